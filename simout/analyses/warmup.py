"""Where the warm-up ends."""

import math
from dataclasses import dataclass, field
from typing import Unpack

import numpy as np

from simout.arrays import Floats, unique
from simout.errors import DataError, OptionError
from simout.estimation import warmup_methods
from simout.estimation.options import check_choice, check_positive, only_with
from simout.estimation.reporting import analyse_each, identity, make_report
from simout.estimation.results import UNPUBLISHED, Report, Result
from simout.estimation.warmup_methods import SIMPLE_RULES
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.series.plan import ClockColumn
from simout.series.scan import Plan
from simout.series.sinks import Profile, Traces
from simout.stats.steady import warmup_rules
from simout.stats.steady.averaging import average_trace
from simout.stats.steady.mser import mser
from simout.stats.steady.replications import MOST_RUNS
from simout.stats.steady.welch_curve import welch_curve
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, Subject, read
from simout.subjects.warmup import Warmup, find_cut_in
from simout.wording import listed
from simout.working import jot, show

METHODS = ("mser", "mser-plain", "welch", *SIMPLE_RULES, "loss-system")

_PLOT_POINTS = 600
_FEWEST_CELLS = 4


@dataclass(frozen=True, kw_only=True)
class WarmupResult(Result):
    method: str = ""
    warmup: int | None = None
    """The observations to drop from each run."""
    warmup_time: float = math.nan
    """The clock at the cut, where there is one."""
    period: float | None = None
    """The period of a cycle, if the cut was lengthened so as to leave whole ones."""
    runs: int = 0
    settled: bool | None = None
    mean: float = math.nan
    """The mean of the average across runs, after the cut."""
    mean_with_warmup: float = math.nan
    time_weighted: bool = False
    window: float | None = None
    curve: tuple[float, ...] | None = field(default=None, repr=False)
    """Welch's moving average."""
    curve_step: float | None = None
    """The observations, or the time, from one point of the curve to the next."""
    course: tuple[tuple[float, float], ...] = field(default=(), repr=False, metadata=UNPUBLISHED)
    """A few hundred points of the smoothed series, by the clock if there is one."""
    clock: ClockColumn | None = field(default=None, repr=False, metadata=UNPUBLISHED)


@command("warmup", intervals=False)
def warmup(
    data: Data = None,
    *,
    method: str | None = None,
    window: float | None = None,
    band: float | None = None,
    servers: int | None = None,
    probability: float = 0.99,
    service_time: float = 1.0,
    **options: Unpack[Options],
) -> Report[WarmupResult]:
    """Find where the warm-up of each column ends, from the average across its runs.

    Args:
        method: "mser", unless another argument calls for another; "mser-plain", "welch",
            "range-before", "range-after", "band", "variance", or "loss-system" without data.
        window: The reach of Welch's moving average, or the size of a batch for "band".
        band: The width that consecutive batch means must stay within.
        servers: The servers of a loss system.
        probability: The chance with which its first customers are to have left.
        service_time: Its mean service time.

    Example:
        >>> warmup([50] * 20 + [1, 2, 3, 2] * 100)[0].warmup
        20
    """
    check_choice("--method", method, METHODS)
    check_positive("--band", band)
    if window is not None and not 0 <= window < math.inf:
        raise OptionError(f"--window must be 0 or more, not {window}.")
    if method is None:
        implied = {"loss-system": servers, "band": band, "welch": window}
        method = next((name for name, value in implied.items() if value is not None), "mser")
    only_with("--method band", method == "band", band=band)
    only_with("--method loss-system", method == "loss-system", servers=servers)
    if method == "loss-system":
        return _loss_system(servers, probability, service_time, data)
    given = input_of(data, options)
    reading = read(given, Plan(Profile, clock=True), Policy.of(given).without_auto_warmup())
    return warmups_of(reading, method, window, band)


