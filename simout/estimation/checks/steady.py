"""The verdict on one long run, in words."""

import math
from collections.abc import Collection

from simout.caveats import caveat
from simout.errors import Caveat, ShortRun
from simout.stats.steady.batch_means import SteadyState
from simout.stats.steady.batches import MIDDLE
from simout.subjects.reading import UNSETTLED
from simout.wording import counted, rounded_count

_CONSTANT = caveat(
    "constant",
    "The series is constant, so its error cannot be estimated. If this is a rare event, "
    "simulate longer.",
)
_TOO_SHORT = "The run is too short for its correlation or skew."


def short_run(code: str, message: str) -> Caveat:
    return ShortRun(**vars(caveat(code, message)))


def state_warnings(state: SteadyState, too_short: str = _TOO_SHORT) -> tuple[Caveat, ...]:
    """The verdict of batch means. `too_short` says why a run of some length is still too short."""
    growth, longer = state.growth, "longer"
    if state.periods_needed:
        longer = f"at least {state.periods_needed:,} periods after the warm-up"
    elif state.cells < MIDDLE:
        too_short = f"{counted(state.cells, 'value')} are too few to check the interval."
        longer = f"at least {rounded_count(round(state.cells * growth)):,}"
    elif 1.2 <= growth < math.inf:
        longer = f"at least {f'{growth:.2g}' if growth < 95 else 100} times as long"
    return problem_warnings(state.problems, too_short, longer)


def problem_warnings(
    problems: Collection[str], too_short: str = _TOO_SHORT, longer: str = "longer"
) -> tuple[Caveat, ...]:
    # No length is enough for a system that is not stable.
    advice = "" if "nonstationary" in problems else f" Simulate {longer}."
    warnings = {
        "too-short": short_run("too-short", too_short + advice),
        "correlated": short_run("correlated", f"The batch means are still correlated.{advice}"),
        "nonstationary": UNSETTLED,
        "constant": _CONSTANT,
    }
    return tuple(warnings[code] for code in dict.fromkeys(problems))
