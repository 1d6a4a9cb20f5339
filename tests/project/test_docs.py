"""The README, the recipes, the examples in --help and the manual do what they say."""

import doctest
import inspect
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import click
import numpy as np
import pandas as pd
import pytest

import simout
from simout.caveats import CODES
from simout.cli import field_page, manual, warning_page
from simout.cli.main import EXAMPLES, SUMMARIES
from simout.cli.main import cli as root_command
from simout.options import InputOptions
from simout.runner.api import NOT_FOR_STUDIES

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "sample_data/README.md", *sorted(ROOT.glob("docs/*.md"))]
COMMANDS = {name: root_command.get_command(click.Context(root_command), name) for name in SUMMARIES}
HELP_EXAMPLES = [line for _, line in EXAMPLES] + [
    line for command in COMMANDS.values() for _, line in command.examples
]


def blocks(page, language=r"\w+"):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text("utf-8"), re.M | re.S)


def shell(line, folder):
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    settings = os.environ | {"PATH": path, "COLUMNS": "80", "LC_ALL": "C.UTF-8", "MAKEFLAGS": ""}
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "encoding": "utf-8"}
    return subprocess.run(["bash", "-c", line], cwd=folder, env=settings, timeout=300, **output)


@pytest.fixture
def folder(tmp_path, samples):
    """The sample files, the examples, and each recipe under the name in its first line."""
    for source in (samples, ROOT / "examples"):
        shutil.copytree(source, tmp_path, dirs_exist_ok=True)
    for block in blocks("docs/recipes.md"):
        (tmp_path / block.splitlines()[0].removeprefix("# ")).write_text(block)
    return tmp_path


@pytest.mark.parametrize(("page", "place"), [("README.md", "."), ("docs/guide.md", "sample_data")])
def test_the_page_shows_real_output(tmp_path, samples, page, place):
    path = ROOT / page
    shutil.copytree(samples, tmp_path / samples.name)
    sessions = blocks(page, "console")
    assert sessions
    for shown in sessions:
        lines = re.findall(r"^\$ (.*)", shown, re.M)
        real = "\n".join(f"$ {line}\n{shell(line, tmp_path / place).stdout}" for line in lines)
        if os.environ.get("REWRITE_EXAMPLES"):
            path.write_text(path.read_text("utf-8").replace(f"\n{shown}`", f"\n{real}`"), "utf-8")
        else:
            assert real == shown, "run `make examples`"


def test_the_python_examples(monkeypatch):
    monkeypatch.chdir(ROOT)
    names = {}
    for block in blocks("docs/python.md", "python"):
        exec(block, names)
    assert names["monitor"].report()[0].estimate == pytest.approx(1, rel=0.1)


def test_recipe_adds_replications(folder):
    assert shell("make", folder).returncode == 0
    [result] = json.loads((folder / "answer.json").read_text())["results"]
    assert result["n"] >= 10
    assert result["estimate"] == pytest.approx(1, rel=0.04)  # rho / (mu (1 - rho))


@pytest.mark.parametrize(
    ("service", "code", "verdict"), [("1.003", 0, "PASS"), ("1.05", 1, "FAIL")]
)
def test_recipe_gates_a_branch(folder, service, code, verdict):
    assert shell(f"sed s/1.003/{service}/ gate.sh | bash -e", folder).returncode == code
    assert (folder / "comment.md").read_text().startswith(f"**{verdict}")


def test_recipe_chooses_a_setting(folder):
    assert shell("bash choose.sh", folder).returncode == 0
    results = json.loads((folder / "choice.json").read_text())["results"]
    assert [result["system"] for result in results if result["candidate"]] == ["nurses=5"]


def test_recipe_chooses_among_the_proposals_of_optuna(folder):
    assert shell("bash search.sh", folder).returncode == 0
    results = json.loads((folder / "found.json").read_text())["results"]
    # By Allen and Cunneen's formula, the mean wait is 3.3 with five nurses and 0.9 with six.
    assert [result["system"] for result in results if result["candidate"]] == ["nurses=6"]


