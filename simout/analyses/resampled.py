"""Results whose intervals allow for the error of the input data, and advice on what to add."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from simout.analyses.ci import CiResult
from simout.analyses.compare import CompareResult
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.contrasts.contests import Systems
from simout.estimation.designs.design import Design
from simout.estimation.designs.units import Units
from simout.estimation.reporting import warned
from simout.estimation.results import UNPUBLISHED, IntervalResult, Report, interval_fields
from simout.estimation.runs import Runs
from simout.estimation.samples import Sample
from simout.estimation.statistics.choice import Choice
from simout.gates.requirements import Requirements
from simout.gates.verdicts import label
from simout.immutable import immutable
from simout.readers.study.samples import CYCLE, sample_of
from simout.stats.distributions.tails import critical_value
from simout.stats.input_uncertainty import (
    Features,
    InputVariance,
    difference_sides,
    input_variance,
    log_spread,
    value_sides,
    with_inputs,
)
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.multiplicity import adjusted_p
from simout.subjects.reading import Reading
from simout.wording import counted, listed, quoted, rounded_count

_ENOUGH_SAMPLES = 15
_MOST_GROWTH = 1000
_NOISE = ""
"""It stands for the simulation among the names of the inputs."""

ByRun = dict[int, float]
"""The value of each run on a sample, by its replication."""


@dataclass(frozen=True, kw_only=True)
class Resampled(IntervalResult):
    """The interval and the gate's bounds are for the real system, and not only for the model.

    The estimate and `n` are those of the runs on the data as they are.
    """

    simulation_lower: float = math.nan
    simulation_upper: float = math.nan
    """The interval that allows for the simulation's noise alone."""
    input_share: float = math.nan
    """The share of the estimate's variance that is due to the data."""
    input_shares: Mapping[str, float] = field(default_factory=dict)
    """That share, split among the inputs."""
    samples: int = 0
    advice: str = ""
    """Whether more runs would help, or how much more of which data."""
    judged_shares: Mapping[str, float] = field(
        default_factory=dict, repr=False, compare=False, metadata=UNPUBLISHED
    )
    """The `input_shares` of the change, if the limits are about that; else the same."""


@dataclass(frozen=True, kw_only=True)
class ResampledValue(Resampled, CiResult):
    """A result of `ci` that allows for the inputs."""


@dataclass(frozen=True, kw_only=True)
class ResampledDifference(Resampled, CompareResult):
    """A result of `compare` that allows for the inputs. The systems share each sample."""


R = TypeVar("R", bound=Resampled)


