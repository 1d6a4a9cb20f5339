"""Gates: does every result meet the user's requirements?"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from simout.errors import OptionError
from simout.estimation.goal import Goal
from simout.estimation.reporting import R
from simout.estimation.results import IntervalResult, Report, Result, Verdict
from simout.stats.intervals.sample_size import HOPELESS
from simout.wording import counted, listed, percent, quoted, rounded_count, scenario_name

_RANK: dict[Verdict, int] = {"pass": 0, "undecided": 1, "fail": 2}


class _Finding(NamedTuple):
    verdict: Verdict
    reason: str
    n_needed: float = math.nan


@dataclass(frozen=True)
class _Limit:
    side: str
    number: float
    relative: bool
    """To the baseline's mean."""

    @classmethod
    def parse(cls, side: str, given: float | str, command: str) -> "_Limit":
        text = str(given).strip()
        try:
            number = float(text.removesuffix("%"))
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise OptionError(f"--{side} takes a number, not {text!r}.")
        if text.endswith("%") and command != "compare":
            raise OptionError(
                f"--{side} {text}: a percentage needs the baseline of `compare`. Give a number."
            )
        return cls(side, number, text.endswith("%"))

    def __str__(self) -> str:
        return f"{self.number:.12g}" + ("% of the baseline's mean" if self.relative else "")

    def judge(self, result: IntervalResult) -> _Finding:
        limit = self.number
        if self.relative:
            if (base := getattr(result, "baseline_mean", None)) is None:
                raise OptionError(f"--{self.side} takes a number here: there is no baseline.")
            limit *= abs(base) / 100
        if result.lower <= limit <= result.upper:
            # The side that faces the limit is the one that must shrink.
            facing = (
                result.upper - result.estimate
                if limit > result.estimate
                else result.estimate - result.lower
            )
            width = result.half_width * abs(limit - result.estimate) / facing if facing else 0.0
            return _Finding("undecided", f"the interval contains {self}", result.n_for(width))
        side = "below" if result.upper < limit else "above"
        return _Finding("pass" if side == self.side else "fail", f"the interval lies {side} {self}")


def parse_requirements(
    command: str,
    below: float | str | None = None,
    above: float | str | None = None,
    abs_error: float | None = None,
    rel_error: float | None = None,
) -> tuple[list[_Limit], Goal | None]:
    sides = {"below": below, "above": above}
    limits = [_Limit.parse(side, x, command) for side, x in sides.items() if x is not None]
    if abs_error is None and rel_error is None:
        return limits, None
    return limits, Goal.of(abs_error, rel_error, math.nan)


def check(
    report: Report[R],
    *,
    below: float | str | None = None,
    above: float | str | None = None,
    abs_error: float | None = None,
    rel_error: float | None = None,
    strict: bool = False,
) -> Report[R]:
    """The report with a verdict: "pass", "fail" or "undecided". Without requirements, unchanged.

    For `compare`, a limit may be a percentage of the baseline's mean, such as "2%".
    """
    limits, goal = parse_requirements(report.command, below, above, abs_error, rel_error)
    if not (limits or goal or strict):
        return report
    results, findings = [], []
    for result in report:
        found = list(_findings(result, limits, goal, strict))
        worst = max(found, key=lambda f: (_RANK[f.verdict], math.isnan(f.n_needed), f.n_needed))
        if worst.verdict == "pass":
            worst = _Finding("pass", listed(finding.reason for finding in found))
            if report.stopped in ("end", "interrupt"):
                worst = _Finding("undecided", "the stream ended before the precision was confirmed")
        result = replace(result, verdict=worst.verdict)
        if worst.verdict == "undecided" and worst.n_needed < HOPELESS:
            more = max(math.ceil(worst.n_needed) - result.n, 1)
            result = replace(result, n_additional=more)  # type: ignore[call-arg]
        results.append(result)
        findings.append(worst)
    verdict, reason = _overall(results, findings)
    return replace(report, results=tuple(results), verdict=verdict, verdict_reason=reason)


