"""How strongly, and for how long, the values of a run are correlated."""

import math
from dataclasses import dataclass, field
from functools import partial
from typing import Unpack

from simout.accumulators.cells import Trace
from simout.accumulators.lagged import Lagged
from simout.accumulators.moments import Moments
from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.checks.steady import problem_warnings, state_warnings
from simout.estimation.options import check_confidence
from simout.estimation.reporting import analyse_each, identity, make_report
from simout.estimation.results import IntervalResult, Report, RunResult, interval_fields
from simout.gates.api import Options, command, input_of
from simout.series.feed import Piece
from simout.series.inputs import Data
from simout.series.scan import Plan
from simout.series.sinks import Profile
from simout.stats.intervals.interval import in_data_units, t_interval, widest
from simout.stats.steady import autocorrelation
from simout.stats.steady.batch_means import steady_state
from simout.subjects.reading import Reading, Subject, read
from simout.working import jot

MOST_LAGS = 1_000_000
# Correlation that outlasts this is followed further in the cells.
_LEAST_KEPT = 1000
_FEWEST_SHOWN = 20
_NO_POWER = "The run is too short to check the interval for the mean."


@dataclass(frozen=True, kw_only=True)
class AutocorrResult(IntervalResult, RunResult):
    """The interval is that of the mean, corrected for the correlation."""

    warmup: int = 0
    std: float = math.nan
    acf: tuple[float, ...] = field(default=(), repr=False)
    """The autocorrelations, from lag 0."""
    bands: tuple[float, ...] = field(default=(), repr=False)
    """Bartlett's: a lag within plus or minus its band may be uncorrelated."""
    lag_time: float | None = None
    """In a time average, lags are equal stretches of this much time."""
    cutoff_lag: int | None = None
    inflation: float = math.nan
    variance_bias: float = math.nan
    """The factor by which s^2 / n understates the variance of the mean."""
    ess: float = math.nan
    suggested_batch_size: float | None = None
    statistic: float = math.nan
    """Ljung and Box's, over the lags in `acf`."""
    p_value: float = math.nan
    reject: bool | None = None

    @property
    def rejects(self) -> bool | None:
        return self.reject

    @property
    def test_needs_trust(self) -> bool:
        """Correlation is what it looks for, so a doubt about the interval leaves the test valid."""
        return False


class LagSink:
    def __init__(self, lags: int | None, weighted: bool) -> None:
        self.lagged = Lagged(max(lags or 0, _LEAST_KEPT))
        self.moments, self.profile = Moments(), Profile(weighted)

    def add(self, piece: Piece) -> None:
        self.profile.add(piece)
        if piece.durations is None:
            self.lagged.add(piece.values)
            self.moments.add(piece.values)


