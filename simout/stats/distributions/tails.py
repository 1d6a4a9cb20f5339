"""Distribution functions. SciPy is imported only by those that the common paths do without."""

import math

from simout.stats.distributions.student import upper_point, upper_tail


def t_quantile(p: float, df: float) -> float:
    """Student's t; the normal when `df` is infinite."""
    return -upper_point(float(p), float(df))


def t_cdf(x: float, df: float) -> float:
    return upper_tail(-float(x), float(df))


def critical_value(confidence: float, df: float = math.inf) -> float:
    """The multiple of the standard error on each side of a two-sided interval."""
    return -t_quantile((1 - confidence) / 2, df)


def two_sided_p(statistic: float, df: float = math.inf) -> float:
    return 2 * t_cdf(-abs(statistic), df)


def chi2_tail(x: float, df: float) -> float:
    from scipy import special

    return float(special.chdtrc(df, x))


def f_tail(x: float, df_numerator: float, df_denominator: float) -> float:
    from scipy import special

    return float(special.fdtrc(df_numerator, df_denominator, x))