def _findings(
    result: Result, limits: list[_Limit], goal: Goal | None, strict: bool
) -> Iterator[_Finding]:
    if (limits or goal) and not isinstance(result, IntervalResult):
        raise OptionError("This command gives no intervals, so only --strict applies to it.")
    reject = getattr(result, "reject", None)
    # Correlation is what autocorr looks for, so there a doubtful interval does not void the test.
    if strict and reject and (result.reliable or hasattr(result, "acf")):
        yield _Finding("fail", "the test rejects")
    if not result.reliable:
        codes = listed(dict.fromkeys(w.code for w in result.warnings if w.unreliable))
        yield _Finding(
            "undecided", f"the result is not reliable ({codes})", _n_for_trust(result, limits, goal)
        )
        return
    if held := listed(dict.fromkeys(w.code for w in result.warnings if w.holds_gate)):
        yield _Finding("undecided", f"a warning holds the gate back ({held})")
    if strict:
        yield _Finding(
            "pass", "the result is reliable" if reject is None else "the test does not reject"
        )
    if not isinstance(result, IntervalResult) or not (limits or goal):
        return
    if math.isnan(result.lower) or math.isnan(result.upper):
        yield _Finding("undecided", "there is no interval")
        return
    yield from (limit.judge(result) for limit in limits)
    if goal:
        wanted = goal.half_width(result.estimate)
        errors = [f"{goal.absolute:.12g}"] if goal.absolute else []
        errors += [percent(goal.relative)] if goal.relative else []
        if result.half_width <= wanted and (wanted or not goal.relative):
            yield _Finding("pass", f"the error is within {listed(errors)}")
        else:
            yield _Finding(
                "undecided", f"the error is not yet within {listed(errors)}", result.n_for(wanted)
            )


def _n_for_trust(result: Result, limits: list[_Limit], goal: Goal | None) -> float:
    """More data cure a run that is too short. They do not cure the wrong method."""
    doubts = {warning.code for warning in result.warnings if warning.unreliable}
    if (
        doubts != {"too-short"}
        or not isinstance(result, IntervalResult)
        or not result.half_width > 0
    ):
        return math.nan
    needs = [f.n_needed for f in _findings(replace(result, warnings=()), limits, goal, False)]
    needed = max(n for n in [result.n_for(result.half_width), *needs] if not math.isnan(n))
    return needed if needed > result.n + 1 else math.nan


def _overall(results: list[R], findings: list[_Finding]) -> tuple[Verdict, str]:
    if not results:
        return "undecided", "There is no result to judge."
    result, finding = max(
        zip(results, findings, strict=True),
        key=lambda pair: (
            _RANK[pair[1].verdict],
            not pair[0].reliable,
            getattr(pair[0], "n_additional", 0) or 0,
        ),
    )
    alike = sum(other.verdict == finding.verdict for other in findings)
    if finding.verdict == "pass" and alike > 1:
        return "pass", f"For each of the {alike:,} results, {finding.reason}."
    others = f" (and {counted(alike - 1, 'other')})" if alike > 1 else ""
    reason = f"For {_label(result)}{others}, {finding.reason}."
    if finding.verdict == "undecided" and isinstance(result, IntervalResult):
        if more := result.n_additional:
            each = " of each system" if hasattr(result, "system") else ""
            units = counted(rounded_count(more), f"more {result.unit}")
            reason += f" About {units}{each} should settle it."
        elif finding.n_needed >= HOPELESS:
            reason += " No feasible number of runs is likely to settle it."
    return finding.verdict, reason


def _label(result: Result) -> str:
    parts = [quoted(getattr(result, "term", None) or result.column)]
    if system := getattr(result, "system", None):
        parts.append(f"of {quoted(system)}")
    if (p := getattr(result, "p", None)) is not None:
        parts.append(f"at p = {p:g}")
    if run := getattr(result, "run", None):
        parts.append(f"in run {quoted(run)}")
    return " ".join([*parts, f"with {scenario_name(result.group)}"] if result.group else parts)