def warmups_of(
    reading: Reading[Profile],
    method: str = "mser",
    window: float | None = None,
    band: float | None = None,
) -> Report[WarmupResult]:
    results = analyse_each(
        reading.subjects(),
        WarmupResult,
        lambda subject: _find(subject, reading, method, window, band),
    )
    periods = listed(dict.fromkeys(f"{result.period:,.6g}" for result in results if result.period))
    notes = [f"The cut leaves whole periods of {periods}."] if periods else []
    return make_report("warmup", reading, results, notes)


def _find(
    subject: Subject[Profile],
    reading: Reading[Profile],
    method: str,
    window: float | None,
    band: float | None,
) -> WarmupResult:
    traces = Traces(run.sink for run in subject.runs)
    profiles = traces.profiles
    if not traces or len((trace := average_trace(traces)).means) < _FEWEST_CELLS:
        raise DataError(
            "the runs are too short to show a warm-up. It takes each run's observations, in order."
        )
    jot(trace=trace)
    reach = warmup_methods.welch_reach(trace, window)
    curve = welch_curve(trace.means, reach)
    automatic = Warmup() if method == "mser-plain" else find_cut_in(traces, trace, reading.policy)
    cells, settled = round(automatic.position / trace.size), automatic.settled
    if method == "mser-plain":
        cells, settled = (plain := mser(trace)).cells, plain.settled
    cycle = automatic.cycle if method == "mser" else None
    if not (method.startswith("mser") or trace.frame.constant):
        ruled = warmup_methods.cut_by_rule(method, trace, traces, reach, band)
        cells = len(trace.means) // 2 if ruled is None else ruled
        # In a short run, a rule can find no level although there is one.
        settled &= ruled is not None or len(trace.means) < warmup_methods.TOO_FEW_TO_TELL
    position = cells * trace.size
    reached = [p for p, length in zip(profiles, traces.lengths, strict=True) if length > position]
    rest = trace.after(cells)
    start = profiles[0].time_at(0) if subject.weighted else subject.warmup + (trace.size + 1) / 2
    shown = unique(np.linspace(0, len(curve) - 1, _PLOT_POINTS).round().astype(int))
    places = start + shown * trace.size
    clock = reading.scan.clock if len(profiles[0].times) else None
    if clock and not subject.weighted:
        places = _on_the_clock(traces, shown * trace.size)
    heights = trace.frame.values(curve)
    return WarmupResult(
        **identity(subject),
        n=subject.n,
        method=method,
        warmup=subject.warmup + round(np.mean([p.count_at(position) for p in reached])),
        warmup_time=automatic.time
        if cycle and automatic.time is not None
        else float(np.mean([p.time_at(position) for p in reached])),
        period=cycle.period if cycle else None,
        runs=len(traces),
        settled=settled,
        mean=rest.data_mean,
        mean_with_warmup=trace.data_mean,
        time_weighted=subject.weighted,
        window=reach * trace.size if method == "welch" else None,
        curve=tuple(heights.tolist()) if method == "welch" else None,
        curve_step=trace.size if method == "welch" else None,
        course=tuple(zip(places.tolist(), heights[shown].tolist(), strict=True)),
        clock=clock,
        warnings=warmup_methods.doubts(method, trace, traces, settled),
    )


def _on_the_clock(traces: Traces, positions: Floats) -> Floats:
    """The mean time at which the runs reach these observations."""
    some = zip(traces.profiles[:MOST_RUNS], traces, strict=False)
    times = [np.interp(positions / own.size, np.arange(len(p.times)), p.times) for p, own in some]
    mean: Floats = np.mean(times, axis=0)
    return mean


def _loss_system(
    servers: int | None, probability: float, service_time: float, data: Data
) -> Report[WarmupResult]:
    if servers is None or data:
        raise OptionError("The loss-system formula takes --servers N, and no file.")
    check_positive("--servers", servers)
    check_positive("--service-time", service_time)
    if not 0 < probability < 1:
        raise OptionError(f"--probability must lie between 0 and 1, not {probability}.")
    time = warmup_rules.loss_system_warmup(servers, probability) * service_time
    result = WarmupResult(column="", method="loss-system", warmup_time=time)
    show(result, formula=(probability, servers, service_time))
    return Report("warmup", (result,))
