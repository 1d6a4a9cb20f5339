import csv
import io
import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

import simout
from simout.analyses.plan import run_seeds
from simout.stats.order_statistics import order_statistics


def two_level(count):
    return dict.fromkeys("ABCDEFGHJKLMNOPQRSTUVWXYZ"[:count], (-1, 1))


def with_results(text, rng):
    header, *rows = text.splitlines()
    return "\n".join([f"{header},cost", *(f"{row},{rng.normal():.4f}" for row in rows)]) + "\n"


def test_every_combination_comes_once_in_each_replication():
    runs = simout.plan("factorial", {"n": [1, 2, 3], "rule": "a,b"}, replications=2).columns
    assert list(runs) == ["run", "scenario_id", "replication", "n", "rule", "seed"]
    found = zip(runs["replication"], runs["n"], runs["rule"], strict=True)
    assert sorted(found) == list(itertools.product([1, 2], [1, 2, 3], "ab"))
    assert len(set(runs["seed"])) == 12


def test_common_random_numbers_share_a_seed_within_a_replication():
    runs = simout.plan("factorial", two_level(2), replications=5, crn=True).columns
    seeds = runs["seed"].reshape(5, 4)
    assert (seeds == seeds[:, :1]).all()
    assert len(set(seeds[:, 0])) == 5


def test_seeds_never_repeat_and_fit_a_signed_integer():
    seeds = run_seeds(0, 300_000)
    assert len(np.unique(seeds)) == 300_000
    assert 0 < seeds.min() <= seeds.max() < 2**31 - 1


@pytest.mark.parametrize(
    "arguments",
    ["factorial --factor A --factor B=x,y,z --randomize", "lhs --factor A=normal:0,1 -n 4"],
)
def test_the_seed_fixes_the_plan_and_more_replications_extend_it(cli, arguments):
    def made(seed, replications):
        out = cli("plan", *arguments.split(), "--seed", seed, "--replications", replications).out
        return [line.partition(",")[2] for line in out.splitlines()]

    assert made(1, 3) == made(1, 3) != made(2, 3)
    assert set(made(1, 3)) < set(made(1, 4))


def test_random_order_keeps_blocks_together():
    options = {"replications": 3, "blocks": 2}
    plain, mixed = (
        simout.plan("factorial", two_level(3), **options, randomize=r) for r in (False, True)
    )
    assert mixed.columns["block_id"].tolist() == plain.columns["block_id"].tolist()
    assert mixed.columns["scenario_id"].tolist() != plain.columns["scenario_id"].tolist()
    assert mixed.columns["run"].tolist() == list(range(1, 25))


@pytest.mark.parametrize(
    ("factors", "fraction", "shortest_words"),
    [
        (3, 2, {3: 1}),
        (5, 4, {3: 2}),
        (6, 4, {4: 3}),
        (7, 16, {3: 7}),
        (7, 4, {4: 1}),
        (8, 16, {4: 14}),
        (8, 4, {5: 2}),
        (9, 16, {4: 6}),
        (10, 8, {5: 3}),
        (11, 16, {5: 6}),
    ],
)
def test_fractions_have_the_least_aberration(factors, fraction, shortest_words):
    made = simout.plan("factorial", two_level(factors), fraction=1 / fraction)
    lengths = Counter(word.count(":") + 1 for word in made.aliases["I"])
    assert dict([min(lengths.items())]) == shortest_words
    for word in made.aliases["I"]:
        assert (np.prod([made.columns[name] for name in word.split(":")], axis=0) == 1).all()


def test_effects_finds_the_aliases_that_the_plan_announced(rng):
    factors = {"C": ["on", "off"], "A": [5, 1], "B": ["x", "y"], "D": ["low", "high"]}
    made = simout.plan(
        "factorial", factors, generator={"C": "-A:B"}, replications=2, randomize=True
    )
    report = simout.effects(made.columns | {"y": rng.normal(size=16)})
    assert {"I": ("-C:A:B",)} | {result.term: result.aliases for result in report} == made.aliases


@pytest.mark.parametrize(
    ("factors", "blocks", "lost"),
    [(3, 2, [3]), (3, 4, [2, 2, 2]), (4, 4, [2, 3, 3]), (5, 4, [3, 3, 4])],
)
def test_blocks_cost_the_highest_interactions(rng, factors, blocks, lost):
    made = simout.plan("factorial", two_level(factors), blocks=blocks, replications=2)
    report = simout.effects(made.columns | {"y": rng.normal(size=2 << factors)})
    every = {
        ":".join(t) for n in range(1, 6) for t in itertools.combinations(two_level(factors), n)
    }
    absent = every - {result.term for result in report}
    assert sorted(term.count(":") + 1 for term in absent) == lost
    assert all(term in made.notes[1] for term in absent)


