"""Lengths of time as people write them: 90, 45s, 10m, 1h30m."""

import math
import re
from datetime import timedelta

from simout.errors import OptionError

Duration = float | str | timedelta

_SECONDS = {"ms": 0.001, "s": 1, "sec": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_TERM = r"(\d+\.?\d*|\.\d+)\s*(ms|sec|min|s|m|h|d)\s*"


def seconds_of(option: str, given: Duration | None) -> float | None:
    if given is None:
        return None
    text = str(given.total_seconds() if isinstance(given, timedelta) else given).strip().lower()
    if re.fullmatch(f"(?:{_TERM})+", text):
        seconds = sum(float(number) * _SECONDS[unit] for number, unit in re.findall(_TERM, text))
    else:
        try:
            seconds = float(text)
        except ValueError:
            seconds = math.nan
    if not 0 < seconds < math.inf:
        raise OptionError(
            f"{option} takes seconds, or a time such as 45s, 10m or 2h, not {given!r}."
        )
    return seconds
