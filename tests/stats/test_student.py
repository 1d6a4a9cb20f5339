"""Student's t agrees with SciPy."""

import math

import numpy as np
import pytest
from scipy import stats

from simout.stats.distributions.student import upper_point, upper_tail

DFS = [0.5, 1, 1.37, 2, 3, 7.992, 29, 199, 200, 5000, 49_999, 50_000, 2e7, 1e15, math.inf]


@pytest.mark.parametrize("df", DFS)
def test_tails(df):
    ts = np.concatenate([[-3, 0, 1e-9, 1e3, 1e20], np.linspace(0.01, 30, 300)])
    found = [upper_tail(t, df) for t in ts.tolist()]
    assert found == pytest.approx(stats.t.sf(ts, df), rel=1e-9, abs=1e-300)


@pytest.mark.parametrize("df", DFS)
def test_points(df):
    tails = np.concatenate([[0.5, 0.499, 0.975], np.geomspace(1e-16, 0.45, 100)])
    found = [upper_point(tail, df) for tail in tails.tolist()]
    assert found == pytest.approx(stats.t.isf(tails, df), rel=1e-11)


def test_the_far_ends():
    assert upper_tail(1e200, 1) == pytest.approx(1e-200 / math.pi, rel=1e-12, abs=0)  # Cauchy
    assert [upper_tail(t, df) for t in (1e308, math.inf) for df in (9, 1e6, math.inf)] == [0] * 6
    assert (upper_point(0, 5), upper_point(1, 5)) == (math.inf, -math.inf)
    assert all(
        map(math.isnan, [upper_tail(math.nan, 3), upper_tail(1, 0), upper_point(0.1, math.nan)])
    )
