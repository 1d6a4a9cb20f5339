"""The error that finite input data add to a simulation's estimate, from bootstrap samples of them.

Several runs are made on each sample. The variance between the samples, less that within them, is
the inputs' part. Most of it follows the samples' own means, and a regression on those measures it
far more precisely than the analysis of variance does. That is left with only the remainder.
"""

import math
from collections.abc import Mapping

import numpy as np

from simout.arrays import Floats, Ints
from simout.errors import DataError
from simout.immutable import immutable
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.interval import Interval

FEWEST_SAMPLES = 3
_FEWEST_DF = 8
_CLEAR = 4.0
"""The squared t from which a feature other than an input's first counts."""


@immutable
class Features:
    """What sets the bootstrap samples of one input apart, such as their means and spreads."""

    values: Floats
    """A row for each sample and a column for each feature, the likeliest to matter first. Over all
    possible samples, the columns are uncorrelated and have variance 1."""
    rows: int
    """The size of the data."""


@immutable
class InputVariance:
    """The variance of a run's expected value over the bootstrap samples."""

    parts: dict[str, float]
    """What is due to each input, in units of `scale` squared."""
    error: float
    """The variance of their sum, from the finite runs and the finite data."""
    centre: float
    scale: float
    is_one_sided: bool
    """The mean on every sample has the same sign."""

    @property
    def std(self) -> float:
        return self.scale * math.sqrt(sum(self.parts.values()))

    def critical(self, simulation_stderr: float, confidence: float) -> float:
        """Student's t, with Satterthwaite's degrees of freedom for the whole variance."""
        whole = sum(self.parts.values()) + (simulation_stderr / self.scale) ** 2
        df = 2 * whole**2 / self.error if self.error > 0 else math.inf
        return critical_value(confidence, min(max(df, _FEWEST_DF), 1e6))


def input_variance(values: Floats, samples: Ints, inputs: Mapping[str, Features]) -> InputVariance:
    """`samples` has the sample of each run's value, from 0."""
    scale = float(np.abs(values).max(initial=0)) or 1.0
    used, groups, counts = np.unique(samples, return_inverse=True, return_counts=True)
    if len(used) < FEWEST_SAMPLES or len(values) <= len(used):
        raise DataError("too few runs on samples of the data have ended. Make more with --runs.")
    means = np.bincount(groups, values / scale) / counts
    within_df = len(values) - len(used)
    within = float(np.sum((values / scale - means[groups]) ** 2)) / within_df

    # The features are taken in turn from each input, while a quarter of the samples allows.
    offered = [(rank, name) for name, own in inputs.items() for rank in range(own.values.shape[1])]
    chosen = sorted(offered, key=lambda one: one[0])[: max(len(used) // 4, 1)]
    columns = [np.ones(len(used)), *(inputs[name].values[used, rank] for rank, name in chosen)]
    roots = np.sqrt(counts)
    matrix = np.column_stack(columns) * roots[:, None]
    inverse = np.linalg.pinv(matrix.T @ matrix, hermitian=True)
    slopes = inverse @ (matrix.T @ (means * roots))
    between_df, size = len(used) - len(columns), float(counts.mean())
    between = float(np.sum((means * roots - matrix @ slopes) ** 2)) / between_df

    parts, error = dict.fromkeys(inputs, 0.0), 0.0
    doubts = between * np.diag(inverse)
    for (rank, name), slope, doubt in zip(chosen, slopes[1:], doubts[1:], strict=True):
        if not rank or slope**2 > _CLEAR * doubt:
            parts[name] += max(slope**2 - doubt, 0.0)
            error += 4 * slope**2 * doubt
    if (remainder := (between - within) / size) > 0:
        error += 2 * (between**2 / between_df + within**2 / within_df) / size**2
        # Nothing shows whose it is, so it is shared out like the rest.
        known = sum(parts.values())
        weights = {name: part / known if known else 1 / len(parts) for name, part in parts.items()}
        parts = {name: part + remainder * weights[name] for name, part in parts.items()}
    for name, own in inputs.items():
        parts[name] = float(parts[name] * own.rows / (own.rows - 1))
        error += 2 * parts[name] ** 2 / (own.rows - 1)
    is_one_sided = bool(np.all(means > 0) or np.all(means < 0))
    return InputVariance(parts, error, scale * float(means.mean()), scale, is_one_sided)


def log_spread(std: float, mean: float) -> float:
    """The standard deviation of the logarithm of a lognormal quantity."""
    ratio = min(std / abs(mean), 1e6) if mean else 1e6
    return math.sqrt(math.log1p(ratio * ratio))


def value_sides(
    estimate: float, inputs: InputVariance, critical: float, low: float, high: float
) -> tuple[float, float]:
    """How far the inputs' error reaches below and above an estimate. The runs lie in low to high.

    Data that happen to be mild give both a low wait and a small error, so a positive quantity is
    taken on the log scale, and a share on the logit scale.
    """
    if low >= 0 and high <= 1 and 0 < estimate < 1 and 0 < inputs.centre < 1:
        spread = log_spread(inputs.std, inputs.centre * (1 - inputs.centre))
        odds, factor = estimate / (1 - estimate), math.exp(critical * spread)
        return estimate - odds / (odds + factor), odds / (odds + 1 / factor) - estimate
    if (low >= 0 or high <= 0) and estimate:
        reach = critical * log_spread(inputs.std, inputs.centre)
        size = abs(estimate)
        return _outwards(estimate, -size * math.expm1(-reach), size * math.expm1(reach))
    return critical * inputs.std, critical * inputs.std


def difference_sides(
    estimate: float, inputs: InputVariance, critical: float, own_spread: float
) -> tuple[float, float]:
    """The same for a difference. `own_spread` is the systems' `log_spread`, or 0 if it has none.

    A difference tends to grow with the values, so its far side is as long as theirs would be. If no
    sample reverses it, its near side stops short of 0.
    """
    side, reach = critical * inputs.std, critical * log_spread(inputs.std, inputs.centre)
    if inputs.is_one_sided and own_spread and estimate * inputs.centre > 0:
        near = min(side, -abs(estimate) * math.expm1(-2 * reach))
        return _outwards(estimate, near, abs(estimate) * math.expm1(reach))
    reach = min(reach, critical * own_spread)
    return _outwards(estimate, side, side * (math.expm1(reach) / reach if reach else 1.0))


def _outwards(estimate: float, towards_zero: float, away: float) -> tuple[float, float]:
    return (towards_zero, away) if estimate >= 0 else (away, towards_zero)


def with_inputs(simulation: Interval, sides: tuple[float, float], std: float) -> Interval:
    """The two errors are independent, so the like sides add in squares (MOVER)."""
    stderr = math.hypot(simulation.stderr, std)
    below, above = math.hypot(simulation.below, sides[0]), math.hypot(simulation.above, sides[1])
    return Interval(simulation.estimate, stderr, below, above)