def test_a_factorial_file_reads_back_with_no_options_and_no_warnings(cli, tmp_path, rng):
    factors = "--factor", "n=1,2", "--factor", "rule=none,a b", "--factor", "sign=-,+"
    text = cli("plan", "factorial", *factors, "--replications", 3, "--crn", "--randomize").out
    (path := tmp_path / "results.csv").write_text(text)
    assert "no results yet" in cli("effects", path).err
    path.write_text(with_results(text, rng))
    results = cli("effects", path, "--json").results
    assert [(r["column"], r["blocks"], r["warnings"]) for r in results] == [("cost", 3, [])] * 7
    (result,) = cli("effects", path, "--factor", "rule", "--json").results
    assert [warning["code"] for warning in result["warnings"]] == ["block-column"]
    assert {r["column"] for r in cli("ci", path, "--json").results} == {"n", "cost"}


def test_a_hypercube_file_reads_back(cli, tmp_path, rng):
    text = cli("plan", "lhs", "--factor", "x", "-n", 5, "--antithetic").out
    (path := tmp_path / "results.csv").write_text(with_results(text, rng))
    (result,) = cli("reduce", path, "--lhs", "--run", "replication", "--json").results
    assert (result["column"], result["n"], result["replications"]) == ("cost", 10, 100)


def test_names_and_levels_stay_text(cli):
    out = cli("plan", "factorial", "--factor", '@x==1+1,-2,"q\x1b').out
    assert {row["'@x"] for row in csv.DictReader(io.StringIO(out))} == {"'=1+1", "-2", '"q\\x1b'}


def test_each_hypercube_has_one_point_in_each_slice():
    factors = {"x": "exponential:2", "k": "integers:1,4"}
    runs = simout.plan("lhs", factors, points=8, replications=3, antithetic=True).columns
    shares = stats.expon.cdf(runs["x"], scale=2).reshape(3, 8, 2)
    assert shares.sum(axis=2) == pytest.approx(np.ones((3, 8)))
    assert (np.sort(np.floor(shares[..., 0] * 8)) == np.arange(8)).all()
    assert np.bincount(runs["k"]).tolist() == [0, 12, 12, 12, 12]


def test_an_empirical_distribution_is_inverted(cli, table):
    path = table("a:b.csv", other=[0.5, 1, 2, 3], size=[7, 1, 7, 30])
    arguments = "plan", "lhs", "-n", 8, "--replications", 1, "--factor"
    out = cli(*arguments, f"x=empirical:{path}:size").out
    assert Counter(float(r["x"]) for r in csv.DictReader(io.StringIO(out))) == {1: 2, 7: 4, 30: 2}
    assert "Name one" in cli(*arguments, f"x=empirical:{path}").err
    assert "also an input" in cli(*arguments, f"x=empirical:{path}:size", "-o", path).err


def test_order_statistics_are_exact_in_slices(rng):
    values, ranks = np.round(rng.exponential(1, 3000), 1), rng.permutation(3000)
    found = order_statistics(lambda: ((b, None) for b in np.split(values, 6)), 3000, ranks, 100)
    assert found.tolist() == np.sort(values)[ranks].tolist()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("factorial --factor A=1", "two or more different"),
        ("factorial --factor A=1,1.0", "two or more different"),
        ("factorial --factor A --factor A", "given twice"),
        ("factorial --factor Seed", "already has a column"),
        ("factorial --factor A --replications 1e9", "more than 1,000,000"),
        ("factorial --factor A --factor B --fraction 1/2", "at least 4 scenarios"),
        ("factorial --factor A --factor B --fraction 1/3", "1/2, 1/4"),
        ("factorial --factor A --factor B=1,2,3 --blocks 2", "two levels"),
        ("factorial --factor A --factor B --blocks 3", "1, 2, 4"),
        ("factorial --factor A --factor B --blocks 4", "main effect would be lost"),
        ("factorial --factor A --factor B --factor C --generator C=A:X", "C=A:B"),
        ("factorial --factor A --factor B --factor C --generator C=-A", "change with 'A'"),
        ("lhs --factor x=normal -n 5", "normal:MEAN,STD"),
        ("lhs --factor x=lognormal:800,1 -n 5", "too large"),
    ],
)
def test_refusals_name_the_cause(cli, arguments, words):
    outcome = cli("plan", *arguments.split())
    assert (outcome.code, outcome.out) == (2, "")
    assert words in outcome.err
