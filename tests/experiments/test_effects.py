import itertools
import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from scipy import stats
from statsmodels.stats.anova import anova_lm

import simout


def design(rng, replications=3, **levels):
    levels = levels or dict.fromkeys("ABD", (-1, 1))
    rows = itertools.product(range(replications), *levels.values())
    frame = pd.DataFrame(rows, columns=["day", *levels])
    frame["y"] = 10 + 2 * frame["A"] + frame["A"] * frame["B"] + rng.normal(size=len(frame))
    return frame


def by_term(data, factor="ABD", **options):
    return {r.term: r for r in simout.effects(data, factor=list(factor), column="y", **options)}


def codes(result):
    return [warning.code for warning in result.warnings]


def assert_agrees(results, model):
    assert len(results) == sum("day" not in name for name in model.params.index) - 1
    for term, result in results.items():
        assert result.estimate == pytest.approx(2 * model.params[term])
        assert (result.lower, result.upper) == pytest.approx(tuple(2 * model.conf_int().loc[term]))
        assert result.p_value == pytest.approx(model.pvalues[term])
        assert result.df == pytest.approx(model.df_resid)


def test_the_worked_half_fraction(cli, table):
    path = table(A="-+-+", B="-++-", C="--++", y=[12, 6, 8, 14])
    arguments = "effects", path, "--factor", "A", "--factor", "B", "--factor", "C"
    results = cli(*arguments, "--json").results
    assert [(r["term"], r["aliases"]) for r in results] == [
        ("A", ["-B:C"]),
        ("B", ["-A:C"]),
        ("C", ["-A:B"]),
    ]
    assert [r["estimate"] for r in results] == pytest.approx([0, -6, 2])
    assert all(r["lower"] is None and not r["significant"] for r in results)
    assert (results[0]["low"], results[0]["high"]) == ("-", "+")
    assert "Without replication" in cli(*arguments).out


@pytest.mark.parametrize("lost", [[], [0, 5, 13]])
@pytest.mark.parametrize("block", [None, "day"])
def test_least_squares_agrees_with_statsmodels(rng, lost, block):
    frame = design(rng).drop(lost[:2] if block else lost)
    model = smf.ols("y ~ A * B * D" + " + C(day)" * bool(block), frame).fit()
    assert_agrees(by_term(frame, block=block, method="pooled"), model)


def test_interactions_left_out_give_the_error(rng):
    frame = design(rng, 1)
    results = by_term(frame, order=1)
    assert_agrees(results, smf.ols("y ~ A + B + D", frame).fit())
    assert codes(results["A"]) == ["pooled-interactions"]


def test_more_levels_get_a_type_three_analysis_and_level_means(rng):
    frame = design(rng, A=(1, 2, 10), B=(-1, 1)).drop([0, 7])
    results = by_term(frame, "AB", method="pooled")
    model = smf.ols("y ~ C(A, Sum) * C(B, Sum)", frame).fit()
    expected = anova_lm(model, typ=3).iloc[1:4]
    assert [r.f_statistic for r in results.values()] == pytest.approx(expected["F"].tolist())
    assert [r.p_value for r in results.values()] == pytest.approx(expected["PR(>F)"].tolist())
    assert [level.level for level in results["A"].levels] == ["1", "2", "10"]
    first, contrast = results["A"].levels[0], model.t_test([1, 1, 0, 0, 0, 0])
    assert (first.lower, first.upper) == pytest.approx(tuple(contrast.conf_int()[0]))
    cells = frame.groupby(["B", "A"])["y"].mean()
    assert results["B"].estimate == pytest.approx(cells[1].mean() - cells[-1].mean())
    assert math.isnan(results["A"].estimate)


def test_unequal_variances_give_welchs_interval(rng):
    low, high = rng.normal(0, 10, 5), rng.normal(3, 1, 20)
    result = by_term({"A": [0] * 5 + [1] * 20, "y": [*low, *high]}, "A")["A"]
    expected = stats.ttest_ind(high, low, equal_var=False)
    assert result.method == "separate"
    assert (result.lower, result.upper) == pytest.approx(tuple(expected.confidence_interval()))


def test_under_shared_seeds_each_effect_has_its_own_variance(rng):
    frame = design(rng, 8)
    frame["y"] += 20 * frame["A"] * rng.normal(size=8)[frame["day"]]
    results = by_term(frame, block="day")
    for term in "AB":
        own = 2 * (frame["y"] * frame[term]).groupby(frame["day"]).mean()
        expected = stats.ttest_1samp(own, 0).confidence_interval()
        assert (results[term].lower, results[term].upper) == pytest.approx(tuple(expected))
    assert "unequal-variances" in codes(by_term(frame, block="day", method="pooled")["A"])


def test_two_blocks_share_a_variance_and_say_so(rng):
    result = by_term(design(rng, 2), block="day")["A"]
    assert (result.method, codes(result)) == ("pooled", ["few-blocks"])


def test_level_means_vary_with_the_blocks(rng):
    frame = design(rng, 6, A=(1, 2, 3), B=(-1, 1))
    frame["y"] += 20 * rng.normal(size=6)[frame["day"]]
    level = by_term(frame, "AB", block="day")["A"].levels[1]
    own = frame[frame["A"] == 2].groupby("day")["y"].mean()
    expected = stats.ttest_1samp(own, 0).confidence_interval()
    assert (level.lower, level.upper) == pytest.approx(tuple(expected))


