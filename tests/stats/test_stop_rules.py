"""When the sequential rules stop, and when they must not."""

import numpy as np
import pytest
from scipy import stats

from simout.models.ar1 import AR1
from simout.models.queue import Queue
from simout.stats.steady.batch_means import steady_state
from simout.stats.steady.stopping import ReplicationStop, RunStop, next_checkpoint
from simout.stats.steady.warmup import find_warmup


def first_stop(rule, values, trace_of):
    n = 0
    while (n := next_checkpoint(n)) <= len(values):
        if rule.should_stop(trace := trace_of(values[:n])):
            return trace
    return None


@pytest.mark.parametrize("schedule", [next_checkpoint, ReplicationStop(0.95, abs).next_checkpoint])
def test_checkpoints_do_not_depend_on_where_one_asks(schedule):
    points = [schedule(0)]
    while points[-1] < 5_000:
        points.append(schedule(points[-1]))
    assert all(schedule(n) == min(p for p in points if p > n) for n in range(0, 5_000, 7))


@pytest.mark.parametrize("scale", [1, 1e200])
def test_a_stopped_run_is_reliable_and_on_target(trace_of, simulate, scale):
    waits = scale * simulate(Queue(0.7, backlog=113), 400_000)
    trace = first_stop(RunStop(0.95, lambda mean: 0.1 * mean), waits, trace_of)
    cut = find_warmup(trace)
    state = steady_state(trace.after(cut.cells), 0.95)
    assert cut.settled
    assert not state.problems
    relative = (
        state.interval.half_width * trace.frame.scale / trace.frame.value(state.interval.estimate)
    )
    assert 0.04 < relative <= 0.1


def test_a_run_without_a_steady_state_or_any_spread_never_stops(trace_of, simulate):
    for values in (np.ones(100_000), simulate(AR1(1), 100_000), simulate(Queue(1.1), 100_000)):
        assert first_stop(RunStop(0.95, lambda _: 1e9), values, trace_of) is None


def replications_at_stop(std_at, half_width, **options):
    rule = ReplicationStop(0.95, lambda _: half_width, **options)
    return next((n for n in range(2, 500) if rule.should_stop(n, 5.0, std_at(n))), None)


def test_replications_go_on_past_the_first_count_that_is_enough():
    enough = next(n for n in range(2, 500) if stats.t.ppf(0.975, n - 1) * 2.83 / n**0.5 <= 0.5)
    assert replications_at_stop(lambda n: 2.83, 0.5) == enough + 20


def test_a_lucky_streak_does_not_stop_replications():
    assert replications_at_stop(lambda n: 0.01 if 50 <= n < 60 else 100, 0.5) is None
    assert replications_at_stop(lambda n: 0.0, 0.5) is None
    assert replications_at_stop(lambda n: 0.01, 0.5, minimum=77) == 77
