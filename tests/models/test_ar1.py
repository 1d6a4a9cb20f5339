"""The AR(1) process against its formulas."""

import math

import numpy as np
import pytest

from simout.errors import OptionError
from simout.models.ar1 import AR1


def values(model, n, replication=0, **options):
    return np.concatenate([part["value"] for part in model.chunks(n, 0, replication, **options)])


def test_mean_variance_and_correlation():
    series = values(AR1(0.6, mean=10, sigma=2), 200_000)
    assert (series.mean(), series.var()) == pytest.approx((10, 4 / (1 - 0.36)), rel=0.015)
    assert np.corrcoef(series[1:], series[:-1])[0, 1] == pytest.approx(0.6, abs=0.01)


def test_a_start_decays_geometrically():
    offset = values(AR1(0.9, start=50), 30, size=7) - values(AR1(0.9, start=0), 30)
    assert offset == pytest.approx(50 * 0.9 ** np.arange(1, 31))


def test_without_a_start_the_first_value_is_in_steady_state():
    firsts = [values(AR1(0.99), 1, replication)[0] for replication in range(500)]
    assert np.var(firsts) == pytest.approx(1 / (1 - 0.99**2), rel=0.2)


def test_a_random_walk_sums_the_noise_and_has_no_mean():
    assert values(AR1(1), 100) == pytest.approx(np.cumsum(values(AR1(0), 100)))
    assert (AR1(1).steady_mean, AR1(0.5, mean=3).steady_mean) == (None, 3)


@pytest.mark.parametrize("bad", [{"phi": 1.1}, {"phi": -1}, {"sigma": 0}, {"start": math.inf}])
def test_bad_parameters_name_a_remedy(bad):
    with pytest.raises(OptionError, match="Give"):
        AR1(**bad)
