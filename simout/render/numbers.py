"""Numbers for people: as many digits as the error supports, and no more."""

import math

UNDEFINED = "n/a"


def number(value: float | None, digits: int = 4) -> str:
    """Write a number to this many significant digits, but never rounded within its whole part."""
    if value is None or not math.isfinite(value):
        return UNDEFINED
    if 10 ** (digits - 1) <= abs(value) < 1e12 or (value == round(value) and abs(value) < 1e12):
        return f"{value + 0.0:,.0f}"
    return f"{value:.{digits}g}"


def to_error(value: float, error: float) -> str:
    """Rounded at the second significant digit of `error`."""
    if not math.isfinite(value):
        return UNDEFINED
    if not 0 < error < math.inf:
        return number(value, 10 if error == 0 else 6)
    decimals = 1 - math.floor(math.log10(error))
    size = max(abs(value), error)
    if not 1e-5 < size < 1e12 or decimals > 15:
        digits = min(math.floor(math.log10(size)) + decimals, 16)
        return f"{value:.{digits}e}" if value else "0"
    return f"{round(value, max(decimals, 0)) + 0.0:,.{max(decimals, 0)}f}"


def span(lower: float, upper: float, error: float) -> str:
    if math.isnan(lower) and math.isnan(upper):
        return UNDEFINED
    return f"{to_error(lower, error)} to {to_error(upper, error)}"


def share(value: float) -> str:
    if not math.isfinite(value):
        return UNDEFINED
    return f"{100 * value:,.0f}%" if abs(value) >= 0.0995 else f"{100 * value:.2g}%"


def relative_error(value: float) -> str:
    """Beyond 100% its size says only that the estimate is near 0."""
    return ">100%" if 1 < value < math.inf else share(value)


def changes(change: float, lower: float, upper: float) -> tuple[str, str, str]:
    """A relative change and its ends in signed percent, to the digits that the ends support.

    However narrow the interval is, three digits are enough.
    """
    error = 100 * (upper / 2 - lower / 2)
    if 0 < error < (third_digit := min(10.5 * abs(change), 1.0)):
        error = third_digit

    def signed(value: float) -> str:
        if not math.isfinite(100 * value):
            return UNDEFINED
        # A whole percent is fine enough once the error is a few of them.
        text = (
            to_error(100 * value, 10 if 3 < error < 10 else error)
            if error > 0
            else number(100 * value, 3)
        )
        return f"+{text}%" if value > 0 and text.strip("0.") else f"{text}%"

    return signed(change), signed(lower), signed(upper)


def p_value(value: float) -> str:
    if math.isnan(value):
        return UNDEFINED
    return "<0.0001" if value < 1e-4 else f"{value:.2g}" if value < 0.01 else f"{value:.3f}"


def duration(seconds: float) -> str:
    for unit, length in (("days", 86_400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{number(seconds / length, 2)} {unit}"
    return f"{number(seconds, 2)} seconds"
