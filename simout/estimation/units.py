"""The independent units of a subject: the means of its runs or, of a lone run, the rows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from simout.accumulators.comoments import CoMoments
from simout.accumulators.moments import Moments
from simout.accumulators.spool import BLOCK, Spool
from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.results import Unit
from simout.series.sinks import Summary
from simout.stats.steady.independence import dependence
from simout.subjects.reading import Subject, run_names
from simout.wording import counted, listed, quoted

ONE_VALUE = caveat("too-short", "One value gives no interval. Make more runs: ten or so at least.")
CONSTANT = caveat(
    "constant",
    "Every value is the same, so the error cannot be estimated. If this is a rare event, "
    "simulate longer, or use `simout ci --method wilson` on a 0/1 column.",
)
NO_TIME = "no time passes in it. A time average needs two different time stamps."
_BATCHMEANS = "`simout batchmeans`"
_FIXED_SEED = "Give each run a seed of its own"
_TOLERABLE = 0.25
"""The share of runs that may be empty before the rest no longer stand for all."""


class UnmatchedError(DataError):
    """Two samples cannot be paired."""


@dataclass(frozen=True)
class Units:
    subject: Subject[Any]
    summary: Summary
    means: Floats | None = None
    """Of each run, NaN where it is empty. None when the units are rows."""

    @classmethod
    def of(cls, subject: Subject[Any], summaries: Sequence[Summary] | None = None) -> "Units":
        """`summaries` are one to a run, and by default the subject's own sinks."""
        summaries = summaries or [run.sink for run in subject.runs]
        if len(summaries) == 1 and not subject.weighted:
            return cls(subject, summaries[0])
        return cls.of_means(subject, np.array([summary.mean for summary in summaries]))

    @classmethod
    def of_means(cls, subject: Subject[Any], means: Floats) -> "Units":
        if np.isnan(means).all():
            raise DataError(NO_TIME)
        return cls(subject, Summary.of(means[~np.isnan(means)]), means)

    @property
    def moments(self) -> Moments:
        return self.summary.moments

    @property
    def unit(self) -> Unit:
        return "observation" if self.means is None else "run"

    @cached_property
    def names(self) -> list[str]:
        return run_names(self.subject.runs)

    def rows(self) -> Spool:
        """The units in order, with NaN where one is missing."""
        if self.means is not None:
            return Spool.of(self.means)
        if (rows := self.subject.runs[0].rows) is None:
            raise OptionError("The rows of a long run do not travel. Leave out --scheduler.")
        return rows

    def warnings(
        self, constant: Caveat | None = CONSTANT, long_run: str = _BATCHMEANS
    ) -> tuple[Caveat, ...]:
        """Where these units are not the independent, varying sample that the methods assume."""
        found = [*self.empty_runs()]
        if self.moments.n == 1:
            found.append(ONE_VALUE)
        elif self.means is None:
            flat = [constant] if constant and self.moments.constant else []
            found += flat or correlated(self.summary, long_run)
        elif self.moments.constant:
            message = (
                f"All {self.moments.n:,} runs have the same mean, so the error cannot be "
                f"estimated. Is the seed fixed? {_FIXED_SEED}. If other columns do vary, this "
                "one is not random, or is an event too rare for so few runs."
            )
            found += [caveat("identical-runs", message)] if constant else []
        else:
            found += self._repeated_runs()
        return tuple(found)

    def empty_runs(self) -> list[Caveat]:
        if self.means is None or not (empty := np.flatnonzero(np.isnan(self.means))).size:
            return []
        names = listed(quoted(self.names[index]) for index in empty)
        message = (
            f"Left out {counted(len(empty), 'run')} with no data after the warm-up: {names}. "
            "Check why they are empty: leaving them out may bias the result."
        )
        return [caveat("empty-run", message, mild=len(empty) <= _TOLERABLE * len(self.means))]

    def _repeated_runs(self) -> list[Caveat]:
        assert self.means is not None
        lengths = np.array([run.n for run in self.subject.runs])
        # Means of a few small counts often coincide; those of continuous output never do.
        totals = self.means[np.abs(self.means) < 1e9] * lengths[np.abs(self.means) < 1e9]
        fine = totals[np.abs(totals * 1e5 - np.round(totals * 1e5)) > 0.01]
        if not (repeats := len(fine) - len(np.unique(fine))) or not _long(lengths):
            return []
        message = f"{counted(repeats, 'run')} had exactly the mean of another. {_FIXED_SEED}, "
        return [caveat("identical-runs", message + "and read each file once.")]


