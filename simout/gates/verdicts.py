"""The verdict on a whole report."""

import math
from collections.abc import Sequence
from dataclasses import replace

from simout.errors import OptionError
from simout.estimation.reporting import R
from simout.estimation.results import Finding, IntervalResult, Report, Result, Verdict
from simout.gates.argument_names import public
from simout.gates.judging import findings
from simout.gates.outcome import concluded
from simout.gates.own_values import ON_DIFFERENCE, own_value_warnings
from simout.gates.requirements import Limit, Numbers, Requirements
from simout.stats.intervals.sample_size import HOPELESS
from simout.wording import counted, listed, quoted, rounded_count, scenario_name

RANK: dict[Verdict, int] = {"pass": 0, "undecided": 1, "fail": 2}


@public
def check(
    report: Report[R],
    *,
    below: Numbers = None,
    above: Numbers = None,
    require: str | Sequence[str] | None = None,
    abs_error: float | None = None,
    rel_error: float | None = None,
    strict: bool = False,
    allow: str | Sequence[str] | None = None,
    fail_on: str | Sequence[str] | None = None,
    rare: float | None = None,
    undecided: Verdict | None = None,
) -> Report[R]:
    """Judge a report, and give it the verdict "pass", "fail" or "undecided".

    The analyses take the same requirements themselves, and then also choose what they estimate.

    Args:
        report: What an analysis returned.
        below: One limit or several that every result must lie below. For `compare`, a limit may
            be a percentage of the baseline, such as "2%".
        above: The same for lying above.
        require: Limits on single results, such as "p95(latency) < +3%".
        abs_error: The half-width that every interval must reach.
        rel_error: The relative error that every interval must reach.
        strict: Every result must be reliable, and no test may reject.
        allow: The codes of warnings that are not to hold the gate back.
        fail_on: The codes of warnings that fail the gate.
        rare: Decide nothing before an event in this share of the runs would have shown.
        undecided: "pass" or "fail": what the report `counts_as` if only noise leaves it open.

    Returns:
        The report with its verdicts or, without any requirement, unchanged.

    Raises:
        OptionError: A requirement is malformed, or is about no result of the report.

    Example:
        >>> import simout
        >>> check(simout.ci([4.1, 5.2, 4.8, 5.5, 4.9]), below=7).verdict
        'pass'
    """
    requirements = Requirements.of(
        below=below,
        above=above,
        require=require,
        abs_error=abs_error,
        rel_error=rel_error,
        strict=strict,
        allow=allow,
        fail_on=fail_on,
        rare=rare,
        undecided=undecided,
    )
    return concluded(judged(report, requirements), requirements) if requirements else report


def judged(report: Report[R], requirements: Requirements, too_early: str = "") -> Report[R]:
    """If there is a reason why it is `too_early`, nothing passes or fails."""
    if not requirements:
        return report
    if not report:
        return replace(report, verdict="undecided", verdict_reason="There is no result to judge.")
    requirements.check_baseline(report.command == "compare")
    limits = _limits_of_each(report, requirements.limits)
    # A study of a fixed number of runs comes to its end too, and has nothing to confirm.
    ended_as_planned = report.stopped == "end" and report.runs_made is not None
    confirmed = report.stopped in (None, "target") or ended_as_planned
    warned = [
        _with_own_values(*pair, requirements.strict) for pair in zip(report, limits, strict=True)
    ]
    fatal, results = _fatal_codes(warned, requirements), []
    for result, own in zip(warned, limits, strict=True):
        found = _put_off(findings(result, own, requirements, confirmed), too_early)
        results.append(_with_verdict(result, (*found, *(_without(c, result) for c in fatal))))
    verdict, reason = _overall([result for result in results if result.verdict])
    # The warning's first sentence has the figures, and its second the remedy.
    remarks = (w.message for result in results for w in result.warnings if w.code == ON_DIFFERENCE)
    if remark := next(remarks, ""):
        reason += f" {remark.rpartition(' To bound')[0]}"
    return replace(report, results=tuple(results), verdict=verdict, verdict_reason=reason)


