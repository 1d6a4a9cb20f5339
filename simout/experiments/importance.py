"""Importance sampling: draws from another distribution, weighted back by the likelihood ratio."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from simout.accumulators.moments import Moments
from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.checks.degenerate import CONSTANT, ONE_VALUE
from simout.estimation.checks.independence import correlated_rows
from simout.estimation.contrasts.matching import side_by_side
from simout.estimation.results import Unit
from simout.series.feed import Piece
from simout.series.sinks import Summary
from simout.stats.experiments.weights import Largest, effective_size
from simout.subjects.reading import Subject
from simout.wording import counted, quoted

_FEWEST_EFFECTIVE = 25
# From this tail index on, the terms have no variance.
_HEAVIEST_TAIL = 0.5
_FAR_FROM_ONE = 6


@dataclass(frozen=True)
class Weighted:
    estimate: float
    terms: Moments
    """The units' contributions to the error."""
    unit: Unit
    draws: int
    stderr_naive: float
    ess: float
    warnings: tuple[Caveat, ...]


def weighted(response: Subject[Summary], ratio: Subject[Summary], normalize: bool) -> Weighted:
    """Rows are the independent draws or, where there are several runs, each run's mean term is."""

    def blocks() -> Iterator[Floats]:
        """The weights, the weighted values and the weighted squares of each unit."""
        runs = []
        for weights, values in _rows(response, ratio):
            terms = np.array([weights, weights * values, weights * values * values])
            if len(response.runs) == 1:
                yield terms
            elif len(weights):
                means = terms.mean(axis=1)
                # Under one ratio for the whole run, the run is the draw.
                means[2] = means[1] * values.mean() if np.ptp(weights) == 0 else means[2]
                runs.append(means)
        if runs:
            yield np.array(runs).T

    weights, products, squares = Moments(), Moments(), Moments()
    for block in blocks():
        if not np.isfinite(block).all():
            raise DataError("the weighted values are too large for a float. Use other units.")
        for moments, row in zip((weights, products, squares), block, strict=True):
            moments.add(row)
    if not weights.n or weights.low < 0 or not weights.mean:
        raise DataError(
            f"the likelihood ratio {quoted(ratio.column)} must be 0 or more, and not 0 throughout. "
            "If it is a logarithm, undo that with --let 'w=exp(...)'."
        )
    total = weights.mean if normalize else 1.0
    estimate = products.mean / total
    terms, largest, zeros = Summary(weighted=False), Largest(weights.n), False
    for own, product, _ in blocks():
        terms.add(Piece((product - estimate * own) / total if normalize else product))
        largest.add(own if normalize else np.abs(product))
        zeros = zeros or bool(((product == 0) & (own > 0)).any())
    # Where the value is 0 the weight counts for nothing, which is the point for a rare event.
    ess = effective_size(products if zeros and not normalize else weights)
    draws = response.n if _ratios_vary(ratio) else weights.n
    naive = math.sqrt(max(squares.mean / total - estimate * estimate, 0.0) / draws)
    found = [*_doubts(terms, ess, largest.tail_index(), len(response.runs) == 1)]
    found += [] if normalize else _wrong_mean(weights, ratio.column)
    unit: Unit = "observation" if len(response.runs) == 1 else "run"
    return Weighted(estimate, terms.moments, unit, draws, naive, ess, tuple(found))


def _rows(response: Subject[Summary], ratio: Subject[Summary]) -> Iterator[Floats]:
    """The ratios above the values: of a lone run in blocks, and else of one run at a time."""
    ratios = {run.key.run: run.rows for run in ratio.runs}
    for run in response.runs:
        own = ratios.get(run.key.run)
        if run.rows is None or own is None or own.n != run.rows.n:
            raise OptionError(
                "Importance sampling needs the value and its ratio in one row, unweighted by time, "
                "and runs short enough to travel if --scheduler is given."
            )
        blocks = side_by_side([own, run.rows])
        if len(response.runs) == 1:
            yield from blocks
        else:
            yield np.concatenate([np.empty((2, 0)), *blocks], axis=1)


def _ratios_vary(ratio: Subject[Summary]) -> bool:
    return len(ratio.runs) > 1 and not all(run.sink.constant for run in ratio.runs if run.n)


def _doubts(terms: Summary, ess: float, tail_index: float, by_rows: bool) -> Iterator[Caveat]:
    n = terms.moments.n
    remedy = "Sample closer to where the values matter, with a tail no lighter than the true one."
    if n == 1:
        yield ONE_VALUE
    elif terms.moments.constant:
        yield CONSTANT
    elif ess < min(_FEWEST_EFFECTIVE, n / 2):
        message = f"A few weights dominate: {counted(n, 'draw')} are worth about {ess:.2g}."
        yield caveat("dominant-weights", f"{message} Make more, or choose better. {remedy}")
    elif tail_index > _HEAVIEST_TAIL:
        message = "A few weights dominate, in a tail so heavy that the variance may be infinite."
        yield caveat("dominant-weights", f"{message} {remedy}")
    elif by_rows:
        yield from correlated_rows(terms)


def _wrong_mean(weights: Moments, column: str) -> list[Caveat]:
    """A true ratio averages 1, but only even weights can show that they do not."""
    even = weights.low > 0 and effective_size(weights) > max(weights.n / 10, 100)
    if not even or not abs(weights.mean - 1) > _FAR_FROM_ONE * weights.stderr + 0.01:
        return []
    message = (
        f"The likelihood ratio {quoted(column)} averages {weights.mean:.3g}, and a true one "
        "averages 1 unless the draws leave part of the range out. If it is known only up to a "
        "factor, add --normalize."
    )
    return [caveat("ratio-mean", message)]
