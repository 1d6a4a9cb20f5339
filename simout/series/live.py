"""Follow a stream that is still being written, so that Ctrl-C leaves whole summaries."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from simout.readers.base import Chunk
from simout.series.routing.router import Router


def watched(chunks: Iterator[Chunk], router: Router, wants_more: Callable[[], bool]) -> bool:
    """Route each chunk as it comes. False when `wants_more` ended the reading."""
    for chunk in chunks:
        with _interrupts_deferred():
            router.route(chunk, at_once=True)
            if not wants_more():
                return False
    return True


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    pending: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: pending.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    if pending:
        raise KeyboardInterrupt
