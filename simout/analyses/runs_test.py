"""Whether the order of a run's values looks random."""

import math
from dataclasses import dataclass
from functools import partial
from typing import Unpack

from simout.accumulators.moments import Moments
from simout.accumulators.sign_runs import SignRuns
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.designs.classic import batch_length
from simout.estimation.options import check_choice, check_confidence, only_with
from simout.estimation.reporting import analyse_each, identity, make_report
from simout.estimation.results import Report, RunResult
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.series.scan import Plan
from simout.series.sinks import Batches, Recording
from simout.stats import runs
from simout.stats.quantiles import Quantiles
from simout.subjects.reading import Subject, read

METHODS = ("auto", "exact", "normal", "updown")

# The normal approximation is poor while either sign is rare.
_EXACT_UP_TO = 20
_MOST_EXACT = 1_000_000


@dataclass(frozen=True, kw_only=True)
class RunsTestResult(RunResult):
    method: str = ""
    warmup: int = 0
    batches: int | None = None
    threshold: float = math.nan
    runs: int | None = None
    n_above: int = 0
    """The values above the threshold or, for "updown", the steps up."""
    n_below: int = 0
    ties: int = 0
    """Values equal to the threshold, or to the value before; they are dropped."""
    expected: float = math.nan
    variance: float = math.nan
    z: float = math.nan
    """The normal score, with a continuity correction of one half."""
    p_value: float = math.nan
    confidence: float = math.nan
    critical_lower: int | None = None
    critical_upper: int | None = None
    reject: bool = False

    @property
    def rejects(self) -> bool | None:
        return self.reject


@command("runs-test", intervals=False)
def runs_test(
    data: Data,
    *,
    about: str | float = "median",
    method: str = "auto",
    batches: int | None = None,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[RunsTestResult]:
    """Test whether the order of each run's values looks random.

    Args:
        about: The threshold: "median", "mean" or a number.
        method: "exact", "normal" or "auto" for runs about the threshold; "updown" for rises.
        batches: Test the means of this many batches, and not the values.

    Example:
        >>> runs_test([1, 9] * 10)[0].reject
        True
    """
    check_confidence(confidence)
    check_choice("--method", method, METHODS)
    if batches is not None and batches < 2:
        raise OptionError(
            "--batches must be at least 2; the test needs 10 or more to tell anything."
        )
    only_with("a threshold, not updown", method != "updown", about=about != "median" or None)
    reading = read(input_of(data, options), Plan(Recording))
    analyse = partial(_analyse, _centre(about), method, batches, confidence)
    return make_report(
        "runs-test", reading, analyse_each(reading.each_run(), RunsTestResult, analyse)
    )


def _centre(about: str | float) -> str | float:
    if about in ("median", "mean"):
        return about
    try:
        if math.isfinite(number := float(about)):
            return number
    except ValueError:
        pass
    raise OptionError(f"--about takes median, mean or a number, not {about!r}.")


def _analyse(
    about: str | float,
    method: str,
    batches: int | None,
    confidence: float,
    subject: Subject[Recording],
) -> RunsTestResult:
    recording = subject.runs[0].sink
    if batches:
        means = Batches(
            batch_length(recording.length, recording.weighted, batches), Recording(weighted=False)
        )
        recording = recording.replay(means).means
    elif subject.weighted:
        raise DataError(
            "a time average has no order of its own to test. Add --batches K for batches of "
            "equal time, or --no-time-weighted for the records."
        )
    signs = SignRuns(None if method == "updown" else _threshold(recording, about))
    for block in recording.values.blocks():
        signs.add(block)
    common = partial(
        RunsTestResult,
        **identity(subject),
        n=recording.values.n,
        warmup=subject.warmup,
        batches=recording.values.n if batches else None,
        threshold=math.nan if signs.threshold is None else signs.threshold,
        runs=signs.runs,
        n_above=signs.above,
        n_below=signs.below,
        ties=signs.ties,
        confidence=confidence,
    )
    fewer, untied = min(signs.above, signs.below), signs.above + signs.below
    if method == "auto":
        method = "exact" if fewer <= _EXACT_UP_TO else "normal"
    if untied < 2 if method == "updown" else not fewer:
        message = "Every value is the same, so there is nothing to test."
        if untied and method == "updown":
            message = "The values change only once, so there is nothing to test. Use more values."
        elif untied:
            message = (
                "The values do not fall on both sides of the threshold, so there is nothing to "
                "test. Use --about mean, or a number between two of the values."
            )
        return common(method=method, warnings=(caveat("one-sided", message),))
    if method == "exact" and fewer > _MOST_EXACT:
        raise DataError("there are too many values for the exact test. Use --method normal.")
    if method == "updown":
        test = runs.up_and_down(signs.runs, untied, 1 - confidence)
    else:
        test = runs.about_threshold(
            signs.runs, signs.above, signs.below, 1 - confidence, method == "exact"
        )
    return common(
        method=method,
        **vars(test),
        reject=test.p_value <= 1 - confidence,
        warnings=_warnings(method, about, signs, test),
    )


def _threshold(recording: Recording, about: str | float) -> float:
    if about == "median":
        return Quantiles(recording.weighted_blocks).interpolated([0.5])[0]
    if isinstance(about, float):
        return about
    moments = Moments()
    for block in recording.values.blocks():
        moments.add(block)
    return moments.mean


def _warnings(
    method: str, about: str | float, signs: SignRuns, test: runs.RunsTest
) -> tuple[Caveat, ...]:
    found = []
    untied = signs.above + signs.below
    if test.critical_lower is None and test.critical_upper is None:
        message = "With so few values no count of runs would be rejected. Use more values."
        found.append(caveat("too-short", message))
    elif method == "normal" and min(signs.above, signs.below) < 10:
        found.append(caveat("small-sample", "The approximation is rough here. Use --method exact."))
    elif method == "updown" and untied < _EXACT_UP_TO:
        found.append(
            caveat("small-sample", "The approximation is rough below 20 values. Use more.")
        )
    if signs.ties > max(untied / 20, 1):
        if method == "updown":
            message = (
                "Many neighbours are equal, and this test assumes none. Use --about mean in "
                "place of --method updown."
            )
        else:
            other = "with a number between two of the values" if about == "mean" else "mean"
            message = f"Dropped {signs.ties:,} values equal to the threshold. Try --about {other}."
        found.append(caveat("ties", message, mild=method != "updown"))
    return tuple(found)
