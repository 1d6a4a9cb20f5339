"""Each accumulator agrees with the same statistic computed whole, however it is chunked."""

import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from statsmodels.tsa.stattools import acf

from simout.accumulators import spool
from simout.accumulators.cells import Cells, TimeCells
from simout.accumulators.comoments import CoMoments
from simout.accumulators.lagged import Lagged, lagged_products
from simout.accumulators.moments import Moments
from simout.series.feed import Piece
from simout.series.sinks import Batches, Recording
from simout.stats.quantiles import Quantiles

seeds = st.integers(0, 2**32 - 1)


def spans(rng, n):
    edges = [0, *sorted(rng.integers(0, n + 1, rng.integers(0, 12))), n]
    return [slice(a, b) for a, b in pairwise(edges)]


def fed(accumulator, rng, *arrays):
    for span in spans(rng, arrays[0].shape[-1]):
        accumulator.add(*(array[..., span] for array in arrays))
    return accumulator


@given(seeds, st.integers(4, 3000), st.sampled_from([1e-300, 1e-20, 1.0, 1e20, 1e300]))
def test_moments(seed, n, scale):
    rng = np.random.default_rng(seed)
    x = rng.exponential(size=n)
    moments = fed(Moments(), rng, x * scale)
    assert moments.mean / scale == pytest.approx(x.mean(), rel=1e-12)
    assert moments.std / scale == pytest.approx(x.std(ddof=1), rel=1e-11)
    assert moments.skewness == pytest.approx(stats.skew(x, bias=False), abs=1e-9)
    assert moments.lag1 == pytest.approx(acf(x, nlags=1)[1], abs=1e-10)


def test_moments_survive_a_jump_in_magnitude():
    moments = Moments()
    for chunk in ([0.0, 0.0], [1e-200, 3e-200], [1.0], [1.5e308, -1.5e308, 1.5e308]):
        moments.add(np.array(chunk))
    small = np.array([0, 0, 0, 0, 0, 1.5, -1.5, 1.5])
    assert moments.mean == pytest.approx(small.mean() * 1e308)
    assert moments.std == pytest.approx(small.std(ddof=1) * 1e308)


@given(seeds, st.integers(3, 500))
def test_comoments(seed, n):
    rng = np.random.default_rng(seed)
    block = rng.normal(size=(3, n)).cumsum(axis=0)
    moments = fed(CoMoments(3), rng, block + np.array([[1e6], [0], [-5]]))
    assert moments.covariances == pytest.approx(np.cov(block), abs=1e-8)
    assert moments.correlations == pytest.approx(np.corrcoef(block), abs=1e-8)


@given(seeds, st.sampled_from([3, 40, 999, 40_000]), st.sampled_from([1, 7, 1000]))
def test_autocorrelations(seed, n, lags):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n).cumsum()
    found = fed(Lagged(lags), rng, x + 1e4).autocorrelations()
    assert found == pytest.approx(acf(x, nlags=min(lags, n - 1)), abs=1e-9)


@pytest.mark.parametrize("lags", [1, 1000, 3000])
@pytest.mark.parametrize("n", [7192, 7193, 8192, 8193, 13_384, 13_385, 90_000])
def test_lagged_products_across_segments(rng, n, lags):
    x = rng.normal(size=n)
    expected = [x[: n - lag] @ x[lag:] for lag in range(lags + 1)]
    assert lagged_products(x, lags) == pytest.approx(expected, abs=1e-8)


@given(seeds, st.integers(1, 5000))
def test_cells_hold_the_means_of_equal_blocks(seed, n):
    rng = np.random.default_rng(seed)
    x = rng.normal(7, 2, n)
    trace = fed(Cells(capacity=40), rng, x).trace()
    assert trace.size == next(size for size in (1, 5, 10, 20, 40, 80, 160) if n <= 40 * size)
    blocks = x[: len(trace.means) * trace.size].reshape(-1, trace.size)
    assert trace.frame.values(trace.means) == pytest.approx(blocks.mean(axis=1))
    assert trace.length == pytest.approx(n)
    for view in (trace, trace.merged(3)):
        assert view.frame.value(view.mean) == pytest.approx(x.mean())
        assert view.variance == pytest.approx(x.var(), abs=1e-10)


