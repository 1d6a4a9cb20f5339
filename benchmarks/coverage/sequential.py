"""Coverage when the run is stopped as soon as simout is satisfied."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
import pyarrow as pa

import simout
from benchmarks.coverage.processes import noise, pieces
from benchmarks.coverage.tables import Figure, Row, Score, Table
from benchmarks.coverage.trials import trials
from simout.models.ar1 import AR1
from simout.models.queue import Queue

_ERRORS = (0.10, 0.03)
_LONGEST = 100_000_000
_RUNS = (
    ("M/M/1 at 0.8", Queue(0.8), 4.0),
    ("M/M/1 at 0.9", Queue(0.9), 9.0),
    ("AR(1) at 0.9, mean 5", AR1(0.9, mean=5.0), 5.0),
)


def _simulator(model: Queue | AR1, seed: int) -> pa.RecordBatchReader:
    """Simulates only as far as it is read."""
    batches = (pa.record_batch({"value": piece}) for piece in pieces(model, _LONGEST, seed, 32_000))
    return pa.RecordBatchReader.from_batches(pa.schema({"value": pa.float64()}), batches)


def _one_run(model: Queue | AR1, error: float, seed: int) -> simout.IntervalResult:
    return simout.batchmeans(_simulator(model, seed), sequential=True, rel_error=error)[0]


def _replications(error: float, seed: int) -> simout.IntervalResult:
    return simout.ci(noise(seed).exponential(size=8_000), sequential=True, rel_error=error)[0]


def _row(
    name: str, error: float, answers: Sequence[simout.IntervalResult], truth: float, least: float
) -> Row:
    length = Figure(float(np.median([answer.n for answer in answers])), ",.0f")
    within = np.mean([abs(answer.estimate - truth) <= error * truth for answer in answers])
    coverage = Figure(Score.of(answers, truth).coverage, least=least)
    return name, f"{error:.0%}", length, coverage, Figure(within)


def tables(seeds: range) -> Iterator[Table]:
    rows = []
    for name, model, truth in _RUNS:
        for error in _ERRORS:
            runs = trials(partial(_one_run, model, error), seeds)
            rows.append(_row(name, error, runs, truth, 0.93))
    for error in (0.3, *_ERRORS):
        means = trials(partial(_replications, error), seeds)
        rows.append(_row("`ci` on exponential replications", error, means, 1.0, 0.92))
    yield Table(
        "Stopping early",
        "Targets: coverage at least 93% for one run, and 92% for replications.",
        ("Process", "Relative error", "Median n", "Coverage", "Error within the target"),
        rows,
    )
