"""Parsed values kept for a second pass: in memory while few, then in an unlinked file."""

import os
import threading
import weakref
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np

from simout.arrays import Floats
from simout.errors import InputError

BLOCK = 65_536
MEMORY_BYTES = 8 << 20


class _Store:
    """The memory budget and the one temporary file that all living spools share."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._in_memory = 0
        self._file: IO[bytes] | None = None

    def put(self, values: Floats) -> Floats | tuple[int, int]:
        """The values themselves, or their offset and count in the file."""
        with self._lock:
            if self._in_memory + values.nbytes <= MEMORY_BYTES:
                self._in_memory += values.nbytes
                return values.copy()
            import tempfile

            try:
                if self._file is None:
                    self._file = tempfile.TemporaryFile()  # noqa: SIM115 (closed with the store)
                    weakref.finalize(self, self._file.close)
                offset = self._file.seek(0, 2)
                self._file.write(np.ascontiguousarray(values).data)
                self._file.flush()
            except OSError as error:
                raise InputError(
                    f"Cannot keep the values for a second pass in {tempfile.gettempdir()}: "
                    f"{error.strerror}. Set TMPDIR to a folder with 8 bytes free for each value."
                ) from error
            return offset, len(values)

    def read(self, offset: int, target: Floats) -> None:
        assert self._file is not None
        with self._lock:
            self._file.seek(offset)
            self._file.readinto(target.data)  # type: ignore[attr-defined]


_stores: "weakref.WeakValueDictionary[str, _Store]" = weakref.WeakValueDictionary()
if hasattr(os, "register_at_fork"):
    # A fork that wrote to its parent's file would move the parent's place in it.
    os.register_at_fork(after_in_child=_stores.clear)


class Spool:
    def __init__(self) -> None:
        self.n = 0
        self._store = _stores.get("shared") or _stores.setdefault("shared", _Store())
        self._parts: list[Floats | tuple[int, int]] = []

    @classmethod
    def of(cls, values: Floats) -> "Spool":
        spool = cls()
        spool.add(values)
        return spool

    def add(self, values: Floats) -> None:
        if not len(values):
            return
        self.n += len(values)
        part = self._store.put(values)
        last = self._parts[-1] if self._parts else None
        if isinstance(part, tuple) and isinstance(last, tuple) and last[0] + 8 * last[1] == part[0]:
            self._parts[-1] = (last[0], last[1] + part[1])
        else:
            self._parts.append(part)

    def blocks(self, size: int = BLOCK) -> Iterator[Floats]:
        """The values in order, `size` at a time, so that spools can be read side by side."""
        left = self.n
        block, filled = np.empty(min(size, left)), 0
        for part in self._parts:
            count, done = part[1] if isinstance(part, tuple) else len(part), 0
            while done < count:
                target = block[filled : filled + count - done]
                if isinstance(part, tuple):
                    self._store.read(part[0] + 8 * done, target)
                else:
                    target[:] = part[done : done + len(target)]
                done, filled = done + len(target), filled + len(target)
                if filled == len(block):
                    yield block
                    if not (left := left - filled):
                        return
                    block, filled = np.empty(min(size, left)), 0

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool.of, (np.concatenate([np.empty(0), *self.blocks()]),)


def chained(spools: Iterable[Spool]) -> Iterator[Floats]:
    """The values of one spool after another, with short ones joined into blocks."""
    held: list[Floats] = []
    count = 0
    for spool in spools:
        for block in spool.blocks():
            held.append(block)
            if (count := count + len(block)) >= BLOCK:
                yield block if len(held) == 1 else np.concatenate(held)
                held, count = [], 0
    if held:
        yield np.concatenate(held)
