"""The whole analysis in one step: each method that suits the data, from one reading."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Unpack

from simout.analyses.autocorr import AutocorrResult, LagSink, correlations_of
from simout.analyses.batchmeans import BatchMeansResult, steady_states_of
from simout.analyses.ci import DESIGN as CI_DESIGN
from simout.analyses.ci import CiResult, intervals_of
from simout.analyses.compare import CompareResult, differences_of
from simout.analyses.describe import DescribeResult, descriptions_of
from simout.analyses.quantile import USUAL_LEVELS, QuantileResult, quantiles_of
from simout.analyses.trajectory import TrajectoryResult, trajectories_of
from simout.analyses.warmup import WarmupResult, warmups_of
from simout.errors import DataError
from simout.estimation.approach import Approach, only
from simout.estimation.checks.independence import STEADY_STATE
from simout.estimation.contrasts.contests import Systems
from simout.estimation.designs.batching import Batching
from simout.estimation.designs.design import Design
from simout.estimation.designs.reading import read_for, with_runs, with_sinks
from simout.estimation.options import check_confidence
from simout.estimation.reporting import R
from simout.estimation.results import IntervalResult, Report
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.estimation.statistics.quantile import Quantile
from simout.estimation.survey import Contestant, Survey
from simout.estimation.trajectories.tracing import Tracing
from simout.gates.api import Options, documented, select
from simout.gates.argument_help import REQUIREMENTS
from simout.gates.argument_names import public
from simout.gates.requirements import Requirements
from simout.gates.verdicts import judged
from simout.series.inputs import Data, Input, texts
from simout.series.scan import Plan
from simout.series.sinks import Recording
from simout.subjects.reading import Reading, read

# With fewer values beyond a quantile, its interval has no upper end.
_FEWEST_BEYOND = 4
_FEWEST_FOR_LAGS = 20


@dataclass(frozen=True, kw_only=True)
class Overview:
    """Each report is what the command of that name gives. One that is None may be in `skipped`."""

    arguments: tuple[str, ...]
    files: tuple[str, ...]
    """What the arguments stand for."""
    title: str | None = None
    steady_state: bool
    """The rows of a run were taken as a series in time, and not as independent results."""
    settles: bool = True
    """False if the output was seen to keep changing, or to die out."""
    warmup_given: bool
    warmup_found: bool = False
    """A warm-up was looked for, and what was found is left out."""
    compared: bool
    """There are systems to compare, whether or not that succeeded."""
    describe: Report[DescribeResult]
    """After the warm-up, with histograms."""
    warmup: Report[WarmupResult] | None
    autocorr: Report[AutocorrResult] | None
    """Of the first run, where there are several."""
    ci: Report[CiResult] | None
    """The estimates that come from several runs, or from independent rows."""
    batchmeans: Report[BatchMeansResult] | None
    """The estimates that come from one long run."""
    quantile: Report[QuantileResult] | None
    compare: Report[CompareResult] | None
    trajectory: Report[TrajectoryResult] | None = None
    trajectory_differences: Report[TrajectoryResult] | None = None
    """These two are there for output that does not settle, or that has a period."""
    skipped: Mapping[str, str] = field(default_factory=dict)
    """Why an analysis has no report, by its name."""
    contestants: Mapping[object, Contestant] = field(default_factory=dict, repr=False)
    """By the column and the items of the group of each of the `means`."""
    requirements: Requirements = field(default_factory=Requirements, repr=False)

    @property
    def means(self) -> tuple[IntervalResult, ...]:
        return (*(self.batchmeans or ()), *(self.ci or ()))

    @property
    def answer(self) -> Report[IntervalResult]:
        """The differences if there are systems, else the means; judged by the requirements."""
        # A gate must not pass on the means that are left when others failed.
        complete = self.skipped.keys().isdisjoint(("ci", "batchmeans"))
        means = Report("report", self.means if complete else ())
        found = (self.compare or Report("compare", ())) if self.compared else means
        return judged(found, self.requirements)


@public
def report(
    data: Data,
    *,
    title: str | None = None,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    baseline: str | float | None = None,
    paired: bool = False,
    each: str | Sequence[str] = (),
    steady_state: bool | None = None,
    bin: float | None = None,
    ended: str | None = None,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Overview:
    """Estimate and compare by the methods that suit the data, with the checks behind them.

    Requirements are about the differences if there are systems, and else about the estimates.

    Args:
        title: The heading of the page that `to_html` makes.
        baseline: The system to compare the others with; by default the first.
        steady_state: Whether the rows of a run are a series in time that has a warm-up to cut.
            By default the data decide, and output that does not settle is not cut.

    Returns:
        An `Overview`, with a report for each analysis. Its `answer` has the verdict.

    Example:
        >>> report([4.1, 5.2, 4.8, 5.5, 4.9], below=7).answer.verdict
        'pass'
    """
    arguments: dict[str, Any] = {**options, "stat": stat}
    requirements = Requirements.of(**{k: arguments.pop(k) for k in REQUIREMENTS if k in arguments})
    select(requirements, arguments, ["stat"])
    stat = arguments.pop("stat")
    check_confidence(confidence)
    choice = Choice.of(stat, per, pooled)
    tracing = Tracing.beside(choice, bin, ended, pooled)
    given = choice.input(replace(Input.of(data, **arguments), each=texts(each)))
    found = Survey.of(given, paired, to_compare=bool(paired or each) or baseline is not None)
    way = Approach.of(found, choice, steady_state)
    cut, steady = way.for_replications(found.scenarios), way.for_steady_state(found.scenarios)
    recordings, lone = read(cut, Plan(Recording)), list(map(way.is_long_run, found.subjects))
    skipped: dict[str, str] = {}
    contestants: dict[object, Contestant] = {}

    def attempt(name: str, analyse: Callable[[], Report[R]]) -> Report[R] | None:
        try:
            return analyse()
        except DataError as error:
            skipped[name] = str(error)
            return None

    def estimates() -> Report[CiResult]:
        reading, design = read_for(replace(CI_DESIGN, pooled=pooled), cut, choice)
        others = only(reading, lambda subject: not way.is_long_run(subject))
        return intervals_of(others, design, choice, confidence)

    def steady_estimates() -> Report[BatchMeansResult]:
        reading, design = Batching().read(steady, choice)
        states = steady_states_of(only(reading, way.is_long_run), design, choice, confidence)
        return way.doubted(given, states)

    def differences() -> Report[CompareResult]:
        systems = Systems.read(
            way.for_steady_state(found.systems),
            stat=stat,
            pooled=pooled,
            per=per,
            paired=paired,
            steady_state=way.steady_state,
            baseline=None if baseline is None else str(baseline),
        )
        contestants.update(found.contestants(systems.lineup))
        return way.doubted(given, differences_of(systems, confidence))

    def courses(given: Input, baseline: str | None = None) -> Report[TrajectoryResult] | None:
        # The profile of a period is that of the steady state. Any other course shows its start.
        given = way.for_replications(given) if given.period else given.fixed_warmup()
        trace = partial(trajectories_of, tracing, given, confidence, baseline, paired)
        return attempt("trajectory", trace)

    compared = attempt("compare", differences) if found.compared else None
    traced = not way.settles or given.period or bin or ended or (way.whole and way.in_time)
    gaps = traced and (given.period or not any(lone))
    overview = Overview(
        arguments=given.arguments,
        files=tuple(part.name for part in given.parts),
        title=title,
        steady_state=way.in_time,
        settles=way.settles,
        warmup_given=given.warmup_given,
        warmup_found=way.cutting,
        compared=found.compared,
        describe=descriptions_of(recordings, histogram=True),
        warmup=attempt("warmup", partial(_warmups, way)),
        autocorr=attempt("autocorr", partial(_correlations, recordings, confidence)),
        ci=None if all(lone) else attempt("ci", estimates),
        batchmeans=attempt("batchmeans", steady_estimates) if any(lone) else None,
        quantile=attempt("quantile", partial(_quantiles, steady, way.steady_state, confidence)),
        compare=compared,
        trajectory=courses(found.scenarios) if traced else None,
        trajectory_differences=courses(found.systems, compared[0].baseline)
        if compared and gaps
        else None,
        skipped=skipped,
        contestants=contestants,
        requirements=requirements,
    )
    overview.answer  # noqa: B018 (a requirement that fits no result is an error of this call)
    return overview


documented(report, list(REQUIREMENTS))


def _warmups(way: Approach) -> Report[WarmupResult]:
    if way.profiles is None:
        raise DataError(
            "No warm-up was looked for, since the runs are short or the rows look independent. "
            "If they follow one another in time, and should settle, add --steady-state."
        )
    return warmups_of(way.profiles)


def _quantiles(given: Input, steady_state: bool, confidence: float) -> Report[QuantileResult]:
    choice = Choice.just(*map(Quantile, USUAL_LEVELS))
    design = Design(pooled=True, steady_state=steady_state, remedy=STEADY_STATE)
    found = quantiles_of(*read_for(design, given, choice), choice, confidence)
    reached = [r for r in found if round(r.observations * (1 - r.p), 6) >= _FEWEST_BEYOND]
    if not reached:
        raise DataError(f"An interval for a quantile needs {2 * _FEWEST_BEYOND} values or more.")
    return replace(found, results=tuple(reached))


def _correlations(recordings: Reading[Recording], confidence: float) -> Report[AutocorrResult]:
    firsts = [subject.runs[0] for subject in recordings.subjects()]
    if not (long := [run for run in firsts if run.n >= _FEWEST_FOR_LAGS]):
        raise DataError(
            f"Correlation is measured within a run, and needs {_FEWEST_FOR_LAGS} values in one."
        )
    reading = with_sinks(
        with_runs(recordings, long), lambda run: run.sink.replay(LagSink(None, run.weighted))
    )
    return correlations_of(reading, None, confidence)
