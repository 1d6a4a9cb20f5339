"""What a command wants kept of its input, and what one pass over the input has kept."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Generic, NamedTuple

from simout.errors import Caveat
from simout.immutable import immutable
from simout.readers.ledger import Account
from simout.series.feed import Cutoff, Habits, Key, S, Series
from simout.series.routing.router import check_series_count
from simout.series.routing.screening import Findings
from simout.series.routing.sifting import Sifted
from simout.series.routing.spellings import Spellings
from simout.series.selection import Precedent
from simout.series.units import Targets

WIDE_NAME = "value"
"""What the quantity in a replication matrix is called."""

SourceLayout = dict[str, str | int | bool]


@immutable
class Plan(Generic[S]):
    """What a command wants kept."""

    make: Callable[[bool], S]
    """Makes a sink, given whether its series is weighted by time. It must be picklable."""
    keep_rows: bool = False
    """Also keep the rows of a lone run, in line with those of other columns."""
    rows_of_every_run: bool = False
    also: tuple[str, ...] = ()
    """Columns to read beside the selection."""
    arguments_apart: bool = False
    """Each of the user's arguments is a system of its own."""
    clock: bool = False
    """Pass on time stamps wherever the format has them."""
    numbered: bool = False
    """Where there is no clock, pass on the number of each row as its time."""
    tape: bool = False
    cutoffs: Mapping[Key, Cutoff] | None = None
    make_long: Callable[[bool], S] | None = None
    """Makes a sink that is a long `Summary`, which can be cut in place and batched."""
    whole_periods: bool = False
    """Under `--period`, use only the whole periods of each run."""
    precedent: Precedent = field(default_factory=Precedent)


class SourceEntry(NamedTuple):
    """How one source was read. Its account grows while it is being read."""

    name: str
    layout: SourceLayout
    account: Account


class ClockColumn(NamedTuple):
    name: str
    is_written: bool
    """It holds timestamps or durations such as 8:30:00, which were read as seconds."""


class SiftedSeries(NamedTuple):
    """What the filters did to the run of a series, and how to make the series if it has no row."""

    rows: Sifted
    weighted: bool
    habits: Habits


@dataclass
class Scan(Generic[S]):
    """The outcome of one pass over the input: its series, and what was noticed on the way."""

    series: dict[Key, Series[S]] = field(default_factory=dict)
    """The series come in the order of their first appearance."""
    columns: dict[str, None] = field(default_factory=dict)
    """The selected columns, in the input's order."""
    named: set[str] = field(default_factory=set)
    value_units: dict[str, str] = field(default_factory=dict)
    """The unit of each column whose values have one."""
    each: set[str] = field(default_factory=set)
    """The columns of `Input.each`, as the input spells them."""
    matches: dict[str, list[str]] = field(default_factory=dict)
    guesses: dict[str, str | None] = field(default_factory=dict)
    selections: dict[tuple[int, frozenset[str]], str] = field(default_factory=dict)
    """For each system, its distinct sets of selected columns, with the first file of each.
    Formats that declare their runs are not listed: their files differ by design."""
    offered: dict[str, None] = field(default_factory=dict)
    """Every column seen, selected or not."""
    left_out: dict[str, str] = field(default_factory=dict)
    notes: dict[str, None] = field(default_factory=dict)
    caveats: dict[Caveat, None] = field(default_factory=dict)
    sources: list[SourceEntry] = field(default_factory=list)
    empty_files: dict[str, None] = field(default_factory=dict)
    """The files that have no row at all."""
    written_nan: set[str] = field(default_factory=set)
    """The columns that begin with nothing but NaN, which a column without a use would not."""
    sifted: dict[Key, SiftedSeries] = field(default_factory=dict)
    spellings: Spellings = field(default_factory=Spellings)
    unit_targets: Targets = field(default_factory=dict)
    arguments_apart: bool = False
    clock: ClockColumn | None = None
    prose: str | None = None
    """A line of some source that looks like a free-text log."""
    findings: Findings = field(default_factory=Findings)
    interrupted: bool = False

    @property
    def precedent(self) -> Precedent:
        return Precedent(self.matches, self.guesses, self.unit_targets)

    @property
    def layouts(self) -> list[tuple[str, SourceLayout]]:
        """Each distinct layout under the name of its first source, with the ledger of them all."""
        alike: dict[object, SourceEntry] = {}
        for name, layout, account in self.sources:
            first = SourceEntry(name, layout, Account(account.noun))
            alike.setdefault(tuple(layout.items()), first).account.add(account)
        return [(name, layout | account.summary()) for name, layout, account in alike.values()]

    def merge(self, later: "Scan[S]") -> None:
        """Take in the scan of later files. Their runs are others."""
        self.spellings.merged = later.spellings.merged | self.spellings.merged
        for key, series in later.series.items():
            series.key = self._respelled(key, later.spellings)
            self.series[series.key] = series
        self.sifted |= {self._respelled(k, later.spellings): s for k, s in later.sifted.items()}
        self.columns |= later.columns
        self.named |= later.named
        self.each |= later.each
        self.matches = later.matches | self.matches
        self.offered |= later.offered
        self.selections = later.selections | self.selections
        self.left_out |= later.left_out
        self.notes |= later.notes
        self.caveats |= later.caveats
        self.sources += later.sources
        self.empty_files |= later.empty_files
        self.written_nan |= later.written_nan
        self.prose = self.prose or later.prose
        self.clock = self.clock or later.clock
        self.findings.merge(later.findings)
        check_series_count(len(self.series))

    def _respelled(self, key: Key, theirs: Spellings) -> Key:
        """The key of another scan, with its levels spelled as they are in this one."""
        group = tuple(
            (name, self.spellings.usual(name, level) if name in theirs.first else level)
            for name, level in key.group
        )
        return key._replace(group=group)
