"""Bytes from a file or a pipe, which can be looked at before they are read."""

import io
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from typing import IO, Any

from simout.errors import InputError
from simout.readers.base import ReadOptions
from simout.readers.ledger import Ledger
from simout.readers.limits import MIB

STANDARD_INPUT = "standard input"
PIECE_BYTES = MIB // 4


class Stream(io.RawIOBase):
    """A named run of bytes. `readinto` waits for some bytes, never for all that were asked."""

    def __init__(self, name: str, fill: Callable[[memoryview], int], live: bool) -> None:
        self.name = name
        self.live = live
        self.path: str | None = None
        """A regular file that holds exactly these bytes."""
        self.any_thread_reads = False
        """Reading never waits for another program, and enters nothing in the ledger."""
        self.ledger = Ledger()
        """The streams that are derived from this one share it."""
        self.resources = ExitStack()
        self.ended = False
        """Nothing is left beyond what `peek` has shown."""
        self._fill = fill
        self._ahead = bytearray()

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        view = memoryview(buffer).cast("B")
        if not self._ahead:
            return self._pull(view)
        count = min(len(view), len(self._ahead))
        view[:count] = self._ahead[:count]
        del self._ahead[:count]
        return count

    def peek(self, size: int, *, wait: bool = True) -> bytes:
        """The next `size` bytes, or all that are left. Without `wait`, any that have come."""
        while len(self._ahead) < (size if wait else 1) and not self.ended:
            piece = memoryview(bytearray(min(max(size - len(self._ahead), 1 << 16), MIB)))
            self._ahead += piece[: self._pull(piece)]
        return bytes(memoryview(self._ahead)[:size])

    def arrived(self) -> bytes:
        """All that has been looked at and not yet read."""
        return bytes(self._ahead)

    def discard(self, count: int) -> None:
        """Pass over bytes that `peek` has shown."""
        del self._ahead[:count]
        self.path = None

    def put_back(self, data: bytes) -> None:
        """Return bytes that were read, so that they are read again."""
        self._ahead[:0] = data

    def pieces(self) -> Iterator[bytes]:
        while piece := self.read(PIECE_BYTES):
            yield piece

    def derive(self, pieces: Iterator[bytes]) -> "Stream":
        """A stream of `pieces`, which are made from this one. Closing it closes this one."""
        current = memoryview(b"")

        def fill(view: memoryview) -> int:
            nonlocal current
            while not current:
                piece = next(pieces, None)
                if piece is None:
                    return 0
                current = memoryview(piece)
            count = min(len(view), len(current))
            view[:count], current = current[:count], current[count:]
            return count

        derived = Stream(self.name, fill, self.live)
        derived.ledger = self.ledger
        derived.resources.callback(self.close)
        return derived

    def seekable_file(self) -> IO[bytes]:
        """All the bytes, in a file that lasts until the stream is closed."""
        if self.path is not None:
            return self.resources.enter_context(open(self.path, "rb"))
        copy = self.resources.enter_context(temporary_file())
        for piece in self.pieces():
            append_to(copy, piece, self.name)
        copy.seek(0)
        return copy

    def close(self) -> None:
        self.resources.close()
        super().close()

    def _pull(self, view: memoryview) -> int:
        if self.ended or not view:
            return 0
        try:
            count = self._fill(view)
        except OSError as error:
            raise unreadable(self.name, error) from error
        self.ended = not count
        return count


def temporary_file() -> IO[bytes]:
    """An unlinked file, which stays in memory while it is small."""
    import tempfile

    return tempfile.SpooledTemporaryFile(8 * MIB)


def append_to(file: IO[bytes], data: bytes | bytearray, name: str) -> None:
    try:
        file.write(data)
    except OSError as error:
        raise InputError(
            f"{name}: cannot write a temporary copy: {error.strerror}. "
            "Set TMPDIR to a directory with more room."
        ) from error


def unreadable(name: str, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{name}: no such file or directory. Check the path.")
    return InputError(f"{name}: cannot be read: {error.strerror or error}.")


def stream_of(file: Any, name: str, options: ReadOptions) -> Stream:
    """Read an open binary file, and tell of the progress."""
    read_into = getattr(file, "readinto1", None) or file.readinto
    check_whole = _shrinking_check(file, name)

    def fill(view: memoryview) -> int:
        while (count := read_into(view)) is None:
            import select

            # The parent process left the pipe non-blocking, and nothing has come yet.
            select.select([file], [], [])
        check_whole(count)
        if options.on_progress and count:
            options.on_progress(count)
        return int(count)

    return Stream(name, fill, options.live)


def _shrinking_check(file: Any, name: str) -> Callable[[int], None]:
    """A function that is told the size of each read, and raises if the file has been cut meanwhile.

    A simulator that starts again empties its file, and may already have written past our place.
    """
    try:
        descriptor = file.fileno()
        status = os.fstat(descriptor)
    except (OSError, ValueError, AttributeError):
        return lambda count: None
    if not (stat.S_ISREG(status.st_mode) and status.st_size):
        return lambda count: None
    greatest = status.st_size

    def head() -> bytes:
        return os.pread(descriptor, min(status.st_size, 4096), 0) if hasattr(os, "pread") else b""

    first_head = head()

    def check(count: int) -> None:
        nonlocal greatest
        now = os.fstat(descriptor)
        is_rewritten = not count and now.st_mtime_ns != status.st_mtime_ns and head() != first_head
        if now.st_size < greatest or is_rewritten:
            raise shrunk(name)
        greatest = now.st_size

    return check


def shrunk(name: str) -> InputError:
    return InputError(
        f"{name} was cut or written anew while it was being read. Wait until the simulator has "
        "finished, and repeat the command."
    )


def open_stream(path: str, options: ReadOptions) -> Stream:
    """Open a file, a named pipe, or standard input for "-"."""
    if path == "-":
        if sys.stdin is None:
            raise InputError("Standard input is closed. Name a file to read.")
        _widen_pipe(sys.stdin.buffer)
        return stream_of(sys.stdin.buffer, STANDARD_INPUT, options)
    try:
        file = io.FileIO(path)
    except OSError as error:
        raise unreadable(path, error) from error
    stream = stream_of(file, path, options)
    stream.resources.enter_context(file)
    if stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        stream.path = path
        stream.live, stream.any_thread_reads = False, True
    else:
        _widen_pipe(file)
    return stream


def _widen_pipe(file: Any) -> None:
    """Let the producer run a block ahead: by default it stalls after 64 KiB."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError, ValueError):
            fcntl.fcntl(file.fileno(), fcntl.F_SETPIPE_SZ, MIB)
