"""How many independent values an interval of a given width needs."""

import math

from simout.stats.distributions.tails import critical_value

# Beyond this no one simulates, and floats no longer count exactly.
HOPELESS = 1e15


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
