"""Take in one source after another: give its columns roles, and its rows to their series."""

import os
from collections.abc import Callable, Iterator, Sized
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Generic

from simout.accumulators.spool import Spool
from simout.caveats import caveat
from simout.errors import Caveat, InputError, OptionError
from simout.readers.base import Source
from simout.readers.layout.logs import match_advice
from simout.readers.opening import open_source
from simout.series.feed import Habits, Key, RunId, S, Series
from simout.series.head import Head
from simout.series.hints import may_be_metric
from simout.series.increments import Increments
from simout.series.inputs import Input
from simout.series.live import watched
from simout.series.mixtures import mixtures, repeated_values
from simout.series.plan import WIDE_NAME, ClockColumn, Plan, Scan, SiftedSeries, SourceEntry
from simout.series.roles import Roles
from simout.series.routing.restarts import RestartWatch
from simout.series.routing.router import Origin, Router, RoutingState, check_series_count
from simout.series.routing.sifting import Sifted, row_filters
from simout.series.selection import assign_roles
from simout.series.splices import Splices
from simout.series.units import ConvertedSource, in_common_units
from simout.wording import quoted


class Scanner(Generic[S]):
    def __init__(self, given: Input, plan: Plan[S]) -> None:
        self._given, self._plan = given, plan
        self.scan: Scan[S] = Scan(
            matches=dict(plan.precedent.matches),
            guesses=dict(plan.precedent.guesses),
            unit_targets=dict(plan.precedent.units),
            arguments_apart=plan.arguments_apart,
        )
        self._state = RoutingState(
            self.scan.findings, self.scan.spellings, RestartWatch(), given.concat
        )
        self._with_rows: set[tuple[object, ...]] = set()
        for group in dict.fromkeys(key.group for key in plan.cutoffs or ()):
            for name, level in group:  # A second pass must spell the levels as the first did.
                self.scan.spellings.usual(name, level)

    def read(
        self, source: Source, arguments: dict[str, int], watch: Callable[[Scan[S]], bool] | None
    ) -> bool:
        """Take in one source. The result is False when the watcher has seen enough."""
        given, plan, scan = self._given, self._plan, self.scan
        source = converted = in_common_units(source, scan.unit_targets, given, plan.arguments_apart)
        try:
            if given.definitions:
                from simout.series.expressions.source import ComputedSource

                source = ComputedSource(source, given.definitions)
            more = self._route(source, arguments, watch)
        except (InputError, OptionError) as error:
            if source.advice:
                raise type(error)(f"{error} {source.advice}") from error
            if source.prose is None:
                raise
            raise InputError(not_a_table(source.name, source.prose)) from error
        if isinstance(converted, ConvertedSource):
            for column, unit, target in converted.conversions:
                scan.notes[f"Values of {quoted(column)} in {unit} were converted to {target}."] = (
                    None
                )
        scan.caveats |= dict.fromkeys(self._caveats_of(source))
        return more

    def _route(
        self, source: Source, arguments: dict[str, int], watch: Callable[[Scan[S]], bool] | None
    ) -> bool:
        given, plan, scan = self._given, self._plan, self.scan
        paired = plan.keep_rows and plan.arguments_apart
        roles = assign_roles(source, given, plan.also, scan.precedent, plan.clock, paired)
        self._note(source, roles)
        interrupted = roles.weighted if roles.interrupting else ()
        habits = {
            c.name: Habits(c.holds_back, c.gaps, c.optional, c.name in interrupted)
            for c in roles.values
        }
        key_of = partial(self._key, arguments, roles)

        def lookup(column: str, origin: Origin) -> Series[S]:
            return self._series(key_of(column, origin), column in roles.weighted, habits[column])

        if not given.concat:
            self._state.restarts.forget()
        router = Router(source.name, roles, self._state, lookup)
        more = True
        if roles.values:
            with closing(source.chunks(roles.request)) as chunks:
                if watch is None:
                    for chunk in chunks:
                        router.route(chunk)
                else:
                    more = watched(chunks, router, lambda: watch(scan))
            router.flush()
            self._check_joins(source, roles, router)
        for (columns, codes), rows in router.sifted.items():
            for column in columns:
                blank = SiftedSeries(Sifted(), column in roles.weighted, habits[column])
                scan.sifted.setdefault(key_of(column, router.origin(codes)), blank).rows.add(rows)
        scan.notes |= dict.fromkeys(_filter_notes(roles, router))
        selected = frozenset(column.name for column in roles.values)
        for file in () if source.declared.run else router.files:
            system = arguments[file] if plan.arguments_apart else 0
            scan.selections.setdefault((system, selected), file)
        if not router.has_rows and (roles.values or source.ledger.has("no-results")):
            scan.empty_files[source.name] = None
        return more

    def _check_joins(self, source: Source, roles: Roles, router: Router) -> None:
        """Warn of rows that were taken for one series or run, although they are several."""
        given, scan, head = self._given, self.scan, Head(source, roles)
        is_run = bool(source.declared.replication) or len(given.parts) > len(given.arguments)
        is_run = is_run or (len(given.parts) > 1 and not self._plan.arguments_apart)
        found = list(router.watch.caveats())
        found = found or list(mixtures(source, roles, head, wide=given.wide, is_run=is_run))
        if not self._plan.numbered:  # A trajectory takes one value for each step.
            found += repeated_values(source, roles, head)
        if splice := self._splice(source, roles, router, head):
            found.append(splice)
        elif router.fall and roles.is_surely_clock:
            scan.findings.restart = scan.findings.restart or router.fall[0]
        scan.caveats |= dict.fromkeys(found)

    def _splice(self, source: Source, roles: Roles, router: Router, head: Head) -> Caveat | None:
        if not (roles.watched and router.first_run and (roles.run or router.fall)):
            return None
        splices = Splices(source, roles, head, roles.watched)
        run, rows = router.first_run
        # In a long text the clock is only glanced at, which misses the restarts of short runs.
        comes_again = splices.first_run_rows is not None and rows > splices.first_run_rows
        if not (router.fall or comes_again) or not (settings := splices.settings()):
            return None
        if found := splices.in_head(settings):
            return found
        run = router.fall[1] if router.fall else run
        if again := self._reopened(run.file):
            return splices.in_source(again, settings, run.labels)
        if router.fall and roles.is_surely_clock and source.ledger.account.used > head.rows:
            return splices.unverified(router.fall[0], settings)
        return None

    def _reopened(self, name: str) -> Source | None:
        """A file or a table in memory once more. A pipe or an iterator is used up."""
        options = replace(self._given.read, on_progress=None, jobs=1)
        for part in self._given.parts:
            if part.name == name and isinstance(part.table, Sized) and not options.live:
                from simout.readers.memory import memory_source

                return memory_source(part.table, name, options.transpose)
        return open_source(name, options) if os.path.isfile(name) else None

    def _caveats_of(self, source: Source) -> Iterator[Caveat]:
        """The warnings of a source, as they bear on what was asked of it."""
        given = self._given
        # A field that is no column would have been judged, unless the user named all that count.
        has_glob = any(mark in wanted for wanted in given.columns for mark in "*?")
        are_named = bool(given.columns or given.definitions) and not has_glob
        for warning in source.ledger.caveats:
            if warning.code == "late-field" and are_named:
                yield caveat(warning.code, warning.message, mild=True, column=warning.column)
            elif not (warning.code == "short-rows" and given.wide):  # Runs may differ in length.
                yield warning
        if source.prose is not None:
            yield caveat(
                "free-text",
                f"{source.name} looks like a log, and was read as a table of its words. "
                + match_advice(source.prose),
            )

    def _note(self, source: Source, roles: Roles) -> None:
        scan = self.scan
        scan.columns |= dict.fromkeys(column.name for column in roles.values)
        scan.offered |= dict.fromkeys(column.name for column in source.columns)
        scan.named |= roles.named
        scan.each |= set(roles.each)
        scan.matches = roles.matches | scan.matches
        scan.left_out |= roles.left_out
        scan.notes |= dict.fromkeys(roles.notes)
        scan.caveats |= dict.fromkeys(roles.caveats)
        scan.sources.append(SourceEntry(source.name, source.layout, source.ledger.account))
        scan.prose = scan.prose or source.prose
        clocks = (ClockColumn(c.name, c.kind == "clock") for c in source.columns)
        scan.clock = scan.clock or next((c for c in clocks if c.name == roles.time), None)
        if not source.declared.run:
            scan.written_nan |= {
                column.name
                for column in roles.values
                if any(word.lower().strip("+-") in ("nan", "na") for word in column.words)
                and may_be_metric(column)
            }

    def _key(self, arguments: dict[str, int], roles: Roles, column: str, origin: Origin) -> Key:
        given, (file, labels) = self._given, origin
        run = RunId(
            arguments[file] if self._plan.arguments_apart or not given.concat else 0,
            "" if given.concat else file,
            column if given.wide else labels[roles.run] if roles.run else None,
            tuple(labels[name] for name in roles.declared),
        )
        group = tuple((name, labels[name]) for name in roles.by)
        return Key(WIDE_NAME if given.wide else column, group, run)

    def _series(self, key: Key, weighted: bool, habits: Habits) -> Series[S]:
        plan = self._plan
        if key not in self.scan.series:
            series = self.scan.series[key] = new_series(self._given, plan, key, weighted, habits)
            # Rows matter only where a run turns out to be alone, and then it is the first.
            system = key.column, key.group, key.run.argument if plan.arguments_apart else 0
            wanted = plan.rows_of_every_run or system not in self._with_rows
            if plan.keep_rows and wanted and not weighted:
                self._with_rows.add(system)
                series.rows = Spool()
            check_series_count(len(self.scan.series))
        return self.scan.series[key]


