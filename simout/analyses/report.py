"""The whole analysis in one step: each method that suits the data, from one reading."""

from collections.abc import Callable, Mapping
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
from simout.analyses.warmup import WarmupResult, warmups_of
from simout.errors import DataError
from simout.estimation.checks.independence import STEADY_STATE
from simout.estimation.contrasts.contests import Systems, comparison_design
from simout.estimation.designs.batching import Batching
from simout.estimation.designs.design import Design
from simout.estimation.designs.reading import with_runs, with_sinks
from simout.estimation.options import check_confidence
from simout.estimation.reporting import R
from simout.estimation.results import IntervalResult, Report
from simout.estimation.runs import Record
from simout.estimation.statistics.choice import Choice
from simout.estimation.statistics.quantile import Quantile
from simout.estimation.survey import Survey, played_into, survey
from simout.series.feed import Series
from simout.series.inputs import Data, Input, InputOptions
from simout.series.sinks import Recording, Summary
from simout.subjects.reading import Reading, Subject
from simout.subjects.systems import line_up

# With fewer values beyond a quantile, its interval has no upper end.
_FEWEST_BEYOND = 4
_FEWEST_FOR_LAGS = 20


@dataclass(frozen=True, kw_only=True)
class Overview:
    """Each report is what the command of that name gives. One that is None may be in `skipped`."""

    arguments: tuple[str, ...]
    files: tuple[str, ...]
    """What the arguments stand for."""
    steady_state: bool
    """The rows of a run were taken as a series in time, and not as independent results."""
    warmup_given: bool
    compared: bool
    """There are systems to compare, whether or not that succeeded."""
    describe: Report[DescribeResult]
    """After the warm-up, with histograms."""
    warmup: Report[WarmupResult] | None
    autocorr: Report[AutocorrResult] | None
    """Of the first run, where there are several."""
    ci: Report[CiResult] | None
    """The means that come from several runs, or from independent rows."""
    batchmeans: Report[BatchMeansResult] | None
    """The means that come from one long run."""
    quantile: Report[QuantileResult] | None
    compare: Report[CompareResult] | None
    skipped: Mapping[str, str] = field(default_factory=dict)
    """Why an analysis has no report, by its name."""

    @property
    def means(self) -> tuple[IntervalResult, ...]:
        return (*(self.batchmeans or ()), *(self.ci or ()))

    @property
    def answer(self) -> Report[IntervalResult]:
        """What `check` should judge: the differences if there are systems, else the means."""
        if self.compared:
            return self.compare or Report("compare", ())
        # A gate must not pass on the means that are left when others failed.
        complete = self.skipped.keys().isdisjoint(("ci", "batchmeans"))
        return Report("report", self.means if complete else ())


def report(
    data: Data,
    *,
    confidence: float = 0.95,
    paired: bool = False,
    steady_state: bool | None = None,
    **options: Unpack[InputOptions],
) -> Overview:
    """The warm-up, correlation, means, quantiles and, where there are systems, their differences.

    `steady_state` says whether the rows of a run are a series in time; by default the data do.
    """
    check_confidence(confidence)
    given = Input.of(data, **options)
    found = survey(given, paired, steady_state)
    skipped: dict[str, str] = {}

    def attempt(
        name: str, analyse: Callable[[Survey, float], Report[R] | None]
    ) -> Report[R] | None:
        try:
            return analyse(found, confidence)
        except DataError as error:
            skipped[name] = str(error)
            return None

    subjects = found.recordings.subjects()
    compared = paired or len({tuple(subject.group.items()) for subject in subjects}) > 1
    return Overview(
        arguments=given.arguments,
        files=tuple(part.name for part in given.parts),
        steady_state=found.steady_state,
        warmup_given=given.warmup_given,
        compared=compared,
        describe=descriptions_of(found.recordings, histogram=True),
        warmup=attempt("warmup", _warmups),
        autocorr=attempt("autocorr", _correlations),
        ci=attempt("ci", _means),
        batchmeans=attempt("batchmeans", _steady_means),
        quantile=attempt("quantile", _quantiles),
        compare=attempt("compare", partial(_differences, paired)) if compared else None,
        skipped=skipped,
    )


