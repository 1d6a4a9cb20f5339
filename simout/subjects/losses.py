"""Warnings about what one subject has lost: values, or most of some runs."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from simout.caveats import TOLERABLE, caveat
from simout.errors import Caveat
from simout.subjects.reading import Subject, run_names
from simout.wording import counted, listed, quoted

_MOST_OF_A_KIND = 3
FAR_SHORTER = 1 / 3
_ABOUT_AS_LONG = 0.7
FEWEST_ROWS = 10
"""Shorter runs than this differ too much in length by chance."""


def subject_warnings(subject: Subject[Any]) -> tuple[Caveat, ...]:
    return (*subject.warnings, *missing_values(subject), *short_runs(subject))


def missing_values(subject: Subject[Any]) -> Iterator[Caveat]:
    """Where each row is a unit, a missing value is a lost unit. Inside a run it is not."""
    if not (missing := subject.missing):
        return
    runs = subject.runs
    if len(runs) > 1 and all(run.n == 1 and run.habits.optional for run in runs):
        return  # Each run has its one result on a line of its own, among those of other columns.
    rows = [run.n + run.missing + run.dropped for run in runs]
    is_lone = len(runs) == 1 and subject.run_name is None
    are_units = (is_lone or max(rows) == 1) and not (subject.weighted or runs[0].habits.optional)
    is_much = are_units and missing > TOLERABLE * sum(rows)
    share = f" of {sum(rows):,}" if missing > TOLERABLE * sum(rows) else ""
    yield caveat(
        "missing",
        f"Skipped {counted(missing, 'missing value')}{share}. If values go missing for a reason, "
        "such as jobs still waiting at the end, the result is biased: record them in the model.",
        mild=not is_much,
        column=subject.column,
    )


def short_runs(subject: Subject[Any]) -> Iterator[Caveat]:
    """Runs that were killed are far shorter than their fellows, which agree with each other."""
    runs = [run for run in subject.runs if run.n]
    rows = [run.records for run in runs]
    if len(runs) < 2 or (usual := sorted(rows)[-1 - (len(rows) > 4)]) < FEWEST_ROWS:
        return
    short = [index for index, count in enumerate(rows) if count <= FAR_SHORTER * usual]
    fellows = sum(count >= _ABOUT_AS_LONG * usual for count in rows)
    if not short or fellows <= 2 * (len(rows) - len(short) - fellows):
        return  # Lengths that spread evenly are the model's own, as where an epidemic dies out.
    # A quiet run has few records, but its clock gets as far as the others'.
    spans = [run.last_time - run.first_time for run in runs]
    longest = max(spans)
    short = [index for index in short if not spans[index] >= _ABOUT_AS_LONG * longest]
    if short:
        names = run_names(runs)
        yield caveat(
            "short-runs",
            f"{len(short):,} of {counted(len(runs), 'run')} are far shorter than the others: "
            f"{listed((quoted(names[index]) for index in short), 4)}. The first has "
            f"{counted(rows[short[0]], 'row')}, and others have {usual:,}. Check that they were "
            "not killed, since all runs count equally.",
            mild=len(short) <= TOLERABLE * len(runs),
            column=subject.column,
        )


def abridged(caveats: list[Caveat]) -> list[Caveat]:
    """A thousand files with the same flaw get a few warnings, and a count of the rest."""
    totals, seen = Counter(warning.code for warning in caveats), Counter[str]()
    kept = []
    # A warning that holds a gate back must not be among those that are only counted.
    serious = {warning.code for warning in caveats if warning.holds_gate}
    for warning in sorted(caveats, key=lambda one: one.code in serious and not one.holds_gate):
        seen[warning.code] += 1
        rest = totals[warning.code] - _MOST_OF_A_KIND
        if seen[warning.code] == _MOST_OF_A_KIND and rest:
            warning = replace(
                warning, message=f"{warning.message} There are {rest:,} more like this."
            )
        if seen[warning.code] <= _MOST_OF_A_KIND:
            kept.append(warning)
    return kept
