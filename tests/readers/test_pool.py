"""The pool of threads gives what `map` gives, however the threads take turns."""

import random
import threading
import time

import pytest

from simout.readers.pool import ordered_map

WAYS = pytest.mark.parametrize("any_thread", [False, True])


def helpers():
    return [thread for thread in threading.enumerate() if thread.name == "simout-reader"]


def dawdling(seed):
    rng = random.Random(seed)

    def pause(value):
        time.sleep(rng.choice([0, 0, 0, 0.0005]))
        return value

    return pause


@WAYS
@pytest.mark.parametrize("jobs", [1, 2, 5])
@pytest.mark.parametrize("ahead", [None, 1, 30])
@pytest.mark.parametrize("count", [0, 1, 2, 150])
def test_results_keep_their_order(any_thread, jobs, ahead, count):
    pause = dawdling(count)
    items = map(pause, range(count))
    results = ordered_map(
        lambda n: pause(n * n), items, jobs, any_thread_draws=any_thread, ahead=ahead
    )
    assert list(map(pause, results)) == [n * n for n in range(count)]
    assert not helpers()


@WAYS
@pytest.mark.parametrize(("bad_work", "bad_draw"), [(20, 21), (21, 20), (20, 99), (99, 20)])
def test_the_first_error_comes_after_the_results_before_it(any_thread, bad_work, bad_draw):
    def refusing(bad, word):
        def step(n):
            if n == bad:
                time.sleep(0.01)
                raise ValueError(word)
            return n

        return step

    items, taken = map(refusing(bad_draw, "draw"), range(50)), []
    with pytest.raises(ValueError, match="work" if bad_work < bad_draw else "draw"):
        taken.extend(ordered_map(refusing(bad_work, "work"), items, 4, any_thread_draws=any_thread))
    assert taken == list(range(20))
    assert not helpers()


@WAYS
def test_a_slow_consumer_holds_the_drawing_back(any_thread):
    drawn = []
    items = (drawn.append(n) or n for n in range(1000))
    results = ordered_map(str, items, 4, any_thread_draws=any_thread, ahead=5)
    for taken in range(1, 11):
        next(results)
        time.sleep(0.002)
        assert len(drawn) <= taken + 5
    results.close()
    assert not helpers()


def test_only_the_consumer_waits_on_a_pipe():
    drawers = (threading.current_thread() for _ in range(200))
    assert set(ordered_map(dawdling(0), drawers, 4)) == {threading.current_thread()}


@WAYS
def test_the_work_is_shared(any_thread):
    everyone = threading.Barrier(3, timeout=30)

    def meet(n):
        return everyone.wait() if n else None

    assert sorted(list(ordered_map(meet, range(4), 3, any_thread_draws=any_thread))[1:]) == [
        0,
        1,
        2,
    ]
