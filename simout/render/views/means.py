"""What the views of `ci` and `batchmeans` share."""

import math
from collections.abc import Sequence
from typing import Any

from simout.estimation.results import IntervalResult
from simout.render import view as v
from simout.stats.intervals.interval import absolute_target
from simout.wording import percent, rounded_count

_ROUND_ERRORS = (0.1, 0.05, 0.02, 0.01)


def points(results: Sequence[Any]) -> v.Column | None:
    return v.unless_all(
        "", v.label("at most", results, lambda r: "" if r.at is None else f"{r.at:.12g}")
    )


def reached(results: Sequence[Any]) -> v.Column | None:
    """The share of the runs or rows that are not censored."""
    return v.unless_all("", v.column("reached", results, reached_share))


def reached_share(result: Any) -> str:
    if result.censored is None:
        return ""
    count = result.observations - result.censored
    share = min(round(100 * count / result.observations), 99 if result.censored else 100)
    return f"{count:,} ({share}%)"


def quantity(results: Sequence[Any]) -> str:
    header = v.statistic_header(results)
    return "time avg" if header == "mean" and all(r.time_weighted for r in results) else header


def next_goal(result: IntervalResult) -> tuple[str, int] | None:
    """The next round relative error, and the n that reaches it."""
    tighter = [error for error in _ROUND_ERRORS if error < 0.9 * result.relative_error]
    if not (tighter and result.reliable and result.half_width > 0):
        return None
    total = result.n_for(absolute_target(tighter[0], result.estimate))
    return (percent(tighter[0]), rounded_count(total)) if math.isfinite(total) else None
