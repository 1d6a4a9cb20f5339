"""The queue against a plain simulation and against queueing formulas."""

import math

import numpy as np
import pytest

from simout.errors import OptionError
from simout.models.queue import Queue
from simout.models.service import DISTRIBUTIONS, Service


def table(chunks):
    parts = list(chunks)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


@pytest.mark.parametrize("servers", [1, 3])
def test_waits_follow_the_workload_recursion(servers):
    run = table(Queue(0.9 * servers, servers=servers).chunks(2_000, seed=1, size=300))
    work, expected = np.zeros(servers), []
    for gap, service in zip(np.diff(run["arrival"], prepend=0), run["service"], strict=True):
        work = np.sort(np.maximum(work - gap, 0))
        expected.append(work[0])
        work[0] += service
    assert run["wait"] == pytest.approx(expected, abs=1e-9)
    assert np.array_equal(run["wait"] == 0, np.array(expected) == 0)
    assert list(run["customer"]) == list(range(1, 2_001))


@pytest.mark.parametrize("servers", [1, 2])
@pytest.mark.parametrize("output", [Queue.chunks, Queue.path_chunks])
def test_chunk_size_changes_nothing(servers, output):
    queue = Queue(0.9 * servers, Service("lognormal"), servers, backlog=20)
    whole, small = (table(output(queue, 1_000, 3, size=size)) for size in (1_000, 7))
    assert all(np.array_equal(whole[name], small[name]) for name in whole)


def test_random_numbers_are_common_to_scenarios_but_not_to_replications():
    base = table(Queue(0.5).chunks(500, seed=1))
    other = table(Queue(1.0, Service(mean=2), servers=3, backlog=9).chunks(500, seed=1))
    assert other["arrival"] == pytest.approx(base["arrival"] / 2)
    assert other["service"] == pytest.approx(base["service"] * 2)
    again = table(Queue(0.5).chunks(500, seed=1, replication=1))
    for column in (again["service"], np.diff(base["arrival"], prepend=0)):
        assert abs(np.corrcoef(column, base["service"])[0, 1]) < 0.15


def test_the_first_arrival_waits_for_the_backlog():
    first = table(Queue(service=Service("deterministic"), backlog=113).chunks(1, seed=0))
    assert first["arrival"] + first["wait"] == pytest.approx([113])


def test_the_path_counts_those_who_came_and_have_not_left():
    queue = Queue(1.8, servers=2)
    run, path = table(queue.chunks(400, seed=2)), table(queue.path_chunks(400, seed=2))
    leaving, times = run["arrival"] + run["wait"] + run["service"], path["time"][:, None]
    assert np.array_equal(path["in_system"], ((run["arrival"] <= times) & (times < leaving)).sum(1))


@pytest.mark.parametrize(
    "service",
    [
        *(Service(name, 2) for name in DISTRIBUTIONS),
        Service("erlang", 2, 0.5),
        Service("uniform", 2, 0.1),
    ],
)
def test_service_times_have_their_mean_and_variation(service):
    times = service.times((np.arange(100_000) + 0.5) / 100_000)
    assert times.min() >= 0
    assert (times.mean(), times.std()) == pytest.approx((2, 2 * service.variation), rel=0.003)


def test_known_means():
    assert Queue(0.9).mean_wait == pytest.approx(9)
    assert Queue(0.8).mean_in_system == pytest.approx(4)
    assert Queue(0.9, Service("deterministic")).mean_wait == pytest.approx(4.5)
    assert Queue(1.6, servers=2).mean_wait == pytest.approx(0.8**2 / (1 - 0.8**2))
    assert Queue(1.0).mean_wait is None
    assert Queue(1.0, Service("uniform"), servers=2).mean_in_system is None


@pytest.mark.parametrize("queue", [Queue(0.5, Service("hyperexponential")), Queue(2.8, servers=4)])
def test_a_long_run_has_the_known_mean(queue):
    waits = table(queue.chunks(300_000, seed=0))["wait"]
    assert waits.mean() == pytest.approx(queue.mean_wait, rel=0.06)


@pytest.mark.parametrize(
    ("make", "remedy"),
    [
        (lambda: Queue(0), "above 0"),
        (lambda: Queue(servers=0), "Give 1 to"),
        (lambda: Queue(backlog=-1), "Give 0 to"),
        (lambda: Service(mean=math.nan), "finite"),
        (lambda: Service("weibull"), "Choose from exponential"),
        (lambda: Service("erlang", cv=0.9), "stages"),
        (lambda: Service("hyperexponential", cv=0.5), "make it 1 to"),
        (lambda: Queue().chunks(1, seed=-1), "0 or more"),
    ],
)
def test_bad_parameters_name_a_remedy(make, remedy):
    with pytest.raises(OptionError, match=remedy):
        make()
