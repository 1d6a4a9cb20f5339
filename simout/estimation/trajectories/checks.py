"""The warnings about a trajectory: about all of it, and about some of its times."""

from collections.abc import Callable, Iterator

import numpy as np

from simout.arrays import Floats, Mask, first_places
from simout.caveats import caveat
from simout.errors import Caveat, Leeway
from simout.estimation.checks.degenerate import OWN_SEED
from simout.estimation.checks.independence import correlated_runs
from simout.estimation.checks.replications import empty_runs
from simout.estimation.statistics.base import Statistic
from simout.estimation.trajectories.course import Course
from simout.estimation.trajectories.table import CourseTable
from simout.estimation.trajectories.timeline import Timeline
from simout.series.sinks import Summary
from simout.stats.intervals.band import MeanCurve
from simout.stats.intervals.rare import unseen_share
from simout.stats.repeats import repeated_series
from simout.subjects.reading import Subject, run_names
from simout.wording import counted, listed, quoted

Spelling = Callable[[float], str]
"""From a time to the way in which a message writes it."""

_MOST_TO_MATCH = 2000
_ONE_RUN = caveat(
    "too-short",
    "One run gives no interval. Name the column of the runs with --run or, if the output repeats, "
    "give its --period.",
)
_CORRELATED_PERIODS = caveat(
    "correlated",
    "Neighbouring periods give similar results, so they are not independent and the intervals are "
    "too narrow. Check the period and the warm-up, or make several runs.",
)


def about_units(subject: Subject[Course], table: CourseTable) -> Iterator[Caveat]:
    """Where the rows of the table are not the independent, complete units that they should be."""
    values = table.values
    filled = ~np.isnan(values).all(axis=1)
    if table.unit == "period":
        if correlated_runs(Summary.of(_levels(values[filled]))):
            yield _CORRELATED_PERIODS
        return
    yield from empty_runs(subject, np.where(filled, 0.0, np.nan))
    with np.errstate(over="ignore", invalid="ignore"):
        sums = values.sum(axis=1, where=~np.isnan(values))[filled]
    _, places, counts = np.unique(sums, return_inverse=True, return_counts=True)
    suspects = values[np.flatnonzero(filled)[counts[places] > 1][:_MOST_TO_MATCH]]
    if repeats := repeated_series([row[~np.isnan(row)] for row in suspects], len(sums)):
        message = f"{counted(repeats, 'run')} repeated another at every time. {OWN_SEED}."
        yield caveat("identical-runs", message)


def single_values(
    subject: Subject[Course], statistic: Statistic, timeline: Timeline
) -> Iterator[Caveat]:
    """A percentile of the one value that a run has at a step is not that across the runs."""
    if not statistic.needs_values or timeline.width or timeline.binning.period:
        return
    if all(run.n == len(run.sink.tally.keys) for run in subject.runs):
        yield caveat(
            "one-row-runs",
            f"Each run has one value at a time, so its {statistic.name} is that value, and this is "
            "their mean. For that of a stretch of time, give --bin.",
        )


def _levels(values: Floats) -> Floats:
    """How high each unit lies, on the whole, beside the others."""
    scaled = values / (np.nanmax(np.abs(values)) or 1.0)
    counts = np.maximum(np.count_nonzero(~np.isnan(scaled), axis=0), 1)
    levels: Floats = np.nansum(scaled - np.nansum(scaled, axis=0) / counts, axis=1)
    return levels


def ended_runs(
    subject: Subject[Course], table: CourseTable, times: Floats, spelled: Spelling
) -> Iterator[Caveat]:
    """The runs that last are seldom like those that do not, as where an epidemic dies out."""
    if not table.early:
        return
    present = ~np.isnan(table.values)
    last = np.flatnonzero(present.any(axis=0))[-1]
    lost = [index for index in table.early if present[index].any() and not present[index, last]]
    if lost:
        first = min(lost, key=lambda index: subject.runs[index].sink.end)
        yield caveat(
            "ended-runs",
            f"{len(lost):,} of {counted(len(present), 'run')} end before time "
            f"{spelled(times[last])}, run {quoted(run_names(subject.runs)[first])} already at "
            f"{spelled(subject.runs[first].sink.end)}, so later times describe only the others. "
            "To carry last values forward, add --ended hold; to accept this, --ended drop.",
        )


