"""How one result stands against each requirement."""

import math
from collections.abc import Sequence
from dataclasses import replace

from simout.errors import OptionError
from simout.estimation.goal import Goal
from simout.estimation.results import Finding, IntervalResult, Result
from simout.gates.requirements import Limit, Requirements
from simout.stats.intervals.interval import Interval
from simout.wording import listed, percent


def findings(
    result: Result, limits: Sequence[Limit], requirements: Requirements, confirmed: bool
) -> tuple[Finding, ...]:
    """One finding for each requirement. A stream that ended early is not `confirmed`."""
    found = []
    if isinstance(result, IntervalResult):
        found += [_against_limit(result, limit) for limit in limits]
        found += [_against_goal(result, requirements.goal)] if requirements.goal else []
    elif limits or requirements.goal:
        raise OptionError("This command gives no intervals, so only --strict applies to it.")
    found = [_held_back(finding, result, requirements) for finding in found]
    if requirements.strict:
        found.append(_strictly(result, requirements))
    if confirmed:
        return tuple(found)
    unconfirmed = "the stream ended before the precision was confirmed"
    return tuple(
        replace(f, verdict="undecided", reason=unconfirmed) if f.verdict == "pass" else f
        for f in found
    )


def _against_limit(result: IntervalResult, limit: Limit) -> Finding:
    if (bounds := result.bounds(limit.relative)) is None:
        raise OptionError(f"{limit.typed}: give a number here, since there is no baseline.")
    printed, gate = bounds
    what = result.bounds_name(limit.relative)
    finding = Finding(str(limit), "undecided", "there is no interval", limit.relative)
    if math.isnan(printed.lower) or math.isnan(printed.upper):
        if limit.relative and result.half_width >= 0:
            reason = "the baseline may be 0, so limit the difference and not a percentage"
            return replace(finding, reason=reason)
        return finding
    if side := _side(gate, limit):
        relation = f"at or {side}" if gate.lower <= limit.bound <= gate.upper else side
        reason = f"{what} lies {relation} {limit.amount}"
        return replace(finding, verdict="pass" if side == limit.side else "fail", reason=reason)
    reason = f"{what} contains {limit.amount}"
    upwards = limit.bound > printed.estimate
    if side := _side(printed, limit):
        end = gate.upper if upwards else gate.lower
        shown = f"{100 * end:+.3g}%" if limit.relative else _beside(end, limit.bound)
        reach = f"reaches {shown}" if math.isfinite(end) else "has no end"
        reason = f"{what} lies {side} {limit.amount}, but the gate's bound, which allows for skew,"
        reason += f" {reach}"
    return replace(finding, reason=reason, n_needed=_n_to_clear(result, printed, gate, limit.bound))


def _side(interval: Interval, limit: Limit) -> str | None:
    """The side of the limit on which the whole interval lies, if it lies on one."""
    if limit.inclusive and limit.bound == (
        interval.upper if limit.side == "below" else interval.lower
    ):
        return limit.side
    if interval.upper < limit.bound:
        return "below"
    return "above" if interval.lower > limit.bound else None


def _beside(value: float, other: float) -> str:
    """The value with enough digits to tell it from the other."""
    digits = next((d for d in range(3, 15) if f"{value:.{d}g}" != f"{other:.{d}g}"), 15)
    return f"{float(f'{value:.{digits}g}'):.15g}"


def _n_to_clear(result: IntervalResult, printed: Interval, gate: Interval, bound: float) -> float:
    """The units at which the side that faces the limit no longer reaches it."""
    upwards, gap = bound > printed.estimate, abs(bound - printed.estimate)
    side = printed.above if upwards else printed.below
    guard = max((gate.above if upwards else gate.below) - side, 0.0)
    if not side + guard > 0 or not gap:
        return math.inf if side > 0 else math.nan
    # The side shrinks with the root of n, and the guard with n itself.
    shrinkage = 2 * gap / (side + math.hypot(side, 2 * math.sqrt(guard) * math.sqrt(gap)))
    return result.n_for(result.judged_half_width * shrinkage)


def _against_goal(result: IntervalResult, goal: Goal) -> Finding:
    errors = [f"{goal.absolute:.12g}"] if goal.absolute else []
    errors += [percent(goal.relative)] if goal.relative else []
    requirement, wanted = f"error within {listed(errors)}", goal.half_width(result.estimate)
    if math.isnan(result.lower) or math.isnan(result.upper):
        return Finding(requirement, "undecided", "there is no interval")
    if result.judged_half_width <= wanted and (wanted or not goal.relative):
        return Finding(requirement, "pass", f"the error is within {listed(errors)}")
    reason = f"the error is not yet within {listed(errors)}"
    return Finding(requirement, "undecided", reason, n_needed=result.n_for(wanted))


def _strictly(result: Result, requirements: Requirements) -> Finding:
    doubted = any(w.unreliable and w.code not in requirements.allowed for w in result.warnings)
    if result.rejects and not (doubted and result.test_needs_trust):
        return Finding("strict", "fail", "the test rejects")
    if result.rejects is not None:
        reason = "the test does not reject"
    else:
        reason = "the result is reliable" if result.reliable else "every doubt about it is allowed"
    return _held_back(Finding("strict", "pass", reason), result, requirements)


def _held_back(finding: Finding, result: Result, requirements: Requirements) -> Finding:
    """An unreliable interval decides nothing. After a loss of data, a result can still fail."""
    holding = [w for w in result.warnings if w.holds_gate or w.unreliable]
    holding = [w for w in holding if w.code not in requirements.allowed]
    doubts = list(dict.fromkeys(w.code for w in holding if w.unreliable))
    if not holding or (finding.verdict == "fail" and not doubts):
        return finding
    codes = list(dict.fromkeys(w.code for w in holding))
    if doubts:
        reason = f"the result is not reliable ({listed(codes)})"
    else:
        remedy = " ".join(f"--allow {code}" for code in codes[:3])
        reason = f"a warning holds the gate back ({remedy} accepts it)"
    # More data cure a run that is too short. They do not cure the wrong method.
    needed = math.nan
    if codes == ["too-short"] and isinstance(result, IntervalResult) and result.half_width > 0:
        enough = max(n for n in (0, result.n_for(result.half_width), finding.n_needed) if n >= 0)
        needed = enough if enough > result.n + 1 else math.nan
    return replace(finding, verdict="undecided", reason=reason, n_needed=needed)
