"""`--until` and `--censored`: values of which some are only lower bounds.

Both read one more computed column, of 0 and 1. After the scan it becomes the marks of the runs.
"""

import math
from collections.abc import Collection, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np

from simout.accumulators.spool import Spool
from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.series.feed import CALENDAR, Key, Piece, S, Series
from simout.series.inputs import Input
from simout.series.plan import Plan, Scan
from simout.wording import counted, listed, quoted

TIME = "time"
"""The column that `--until` makes."""
_UNTIL, _CENSORED = "--until", "--censored"
"""The flags, which also name the computed columns."""
_NEARLY_AS_LONG = 0.9


@dataclass(slots=True)
class MarkedSeries(Series[S]):
    """A run in which each of the `rows` is marked with 1 if it is censored, and else with 0."""

    marks: Spool = field(default_factory=Spool)
    censored: int = 0

    def marked_blocks(self) -> Iterator[tuple[Floats, Floats]]:
        assert self.rows is not None
        for values, marks in zip(self.rows.blocks(), self.marks.blocks(), strict=True):
            kept = ~np.isnan(values)
            yield values[kept], marks[kept]


class FirstEvent:
    """The sink of `--until`: the earliest time at which the condition holds, and the last time."""

    def __init__(self, weighted: bool) -> None:
        self.time, self.end = math.inf, -math.inf

    def add(self, piece: Piece) -> None:
        assert piece.times is not None
        self.time = float(piece.times[piece.values != 0].min(initial=self.time))
        self.end = float(piece.times.max(initial=self.end))


def with_censoring(given: Input, until: str | None, censored: str | None = None) -> Input:
    """The input with the condition of either option among its computed columns."""
    if until is None and censored is None:
        return given
    if until is not None and censored is not None:
        raise OptionError("--until finds the censored runs itself. Leave out --censored.")
    from simout.series.expressions.parsing import Definition

    option = _CENSORED if until is None else _UNTIL
    refused = {
        "--wide": given.wide,
        "--cumulative": given.cumulative,
        "--time-weighted": given.time_weighted,
        "--period": given.period,
        "--warmup auto": until is not None and given.warmup == "auto",
    }
    if clash := next((flag for flag, is_set in refused.items() if is_set), None):
        raise OptionError(f"{option} cannot go with {clash}.")
    definitions = (*given.definitions, Definition.of_condition(option, until or censored or ""))
    given = replace(given, definitions=definitions, time_weighted=False)
    if until is None:
        return given
    if others := [name for name in (*given.columns, *given.required) if name.lower() != TIME]:
        raise OptionError(
            f"With --until there is only the column {quoted(TIME)}, and no {quoted(others[0])}."
        )
    return replace(given, columns=(_UNTIL,), required=(), only_required=False, seeks_clock=True)


def _option(given: Input) -> str | None:
    return given.definitions[-1].option if given.definitions else None


def plan_with_marks(given: Input, plan: Plan[Any]) -> Plan[Any]:
    """What the first pass must keep."""
    if _option(given) == _UNTIL:
        return Plan(FirstEvent, arguments_apart=plan.arguments_apart, clock=True, numbered=True)
    if _option(given) == _CENSORED:
        return replace(plan, also=(*plan.also, _CENSORED), keep_rows=True, rows_of_every_run=True)
    return plan


def holds_marks(run: Series[Any]) -> bool:
    """Such a series has no warm-up of its own: the values that it marks decide what is used."""
    return run.key.column == _CENSORED


def with_marks(given: Input, plan: Plan[Any], scan: Scan[Any]) -> Scan[Any]:
    """The scan without the column of the condition. A growing one may be passed again."""
    if _option(given) not in (_UNTIL, _CENSORED):
        return scan
    scan = copy(scan)
    if _option(given) == _UNTIL:
        return _times_to_the_event(plan, scan)
    marks = {key[1:]: run.rows for key, run in scan.series.items() if holds_marks(run)}
    columns = _censored_columns(given, scan)
    values = {key: run for key, run in scan.series.items() if key.column in columns}
    scan.series = {key: _marked(run, marks.get(key[1:])) for key, run in values.items()}
    scan.columns = dict.fromkeys(columns)
    return scan