def _filter_notes(roles: Roles, router: Router) -> Iterator[str]:
    """How each filter that parts the rows of a run was understood in a time average."""
    parting = row_filters(router.sifted.values()) if roles.weighted else set()
    for name, condition in roles.number_filters + roles.label_filters:
        if condition in parting & roles.interrupting:
            yield f"The time during which {quoted(str(condition))} is false is left out."
        elif condition in parting and name != roles.time and not condition.ordering:
            yield (
                f"{quoted(str(condition))} is taken to pick one series, whose values hold through "
                "the other rows. To leave out their time, give --where a test with < or >."
            )


def not_a_table(name: str, line: str) -> str:
    return f"{name} is no table, but text with lines like {quoted(line)}. {match_advice(line)}"


def new_series(given: Input, plan: Plan[S], key: Key, weighted: bool, habits: Habits) -> Series[S]:
    cutoff = given.fixed_cutoff if plan.cutoffs is None else plan.cutoffs[key]
    series = Series(key, plan.make(weighted), weighted, cutoff, ragged=given.wide)
    series.end_time, series.habits, series.numbered = given.end_time, habits, plan.numbered
    if given.cumulative:
        series.increments = Increments(given.cumulative)
        # What a record adds was gathered in the time before it.
        series.habits = habits._replace(holds_back=True)
    if plan.tape:
        series.tape = Spool(), Spool(), Spool()
    return series
