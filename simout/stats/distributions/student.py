"""The tail of Student's t distribution, and its inverse. With infinite df it is the normal.

Every command needs these two, and importing `scipy.special` for them would nearly double the time
to a first answer. The tests hold them to SciPy's values.
"""

import math
from functools import lru_cache

# From here on, the first term of Hill's normalising series is exact to rounding.
_NEARLY_NORMAL = 50_000
_LOG_ROOT_2PI = math.log(2 * math.pi) / 2


def upper_tail(t: float, df: float) -> float:
    """P(T > t)."""
    if math.isnan(t) or not df > 0:
        return math.nan
    if t <= 0:
        return 1 - upper_tail(-t, df) if t else 0.5
    if math.isinf(t):
        return 0.0
    if df >= _NEARLY_NORMAL:
        if df < math.inf:
            y = (df - 0.5) * _log_spread(t, df)
            t = math.sqrt(y) * (1 + (y + 3) / (48 * df * (df - 1)))
        return math.erfc(t / math.sqrt(2)) / 2
    # Half the incomplete beta function, by whichever of its two fractions converges faster.
    front, ratio = math.exp(math.log(t) + _log_density(t, df)), t * t / df
    if ratio > 3 / (df + 2):
        return front / df * _beta_fraction(df / 2, 0.5, 1 / (1 + ratio))
    return 0.5 - front * _beta_fraction(0.5, df / 2, ratio / (1 + ratio))


@lru_cache(maxsize=4096)
def upper_point(tail: float, df: float) -> float:
    """The t with P(T > t) = tail."""
    if not (0 <= tail <= 1 and df > 0):
        return math.nan
    if tail >= 0.5:
        return -upper_point(1 - tail, df) if tail > 0.5 else 0.0
    if not tail:
        return math.inf
    # The log of the tail is concave in log t, so from above Newton's steps never overshoot.
    # This start lies above: it solves (1 + t^2 / df) ^ (-df / 2) = tail, which bounds the tail.
    square = -2 * math.log(tail)
    if square / df > 700:
        return math.inf
    t = math.sqrt(square if math.isinf(df) else df * math.expm1(square / df))
    for _ in range(100):
        found = upper_tail(t, df)
        step = math.log(found / tail) * math.exp(math.log(found / t) - _log_density(t, df))
        t *= math.exp(step)
        if abs(step) < 1e-9:  # and the next would be its square
            break
    return t


def _log_spread(t: float, df: float) -> float:
    """log(1 + t^2 / df), without overflow."""
    return math.log1p(t * t / df) if t < 1e100 else 2 * math.log(t) - math.log(df)


def _log_density(t: float, df: float) -> float:
    if math.isinf(df):
        return -t * t / 2 - _LOG_ROOT_2PI
    if df < 200:
        scale = math.lgamma((df + 1) / 2) - math.lgamma(df / 2) - math.log(df / 2) / 2
    else:  # by Stirling's series, since the two large logs would cancel
        scale = (-1 / 4 + (1 / 24 - 1 / (20 * df * df)) / (df * df)) / df
    return scale - _LOG_ROOT_2PI - (df + 1) / 2 * _log_spread(t, df)


def _beta_fraction(a: float, b: float, x: float) -> float:
    """1 / (1 + d1 / (1 + d2 / ...)), the continued fraction of I_x(a, b), by Lentz's method."""
    value, numerators, denominators = 1.0, 1.0, 0.0
    for index in range(1, 10_000):
        m = index // 2
        top = -(a + m) * (a + b + m) if index % 2 else m * (b - m)
        term = top * x / ((a + index - 1) * (a + index))
        numerators = 1 + term / numerators
        denominators = 1 / (1 + term * denominators)
        value *= numerators * denominators
        if index % 2 and abs(numerators * denominators - 1) < 1e-15:
            break
    return 1 / value