def _long(lengths: Floats) -> bool:
    """A lone value to a run may be a ratio of counts, and so repeat by chance."""
    return bool(lengths.min() > 1)


def correlated(summary: Summary, long_run: str = _BATCHMEANS) -> list[Caveat]:
    """`long_run` is what to use instead, in this command, on one correlated run."""
    lag1 = summary.moments.lag1
    sign = None if math.isnan(lag1) else dependence(lag1, summary.profile.trace())
    if sign is None:
        return []
    effect = "narrow" if sign == "positive" else "wide"
    message = (
        f"The rows are correlated (lag 1: {lag1:.2f}), so an interval that takes them as "
        f"independent is too {effect}. For one long run use {long_run}; for several "
        "runs, name their column with --run."
    )
    return [caveat("correlated", message)]


def matched(samples: Sequence[Units], labels: Sequence[str]) -> list[Units]:
    """The samples with their units in the same order. Refuses what it cannot match."""
    first = samples[0]
    for sample, label in zip(samples[1:], labels[1:], strict=True):
        if (sample.means is None) != (first.means is None):
            raise UnmatchedError(
                f"Of {quoted(labels[0])} and {quoted(label)}, one has several runs and the other "
                "only one, so they cannot be paired. Give each the same runs."
            )
    return [
        first,
        *(
            _in_order_of(first, s, (labels[0], n))
            for s, n in zip(samples[1:], labels[1:], strict=True)
        ),
    ]


def _in_order_of(first: Units, other: Units, labels: tuple[str, str]) -> Units:
    a, b = map(quoted, labels)
    if first.means is not None and other.means is not None:
        place = {name: index for index, name in enumerate(other.names)}
        labelled = all(s.subject.runs[0].key.run.label is not None for s in (first, other))
        # Files that are named differently throughout can only be meant in their order.
        if len(place) == len(other.names) and (labelled or place.keys() & set(first.names)):
            if lone := sorted(place.keys() ^ set(first.names)):
                raise UnmatchedError(
                    f"{a} and {b} cannot be paired: only one of them has run "
                    f"{listed(map(quoted, lone))}. Make the missing runs, or leave them out."
                )
            order = [place[name] for name in first.names]
            subject = replace(other.subject, runs=[other.subject.runs[index] for index in order])
            return Units.of_means(subject, other.means[order])
    if (sizes := (first.rows().n, other.rows().n))[0] != sizes[1]:
        raise UnmatchedError(
            f"{a} has {counted(sizes[0], first.unit)} and {b} has {sizes[1]:,}, so they cannot be "
            "paired by position. Name the run column with --run, or give each the same number."
        )
    if first.means is None:
        return other
    message = "The run files are named differently, so they were paired in their order. "
    guess = caveat("paired-by-position", message + "Check that this matches their seeds.")
    return replace(other, subject=replace(other.subject, warnings=(*other.subject.warnings, guess)))


def side_by_side(spools: Sequence[Spool]) -> Iterator[Floats]:
    """Blocks with one spool to a row, and only the cases that are complete."""
    size = max(min(BLOCK, 1_000_000 // len(spools)), 256)
    for blocks in zip(*(spool.blocks(size) for spool in spools), strict=True):
        block = np.array(blocks)
        complete = ~np.isnan(block).any(axis=0)
        yield block if complete.all() else block[:, complete]


def co_moments(*tables: Sequence[Spool]) -> CoMoments:
    """Of the complete cases in these tables, each of which has one spool to a variable."""
    moments = CoMoments(len(tables[0]))
    for spools in tables:
        for block in side_by_side(spools):
            moments.add(block)
    return moments


def incomplete(samples: Sequence[Units], complete: int) -> tuple[Caveat, ...]:
    if not (lost := max(sample.moments.n for sample in samples) - complete):
        return ()
    message = (
        f"Left out {counted(lost, samples[0].unit)} with no partner, because a value is missing. "
        "Check why: leaving them out may bias the result."
    )
    return (caveat("unpaired", message),)
