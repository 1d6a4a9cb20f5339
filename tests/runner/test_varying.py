"""`run --vary`: its scenarios, its worst case, and limits on each scenario's own value."""

import numpy as np
import pytest

import simout
from simout.render.figures.gallery import gallery
from simout.render.junit import to_junit
from simout.render.markdown import to_markdown


def model(seed, rate, speed, rule="fifo"):
    noise = np.random.default_rng(seed).normal(1, 0.01)
    return noise * rate**2 / speed * (2 if rule == "lifo" else 1)


BASE = {"rate": 10, "speed": 2.0}


def test_each_factor_is_moved_alone():
    report = simout.run(model, factor=BASE, vary="10%")
    assert [(r.factor, r.level, r.shift) for r in report] == [
        ("rate", "9", -0.1),
        ("rate", "11", 0.1),
        ("speed", "1.8", -0.1),
        ("speed", "2.2", 0.1),
    ]
    assert [r.change for r in report] == pytest.approx([-0.19, 0.21, 1 / 0.9 - 1, 1 / 1.1 - 1])
    assert [r.worst for r in report] == [False, True, False, False]
    assert "is rate +10%: 60" in " ".join(str(report).split())
    [tornado] = gallery(report, 4).figures
    assert tornado.y.names == ("speed", "rate")
    assert tornado.marks[1].bars[0][:2] == pytest.approx((50, 60.5), rel=0.01)


@pytest.mark.parametrize(
    ("limit", "verdict", "worst"),
    [({"below": 62}, "pass", "11"), ({"below": 58}, "fail", "11"), ({"above": 43}, "fail", "9")],
)
def test_limits_bound_each_value(limit, verdict, worst):
    report = simout.run(model, factor=BASE, vary=0.1, **limit)
    assert (report.verdict, [r.level for r in report if r.worst]) == (verdict, [worst])
    assert to_junit(report).count("<testcase") == 5
    assert "rate=10, speed=2.0" in to_markdown(report)


def test_the_base_counts_too():
    def peaked(seed, x):
        return np.random.default_rng(seed).normal(10 - 500 * (x - 1) ** 2, 0.1)

    report = simout.run(peaked, factor={"x": 1.0}, vary="10%", below=8)
    assert ([r.verdict for r in report], report.verdict) == (["pass", "pass"], "fail")


def test_other_factors_each_get_a_base():
    report = simout.run(model, factor=BASE | {"rule": ["fifo", "lifo"]}, vary="5%", runs=3)
    worst = {r.group["rule"]: r.baseline_mean for r in report if r.worst}
    assert (len(report), worst) == (8, pytest.approx({"fifo": 50, "lifo": 100}, rel=0.02))


def test_a_count_that_gets_a_fraction_is_explained():
    with pytest.raises(simout.SimoutError, match="gives 'servers' fractions"):
        simout.run(
            lambda seed, servers: len(range(servers)) + seed, factor={"servers": 3}, vary=0.1
        )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"factor": BASE, "vary": 10}, "between 0 and 1"),
        ({"factor": BASE, "vary": "much"}, "between 0 and 1"),
        ({"factor": {"rate": [1, 2], "speed": 0}, "vary": 0.1}, "needs a factor with one level"),
        ({"factor": BASE, "vary": 0.1, "below": "5%"}, "baseline"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(simout.OptionError, match=message):
        simout.run(model, **options)
