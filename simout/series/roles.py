"""What each column of a source is for: values, run, scenario, clock or filter."""

from dataclasses import dataclass, field

from simout.errors import Caveat
from simout.readers.base import InputColumn, Request
from simout.series.filters import Filter


@dataclass
class Roles:
    """What each column of one source is for."""

    values: list[InputColumn] = field(default_factory=list)
    """The selected columns, in the input's order."""
    named: set[str] = field(default_factory=set)
    """Those of `values` that the user named outright: they are never left out."""
    matches: dict[str, list[str]] = field(default_factory=dict)
    """The columns that each `--column` stands for."""
    run: str | None = None
    by: tuple[str, ...] = ()
    each: tuple[str, ...] = ()
    """Those of `by` that part a comparison into several."""
    declared: tuple[str, ...] = ()
    """The format's own scenario columns. They tell runs apart even when `by` pools them."""
    time: str | None = None
    fine_clock: bool = False
    """The clock has more digits than a float, so its text is read too."""
    watched: str | None = None
    """A clock or step that is followed only to see whether it goes back."""
    is_surely_clock: bool = False
    """Otherwise that it goes back is told only where a setting changes too."""
    quantity: str | None = None
    """A column like `metric`, which is followed only to see whether it has several levels."""
    numeric_keys: set[str] = field(default_factory=set)
    weighted: set[str] = field(default_factory=set)
    number_filters: list[tuple[str, Filter]] = field(default_factory=list)
    label_filters: list[tuple[str, Filter]] = field(default_factory=list)
    interrupting: set[Filter] = field(default_factory=set)
    """The filters that remove stretches of time from a time average, and do not pick a series."""
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    caveats: list[Caveat] = field(default_factory=list)

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*self.by, *self.declared, *filter(None, [self.run])]))

    @property
    def filtered(self) -> set[str]:
        return {name for name, _ in self.number_filters + self.label_filters}

    @property
    def request(self) -> Request:
        numbers = [column.name for column in self.values] + [n for n, _ in self.number_filters]
        numbers += [self.time] if self.time else []
        labels = [*self.keys, *(name for name, _ in self.label_filters)]
        labels += [self.time] if self.time and self.fine_clock else []
        labels += [self.quantity] if self.quantity else []
        sparse = None if self.watched in numbers else self.watched
        numbers += [sparse] if sparse else []
        return Request(
            tuple(dict.fromkeys(numbers)), tuple(dict.fromkeys(labels)), sparse, tuple(self.keys)
        )
