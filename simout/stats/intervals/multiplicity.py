"""Levels for several intervals that must hold together."""

import math

JOINT_CORRECTIONS = ("bonferroni", "sidak")
CORRECTIONS = (*JOINT_CORRECTIONS, "none")


def individual_confidence(joint: float, count: int, correction: str | None) -> float:
    if count < 2 or correction in (None, "none"):
        return joint
    return 1 - (1 - joint) / count if correction == "bonferroni" else float(joint ** (1 / count))


def adjusted_p(p_value: float, count: int, correction: str | None) -> float:
    if count < 2 or correction in (None, "none") or math.isnan(p_value) or p_value >= 1:
        return p_value
    if correction == "bonferroni":
        return min(p_value * count, 1.0)
    return -math.expm1(count * math.log1p(-p_value))
