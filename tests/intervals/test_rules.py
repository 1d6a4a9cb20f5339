"""The rules for looking, stopping and choosing, against docs/run.md and their sources."""

import math
from itertools import accumulate

import numpy as np
import pytest
from scipy import stats

from simout.stats.intervals import best, looks
from simout.stats.intervals.stopping import LongRunStop, Look, ReplicationStop

approx = pytest.approx


def following(step, count):
    return list(accumulate(range(count), lambda n, _: step(n), initial=0))[1:]


def test_the_looks_at_a_limit_and_their_shares():
    expected = [10, 15, 20, 30, 40, 50, 70, 100, 150, 200, 300, 400, 500, 700, 1000]
    assert following(looks.limit_look_after, 15) == expected
    for k, n in enumerate(expected):
        share = 0.35 / (1 + ((k - 4) / 2) ** 2)
        assert (looks.limit_share(n), looks.limit_share(n - 1)) == approx((share, share))


def test_kim_and_nelsons_triangle():
    eta = ((2 * 0.05 / 3) ** (-2 / 9) - 1) / 2
    h_squared, stds = 2 * eta * 9, np.array([0.5, 3.0])
    most = looks.runs_to_part(stds, 0.7, 4, 10, 0.95)
    assert most == approx(h_squared * stds**2 / 0.7**2)
    expected = np.maximum(0.7 / (2 * 20) * (h_squared * stds**2 / 0.7**2 - 20), 0)
    assert looks.closing_margins(most, 20, 0.7) == approx(expected)
    assert expected[0] == 0 == looks.runs_to_part(stds, 1, 2, 10, 0.3)[0]
    evident = stats.t.isf(0.05 / 3 / 100, 15) * stds / 4
    assert looks.evident_margins(stds, 16, 4, 0.95) == approx(evident)
    assert (looks.distrust(13), looks.distrust(26)) == (2, 1.25)


def test_a_system_survives_while_it_trails_by_no_more_than_the_margin():
    means = np.array([1.0, 3.0, 2.0, 0.5])
    assert looks.survivors(means[:, None] - means, np.full((4, 4), 2.0)) == [0, 1, 2]


def test_a_look_is_met_by_a_reliable_interval_with_some_width():
    cases = Look(0.5, 0.5), Look(0.51, 0.5), Look(0, 0.5), Look(0.1, 0.5, False)
    assert [look.met for look in cases] == [True, False, False, False]


def test_a_long_run_stops_at_the_second_good_look_in_a_row():
    assert following(LongRunStop().next_checkpoint, 5) == [1000, 1250, 1560, 1950, 2430]
    rule, widths = LongRunStop(), [1, 3, 1, 1]
    assert [rule.should_stop(100 + n, Look(w, 1)) for n, w in enumerate(widths)] == [0, 0, 0, 1]


def test_a_long_run_that_is_far_off_rests_until_it_has_doubled():
    rule = LongRunStop()
    assert not rule.rests(0)
    steps = (100, 6.1), (150, 9), (180, 2), (199, 2), (200, 2), (201, 2)
    assert [rule.should_stop(n, Look(width, 2)) for n, width in steps] == [False] * 5 + [True]


def test_replications_stop_twenty_after_the_target_is_met_and_not_before_forty():
    def stop(met_from, relapse=0):
        rule = ReplicationStop()
        looks = ((n, Look(1 if n >= met_from and n != relapse else 2, 1)) for n in range(2, 200))
        return next(n for n, look in looks if rule.should_stop(n, look))

    assert (stop(5), stop(30), stop(30, relapse=45)) == (40, 50, 66)
    checkpoints = [ReplicationStop().next_checkpoint(n) for n in (0, 2, 126, 128, 129, 1000)]
    assert (checkpoints, ReplicationStop().rests(5)) == ([2, 3, 127, 130, 130, 1008], False)


def test_hsus_intervals():
    means, margin = np.array([10.0, 9.5, 7.0]), 1.0
    found = best.standing(means[:, None] - means, np.full((3, 3), margin))
    assert (found.candidate.tolist(), found.rival.tolist()) == ([True, True, False], [1, 0, 0])
    assert found.estimate.tolist() == [0.5, -0.5, -3]
    assert (found.lower.tolist(), found.upper.tolist()) == ([-0.5, -1.5, -4], [1.5, 0.5, 0])
    clear = best.standing(means[:, None] - means, np.full((3, 3), 0.25))
    assert (clear.lower[0], clear.upper[0], clear.candidate.sum()) == (0, 0.75, 1)
    assert best.standing(means[:, None] - means, np.full((3, 3), 0.5)).candidate[1]
    assert best.standing(means[:, None] - means, np.full((3, 3), np.nan)).candidate.all()
    assert best.one_sided_level(6, 0.9) == approx(0.98)


def test_the_spreads_of_all_differences(rng):
    values = rng.normal(size=(4, 20)) * [[1], [2], [3], [4]] + rng.normal(size=20)
    found = best.difference_stds(values.std(axis=1), np.corrcoef(values).clip(-1, 1))
    assert found == approx((values[:, None] - values).std(axis=2), abs=1e-6)


def scored(score, n, count):
    """Samples whose skewnesses together lie so many standard errors from 0."""
    return [(score * math.sqrt(6 / (n + 3) / count), n)] * count


@pytest.mark.parametrize(
    ("samples", "near_a_limit", "expected"),
    [
        ([(3, 20), (0, 20)], False, True),
        (scored(2.31, 20, 4), False, True),
        (scored(-2.31, 20, 4), False, True),
        (scored(2.29, 20, 4), False, False),
        (scored(2.4, 20, 3), False, False),
        (scored(0, 20, 3), True, False),
        ([(math.nan, 2)] * 4, True, True),
        ([(math.nan, 2)] * 5, True, True),
        ([(math.nan, 2)] * 4, False, False),
        (scored(-0.99, 20, 5), True, True),
        (scored(-1.01, 20, 5), True, False),
        ([(1.001, 400)] * 4, False, True),
        ([(1.0, 400)] * 4, False, False),
    ],
)
def test_skew_shows_in_several_small_samples_together(samples, near_a_limit, expected):
    assert best.skewed_together(samples, near_a_limit) == expected
