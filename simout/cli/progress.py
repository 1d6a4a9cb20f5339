"""On a terminal: a bar for a long read, or the running estimate of a sequential one."""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

from simout.cli.output import files_of
from simout.estimation.results import IntervalResult, Report

if TYPE_CHECKING:
    from rich.progress import Progress

# Most reads are over before a bar could be seen.
_DELAY_SECONDS = 0.5
_REDRAW_SECONDS = 0.2


@contextmanager
def watching(inputs: list[str], sequential: bool) -> Iterator[dict[str, Any]]:
    """The callbacks to pass to an analysis. None, unless standard error is a terminal."""
    if not (inputs and sys.stderr and sys.stderr.isatty()):
        yield {}
        return
    with ExitStack() as stack:
        if sequential:
            yield {"on_estimate": _RunningEstimate(stack).show}
        else:
            yield {"on_progress": _Bar(stack, inputs).advance}


class _RunningEstimate:
    def __init__(self, stack: ExitStack) -> None:
        from rich.console import Console
        from rich.live import Live

        live = Live(
            console=Console(stderr=True), transient=True, auto_refresh=False, redirect_stdout=False
        )
        self._live = stack.enter_context(live)

    def show(self, report: Report[IntervalResult]) -> None:
        from rich.text import Text

        from simout.render import numbers
        from simout.render.text import plain

        lines = [
            f" {plain(r.column)}: {numbers.to_error(r.estimate, r.half_width)} "
            f"({numbers.span(r.lower, r.upper, r.half_width)}), "
            f"error {numbers.relative_error(r.relative_error)}, n = {r.n:,}"
            + ("" if r.reliable else ", not yet reliable")
            for r in report
        ]
        self._live.update(Text("\n".join(lines)), refresh=True)


class _Bar:
    def __init__(self, stack: ExitStack, inputs: list[str]) -> None:
        self._stack, self._inputs = stack, inputs
        self._due = time.monotonic() + _DELAY_SECONDS
        self._done = 0
        self._lock = threading.Lock()
        self._progress: Progress | None = None

    def advance(self, count: int) -> None:
        with self._lock:
            self._done += count
            if (now := time.monotonic()) < self._due:
                return
            self._due = now + _REDRAW_SECONDS
            bar = self._progress = self._progress or self._stack.enter_context(self._start())
            bar.update(bar.task_ids[0], completed=self._done, refresh=True)

    def _start(self) -> "Progress":
        from rich import progress
        from rich.console import Console

        files = list(files_of(self._inputs))
        total = sum(map(os.path.getsize, files)) if all(map(os.path.isfile, files)) else None
        bar = progress.Progress(
            progress.BarColumn(bar_width=36),
            progress.DownloadColumn() if total else progress.FileSizeColumn(),
            progress.TransferSpeedColumn(),
            progress.TimeRemainingColumn() if total else progress.TimeElapsedColumn(),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
            auto_refresh=False,  # its thread would keep the readers from forking
        )
        bar.add_task("", total=total, completed=self._done)
        return bar
