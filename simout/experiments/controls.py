"""The estimate from independent units, corrected by any controls, and the doubts about those."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks.degenerate import CONSTANT, ONE_VALUE, TOO_LARGE
from simout.estimation.checks.independence import correlated_rows
from simout.experiments.replicates import Replicates
from simout.series.feed import Piece
from simout.series.sinks import Summary
from simout.stats.distributions.tails import critical_value, two_sided_p
from simout.stats.experiments.control_variates import Regression, independent_controls, regression
from simout.wording import counted, listed, quoted

# Strict, because a false alarm voids a sound result and a wrong mean is seldom only a little off.
_CONTRADICTION = 1e-4
_WEAK_SHARE = 0.05
_COLLINEAR_INFLATION = 100
_MOST_LOSS = 1.15

_EXACT = caveat(
    "constant",
    "The technique leaves no variation at all, so the error cannot be estimated. The estimate is "
    "exact if the output is linear in the random inputs; else check the columns and the seeds.",
)


@dataclass(frozen=True)
class Controlled:
    estimate: float
    stderr: float
    df: int
    skewness: float
    """The skewness of the residuals."""
    beta: dict[str, float]
    correlations: dict[str, float]
    correlation: float
    """The response's correlation with the one control, or with the best mix of several."""
    warnings: tuple[Caveat, ...]


def controlled(units: Replicates, known: Mapping[str, float]) -> Controlled:
    """Without controls this is the plain mean of the units."""
    moments, names = units.moments, list(known)
    n, means, stds = moments.n, moments.means, moments.stds
    if names and n < len(names) + 2:
        raise DataError(
            f"{counted(len(names), 'control')} and an error need at least {len(names) + 2} "
            f"independent values, and there are {n}. Make more runs, or use fewer controls."
        )
    if np.isinf(stds).any():
        raise DataError(TOO_LARGE)
    varies, correlations = stds > units.noise, moments.correlations
    varying = np.flatnonzero(varies[1:] & varies[0]) + 1
    used = varying[independent_controls(correlations[np.ix_(varying, varying)])]
    misses = means - np.array([0.0, *known.values()])
    rows = [0, *used.tolist()]
    fit = regression(correlations[np.ix_(rows, rows)], misses[used] / stds[used], max(n, 2))
    residuals = _residuals(units, used.tolist(), fit.slopes) if varies[0] else Summary(False)
    df = n - len(used) - 1
    # Of the response's standard deviation, what the controls leave.
    left = residuals.moments.std * math.sqrt((n - 1) / df) if varies[0] else 0.0
    rounding = (units.noise / stds)[rows] @ np.abs([1.0, *fit.slopes]) if varies[0] else 0.0
    warnings = [*_contradictions(units, known, misses)]
    if n == 1:
        left = math.nan
        warnings.append(ONE_VALUE)
    elif left <= 4 * rounding:
        left = 0.0
        warnings.append(CONSTANT if units.first.moments.constant else _EXACT)
    else:
        warnings += _doubts(fit, [names[index - 1] for index in used], left, n)
        warnings += correlated_rows(residuals) if units.first.values is None else []
    if varies[0] and (idle := [quoted(name) for i, name in enumerate(names, 1) if i not in used]):
        message = (
            f"Control {listed(idle)} is constant or follows from the other controls, so it is not "
            "used. Leave it out."
        )
        warnings.append(caveat("collinear-controls", message))
    beta = np.full(len(means), np.nan)
    beta[used] = fit.slopes * stds[0] / stds[used]
    own = np.where(varies & varies[0], correlations[0], np.nan)
    return Controlled(
        float(means[0] + fit.shift * stds[0]) if len(used) else float(means[0]),
        float(left * math.sqrt(fit.leverage) * stds[0]),
        df,
        residuals.moments.skewness,
        dict(zip(names, beta[1:].tolist(), strict=True)),
        dict(zip(names, own[1:].tolist(), strict=True)),
        float(own[1]) if len(names) == 1 else fit.correlation if len(used) else math.nan,
        tuple(warnings),
    )


def _residuals(units: Replicates, used: list[int], slopes: Floats) -> Summary:
    """A second pass: 1 - R^2 would lose the digits of a very good control."""
    rows, summary = [0, *used], Summary(weighted=False)
    means, stds = units.moments.means[rows, None], units.moments.stds[rows, None]
    for block in units.blocks():
        scores = (block[rows] / 2 - means / 2) / stds * 2
        summary.add(Piece(scores[0] - slopes @ scores[1:]))
    return summary


def _contradictions(
    units: Replicates, known: Mapping[str, float], misses: Floats
) -> Iterator[Caveat]:
    moments = units.moments
    for index, (name, mean) in enumerate(known.items(), 1):
        stderr, miss = moments.stds[index] / math.sqrt(moments.n), abs(misses[index])
        if miss <= 4 * units.noise[index]:
            continue
        if not stderr or two_sided_p(miss / stderr, moments.n - 1) < _CONTRADICTION:
            message = (
                f"Control {quoted(name)} is said to have mean {mean:.12g}, but the data give "
                f"{moments.means[index]:.6g} with a standard error of {stderr:.2g}. A wrong mean "
                "biases the estimate: check it, and that it holds after any warm-up or filter."
            )
            yield caveat("control-mean", message)


def _doubts(fit: Regression, names: list[str], left: float, n: int) -> Iterator[Caveat]:
    if not names:
        return
    df = n - len(names) - 1
    t_squares = fit.slopes**2 * (n - 1) / (left * left * fit.inflation)
    tangled = fit.inflation > _COLLINEAR_INFLATION
    # A control's share of what the others leave is t^2 / (t^2 + df).
    least = max(critical_value(0.95, df) ** 2, df * _WEAK_SHARE / (1 - _WEAK_SHARE))
    if weak := [quoted(names[index]) for index in np.flatnonzero((t_squares < least) & ~tangled)]:
        message = (
            f"Control {listed(weak)} explains little of the output, and may widen the interval. "
            "Choose one that is closer to the output for the next experiment."
        )
        yield caveat("weak-control", message)
    if alike := [quoted(names[index]) for index in np.flatnonzero(tangled)]:
        message = (
            f"Controls {listed(alike)} are nearly collinear, so their betas mean little by "
            "themselves. Leave one out."
        )
        yield caveat("collinear-controls", message)
    if df < 2 or (n - 2) / (df - 1) > _MOST_LOSS:
        message = (
            f"Estimating {counted(len(names), 'beta')} from {n} values costs much of the gain. "
            "Use fewer controls, or about ten runs for each."
        )
        yield caveat("too-many-controls", message)
