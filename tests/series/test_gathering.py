"""Rows reach their series whole and in order, however they are mixed and cut."""

import numpy as np
import pytest

import simout
from simout.readers.fast.extension import SWITCH
from simout.series.routing.grouping import stretches_of


@pytest.mark.parametrize("switch", ["", "1"])
@pytest.mark.parametrize("kind", ["uint16", "uint32"])
@pytest.mark.parametrize("repeats", [1, 300])
def test_stretches_hold_the_rows_of_each_combination(rng, monkeypatch, switch, kind, repeats):
    monkeypatch.setenv(SWITCH, switch)
    codes = [
        rng.choice(levels, 200).repeat(repeats).astype(kind) for levels in ([3], [0, 65535], 9)
    ]
    expected, found = {}, {}
    for row, combination in enumerate(zip(*(column.tolist() for column in codes), strict=True)):
        expected.setdefault(combination, []).append(row)
    rows = np.arange(len(codes[0]))
    for combination, index in stretches_of(codes, len(rows)).groups():
        found.setdefault(combination, []).extend(rows[index].tolist())
    assert list(found.items()) == list(expected.items())


@pytest.mark.parametrize("seed", range(4))
def test_gathered_rows_give_the_time_averages_of_their_runs(table, monkeypatch, seed):
    rng, rows = np.random.default_rng(seed), 30_000
    monkeypatch.setattr("simout.readers.text.blocks.BLOCK_BYTES", 1 << 13)
    monkeypatch.setattr("simout.series.routing.router._VALUES_PER_SERIES", 200)
    run = rng.integers(0, 30, rows)
    run[12_000:15_000] = 7  # Gathering ends where one run has the file to itself, and resumes.
    time, x = rng.exponential(size=rows).cumsum(), rng.normal(5, size=rows)
    x[rng.integers(20_000, rows, 5)] = np.nan
    averages = []
    for own in (run == number for number in range(30)):
        known = own & ~np.isnan(x)
        averages.append(np.average(x[known][:-1], weights=np.diff(time[known])))
    path = table(run=run, time=time, x=x)
    [result] = simout.ci(path, column="x", run="run", time="time", time_weighted=True, jobs=2)
    assert result.estimate == pytest.approx(np.mean(averages), rel=1e-12)
    assert result.std == pytest.approx(np.std(averages, ddof=1), rel=1e-9)