@immutable
class Resampling:
    """The inputs of a study, by which its plain results are widened."""

    inputs: Mapping[str, Features]
    warnings: tuple[Caveat, ...] = ()
    limits_are_relative: bool = False

    def values(
        self, plain: Report[CiResult], sampled: Reading[Any], design: Design, choice: Choice
    ) -> Report[ResampledValue]:
        """`sampled` holds the runs on the samples."""
        by_run: dict[object, ByRun] = {}
        for subject in (subject for subject in sampled.subjects() if subject.n):
            runs = Runs.checked(subject)
            for statistic in choice.of_column(subject.column, sampled.columns):
                key = subject.column, statistic.name, *subject.group.items()
                by_run[key] = _by_run(design.sample(runs, statistic))
        results = (self._value(r, by_run.get(_key(r), {})) for r in plain)
        return replace(plain, results=tuple(results))  # type: ignore[return-value]

    def differences(
        self, plain: Report[CompareResult], sampled: Systems
    ) -> Report[ResampledDifference]:
        by_run: dict[object, ByRun] = {}
        for metric in sampled.metrics():
            for name, entry in metric.entries.items():
                key = metric.column, metric.statistic.name, *metric.group.items()
                by_run[key, name] = _by_run(entry.sample)
        results = (
            self._difference(
                r, *(by_run.get((_key(r), name), {}) for name in (r.system, r.baseline))
            )
            for r in plain
        )
        return replace(plain, results=tuple(results))  # type: ignore[return-value]

    def _variance(self, by_run: ByRun) -> InputVariance:
        known = {run: value for run, value in by_run.items() if not math.isnan(value)}
        samples = np.array([sample_of(run) - 1 for run in known], dtype=np.int64)
        return input_variance(np.array(list(known.values())), samples, self.inputs)

    def _value(self, plain: CiResult, by_run: ByRun) -> ResampledValue:
        result = _as(ResampledValue, plain)
        if not plain.method:
            return result
        inputs = self._variance(by_run)
        seen = [plain.estimate, *(value for value in by_run.values() if not math.isnan(value))]
        critical = inputs.critical(_or_zero(plain.stderr), plain.individual_confidence)
        sides = value_sides(plain.estimate, inputs, critical, min(seen), max(seen))
        return self._widened(result, inputs, sides, by_run)

    def _difference(self, plain: CompareResult, own: ByRun, base: ByRun) -> ResampledDifference:
        result, level = _as(ResampledDifference, plain), plain.individual_confidence
        if not plain.method:
            return result
        runs = [run for run in own if run in base]
        by_run = {run: own[run] - base[run] for run in runs}
        inputs, systems = self._variance(by_run), (self._variance(own), self._variance(base))
        is_positive = plain.nonnegative and all(system.centre > 0 for system in systems)
        spread = max(log_spread(s.std, s.centre) for s in systems) if is_positive else 0.0
        critical = inputs.critical(_or_zero(plain.stderr), level)
        sides = difference_sides(plain.estimate, inputs, critical, spread)
        result = self._widened(result, inputs, sides, by_run)
        changes = Interval(plain.change), Interval(plain.change)
        of_baseline = systems[1]
        if is_positive or abs(of_baseline.centre) > critical * of_baseline.std:
            ratio = systems[0].centre / of_baseline.centre
            # By the delta method, the ratio errs as system - ratio * baseline does.
            of_ratio = self._variance(
                {r: (own[r] - ratio * base[r]) / of_baseline.centre for r in runs}
            )
            changes, shares = _changes(plain, of_ratio, ratio if is_positive else 0.0)
            result = _judged_by(result, shares) if self.limits_are_relative else result
        # The p-value is the level at which the near side would just reach 0.
        near = abs(result.estimate - (result.lower if result.estimate > 0 else result.upper))
        z = critical_value(level, math.inf) * abs(result.estimate) / near if near else math.nan
        p_value = math.erfc(z / math.sqrt(2))
        family = round((1 - plain.confidence) / (1 - level))
        gate = Interval.between(
            result.estimate, result.stderr, result.gate_lower, result.gate_upper
        )
        return replace(
            result,
            change_lower=changes[0].lower,
            change_upper=changes[0].upper,
            gates=(gate, changes[1]),
            p_value=p_value,
            p_adjusted=adjusted_p(p_value, family, plain.correction),
            significant=result.lower > 0 or result.upper < 0,
            stderr_independent=math.nan,
        )

    def _widened(
        self, plain: R, inputs: InputVariance, sides: tuple[float, float], by_run: ByRun
    ) -> R:
        interval, gate = (with_inputs(one, sides, inputs.std) for one in plain.bounds(False) or ())
        shares = _shares(inputs, plain.stderr)
        samples = len({sample_of(run) for run, value in by_run.items() if not math.isnan(value)})
        result = replace(
            plain,
            **interval_fields(interval, plain.confidence, plain.method, gate),
            simulation_lower=plain.lower,
            simulation_upper=plain.upper,
            input_share=sum(shares.values()),
            input_shares=shares,
            samples=samples,
        )
        if result.input_share > 0.5:  # The skew of the runs then has little say in the interval.
            result = replace(
                result, warnings=tuple(w for w in plain.warnings if w.code != "skewed")
            )
        warnings = list(self.warnings)
        if samples < _ENOUGH_SAMPLES:
            message = (
                f"{counted(samples, 'sample')} of the data are too few to show their error. Make "
                "100 runs or more."
            )
            warnings.append(caveat("too-short", message))
        if empty := sum(map(math.isnan, by_run.values())):
            message = (
                f"{counted(empty, 'run')} on samples of the data had no value. If those are the "
                "extreme ones, the interval is too narrow."
            )
            warnings.append(caveat("missing", message, column=plain.column))
        return warned(_judged_by(result, shares), *warnings)

    def advised(self, report: Report[R], requirements: Requirements, runs: int) -> Report[R]:
        """The judged report, with advice in each result. Each scenario has had so many `runs`."""
        results = (
            replace(r, advice=self._advice(r, requirements, runs)) if r.half_width > 0 else r
            for r in report
        )
        return replace(report, results=tuple(results))

    def _advice(self, result: Resampled, requirements: Requirements, runs: int) -> str:
        if result.verdict in ("pass", "fail"):
            return "The data and the runs are enough to decide it."
        shrinkage = _shrinkage(result, requirements)
        aim = "To settle it" if shrinkage else "To halve the interval"
        wanted = (shrinkage or 0.5) ** 2
        shares = {**result.judged_shares, _NOISE: 1 - sum(result.judged_shares.values())}
        # The greatest sources of error must all shrink, until the rest leave room for them.
        growing = sorted(shares, key=lambda name: -shares[name])
        rest = 0.0
        while len(growing) > 1 and rest + shares[growing[-1]] <= wanted / 2:
            rest += shares[growing.pop()]
        if (growth := (1 - rest) / (wanted - rest)) > _MOST_GROWTH:
            return "No feasible amount of data or runs is likely to settle it."
        rows = [
            f"{rounded_count(growth * self.inputs[name].rows):,} rows of {quoted(name)} (now "
            f"{self.inputs[name].rows:,})"
            for name in growing
            if name != _NOISE
        ]
        more_runs = f"make about {rounded_count(growth * runs):,} runs in all"
        if not rows:
            return f"{aim}, {more_runs}; more data would add little."
        if _NOISE in growing:
            return f"{aim}, collect more data, about {listed(rows)}, and {more_runs}."
        return f"{aim}, collect more data, about {listed(rows)}; more runs would add little."