@given(seeds, st.integers(2, 400))
def test_time_cells_integrate_a_step_function(seed, n):
    rng = np.random.default_rng(seed)
    values, ticks = rng.normal(size=n), rng.integers(0, 9, n)
    ticks[0] = 1000
    trace = fed(TimeCells(capacity=40), rng, values, ticks.astype(float)).trace()
    unrolled, size = np.repeat(values, ticks), int(trace.size)
    blocks = unrolled[: len(trace.means) * size].reshape(-1, size)
    assert trace.frame.values(trace.means) == pytest.approx(blocks.mean(axis=1))
    assert trace.frame.value(trace.mean) == pytest.approx(unrolled.mean())
    assert trace.variance == pytest.approx(unrolled.var())
    assert len(trace.means) <= min(n, 40)


@given(seeds, st.integers(1, 60), st.booleans())
def test_batches(seed, size, weighted):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=300)
    ticks = rng.integers(0, 5, 300) if weighted else np.ones(300, int)
    batches = Batches(size, Recording(weighted=False))
    for span in spans(rng, 300):
        if len(values[span]):
            batches.add(Piece(values[span], None, ticks[span] * 1.0 if weighted else None))
    unrolled = np.repeat(values, ticks)
    expected = unrolled[: len(unrolled) // size * size].reshape(-1, size).mean(axis=1)
    assert next(batches.means.values.blocks()) == pytest.approx(expected)
    assert batches.unused == pytest.approx(len(unrolled) % size)


def test_spools_share_a_file_once_memory_is_full(rng, monkeypatch):
    monkeypatch.setattr(spool, "MEMORY_BYTES", 1000)
    data = rng.normal(size=(2, 5000))
    spools = spool.Spool(), spool.Spool()
    for span in spans(rng, 5000):
        for one, row in zip(spools, data, strict=True):
            one.add(row[span])
    for one, row in zip(spools, data, strict=True):
        blocks = list(one.blocks(700))
        assert [len(block) for block in blocks] == [700] * 7 + [100]
        assert np.array_equal(np.concatenate(blocks), row)


def test_a_spool_passes_between_processes(rng):
    values = rng.normal(size=spool.BLOCK + 9)
    copy = pickle.loads(pickle.dumps(spool.Spool.of(values)))
    assert np.array_equal(np.concatenate(list(copy.blocks())), values)


SHAPES = {
    "continuous": lambda rng, n: rng.lognormal(size=n),
    "atom at zero": lambda rng, n: np.maximum(rng.normal(size=n), 0),
    "few values": lambda rng, n: rng.integers(0, 3, n).astype(float),
    "sorted": lambda rng, n: np.arange(float(n)),
    # Thinning sees only the zeros of this one, so every first bracket misses.
    "periodic": lambda rng, n: np.arange(n) % 5 * rng.random(n),
}
LEVELS = [0.0, 0.001, 0.25, 0.5, 0.51, 0.9, 0.999, 1.0]


@pytest.mark.parametrize("shape", SHAPES)
@given(seed=seeds, n=st.integers(1, 6000))
def test_quantiles_are_exact_in_little_memory(shape, seed, n):
    rng = np.random.default_rng(seed)
    x, parts = SHAPES[shape](rng, n), spans(rng, n)
    quantiles = Quantiles(lambda: ((x[part], None) for part in parts), capacity=50)
    assert quantiles.interpolated(LEVELS) == pytest.approx(np.quantile(x, LEVELS), rel=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
@given(seed=seeds, n=st.integers(1, 3000))
def test_weighted_quantiles_are_exact(shape, seed, n):
    rng = np.random.default_rng(seed)
    x, parts = SHAPES[shape](rng, n), spans(rng, n)
    weights = rng.exponential(size=n) * (rng.random(n) < 0.8)
    weights[0] = 1.0
    quantiles = Quantiles(lambda: ((x[part], weights[part]) for part in parts), capacity=50)
    expected = np.quantile(x, LEVELS, weights=weights, method="inverted_cdf")
    assert quantiles.inverted(LEVELS) == expected.tolist()


@pytest.mark.parametrize("capacity", [50, 400, 10_000])
@pytest.mark.parametrize("decimals", [0, 1, 3, 12])
def test_the_ties_at_a_quantile_are_counted(rng, capacity, decimals):
    x = np.maximum(rng.normal(size=5001), 0).round(decimals)
    found = Quantiles(lambda: ((part, None) for part in np.array_split(x, 7)), capacity)
    for level in (0.1, 0.5, 0.5123, 0.77777, 0.9, 0.99, 0.9999):
        [value] = found.interpolated([level])
        assert value == pytest.approx(np.quantile(x, level))
        assert found.ties(level) == np.count_nonzero(x == value)
