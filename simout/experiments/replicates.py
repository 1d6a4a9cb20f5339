"""The independent units of a variance-reduction experiment: runs, pairs or whole designs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from simout.accumulators.comoments import CoMoments
from simout.accumulators.moments import ROUNDING, Moments
from simout.accumulators.spool import Spool
from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.contrasts.matching import incomplete, matched, side_by_side
from simout.estimation.designs.units import Units
from simout.series.sinks import Summary
from simout.subjects.reading import Subject
from simout.wording import counted

Pairing = Literal["columns", "runs"]


@dataclass(frozen=True)
class Replicates:
    """The response and then each control, as one spool each or, in pairs, as two."""

    members: list[list[Spool]]
    first: Units
    moments: CoMoments
    """The joint moments of the independent units."""
    noise: Floats
    """For each variable, a standard deviation that may be nothing but rounding."""
    runs: int
    """The simulation runs in all the units."""
    stderr_naive: float
    """What as many independent runs would give."""
    pair_correlation: float
    warnings: tuple[Caveat, ...]

    def blocks(self) -> Iterator[Floats]:
        return _unit_blocks(self.members)


def replicates(
    responses: Sequence[Subject[Summary]],
    controls: Sequence[Subject[Summary]],
    pairing: Pairing | None,
    lhs: bool,
) -> Replicates:
    """There are two `responses` where the pairs are columns, and otherwise one."""
    subjects = [*responses, *controls]
    samples = [Units.of(subject) for subject in subjects]
    if pairing == "runs":
        samples[0] = _in_numbered_order(samples[0])
    samples = matched(samples, [subject.column for subject in subjects])
    rows = [sample.rows() for sample in samples]
    if pairing == "runs":
        members = [_split(spool, samples[0]) for spool in rows]
    else:
        members = [rows[: len(responses)], *([spool] for spool in rows[len(responses) :])]
    moments, response = CoMoments(len(members)), CoMoments(len(members[0]))
    for block in _unit_blocks(members):
        moments.add(block)
    if not (n := moments.n):
        raise DataError("no run has all the values that it needs. Check which are missing.")
    if pairing:
        for block in side_by_side([spool for spools in members for spool in spools]):
            response.add(block[:2])
    else:
        response = moments
    width = len(members[0])
    warnings = [w for s in samples[: len(responses)] if s.unit == "run" for w in s.flaws()]
    warnings += incomplete(samples, n * (2 if pairing == "runs" else 1))
    if lhs:
        points, stds = _points(responses[0], warnings), [_overall_std(s) for s in responses]
        runs = round(n * points) * width
    else:
        runs, stds = n * width, response.stds[:width].tolist()
    magnitudes = [sample.moments.magnitude for sample in samples]
    return Replicates(
        members,
        samples[0],
        moments,
        ROUNDING * np.array([max(magnitudes[: len(responses)]), *magnitudes[len(responses) :]]),
        runs,
        math.hypot(*(std / math.sqrt(width * runs) for std in stds)),
        float(response.correlations[0, 1]) if pairing else math.nan,
        tuple(warnings),
    )


def _unit_blocks(members: list[list[Spool]]) -> Iterator[Floats]:
    edges = np.cumsum([len(spools) for spools in members])[:-1]
    for block in side_by_side([spool for spools in members for spool in spools]):
        yield np.array([(part / len(part)).sum(axis=0) for part in np.split(block, edges)])


def _in_numbered_order(sample: Units) -> Units:
    """Parallel runs are logged as they finish. Numbers with no gaps show the order meant."""
    labels = [run.key.run.label or "" for run in sample.subject.runs]
    if sample.values is None or not all(n.isdecimal() and len(n) < 19 for n in labels):
        return sample
    numbers = np.array([int(label) for label in labels])
    order = np.argsort(numbers)
    if (np.diff(numbers[order]) == 1).all():
        return sample.reordered(order.tolist())
    # Larger or scattered numbers are seeds, or are shared out among the scenarios.
    if not sample.subject.group and 0 < np.ptp(numbers) + 1 - len(numbers) <= len(numbers) / 2:
        pairs = numbers[: len(numbers) // 2 * 2].reshape(-1, 2)
        if (np.abs(pairs[:, 0] - pairs[:, 1]) != 1).any():
            raise DataError(
                "the run numbers have gaps, so consecutive runs may not be partners. Make the "
                "missing runs, or leave out their partners with --where."
            )
    return sample


def _split(spool: Spool, sample: Units) -> list[Spool]:
    if spool.n % 2:
        raise DataError(
            f"{counted(spool.n, sample.unit)} cannot form antithetic pairs. Make the missing run, "
            "or leave out its partner with --where."
        )
    halves = [Spool(), Spool()]
    for block in spool.blocks():  # of even length, so that no pair is cut
        halves[0].add(block[::2])
        halves[1].add(block[1::2])
    return halves


def _points(subject: Subject[Summary], warnings: list[Caveat]) -> float:
    """The runs in one design, once it is clear that there are designs to average."""
    sizes = [run.n for run in subject.runs if run.n]
    if len(sizes) == 1:
        raise DataError(
            "there is one Latin hypercube, and its rows are not independent, so they cannot show "
            "the error. Make several designs (`simout plan lhs --replications 10`), and name "
            "their column with --run."
        )
    if max(sizes) == 1:
        raise DataError(
            "each design has one row. With --lhs, --run names the column that numbers the "
            "designs, such as 'replication'."
        )
    if min(sizes) < max(sizes):
        message = (
            f"The designs have from {min(sizes):,} to {max(sizes):,} rows. One that lacks a row is "
            "no Latin hypercube, and may be biased: make the missing runs."
        )
        warnings.append(caveat("unequal-designs", message))
    return sum(sizes) / len(sizes)


def _overall_std(subject: Subject[Summary]) -> float:
    """The standard deviation of the rows of all designs together."""
    designs = [run.sink.moments for run in subject.runs if run.n]
    mean, df = Moments.of(np.array([m.mean for m in designs])).mean, subject.n - 1
    within = (m.std * math.sqrt((m.n - 1) / df) for m in designs if m.n > 1)
    return math.hypot(*within, *((m.mean - mean) * math.sqrt(m.n / df) for m in designs))
