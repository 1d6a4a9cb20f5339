"""The expected numbers are textbook values, and not simout's own."""

import re

import pytest

import simout

COINS = [int(c) for c in "00001010010110111001"]
SIGNS = [1 if c == "+" else -1 for c in "++---+----++-+"]
WELCH = [1, 2, 2, 1, 2, 3, 3, 4, 5, 2, 6, 5, 2, 3, 3, 1, 2]


@pytest.mark.parametrize(
    ("command", "data", "options", "expected"),
    [
        ("ci", COINS, {"confidence": 0.9}, [0.26053, 19, 1.72913, 0.25265, 0.64735]),
        ("ci", COINS, {"confidence": 0.9, "method": "normal"}, [1.64485, 0.26227, 0.63773]),
        ("ci", COINS, {"confidence": 0.9, "method": "chebyshev"}, [0.08908, 0.81092]),
        ("ci", COINS, {"confidence": 0.9, "method": "wilson"}, [0.28412, 0.62779]),
        ("nmin", COINS, {"rel_error": 0.1}, [601]),
        ("nmin", None, {"std": 2.83, "abs_error": 0.5}, [126]),
        ("runs_test", SIGNS, {"about": 0}, [7.857, 3.0895, 0.41259, 0.82517]),
        ("warmup", WELCH, {"window": 1}, [1.6667, 2.6667, 3.6667, 4.3333]),
        ("warmup", None, {"servers": 100}, [9.205]),
        ("batchmeans", [2, 4, 3, 5, 6, 4], {"batches": 3, "warmup": 0}, [3, 5, 0.57735, 4.30265]),
        ("jackknife", [2, 4, 4, 6], {"statistic": "variance"}, [6.6667, -1.3333, 2.6667]),
        ("compare", {"a": [9, 11, 10], "b": [8, 9, 10]}, {}, [0.8165, 4, 2.77645]),
        ("autocorr", [1, -1] * 50, {"lags": 1}, [-0.99]),
    ],
)
def test_the_working_holds_the_worked_values(command, data, options, expected):
    text = getattr(simout, command)(data, explain=True, **options).working_text()
    numbers = [float(word) for word in re.findall(r"-?\d+\.?\d*", text)]
    assert text.isascii()
    for value in expected:
        assert pytest.approx(value, rel=1e-4) in numbers


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"batchmeans trace.csv -c wait --method {m}"
            for m in ("auto", "spectral", "overlapping", "regenerative")
        ),
        *(f"batchmeans trace.csv -c wait --stat p90 {more}" for more in ("", "--batches 10")),
        *(f"warmup runs.csv -c wait --run run --method {m}" for m in ("mser", "band")),
        *(
            f"ci runs.csv -c wait --run run {more}"
            for more in ("--method skew --test-mean 3", "--stat p90 --pooled")
        ),
        *(f"compare policies.csv {more}" for more in ("--paired", "--stat median")),
        "nmin policies.csv --paired --abs-error 1",
        "jackknife policies.csv --ratio A B",
        "runs-test uniforms.csv --method updown",
    ],
)
def test_the_working_is_added_and_changes_nothing(cli, samples, monkeypatch, line):
    monkeypatch.chdir(samples)
    plain, explained = (cli(*line.split(), "--json", *more).json for more in ([], ["--explain"]))
    assert len(explained.pop("working")) == len(plain["results"])
    assert explained == plain


def test_each_format_stays_what_it_is(cli, table):
    call = "ci", table(x=COINS), "--explain"
    assert "\n Working for x\n" in cli(*call).out
    assert "**Working for x**\n\n```" in cli(*call, "--format", "markdown").out
    as_csv = cli(*call, "--format", "csv")
    assert "Working" in as_csv.err
    assert "Working" not in as_csv.out
