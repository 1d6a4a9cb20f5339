"""Whether a series has a steady state that one long run can measure."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Unpack

from simout.caveats import caveat
from simout.errors import DataError
from simout.estimation.options import check_confidence
from simout.estimation.reporting import analyse_each, identity, make_report
from simout.estimation.results import Report, Result
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.series.scan import Plan
from simout.series.sinks import Profile, Traces
from simout.stats.steady.averaging import average_trace
from simout.stats.steady.stationarity import (
    ergodicity_test,
    judged_across_runs,
    rejected,
    stationarity_tests,
)
from simout.subjects.reading import Subject, read


@dataclass(frozen=True)
class StationarityTest:
    name: str
    """ "trend", "variance", "initial-bias", "cycle" or, given several runs, "ergodic"."""
    statistic: float
    p_value: float
    reject: bool
    """It rejects at the joint level of all the tests."""
    period: float | None


@dataclass(frozen=True, kw_only=True)
class StationarityResult(Result):
    runs: int = 0
    warmup: int = 0
    confidence: float = math.nan
    stationary: bool | None = None
    """No test rejects. That is no proof, and None when the series is too short for any test."""
    ergodic: bool | None = None
    reject: bool = False
    tests: tuple[StationarityTest, ...] = ()

    @property
    def rejects(self) -> bool | None:
        return self.reject


@command("stationarity", intervals=False)
def stationarity(
    data: Data, *, confidence: float = 0.95, **options: Unpack[Options]
) -> Report[StationarityResult]:
    """Test each column for a trend, a changing variance, initial bias and a cycle.

    Several runs are also tested for settling at the same level.

    Example:
        >>> stationarity([i + i % 7 for i in range(500)])[0].stationary
        False
    """
    check_confidence(confidence)
    reading = read(input_of(data, options), Plan(Profile))
    results = analyse_each(reading.subjects(), StationarityResult, partial(_analyse, confidence))
    return make_report("stationarity", reading, results)


def _analyse(confidence: float, subject: Subject[Profile]) -> StationarityResult:
    traces = Traces((run.sink for run in subject.runs), least_cells=2)
    if not traces or len((average := average_trace(traces)).means) < 2:
        raise DataError(
            "the runs are too short to test. It takes each run's observations, in order."
        )
    tests = stationarity_tests(average)
    if len(traces) > 1:
        tests = (*judged_across_runs(tests, traces), ergodicity_test(traces))
    failed = rejected(tests, 1 - confidence)
    decided = [test.name for test in tests if not math.isnan(test.p_value)]
    warnings = []
    if average.frame.constant:
        message = "The series is constant, so there is nothing to test. Check the column."
        warnings.append(caveat("constant", message))
    elif len(decided) < len(tests) and not failed:
        message = (
            "The series is too short, for its correlation, for some of the tests. Simulate longer."
        )
        warnings.append(caveat("too-short", message))
    return StationarityResult(
        **identity(subject),
        n=subject.n,
        runs=len(traces),
        warmup=subject.warmup,
        confidence=confidence,
        stationary=not failed if decided else None,
        ergodic="ergodic" not in failed if "ergodic" in decided else None,
        reject=bool(failed),
        tests=tuple(
            StationarityTest(t.name, t.statistic, t.p_value, t.name in failed, t.period)
            for t in tests
        ),
        warnings=tuple(warnings),
    )
