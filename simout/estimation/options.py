"""Checks of the options that many analyses take."""

from collections.abc import Iterable, Sequence

from simout.errors import OptionError
from simout.readers.base import InputColumn
from simout.series.names import by_glob, by_name


def matching(columns: Sequence[str], wanted: str) -> list[str]:
    """The names that a name or a glob stands for, as in `--column`."""
    known = [InputColumn(name, "number") for name in columns]
    return [column.name for column in by_name(known, wanted) or by_glob(known, wanted)]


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
    return tuple(dict.fromkeys(numbers if isinstance(numbers, Iterable) else [numbers]))


def only_with(needed: str, present: bool, **dependents: object) -> None:
    """An option that would change nothing is refused, since the user expects it to."""
    for name, value in dependents.items():
        if value is not None and not present:
            raise OptionError(f"--{name.replace('_', '-')} works only with {needed}.")