@pytest.mark.skipif(not shutil.which("jq"), reason="needs jq")
def test_recipe_picks_fields(folder):
    rows = [
        line.split("\t")
        for line in shell("bash intervals.sh 2>/dev/null", folder).stdout.splitlines()
    ]
    assert [name for name, _, _ in rows] == list("ABCDE")
    assert float(rows[0][1]) < 125 < float(rows[0][2])


def test_recipe_stops_a_simpy_model(folder):
    done = shell("bash stop.sh", folder)
    assert (done.returncode, done.stdout) == (0, "")
    [result] = json.loads((folder / "wait.json").read_text())["results"]
    assert result["estimate"] == pytest.approx(1, rel=0.1)


@pytest.mark.parametrize("line", dict.fromkeys(HELP_EXAMPLES))
def test_examples_in_help(cli, folder, table, rng, monkeypatch, line):
    for run in range(4):
        table(f"results/{run}.csv", wait=rng.exponential(size=400))
        for version in ("main", "branch"):
            table(f"{version}/{run}.csv", latency=rng.normal(100, 1, 50))
    if "completion" in line:
        assert "_SIMOUT_COMPLETE" in cli("completion", "fish" if "fish" in line else "bash").out
    elif "|" in line:
        simulator = "simout generate ar1 --phi 0 --mean 5 -n 1e9"
        assert shell(line.replace("./sim", simulator), folder).returncode == 0
    else:
        monkeypatch.chdir(folder)
        monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
        done = cli(*shlex.split(line)[1:])
        assert done.code == 0, done.out + done.err


@pytest.mark.parametrize("name", ["", *SUMMARIES])
def test_help_ends_with_examples_and_the_docs_name_the_command(cli, name):
    assert "simout" in cli(*name.split(), "--help").out.partition("Examples:")[2].splitlines()[-1]
    assert name == "completion" or f"`{name}" in (ROOT / "docs/guide.md").read_text("utf-8")


def test_the_statistic_of_the_guide_is_one_file(tmp_path, samples):
    shutil.copytree(
        ROOT / "simout", tmp_path / "simout", ignore=shutil.ignore_patterns("__pycache__")
    )
    [code] = blocks("docs/development.md", "python")
    (tmp_path / "simout/estimation/statistics/range.py").write_text(code)
    options = f"{samples}/systems.csv -c wait --by system --run run --stat range --json"
    [result] = json.loads(
        shell(f"python -m simout compare {options} 2>/dev/null", tmp_path).stdout
    )["results"]
    ranges = pd.read_csv(samples / "systems.csv").groupby(["system", "run"]).wait.agg(np.ptp)
    assert result["estimate"] == pytest.approx(ranges["faster"].mean() - ranges["current"].mean())


def test_the_page_of_warnings_is_fresh_and_every_code_is_used():
    assert (ROOT / "docs/warnings.md").read_text("utf-8") == warning_page.page(), "run `make man`"
    sources = [path for path in (ROOT / "simout").rglob("*.py") if path.name != "caveats.py"]
    text = "".join(path.read_text("utf-8") for path in sources)
    assert [code for code in CODES if f'"{code}"' not in text] == []
    assert set(re.findall(r'\b(?:caveat|\.warn|\.lose)\(\s*"([\w-]+)"', text)) <= CODES.keys()


@pytest.mark.parametrize("name", [name for name in simout.__all__ if name[0].islower()])
def test_every_argument_of_a_public_function_is_explained(name):
    function = getattr(simout, name)
    parameters = inspect.signature(function).parameters
    names = {*parameters, *(InputOptions.__annotations__ if "options" in parameters else ())}
    names -= set(NOT_FOR_STUDIES) if name == "run" else set()
    assert [
        n for n in names - {"options"} if not re.search(rf"^ +\**{n}:", function.__doc__, re.M)
    ] == []
    examples = doctest.DocTestParser().get_doctest(
        function.__doc__, {name: function}, name, None, 0
    )
    outcome = doctest.DocTestRunner().run(examples)
    assert (outcome.failed, outcome.attempted > 0) == (0, True)


def test_the_manual_is_fresh():
    assert (ROOT / "docs/fields.md").read_text("utf-8") == field_page.page(), "run `make man`"
    stored = {path.name: path.read_text("utf-8") for path in (ROOT / "man").iterdir()}
    assert stored == manual.pages(), "run `make man`"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", t).replace(" ", "-") for t in titles], anchor
