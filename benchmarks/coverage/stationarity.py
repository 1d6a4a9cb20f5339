"""False alarms and power of `simout stationarity`."""

import math
from collections.abc import Iterator

import numpy as np

import simout
from benchmarks.coverage.processes import NORMAL, WALK, Process, ar1, mm1, noise, plus
from benchmarks.coverage.tables import Figure, Row, Table
from benchmarks.coverage.trials import trials

_AR = ar1(0.9)
_N = 5_000


def _row(process: Process, n: int, runs: int, seeds: range, most: float = math.inf) -> Row:
    def rejected(seed: int) -> bool:
        series = [process.draw(n, seed * runs + run) for run in range(runs)]
        return simout.stationarity(series)[0].reject

    rejections = np.mean(trials(rejected, seeds))
    return process.name, f"{runs} x {n:,}" if runs > 1 else f"{n:,}", Figure(rejections, most=most)


def tables(seeds: range) -> Iterator[Table]:
    header = ("Process", "Observations", "Rejected")
    sizes = ((500, 1), (2_000, 1), (20_000, 1), (2_000, 5))
    rows = [_row(_AR, n, runs, seeds, most=0.07) for n, runs in sizes]
    rows += [_row(process, 20_000, 1, seeds) for process in (NORMAL, mm1(0.8), mm1(0.9))]
    caption = "Stationary series, at a joint level of 5%. Target for AR(1): at most 7%."
    yield Table("Stationarity: false alarms", caption, header, rows)

    doubled = 1.0 + (np.arange(_N) >= _N // 2)
    changed = (
        plus("a trend of 1 sd", _AR, lambda i: i / _N),
        plus("a step of 1 sd in the middle", _AR, lambda i: 1.0 * (i > _N // 2)),
        Process("the sd doubles in the middle", lambda n, seed: _AR.draw(n, seed) * doubled),
        plus("a start-up bias of 5 exp(-i/100)", _AR, lambda i: 5 * np.exp(-i / 100)),
        plus("a cycle of 480, amplitude 1 sd", _AR, lambda i: np.sin(i * math.tau / 480)),
        WALK,
    )
    own_level = Process(
        "each run has its own level, with sd 0.5",
        lambda n, seed: _AR.draw(n, seed) + noise(seed).normal(0, 0.5),
    )
    rows = [*(_row(process, _N, 1, seeds) for process in changed), _row(own_level, 2_000, 5, seeds)]
    yield Table("Stationarity: power", "Changes to AR(1) at 0.9, and a random walk.", header, rows)