def _with_own_values(result: R, limits: Sequence[Limit], strict: bool) -> R:
    """The warnings about the limits of an earlier judgement go."""
    kept = (warning for warning in result.warnings if warning.code != ON_DIFFERENCE)
    warnings = (*kept, *own_value_warnings(result, limits, strict))
    return result if warnings == result.warnings else replace(result, warnings=warnings)


def _fatal_codes(results: Sequence[Result], requirements: Requirements) -> list[str]:
    """Beside other requirements, a code of `fail_on` gets findings only if it has come up."""
    raised = {warning.code for result in results for warning in result.warnings}
    alone = not replace(requirements, fail_on=(), rare=None)
    return [code for code in requirements.fail_on if alone or code in raised]


def _without(code: str, result: Result) -> Finding:
    if any(warning.code == code for warning in result.warnings):
        return Finding(f"no {code}", "fail", f"the warning {code} fails the gate", kind="warning")
    return Finding(f"no {code}", "pass", f"there is no warning {code}", kind="warning")


def _put_off(found: tuple[Finding, ...], reason: str) -> tuple[Finding, ...]:
    return tuple(
        replace(
            f, verdict="undecided", reason=f"{f.reason}, but {reason}", noise=f.verdict == "pass"
        )
        if reason and f.verdict != "undecided"
        else f
        for f in found
    )


def _limits_of_each(results: Sequence[Result], limits: Sequence[Limit]) -> list[list[Limit]]:
    """A limit that is about no result would pass without having been checked."""
    columns = list(dict.fromkeys(result.column for result in results))
    own: list[list[Limit]] = [[] for _ in results]
    for limit in limits:
        about = limit.about(columns)
        places = [index for index, result in enumerate(results) if about(result)]
        if not places:
            there = listed(dict.fromkeys(quoted(result.quantity) for result in results))
            raise OptionError(f"{limit.typed} is about none of the results, which are of {there}.")
        for index in places:
            own[index].append(limit)
    return own


def _worst(found: Sequence[Finding]) -> Finding:
    return max(found, key=lambda f: (RANK[f.verdict], math.isnan(f.n_needed), f.n_needed))


def _with_verdict(result: R, found: tuple[Finding, ...]) -> R:
    if not found:
        return replace(result, verdict=None, requirements=())
    worst = _worst(found)
    result = replace(result, verdict=worst.verdict, requirements=found)
    if not isinstance(result, IntervalResult):
        return result
    result = result.judged_by(any(finding.relative for finding in found))
    if worst.verdict == "undecided" and worst.n_needed < HOPELESS:
        return replace(result, n_additional=max(math.ceil(worst.n_needed) - result.n, 1))
    return result


def _overall(results: Sequence[Result]) -> tuple[Verdict, str]:
    def gravity(result: Result) -> tuple[int, bool, int]:
        more = result.n_additional if isinstance(result, IntervalResult) else None
        return RANK[result.verdict or "pass"], not result.reliable, more or 0

    result = max(results, key=gravity)
    worst = _worst(result.requirements)
    alike = sum(other.verdict == worst.verdict for other in results)
    if worst.verdict == "pass":
        reasons = {listed(f.reason for f in other.requirements) for other in results}
        if len(reasons) > 1 or len(result.requirements) > 2:
            count = sum(len(other.requirements) for other in results)
            return "pass", f"{'Both' if count == 2 else f'All {count:,}'} requirements hold."
        subject = f"each of the {alike:,} results" if alike > 1 else label(result)
        return "pass", f"For {subject}, {reasons.pop()}."
    others = f" (and {counted(alike - 1, 'other')})" if alike > 1 else ""
    reason = f"For {label(result)}{others}, {worst.reason}."
    if worst.verdict == "undecided" and isinstance(result, IntervalResult):
        if worst.n_needed < HOPELESS and (more := result.n_additional):
            each = " of each system" if result.units_of_each else ""
            units = counted(rounded_count(more), f"more {result.unit}")
            reason += f" About {units}{each} should settle it."
        elif worst.n_needed >= HOPELESS:
            reason += " No feasible number of runs is likely to settle it."
    return worst.verdict, reason


def label(result: Result) -> str:
    """A result's name in a sentence, such as "'p95(wait)' of 'faster' with servers=2"."""
    scenario = [f"with {scenario_name(result.group)}"] if result.group else []
    return " ".join([quoted(result.quantity), *result.details, *scenario])
