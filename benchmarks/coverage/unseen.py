"""Processes that were chosen after the procedure was fixed. Do not tune on these."""

from collections.abc import Iterator

import numpy as np
from scipy.signal import lfilter

from benchmarks.coverage.mean import MEDIUM, SHORT, by_length
from benchmarks.coverage.processes import Process, column, noise, waits
from benchmarks.coverage.tables import Table
from simout.arrays import Floats
from simout.models.ar1 import AR1
from simout.models.queue import Queue
from simout.models.service import Service


def _heavy_tailed(n: int, seed: int) -> Floats:
    return lfilter([1], [1, -0.97], noise(seed).standard_t(3, n))


def _regimes(n: int, seed: int) -> Floats:
    """Poisson counts whose rate changes to 1, 2 or 9 about every 100 values."""
    rng = noise(seed)
    regime = np.cumsum(rng.random(n) < 0.01)
    return rng.poisson(rng.choice([1, 2, 9], regime[-1] + 1)[regime]).astype(float)


def _shots(n: int, seed: int) -> Floats:
    """Rare exponential jumps that decay: 0.01 * 1 / (1 - 0.95) on average."""
    rng = noise(seed)
    return lfilter([1], [1, -0.95], (rng.random(n) < 0.01) * rng.exponential(size=n))


UNSEEN = (
    waits("M/E4/1 at 0.85, 60 waiting", Queue(0.85, Service("erlang", cv=0.5), backlog=60)),
    waits("M/U/1 at 0.9", Queue(0.9, Service("uniform"))),
    Process("AR(1) at 0.97 with t(3) noise", _heavy_tailed, 0.0),
    Process("the square of AR(1) at 0.98", lambda n, s: column(AR1(0.98), n, s) ** 2, 1 / 0.0396),
    Process("counts in three regimes", _regimes, 4.0),
    Process("shot noise", _shots, 0.2),
)


def tables(seeds: range) -> Iterator[Table]:
    yield from by_length("Unseen processes", UNSEEN, (MEDIUM, SHORT), seeds)
