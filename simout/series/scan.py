"""One pass over some inputs, into one sink for each column, scenario and run."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import groupby
from typing import TypeVar

from simout.accumulators.spool import Spool
from simout.readers.base import ReadOptions, Source
from simout.readers.opening import LastHeader, open_sources
from simout.readers.stream import STANDARD_INPUT
from simout.readers.study.layout import FORMAT
from simout.series.feed import Cutoff, Key, S, Series, Sink
from simout.series.filters import kept_range
from simout.series.inputs import Input, InputFile
from simout.series.plan import WIDE_NAME, Plan, Scan, SourceEntry, SourceLayout
from simout.series.routing.router import check_series_count
from simout.series.routing.sifting import row_filters
from simout.series.scanner import Scanner, new_series
from simout.wording import counted

__all__ = ["WIDE_NAME", "Plan", "Scan", "concluded", "replayed", "scan_parts", "scan_share"]

T = TypeVar("T", bound=Sink)


def scan_parts(
    given: Input,
    plan: Plan[S],
    parts: Sequence[InputFile],
    watch: Callable[[Scan[S]], bool] | None = None,
) -> Scan[S]:
    """Read a whole input in this process. `watch` sees every chunk's effect, and may say stop."""
    return concluded(given, plan, scan_share(given, plan, parts, watch))


def scan_share(
    given: Input,
    plan: Plan[S],
    parts: Sequence[InputFile],
    watch: Callable[[Scan[S]], bool] | None = None,
) -> Scan[S]:
    """Read some of the files. Once the shares are merged, the scan must be `concluded`."""
    scanner = Scanner(given, plan)
    try:
        for arguments, source in _sources(_read_options(given, plan), parts):
            if not scanner.read(source, arguments, watch):
                break
    except KeyboardInterrupt:
        if watch is None or not scanner.scan.series:
            raise
        scanner.scan.interrupted = True
    for series in scanner.scan.series.values():
        series.window = _kept_stretch(given, scanner.scan)
        series.finish()
    return scanner.scan


def concluded(given: Input, plan: Plan[S], scan: Scan[S]) -> Scan[S]:
    """Add what only all the files together can show: the runs that the filters have emptied."""
    parting = row_filters(sifted.rows for sifted in scan.sifted.values())
    for key, (rows, weighted, habits) in scan.sifted.items():
        # Rows without a scenario, such as events of another kind, were never a run.
        is_run = key.run.label != "" and all(level for _, level in key.group)
        if key not in scan.series and is_run and rows.failed <= parting:
            scan.series[key] = new_series(given, plan, key, weighted, habits)
            scan.series[key].window = _kept_stretch(given, scan)
            if plan.keep_rows and not weighted:
                scan.series[key].rows = Spool()
            check_series_count(len(scan.series))
        if (series := scan.series.get(key)) is not None:
            series.filtered = rows.removed
            if math.isfinite(rows.first_time):
                series.extend_span(rows.first_time, rows.last_time)
    scan.sifted = {}
    if given.read.match is not None:
        matched = sum(source.account.used for source in scan.sources)
        lines = sum(source.account.total for source in scan.sources)
        scan.notes[f"{matched:,} of {counted(lines, 'line')} matched."] = None
    for study in given.studies:
        layout: SourceLayout = {"format": FORMAT}
        scan.sources.append(SourceEntry(study.name, layout, study.account))
        scan.caveats |= dict.fromkeys(study.caveats)
    return scan


def _kept_stretch(given: Input, scan: Scan[S]) -> tuple[float, float]:
    return kept_range(given.where, scan.clock.name) if scan.clock else (-math.inf, math.inf)


def _read_options(given: Input, plan: Plan[S]) -> ReadOptions:
    """A file of one line is a sample only if it is a system by itself, and no column is named.

    Among the runs of a study, it is rather the one row of its run.
    """
    stands_alone = len(given.parts) == (len(given.arguments) if plan.arguments_apart else 1)
    names_columns = given.columns or given.by or given.where or given.definitions or plan.also
    has_runs = given.run or given.wide or given.studies
    is_sample = stands_alone and not (names_columns or has_runs or given.concat)
    return replace(given.read, line_as_sample=is_sample and not given.read.transpose)


def _sources(
    options: ReadOptions, parts: Sequence[InputFile]
) -> Iterator[tuple[dict[str, int], Source]]:
    """Each source, and the argument that each of its files came from."""
    last_header = LastHeader()
    for members in _stretches(parts):
        arguments = {STANDARD_INPUT if p.name == "-" else p.name: p.argument for p in members}
        if (table := members[0].table) is not None:
            from simout.readers.memory import memory_source

            source = memory_source(table, members[0].name, options.transpose, options.live)
            with closing(source):
                yield arguments, source
        elif runs := {part.name: part.labels for part in members if part.labels}:
            from simout.readers.study.labels import LabelledSource
            from simout.series.joined import joined_sources

            for are_directories, outputs in groupby(runs, os.path.isdir):
                opened = (joined_sources if are_directories else open_sources)(
                    list(outputs), options
                )
                yield from ((arguments, LabelledSource(source, runs)) for source in opened)
        else:
            for source in open_sources([part.name for part in members], options, last_header):
                yield arguments, source


def _stretches(parts: Sequence[InputFile]) -> Iterator[list[InputFile]]:
    """Group consecutive files, since small ones read faster together. No group has a file twice."""
    files: dict[str, InputFile] = {}
    study = None
    for part in parts:
        own_study = part.argument if part.labels else None
        if files and (part.table is not None or part.name in files or own_study != study):
            yield list(files.values())
            files = {}
        study = own_study
        if part.table is None:
            files[part.name] = part
        else:
            yield [part]
    if files:
        yield list(files.values())


def replayed(scan: Scan[S], plan: Plan[T], cutoffs: Mapping[Key, Cutoff]) -> Scan[T]:
    """A taped scan fed to other sinks, after another warm-up."""
    series = {}
    for key, taped in scan.series.items():
        assert taped.tape is not None
        again = Series(key, plan.make(taped.weighted), taped.weighted, cutoffs[key])
        again.ragged, again.end_time, again.habits = taped.ragged, taped.end_time, taped.habits
        again.unit, again.filtered, again.numbered = taped.unit, taped.filtered, plan.numbered
        again.window = taped.window
        again.extend_span(taped.first_time, taped.last_time)
        again.rows = Spool() if taped.rows is not None else None
        values, times, remainders = (spool.blocks() for spool in taped.tape)
        for block in values:
            again.push(block, next(times, None), remainders=next(remainders, None))
        again.finish()
        again.increments = taped.increments  # only now, since the tape holds the increments
        series[key] = again
    return replace(scan, series=series)  # type: ignore[arg-type, return-value]
