"""The pool of threads: work on the blocks of an input at once, and keep their order.

The consumer's thread is one of the pool, and works whenever its next result is not ready. So there
are no more threads than cores, and they seldom sleep. That matters, since on a virtual machine a
thread often wakes on the core that is busy, and the other stays idle.
"""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import islice
from time import perf_counter
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")
_Step = Callable[[], None]

# One thread at a time reads, and one consumes, so more than this would only hold memory.
MOST_THREADS = 8


def ordered_map(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int,
    *,
    any_thread_draws: bool = False,
    ahead: int | None = None,
) -> Generator[Result, None, None]:
    """Like `map`, in `jobs` threads. An error comes where one thread would have met it.

    The consumer draws the items, unless `any_thread_draws`. That is quicker, but drawing must then
    share no state with the consumer, and not wait on a pipe, where nothing could stop it. At most
    `ahead` items are drawn before their results are taken: by default two for each thread.
    """
    remaining = iter(items)
    # A small input is done before threads would have started.
    yield from map(work, remaining if jobs <= 1 else islice(remaining, 1))
    threads = min(jobs, MOST_THREADS, ahead or jobs)
    pool = _Pool(work, remaining, threads, ahead or 2 * threads, any_thread_draws)
    try:
        while ticket := pool.next_finished():
            if ticket.error:
                raise ticket.error
            yield ticket.result
    finally:
        pool.close()


class _Ticket(Generic[Item, Result]):
    """One item on its way through the pool."""

    item: Item
    result: Result
    error: Exception | None = None
    is_finished = False


class _Pool(Generic[Item, Result]):
    def __init__(
        self,
        work: Callable[[Item], Result],
        items: Iterator[Item],
        threads: int,
        room: int,
        helpers_draw: bool,
    ) -> None:
        self._work, self._items = work, items
        self._threads, self._room, self._helpers_draw = threads, room, helpers_draw
        self._helpers: list[threading.Thread] = []
        self._changed = threading.Condition()
        """Guards all that follows."""
        self._tickets: deque[_Ticket[Item, Result]] = deque()
        """Those whose results have not been taken, in order."""
        self._unbegun: deque[_Ticket[Item, Result]] = deque()
        self._is_drawing = self._has_ended = self._is_closed = False
        self._seconds_drawing = self._seconds_working = 0.0

    def next_finished(self) -> _Ticket[Item, Result] | None:
        """Draw and work until the next ticket is finished. None means that there are no more."""
        while step := self._step_for_consumer():
            step()
        with self._changed:
            self._changed.notify()
            return self._tickets.popleft() if self._tickets else None

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        for helper in self._helpers:
            helper.join()

    def _help(self) -> None:
        while step := self._step_for_helper():
            step()

    def _step_for_consumer(self) -> _Step | None:
        with self._changed:
            while True:
                # Helpers that cannot draw need items to go on with while the consumer is away.
                if not self._helpers_draw and (step := self._claim_drawing(self._threads)):
                    return step
                if self._tickets[0].is_finished if self._tickets else self._has_ended:
                    return None
                if step := self._claim_work() or self._claim_drawing(1):
                    return step
                self._changed.wait()

    def _step_for_helper(self) -> _Step | None:
        with self._changed:
            while not self._is_closed:
                # Only one thread can draw, so where that is the slower part it must never pause.
                # Otherwise a thread works on what it has just drawn, which is still in its cache.
                stock = 3 if 0 < self._seconds_working < 0.7 * self._seconds_drawing else 1
                drawing = self._claim_drawing(stock) if self._helpers_draw else None
                if step := drawing or self._claim_work():
                    return step
                self._changed.wait()
            return None

    def _claim_drawing(self, stock: int) -> _Step | None:
        """Drawing, if there is room for an item and fewer than `stock` wait for a thread."""
        is_full = len(self._tickets) >= self._room or len(self._unbegun) >= stock
        if is_full or self._is_drawing or self._has_ended:
            return None
        self._is_drawing = True
        return self._draw

    def _claim_work(self) -> _Step | None:
        return partial(self._work_on, self._unbegun.popleft()) if self._unbegun else None

    def _draw(self) -> None:
        ticket: _Ticket[Item, Result] = _Ticket()
        start, has_item = perf_counter(), False
        try:
            for item in islice(self._items, 1):
                ticket.item, has_item = item, True
        except Exception as error:
            ticket.error, ticket.is_finished = error, True
        with self._changed:
            self._seconds_drawing += perf_counter() - start
            self._is_drawing, self._has_ended = False, not has_item
            if has_item or ticket.error:
                self._tickets.append(ticket)
            if has_item:
                self._unbegun.append(ticket)
                self._start_helpers()
            self._changed.notify_all()

    def _work_on(self, ticket: _Ticket[Item, Result]) -> None:
        start = perf_counter()
        try:
            ticket.result = self._work(ticket.item)
        except Exception as error:
            ticket.error = error
        del ticket.item
        with self._changed:
            self._seconds_working += perf_counter() - start
            ticket.is_finished = True
            self._changed.notify_all()

    def _start_helpers(self) -> None:
        while len(self._helpers) < self._threads - 1:
            # As daemons, they do not keep a program alive that has left a generator unfinished.
            helper = threading.Thread(target=self._help, name="simout-reader", daemon=True)
            helper.start()
            self._helpers.append(helper)
