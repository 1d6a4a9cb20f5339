"""The whole analysis in one step: each method that suits the data, from one reading."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Unpack

from simout.analyses.autocorr import AutocorrResult, LagSink, correlations_of
from simout.analyses.batchmeans import BatchMeansResult, steady_states_of
from simout.analyses.choices.constrained import ConstrainedResult
from simout.analyses.choices.recommendation import question_of, recommendation
from simout.analyses.ci import DESIGN as CI_DESIGN
from simout.analyses.ci import CiResult, intervals_of
from simout.analyses.compare import CompareResult, differences_of
from simout.analyses.describe import DescribeResult, descriptions_of
from simout.analyses.quantile import USUAL_LEVELS, QuantileResult, quantiles_of
from simout.analyses.trajectory import TrajectoryResult, trajectories_of
from simout.analyses.warmup import WarmupResult, warmups_of
from simout.caveats import caveat
from simout.errors import DataError
from simout.estimation.contrasts.contests import Systems
from simout.estimation.designs.batching import Batching
from simout.estimation.options import check_confidence, only_with
from simout.estimation.reporting import R, warned
from simout.estimation.results import IntervalResult, Report, Result
from simout.estimation.statistics.base import Poolable
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.estimation.statistics.quantile import Quantile
from simout.estimation.survey import Contestant, Survey
from simout.estimation.trajectories.tracing import Tracing
from simout.gates.api import Options, documented, select
from simout.gates.argument_help import REQUIREMENTS
from simout.gates.argument_names import public
from simout.gates.outcome import concluded
from simout.gates.requirements import Requirements
from simout.gates.verdicts import judged
from simout.readers.base import ReadOptions
from simout.readers.encoding import to_utf8
from simout.readers.opening import SIGNATURE_BYTES
from simout.readers.stream import open_stream
from simout.series.inputs import Data, Input, texts
from simout.series.scan import Plan
from simout.series.sinks import Recording
from simout.subjects.policy import Policy
from simout.subjects.reading import UNSETTLED, Reading, read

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
    notes: str = ""
    """The user's own paragraphs."""
    choice: Report[ConstrainedResult] | None = None
    """The recommendation, under `best`. Then `ci` has only the limited metrics, for the curves."""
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
    without_warmup_cut: "Overview | None" = field(default=None, repr=False)
    """The estimates and the comparison under `warmup=0`, if a warm-up was cut unasked."""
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
        if self.choice:
            return concluded(self.choice, self.requirements)
        # A gate must not pass on the means that are left when others failed.
        complete = self.skipped.keys().isdisjoint(("ci", "batchmeans"))
        failed = max((one.failed_runs for one in (self.ci, self.batchmeans) if one), default=0)
        means = Report("report", self.means if complete else (), failed_runs=failed)
        found = (self.compare or Report("compare", ())) if self.compared else means
        return concluded(judged(found, self.requirements), self.requirements)


