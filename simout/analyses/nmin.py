"""How many runs, or how long a run, a given precision needs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

from simout.analyses.compare import compare
from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.goal import Goal
from simout.estimation.reporting import (
    analyse_each,
    check_choice,
    check_confidence,
    check_positive,
    identity,
    make_report,
    only_with,
    warned,
)
from simout.estimation.results import Report, Result, Unit
from simout.estimation.steady import cut_of, steady_run
from simout.estimation.units import Units
from simout.series.inputs import Data, Input, InputOptions
from simout.series.scan import Plan
from simout.series.sinks import Profile, Summary
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.sample_size import HOPELESS, required_n
from simout.subjects.reading import Subject, read

_SMALL_PILOT = 10
_FROM_PAIR = (
    *("column", "group", "n", "missing", "warnings", "system", "baseline", "unit"),
    *("estimate", "std", "half_width", "method"),
)


@dataclass(frozen=True, kw_only=True)
class NminResult(Result):
    run: str | None = None
    system: str | None = None
    baseline: str | None = None
    method: str = ""
    confidence: float = math.nan
    unit: Unit = "run"
    """What the counts count. In steady state they leave out the warm-up."""
    warmup: int = 0
    estimate: float = math.nan
    std: float = math.nan
    half_width: float = math.nan
    """So far."""
    abs_error: float | None = None
    rel_error: float | None = None
    target_half_width: float = math.nan
    n_required: int | None = None
    n_additional: int | None = None
    seconds_additional: float = math.nan


def nmin(
    data: Data = None,
    *,
    abs_error: float | None = None,
    rel_error: float | None = None,
    std: float | None = None,
    mean: float | None = None,
    method: str = "t",
    paired: bool = False,
    baseline: str | None = None,
    steady_state: bool = False,
    cost: float | None = None,
    confidence: float = 0.95,
    **options: Unpack[InputOptions],
) -> Report[NminResult]:
    """From a pilot, or from `std` (and `mean`) alone. `cost` is the seconds that one unit takes."""
    check_confidence(confidence)
    check_choice("--method", method, ("t", "normal"))
    check_positive("--std", std)
    check_positive("--cost", cost)
    only_with("--paired", paired, baseline=baseline)
    only_with("a pilot file", data is not None, **options)
    planner = _Planner(Goal.of(abs_error, rel_error, confidence), method, cost)
    if std is not None or mean is not None:
        if data is not None or std is None or paired or steady_state:
            raise OptionError(
                "Give either a pilot file, or --std (and --mean for a relative error)."
            )
        if rel_error is not None and mean is None:
            raise OptionError("A relative error needs --mean. Give it, or use --abs-error.")
        guess = NminResult(column="", std=std, estimate=math.nan if mean is None else mean)
        return Report("nmin", (planner.independent(guess),))
    if paired:
        return _for_differences(planner, data, baseline, steady_state, options)
    given = Input.of(data, **options)
    if steady_state:
        profiles = read(given.fixed_warmup(), Plan(Profile))
        analyse = partial(_for_one_run, planner, not given.warmup_given)
        return make_report("nmin", profiles, analyse_each(profiles.each_run(), NminResult, analyse))
    reading = read(given, Plan(Summary))
    results = analyse_each(reading.subjects(), NminResult, partial(_for_units, planner))
    return make_report("nmin", reading, results)


@dataclass(frozen=True)
class _Planner:
    goal: Goal
    method: str
    cost: float | None

    def independent(self, pilot: NminResult) -> NminResult:
        normal, confidence = self.method == "normal", self.goal.confidence
        if pilot.n:
            critical = critical_value(confidence, math.inf if normal else pilot.n - 1)
            pilot = replace(pilot, half_width=critical * (pilot.std / math.sqrt(pilot.n)))
        if 0 < pilot.n < _SMALL_PILOT:
            message = "So small a pilot gives only a rough count. Ask again after the new runs."
            pilot = warned(pilot, caveat("small-pilot", message))
        needed = partial(required_n, pilot.std, confidence=confidence, least=pilot.n, normal=normal)
        return self.plan(replace(pilot, method=self.method), needed)

    def plan(self, pilot: NminResult, needed: Callable[[float], float]) -> NminResult:
        goal = self.goal
        target = goal.half_width(pilot.estimate)
        required = needed(target) if target > 0 else math.inf
        result = replace(
            pilot,
            confidence=goal.confidence,
            abs_error=goal.absolute,
            rel_error=goal.relative,
            target_half_width=target,
        )
        if goal.relative and (not target or abs(pilot.estimate) <= pilot.half_width):
            message = (
                "The mean may be 0, and then no number of runs gives a relative error. "
                "Use --abs-error, or a larger pilot."
            )
            result = warned(result, caveat("mean-near-zero", message))
        elif not required < HOPELESS:
            message = "No feasible number of runs reaches this precision. Ask for less."
            result = warned(result, caveat("out-of-reach", message))
        if not required < HOPELESS:
            return result
        total = max(math.ceil(required), pilot.n)
        more = total - pilot.n
        seconds = more * self.cost if self.cost else math.nan
        return replace(result, n_required=total, n_additional=more, seconds_additional=seconds)


def _for_units(planner: _Planner, subject: Subject[Summary]) -> NminResult:
    units = Units.of(subject)
    moments = units.moments
    if moments.n < 2:
        raise DataError(
            "one value shows no spread. Make a pilot of ten or so runs, give --std, "
            "or for one long run add --steady-state."
        )
    pilot = NminResult(
        **identity(subject),
        n=moments.n,
        unit=units.unit,
        warmup=subject.warmup,
        estimate=moments.mean,
        std=moments.std,
        warnings=units.warnings(long_run="--steady-state"),
    )
    return planner.independent(pilot)


def _for_one_run(planner: _Planner, find_cut: bool, subject: Subject[Profile]) -> NminResult:
    profile = subject.runs[0].sink
    steady = steady_run(profile, cut_of(profile, find_cut), planner.goal.confidence)
    pilot = NminResult(
        **identity(subject),
        n=steady.n,
        unit="observation",
        method="steady-state",
        warmup=subject.warmup + subject.n - steady.n,
        estimate=steady.interval.estimate,
        std=steady.std,
        half_width=steady.interval.half_width,
        warnings=steady.warnings,
    )
    return planner.plan(pilot, steady.n_for)


def _for_differences(
    planner: _Planner, data: Data, baseline: str | None, steady_state: bool, options: InputOptions
) -> Report[NminResult]:
    pairs = compare(
        data,
        paired=True,
        baseline=baseline,
        steady_state=steady_state,
        correction="none",
        confidence=planner.goal.confidence,
        **options,
    )
    results = []
    for pair in pairs:
        pilot = NminResult(**{name: getattr(pair, name) for name in _FROM_PAIR})
        if math.isnan(pair.half_width):
            results.append(pilot)
        else:
            results.append(
                planner.independent(pilot)
                if pair.method == "paired"
                else planner.plan(pilot, pair.n_for)
            )
    return Report("nmin", tuple(results), pairs.notes, pairs.left_out, pairs.inputs)
