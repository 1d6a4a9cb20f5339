"""Chunking, format, threads, shift and scale change nothing."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyarrow import csv, parquet
from scipy import signal

import simout
from simout.render.json_output import published

ANALYSES = {
    "ci": lambda data, **o: simout.ci(data, column="x", **o),
    "ci auto": lambda data, **o: simout.ci(data, column="x", warmup="auto", **o),
    "batchmeans": lambda data, **o: simout.batchmeans(data, column="x", **o),
    "classic": lambda data, **o: simout.batchmeans(data, column="x", batches=10, warmup=7, **o),
    "time average": lambda data, **o: simout.batchmeans(
        data, column="x", time="t", time_weighted=True, **o
    ),
    "autocorr": lambda data, **o: simout.autocorr(data, column="x", lags=5, **o),
    "quantile": lambda data, **o: simout.quantile(data, column="x", p=0.7, steady_state=True, **o),
    "jackknife": lambda data, **o: simout.jackknife(data, column="x", **o),
    "compare": lambda data, **o: simout.compare(data, column=["x", "y"], paired=True, **o),
    "nmin": lambda data, **o: simout.nmin(data, column="x", abs_error=0.01, **o),
    "warmup": lambda data, **o: simout.warmup(data, column="x", **o),
    "runs-test": lambda data, **o: simout.runs_test(data, column="x", **o),
    "stationarity": lambda data, **o: simout.stationarity(data, column="x", **o),
    "describe": lambda data, **o: simout.describe(data, column=["x", "y"], correlations=True, **o),
}
seeds = st.integers(0, 2**32 - 1)


def trace(seed, n):
    rng = np.random.default_rng(seed)
    x = signal.lfilter([1], [1, -0.6], rng.exponential(size=n)) + 20 * np.exp(-np.arange(n) / 9)
    times, runs = rng.exponential(size=n).cumsum(), rng.integers(0, 12, n)
    return {"t": times, "run": runs, "x": x, "y": x + rng.normal(size=n)}


def leaves(value, path=""):
    if isinstance(value, dict | list):
        items = value.items() if isinstance(value, dict) else enumerate(value)
        for key, item in items:
            if key not in ("layout", "message"):
                yield from leaves(item, f"{path}.{key}")
    elif isinstance(value, float):
        yield path, value
    else:
        yield f"{path}={value}", 0


def figures(report):
    return dict(leaves(published(report.results)))


@pytest.mark.parametrize("name", ANALYSES)
@settings(max_examples=4)
@given(seed=seeds, n=st.sampled_from([900, 45_000]), by_run=st.booleans())
def test_format_chunks_and_threads(tmp_path_factory, name, seed, n, by_run):
    columns, folder = trace(seed, n), tmp_path_factory.mktemp("formats")
    options = {"run": "run"} if by_run else {}
    csv.write_csv(pa.table(columns), folder / "trace.csv")
    parquet.write_table(
        pa.table(columns), folder / "trace.parquet", row_group_size=n // (2 + seed % 20)
    )
    pieces = [{k: v[span] for k, v in columns.items()} for span in np.array_split(np.arange(n), 7)]
    analyse = ANALYSES[name]
    expected = pytest.approx(figures(analyse(columns, **options)), rel=1e-7, abs=1e-10)
    assert figures(analyse(folder / "trace.csv", jobs=1, **options)) == expected
    assert figures(analyse(folder / "trace.parquet", jobs=3, **options)) == expected
    if name != "compare":  # there, each input is a system
        assert figures(analyse(pieces, concat=True, **options)) == expected


@pytest.mark.parametrize(
    "name",
    [
        "ci",
        "ci auto",
        "batchmeans",
        "classic",
        "time average",
        "autocorr",
        "quantile",
        "jackknife",
        "compare",
    ],
)
@settings(max_examples=12)
@given(
    seed=seeds,
    shift=st.sampled_from([0, -1e3, 1e7]),
    scale=st.sampled_from([1e-290, 1e-9, 3.7, 1e290]),
)
def test_shift_and_scale(name, seed, shift, scale):
    columns = trace(seed, 3000)
    moved = columns | {key: (columns[key] + shift) * scale for key in "xy"}
    [before], [after] = ANALYSES[name](columns), ANALYSES[name](moved)
    offset = 0 if name == "compare" else shift
    for end in ("estimate", "lower", "upper"):
        assert getattr(after, end) / scale - offset == pytest.approx(getattr(before, end), abs=1e-6)
    assert (after.n, after.reliable) == (before.n, before.reliable)
