"""The trajectory of one subject, or of its difference from another."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simout.arrays import Floats, Mask
from simout.errors import Caveat, DataError
from simout.estimation.checks.degenerate import identical_pairs
from simout.estimation.contrasts.matching import UnmatchedError, partners
from simout.estimation.results import Unit, interval_fields
from simout.estimation.runs import require_data
from simout.estimation.statistics.base import Statistic
from simout.estimation.trajectories import checks
from simout.estimation.trajectories.course import Course
from simout.estimation.trajectories.table import table_of
from simout.estimation.trajectories.timeline import Timeline
from simout.immutable import immutable
from simout.stats.intervals.band import MeanCurve, column_blocks
from simout.stats.intervals.interval import Interval
from simout.stats.quantiles import of_sorted_stretches
from simout.subjects.reading import Subject
from simout.wording import listed, quoted

_SPREAD = (0.05, 0.95)


@immutable
class Trajectory:
    """Independent units with a value at each time, or two sets of them to be subtracted."""

    subject: Subject[Course]
    times: Floats
    values: Floats
    """A row for each unit. The estimate is the mean of the rows."""
    singles: Floats | None
    """What each unit gives by itself, which under pooling is not its row of `values`."""
    unit: Unit
    doubts: tuple[Caveat, ...]
    method: str = "t"
    baseline: Floats | None = None
    """The units whose mean is subtracted, if they are not paired with these."""

    @classmethod
    def of(
        cls,
        subject: Subject[Course],
        statistic: Statistic,
        timeline: Timeline,
        ended: str | None,
        pooled: bool,
        spelled: checks.Spelling,
    ) -> "Trajectory":
        require_data(subject)
        if not timeline.width and len(subject.runs) > 1 and all(run.n < 2 for run in subject.runs):
            raise DataError(
                "each run has one value, and so no course. Record the output at every step, or "
                "use `simout ci` for the final values."
            )
        table = table_of(subject, statistic, timeline, ended == "hold", pooled)
        if np.isnan(table.values).all():
            raise DataError(f"no bin has enough data for a {statistic.name}. Widen --bin.")
        doubts = [*checks.about_units(subject, table)]
        doubts += checks.single_values(subject, statistic, timeline)
        if ended is None:
            doubts += checks.ended_runs(subject, table, timeline.times, spelled)
        return cls(
            subject, timeline.times, table.pseudo_values(), table.values, table.unit, tuple(doubts)
        )

    @property
    def present(self) -> Mask:
        """The times at which some unit has a value."""
        some: Mask = np.count_nonzero(~np.isnan(self.values), axis=0) > 0
        return some

    def minus(self, other: "Trajectory", paired: bool, labels: tuple[str, str]) -> "Trajectory":
        doubts = (*self.doubts, *other.doubts)
        if not paired:
            return replace(self, singles=None, doubts=doubts, method="welch", baseline=other.values)
        if self.unit != other.unit or (self.unit == "period" and not self._in_step_with(other)):
            raise UnmatchedError(
                f"{listed(map(quoted, labels))} cannot be paired, since they do not have the same "
                "runs or periods. Make them alike, or leave out --paired."
            )
        order: Sequence[int] = range(len(self.values))
        if self.unit == "run":
            order, guessed = partners(self.subject, other.subject, labels)
            doubts += guessed
        assert self.singles is not None
        assert other.singles is not None
        with np.errstate(over="ignore"):
            values, singles = self.values - other.values[order], self.singles - other.singles[order]
        return replace(self, values=values, singles=singles, doubts=doubts, method="paired")

    def _in_step_with(self, other: "Trajectory") -> bool:
        own, theirs = self.subject.runs[0].sink, other.subject.runs[0].sink
        first, second = own.binning.cycles(np.array([own.start, theirs.start]))
        return len(self.values) == len(other.values) and bool(first == second)

    def fields(
        self, confidence: float, band_confidence: float, spelled: checks.Spelling
    ) -> Iterator[dict[str, Any]]:
        """The fields of a result, for each time at which there is one."""
        kept = self.present
        if self.baseline is not None:
            kept &= ~np.isnan(self.baseline).all(axis=0)
        if not kept.any():
            raise DataError("it has no time in common with the baseline. Check --time and --bin.")
        times = self.times[kept]
        curve = MeanCurve.of(_columns(self.values, kept), differences=self.method == "paired")
        counts = curve.n.tolist()
        if self.baseline is not None:
            curve = curve.minus(MeanCurve.of(_columns(self.baseline, kept)))
        band = curve.band(band_confidence)
        remarks = list(checks.about_times(curve, band.too_skewed, self.unit, times, spelled))
        if self.method == "paired" and not np.nan_to_num(self.values).any() and max(counts) > 1:
            remarks = [(np.ones(len(times), dtype=bool), identical_pairs(max(counts), confidence))]
        spread = _spread(None if self.singles is None else _columns(self.singles, kept), len(times))
        columns = (times, curve.mean, curve.stderr, curve.df, curve.half_widths(confidence))
        rows = np.array([*columns, band.below, band.above, *spread]).T.tolist()
        for index, (time, mean, stderr, df, side, below, above, low, high) in enumerate(rows):
            interval, joint = (Interval(mean, stderr, *s) for s in ((side, side), (below, above)))
            yield {
                **interval_fields(interval, confidence, self.method, joint),
                "time": time,
                "n": counts[index],
                "unit": self.unit,
                "df": df,
                "band_lower": joint.lower,
                "band_upper": joint.upper,
                "p05": low,
                "p95": high,
                "warnings": (*self.doubts, *(w for those, w in remarks if those[index])),
            }


def _columns(values: Floats, kept: Mask) -> Floats:
    return values if kept.all() else values[:, kept]


def _spread(values: Floats | None, times: int) -> Floats:
    """A row for each percentile of the columns. With NaNs, NumPy takes a column at a time."""
    if values is None:
        return np.full((len(_SPREAD), times), math.nan)
    found = []
    for block in column_blocks(values):
        ordered, firsts = np.sort(block, axis=1).ravel(), np.arange(len(block)) * block.shape[1]
        sizes = np.maximum(np.count_nonzero(~np.isnan(block), axis=1), 1)
        found.append([of_sorted_stretches(ordered, firsts, sizes, level) for level in _SPREAD])
    return np.concatenate(found, axis=1)
