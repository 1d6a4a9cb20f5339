"""How many runs, or how long a run, a given precision needs."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

from simout.analyses.compare import CompareResult, differences_of
from simout.errors import DataError, OptionError
from simout.estimation.contrasts.contests import Systems, comparison_design
from simout.estimation.goal import Goal
from simout.estimation.options import check_choice, check_confidence, check_positive, only_with
from simout.estimation.planning import Planner
from simout.estimation.reporting import estimate_each, make_report
from simout.estimation.results import Report, RunResult, StatisticResult, Unit
from simout.estimation.runs import Runs
from simout.estimation.samples import Estimate, Sample
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.stats.intervals.interval import Interval
from simout.wording import quoted
from simout.working import show

_FROM_PAIR = (
    "column",
    "group",
    "value_unit",
    "missing",
    "system",
    "baseline",
    "stat",
    "pooled",
    "per",
)


@dataclass(frozen=True, kw_only=True)
class NminResult(StatisticResult, RunResult):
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
    """The half-width that the pilot has reached."""
    abs_error: float | None = None
    rel_error: float | None = None
    target_half_width: float = math.nan
    n_required: int | None = None
    """The count that reaches the target if the pilot's spread holds: about half of the time."""
    n_additional: int | None = None
    n_assured: int | None = None
    """The count that reaches the target 9 times in 10, for normal values."""
    seconds_additional: float = math.nan

    @property
    def details(self) -> Sequence[str]:
        return [f"of {quoted(self.system)}"] if self.system else super().details


@command("nmin", intervals=False)
def nmin(
    data: Data = None,
    *,
    abs_error: float | None = None,
    rel_error: float | None = None,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    std: float | None = None,
    mean: float | None = None,
    method: str = "t",
    paired: bool = False,
    baseline: str | float | None = None,
    steady_state: bool = False,
    cost: float | None = None,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[NminResult]:
    """Count the runs, or the observations of one run, that a precision needs.

    Args:
        abs_error: The half-width to reach.
        rel_error: The error to reach, as a share of the true value.
        std: A guess at the spread of one run's result, in place of a pilot in `data`.
        mean: A guess at the mean, which `std` needs for a relative error.
        method: "t" or "normal": the interval that will be used.
        baseline: With `paired`, the system to subtract; by default the first.
        cost: The seconds that one run takes, or one observation of a lone run.

    Example:
        >>> nmin(std=2.83, abs_error=0.5)[0].n_required
        126
    """
    check_confidence(confidence)
    check_choice("--method", method, ("t", "normal"))
    check_positive("--std", std)
    check_positive("--cost", cost)
    only_with("--paired", paired, baseline=baseline)
    only_with(
        "a pilot file",
        data is not None,
        stat=stat or None,
        pooled=pooled or None,
        per=per,
        **options,
    )
    planner = Planner(Goal.of(abs_error, rel_error, confidence), method, cost)
    if std is not None or mean is not None:
        if data is not None or std is None or paired or steady_state:
            raise OptionError(
                "Give either a pilot file, or --std (and --mean for a relative error)."
            )
        if rel_error is not None and mean is None:
            raise OptionError("A relative error needs --mean. Give it, or use --abs-error.")
        point = Interval(math.nan if mean is None else mean)
        guess = Estimate(interval=point, gate=point, method="t", n=0, unit="run", std=std)
        show(result := NminResult(column="", **planner.fields(guess)))
        return Report("nmin", (result,))
    given = input_of(data, options)
    if paired:
        name = None if baseline is None else str(baseline)
        systems = Systems.read(
            given,
            stat=stat,
            pooled=pooled,
            per=per,
            paired=True,
            steady_state=steady_state,
            baseline=name,
        )
        pairs = differences_of(systems, confidence, correction="none")
        planned: Any = tuple(_for_pair(planner, pair) for pair in pairs)
        return replace(pairs, command="nmin", results=planned)  # type: ignore[return-value]
    choice, design = Choice.of(stat, per, pooled), comparison_design(pooled)
    policy = replace(choice.policy(given, steady_state), each_run=steady_state)
    reading = choice.read(given, policy, clock=steady_state)

    def result_of(runs: Runs, statistic: Statistic, sample: Sample) -> NminResult:
        pilot, subject = sample.estimate(confidence), runs.subject
        if pilot.n < 2:
            raise DataError(
                "one value shows no spread. Make a pilot of ten or so runs, give --std, "
                "or for one long run add --steady-state."
            )
        return NminResult(column=subject.column, warmup=subject.warmup, **planner.fields(pilot))

    subjects = reading.each_run() if steady_state else reading.subjects()
    return make_report(
        "nmin", reading, estimate_each(subjects, NminResult, design, choice, result_of)
    )


def _for_pair(planner: Planner, pair: CompareResult) -> NminResult:
    result = NminResult(**{name: getattr(pair, name) for name in _FROM_PAIR})
    if math.isnan(pair.half_width):
        return replace(
            result, n=pair.n, unit=pair.unit, estimate=pair.estimate, warnings=pair.warnings
        )
    interval, gate = pair.bounds(relative=False)
    pilot = Estimate(
        interval=interval,
        gate=gate,
        method=pair.method,
        n=pair.n,
        unit=pair.unit,
        df=pair.df,
        std=pair.std,
        warnings=pair.warnings,
        needed=pair.needed,
    )
    show(result := replace(result, **planner.fields(pilot)))
    return result
