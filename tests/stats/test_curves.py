"""Crossings, bands for a distribution function, and Kaplan and Meier's curve."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.duration.survfunc import SurvfuncRight

from simout.stats.curves.crossing import find_crossing
from simout.stats.curves.kaplan_meier import LifeTable
from simout.stats.curves.points import MOST_POINTS, points_for, roundest
from simout.stats.curves.shares import clopper_pearson, local_confidence


def crossing(y, side, level, x=None):
    y = np.array(y, dtype=float)
    x = np.arange(len(y), dtype=float) if x is None else np.array(x, dtype=float)
    return find_crossing(x, y, y - side, y + side, level)


@pytest.mark.parametrize("slope", [2, -2])
def test_on_a_line_the_interval_is_the_error_over_the_slope(slope):
    found = crossing(slope * np.arange(5), 0.5, 1.3 * slope)
    assert found[:3] == pytest.approx((1.3, 1.05, 1.55))


def test_an_end_beyond_the_range_is_open():
    assert crossing([0, 1, 2], 0.5, 1.8)[:3] == pytest.approx((1.8, 1.3, math.nan), nan_ok=True)
    near = crossing([0, 1, 2], 0.5, 2.2)
    assert near[:3] == pytest.approx((math.nan, 1.7, math.nan), nan_ok=True)
    assert (near.is_ruled_out, crossing([0, 1, 2], 0.5, 2.6).is_ruled_out) == (False, True)


@pytest.mark.parametrize("load", np.arange(0.31, 0.9, 0.02))
def test_the_interval_allows_for_a_bend_between_exact_points(load):
    loads = np.linspace(0.3, 0.9, 7)
    found = crossing(loads / (1 - loads), 1e-9, load / (1 - load), loads)
    assert found.lower <= load <= found.upper < found.lower + 0.045


def test_of_two_crossings_the_first_is_given():
    found = crossing([4, 2, 0, 0, 2, 4], 0.1, 3)
    assert (found.estimate, found.places) == (0.5, (0.5, 4.5))
    assert found.upper < 1


def test_crossings_within_the_noise_share_one_interval():
    found = crossing([0, 1.1, 0.9, 1.1, 2], 0.3, 1)
    assert found.estimate == pytest.approx(1.5)
    assert found.lower < min(found.places) < max(found.places) < found.upper


def test_powers_of_ten_are_interpolated_in_logarithms():
    assert crossing([0, 1, 2, 3], 0.1, 1.5, [1, 10, 100, 1000]).estimate == pytest.approx(10**1.5)


@pytest.mark.parametrize("hits", [0, 1, 7, 20])
def test_exact_intervals_agree_with_scipy(hits):
    ends = clopper_pearson(np.array([hits / 20]), np.array([20.0]), 0.9)
    assert np.ravel(ends) == pytest.approx(tuple(stats.binomtest(hits, 20).proportion_ci(0.9)))


@pytest.mark.parametrize("n", [5, 30, 100, 1000])
def test_the_local_level_holds_at_every_x(rng, n):
    values = np.sort(rng.random((4000, n)), axis=1)
    lower, upper = clopper_pearson(
        np.arange(n + 1) / n, np.full(n + 1, n), local_confidence(n, 0.95)
    )
    held = np.all((lower[1:] <= values) & (values <= upper[:-1]), axis=1)
    assert 0.935 < held.mean() < 0.985


@given(st.floats(-1e300, 1e300), st.floats(-1e300, 1e300))
def test_a_round_number_lies_in_its_range(a, b):
    low, high = sorted([a, b])
    assert low == high or low <= roundest(low, high) < high


def test_points_are_round_and_reach_into_the_tail(rng):
    assert [roundest(*ends) for ends in [(0.27, 0.34), (3, 7), (-12.5, -12.1)]] == [0.3, 5, -12.5]
    values = rng.lognormal(0, 2, 20_000)
    points, exact = points_for([values])
    assert (exact, len(points) <= MOST_POINTS, points[-1] >= values.max()) == (False, True, True)
    assert np.diff([np.mean(values <= point) for point in points]).max() < 0.045


def test_kaplan_meier_agrees_with_statsmodels(rng):
    values, censored = rng.integers(1, 40, 300).astype(float), rng.random(300) < 0.3
    table = LifeTable.of(np.unique(values), [(values, censored)])
    oracle, events = SurvfuncRight(values, ~censored), table.events > 0
    assert table.survival[events] == pytest.approx(oracle.surv_prob)
    assert table.greenwood()[events][:-1] == pytest.approx(oracle.surv_prob_se[:-1])
    assert [table.quantile(p) for p in (0.25, 0.5)] == [oracle.quantile(p) for p in (0.25, 0.5)]


def test_clusters_of_one_value_give_greenwoods_error(rng):
    values, censored = rng.random(50), rng.random(50) < 0.3
    times = np.sort(values)
    table = LifeTable.of(times, [(values, censored)])
    units = (LifeTable.of(times, [(values[[i]], censored[[i]])]) for i in range(50))
    assert table.clustered(units) == pytest.approx(table.greenwood() * math.sqrt(50 / 49))
