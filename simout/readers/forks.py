"""Parse blocks in forked processes.

Parsing is many short NumPy calls, so threads spend their time handing over the interpreter lock.
Blocks and results pass through shared memory, and pipes carry only their lengths.
"""

import mmap
import os
import pickle
import select
import signal
import struct
import sys
import threading
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from itertools import islice
from typing import Any, Generic, TypeVar

from simout.errors import InputError
from simout.readers.pool import MAX_WORKERS

Item = TypeVar("Item")
Result = TypeVar("Result")

ALONE = 3
"""So many items are done before a fork would pay."""
_SLOTS = 2
_SLOT_BYTES = 32 << 20  # only the pages that are touched take memory
_LENGTH = struct.Struct("q")


def can_fork() -> bool:
    """A fork copies the locks that other threads hold, but not the threads that would free them."""
    return sys.platform == "linux" and threading.active_count() == 1


class _Slot:
    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _SLOT_BYTES)

    def put(self, value: object) -> int:
        """The length of what was stored; 0 if it does not fit."""
        self._memory.seek(0)
        try:
            pickle.dump(value, self._memory, protocol=5)
        except ValueError:
            return 0
        return self._memory.tell()

    def get(self, length: int) -> Any:
        return pickle.loads(memoryview(self._memory)[:length]) if length else None


class _Worker(Generic[Item, Result]):
    """Answers in the order in which it was asked."""

    def __init__(self, work: Callable[[Item], Result | None]) -> None:
        self._slots = [_Slot() for _ in range(_SLOTS)]
        self._asked = self._answered = 0
        self._alive = True
        questions, self._ask = os.pipe()
        self._answers, answer = os.pipe()
        with warnings.catch_warnings():
            # Python counts the idle threads of Arrow's allocator, which is ready for a fork.
            warnings.simplefilter("ignore", DeprecationWarning)
            self._pid = os.fork()
        if not self._pid:
            try:
                self._serve(work, questions, answer)
            finally:
                os._exit(0)
        os.close(questions)
        os.close(answer)

    def _serve(self, work: Callable[[Item], Result | None], questions: int, answer: int) -> None:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        # Holding the parent's files would keep its pipes open after it has gone.
        low, high = sorted((questions, answer))
        for span in ((0, low), (low + 1, high), (high + 1, max(high, 1024) * 2)):
            os.closerange(*span)
        while message := os.read(questions, _LENGTH.size):
            slot = self._slots[self._answered % _SLOTS]
            self._answered += 1
            length = 0
            with suppress(Exception):  # the parent does it again, and meets the same error
                length = slot.put(work(slot.get(*_LENGTH.unpack(message))))
            os.write(answer, _LENGTH.pack(length))

    def offer(self, item: Item) -> bool:
        if not self._alive or self._asked - self._answered == _SLOTS:
            return False
        if not (length := self._slots[self._asked % _SLOTS].put(item)):
            return False
        try:
            os.write(self._ask, _LENGTH.pack(length))
        except OSError:
            self._alive = False
        self._asked += self._alive
        return self._alive

    def is_ready(self) -> bool:
        poll = select.poll()
        poll.register(self._answers, select.POLLIN)
        return bool(poll.poll(0))

    def answer(self) -> Result | None:
        """The oldest result, or None if the worker declined the item or has died."""
        message = os.read(self._answers, _LENGTH.size)
        slot = self._slots[self._answered % _SLOTS]
        self._answered += 1
        result: Result | None = slot.get(*_LENGTH.unpack(message)) if message else None
        return result

    def stop(self) -> None:
        os.close(self._ask)
        os.close(self._answers)
        with suppress(OSError):
            os.kill(self._pid, signal.SIGKILL)
            os.waitpid(self._pid, 0)


def forked_map(
    work: Callable[[Item], Result],
    remote_work: Callable[[Item], Result | None],
    items: Iterable[Item],
    jobs: int,
) -> Generator[Result, None, None]:
    """Like `map(work, items)`. This process works too, whenever the others are busy.

    `remote_work` runs in a fork, where side effects are lost. It gives None for an item that must
    be done here.
    """
    remaining = iter(items)
    yield from map(work, islice(remaining, ALONE))
    workers: list[_Worker[Item, Result]] | None = None
    pending: deque[tuple[Item, _Worker[Item, Result] | None, Result | None]] = deque()

    def oldest() -> Result:
        item, worker, result = pending.popleft()
        result = worker.answer() if worker else result
        return work(item) if result is None else result

    try:
        while True:
            try:
                item = next(remaining, None)
            except InputError:
                # The items before it may hold an earlier fault, which one process would report.
                while pending:
                    yield oldest()
                raise
            if item is None:
                break
            if workers is None:
                workers = []
                with suppress(
                    OSError
                ):  # with fewer processes than wanted, the work still gets done
                    for _ in range(min(jobs, MAX_WORKERS) - 1 if can_fork() else 0):
                        workers.append(_Worker(remote_work))
            taker = next((worker for worker in workers if worker.offer(item)), None)
            pending.append((item, taker, None if taker else work(item)))
            while pending and (
                (first := pending[0][1]) is None
                or first.is_ready()
                or len(pending) > _SLOTS * len(workers) + 2
            ):
                yield oldest()
        while pending:
            yield oldest()
    finally:
        for worker in workers or ():
            worker.stop()