@command("autocorr")
def autocorr(
    data: Data,
    *,
    lags: int | None = None,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[AutocorrResult]:
    """Measure how strongly, and for how long, the values of each run are correlated.

    Args:
        lags: The lags to give; by default twice as many as the correlation lasts.

    Example:
        >>> round(autocorr([1, -1] * 50, lags=1)[0].acf[1], 2)
        -0.99
    """
    check_confidence(confidence)
    if lags is not None and not 1 <= lags <= MOST_LAGS:
        raise OptionError(f"--lags must lie between 1 and {MOST_LAGS:,}.")
    reading = read(input_of(data, options), Plan(partial(LagSink, lags)))
    return correlations_of(reading, lags, confidence)


def correlations_of(
    reading: Reading[LagSink], lags: int | None, confidence: float
) -> Report[AutocorrResult]:
    analyse = partial(_analyse, lags, confidence)
    return make_report(
        "autocorr", reading, analyse_each(reading.each_run(), AutocorrResult, analyse)
    )


def _analyse(lags: int | None, confidence: float, subject: Subject[LagSink]) -> AutocorrResult:
    sink = subject.runs[0].sink
    trace, lagged, moments = sink.profile.trace(), sink.lagged, sink.moments
    if subject.weighted:
        stretches = trace.frame.values(trace.means)
        lagged, moments = Lagged(lagged.lags), Moments.of(stretches)
        lagged.add(stretches)
    n, mean = moments.n, trace.data_mean
    if n < 3:
        raise DataError("correlation needs at least 3 observations in a run, and in practice 50.")
    if moments.constant:
        fields = interval_fields(t_interval(mean, 0.0, n - 1, confidence), confidence, "autocorr")
        warnings = problem_warnings(["constant"])
        return AutocorrResult(**identity(subject), **fields, n=subject.n, warnings=warnings)
    acf = lagged.autocorrelations()
    bands = autocorrelation.bartlett_bands(acf, n, confidence)
    inflation, reach, cutoff = _memory(acf, bands, n, trace, confidence, subject.weighted)
    bias = autocorrelation.variance_bias(inflation, n)
    # A lag window that is 2 * reach wide has about n over that many degrees of freedom.
    df = max(n / (2 * reach), 1)
    jot(window=(df, reach))
    interval = t_interval(mean, moments.stderr * math.sqrt(bias), df, confidence)
    usual = min(max(2 * (cutoff or n), _FEWEST_SHOWN), max(n // 4, 1))
    shown = acf[: (lags or usual) + 1]
    statistic, p_value = autocorrelation.ljung_box(shown, n)
    state = steady_state(trace, confidence)
    reject = p_value < 1 - confidence
    warnings = state_warnings(state) if reject else state_warnings(state, _NO_POWER)
    if lags and lags >= n:
        message = f"A run of {n:,} has only {n - 1:,} lags. Ask for a quarter of that at most."
        warnings += (caveat("too-many-lags", message),)
    step = trace.size if subject.weighted else 1
    return AutocorrResult(
        **identity(subject),
        # The printed interval has no correction for skew, and that of batch means has.
        **interval_fields(
            interval,
            confidence,
            "autocorr",
            widest(interval, in_data_units(state.interval, trace.frame)),
        ),
        n=subject.n,
        warmup=subject.warmup,
        std=moments.std,
        acf=tuple(shown.tolist()),
        bands=tuple(bands[: len(shown)].tolist()),
        lag_time=step if subject.weighted else None,
        cutoff_lag=cutoff,
        inflation=inflation,
        variance_bias=bias,
        ess=n / inflation,
        suggested_batch_size=None if cutoff is None else 10 * cutoff * step,
        statistic=statistic,
        p_value=p_value,
        reject=reject,
        warnings=warnings,
    )


def _memory(
    acf: Floats, bands: Floats, n: int, trace: Trace, confidence: float, weighted: bool
) -> tuple[float, int, int | None]:
    """c(n), the number of lags that went into it, and the lag at which correlation dies out."""
    reach, cutoff = autocorrelation.initial_sequence(acf), autocorrelation.cutoff_lag(acf, bands)
    inflation = autocorrelation.inflation(acf[:reach], n)
    if (reach is None or cutoff is None) and len(acf) < n:
        cells = Lagged(len(trace.means))
        cells.add(trace.means)
        coarse, count = cells.autocorrelations(), len(trace.means)
        size = 1 if weighted else int(trace.size)
        if cutoff is None:
            found = autocorrelation.cutoff_lag(
                coarse, autocorrelation.bartlett_bands(coarse, count, confidence)
            )
            cutoff = None if found is None else max(found * size, len(acf))
        if reach is None:
            further = autocorrelation.initial_sequence(coarse) or count
            share = 1 if weighted else float(trace.means.var()) / trace.variance
            inflation = size * share * autocorrelation.inflation(coarse[:further], count)
            reach = further * size
    # Alternating values can drive the truncated sum to zero or below; no variance is.
    floor = 1 / max(math.log10(n), 1)
    return min(max(inflation, floor if inflation < 1 / n else 0), n / 2), reach or n, cutoff