def _censored_columns(given: Input, scan: Scan[Any]) -> list[str]:
    """Those that the user chose, or else the only one beside any flag that the condition reads."""
    columns = [name for name in scan.columns if name != _CENSORED]
    if given.columns or len(columns) < 2:
        return columns
    flags = {name.casefold() for name in given.definitions[-1].columns}
    for key, run in scan.series.items():
        blocks = run.rows.blocks() if run.rows and key.column.casefold() in flags else ()
        if any((np.abs(block * (1 - block)) > 0).any() for block in blocks):
            flags.remove(key.column.casefold())
    if len(columns := [name for name in columns if name.casefold() not in flags]) > 1:
        raise OptionError(
            f"Which column is --censored about? Name it with -c: there are "
            f"{listed(map(quoted, columns))}."
        )
    return columns


def _marked(run: Series[S], marks: Spool | None) -> MarkedSeries[S]:
    own = {one.name: getattr(run, one.name) for one in fields(Series)}
    marked = MarkedSeries(**own, marks=marks or Spool())
    is_aligned = run.rows is not None and run.rows.n == marked.marks.n
    if not is_aligned or any(np.isnan(block).any() for _, block in marked.marked_blocks()):
        raise DataError(
            f"--censored has no answer for some values of {quoted(run.key.column)}, because a "
            "column that it uses is missing there. Fill that in, or drop the rows with --where."
        )
    marked.censored = sum(int(np.count_nonzero(block)) for _, block in marked.marked_blocks())
    return marked


def _times_to_the_event(plan: Plan[Any], scan: Scan[FirstEvent]) -> Scan[Any]:
    series: dict[Key, Any] = {}
    for key, run in scan.series.items():
        timed = MarkedSeries(key._replace(column=TIME), plan.make(False), rows=Spool())
        series[timed.key] = timed
        if run.n:
            timed.censored = int(math.isinf(run.sink.time))
            end = run.sink.end if scan.clock is None else max(run.sink.end, run.clock_span[1])
            # On a calendar, the time counts from the run's first row.
            origin = run.first_time if run.first_time >= CALENDAR else 0.0
            timed.push(np.array([min(run.sink.time, end) - origin]), None)
            timed.marks.add(np.array([float(timed.censored)]))
    if missing := sum(run.missing for run in scan.series.values()):
        message = f"Skipped {counted(missing, 'row')} in which --until has no value."
        scan.caveats = scan.caveats | {caveat("missing", message, mild=True): None}
    scan.caveats = scan.caveats | dict.fromkeys(_ended_early(series.values()))
    if scan.clock is None:
        note = "The time is the row's number in its run, from 1. To use a clock, give --time."
        scan.notes = scan.notes | {note: None}
    scan.series, scan.columns, scan.named = series, {TIME: None}, {TIME}
    return scan


def _ended_early(runs: Collection[MarkedSeries[Any]]) -> Iterator[Caveat]:
    """Why a run stopped before the others may well bear on its event."""
    longest: dict[object, float] = {}
    for run in (run for run in runs if run.n):
        longest[run.key.group] = max(run.closing, longest.get(run.key.group, -math.inf))
    censored = (run for run in runs if run.censored)
    if early := sum(run.closing < _NEARLY_AS_LONG * longest[run.key.group] for run in censored):
        yield caveat(
            "ended-runs",
            f"{counted(early, 'run')} ended early without the event, which is taken to come later. "
            "If it could not, give the horizon with --end-time. If it stopped the run, record "
            "the last state, which Mesa's batch_run omits.",
        )


def censored_count(runs: Iterable[Series[Any]]) -> int | None:
    """None unless `--until` or `--censored` was given."""
    counts = [run.censored for run in runs if isinstance(run, MarkedSeries)]
    return sum(counts) if counts else None