def in_words(report: Report[Resampled]) -> str | None:
    """The result that depends most on the data, for other commands to repeat."""
    if not (known := [result for result in report if result.advice]):
        return None
    result = max(known, key=lambda one: (one.verdict == "undecided", one.input_share))
    what = "the difference in " * isinstance(result, CompareResult) + label(result)
    return (
        f"With it, {what} is {result.lower:.4g} to {result.upper:.4g}, and "
        f"{result.input_share:.0%} of its variance is due to the data. {result.advice}"
    )


def _key(result: IntervalResult) -> object:
    return result.column, result.stat, *result.group.items()


def _as(kind: type[R], plain: IntervalResult) -> R:
    return kind(**{one.name: getattr(plain, one.name) for one in fields(plain)})


def _by_run(sample: Sample | None) -> ByRun:
    if not isinstance(sample, Units) or sample.values is None:
        raise DataError("too few runs on samples of the data have ended. Make more with --runs.")
    runs = (int(run.key.run.label or 0) for run in sample.subject.runs)
    return dict(zip(runs, sample.values.tolist(), strict=True))


def _or_zero(stderr: float) -> float:
    return 0.0 if math.isnan(stderr) else stderr


def _shares(inputs: InputVariance, stderr: float) -> dict[str, float]:
    whole = sum(inputs.parts.values()) + (_or_zero(stderr) / inputs.scale) ** 2
    return {name: part / whole if whole else 0.0 for name, part in inputs.parts.items()}


def _changes(
    plain: CompareResult, inputs: InputVariance, ratio: float
) -> tuple[tuple[Interval, Interval], dict[str, float]]:
    """The printed interval of the change, the gate's, and the inputs' shares in its variance.

    A `ratio` of positive values is taken on the log scale.
    """
    level = plain.individual_confidence
    printed = Interval.between(plain.change, math.nan, plain.change_lower, plain.change_upper)
    stderr = (printed.upper - printed.lower) / 2 / critical_value(level, math.inf)
    critical = inputs.critical(_or_zero(stderr), level)
    sides = critical * inputs.std, critical * inputs.std
    if ratio:
        reach = critical * log_spread(inputs.std, ratio)
        sides = -(1 + plain.change) * math.expm1(-reach), (1 + plain.change) * math.expm1(reach)
    both = with_inputs(printed, sides, inputs.std), with_inputs(plain.gates[1], sides, inputs.std)
    return both, _shares(inputs, stderr)


def _judged_by(result: R, shares: Mapping[str, float]) -> R:
    needed = partial(_runs_needed, result.n, result.half_width, sum(shares.values()))
    return replace(result, judged_shares=shares, needed=needed)


def _runs_needed(n: int, half_width: float, input_share: float, wanted: float) -> float:
    """Only the simulation's part shrinks with the runs, and only every fourth is on the data."""
    room = (wanted / half_width) ** 2 - input_share if half_width else 0.0
    return n + CYCLE * n * ((1 - input_share) / room - 1) if room > 0 else math.inf


def _shrinkage(result: Resampled, requirements: Requirements) -> float | None:
    """The share of its length to which the interval must shrink to settle what is open."""
    open_ones = {f.requirement for f in result.requirements if f.verdict == "undecided"}
    shares = []
    for limit in (limit for limit in requirements.limits if str(limit) in open_ones):
        for gate in (result.bounds(limit.relative) or ())[1:]:
            end = gate.upper if limit.bound > gate.estimate else gate.lower
            # A change is a ratio less 1, and the interval of a ratio shrinks on the log scale.
            start, bound, end = (x + limit.relative for x in (gate.estimate, limit.bound, end))
            if start * bound > 0 and start * end > 0 and start != end:
                shares.append(math.log(bound / start) / math.log(end / start))
            elif start != end:
                shares.append((bound - start) / (end - start))
    if requirements.goal:
        shares.append(requirements.goal.half_width(result.estimate) / result.half_width)
    return min((max(share, 1e-6) for share in shares if share < 1), default=None)
