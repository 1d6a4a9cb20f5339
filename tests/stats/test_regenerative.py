"""Cycles, and the ratio estimator over them."""

import itertools
import math

import numpy as np
import pytest

from simout.accumulators.cycles import Cycles
from simout.models.ar1 import AR1
from simout.models.queue import Queue
from simout.stats.steady.regenerative import regenerative


def estimate(values, durations=None, pieces=1, **options):
    cycles = Cycles(0.0, **options)
    for part in np.array_split(np.arange(len(values)), pieces):
        cycles.add(values[part], None if durations is None else durations[part])
    return regenerative(cycles, 0.95)


def test_a_worked_example():
    found = estimate(np.array([7.0, 0, 2, 4, 0, 0, 3, 0, 9]))
    # Areas 6, 0, 3 and lengths 3, 1, 2: the residuals about 9/6 are 1.5, -1.5 and 0.
    assert (found.cycles, found.unused, found.problems) == (3, 3, ("too-short",))
    assert found.interval.estimate == pytest.approx(1.5)
    assert found.interval.stderr == pytest.approx(1.5 / 2 / math.sqrt(3))


def test_durations_weight_the_cycles(simulate):
    values = simulate(Queue(0.7), 5_000)
    durations = np.random.default_rng(0).exponential(size=5_000)
    cycles = [slice(*ends) for ends in itertools.pairwise(np.flatnonzero(values == 0))]
    areas, lengths = np.array([(values[c] @ durations[c], durations[c].sum()) for c in cycles]).T
    ratio = areas.sum() / lengths.sum()
    stderr = np.std(areas - ratio * lengths, ddof=1) / lengths.mean() / math.sqrt(len(cycles))
    interval = estimate(values, durations).interval
    assert (interval.estimate, interval.stderr) == pytest.approx((ratio, stderr))


@pytest.mark.parametrize("pieces", [1, 7, 900])
def test_grouping_cycles_keeps_the_estimate_whatever_the_chunks(simulate, pieces):
    waits = simulate(Queue(0.6), 30_000)
    exact, whole = estimate(waits), estimate(waits, capacity=1_000)
    found = estimate(waits, pieces=pieces, capacity=1_000)
    assert (found.cycles, found.unused, found.problems) == (exact.cycles, exact.unused, ())
    assert found.interval.estimate == pytest.approx(exact.interval.estimate)
    assert found.interval.stderr == pytest.approx(whole.interval.stderr)
    assert found.interval.stderr == pytest.approx(exact.interval.stderr, rel=0.15)


@pytest.mark.parametrize("scale", [1e306, 1e-300])
def test_extreme_magnitudes(simulate, scale):
    waits = simulate(Queue(0.6), 3_000)
    plain, scaled = estimate(waits).interval, estimate(waits * scale, pieces=300).interval
    assert (scaled.lower / scale, scaled.upper / scale) == pytest.approx((plain.lower, plain.upper))


def test_a_value_that_is_no_fresh_start_is_noticed(simulate):
    clipped = np.maximum(simulate(AR1(0.99, sigma=0.1), 50_000) + simulate(AR1(0), 50_000, 1), 0)
    assert "correlated" in estimate(clipped).problems


def test_without_cycles_there_is_no_interval():
    found = estimate(np.array([1.0, 2, 3]))
    assert (found.interval.estimate, found.cycles, found.problems) == (2, 0, ("too-short",))
    assert math.isnan(found.interval.half_width)
