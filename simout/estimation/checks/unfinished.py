"""Customers that are still inside when a run ends, and so are logged with a missing value.

They tend to be the slowest, so leaving them out biases a result. This is a sensitivity analysis:
how far would the estimate move if all of them had an extreme value?
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simout.caveats import TOLERABLE
from simout.errors import Caveat, Leeway
from simout.estimation.runs import Runs
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.mean import Mean
from simout.estimation.statistics.quantile import Quantile
from simout.subjects.reading import Subject

_EVIDENT = 3


def with_unfinished(
    warnings: Sequence[Caveat], runs: Runs, statistic: Statistic
) -> tuple[Caveat, ...]:
    """The warnings of a subject, with a leeway on the one about its missing values."""
    if statistic.counts_rows or not _gather_at_the_end(runs.subject):
        return tuple(warnings)
    leeway = _leeway(runs, statistic)
    return tuple(replace(w, leeway=leeway) if _is_mild_loss(w) else w for w in warnings)


def in_difference(warnings: Sequence[Caveat], system: float, baseline: float) -> list[Caveat]:
    """The warnings of two systems that lack these shares of their values.

    Where both lack a like, small share, most of the bias cancels.
    """
    leeways = [w.leeway for w in warnings if _is_mild_loss(w) and w.leeway]
    if not leeways:
        return list(warnings)
    down, up = max(one.down for one in leeways), max(one.up for one in leeways)
    share = max(system, baseline)
    excess, shared = (system - baseline) / share, min(share / TOLERABLE, 1.0) * max(down, up)
    down, up = (excess * down, excess * up) if excess > 0 else (-excess * up, -excess * down)
    leeway = Leeway(down=max(down, shared), up=max(up, shared))
    first = next(w for w in warnings if _is_mild_loss(w) and w.leeway)
    return [
        replace(w, leeway=leeway if w is first else None) if _is_mild_loss(w) else w
        for w in warnings
    ]


def _is_mild_loss(warning: Caveat) -> bool:
    return warning.code == "missing" and not warning.holds_gate


def _gather_at_the_end(subject: Subject[Any]) -> bool:
    """Whether runs end on missing values more than they would if those were scattered."""
    if not subject.missing or subject.weighted or subject.runs[0].habits.optional:
        return False
    if max(run.records for run in subject.runs) < 2:
        return False  # Each value is a run of its own, which has no end.
    trailing, runs = sum(run.trailing_missing for run in subject.runs), len(subject.runs)
    share = subject.missing / (subject.missing + subject.n)
    # Among scattered ones, the count at the end of a run is geometric.
    by_chance = (runs * share + _EVIDENT * math.sqrt(runs * share)) / (1 - share)
    return trailing > min(by_chance, subject.missing / 2)


def _leeway(runs: Runs, statistic: Statistic) -> Leeway:
    subject = runs.subject
    share = subject.missing / (subject.missing + subject.n)
    low, high = _extremes(runs, share)
    if isinstance(statistic, Mean):
        mean, ends = (
            statistic.linearised(runs).estimate,
            statistic.transformed(np.array([low, high])),
        )
        down, up = share * (mean - float(ends.min())), share * (float(ends.max()) - mean)
    elif isinstance(statistic, Quantile):
        levels = [(statistic.p - share) / (1 - share), statistic.p, statistic.p / (1 - share)]
        lower, value, upper = runs.quantiles.interpolated(np.clip(levels, 0, 1).tolist())
        down = value - (lower if levels[0] >= 0 else low)
        up = (upper if levels[2] <= 1 else high) - value
    else:
        down = up = math.sqrt(share) * (high - low)
    return Leeway(down=max(down, 0.0), up=max(up, 0.0))


def _extremes(runs: Runs, share: float) -> tuple[float, float]:
    """The values to assume: the extremes of a typical run, and further out the more are missing.

    In a queue that cannot keep up, the last to arrive would wait 1 / (1 - share) times as long as
    the last to leave. That factor is squared, for queues that do not serve in order.
    """
    frames = [run.summary.trace().frame for run in runs if run.n]
    low, high = np.mean([(frame.low, frame.high) for frame in frames], axis=0).tolist()
    if all(not run.summary.long and run.summary.moments.binary for run in runs if run.n):
        return 0.0, 1.0
    reach = max(high - low, high, -low) * (1 / (1 - share) ** 2 - 1)
    return max(low - reach, 0.0) if low >= 0 else low - reach, high + reach