@public
def report(
    data: Data,
    *,
    title: str | None = None,
    notes: str | os.PathLike[str] | None = None,
    best: str | None = None,
    indifference: float | None = None,
    subject_to: str | Sequence[str] = (),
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
    With every factor in `each`, there are no systems. A study on common seeds is paired.

    Args:
        title: The heading of the page that `to_html` makes.
        notes: A text file, whose paragraphs are put under that heading.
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
    text = "" if notes is None else _text_of(os.fspath(notes))
    asked: dict[str, Any] = {
        "best": best,
        "indifference": indifference,
        "subject_to": subject_to,
        "per": per,
    }
    asked |= {"pooled": pooled, "confidence": confidence, **arguments}
    others = {"baseline": baseline, "each": each or None, "bin": bin, "ended": ended}
    question, survivors = question_of(data, asked, any(one is not None for one in others.values()))
    if question.get("best") or subject_to:
        only_with("a comparison, and without --best", False, **others)
        fields = recommendation(data, question, survivors, paired, bool(steady_state))
        return Overview(**fields, title=title, notes=text)
    only_with("--best", False, indifference=indifference)
    requirements = Requirements.of(**{k: arguments.pop(k) for k in REQUIREMENTS if k in arguments})
    select(requirements, arguments, ["stat"])
    stat = arguments.pop("stat")
    check_confidence(confidence)
    choice = Choice.of(stat, per, pooled)
    tracing = Tracing.beside(choice, bin, ended, pooled)
    given = choice.input(replace(Input.of(data, **arguments), each=texts(each)))
    found = Survey.of(given, paired, paired or baseline is not None, steady_state)
    paired = paired or _shares_seeds(given, found)
    whole_runs = not all(isinstance(statistic, Poolable) for statistic in choice.all)
    policy, lone = found.policy(whole_runs), list(map(found.is_long_run, found.subjects))
    of_rows = replace(policy, steady_state=False)
    recordings = read(found.scenarios, Plan(Recording), of_rows)
    skipped: dict[str, str] = {}
    contestants: dict[object, Contestant] = {}

    def attempt(name: str, analyse: Callable[[], Report[R]]) -> Report[R] | None:
        try:
            return analyse()
        except DataError as error:
            skipped[name] = str(error)
            return None

    def doubted(report: Report[R]) -> Report[R]:
        """Batches of a run that does not settle estimate nothing, however calm they look uncut."""
        if found.settles or policy.finds_warmup or given.warmup_given or not policy.steady_state:
            return report
        return replace(report, results=tuple(warned(result, UNSETTLED) for result in report))

    def estimates(policy: Policy) -> Report[CiResult]:
        reading = choice.read(found.scenarios, replace(policy, steady_state=False))
        reading = reading.only(lambda subject: not found.is_long_run(subject))
        return intervals_of(reading, replace(CI_DESIGN, pooled=pooled), choice, confidence)

    def steady_estimates(policy: Policy) -> Report[BatchMeansResult]:
        reading, design = Batching().read(found.scenarios, choice, policy)
        reading = reading.only(found.is_long_run)
        return doubted(steady_states_of(reading, design, choice, confidence))

    def differences(policy: Policy) -> Report[CompareResult]:
        systems = Systems.read(
            found.systems,
            stat=stat,
            pooled=pooled,
            per=per,
            paired=paired,
            policy=policy,
            baseline=None if baseline is None else str(baseline),
        )
        contestants.update(found.contestants(systems.lineup))
        return doubted(differences_of(systems, confidence))

    def answers(policy: Policy) -> dict[str, Any]:
        parts: list[tuple[str, Callable[[Policy], Report[Any]], bool]] = [
            ("compare", differences, found.compared),
            ("ci", estimates, not all(lone)),
            ("batchmeans", steady_estimates, any(lone)),
        ]
        return {
            name: attempt(name, partial(analyse, policy)) if is_wanted else None
            for name, analyse, is_wanted in parts
        }

    def courses(given: Input, baseline: str | None = None) -> Report[TrajectoryResult] | None:
        # The profile of a period is that of the steady state. Any other course shows its start.
        shown = of_rows if given.period else of_rows.without_auto_warmup()
        trace = partial(trajectories_of, tracing, given, confidence, baseline, paired, shown)
        return attempt("trajectory", trace)

    answered = answers(policy)
    compared = answered["compare"]
    traced = not found.settles or given.period or bin or ended or (whole_runs and found.in_time)
    gaps = traced and (given.period or not any(lone))
    overview = Overview(
        arguments=given.arguments,
        files=tuple(part.name for part in given.parts),
        title=title,
        notes=text,
        steady_state=found.in_time,
        settles=found.settles,
        warmup_given=given.warmup_given,
        warmup_found=policy.finds_warmup and policy.steady_state,
        compared=found.compared,
        describe=descriptions_of(recordings, histogram=True),
        warmup=attempt("warmup", partial(_warmups, found)),
        autocorr=attempt("autocorr", partial(_correlations, recordings, confidence)),
        **answered,
        quantile=attempt("quantile", partial(_quantiles, found.scenarios, policy, confidence)),
        trajectory=courses(found.scenarios) if traced else None,
        trajectory_differences=courses(found.systems, compared[0].baseline)
        if compared and gaps
        else None,
        skipped=dict(skipped),
        contestants=contestants,
        requirements=requirements,
    )
    if (
        found.steady_state is None
        and any(result.warmup for result in overview.describe)
        and policy.finds_warmup
    ):
        skipped.clear()
        uncut = answers(replace(policy, finds_warmup=False, steady_state=any(lone)))
        overview = _beside(overview, replace(overview, **uncut, skipped=skipped))
    overview.answer  # noqa: B018 (a requirement that fits no result is an error of this call)
    return overview


documented(report, list(REQUIREMENTS))


def _text_of(path: str) -> str:
    stream = open_stream(path, ReadOptions())
    with closing(to_utf8(stream, stream.peek(SIGNATURE_BYTES), None)[0]) as text:
        return b"".join(text.pieces()).decode(errors="replace")


def _beside(overview: Overview, uncut: Overview) -> Overview:
    """The overview with its uncut twin, and a warning wherever their verdicts differ."""
    own, others = ({identity_of(r): r.verdict for r in one.answer} for one in (overview, uncut))

    def doubted(result: R) -> R:
        verdict, other = own.get(identity_of(result)), others.get(identity_of(result))
        if not (verdict and other) or verdict == other:
            return result
        message = (
            f"The verdict is '{verdict}' after the warm-up that was cut, but '{other}' over the "
            "whole runs. If their start belongs to what you study, as in a day that starts "
            "empty, add --warmup 0."
        )
        return warned(result, caveat("warmup-decides", message))

    reports = {name: getattr(overview, name) for name in ("ci", "batchmeans", "compare")}
    reports = {n: r and replace(r, results=tuple(map(doubted, r))) for n, r in reports.items()}
    return replace(overview, without_warmup_cut=uncut, **reports)


def identity_of(result: Result) -> tuple[object, ...]:
    """What a result is about, whatever part of the runs it rests on."""
    return result.quantity, *result.group.items(), *result.details


def _shares_seeds(given: Input, survey: Survey) -> bool:
    """Whether the input is a study on common seeds, whose scenarios `simout run` would pair."""
    if len(given.arguments) > 1 or not (given.studies and given.studies[0].manifest.common_seeds):
        return False
    return all(
        len(subject.runs) > 1 and len({run.key.run.scenario for run in subject.runs}) == 1
        for subject in survey.subjects
    )


def _warmups(survey: Survey) -> Report[WarmupResult]:
    if not survey.in_time:
        raise DataError(
            "No warm-up was looked for, since the runs are short or the rows look independent. "
            "If they follow one another in time, and should settle, add --steady-state."
        )
    return warmups_of(survey.profiles)


def _quantiles(given: Input, policy: Policy, confidence: float) -> Report[QuantileResult]:
    choice = Choice.just(*map(Quantile, USUAL_LEVELS))
    found = quantiles_of(choice.read(given, policy), choice, confidence)
    reached = [r for r in found if round(r.observations * (1 - r.p), 6) >= _FEWEST_BEYOND]
    if not reached:
        raise DataError(f"An interval for a quantile needs {2 * _FEWEST_BEYOND} values or more.")
    return replace(found, results=tuple(reached))


def _correlations(recordings: Reading[Recording], confidence: float) -> Report[AutocorrResult]:
    firsts: list[Any] = [subject.runs[0] for subject in recordings.subjects()]
    if not (long := [run for run in firsts if run.n >= _FEWEST_FOR_LAGS]):
        raise DataError(
            f"Correlation is measured within a run, and needs {_FEWEST_FOR_LAGS} values in one."
        )
    reading = recordings.with_runs(
        replace(run, sink=run.sink.replay(LagSink(None, run.weighted))) for run in long
    )
    return correlations_of(reading, None, confidence)
