"""The part of a subject's runs that its results are about."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from simout.series.feed import Series
from simout.series.sinks import Summary
from simout.subjects.policy import Policy
from simout.subjects.warmup import Warmup, find_cut


class Window(NamedTuple):
    """What is used of some runs. Results take their counts from here."""

    warmup: int
    """The observations dropped as warm-up from a run; the most, where runs differ."""
    unused: float
    """Observations, or time, between a fixed warm-up and a run's first whole period."""
    observations: int
    """The observations that are used, of all runs together."""
    period: float | None
    cut: Warmup
    """A lone time series is cut in place, at the edge of a cell, so that it is read only once."""

    @classmethod
    def of(cls, runs: Sequence[Series[Any]], policy: Policy, cut: Warmup | None = None) -> "Window":
        sink = runs[0].sink
        is_long = len(runs) == 1 and isinstance(sink, Summary) and sink.long
        if cut is None and is_long and policy.finds_period:
            cut = find_cut([sink.profile], policy, transient=policy.finds_warmup)
        cut = cut or Warmup()
        skipped = sink.profile.count_at(cut.position) if cut.position else 0
        in_place = cut.position if skipped and not policy.finds_warmup else 0
        periods = (run.cutoff.period for run in runs)
        return cls(
            warmup=max(map(_warmup, runs)) + (skipped if policy.finds_warmup else 0),
            unused=in_place or max(map(_unused, runs)),
            observations=sum(run.n for run in runs) - skipped,
            period=cut.cycle.period if cut.cycle else next(filter(None, periods), None),
            cut=cut,
        )


def _warmup(run: Series[Any]) -> int:
    return run.dropped if run.cutoff.warmup is None else run.cutoff.warmup


def _unused(run: Series[Any]) -> float:
    return run.cutoff.unused_time if run.weighted else run.dropped - _warmup(run)
