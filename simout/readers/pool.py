"""Work on blocks in threads, and keep their order."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import islice
from typing import TypeVar

from simout.errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

# One thread reads and one consumes, so more workers than this would only hold memory.
MAX_WORKERS = 8


def ordered_map(
    work: Callable[[Item], Result], items: Iterable[Item], jobs: int
) -> Generator[Result, None, None]:
    """Like `map`, a few items ahead of the consumer.

    Items are drawn in the caller's thread, so no worker ever blocks on a pipe.
    """
    remaining = iter(items)
    # A small input is done before threads would have started.
    yield from map(work, remaining if jobs <= 1 else islice(remaining, 1))
    pool = None
    workers = min(jobs, MAX_WORKERS)
    pending: deque[Callable[[], Result]] = deque()
    failure = None
    try:
        while True:
            try:
                item = next(remaining)
            except StopIteration:
                break
            except InputError as error:
                # The items before it may hold an earlier fault, which one thread would report.
                failure = error
                break
            if pool is None:
                from concurrent.futures import ThreadPoolExecutor

                pool = ThreadPoolExecutor(workers, thread_name_prefix="simout-reader")
            pending.append(pool.submit(work, item).result)
            if len(pending) > workers:
                yield pending.popleft()()
        while pending:
            yield pending.popleft()()
        if failure:
            raise failure
    finally:
        if pool is not None:
            pool.shutdown(cancel_futures=True)


def read_ahead(items: Iterator[Item], depth: int) -> Generator[Item, None, None]:
    """The same items, made by another thread while the consumer works on earlier ones."""
    from concurrent.futures import ThreadPoolExecutor

    def draw() -> Item | None:
        return next(items, None)

    pool = ThreadPoolExecutor(1, thread_name_prefix="simout-reader")
    try:
        pending = deque(pool.submit(draw) for _ in range(depth))
        while (item := pending.popleft().result()) is not None:
            pending.append(pool.submit(draw))
            yield item
    finally:
        pool.shutdown(cancel_futures=True)
