"""Put the units of several samples side by side."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simout.accumulators.comoments import CoMoments
from simout.accumulators.spool import BLOCK, Spool
from simout.arrays import Floats
from simout.caveats import TOLERABLE, caveat
from simout.errors import Caveat, DataError
from simout.estimation.designs.units import Units
from simout.subjects.reading import Subject, run_names
from simout.wording import counted, listed, quoted

_BY_POSITION = caveat(
    "paired-by-position",
    "The run files are named differently, so they were paired in their order. Check that this "
    "matches their seeds.",
)


class UnmatchedError(DataError):
    """Two samples cannot be paired."""


def matched(samples: Sequence[Units], labels: Sequence[str]) -> list[Units]:
    """The samples with their units in the order of the first. Refuses what it cannot match."""
    first, *others = _on_shared_runs(samples) if any(s.is_stored for s in samples) else samples
    pairs = zip(others, labels[1:], strict=True)
    return [first, *(_in_order_of(first, other, (labels[0], label)) for other, label in pairs)]


def _on_shared_runs(samples: Sequence[Units]) -> Sequence[Units]:
    """A stored result may well have more runs than the other side, or fewer.

    A run that is lacking in the midst of the others has been lost, and not just left unmade.
    """
    orders = [np.array(sample.names)[sample.order].tolist() for sample in samples]
    shared, every = set.intersection(*map(set, orders)), set.union(*map(set, orders))
    if len(shared) < 2 or shared == every:
        return samples
    spans = [max(i for i, name in enumerate(order, 1) if name in shared) for order in orders]
    message = f"Only the {len(shared):,} runs that both sides have are paired, of {len(every):,}."
    if lost := max(spans) - len(shared):
        message += f" One side lacks {lost:,} in their midst: check that they did not crash."
    parts = [sample.only(shared) for sample in samples]
    parts[0].doubts += (caveat("unpaired", message, mild=lost <= TOLERABLE * max(spans)),)
    return parts


def _in_order_of(first: Units, other: Units, labels: tuple[str, str]) -> Units:
    a, b = map(quoted, labels)
    if first.unit != other.unit:
        raise UnmatchedError(
            f"Of {a} and {b}, one has several runs and the other only one, so they cannot be "
            "paired. Give each the same runs."
        )
    if first.unit == "observation":
        _require_equally_many((first.rows().n, other.rows().n), first.unit, labels)
        return other
    order, doubts = partners(first.subject, other.subject, labels)
    reordered = other.reordered(order)
    reordered.doubts += doubts
    return reordered


def partners(
    first: Subject[Any], other: Subject[Any], labels: tuple[str, str]
) -> tuple[list[int], tuple[Caveat, ...]]:
    """For each run of the first, the index of the other's run that shares its random numbers."""
    names = run_names(first.runs)
    place = {name: index for index, name in enumerate(run_names(other.runs))}
    labelled = all(subject.runs[0].key.run.label is not None for subject in (first, other))
    # Files that are named differently throughout can only be meant in their order.
    if len(place) == len(other.runs) and (labelled or place.keys() & set(names)):
        known, (a, b) = set(names), map(quoted, labels)
        if known.isdisjoint(place):
            raise UnmatchedError(_numbered_throughout(a, b, len(names)))
        extra = [name for name in place if name not in known]
        if lone := extra or [name for name in names if name not in place]:
            raise UnmatchedError(
                f"{a} and {b} cannot be paired: only {b if extra else a} has run "
                f"{listed(map(quoted, lone))}. Make the missing runs, or leave them out."
            )
        return [place[name] for name in names], ()
    _require_equally_many((len(first.runs), len(other.runs)), "run", labels)
    return list(range(len(names))), (_BY_POSITION,)


def _numbered_throughout(a: str, b: str, runs: int) -> str:
    return (
        f"{a} and {b} cannot be paired, because they share no run number. If their runs share "
        "seeds, name the column of the seed with --run. If runs are numbered throughout and share "
        f"seeds in turn, add --let 'rep=`COLUMN`%{runs}' --run rep, with the number's column. "
        "Otherwise compare without --paired."
    )


def _require_equally_many(sizes: tuple[int, int], unit: str, labels: tuple[str, str]) -> None:
    if sizes[0] != sizes[1]:
        a, b = map(quoted, labels)
        raise UnmatchedError(
            f"{a} has {counted(sizes[0], unit)} and {b} has {sizes[1]:,}, so they cannot be "
            "paired by position. Name the run column with --run, or give each the same number."
        )


def side_by_side(spools: Sequence[Spool]) -> Iterator[Floats]:
    """Blocks with one spool to a row, and only the cases that are complete."""
    size = max(min(BLOCK, 1_000_000 // len(spools)), 256)
    for blocks in zip(*(spool.blocks(size) for spool in spools), strict=True):
        block = np.array(blocks)
        yield block[:, ~np.isnan(block).any(axis=0)] if np.isnan(block.min()) else block


def co_moments(*tables: Sequence[Spool]) -> CoMoments:
    """The moments of the complete cases in tables that have one spool to a variable."""
    moments = CoMoments(len(tables[0]))
    for spools in tables:
        for block in side_by_side(spools):
            moments.add(block)
    return moments


def incomplete(samples: Sequence[Units], complete: int) -> tuple[Caveat, ...]:
    most = max(sample.n for sample in samples)
    if not (lost := most - complete):
        return ()
    message = (
        f"Left out {counted(lost, samples[0].unit)} with no partner, because a value is missing. "
        "Check why: leaving them out may bias the result."
    )
    return (caveat("unpaired", message, mild=lost <= TOLERABLE * most),)
