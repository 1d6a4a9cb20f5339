"""The verdict on one long run, in words."""

import math
from collections.abc import Iterable

from simout.caveats import caveat
from simout.errors import Caveat
from simout.subjects.reading import UNSETTLED


def problem_warnings(
    problems: Iterable[str], growth: float = 1.0, periods: int | None = None
) -> tuple[Caveat, ...]:
    longer = f"at least {growth:.2g} times as long" if 1.2 <= growth < 95 else "longer"
    if 95 <= growth < math.inf:
        longer = "at least 100 times as long"
    if periods:
        longer = f"at least {periods:,} periods after the warm-up"
    messages = {
        "too-short": f"The run is too short for its correlation or skew. Simulate {longer}.",
        "correlated": f"The batch means are still correlated. Simulate {longer}.",
        "nonstationary": UNSETTLED.message,
        "constant": "The series is constant, so its error cannot be estimated. "
        "If this is a rare event, simulate longer.",
    }
    return tuple(caveat(code, messages[code]) for code in dict.fromkeys(problems))
