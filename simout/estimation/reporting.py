"""Gather results into a report, with the warnings that come from reading."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, TypedDict, TypeVar

from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.results import Report, Result
from simout.series.feed import S
from simout.subjects.losses import abridged, subject_warnings
from simout.subjects.reading import Reading, Subject
from simout.wording import counted, listed, quoted

R = TypeVar("R", bound=Result)


class Identity(TypedDict):
    column: str
    group: dict[str, str]
    missing: int


def identity(subject: Subject[Any]) -> Identity:
    return Identity(column=subject.column, group=subject.group, missing=subject.missing)


def analyse_each(
    subjects: Iterable[Subject[S]],
    kind: type[R],
    analyse: Callable[[Subject[S]], R | Iterable[R]],
) -> list[R]:
    """A subject that has no answer gets an empty, unreliable result, unless none has one."""
    results: list[R] = []
    refusals: list[DataError] = []
    answered = False
    for subject in subjects:
        try:
            require_data(subject)
            found = analyse(subject)
            batch = list(found) if isinstance(found, Iterable) else [found]
            answered = True
        except DataError as error:
            refusals.append(DataError(f"Column {quoted(subject.column)}: {error}"))
            refusal = caveat("no-result", _sentence(str(error)))
            batch = [kind(**identity(subject), n=subject.n, warnings=(refusal,))]
        if subject.run_name is not None:
            batch = [replace(result, run=subject.run_name) for result in batch]  # type: ignore[call-arg]
        results += [warned(result, *subject_warnings(subject)) for result in batch]
    if refusals and not answered:
        raise refusals[0]
    return results


def _sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def require_data(subject: Subject[Any]) -> None:
    if subject.n:
        return
    if subject.warmup:
        raise DataError(
            f"the warm-up takes all {counted(subject.warmup, 'observation')}. "
            "Shorten it, or simulate longer."
        )
    raise DataError("every value is missing. Check the model's output, and any --where.")


def warned(result: R, *warnings: Caveat) -> R:
    if not warnings:
        return result
    return replace(result, warnings=tuple(dict.fromkeys([*result.warnings, *warnings])))


def make_report(
    command: str, reading: Reading[Any], results: Sequence[R], notes: Iterable[str] = ()
) -> Report[R]:
    scan = reading.scan
    remarks = [*scan.notes, *notes]
    if skipped := reading.given.skipped:
        remarks.append(f"Not read, since they do not look like data: {listed(skipped)}.")
    caveats = abridged(list(scan.caveats))
    layouts: dict[tuple[Any, ...], dict[str, Any]] = {}
    for name, layout in scan.layouts:
        layouts.setdefault(tuple(layout.items()), {"name": name, **layout})
    results = [replace(r, value_unit=scan.value_units.get(r.column)) for r in results]
    return Report(
        command,
        tuple(warned(result, *_overflow(result), *caveats) for result in results),
        tuple(dict.fromkeys(remarks)),
        scan.left_out,
        tuple(layouts.values()),
    )


def _overflow(result: Result) -> list[Caveat]:
    ends = (getattr(result, name, 0.0) for name in ("estimate", "lower", "upper"))
    message = "The interval is too large for a float. Record the output in larger units."
    return [caveat("overflow", message)] * any(map(math.isinf, ends))


def check_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise OptionError(
            f"The confidence must lie between 0 and 1, such as 0.95; not {confidence}."
        )


def check_choice(option: str, value: str | None, choices: Sequence[str]) -> None:
    if value is not None and value not in choices:
        raise OptionError(f"{option} cannot be {value!r}. Choose from {', '.join(choices)}.")


def check_positive(option: str, value: float | None) -> None:
    if value is not None and not 0 < value < float("inf"):
        raise OptionError(f"{option} must be a number above 0, not {value}.")


def distinct(numbers: float | Sequence[float]) -> tuple[float, ...]:
    """A repeatable option, given as one number or several."""
    return tuple(dict.fromkeys([numbers] if isinstance(numbers, int | float) else numbers))


def only_with(needed: str, present: bool, **dependents: object) -> None:
    """An option that would change nothing is refused, since the user expects it to."""
    for name, value in dependents.items():
        if value is not None and not present:
            raise OptionError(f"--{name.replace('_', '-')} works only with {needed}.")
