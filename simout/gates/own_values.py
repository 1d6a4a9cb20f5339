"""In a comparison a limit bounds the difference, although it may be meant for the value itself."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from simout.caveats import caveat
from simout.errors import Caveat
from simout.estimation.results import IntervalResult, Result
from simout.gates.requirements import Limit
from simout.wording import quoted

ON_DIFFERENCE = "limit-on-difference"


def own_value_warnings(result: Result, limits: Sequence[Limit], strict: bool) -> Iterator[Caveat]:
    """A warning for each unsigned limit that would come out differently on the systems' values."""
    if not isinstance(result, IntervalResult) or math.isnan(result.estimate):
        return
    values = result.compared_values
    for limit in filter(_is_ambiguous, limits) if values else ():
        beyond = [name for name, value in values.items() if not _keeps(value, limit)]
        if _keeps(result.estimate, limit) != bool(beyond):
            continue
        name = (beyond or list(values))[-1]
        message = (
            f"The limit {limit} on {quoted(result.quantity)} bounds the difference, which is "
            f"{result.estimate:+.4g}, while {quoted(name)} itself has {values[name]:.4g}. To bound "
            "that, use `simout ci`, or `simout run --each FACTOR`; else write the sign: "
            f"{limit.number:+.12g}."
        )
        yield replace(caveat(ON_DIFFERENCE, message), holds_gate=strict)


def _is_ambiguous(limit: Limit) -> bool:
    """`< 0` and `> 0` ask for the direction of a difference."""
    return not (limit.signed or limit.relative) and bool(limit.number or limit.inclusive)


def _keeps(value: float, limit: Limit) -> bool:
    if value == limit.bound:
        return limit.inclusive
    return (value < limit.bound) == (limit.side == "below")
