"""The steps that several commands share. All of the text is ASCII."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from simout.stats.distributions.tails import critical_value

Steps = Iterator[str]
Jottings = Mapping[str, Any]
_MOST_LISTED = 24


def step(text: str, *numbers: float) -> str:
    """The text with a number, to six digits, in place of each pair of braces."""
    return text.format(*map(_number, numbers))


def _number(value: float) -> str:
    if math.isnan(value):
        return "undefined"
    return f"{value:.0f}" if 1e5 <= abs(value) < 1e15 else f"{value + 0.0:.6g}"


def series(name: str, values: Any, count: int = 0) -> str:
    """`values` may be only the first of `count`."""
    count = count or len(values)
    rest = f", ... ({count:,} in all)" if count > _MOST_LISTED else ""
    return f"{name}: {', '.join(map(_number, values[:_MOST_LISTED]))}{rest}"


def quantile(level: float, df: float) -> tuple[str, float]:
    """The step that looks up t or z, and its value."""
    value = critical_value(level, df) if df > 0 else math.nan
    if math.isinf(df):
        return step("z = z(1 - alpha/2) = z({}) = {}", (1 + level) / 2, value), value
    return step("t = t(df, 1 - alpha/2) = t({}, {}) = {}", df, (1 + level) / 2, value), value


def symmetric(r: Any, level: float, df: float) -> Steps:
    line, value = quantile(level, df)
    yield line
    half_width = value * r.stderr
    yield step(f"half-width h = {line[0]} * se = {{}} * {{}} = {{}}", value, r.stderr, half_width)
    yield ends(r, half_width)


def ends(r: Any, half_width: float) -> str:
    is_cut = min(r.upper - r.estimate, r.estimate - r.lower) < 0.999 * half_width
    how = ", kept within its possible range," if is_cut else ""
    return step(
        f"interval = {{}} +/- {{}}{how} = [{{}}, {{}}]", r.estimate, half_width, r.lower, r.upper
    )


def sides(r: Any) -> str:
    below, above = r.estimate - r.lower, r.upper - r.estimate
    return step(
        "interval = [{} - {}, {} + {}] = [{}, {}]",
        *(r.estimate, below, r.estimate, above, r.lower, r.upper),
    )


def standard_error(std: float, n: float, stderr: float) -> str:
    return step("standard error se = s / sqrt(n) = {} / sqrt({}) = {}", std, n, stderr)


def dropped(r: Any) -> Steps:
    if r.warmup:
        yield step("The first {} observations are left out as warm-up.", r.warmup)


def verdict(r: Any, alpha: float) -> str:
    outcome = "rejects" if r.reject else "does not reject"
    return step(f"p = {{}} against alpha = {{}}: the test {outcome}.", r.p_value, alpha)
