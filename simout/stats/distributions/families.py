"""The usual distributions of simulation, under the parameters that modellers give them."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special

from simout.arrays import Floats
from simout.immutable import immutable


@immutable
class Sketch:
    """What estimates start from."""

    mean: float
    std: float
    low: float
    high: float
    sample: Floats
    """Evenly spaced through the data, and sorted."""
    logs: Callable[[], tuple[float, float]]
    """The mean and the standard deviation of the logarithms."""


@immutable
class Family:
    name: str
    parameters: tuple[str, ...]
    rule: str
    """What `valid` asks, in words."""
    valid: Callable[..., bool]
    support: Callable[..., tuple[float, float]]
    cdf: Callable[..., Floats]
    """Needs to hold only within the support."""
    inverse: Callable[..., Floats] | None
    """The inverse of `cdf`, or None for a distribution on whole numbers."""
    estimate: Callable[..., Sequence[float]]
    """All the parameters, from a sketch and any that are given."""
    draw: str
    """The NumPy call that draws from it, with {0}, {1} and so on for the parameters."""
    log_density: Callable[..., Floats] | None = None
    """Needs to hold only within the support. None for a distribution on whole numbers."""
    efficient: bool = True
    """With no more than `required` given, `estimate` needs no refining."""
    required: int = 0
    """The first parameters, which cannot be estimated."""
    ends_only: bool = False
    """The estimates are the least and the greatest value."""


@immutable
class Distribution:
    family: Family
    parameters: tuple[float, ...]

    @property
    def discrete(self) -> bool:
        return self.family.inverse is None

    @property
    def valid(self) -> bool:
        return all(map(math.isfinite, self.parameters)) and self.family.valid(*self.parameters)

    @property
    def support(self) -> tuple[float, float]:
        return self.family.support(*self.parameters)

    @property
    def draw(self) -> str:
        """The Python expression that draws from it, with five digits of its own spread."""
        low, high = self.quantiles(np.array([0.25, 0.75]))
        is_narrow = 0 < high - low < abs(high) / 10
        digits = 5 + (math.ceil(math.log10(abs(high) / (high - low))) if is_narrow else 0)
        numbers = (f"{x:.0f}" if _whole(x) else f"{x:.{digits}g}" for x in self.parameters)
        return self.family.draw.format(*numbers)

    def cdf(self, x: Floats) -> Floats:
        low, high = self.support
        with np.errstate(all="ignore"):
            inside = np.clip(np.floor(x) if self.discrete else x, low, high)
            shares = self.family.cdf(inside, *self.parameters)
        return np.where(x < low, 0.0, np.where(x >= high, 1.0, shares))

    def log_likelihoods(self, x: Floats, step: float = 0.0) -> Floats:
        """The log density at each value or, if they are rounded to a `step`, its mean over that.

        On whole numbers, it is the log of each value's probability.
        """
        (low, high), density = self.support, self.family.log_density
        with np.errstate(all="ignore"):
            if density is None:
                return np.where(x % 1 == 0, np.log(self.cdf(x) - self.cdf(x - 1)), -np.inf)
            logs = density(np.clip(x, low, high), *self.parameters)
            logs = np.where((x < low) | (x > high) | np.isnan(logs), -np.inf, logs)
            if not step:
                return logs
            shares = self.cdf(x + step / 2) - self.cdf(x - step / 2)
            # Far out in a tail, the difference is lost to rounding and the density is as good.
            is_exact = (shares > 1e-10) | ~np.isfinite(logs)
            return np.where(is_exact, np.log(shares / step), logs)

    def quantiles(self, levels: Floats) -> Floats:
        """The least values at which the distribution reaches levels strictly within 0 and 1."""
        if self.family.inverse is not None:
            with np.errstate(all="ignore"):
                return self.family.inverse(levels, *self.parameters)
        (low, high), start = self.support, min(max(self.support[0], 0.0), self.support[1])
        for reach in 2.0 ** np.arange(53):
            ends = np.array([max(start - reach, low - 1), min(start + reach, high)])
            if (shares := self.cdf(ends))[0] < levels.min() and shares[1] >= levels.max():
                break
        under, over = np.full(len(levels), ends[0]), np.full(len(levels), ends[1])
        while (over - under).max() > 1:
            middle = under + np.ceil((over - under) / 2)
            reached = self.cdf(middle) >= levels
            under, over = np.where(reached, under, middle), np.where(reached, middle, over)
        return over


def _share(x: Floats | float, low: float, high: float) -> Floats:
    """How far x is from low to high, in halves so that no difference overflows."""
    return np.asarray((x / 2 - low / 2) / (high / 2 - low / 2))


def _between(share: Floats, low: float, high: float) -> Floats:
    return np.clip(low * (1 - share) + high * share, low, high)


def _triangular_cdf(x: Floats, low: float, mode: float, high: float) -> Floats:
    z, peak = _share(x, low, high), _share(mode, low, high)
    return np.where(z < peak, z * z / peak, 1 - (1 - z) ** 2 / (1 - peak))


def _triangular_inverse(u: Floats, low: float, mode: float, high: float) -> Floats:
    peak = _share(mode, low, high)
    z = np.where(u < peak, np.sqrt(u * peak), 1 - np.sqrt((1 - u) * (1 - peak)))
    return _between(z, low, high)


def _triangular_log_density(x: Floats, low: float, mode: float, high: float) -> Floats:
    z, peak = _share(x, low, high), _share(mode, low, high)
    heights = np.where(z < peak, z / peak, np.where(z > peak, (1 - z) / (1 - peak), 1.0))
    logs: Floats = np.log(2 * heights / (high - low))
    return logs


def _normal_log_density(x: Floats, mean: float, std: float) -> Floats:
    return -(((x - mean) / std) ** 2) / 2 - math.log(std) - math.log(2 * math.pi) / 2


def _gamma_log_density(x: Floats, shape: float, scale: float) -> Floats:
    kernel: Floats
    if shape > 1e6:  # The usual terms would cancel, so Stirling's formula stands in.
        excess = x / (shape * scale) - 1
        kernel = shape * (np.log1p(excess) - excess) - np.log(x)
        return kernel + math.log(shape / (2 * math.pi)) / 2
    kernel = special.xlogy(shape - 1, x / scale) - x / scale
    return kernel - math.lgamma(shape) - math.log(scale)


def _weibull_log_density(x: Floats, shape: float, scale: float) -> Floats:
    kernel: Floats = special.xlogy(shape - 1, x / scale) - (x / scale) ** shape
    return kernel + math.log(shape) - math.log(scale)


def _triangular_start(s: Sketch, *given: float) -> tuple[float, float, float]:
    low, high = given[0] if given else s.low - s.std / 10, max([s.high, *given]) + s.std / 10
    return low, min(max(s.mean + (s.mean - low) + (s.mean - high), s.low), s.high), high


def _gamma_start(s: Sketch, *given: float) -> tuple[float, float]:
    shape = given[0] if given else (s.mean / s.std) * (s.mean / s.std)
    return shape, s.mean / shape if shape else math.nan


def _weibull_start(s: Sketch, *given: float) -> tuple[float, float]:
    shape = given[0] if given else min(max(s.mean / s.std, 0.2), 1e12) ** 1.086
    return shape, s.mean / float(special.gamma(1 + 1 / shape)) if shape > 0 else math.nan


def _beta_start(s: Sketch, *given: float) -> tuple[float, float]:
    total = max(s.mean / s.std * (1 - s.mean) / s.std - 1, 0.1)
    return s.mean * total, (1 - s.mean) * total


def _whole(*numbers: float) -> bool:
    return all(number == round(number) and abs(number) < 2**51 for number in numbers)


def _positive(*parameters: float) -> bool:
    return min(parameters) > 0


def _from_zero(*parameters: float) -> tuple[float, float]:
    return 0.0, math.inf


_KNOWN = (
    Family(
        "uniform",
        ("low", "high"),
        "low < high",
        lambda low, high: low < high,
        lambda low, high: (low, high),
        _share,
        _between,
        lambda s, *given: (s.low, s.high),
        "rng.uniform({0}, {1})",
        lambda x, low, high: np.full(len(x), -math.log(high - low)),
        ends_only=True,
    ),
    Family(
        "exponential",
        ("mean",),
        "mean > 0",
        _positive,
        _from_zero,
        lambda x, mean: -np.expm1(-x / mean),
        lambda u, mean: -mean * np.log1p(-u),
        lambda s: (s.mean,),
        "rng.exponential({0})",
        lambda x, mean: -x / mean - math.log(mean),
    ),
    Family(
        "normal",
        ("mean", "std"),
        "std > 0",
        lambda mean, std: std > 0,
        lambda mean, std: (-math.inf, math.inf),
        lambda x, mean, std: special.ndtr((x - mean) / std),
        lambda u, mean, std: mean + std * special.ndtri(u),
        lambda s, *given: (s.mean, s.std),
        "rng.normal({0}, {1})",
        _normal_log_density,
    ),
    Family(
        "lognormal",
        ("mu", "sigma"),
        "sigma > 0",
        lambda mu, sigma: sigma > 0,
        _from_zero,
        lambda x, mu, sigma: special.ndtr((np.log(x) - mu) / sigma),
        lambda u, mu, sigma: np.exp(mu + sigma * special.ndtri(u)),
        lambda s, *given: s.logs(),
        "rng.lognormal({0}, {1})",
        lambda x, mu, sigma: _normal_log_density(np.log(x), mu, sigma) - np.log(x),
    ),
    Family(
        "triangular",
        ("low", "mode", "high"),
        "low <= mode <= high, and low < high",
        lambda low, mode, high: low <= mode <= high and low < high,
        lambda low, mode, high: (low, high),
        _triangular_cdf,
        _triangular_inverse,
        _triangular_start,
        "rng.triangular({0}, {1}, {2})",
        _triangular_log_density,
        efficient=False,
    ),
    Family(
        "gamma",
        ("shape", "scale"),
        "shape > 0 and scale > 0",
        _positive,
        _from_zero,
        lambda x, shape, scale: special.gammainc(shape, x / scale),
        lambda u, shape, scale: scale * special.gammaincinv(shape, u),
        _gamma_start,
        "rng.gamma({0}, {1})",
        _gamma_log_density,
        efficient=False,
    ),
    Family(
        "weibull",
        ("shape", "scale"),
        "shape > 0 and scale > 0",
        _positive,
        _from_zero,
        lambda x, shape, scale: -np.expm1(-((x / scale) ** shape)),
        lambda u, shape, scale: scale * (-np.log1p(-u)) ** (1 / shape),
        _weibull_start,
        "{1} * rng.weibull({0})",
        _weibull_log_density,
        efficient=False,
    ),
    Family(
        "beta",
        ("a", "b"),
        "a > 0 and b > 0",
        _positive,
        lambda a, b: (0.0, 1.0),
        lambda x, a, b: special.betainc(a, b, x),
        lambda u, a, b: special.betaincinv(a, b, u),
        _beta_start,
        "rng.beta({0}, {1})",
        lambda x, a, b: special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b),
        efficient=False,
    ),
    Family(
        "integers",
        ("low", "high"),
        "whole numbers with low < high",
        lambda low, high: low < high and _whole(low, high),
        lambda low, high: (low, high),
        lambda x, low, high: (x - low + 1) / (high - low + 1),
        None,
        lambda s, *given: (math.floor(s.low), math.ceil(s.high)),
        "rng.integers({0}, {1}, endpoint=True)",
        ends_only=True,
    ),
    Family(
        "binomial",
        ("n", "p"),
        "a whole n > 0, and 0 < p < 1",
        lambda n, p: n > 0 and _whole(n) and 0 < p < 1,
        lambda n, p: (0.0, n),
        lambda x, n, p: special.betaincc(x + 1, n - x, p),
        None,
        lambda s, n: (n, s.mean / n if n else math.nan),
        "rng.binomial({0}, {1})",
        required=1,
    ),
    Family(
        "poisson",
        ("mean",),
        "0 < mean < 1e15",
        lambda mean: 0 < mean < 1e15,
        _from_zero,
        lambda x, mean: special.gammaincc(x + 1, mean),
        None,
        lambda s: (s.mean,),
        "rng.poisson({0})",
    ),
    Family(
        "geometric",
        ("p",),
        "1e-14 < p < 1",
        lambda p: 1e-14 < p < 1,
        lambda p: (1.0, math.inf),
        lambda x, p: -np.expm1(x * math.log1p(-p)),
        None,
        lambda s: (1 / s.mean if s.mean else math.nan,),
        "rng.geometric({0})",
    ),
)
FAMILIES = {family.name: family for family in _KNOWN}
