"""How one result stands against each requirement."""

import math
from collections.abc import Sequence
from dataclasses import replace

from simout.errors import Caveat, OptionError
from simout.estimation.goal import Goal
from simout.estimation.results import Finding, IntervalResult, Result
from simout.gates.own_values import ON_DIFFERENCE
from simout.gates.requirements import Limit, Requirements
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.rare import runs_to_show
from simout.wording import counted, listed, percent


def findings(
    result: Result, limits: Sequence[Limit], requirements: Requirements, confirmed: bool
) -> tuple[Finding, ...]:
    """One finding for each requirement. A stream that ended early is not `confirmed`."""
    warnings = [w for w in result.warnings if w.code not in requirements.allowed]
    found = []
    if isinstance(result, IntervalResult):
        found += [_on_limit(result, limit, warnings) for limit in limits]
        if goal := requirements.goal:
            finding = _against_goal(result, goal)
            found.append(_held_back(finding, result, _doubts_of_goal(result, goal, warnings)))
    elif limits or requirements.goal:
        raise OptionError("This command gives no intervals, so only --strict applies to it.")
    if requirements.strict:
        found.append(replace(_strictly(result, warnings), kind="strict"))
    if requirements.rare and isinstance(result, IntervalResult):
        alone = not (requirements.limits or found)
        found = _awaiting_rare(found, result, requirements.rare, alone)
    if confirmed:
        return tuple(found)
    unconfirmed = "the stream ended before the precision was confirmed"
    return tuple(
        replace(f, verdict="undecided", reason=unconfirmed, noise=True)
        if f.verdict == "pass"
        else f
        for f in found
    )


def _awaiting_rare(
    found: Sequence[Finding], result: IntervalResult, share: float, alone: bool
) -> list[Finding]:
    """Nothing is decided before the event would have shown. It may be the `alone` requirement."""
    event = f"an event in {percent(share)} of the runs"
    if alone:
        found = [Finding(f"rare {percent(share)}", "pass", f"{event} would have shown")]
    if math.isnan(result.confidence):
        return [replace(finding, verdict="undecided") for finding in found]
    if result.fewest_units >= (needed := runs_to_show(share, result.confidence)):
        return list(found)
    reason = f"{event} need not have shown in {counted(result.fewest_units, result.unit)}"
    return [
        replace(f, verdict="undecided", reason=reason, n_needed=needed, noise=False)
        if f.verdict != "undecided" or f.noise
        else f
        for f in found
    ]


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
    needed = _n_to_clear(result, printed, gate, limit.bound)
    return replace(finding, reason=reason, n_needed=needed, noise=True)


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
    if result.judged_half_width <= wanted:
        return Finding(requirement, "pass", f"the error is within {listed(errors)}")
    reason = f"the error is not yet within {listed(errors)}"
    return Finding(requirement, "undecided", reason, n_needed=result.n_for(wanted), noise=True)


def _strictly(result: Result, warnings: Sequence[Caveat]) -> Finding:
    doubted = any(warning.unreliable for warning in warnings)
    if result.rejects and not (doubted and result.test_needs_trust):
        return Finding("strict", "fail", "the test rejects")
    if result.rejects is not None:
        reason = "the test does not reject"
    else:
        reason = "the result is reliable" if result.reliable else "every doubt about it is allowed"
    return _held_back(Finding("strict", "pass", reason), result, list(filter(_is_grave, warnings)))


def _is_grave(warning: Caveat) -> bool:
    return warning.holds_gate or warning.unreliable


def _on_limit(result: IntervalResult, limit: Limit, warnings: Sequence[Caveat]) -> Finding:
    """A warning with a leeway holds the verdict back only if it could change it."""
    holding = [w for w in warnings if _is_grave(w) and not w.leeway]
    bounded = [w for w in warnings if w.leeway]
    finding = _against_limit(result, limit)
    if not bounded or not (bounds := result.bounds(limit.relative)):
        return _held_back(finding, result, holding)
    gate, scale = bounds[1], result.limit_scale(limit.relative)
    codes = listed(dict.fromkeys(warning.code for warning in bounded))
    if _side(widened := _with_leeway(gate, bounded, scale), limit):
        if any(map(_is_grave, bounded)):
            finding = replace(
                finding, reason=f"{finding.reason}, even allowing for the doubt ({codes})"
            )
    elif not _side(_with_leeway(Interval(gate.estimate, 0.0, 0.0, 0.0), bounded, scale), limit):
        holding += bounded
    elif any(map(_is_grave, bounded)):
        holding += filter(_is_grave, bounded)
    elif finding.verdict != "undecided":
        # The estimate is clear of the leeway, so more runs can still settle it.
        reason = f"{finding.reason}, but too narrowly for the doubt ({codes})"
        shift = (
            widened.upper - gate.upper if limit.bound > gate.upper else widened.lower - gate.lower
        )
        needed = _n_to_clear(result, *bounds, limit.bound - shift)
        finding = replace(finding, verdict="undecided", reason=reason, n_needed=needed)
    return _held_back(finding, result, holding)


def _doubts_of_goal(result: IntervalResult, goal: Goal, warnings: Sequence[Caveat]) -> list[Caveat]:
    """The warnings that could change the verdict on the precision."""
    doubts = list(filter(_is_grave, warnings))
    if (bounds := result.bounds(False)) and (
        _with_leeway(bounds[1], doubts, 1.0).half_width <= goal.half_width(result.estimate)
    ):
        return [warning for warning in doubts if not warning.leeway]
    return doubts


def _with_leeway(gate: Interval, warnings: Sequence[Caveat], scale: float) -> Interval:
    """The bounds if all these doubts are founded. `scale` takes the estimate's units to theirs."""
    leeways = [warning.leeway for warning in warnings if warning.leeway]
    factor = max((leeway.factor for leeway in leeways), default=1.0)
    down = sum(leeway.down for leeway in leeways) * scale + (factor - 1) * gate.below
    up = sum(leeway.up for leeway in leeways) * scale + (factor - 1) * gate.above
    return Interval.between(gate.estimate, gate.stderr, gate.lower - down, gate.upper + up)


def _held_back(finding: Finding, result: Result, holding: Sequence[Caveat]) -> Finding:
    """An unreliable interval decides nothing. After a loss of data, a result can still fail."""
    doubts = list(dict.fromkeys(w.code for w in holding if w.unreliable))
    may_be_wrong = doubts or any(w.leeway or w.code == ON_DIFFERENCE for w in holding)
    if not holding or (finding.verdict == "fail" and not may_be_wrong):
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
    return replace(finding, verdict="undecided", reason=reason, n_needed=needed, noise=False)
