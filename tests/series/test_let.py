"""`--let`, against pandas and against Python's own arithmetic."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import simout
from simout import InputError, OptionError
from simout.series.expressions.parsing import DEEPEST, MOST_CHARACTERS


@pytest.fixture
def calls(rng):
    return pd.DataFrame(
        {
            "day": np.repeat(np.arange(1, 7), 50),
            "arrival": np.tile(np.arange(50) * 7.0, 6),
            "wait": rng.exponential(8, 300),
            "time in queue": rng.uniform(1, 2, 300),
            "kind": rng.choice(["served", "renege"], 300),
        }
    )


@pytest.fixture
def path(calls, tmp_path):
    calls.to_csv(tmp_path / "calls.csv", index=False)
    return tmp_path / "calls.csv"


@pytest.mark.parametrize(
    ("expression", "oracle"),
    [
        ("wait > 10", lambda t: t.wait > 10),
        ('kind == "renege"', lambda t: t.kind == "renege"),
        ("not kind != 'renege' and WAIT <= 3", lambda t: (t.kind == "renege") & (t.wait <= 3)),
        ("wait / `time in queue` - 1", lambda t: t.wait / t["time in queue"] - 1),
        (
            "min(wait, 5, arrival) + max(wait, 9)",
            lambda t: t[["wait", "arrival"]].min(axis=1).clip(upper=5) + t.wait.clip(lower=9),
        ),
        (
            "sqrt(wait) + log(wait) * exp(-wait)",
            lambda t: t.wait**0.5 + np.log(t.wait) / np.exp(t.wait),
        ),
        ("floor(wait) + ceil(-wait) * abs(-2)", lambda t: np.floor(t.wait) * -1),
        (
            "arrival > 0 and wait / arrival > 0.1",
            lambda t: (t.arrival > 0) & (t.wait > 0.1 * t.arrival),
        ),
        ('arrival >= "0:01:10"', lambda t: t.arrival >= 70),
    ],
)
def test_expressions_agree_with_pandas(calls, path, expression, oracle):
    for data in (path, calls):
        [result] = simout.ci(data, let=f"y={expression}")
        assert (result.column, result.n) == ("y", 300)
        assert result.estimate == pytest.approx(oracle(calls).mean())


_ARITHMETIC = st.recursive(
    st.sampled_from(["x", "2", "3.5"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from([" + ", "-", "*"]), inner).map("".join),
        st.tuples(inner, st.sampled_from(["/4", "%3", "**2"]))
        .map("".join)
        .filter(lambda e: e.count("**") < 3),
        inner.map("({})".format),
        inner.map("-{}".format),
    ),
    max_leaves=8,
)


@given(_ARITHMETIC)
def test_precedence_is_pythons(expression):
    [result] = simout.describe({"x": [1.25, 1.25]}, let={"y": expression})
    assert result.mean == pytest.approx(eval(expression, {"x": 1.25}))


def test_computed_columns_serve_in_other_options(calls, path):
    lets = ["hour=floor(arrival/60)", "pair=ceil(day/2)", "long=wait>1", "w=wait", "twice=2*w"]
    report = simout.ci(path, let=lets, by="hour", run="pair", where="long=1")
    kept = calls[calls.wait > 1]
    means = (2 * kept.wait).groupby([kept.arrival // 60, (kept.day + 1) // 2]).mean()
    found = {(r.column, int(r.group["hour"])): r.estimate for r in report}
    assert found == pytest.approx(
        {("twice", h): m for h, m in means.groupby(level=0).mean().items()}
    )


def test_the_files_columns_are_analysed_when_every_let_has_another_use(path):
    report = simout.ci(path, let="odd=day%2", by="odd", run="day")
    assert {result.column for result in report} == {"wait", "time in queue"}


def test_a_let_may_replace_a_column(calls, path):
    [result] = simout.ci(path, let=["wait=wait/60", "wait=wait+1"])
    assert result.estimate == pytest.approx(calls.wait.mean() / 60 + 1)


def test_a_computed_clock(table):
    path = table(minutes=[0, 1, 4], queue=[2, 6, 0])
    [result] = simout.describe(
        path, let="t=60*minutes", time="t", time_weighted=True, column="queue"
    )
    assert result.time_average == pytest.approx((2 + 18) / 4)


def test_a_missing_operand_gives_a_missing_result(table):
    path = table(x=[1, "", 3, 4], kind=["a", "a", "", "b"])
    report = simout.ci(path, let=["big=x>2", "one=x**0", 'a=kind=="a"', 'either=x>0 or kind=="a"'])
    assert [(r.n, r.missing) for r in report] == [(3, 1), (3, 1), (3, 1), (2, 2)]
    assert report[0].estimate == pytest.approx(2 / 3)


@pytest.mark.parametrize("use", [{}, {"by": "y"}, {"where": "y=1"}])
@pytest.mark.parametrize("expression", ["1/x", "x/x", "log(x) > 0", "1%x"])
def test_a_step_with_no_answer_names_its_row(table, expression, use):
    with pytest.raises(InputError, match=r"line 3.*has no value here.*`where"):
        simout.ci(table(x=[2, 0, 4]), let=f"y={expression}", **use)


def test_rows_with_no_answer_can_be_filtered_out(table):
    [result] = simout.ci(table(x=[2, 0, 4]), let="y=1/x", where="x>0")
    assert result.estimate == 0.375


def test_text_in_an_operand_is_refused(table):
    with pytest.raises(InputError, match="'timeout' is not a number"):
        simout.ci(table(x=[*range(500), "timeout", 3]), let="y=x>3")


@pytest.mark.parametrize(
    ("definition", "message"),
    [
        ("y=wait +* 2", r"character 9, '\* 2': expected a column"),
        ("y=(wait + 2", "at its end: expected an operator or a closing bracket"),
        ("y=wait)", "character 7.*never opened"),
        ("y=time in queue", "character 8.*backticks"),
        ("y=wiat+1", "character 3.*Did you mean 'wait'"),
        ("y=kind==renege", "character 9.*Text needs quotes"),
        ("y=kind='renege'", "character 7.*write == to compare"),
        ("y=kind+1", "character 3.*'kind' is text"),
        ("y=kind", "gives text"),
        ("y=1<wait<2", "character 9.*'and'"),
        ("y=min(wait)", "stat='min'"),
        ("y=__import__('os')", "character 3.*no such function"),
        ("y=wait[0]", "character 7"),
        ("wait>10", "NAME=EXPRESSION"),
        ("wait>=10", "NAME=EXPRESSION"),
        ("y=", "at its end"),
        ("y=" + "(" * (DEEPEST + 1) + "1" + ")" * (DEEPEST + 1), "nested more than 50"),
        ("y=" + "-" * 1500 + "1", "nested more than 50"),
        ("y=" + "1+" * MOST_CHARACTERS + "1", "longer than 2,000"),
    ],
    ids=lambda text: text[:20],
)
def test_a_bad_expression_is_pointed_at(path, definition, message):
    with pytest.raises(OptionError, match=message):
        simout.ci(path, let=definition)


def test_a_long_flat_expression_is_not_deep():
    [result] = simout.describe({"x": [math.pi]}, let="y=" + "+".join(["x"] * 900))
    assert result.mean == pytest.approx(900 * math.pi)
