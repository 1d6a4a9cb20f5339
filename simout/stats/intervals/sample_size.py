"""How many independent values an interval of a given width needs."""

import math

from simout.stats.distributions.tails import critical_value

# Beyond this no one simulates, and floats no longer count exactly.
HOPELESS = 1e15
ASSURANCE = 0.9


def required_n(
    std: float, half_width: float, confidence: float, least: int = 2, normal: bool = False
) -> float:
    """The least m >= `least` with t(m - 1) * std / sqrt(m) <= half_width. Infinite if hopeless."""
    ratio = std / half_width if half_width > 0 else math.inf
    if not ratio < math.sqrt(HOPELESS) / critical_value(confidence):
        return math.inf
    # The normal answer is a lower bound, and Student's lies a few steps above it.
    m = max(math.ceil((critical_value(confidence) * ratio) ** 2), least, 1 if normal else 2)
    while not normal and critical_value(confidence, m - 1) * ratio > math.sqrt(m):
        m += 1
    return m


def assured_n(required: int, pilot: int, df: float, cv: float, confidence: float) -> float:
    """The count that reaches the target 9 times in 10, where `required` does if nothing changes.

    The pilot's spread has `df` degrees of freedom, and is known exactly if there is no pilot. `cv`
    is the standard error of the pilot's estimate over that estimate, if the target moves with it.
    """
    from scipy import special

    def enough(m: float) -> bool:
        if not pilot:
            variance = special.chdtri(m - 1, 1 - ASSURANCE) / (m - 1)
        else:
            # The new values' sum of squares over the pilot's follows an F distribution.
            new = (m - pilot) * (df + 1) / pilot
            variance = (df + new * special.fdtri(new, df, ASSURANCE)) / (df + new)
        shift = special.ndtri(ASSURANCE) * cv * math.sqrt(1 - pilot / m)
        if not shift < 1:
            return False
        growth = math.exp(2 * math.hypot(math.log(max(variance, 1)) / 2, math.log1p(-shift)))
        critical = critical_value(confidence, m - 1) / critical_value(confidence, required - 1)
        return m >= required * growth * critical * critical

    if required < 2:
        return required
    low, high = required - 1, required
    while not enough(high):
        low, high = high, 2 * high
        if high > HOPELESS:
            return math.inf
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if enough(middle) else (middle, high)
    return high
