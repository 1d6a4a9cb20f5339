"""The contract between the readers and the rest: every format looks like a table in chunks."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from simout.arrays import Floats, Ints
from simout.immutable import immutable
from simout.readers.ledger import Ledger
from simout.readers.values.clocks import has_two_date_orders
from simout.readers.values.units import split_quantity
from simout.wording import quoted


@immutable
class ReadOptions:
    """How to read. None means: detect it."""

    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    skip: int | None = None
    header: bool | None = None
    na: tuple[str, ...] = ()
    sheet: str | None = None
    date_order: str | None = None
    """How to read a date like 03/04/2026: "dmy" or "mdy"."""
    match: str | None = None
    """A regular expression. Each line that it matches is a row, and its groups are the columns."""
    transpose: bool = False
    line_as_sample: bool = False
    """A text that is one line of numbers holds one sample, and not one row."""
    jobs: int = 1
    """Cores that parse one input."""
    live: bool = False
    """Hand over rows as soon as they arrive, without waiting for a full head or block."""
    on_progress: Callable[[int], None] | None = None
    """Told of each further count of bytes taken from a file as it is stored, by any thread."""


@immutable
class InputColumn:
    """A column, as far as the head of the file shows it."""

    name: str
    """Unique in its source, and never empty."""
    kind: Literal["number", "text", "clock", "empty"]
    """A `clock` holds timestamps or durations. `empty` has shown no finite value and no text."""
    head: Floats = field(default_factory=lambda: np.empty(0))
    """The first few hundred values of a number or clock column, where they are cheap to get."""
    named: bool = True
    """False when the file gives no name, and `name` was made from the position."""
    auxiliary: bool = False
    """The format says that this is bookkeeping and not output: an index, a parameter."""
    holds: bool = False
    """The format says that each value holds until the next, so it is weighted by time."""
    holds_back: bool = False
    """Each value holds since the record before it, and not until the next."""
    gaps: bool = False
    """A missing value marks a stretch of time that has none, and does not prolong the last."""
    optional: bool = False
    """Only some kinds of record have this column, so a missing value is no sign of a failure."""
    words: tuple[str, ...] = ()
    """The distinct cells at the head of a column of text, or of one without a finite value."""
    cells: Sequence[str] = ()
    """What `head` is to numbers: the first cells of a column of text."""
    places: Sequence[int] | None = None
    """The rows that `head` or `cells` come from, if some of the first records lack this field."""
    period: float | None = None
    """The format says that the values wrap round after so much, as angles do."""
    unit: str | None = None
    day_first: bool | None = None
    """The order in dates like 03/04/2026, if anything has settled it."""
    operands: tuple["InputColumn", ...] = ()
    """The columns from which this one is computed."""


@immutable
class Request:
    """The columns to read. One column may be asked for in several ways."""

    numbers: tuple[str, ...]
    """As float64, with NaN where missing. Timestamps and durations come as seconds."""
    labels: tuple[str, ...] = ()
    """As text."""
    sparse: str | None = None
    """One of `numbers` that is only glanced at. To save time, a source may leave most of its
    values missing, or leave it out."""
    keys: tuple[str, ...] = ()
    """The columns that part the rows into series. A source may size its chunks by them."""


@dataclass(frozen=True, eq=False)
class Labels:
    """A text column: row i holds `names[codes[i]]`, trimmed, and "" where it is missing."""

    codes: Ints
    names: Sequence[str]

    @classmethod
    def constant(cls, name: str, rows: int) -> "Labels":
        return cls(np.zeros(rows, np.int8), (name,))


@dataclass(frozen=True, eq=False)
class BadCells:
    """Cells of a number column that hold other text. Their values are NaN."""

    rows: Ints
    text: Callable[[int], str]
    """What the cell in one of these rows holds."""
    cause: Callable[[int], str] | None = None
    """In a computed column, why one of these rows has no value."""

    def explained(self, row: int) -> str:
        """What is wrong in one of these rows, with the remedy."""
        if self.cause:
            return self.cause(row)
        cell = self.text(row)
        text = quoted(cell)
        if has_two_date_orders(cell):
            return (
                f"in {text} either the day or the month may come first, and no other date shows "
                "which. Give --date-order dmy or --date-order mdy."
            )
        if split_quantity(cell):
            return (
                f"{text} has a unit that other cells of the column do not share, and only units "
                "of time are converted. Write the whole column in one unit."
            )
        return (
            f"{text} is not a number. If it marks a missing value, add --na {text}; "
            "else mend it, or choose other columns with --column."
        )

    @classmethod
    def throughout(cls, text: str, rows: int) -> "BadCells":
        return cls(np.arange(rows), lambda _: text)


@dataclass(frozen=True, eq=False)
class Chunk:
    """Consecutive rows. Every array has `rows` items, and is never written to afterwards.

    A format that stores series one after another gives only some of the requested numbers in
    each chunk. Every chunk has all the requested labels.
    """

    rows: int
    numbers: Mapping[str, Floats]
    """Infinities and bad cells are passed on: a filter may yet remove their rows."""
    locate: Callable[[int], str]
    """Where a row is, for a message: "trace.csv, line 12"."""
    labels: Mapping[str, Labels] = field(default_factory=dict)
    bad: Mapping[str, BadCells] = field(default_factory=dict)
    files: Labels | None = None
    """The file of each row, when the source stands for several small ones."""
    end_time: float | None = None
    """When the run of these rows ended, if the format records it."""
    units: Mapping[str, Labels] = field(default_factory=dict)
    """The unit in each row, for the numbers whose unit may change from row to row."""


@immutable
class Declared:
    """The columns in which a format declares its runs, scenarios and clock."""

    run: str | None = None
    scenario: tuple[str, ...] = ()
    time: str | None = None
    replication: str | None = None
    """In a study, each file is one whole run, and this column holds its number."""


class Source(ABC):
    """One opened input. Its columns are known, and its rows can be read once."""

    name: str
    """The path as the user gave it, or "standard input"."""
    columns: Sequence[InputColumn]
    layout: dict[str, str | int | bool]
    """How it is read, for `describe`: "format", and whatever else was detected."""
    ledger: Ledger
    prose: str | None = None
    """A typical line, if the text was read as a table although it looks like a free-text log."""
    advice: str | None = None
    """What the format suggests when reading fails, to be added to the error."""
    declared: Declared = Declared()

    @abstractmethod
    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        """Yield the rows in order. Closing the generator early stops all reading at once."""

    def close(self) -> None:  # noqa: B027 (many sources hold nothing open)
        """Release files and threads."""


class WrappedSource(Source):
    """A source that changes the columns or chunks of another, and shares all the rest."""

    def __init__(self, inner: Source) -> None:
        self.inner = inner
        self.name, self.columns, self.layout = inner.name, inner.columns, inner.layout
        self.ledger, self.declared, self.prose = inner.ledger, inner.declared, inner.prose

    @property
    def advice(self) -> str | None:  # type: ignore[override]
        return self.inner.advice

    def close(self) -> None:
        self.inner.close()
