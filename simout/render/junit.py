"""JUnit XML, which CI servers show as a list of tests."""

from collections.abc import Iterator
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

from simout.analyses.best import BestResult
from simout.analyses.compare import CompareResult
from simout.caveats import CRASH_CODES
from simout.estimation.results import Finding, IntervalResult, Report, Result, Verdict
from simout.gates.outcome import crash_sentence
from simout.gates.verdicts import label
from simout.render import numbers
from simout.render.markup import tag
from simout.render.view import precision
from simout.render.views.compare import change_texts
from simout.wording import listed, quoted


class _Case(NamedTuple):
    """One test case. `excused` ones are shown as skipped, since they leave the exit code at 0."""

    name: str
    verdict: Verdict
    reason: str
    details: str
    excused: bool = False


def to_junit(report: Report[Any], seconds: float = 0.0) -> str:
    """One case for each requirement and result. Without requirements, one for each result.

    The cases are judged on the same runs, so each gets an equal share of the `seconds`.
    """
    report = report.judged
    suite, has_findings = f"simout {report.command}", any(r.requirements for r in report)
    cases = [*_crashes(report), *_whole_study(report, has_findings)]
    cases += [
        _of_result(result, found, report)
        for result in report
        for found in (result.requirements if has_findings else [None])
    ]
    elements = [_element(suite, case, seconds / len(cases)) for case in cases]
    counts: dict[str, Any] = {"tests": len(cases)}
    for name, child in (("failures", "failure"), ("errors", "error"), ("skipped", "skipped")):
        counts[name] = sum(element.find(child) is not None for element in elements)
    counts["time"] = f"{seconds:.3f}"
    root = tag("testsuites", tag("testsuite", elements, name=suite, **counts), **counts)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _crashes(report: Report[Result]) -> Iterator[_Case]:
    if sentence := crash_sentence(report):
        messages = (
            w.message for result in report for w in result.warnings if w.code in CRASH_CODES
        )
        details = " ".join(dict.fromkeys(messages))
        yield _Case("every run completes", "undecided", sentence, details, report.verdict == "pass")


def _whole_study(report: Report[Result], has_findings: bool) -> Iterator[_Case]:
    """What is open although no finding is: a choice of the best, or a study that was cut short."""
    rivals = [r for r in report if isinstance(r, BestResult) and r.candidate]
    name = "the best is chosen" if rivals else "the study is complete"
    if report.verdict not in (None, "pass", *(result.verdict for result in report)):
        reason, verdict = report.verdict_reason or "", report.counts_as or report.verdict or "pass"
        yield _Case(
            name, "undecided" if verdict == "pass" else verdict, reason, "", verdict == "pass"
        )
    elif (
        report.stopped != "target"
        and len(rivals) > len({(r.quantity, *r.group.items()) for r in rivals})
        and not has_findings
    ):
        reason = (
            f"Any of {listed(dict.fromkeys(quoted(r.system) for r in rivals))} may be the best."
        )
        yield _Case(name, "undecided", reason, "", excused=True)


def _of_result(result: Result, found: Finding | None, report: Report[Result]) -> _Case:
    details = " ".join([*_figures(result), *(f"{w.code}: {w.message}" for w in result.warnings)])
    if found is None:
        return _Case(label(result), "pass", "", details)
    is_open = found.verdict == "undecided"
    verdict = "fail" if is_open and report.counts_as == "fail" else found.verdict
    name = f"{label(result)} {found.requirement}"
    return _Case(name, verdict, found.reason, details, is_open and report.counts_as == "pass")


def _element(suite: str, case: _Case, seconds: float) -> Element:
    if case.verdict == "pass":
        outcome = tag("system-out", case.details)
    elif case.excused:
        outcome = tag("skipped", case.details, message=case.reason)
    else:
        kind = "failure" if case.verdict == "fail" else "error"
        outcome = tag(kind, case.details, message=case.reason, type=case.verdict)
    classname = suite.replace(" ", ".")
    return tag("testcase", outcome, classname=classname, name=case.name, time=f"{seconds:.3f}")


def _figures(result: Result) -> list[str]:
    if not isinstance(result, IntervalResult):
        return []
    error = precision(result)
    span = numbers.span(result.lower, result.upper, error)
    figures = [f"Estimate {numbers.to_error(result.estimate, error)}, interval {span}."]
    if isinstance(result, CompareResult):
        change, lower, upper = change_texts(result)
        figures.append(f"Change {change}, interval {lower} to {upper}.")
    return figures
