"""Read the input as a design needs it."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, TypeVar

from simout.estimation.designs.design import Design
from simout.estimation.runs import Record
from simout.estimation.statistics.choice import Choice
from simout.series.feed import S, Series, Sink
from simout.series.inputs import Input
from simout.series.scan import replayed
from simout.subjects.reading import Reading, automatic_cutoffs, read

T = TypeVar("T", bound=Sink)


def read_for(
    design: Design, given: Input, choice: Choice, **settings: Any
) -> tuple[Reading[Record], Design]:
    """The reading, and the design that goes with it. `settings` are those of a `Plan`.

    In steady state, several runs lose the warm-up of their average, just as with `--warmup auto`.
    A lone run keeps it until its samples are made, so that its values need not be read twice.
    """
    given, design = choice.input(given), design.for_input(choice.input(given))
    if not design.steady_state:
        return read(given, choice.plan(long=bool(given.period), **settings)), design
    taped = not (given.warmup_given or given.scheduler)
    first = read(given.fixed_warmup(), choice.plan(long=True, tape=taped, **settings))
    if given.warmup_given:
        return first, design
    apart = settings.get("arguments_apart", False)
    if all(len(subject.runs) == 1 for subject in first.subjects(apart)):
        return first, replace(design, find_cut=True)
    if not taped:
        return read(given.found_warmup(), choice.plan(**settings)), design
    profiles = with_sinks(first, lambda run: run.sink.profile)
    cutoffs, unsettled = automatic_cutoffs(profiles.scan, apart, given)
    scan = replayed(first.scan, choice.plan(), cutoffs)
    return replace(first, scan=scan, unsettled=frozenset(unsettled)), design


def read_each_run(design: Design, given: Input, choice: Choice) -> tuple[Reading[Record], Design]:
    """The same for a command that takes every run by itself, in steady state."""
    reading = read(choice.input(given).fixed_warmup(), choice.plan(long=True, clock=True))
    design = design.for_input(reading.given)
    return reading, replace(design, steady_state=True, find_cut=not given.warmup_given)


def with_sinks(reading: Reading[S], sink_of: Callable[[Series[S]], T]) -> Reading[T]:
    runs: Iterable[Any] = reading.scan.series.values()
    return with_runs(reading, (replace(run, sink=sink_of(run)) for run in runs))


def with_runs(reading: Reading[Any], runs: Iterable[Series[T]]) -> Reading[T]:
    return replace(reading, scan=replace(reading.scan, series={run.key: run for run in runs}))