def test_a_term_confounded_with_blocks_is_named_and_not_estimated(rng):
    frame = design(rng)
    frame["day"] = 2 * frame["day"] + (frame["A"] * frame["B"] * frame["D"] > 0)
    report = simout.effects(frame, factor=list("ABD"), block="day", method="pooled")
    assert_agrees({r.term: r for r in report}, smf.ols("y ~ (A + B + D)**2 + C(day)", frame).fit())
    assert any("A:B:D" in note for note in report.notes)
    frame["day"] = frame["A"]
    assert codes(by_term(frame, block="day")["A"])[-1] == "confounded"


def test_a_missing_scenario_costs_the_highest_interaction(rng):
    frame = design(rng).query("A + B + D < 3")
    results = by_term(frame, method="pooled")
    assert_agrees(results, smf.ols("y ~ (A + B + D)**2", frame).fit())
    assert "incomplete-design" in codes(results["A"])


def test_factors_that_change_together_are_not_trusted(rng):
    result = by_term(design(rng).query("A == -B"))["A"]
    assert "-B" in result.aliases
    assert not result.reliable


@pytest.mark.parametrize(
    ("levels", "low"),
    [(("10", "9"), "9"), (("High", "Low"), "Low"), (("on", "off"), "off"), (("v10", "v2"), "v2")],
)
def test_the_low_level_does_not_depend_on_the_order_of_rows(levels, low):
    data = {"A": [*levels, *levels], "y": [5, 1, 6, 1.5]}
    assert (by_term(data, "A")["A"].low, by_term(data, "A")["A"].estimate) == (low, 4.25)
    assert by_term(data, "A", low={"a": levels[0]})["A"].estimate == -4.25


def test_a_lone_run_of_each_scenario_is_no_replication(rng):
    data = {"A": np.repeat([0, 1], 50), "run": np.ones(100), "y": rng.normal(size=100)}
    result = by_term(data, "A", run="run")["A"]
    assert (result.n, result.unit, codes(result)) == (2, "run", ["unreplicated"])


def test_rows_of_a_trace_are_not_taken_for_replications(cli, samples):
    arguments = "effects", samples / "systems.csv", "--factor", "system", "--strict"
    assert cli(*arguments).code == 3
    assert cli(*arguments, "--run", "run", "--block", "run", "--below", 0).code == 0


def test_each_scenario_of_by_has_its_own_design(rng):
    frame = design(rng)
    report = simout.effects(frame, factor=["A", "B"], by="D", column="y")
    assert [(r.group, r.term) for r in report[2:4]] == [({"D": "-1"}, "A:B"), ({"D": "1"}, "A")]
    assert report[3].estimate == pytest.approx(by_term(frame.query("D == 1"), "AB")["A"].estimate)


@pytest.mark.parametrize("order", [None, 1])
@pytest.mark.parametrize("block", [None, "day"])
def test_output_without_noise_is_never_significant(rng, block, order):
    frame = design(rng)
    frame["y"] = 0.1 * frame["A"] + 0.3 * frame["A"] * frame["B"] + 0.7 * frame["day"] * bool(block)
    if block and order:
        frame["y"] -= 0.3 * frame["A"] * frame["B"]
    results = by_term(frame, block=block, order=order)
    assert not any(result.significant or result.reliable for result in results.values())
    assert (results["A"].estimate, results["B"].estimate) == (pytest.approx(0.2), 0)


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ({"A": [1, 1], "y": [1, 2]}, {}, "only the level"),
        ({"A": ["a", "", "b"], "y": [1, 2, 3]}, {}, "some rows have no 'A'"),
        ({"A": [1, 2], "s": [7, 8], "y": [1, 2]}, {"block": "s"}, "no factor changes"),
        ({"A": [1, 2], "y": [1, 2]}, {"block": "A"}, "named twice"),
        ({"A": [1, 2], "y": [1, 2]}, {"low": {"A": 3}}, "has no level"),
        ({"A": [1, 2], "y": [1, 2]}, {"low": {"B": 3}}, "not one of the factors"),
        ({"A": [1, 2], "y": [1, 2]}, {"method": "separate"}, "two runs of every"),
        ({"A": [1, 2], "y": [-1.7e308, 1.7e308]}, {}, "too large"),
    ],
)
def test_refusals_name_the_cause(data, options, words):
    with pytest.raises(simout.SimoutError, match=words):
        by_term(data, "A", **options)


def test_intervals_cover_under_common_random_numbers(rng):
    a, b, day = np.array(list(itertools.product((-1, 1), (-1, 1), range(10)))).T
    hits = []
    for _ in range(100):
        y = (3 + 2 * a) * rng.normal(size=10)[day] + b + rng.normal(0, 0.3, 40)
        result = by_term({"A": a, "B": b, "day": day, "y": y}, "AB", block="day")["A"]
        hits.append(result.lower <= 0 <= result.upper)
    assert np.mean(hits) >= 0.9
