"""Any table is a plan; ranges of levels; a limit on the seeds; and runs that are made ahead."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import simout
from simout.experiments.levels import levels_of


def test_a_latin_hypercube_gives_one_interval(cli):
    cli(
        "plan", "lhs", "--factor", "a", "--factor", "b", "-n", 4, "--replications", 3, "-o", "p.csv"
    )
    rows = list(csv.DictReader(Path("p.csv").read_text().splitlines()))
    line = ["run", "--plan", "p.csv", "--let", "y=x+b", "--json", "--", "echo", "x={a}"]
    [result] = cli(*line).results
    expected = stats.ttest_1samp([float(r["a"]) + float(r["b"]) for r in rows], 0)
    assert (result["lower"], result["upper"]) == pytest.approx(expected.confidence_interval())
    assert cli("ci", "simout-study", "--let", "y=x+b", "--json").results == [result]
    assert cli(*line).json["runs_made"] == 0
    assert "each row is just one run" in cli("run", "--runs", 5, *line[1:]).err


def test_antithetic_rows_are_not_taken_as_independent():
    plan = simout.plan("lhs", {"a": "uniform:0,1"}, points=4, replications=2, antithetic=True)
    assert not simout.run(lambda seed, a: (a - 0.5) ** 2, plan=plan)[0].reliable


@pytest.mark.parametrize(
    "text",
    [
        "name,n,cost\nlean,4,1.5\nmean,5,2\nmax,7,9\n",
        "\ufeffname;n;cost\r\nlean;4;1\r\nmean;5;2\r\nmax;7;9",
    ],
)
def test_a_table_of_candidates(cli, text):
    Path("c.csv").write_text(text, encoding="utf-8")
    done = cli("run", "--plan", "c.csv", "--runs", 3, "--json", "--", "echo", "{n}.{seed}")
    assert [result["estimate"] for result in done.results] == pytest.approx([1, 3])
    assert "does not take 'name' and 'cost'" in done.err
    assert "does not use factor" in cli("run", "--plan", "c.csv", "--", "echo", "{seed}").err


@pytest.mark.parametrize("kind", [dict, pd.DataFrame, lambda c: pd.DataFrame(c).to_dict("records")])
def test_each_row_with_a_seed_is_one_run(kind):
    made = []
    plan = kind({"n": [1, 2, 1, 2, 1], "seed": [5, 7, 6, 8, 9]})
    simout.run(lambda seed, n: made.append((n, seed)) or seed, plan=plan)
    assert sorted(made) == [(1, 5), (1, 6), (1, 9), (2, 7), (2, 8)]


@pytest.mark.parametrize(
    ("text", "levels"),
    [
        ("2..6", [2, 3, 4, 5, 6]),
        ("0.5..0.9:0.1", [0.5, 0.6, 0.7, 0.8, 0.9]),
        ("1..-1", [1, 0, -1]),
        ("off, 10..30:10", ["off", 10, 20, 30]),
        ("../a,a..b", ["../a", "a..b"]),
    ],
)
def test_ranges(text, levels):
    assert levels_of("n", text) == levels


@pytest.mark.parametrize("text", ["0.5..0.9", "1..4:2", "1..4:0", "1..99999"])
def test_a_range_that_does_not_fit(text):
    with pytest.raises(simout.OptionError, match="Give a step"):
        simout.plan("factorial", {"n": text})


def test_max_seed():
    seeds = []
    simout.run(lambda seed: seeds.append(seed) or seed, runs=30, max_seed=30, dir="d")
    assert sorted(seeds) == list(range(1, 31))
    plan = simout.plan("factorial", {"a": "1..2"}, replications=30, crn=True, max_seed=30)
    assert plan.columns["seed"][::2].tolist() == seeds
    for options in ({"runs": 31, "max_seed": 30}, {"dir": "d"}, {"plan": plan, "max_seed": 9}):
        with pytest.raises(simout.OptionError, match=r"max.seed"):
            simout.run(lambda seed: seed, **options)


def test_runs_made_ahead_change_nothing_that_is_read(cli, script):
    command = script("[ $3 = 1 ] && sleep 0.2; echo $(($2 * 300 + ($1 / $2) % 1000))")
    line = ["--factor", "a=1,2,5", "--best", "min", "--indifference", 600, "--json", "--"]
    line += [*command, "{seed}", "{a}", "{replication}"]
    one, many = (cli("run", "-j", jobs, "--dir", jobs, *line).json for jobs in (1, 6))
    assert (one["results"], one["runs_made"]) == (many["results"], many["runs_made"])
    assert list(Path("6").glob("*/.ahead/*.out"))
    assert cli("ci", 1, "--json").results == cli("ci", 6, "--json").results
    more = ["--min-runs", 40, *line]
    one, many = (cli("run", "-j", jobs, "--dir", jobs, *more).json for jobs in (1, 6))
    assert (one["results"], one["runs_made"]) == (many["results"], many["runs_made"])
    assert np.isfinite(one["results"][0]["mean"])
