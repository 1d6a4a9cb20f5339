"""Output with a daily cycle, whose period is given or has to be found."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from scipy import stats

import simout
from benchmarks.coverage.mean import MEDIUM, SHORT
from benchmarks.coverage.processes import (
    NORMAL,
    SLOW_UNDER_NOISE,
    WALK,
    Process,
    ar1,
    arma,
    fractional,
    mh2,
    mm1,
    noise,
    on_off,
    plus,
)
from benchmarks.coverage.tables import Figure, Row, Score, Table
from benchmarks.coverage.trials import trials
from simout.accumulators.cells import Cells, Trace
from simout.arrays import Floats
from simout.stats.distributions.tails import critical_value
from simout.stats.steady.period_search import find_period

DAYS = 14
_RUNS = 10
_SERVICES_A_DAY = 1440

# From the phase, between 0 and 1, to the cycle. Each averages 0 over the phases of a day.
SHAPES: dict[str, Callable[[Floats], Floats]] = {
    "sine": lambda phase: 2 * np.sin(math.tau * phase),
    "square": lambda phase: np.where(phase < 1 / 3, 3.0, -1.5),
    "spike": lambda phase: np.where((phase > 12 / 24) & (phase < 13 / 24), 23.0, -1.0) / 2,
    "two peaks": lambda phase: 2 * np.cos(2 * math.tau * phase) + np.sin(math.tau * phase),
    "sawtooth": lambda phase: 6 * phase - 3,
}


def _phases(index: Floats, period: float) -> Floats:
    """Of the middle of each observation, counted from 1."""
    return (index - 0.5) / period % 1


def _noise_for(period: float) -> Process:
    """A finer clock makes neighbouring values more alike."""
    return ar1(0.5 if period < 50 else 0.7 if period < 200 else 0.9)


def shaped(name: str, period: float) -> Process:
    """The shape under AR(1) noise. The period must be a multiple of a half."""
    level = SHAPES[name](_phases(np.arange(1, 2 * period + 1), period)).mean()
    return plus(name, _noise_for(period), lambda i: SHAPES[name](_phases(i, period)) - level)


def _varying_spread(period: float) -> Process:
    base = _noise_for(period)

    def draw(n: int, seed: int) -> Floats:
        return base.draw(n, seed) * (1 + 0.8 * np.sin(math.tau * np.arange(n) / period))

    return Process("cycle in the variance", draw, 0.0)


def daily_queue(load: float, swing: float, period: int) -> Process:
    """The queue after each slot of the day, with Poisson numbers of arrivals and services."""
    services = _SERVICES_A_DAY / period
    arrivals = services * load * (1 - swing * np.cos(math.tau * np.arange(period) / period))

    def draw(n: int, seed: int) -> Floats:
        rng = noise(seed)
        walk = np.cumsum(rng.poisson(np.resize(arrivals, n)) - rng.poisson(services, n))
        return 1.0 * (walk - np.minimum(np.minimum.accumulate(walk), 0))

    name = f"queue at {load}, peak {load * (1 + swing):.2f}"
    return Process(name, draw, _mean_queue(arrivals, services))


def _mean_queue(arrivals: Floats, services: float) -> float:
    """Carries the distribution of the queue through three days, and averages over the last."""
    longest, reach = 600, 200
    steps = stats.skellam.pmf(np.arange(-reach, reach + 1), arrivals[:, np.newaxis], services)
    chances, means = np.eye(longest)[0], []
    for step in [*steps] * 3:
        moved = np.convolve(chances, step)
        chances = np.r_[moved[: reach + 1].sum(), moved[reach + 1 : reach + longest]]
        means.append(chances @ np.arange(longest))
    return float(np.mean(means[-len(arrivals) :]))


def daily(period: float) -> list[Process]:
    processes = [*(shaped(name, period) for name in SHAPES), _varying_spread(period)]
    if period == int(period):
        loads = ((0.6, 0.5), (0.7, 0.5), (0.8, 0.6))
        processes += [daily_queue(load, swing, int(period)) for load, swing in loads]
    return processes


def start_up(n: int, period: float) -> Floats:
    """A bias of 5 that falls by a factor e in half a day."""
    return 5 * np.exp(-2 * np.arange(n) / period)


def trace_of(series: Floats) -> Trace:
    cells = Cells()
    cells.add(series)
    return cells.trace()


def one_run(process: Process, period: float, days: float, starts_up: bool, seeds: range) -> Row:
    """The ideal width is that of the mean of 14 whole days without a start-up."""

    def trial(seed: int) -> tuple[float, simout.BatchMeansResult, simout.BatchMeansResult]:
        series = process.draw(round(days * period), seed)
        mean = series[: round(DAYS * period)].mean()
        if starts_up:
            series = series + start_up(len(series), period)
        return mean, simout.batchmeans(series, period=period)[0], simout.batchmeans(series)[0]

    means, given, found = zip(*trials(trial, seeds), strict=True)
    variance = process.variance / (DAYS * period)
    ideal = critical_value(0.95) * math.sqrt(np.var(means) if math.isnan(variance) else variance)
    row: list[str | Figure] = [process.name, f"{period:,g}"]
    for answers in (given, found):
        score = Score.of(answers, process.mean)
        row.append(Figure(score.coverage, least=0.93))
        row.append(Figure(score.half_width / ideal, ".2f", most=1.6))
        row.append(Figure(score.reliable, least=0.8))
    errors = [abs((answer.period or 0) / period - 1) for answer in found]
    return *row, Figure(float(np.mean(np.array(errors) < 0.02)))


def _one_run_table(
    title: str, periods: Sequence[float], days: float, starts_up: bool, seeds: range
) -> Table:
    return Table(
        title,
        "Targets: coverage at least 93%; width at most 1.6; reliable at least 80%.",
        (
            *("Cycle", "Period", "Given: coverage", "Width", "Reliable"),
            *("Not given: coverage", "Width", "Reliable", "Found within 2%"),
        ),
        [one_run(p, period, days, starts_up, seeds) for period in periods for p in daily(period)],
    )


def _visits(seed: int) -> dict[str, Floats]:
    """About 200 arrivals a day, most of them when the values are high. Time is in hours.

    With arrivals in proportion to 1 + 0.8 sin, the mean of 2 sin over the arrivals is 0.8.
    """
    rng, end = noise(seed), 14.4 * 24
    times = np.sort(rng.uniform(0, end, rng.poisson(1.8 * 200 * 14.4)))
    times = times[rng.uniform(0, 1.8, len(times)) < 1 + 0.8 * np.sin(math.tau * times / 24)]
    level = 2 * np.sin(math.tau * times / 24) + 5 * np.exp(-times / 12)
    return {"time": times, "value": level + ar1(0.7).draw(len(times), seed + 1_000_000)}


def _uneven_clock(seeds: range) -> Table:
    def answer(period: float | None, seed: int) -> simout.BatchMeansResult:
        return simout.batchmeans(_visits(seed), time="time", period=period)[0]

    rows = []
    for name, period in (("Given", 24), ("Not given", None)):
        score = Score.of(trials(partial(answer, period), seeds), 0.8)
        rows.append((name, Figure(score.coverage, least=0.93), Figure(score.reliable, least=0.8)))
    return Table(
        "14.4 days of arrivals at uneven times, with a start-up",
        "Targets: coverage at least 93%; reliable at least 80%.",
        ("Period", "Coverage", "Reliable"),
        rows,
    )


def _of_runs(process: Process, period: float, seed: int) -> simout.IntervalResult:
    n = round(14.4 * period)
    runs = [process.draw(n, seed * _RUNS + run) + start_up(n, period) for run in range(_RUNS)]
    return simout.ci(runs, warmup="auto")[0]


def _replications(seeds: range) -> Table:
    rows = []
    cases = [(process, 96) for process in daily(96)]
    for process, period in (*cases, (shaped("sine", 24), 24), (shaped("square", 1447), 1447)):
        answers = trials(partial(_of_runs, process, period), seeds)
        score = Score.of(answers, process.mean)
        figures = Figure(score.coverage, least=0.93), Figure(score.reliable, least=0.8)
        rows.append((process.name, f"{period:,}", *figures))
    return Table(
        f"`ci --warmup auto` on {_RUNS} runs of 14.4 days, with a start-up",
        "The period is not given. Targets: coverage at least 93%; reliable at least 80%.",
        ("Cycle", "Period", "Coverage", "Reliable"),
        rows,
    )


def _false_cycles(seeds: range) -> Table:
    lengths, rows = (300, SHORT, MEDIUM), []
    for process in (
        *(NORMAL, ar1(0.995, -10), SLOW_UNDER_NOISE[1], WALK, fractional(0.3)),
        *(mm1(0.9), mm1(0.98), mh2(0.8, 2), on_off(0.002, 0.018)),
        arma("AR(2), period 60", [1.95, -0.96], []),
        arma("AR(2), period 12", [1.56, -0.81], []),
    ):
        draws = (process.draw(MEDIUM, seed) for seed in seeds)
        found = [[find_period(trace_of(x[:n])) is not None for n in lengths] for x in draws]
        rows.append((process.name, *(Figure(share, most=0.02) for share in np.mean(found, axis=0))))
    return Table(
        "Cycles found where there is none",
        "By the length of the run. Target: at most 2%.",
        ("Process", *(f"{n:,}" for n in lengths)),
        rows,
    )


def tables(seeds: range) -> Iterator[Table]:
    yield _one_run_table(f"{DAYS} days of a cycle", (24, 96, 480, 1440), DAYS, False, seeds)
    # At 1,447 the cells hold 5 observations, and do not divide the period.
    title = "14.4 days of a cycle, with a start-up"
    yield _one_run_table(title, (24, 100.5, 480, 1447), 14.4, True, seeds)
    yield _uneven_clock(seeds)
    yield _replications(seeds)
    yield _false_cycles(seeds)
