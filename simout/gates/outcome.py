"""What is added to any verdict, however it was reached: crashes, and what undecided counts as."""

from dataclasses import replace
from typing import Any

from simout.caveats import CRASH_CODES
from simout.estimation.results import Report, Result
from simout.gates.requirements import Requirements
from simout.wording import counted


def crash_sentence(report: Report[Any]) -> str:
    """Such as "3 runs failed.", or nothing."""
    messages = {w.message for result in report for w in result.warnings if w.code in CRASH_CODES}
    return f"{counted(report.failed_runs or len(messages), 'run')} failed." if messages else ""


def concluded(report: Report[Any], requirements: Requirements) -> Report[Any]:
    """The report with crashes at the head of its verdict, and with `undecided` applied."""
    if not report.verdict:
        return report
    counts_as, sentences = None, [crash_sentence(report), report.verdict_reason]
    is_open = report.verdict == "undecided" and report.stopped != "interrupt"
    if requirements.undecided and is_open and _only_noise(report.judged, requirements):
        counts_as = requirements.undecided
        sentences.append(f"Only noise leaves it open, so it counts as a {counts_as}.")
    return replace(report, verdict_reason=" ".join(filter(None, sentences)), counts_as=counts_as)


def _only_noise(report: Report[Result], requirements: Requirements) -> bool:
    """A study can be open without any finding, as while it chooses the best."""
    findings = [f for result in report for f in result.requirements if f.kind != "warning"]
    if findings:
        return all(finding.noise for finding in findings if finding.verdict != "pass")
    holding = {w.code for result in report for w in result.warnings if w.holds_gate}
    return bool(report) and holding <= requirements.allowed
