"""The pool of threads: work on the blocks of an input at once, and keep their order.

The consumer's thread is one of the pool, and works whenever its next result is not ready. So there
are no more threads than cores, and they seldom sleep. That matters, since waking a thread takes
about as long as scanning a block, and on virtual machines it often wakes on a core that is busy.
"""

import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import islice
from typing import Generic, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

# One thread at a time reads, and one consumes, so more than this would only hold memory.
MOST_THREADS = 8


def ordered_map(
    work: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int,
    *,
    any_thread_draws: bool = False,
    ahead: int = 0,
) -> Generator[Result, None, None]:
    """Like `map`, in `jobs` threads. Errors come where one thread would have met them.

    Items are drawn by the consumer, unless `any_thread_draws`. That is quicker, but drawing must
    then share no state with the consumer, and not wait on a pipe: nothing could stop it. `ahead`
    raises the number of results that may be kept, for a consumer that takes them in bursts.
    """
    remaining = iter(items)
    # A small input is done before threads would have started.
    yield from map(work, remaining if jobs <= 1 else islice(remaining, 1))
    threads = min(jobs, MOST_THREADS)
    room = max(2 * threads, ahead if any_thread_draws else 0)
    pool = _Pool(work, remaining, threads - 1, room, any_thread_draws)
    try:
        while ticket := pool.next_finished():
            yield ticket.outcome()
    finally:
        pool.close()


class _Ticket(Generic[Result]):
    def __init__(self) -> None:
        self.is_finished = False
        self.result: Result
        self.error: Exception | None = None

    def outcome(self) -> Result:
        if self.error:
            raise self.error
        return self.result


class _Pool(Generic[Item, Result]):
    def __init__(
        self,
        work: Callable[[Item], Result],
        items: Iterator[Item],
        helpers: int,
        room: int,
        helpers_draw: bool,
    ) -> None:
        self._work, self._items = work, items
        self._helper_count, self._room, self._helpers_draw = helpers, room, helpers_draw
        self._helpers: list[threading.Thread] = []
        self._changed = threading.Condition()
        """Guards all that follows."""
        self._tickets: deque[_Ticket[Result]] = deque()
        """One for each item that was drawn and whose result was not taken, in order."""
        self._unbegun: deque[tuple[_Ticket[Result], Item]] = deque()
        self._is_drawing = self._has_ended = self._is_closed = False

    def next_finished(self) -> _Ticket[Result] | None:
        """Work until the next ticket is finished. None means that there are no more."""

        def is_settled() -> bool:
            return self._tickets[0].is_finished if self._tickets else self._has_ended

        # Helpers that cannot draw need items to go on with while the consumer is away.
        stock = 0 if self._helpers_draw else self._helper_count + 1
        self._serve(is_settled, stock)
        with self._changed:
            self._changed.notify()
            return self._tickets.popleft() if self._tickets else None

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify_all()
        for helper in self._helpers:
            helper.join()

    def _serve(self, is_over: Callable[[], bool], stock: int) -> None:
        """Draw items and work on them. Drawing comes first, until over `stock` of them wait."""
        while True:
            with self._changed:
                while not (self._unbegun or self._may_draw(stock) or is_over()):
                    self._changed.wait()
                if self._may_draw(stock) and (len(self._unbegun) < stock or not is_over()):
                    self._is_drawing, claimed = True, None
                elif is_over():
                    return
                else:
                    claimed = self._unbegun.popleft()
            if claimed:
                self._finish(*claimed)
            else:
                self._draw()
            # Or the item would stay in memory while this thread waits.
            del claimed

    def _may_draw(self, stock: int) -> bool:
        is_free = not (self._is_drawing or self._has_ended)
        return is_free and len(self._tickets) < self._room and len(self._unbegun) <= stock

    def _draw(self) -> None:
        ticket: _Ticket[Result] = _Ticket()
        drawn = []
        try:
            drawn = [(ticket, item) for item in islice(self._items, 1)]
        except Exception as error:
            ticket.error, ticket.is_finished = error, True
        with self._changed:
            if drawn or ticket.error:
                self._tickets.append(ticket)
            self._unbegun += drawn
            self._is_drawing, self._has_ended = False, not drawn
            self._changed.notify_all()
        if drawn and not self._helpers:
            self._start_helpers()

    def _finish(self, ticket: _Ticket[Result], item: Item) -> None:
        try:
            ticket.result = self._work(item)
        except Exception as error:
            ticket.error = error
        with self._changed:
            ticket.is_finished = True
            self._changed.notify_all()

    def _start_helpers(self) -> None:
        def help_out() -> None:
            self._serve(lambda: self._is_closed, 0 if self._helpers_draw else -1)

        # As daemons, they do not keep a program alive that has left a generator unfinished.
        self._helpers = [
            threading.Thread(target=help_out, name="simout-reader", daemon=True)
            for _ in range(self._helper_count)
        ]
        for helper in self._helpers:
            helper.start()
