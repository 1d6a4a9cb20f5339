"""Intervals from several runs, and differences in steady state."""

import math
from collections.abc import Iterator

import simout
from benchmarks.coverage.methods import LEVELS, Case, scored
from benchmarks.coverage.processes import column, noise
from benchmarks.coverage.tables import Table
from simout.models.queue import Queue
from simout.models.service import Service

_RUNS, _LENGTH = 10, 20_000


def _cases(seed: int) -> Iterator[Case]:
    runs = [column(Queue(0.8, backlog=50), _LENGTH, seed * _RUNS + run) for run in range(_RUNS)]
    yield "mean wait, `--warmup auto`", 4.0, simout.ci(runs, warmup="auto")[0]
    for p, answer in zip(LEVELS, simout.quantile(runs, p=LEVELS, warmup=1000), strict=True):
        yield f"quantile {p} of the wait", 5 * math.log(0.8 / (1 - p)), answer
    independent = simout.quantile(noise(seed).exponential(size=1000), p=LEVELS)
    for p, answer in zip(LEVELS, independent, strict=True):
        yield f"quantile {p} of 1,000 independent exponentials", -math.log(1 - p), answer
    faster = Queue(0.8, Service(mean=0.95))
    shared = column(faster, _LENGTH, seed * _RUNS)
    for name, baseline in (("", runs[1]), (" --paired", runs[0])):
        [answer] = simout.compare([baseline, shared], steady_state=True, paired=bool(name))
        yield f"service 5% faster, `--steady-state{name}`", faster.mean_wait - 4, answer


def tables(seeds: range) -> Iterator[Table]:
    title = f"Runs of {_LENGTH:,} from M/M/1 at 0.8, with 50 waiting: ten, or one of each system"
    yield scored(title, _cases, seeds)
