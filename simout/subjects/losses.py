"""Warnings about what the input lost."""

from collections import Counter
from dataclasses import replace
from typing import Any

from simout.caveats import caveat
from simout.errors import Caveat
from simout.subjects.reading import Subject
from simout.wording import counted

_MOST_OF_A_KIND = 3


def subject_warnings(subject: Subject[Any]) -> tuple[Caveat, ...]:
    if not subject.missing:
        return subject.warnings
    message = (
        f"Skipped {counted(subject.missing, 'missing value')}. If values go missing for a reason, "
        "such as jobs still waiting at the end, the result is biased: record them in the model."
    )
    return (*subject.warnings, caveat("missing", message))


def abridged(caveats: list[Caveat]) -> list[Caveat]:
    """A thousand files with the same flaw get a few warnings, and a count of the rest."""
    totals, seen = Counter(warning.code for warning in caveats), Counter[str]()
    kept = []
    for warning in caveats:
        seen[warning.code] += 1
        rest = totals[warning.code] - _MOST_OF_A_KIND
        if seen[warning.code] == _MOST_OF_A_KIND and rest:
            warning = replace(
                warning, message=f"{warning.message} There are {rest:,} more like this."
            )
        if seen[warning.code] <= _MOST_OF_A_KIND:
            kept.append(warning)
    return kept
