"""When the sequential rules stop, and when they must not."""

import numpy as np
import pytest
from scipy import stats

import simout
from simout.models.ar1 import AR1
from simout.models.queue import Queue
from simout.stats.intervals.stopping import LongRunStop, Look, ReplicationStop


@pytest.mark.parametrize(
    "schedule", [LongRunStop().next_checkpoint, ReplicationStop().next_checkpoint]
)
def test_checkpoints_do_not_depend_on_where_one_asks(schedule):
    points = [schedule(0)]
    while points[-1] < 5_000:
        points.append(schedule(points[-1]))
    assert all(schedule(n) == min(p for p in points if p > n) for n in range(0, 5_000, 7))


@pytest.mark.parametrize("scale", [1, 1e200])
def test_a_stopped_run_is_reliable_and_on_target(simulate, scale):
    waits = scale * simulate(Queue(0.7, backlog=113), 400_000)
    [result] = report = simout.batchmeans(waits, sequential=True, rel_error=0.1)
    assert (report.stopped, result.reliable) == ("target", True)
    assert 0.04 < result.relative_error <= 0.1


def test_a_run_without_a_steady_state_or_any_spread_never_stops(simulate):
    for values in (np.ones(100_000), simulate(AR1(1), 100_000), simulate(Queue(1.1), 100_000)):
        assert simout.batchmeans(values, sequential=True, abs_error=1e9).stopped == "end"


def replications_at_stop(std_at, half_width, **options):
    rule = ReplicationStop(**options)
    looks = (
        (n, Look(stats.t.ppf(0.975, n - 1) * std_at(n) / n**0.5, half_width)) for n in range(2, 500)
    )
    return next((n for n, look in looks if rule.should_stop(n, look)), None)


def test_replications_go_on_past_the_first_count_that_is_enough():
    enough = next(n for n in range(2, 500) if stats.t.ppf(0.975, n - 1) * 2.83 / n**0.5 <= 0.5)
    assert replications_at_stop(lambda n: 2.83, 0.5) == enough + 20


def test_a_lucky_streak_does_not_stop_replications():
    assert replications_at_stop(lambda n: 0.01 if 50 <= n < 60 else 100, 0.5) is None
    assert replications_at_stop(lambda n: 0.0, 0.5) is None
    assert replications_at_stop(lambda n: 0.01, 0.5, minimum=77) == 77
