"""On a terminal: the runs of a study that are done, its intervals so far, and the time left."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from simout.analyses.best import BestResult
from simout.estimation.results import IntervalResult, Report
from simout.render import numbers
from simout.render.text import plain
from simout.render.view import result_names
from simout.runner.loop import Status

_MOST_RESULTS = 8


@contextmanager
def watching_study() -> Iterator[Callable[[Status], None] | None]:
    """The callback for `simout.run`. None, unless standard error is a terminal."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield None
        return
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    console = Console(stderr=True)
    with Live(console=console, transient=True, auto_refresh=False, redirect_stdout=False) as live:
        yield lambda status: live.update(Text(status_text(status)), refresh=True)


def status_text(status: Status) -> str:
    parts = [f"{status.done:,} of about {status.expected:,} runs"]
    parts += [f"{status.failed:,} failed"] if status.failed else []
    parts += [] if math.isnan(status.seconds_left) else [f"{_time(status.seconds_left)} left"]
    lines = [", ".join(parts), *(_results(status.report) if status.report else ())]
    return "\n".join(f" {plain(line)}" for line in lines)


def _results(report: Report[Any]) -> Iterator[str]:
    named = zip(result_names(report), report, strict=True)
    shown = [(name, r) for name, r in named if not isinstance(r, BestResult) or r.candidate]
    for name, result in shown[:_MOST_RESULTS]:
        yield f"{' '.join([name, *result.details])}: {_estimate(result)}"
    if rest := len(shown[_MOST_RESULTS:]):
        yield f"and {rest:,} more"


def _estimate(result: IntervalResult) -> str:
    text = numbers.to_error(result.estimate, result.half_width)
    text += f" ({numbers.span(result.lower, result.upper, result.half_width)})"
    if result.units_of_each:
        text = f"difference {text}"
    return text if result.reliable else f"{text}, not yet reliable"


def _time(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds)} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
