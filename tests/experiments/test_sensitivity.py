"""Sobol's indices against formulas and SALib, from tables and from studies."""

import math

import numpy as np
import pandas as pd
import pytest

import simout
from benchmarks.coverage.inputs import ISHIGAMI, MIXED, G, runs_of
from simout.render.figures.characters import draw
from simout.render.figures.gallery import gallery
from simout.render.figures.svg import to_svg
from simout.render.screen import Screen


def by_factor(report):
    return sorted(report, key=lambda result: result.factor)


def codes(report):
    return {warning.code for result in report for warning in result.warnings}


@pytest.mark.parametrize(("function", "noise"), [(ISHIGAMI, 2), (G, 0), (MIXED, 1)])
def test_known_indices(function, noise):
    report = simout.sensitivity(runs_of(function, 2000, noise, True, 5), factor="x*")
    results = by_factor(report)
    assert [r.estimate for r in results] == pytest.approx(function.first, abs=0.03)
    assert [r.total for r in results] == pytest.approx(function.total, abs=0.03)
    assert all(r.lower <= r.estimate <= r.upper and r.total_upper > 0 for r in results)
    assert [r.total for r in report] == sorted((r.total for r in report), reverse=True)
    assert codes(report) == set()


def test_explained_leaves_out_the_noise():
    [first, *_] = simout.sensitivity(runs_of(ISHIGAMI, 2000, 2, True, 0), factor="x*")
    assert first.explained == pytest.approx(13.845 / (13.845 + 4), abs=0.03)


def test_agrees_with_salib_on_a_model_without_a_formula(rng):
    analyse = pytest.importorskip("SALib.analyze.sobol").analyze
    sample = pytest.importorskip("SALib.sample.sobol").sample

    def wait(arrival, service, cv):
        return arrival * service**2 * (1 + cv**2) / 2 / (1 - arrival * service)

    bounds = {"arrival": [0.4, 0.7], "service": [0.8, 1.2], "cv": [0.3, 1.5]}
    problem = {"num_vars": 3, "names": list(bounds), "bounds": list(bounds.values())}
    theirs = analyse(problem, wait(*sample(problem, 8192, seed=1).T), num_resamples=2, seed=1)
    runs = {name: rng.uniform(*ends, 1500) for name, ends in bounds.items()}
    ours = {
        r.factor: r for r in simout.sensitivity(runs | {"y": wait(**runs)}, factor=list(bounds))
    }
    assert [ours[name].estimate for name in bounds] == pytest.approx(theirs["S1"], abs=0.03)
    assert [ours[name].total for name in bounds] == pytest.approx(theirs["ST"], abs=0.03)


def test_directions(rng):
    a, b, c = rng.random((3, 300))
    runs = {"a": a, "b": b, "c": c, "y": np.exp(a) - 2 * b + 6 * (c - 0.5) ** 2}
    found = by_factor(simout.sensitivity(runs, factor=["a", "b", "c"]))
    assert [result.direction for result in found] == ["up", "down", "mixed"]


def test_a_latin_hypercube_with_failed_runs(tmp_path, cli):
    def model(seed, a, b):
        if seed % 10 == 0:
            raise RuntimeError("crashed")
        return {"y": 3 * a + b + np.random.default_rng(seed).normal(0, 0.1, 5)}

    plan = tmp_path / "plan.csv"
    inputs = ("--factor", "a=uniform:0,1", "--factor", "b=uniform:0,1")
    assert cli("plan", "lhs", *inputs, "--points", 100, "--replications", 1, "-o", plan).code == 0
    simout.run(model, plan=plan, dir=tmp_path / "study")
    a, b = report = simout.sensitivity(tmp_path / "study", stat="median")
    assert (a.factor, b.factor, a.n) == ("a", "b", (pd.read_csv(plan).seed % 10 != 0).sum())
    assert a.estimate == pytest.approx(0.9, abs=0.03)
    assert codes(report) == {"failed-run"}


def test_what_a_shared_seed_adds_is_noise():
    def model(seed, a, b):
        own = np.random.default_rng([seed, a, b]).normal(0, 0.1)
        return 2 * a + b + own + np.random.default_rng(seed).normal(0, 10)

    a, b = simout.sensitivity(simout.run(model, factor={"a": [0, 1, 2], "b": [0, 1, 2]}, runs=6))
    assert (a.estimate, b.estimate) == pytest.approx((0.8, 0.2), abs=0.03)
    assert a.reliable
    assert a.explained < 0.2


def test_missing_outputs_and_levels_are_skipped_aloud(rng):
    runs = pd.DataFrame(runs_of(ISHIGAMI, 300, 1, True, 0))
    runs.loc[:9, "y"], runs.loc[20:24, "x1"] = math.nan, math.nan
    report = simout.sensitivity(runs, factor="x*")
    assert (report[0].n, codes(report)) == (285, {"missing"})


@pytest.mark.parametrize(
    ("code", "n", "make"),
    [
        ("too-short", 20, lambda a, b, e: (a, b, a + b + e / 10)),
        ("correlated-factors", 300, lambda a, b, e: (a, a + b, a + e / 10)),
        ("correlated-factors", 300, lambda a, b, e: (a, (a - 0.5) ** 2 + b / 20, a + e / 10)),
        ("poor-fit", 300, lambda a, b, e: (a, b, a + e)),
        ("poor-fit", 1000, lambda a, b, e: (a, b, 2 * a + np.sin(50 * a * b) / 2)),
        ("heavy-tails", 300, lambda a, b, e: (a, b, np.exp(8 * a * e))),
    ],
)
def test_marks(rng, code, n, make):
    runs = dict(zip("aby", make(rng.random(n), rng.random(n), rng.normal(size=n)), strict=True))
    report = simout.sensitivity(runs, factor=["a", "b"])
    assert code in codes(report)
    assert not report[0].reliable


@pytest.mark.parametrize("scale", [1e-300, 1e300])
def test_the_units_do_not_matter(scale):
    runs = runs_of(ISHIGAMI, 200, 1, True, 0)
    scaled = simout.sensitivity({name: x * scale for name, x in runs.items()}, factor="x*")
    plain = simout.sensitivity(runs, factor="x*")
    assert [r.total for r in scaled] == pytest.approx([r.total for r in plain], abs=1e-6)


@pytest.mark.parametrize(
    ("runs", "factor", "message"),
    [
        ({"a": range(9), "y": range(9)}, (), "Which columns are the factors"),
        ({"a": range(9), "y": [2.5] * 9}, "a", "same in every run"),
        ({"a": [1] * 9, "y": np.sqrt(range(9))}, "a", "no factor varies"),
        ({"a": [1, 2, 3], "y": [2.5, 1, 4]}, "a", "Make at least 40"),
        ({"a": [*"12345678", "x"], "y": np.sqrt(range(9))}, "a", "'x' is not a number"),
    ],
)
def test_refusals(runs, factor, message):
    with pytest.raises(simout.SimoutError, match=message):
        simout.sensitivity(runs, factor=factor)


def test_figures(tmp_path):
    report = simout.sensitivity(runs_of(MIXED, 200, 1, True, 0), factor="x*")
    figures = gallery(report, 10).figures
    assert [figure.title for figure in figures[:2]] == ["Shares of y", "y against x1"]
    assert len(figures) == len(report.plot().subfigs) == 4
    assert "h0" in next(p for p in to_svg(figures[1]).iter("path") if "dots" in p.get("class")).get(
        "d"
    )
    assert "· runs" in draw(figures[1], Screen(80, False, True))
