"""The sharper estimate from runs made with a variance-reduction technique, and whether it paid."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Unpack

import numpy as np

from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.reporting import (
    analyse_each,
    check_choice,
    check_confidence,
    check_positive,
    identity,
    make_report,
    require_data,
    warned,
)
from simout.estimation.results import IntervalResult, Report, interval_fields
from simout.estimation.scenarios import whole_subjects
from simout.experiments.controls import controlled
from simout.experiments.plan_layout import without_plan_columns
from simout.experiments.replicates import Pairing, replicates
from simout.experiments.stratified import Stratum, check_weights, stratified
from simout.series.inputs import Data, Input, InputOptions
from simout.series.scan import Plan
from simout.series.sinks import Summary
from simout.stats.intervals.interval import t_interval
from simout.subjects.losses import subject_warnings
from simout.subjects.reading import Reading, Subject, read
from simout.wording import quoted


@dataclass(frozen=True, kw_only=True)
class ReduceResult(IntervalResult):
    """`n` counts runs or rows, both partners of a pair included; for hypercubes, the designs."""

    techniques: tuple[str, ...] = ()
    """Of "lhs", "antithetic", "control" and "strata"."""
    df: float = math.nan
    replications: int = 0
    """The simulation runs behind the estimate."""
    stderr_naive: float = math.nan
    """What as many independent runs would give without the technique."""
    gain: float = math.nan
    """`stderr_naive` over `stderr`."""
    variance_ratio: float = math.nan
    """1 / gain^2."""
    replications_saved: float = math.nan
    """The further plain runs that the same error would take. Negative if the technique lost."""
    cost_ratio: float = 1.0
    efficiency: float = math.nan
    """1 / (variance_ratio * cost_ratio): how many times faster a given error is reached."""
    correlation: float = math.nan
    """Within antithetic pairs; without those, between the response and its controls."""
    beta: Mapping[str, float] = field(default_factory=dict)
    correlations: Mapping[str, float] = field(default_factory=dict)
    """Between the response and each control."""
    allocation: tuple[Stratum, ...] = ()
    warmup: int = 0


def reduce(
    data: Data,
    *,
    antithetic: Sequence[str] | None = None,
    antithetic_runs: bool = False,
    control: Mapping[str, float] | None = None,
    strata: str | None = None,
    weight: Mapping[str, float] | None = None,
    budget: int | None = None,
    lhs: bool = False,
    cost_ratio: float = 1.0,
    method: str = "auto",
    confidence: float = 0.95,
    **options: Unpack[InputOptions],
) -> Report[ReduceResult]:
    """`antithetic` names the two columns of a pair; `antithetic_runs` pairs consecutive runs.

    `control` maps columns to their known means, and `weight` the values of column `strata` to
    their shares. With `lhs`, each run is one Latin hypercube.
    """
    check_confidence(confidence)
    check_positive("--cost-ratio", cost_ratio)
    check_choice("--method", method, ("auto", "t", "skew"))
    given = Input.of(data, **options)
    known = {str(name): float(mean) for name, mean in (control or {}).items()}
    pairing: Pairing | None = "columns" if antithetic else "runs" if antithetic_runs else None
    if strata:
        if pairing or known or lhs or method == "skew":
            raise OptionError("--strata goes with no other technique, nor with --method skew.")
        weights = {str(name): share for name, share in (weight or {}).items()}
        check_weights(weights, budget)
        reading = without_plan_columns(read(replace(given, by=(*given.by, strata)), Plan(Summary)))
        subjects = whole_subjects(reading, 1)
        analyse = partial(_stratified, weights, budget, confidence)
    else:
        if weight or budget is not None:
            raise OptionError("--weight and --budget go only with --strata COL.")
        _check_techniques(given, antithetic, antithetic_runs, known, lhs)
        pair = tuple(map(str, antithetic or ()))
        plan = Plan(Summary, keep_rows=True, also=tuple(known))
        reading = without_plan_columns(read(replace(given, columns=pair or given.columns), plan))
        experiment = _Experiment.of(reading, pair, known, pairing, lhs)
        subjects = experiment.responses(reading)
        analyse = partial(experiment.analyse, method, confidence)
    # What overflows is refused, or reported as undefined.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        results = analyse_each(subjects, ReduceResult, analyse)
    return make_report("reduce", reading, [_with_payoff(r, cost_ratio) for r in results])


def _check_techniques(
    given: Input, pair: Sequence[str] | None, runs: bool, known: dict[str, float], lhs: bool
) -> None:
    if not (pair or runs or known or lhs):
        raise OptionError(
            "Which technique made these runs? Give --antithetic A B, --antithetic-runs, "
            "--control COL=MEAN, --strata COL or --lhs. For plain runs, use `simout ci`."
        )
    if pair and (runs or given.columns or given.wide or len(pair) != 2):
        raise OptionError(
            "--antithetic A B names its two columns. Leave out --antithetic-runs, --column "
            "and --wide."
        )
    if runs and lhs:
        raise OptionError(
            "The mean of a Latin hypercube holds its antithetic pairs already. Leave out "
            "--antithetic-runs."
        )
    if known and given.wide:
        raise OptionError("With --wide every column is a run, so none is a control. Use --run.")
    if lhs and given.time_weighted:
        raise OptionError("The rows of a Latin hypercube are runs. Leave out --time-weighted.")
    if not all(map(math.isfinite, known.values())):
        raise OptionError("The mean of a --control must be a finite number.")


@dataclass(frozen=True)
class _Experiment:
    series: dict[tuple[Sequence[str], ...], Subject[Summary]]
    """By column and scenario."""
    pair: list[str]
    known: dict[str, float]
    pairing: Pairing | None
    lhs: bool

    @classmethod
    def of(
        cls,
        reading: Reading[Summary],
        pair: Sequence[str],
        known: dict[str, float],
        pairing: Pairing | None,
        lhs: bool,
    ) -> "_Experiment":
        partners = [reading.column(name, "--antithetic") for name in pair]
        means = {reading.column(name, "--control"): mean for name, mean in known.items()}
        if len({*partners, *means}) < len(pair) + len(known):
            raise OptionError(
                "A column is named twice in --antithetic and --control. Name it once."
            )
        series = {(s.column, *s.group.items()): s for s in reading.subjects()}
        return cls(series, partners, means, pairing, lhs)

    def responses(self, reading: Reading[Summary]) -> list[Subject[Summary]]:
        subjects = [
            s for s in self.series.values() if s.column not in (*self.known, *self.pair[1:])
        ]
        if not subjects:
            raise OptionError("Every selected column is a control. Name the output with --column.")
        return subjects

    def analyse(self, method: str, confidence: float, subject: Subject[Summary]) -> ReduceResult:
        partners = [self._beside(subject, name) for name in self.pair[1:]]
        controls = [self._beside(subject, name) for name in self.known]
        units = replicates([subject, *partners], controls, self.pairing, self.lhs)
        found = controlled(units, self.known)
        n = units.moments.n
        interval, method, doubts = found.interval(method, confidence)
        used = {"lhs": self.lhs, "antithetic": self.pairing, "control": self.known}
        others = [*partners, *controls]
        result = ReduceResult(
            column=", ".join(self.pair) or subject.column,
            group=subject.group,
            missing=subject.missing + sum(other.missing for other in others),
            **interval_fields(interval, confidence, method),
            n=n * (2 if self.pairing == "runs" else 1),
            unit=units.first.unit,
            techniques=tuple(name for name, given in used.items() if given),
            df=found.df,
            replications=units.runs,
            stderr_naive=units.stderr_naive,
            correlation=units.pair_correlation if self.pairing else found.correlation,
            beta=found.beta,
            correlations=found.correlations,
            warmup=subject.warmup,
            warnings=(*units.warnings, *found.warnings, *doubts),
        )
        if units.pair_correlation >= 0:
            message = (
                f"The pairs' correlation is {units.pair_correlation:.2f}, not negative, so pairing "
                "does not help. Check that partners use U and 1 - U for the same purpose, and "
                "that the output rises or falls with each input."
            )
            result = warned(result, caveat("not-antithetic", message))
        return warned(result, *(w for other in others for w in subject_warnings(other)))

    def _beside(self, subject: Subject[Summary], column: str) -> Subject[Summary]:
        if (other := self.series.get((column, *subject.group.items()))) is None:
            raise DataError(f"this scenario has no {quoted(column)}. Record it in every run.")
        try:
            require_data(other)
        except DataError as error:
            raise DataError(f"in {quoted(column)}, {error}") from None
        return other


def _stratified(
    weights: dict[str, float], budget: int | None, confidence: float, subject: Subject[Summary]
) -> ReduceResult:
    found = stratified(subject, weights, budget)
    interval = t_interval(found.estimate, found.stderr, found.df, confidence)
    n = sum(stratum.n for stratum in found.strata)
    return ReduceResult(
        **identity(subject),
        **interval_fields(interval, confidence, "t"),
        n=n,
        unit=found.unit,
        techniques=("strata",),
        df=found.df,
        replications=n,
        stderr_naive=found.stderr_naive,
        allocation=found.strata,
        warmup=subject.warmup,
        warnings=found.warnings,
    )


def _with_payoff(result: ReduceResult, cost_ratio: float) -> ReduceResult:
    if math.isinf(result.lower) or math.isinf(result.upper) or math.isinf(result.estimate):
        message = "The interval is too large for a float. Record the output in larger units."
        result = warned(result, caveat("no-result", message))
    gain = result.stderr_naive / result.stderr if result.stderr > 0 else math.nan
    return replace(
        result,
        gain=gain,
        variance_ratio=1 / gain / gain if gain else math.nan,
        replications_saved=result.replications * (gain * gain - 1),
        cost_ratio=cost_ratio,
        efficiency=gain * gain / cost_ratio,
    )