def _warmups(found: Survey, _: float) -> Report[WarmupResult]:
    if not found.steady_state:
        raise DataError(
            "No warm-up was looked for, since the data were taken as independent results. "
            "If the rows of a run follow one another in time, add --steady-state."
        )
    profiles = with_sinks(found.long_runs, lambda run: run.sink.profile)
    series = _where(profiles, lambda subject: subject.n > len(subject.runs))
    return warmups_of(series or profiles)


def _correlations(found: Survey, confidence: float) -> Report[AutocorrResult]:
    firsts = [subject.runs[0] for subject in found.recordings.subjects()]
    if not (long := [run for run in firsts if run.n >= _FEWEST_FOR_LAGS]):
        raise DataError(
            f"Correlation is measured within a run, and needs {_FEWEST_FOR_LAGS} values in one."
        )
    reading = played_into(with_runs(found.recordings, long), partial(LagSink, None))
    return correlations_of(reading, None, confidence)


def _means(found: Survey, confidence: float) -> Report[CiResult] | None:
    reading = _where(found.recordings, lambda subject: not _one_long_run(found, subject))
    if reading is None:
        return None
    design = replace(CI_DESIGN, warmup_given=reading.given.warmup_given)
    return intervals_of(played_into(reading, Summary), design, Choice.of(), confidence)


def _steady_means(found: Survey, confidence: float) -> Report[BatchMeansResult] | None:
    reading = _where(found.long_runs, partial(_one_long_run, found))
    if reading is None:
        return None
    design = replace(Batching().design, find_cut=not reading.given.warmup_given)
    return steady_states_of(reading, design, Choice.of(), confidence)


def _quantiles(found: Survey, confidence: float) -> Report[QuantileResult]:
    def request(subject: Subject[Any]) -> tuple[tuple[float, ...], bool]:
        """The usual levels that the data reach, and whether they are in steady state."""
        reached = (p for p in USUAL_LEVELS if round(subject.n * (1 - p), 6) >= _FEWEST_BEYOND)
        return tuple(reached), _one_long_run(found, subject)

    alike: dict[tuple[tuple[float, ...], bool], list[Series[Recording]]] = {}
    for subject in found.recordings.subjects():
        alike.setdefault(request(subject), []).extend(subject.runs)
    parts = []
    for (levels, steady), runs in alike.items():
        if levels:
            choice = Choice.just(*map(Quantile, levels))
            reading = played_into(
                with_runs(found.recordings, runs), partial(Record, choice.all, steady)
            )
            design = Design(pooled=True, steady_state=steady, remedy=STEADY_STATE)
            parts.append(quantiles_of(reading, design, choice, confidence))
    if not parts:
        raise DataError(f"An interval for a quantile needs {2 * _FEWEST_BEYOND} values or more.")
    return replace(parts[0], results=tuple(result for part in parts for result in part))


def _differences(paired: bool, found: Survey, confidence: float) -> Report[CompareResult]:
    given = found.recordings.given
    lone = found.steady_state and all(len(s.runs) == 1 for s in found.recordings.subjects())
    reading = found.long_runs if lone else played_into(found.recordings, Summary)
    design = replace(
        comparison_design(False, found.steady_state),
        find_cut=lone and not given.warmup_given,
        warmup_given=given.warmup_given,
    )
    systems = Systems(reading, line_up(reading, None), design, Choice.of(), paired)
    return differences_of(systems, confidence)


def _one_long_run(found: Survey, subject: Subject[Any]) -> bool:
    return found.steady_state and len(subject.runs) == 1 and subject.n + subject.warmup != 1


def _where(reading: Reading[Any], wanted: Callable[[Subject[Any]], bool]) -> Reading[Any] | None:
    runs = [run for subject in reading.subjects() if wanted(subject) for run in subject.runs]
    return with_runs(reading, runs) if runs else None
