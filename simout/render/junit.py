"""JUnit XML, which CI servers show as a list of tests."""

from typing import Any
from xml.etree.ElementTree import Element, indent, tostring

from simout.estimation.results import Finding, IntervalResult, Report, Result
from simout.gates.verdicts import label
from simout.render import numbers
from simout.render.markup import tag
from simout.render.view import precision

_ELEMENTS = {"fail": "failure", "undecided": "error"}


def to_junit(report: Report[Any]) -> str:
    """One case for each requirement and result. Without requirements, one for each result."""
    suite = f"simout {report.command}"
    cases = [
        _case(suite, result, found)
        for result in report
        for found in (result.requirements if report.verdict else [None])
    ]
    counts = {
        "tests": len(cases),
        "failures": sum(case.find("failure") is not None for case in cases),
        "errors": sum(case.find("error") is not None for case in cases),
    }
    root = tag("testsuites", tag("testsuite", cases, name=suite, **counts), **counts)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, encoding="unicode")}\n'


def _case(suite: str, result: Result, found: Finding | None) -> Element:
    details = " ".join([*_figures(result), *(f"{w.code}: {w.message}" for w in result.warnings)])
    name = f"{label(result)} {found.requirement}" if found else label(result)
    if found and found.verdict in _ELEMENTS:
        outcome = tag(_ELEMENTS[found.verdict], details, message=found.reason, type=found.verdict)
    else:
        outcome = tag("system-out", details)
    return tag("testcase", outcome, classname=suite.replace(" ", "."), name=name)


def _figures(result: Result) -> list[str]:
    if not isinstance(result, IntervalResult):
        return []
    error = precision(result)
    span = numbers.span(result.lower, result.upper, error)
    figures = [f"Estimate {numbers.to_error(result.estimate, error)}, interval {span}."]
    if bounds := result.bounds(relative=True):
        change, lower, upper = numbers.changes(bounds[0].estimate, bounds[0].lower, bounds[0].upper)
        figures.append(f"Change {change}, interval {lower} to {upper}.")
    return figures
