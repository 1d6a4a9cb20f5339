"""One pass over some inputs, into one sink for each column, scenario and run."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Generic, TypeVar

from simout.accumulators.spool import Spool
from simout.errors import Caveat
from simout.readers.base import Source
from simout.readers.memory import memory_source
from simout.readers.opening import LastHeader, open_sources
from simout.readers.stream import STANDARD_INPUT
from simout.series.feed import Cutoff, Key, Run, S, Series, Sink
from simout.series.inputs import Input, InputFile
from simout.series.live import watched
from simout.series.routing import Router, check_series_count
from simout.series.screening import Findings, Screen
from simout.series.selection import Precedent, Roles, assign_roles

WIDE_NAME = "value"
"""What the quantity in a replication matrix is called."""

Layout = dict[str, str | int | bool]
T = TypeVar("T", bound=Sink)


@dataclass(frozen=True)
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
    tape: bool = False
    cutoffs: Mapping[Key, Cutoff] | None = None
    precedent: Precedent = field(default_factory=Precedent)


@dataclass
class Scan(Generic[S]):
    series: dict[Key, Series[S]] = field(default_factory=dict)
    """In the order of first appearance."""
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
    layouts: list[tuple[str, Layout]] = field(default_factory=list)
    findings: Findings = field(default_factory=Findings)
    interrupted: bool = False

    @property
    def precedent(self) -> Precedent:
        return Precedent(self.matches, self.guesses)

    def merge(self, later: "Scan[S]") -> None:
        """Take in the scan of later files. Their runs are others."""
        self.series |= later.series
        self.columns |= later.columns
        self.named |= later.named
        self.each |= later.each
        self.value_units = later.value_units | self.value_units
        self.matches = later.matches | self.matches
        self.offered |= later.offered
        self.selections = later.selections | self.selections
        self.left_out |= later.left_out
        self.notes |= later.notes
        self.caveats |= later.caveats
        self.layouts += later.layouts
        self.findings.merge(later.findings)
        check_series_count(len(self.series))


def scan_parts(
    given: Input,
    plan: Plan[S],
    parts: Sequence[InputFile],
    watch: Callable[[Scan[S]], bool] | None = None,
) -> Scan[S]:
    scanner = _Scanner(given, plan)
    try:
        for arguments, source in _sources(given, parts):
            if given.definitions:
                from simout.series.expressions.source import ComputedSource

                source = ComputedSource(source, given.definitions)
            if not scanner.read(source, arguments, watch):
                break
    except KeyboardInterrupt:
        if watch is None or not scanner.scan.series:
            raise
        scanner.scan.interrupted = True
    for series in scanner.scan.series.values():
        series.finish()
    return scanner.scan


def _sources(given: Input, parts: Sequence[InputFile]) -> Iterator[tuple[dict[str, int], Source]]:
    """Each source, and the argument that each of its files came from."""
    last_header = LastHeader()
    for members in _stretches(parts):
        arguments = {STANDARD_INPUT if p.name == "-" else p.name: p.argument for p in members}
        if (table := members[0].table) is not None:
            with closing(memory_source(table, members[0].name, given.read.transpose)) as source:
                yield arguments, source
        else:
            for source in open_sources([part.name for part in members], given.read, last_header):
                yield arguments, source


def _stretches(parts: Sequence[InputFile]) -> Iterator[list[InputFile]]:
    """Consecutive files, to be opened together since small ones then read faster. None twice."""
    files: dict[str, InputFile] = {}
    for part in parts:
        if files and (part.table is not None or part.name in files):
            yield list(files.values())
            files = {}
        if part.table is None:
            files[part.name] = part
        else:
            yield [part]
    if files:
        yield list(files.values())


class _Scanner(Generic[S]):
    def __init__(self, given: Input, plan: Plan[S]) -> None:
        self._given, self._plan = given, plan
        self.scan: Scan[S] = Scan(
            matches=dict(plan.precedent.matches), guesses=dict(plan.precedent.guesses)
        )
        warmup = given.warmup if isinstance(given.warmup, int) else 0
        self._cutoff = Cutoff(warmup, given.warmup_time)
        self._with_rows: set[tuple[object, ...]] = set()

    def read(
        self, source: Source, arguments: dict[str, int], watch: Callable[[Scan[S]], bool] | None
    ) -> bool:
        """False when the watcher has seen enough."""
        given, plan, scan = self._given, self._plan, self.scan
        roles = assign_roles(
            source,
            given,
            plan.also,
            scan.precedent,
            plan.clock,
            plan.keep_rows and plan.arguments_apart,
        )
        self._note(source, roles, arguments[source.name] if plan.arguments_apart else 0)
        lookup = partial(self._series, source.name, arguments, roles)
        router = Router(source.name, roles, Screen(roles, scan.findings), lookup)
        more = True
        if roles.values:
            with closing(source.chunks(roles.request)) as chunks:
                if watch is None:
                    for chunk in chunks:
                        router.route(chunk)
                else:
                    more = watched(chunks, router, lambda: watch(scan))
            router.flush()
        # The runs of a replication matrix may well differ in length.
        expected = "short-rows" if given.wide else None
        scan.caveats |= dict.fromkeys(c for c in source.caveats if c.code != expected)
        return more

    def _note(self, source: Source, roles: Roles, system: int) -> None:
        scan = self.scan
        scan.columns |= dict.fromkeys(column.name for column in roles.values)
        scan.offered |= dict.fromkeys(column.name for column in source.columns)
        if not source.declared.run:
            selected = frozenset(column.name for column in roles.values)
            scan.selections.setdefault((system, selected), source.name)
        scan.named |= roles.named
        scan.each |= set(roles.each)
        scan.matches = roles.matches | scan.matches
        scan.left_out |= roles.left_out
        scan.notes |= dict.fromkeys(roles.notes)
        scan.caveats |= dict.fromkeys(roles.caveats)
        scan.layouts.append((source.name, source.layout))

    def _series(
        self,
        name: str,
        arguments: dict[str, int],
        roles: Roles,
        column: str,
        file: str | None,
        labels: dict[str, str],
    ) -> Series[S]:
        given, plan = self._given, self._plan
        run = Run(
            arguments[file or name] if plan.arguments_apart or not given.concat else 0,
            "" if given.concat else file or name,
            column if given.wide else labels[roles.run] if roles.run else None,
            tuple(labels[name] for name in roles.declared),
        )
        group = tuple((name, labels[name]) for name in roles.by)
        key = Key(WIDE_NAME if given.wide else column, group, run)
        if key not in self.scan.series:
            weighted = column in roles.weighted
            series = Series(key, plan.make(weighted), weighted, self._cutoff, ragged=given.wide)
            series.end_time = given.end_time
            if plan.cutoffs is not None:
                series.cutoff = plan.cutoffs[key]
            if plan.tape:
                series.tape = Spool(), Spool()
            # Rows matter only where a run turns out to be alone, and then it is the first.
            system = key.column, group, run.argument if plan.arguments_apart else 0
            wanted = plan.rows_of_every_run or system not in self._with_rows
            if plan.keep_rows and wanted and not weighted:
                self._with_rows.add(system)
                series.rows = Spool()
            self.scan.series[key] = series
            check_series_count(len(self.scan.series))
        return self.scan.series[key]


def replayed(scan: Scan[S], plan: Plan[T], cutoffs: Mapping[Key, Cutoff]) -> Scan[T]:
    """A taped scan fed to other sinks, after another warm-up."""
    series = {}
    for key, taped in scan.series.items():
        assert taped.tape is not None
        again = Series(key, plan.make(taped.weighted), taped.weighted, cutoffs[key])
        again.ragged, again.end_time = taped.ragged, taped.end_time
        again.rows = Spool() if taped.rows is not None else None
        times = taped.tape[1].blocks()
        for values in taped.tape[0].blocks():
            again.push(values, next(times, None))
        again.finish()
        series[key] = again
    return replace(scan, series=series)  # type: ignore[arg-type, return-value]
