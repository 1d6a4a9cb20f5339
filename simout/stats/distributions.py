"""Distribution functions for the common paths. `scipy.stats` takes a second to import."""

import math

from scipy import special


def t_quantile(p: float, df: float) -> float:
    """Student's t; the normal when `df` is infinite."""
    return float(special.ndtri(p) if math.isinf(df) else special.stdtrit(df, p))


def t_cdf(x: float, df: float) -> float:
    return float(special.ndtr(x) if math.isinf(df) else special.stdtr(df, x))


def critical_value(confidence: float, df: float = math.inf) -> float:
    """The multiple of the standard error on each side of a two-sided interval."""
    return -t_quantile((1 - confidence) / 2, df)


def two_sided_p(statistic: float, df: float = math.inf) -> float:
    return 2 * t_cdf(-abs(statistic), df)


def chi2_tail(x: float, df: float) -> float:
    return float(special.chdtrc(df, x))


def f_tail(x: float, df_numerator: float, df_denominator: float) -> float:
    return float(special.fdtrc(df_numerator, df_denominator, x))
