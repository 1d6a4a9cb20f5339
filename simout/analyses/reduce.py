"""The sharper estimate from runs made with a variance-reduction technique, and whether it paid."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Unpack

import numpy as np

from simout.errors import OptionError
from simout.estimation.options import check_choice, check_confidence, check_positive, only_with
from simout.estimation.reporting import analyse_each, identity, make_report, warned
from simout.estimation.results import IntervalResult, Report
from simout.experiments import reduction
from simout.experiments.plan_layout import without_plan_columns
from simout.experiments.reduction import Columns, Fields, Precision
from simout.experiments.replicates import Pairing
from simout.experiments.scenarios import whole_subjects
from simout.experiments.stratified import Stratum, check_weights
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data, Input
from simout.series.scan import Plan
from simout.series.sinks import Summary
from simout.subjects.reading import Reading, Subject, read

_NAMED_TWICE = "A column is named twice in --antithetic and --control. Name it once."


@dataclass(frozen=True, kw_only=True)
class ReduceResult(IntervalResult):
    """`n` counts runs or rows, both partners of a pair included; for hypercubes, the designs."""

    techniques: tuple[str, ...] = ()
    """Those used of "lhs", "antithetic", "control", "strata", "importance" and "conditioning"."""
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
    """The correlation within antithetic pairs, or else between the response and its controls."""
    beta: Mapping[str, float] = field(default_factory=dict)
    """The regression coefficient of each control."""
    correlations: Mapping[str, float] = field(default_factory=dict)
    """The correlation of the response with each control."""
    allocation: tuple[Stratum, ...] = ()
    ess: float = math.nan
    """In importance sampling, the number of equally weighted draws that the weights are worth."""
    warmup: int = 0


@command("reduce")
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
    likelihood_ratio: str | None = None,
    normalize: bool = False,
    conditional: str | None = None,
    cost_ratio: float = 1.0,
    method: str = "auto",
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[ReduceResult]:
    """Estimate a mean from runs made with a variance-reduction technique, and say whether it paid.

    Args:
        antithetic: The two columns that hold the partners of each pair.
        antithetic_runs: Consecutive runs, or rows, are the partners.
        control: Columns whose true means are known, with those means.
        strata: The column that names each run's stratum.
        weight: The true share of each stratum.
        budget: The runs to share out among the strata; by default as many as were made.
        lhs: Each run is one Latin hypercube.
        likelihood_ratio: The column of weights in importance sampling.
        normalize: The weights are known only up to a factor, so divide by their sum.
        conditional: The column that holds the conditional expectation of the output.
        cost_ratio: The time of a run with the technique over that of a plain one.
        method: "t"; "skew" to lengthen it towards a long tail; or "auto" if the tail is marked.

    Example:
        >>> pairs = {"plain": [1, 5, 2], "mirrored": [5, 3, 2]}
        >>> reduce(pairs, antithetic=["plain", "mirrored"])[0].estimate
        3.0
    """
    check_confidence(confidence)
    check_positive("--cost-ratio", cost_ratio)
    check_choice("--method", method, ("auto", "t", "skew"))
    only_with("--strata COL", bool(strata), weight=weight or None, budget=budget)
    only_with("--likelihood-ratio COL", bool(likelihood_ratio), normalize=normalize or None)
    given, precision = input_of(data, options), Precision(method, confidence)
    known = {str(name): float(mean) for name, mean in (control or {}).items()}
    pairing: Pairing | None = "columns" if antithetic else "runs" if antithetic_runs else None
    alone = {
        "--strata": strata,
        "--likelihood-ratio": likelihood_ratio,
        "--conditional": conditional,
    }
    chosen = [option for option, column in alone.items() if column]
    if chosen and (len(chosen) > 1 or pairing or known or lhs):
        raise OptionError(f"{chosen[0]} goes with no other technique.")
    if strata and method == "skew":
        raise OptionError("--strata goes with no other technique, nor with --method skew.")
    # What overflows is refused, or reported as undefined.
    with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
        if strata:
            reading, results = _in_strata(given, strata, weight or {}, budget, precision)
        elif likelihood_ratio:
            technique = partial(reduction.by_importance, normalize=normalize, precision=precision)
            reading, results = _beside(
                given, {likelihood_ratio: chosen[0]}, technique, every_row=True
            )
        elif conditional:
            technique = partial(reduction.by_conditioning, precision=precision)
            reading, results = _beside(given, {conditional: chosen[0]}, technique)
            if len({result.column for result in results}) > 1:
                raise OptionError("--conditional is about one output. Name it with --column.")
        else:
            _check_techniques(given, antithetic, antithetic_runs, known, lhs)
            pair = tuple(map(str, antithetic or ()))
            reading, results = _by_design(given, pair, known, pairing, lhs, precision)
    return make_report("reduce", reading, [_with_payoff(r, cost_ratio) for r in results])


def _check_techniques(
    given: Input, pair: Sequence[str] | None, runs: bool, known: dict[str, float], lhs: bool
) -> None:
    if not (pair or runs or known or lhs):
        raise OptionError(
            "Which technique made these runs? Give --antithetic A B, --antithetic-runs, "
            "--control COL=MEAN, --strata COL, --lhs, --likelihood-ratio COL or "
            "--conditional COL. For plain runs, use `simout ci`."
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


Found = tuple[Reading[Summary], list[ReduceResult]]


def _in_strata(
    given: Input, strata: str, weight: Mapping[str, float], budget: int | None, precision: Precision
) -> Found:
    weights = {str(name): share for name, share in weight.items()}
    check_weights(weights, budget)
    reading = without_plan_columns(read(replace(given, by=(*given.by, strata)), Plan(Summary)))

    def analyse(subject: Subject[Summary]) -> ReduceResult:
        found = reduction.by_strata(subject, weights, budget, precision)
        return ReduceResult(**identity(subject), **found, warmup=subject.warmup)

    return reading, analyse_each(whole_subjects(reading, 1), ReduceResult, analyse)


def _by_design(
    given: Input,
    pair: tuple[str, ...],
    known: dict[str, float],
    pairing: Pairing | None,
    lhs: bool,
    precision: Precision,
) -> Found:
    def technique(subjects: Sequence[Subject[Summary]]) -> Fields:
        controls = subjects[len(subjects) - len(known) :]
        means = dict(zip((control.column for control in controls), known.values(), strict=True))
        found = reduction.by_design(subjects, means, pairing, lhs, precision)
        return found | {
            "column": ", ".join(subject.column for subject in subjects[: len(pair) or 1])
        }

    if len({*pair, *known}) < len(pair) + len(known):
        raise OptionError(_NAMED_TWICE)
    others = dict.fromkeys(pair[1:], "--antithetic") | dict.fromkeys(known, "--control")
    return _beside(replace(given, columns=pair[:1] or given.columns), others, technique)


def _beside(
    given: Input,
    others: Mapping[str, str],
    technique: Callable[[Sequence[Subject[Summary]]], Fields],
    every_row: bool = False,
) -> Found:
    """Apply a technique to each output, with the columns that `others` maps to their options."""
    plan = Plan(Summary, keep_rows=True, rows_of_every_run=every_row, also=tuple(others))
    reading = without_plan_columns(read(given, plan))
    names = [reading.column(name, option) for name, option in others.items()]
    if len(set(names)) < len(names):
        raise OptionError(_NAMED_TWICE)
    columns = Columns(reading)

    def analyse(subject: Subject[Summary]) -> ReduceResult:
        beside = [columns.beside(subject, name) for name in names]
        missing = subject.missing + sum(other.missing for other in beside)
        own: Fields = {"column": subject.column, "missing": missing, "warmup": subject.warmup}
        result = ReduceResult(group=subject.group, **(own | technique([subject, *beside])))
        return warned(result, *reduction.losses(beside))

    return reading, analyse_each(columns.other_than(names), ReduceResult, analyse)


def _with_payoff(result: ReduceResult, cost_ratio: float) -> ReduceResult:
    gain = result.stderr_naive / result.stderr if result.stderr > 0 else math.nan
    return replace(
        result,
        gain=gain,
        variance_ratio=1 / gain / gain if gain else math.nan,
        replications_saved=result.replications * (gain * gain - 1),
        cost_ratio=cost_ratio,
        efficiency=gain * gain / cost_ratio,
    )
