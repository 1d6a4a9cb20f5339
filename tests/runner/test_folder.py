"""The study folder: what it refuses, what it reuses, and how other commands read it."""

import json
import shutil
from pathlib import Path

import pytest

import simout
from simout.cli.main import SUMMARIES

# Never make this folder again: it stands for those that users have kept.
VERSION_1 = Path(__file__).parent / "study-version-1"
ECHO = ["--", "echo", "{seed}.{a}"]


@pytest.fixture
def kept():
    return shutil.copytree(VERSION_1, "kept")


def test_version_1_opens(cli, kept):
    done = cli("ci", kept, "--json")
    found = {(r["group"]["speed"], r["group"]["rule"]): r["run_values"] for r in done.results}
    # The command in the manifest prints speed times replication, and that plus 2 or 4.
    assert found["1", "fifo"] == {"1": 2, "2": 3, "3": 4}
    assert found["2", "last in"] == {"1": 4, "3": 8}
    assert "Run 2 of speed=2, rule=last in" in done.err
    assert cli("ci", kept, "--below", 1000).code == 3
    ledger = done.json["inputs"][-1]
    assert (ledger["used"], ledger["furniture"], ledger["lost"]) == (11, 14, 1)


def test_version_1_resumes(cli, kept):
    command = json.loads((VERSION_1 / "simout-study.json").read_text())["command"]
    factors = ["--factor", "rule=last in,fifo", "--factor", "speed=1"]
    done = cli("run", *factors, "--dir", kept, "--runs", 3, "--json", "--", *command)
    assert (done.json["runs_made"], done.results[0]["estimate"]) == (0, -1)


@pytest.mark.parametrize(("change", "words"), [('"version": 2', "later simout"), ("", "damaged")])
def test_a_manifest_that_cannot_be_read(cli, kept, change, words):
    manifest = Path(kept, "simout-study.json")
    manifest.write_text(manifest.read_text().replace('"version": 1', change))
    assert words in cli("ci", kept).err


@pytest.mark.parametrize("seeds", [[], ["--independent"]])
def test_only_missing_runs_are_made(cli, seeds):
    def study(levels, runs, *more):
        return cli("run", "--factor", f"a={levels}", "--runs", runs, "--json", *seeds, *more, *ECHO)

    assert study("1,2", 3).json["runs_made"] == 6
    grown = study("3,2,1", 4)
    assert grown.json["runs_made"] == 6
    assert grown.results == study("3,2,1", 4, "--dir", "fresh").results
    assert (abs(grown.results[0]["estimate"]) > 1) == bool(seeds)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--", "echo", "{a}{seed}"], "another command, `echo '{seed}.{a}'`"),
        (["--seed", 1, *ECHO], "another seed, --seed 0"),
        (["--independent", *ECHO], "common seeds"),
        (["--dir", ".", *ECHO], "holds other files"),
    ],
)
def test_other_work_is_refused(cli, words, message):
    cli("run", "--factor", "a=1", "--runs", 2, *ECHO)
    before = sorted(Path().rglob("*"))
    done = cli("run", "--factor", "a=1", *words)
    assert (done.code, message in done.err, "--dir" in done.err) == (2, True, True)
    assert sorted(Path().rglob("*")) == before


def test_a_plan_gives_scenarios_and_seeds(cli):
    plan = ["plan", "factorial", "--factor", "a=1,2", "--replications", 3, "-o", "plan.csv"]
    cli(*plan, "--seed", 7, "--randomize")
    rows = [line.split(",") for line in Path("plan.csv").read_text().splitlines()[1:]]
    assert cli("run", "--plan", "plan.csv", "--json", *ECHO).json["runs_made"] == 6
    printed = {path.read_text().strip() for path in Path("simout-study").rglob("*.out")}
    assert printed == {f"{row[-1]}.{row[-2]}" for row in rows}
    assert cli("run", "--plan", "plan.csv", "--runs", 5, "--json", *ECHO).json["runs_made"] == 4
    cli(*plan, "--seed", 8)
    assert "another seed" in cli("run", "--plan", "plan.csv", *ECHO).err


@pytest.fixture(scope="module")
def traces(tmp_path_factory):
    import numpy as np

    def model(seed, speed, rule):
        noise = np.random.default_rng([seed, speed, len(rule)]).normal(size=120)
        return {"wait": 10 - speed + noise, "kind": ["a", "b"] * 60}

    folder = tmp_path_factory.mktemp("traces")
    simout.run(model, factor={"speed": [1, 2], "rule": ["x", "yy"]}, runs=4, dir=folder)
    return folder


NEEDS = {"nmin": ["--rel-error", "1%"], "fit": ["--dist", "normal"], "report": ["-o", "r.html"]}
NEEDS["sweep"] = ["--x", "speed"]
NOT_READERS = {"run", "plan", "generate", "completion", "reduce"}


@pytest.mark.parametrize("name", sorted(SUMMARIES.keys() - NOT_READERS))
def test_every_command_reads_a_study(cli, traces, name):
    done = cli(name, traces, *NEEDS.get(name, []))
    assert done.code == 0, done.err
    assert "speed" in done.out + (Path("r.html").read_text() if name == "report" else "")


def test_factors_are_columns(traces):
    [plain] = simout.ci(traces, where={"speed": 2, "rule": "x"})
    [cost] = simout.ci(traces, where=["speed>1", "rule=x"], let="cost=wait+3*speed")
    assert (plain.n, cost.estimate) == (4, pytest.approx(plain.estimate + 6))
    assert list(simout.ci(traces, by="kind")[0].group) == ["speed", "rule", "kind"]
    speed = simout.effects(traces)[0]
    assert (speed.term, speed.blocks, speed.lower < -1 < speed.upper) == ("speed", 4, True)
    assert len(simout.compare([traces, traces], paired=True)) == 4