def unshared_times(
    present: tuple[Mask, Mask], labels: tuple[str, str], timeline: Timeline, spelled: Spelling
) -> Iterator[Caveat]:
    """A difference is known only while both scenarios last. `present` are the times of each."""
    if timeline.binning.period or not all(times.any() for times in present):
        return
    lasts = [int(np.flatnonzero(times)[-1]) for times in present]
    # The last events of two scenarios may well fall into neighbouring bins.
    if abs(lasts[0] - lasts[1]) > (1 if timeline.width else 0):
        shorter = int(np.argmin(lasts))
        ends = [spelled(timeline.times[lasts[side]]) for side in (shorter, 1 - shorter)]
        yield caveat(
            "ended-runs",
            f"{quoted(labels[shorter])} ends at time {ends[0]} and {quoted(labels[1 - shorter])} "
            f"at {ends[1]}, so the later times are not compared. To carry each run's last value "
            "forward, add --ended hold; to accept this, --ended drop.",
        )


def about_times(
    curve: MeanCurve, too_skewed: Mask, unit: str, times: Floats, spelled: Spelling
) -> Iterator[tuple[Mask, Caveat]]:
    """Each warning with the times that it is about."""

    def at(those: Mask) -> str:
        firsts = first_places(those.astype(np.intp))
        stretches = zip(firsts, np.append(firsts[1:], len(those)) - 1, strict=True)
        ends = [(spelled(times[a]), spelled(times[b])) for a, b in stretches if those[a]]
        noun = "time" if those.sum() == 1 else "times"
        return f"At {noun} {listed((a if a == b else f'{a} to {b}' for a, b in ends), 3)}"

    alone, flat = curve.n < 2, (curve.n > 1) & ~curve.varies
    if alone.all():
        message = "One period gives no interval. Simulate ten or more, or check --period."
        yield alone, _ONE_RUN if unit == "run" else caveat("too-short", message)
    elif alone.any():
        message = f"only one {unit} has a value, which gives no interval. Make more {unit}s."
        yield alone, caveat("too-short", f"{at(alone)} {message}")
    if too_skewed.any():
        message = f"the {unit}s are too skewed for the band to be trusted. Make more {unit}s."
        message = f"{at(too_skewed)} {message}"
        # This is more than the whole Cornish-Fisher term, which the band stops short of.
        factors = 1 + np.ceil(4 * np.abs(curve.lean)) / 4
        for factor in set(factors[too_skewed].tolist()):
            warning = caveat("skewed-band", message, leeway=Leeway(factor))
            yield too_skewed & (factors == factor), warning
    if not curve.varies.any():
        message = f"All {unit}s agree at every time, so the error cannot be estimated. {OWN_SEED}."
        yield flat, caveat("constant", message)
        return
    # Runs that begin in the same state are expected to agree there.
    later = flat & (np.cumsum(curve.varies) > 0) & (not curve.shares)
    if later.any():
        message = f"all {unit}s agree, so the error cannot be estimated. More may differ."
        yield later, caveat("constant", f"{at(later)} {message}", leeway=_unseen(curve, later))


def _unseen(curve: MeanCurve, flat: Mask) -> Leeway:
    """The units that would differ at these times may lie as far out as any did at another."""
    share, (least, greatest) = unseen_share(int(curve.n[flat].min())), curve.extremes
    low, high = float(curve.mean[flat].min()), float(curve.mean[flat].max())
    return Leeway(down=share * high - share * least, up=share * greatest - share * low)
