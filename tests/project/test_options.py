"""One declaration gives an option to the command line, the docstrings and the code that uses it."""

import inspect
import shutil
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import simout
from simout.cli.commands.compare import command
from simout.estimation.statistics import choice
from simout.gates.requirements import Requirements
from simout.options import REQUIREMENTS, SHARED, InputOptions, declared
from simout.readers.base import ReadOptions
from simout.series.inputs import Input


def test_each_declared_option_has_a_flag_and_an_explanation():
    flags = {flag for parameter in command.params for flag in parameter.opts}
    for name, about in (declared(InputOptions) | REQUIREMENTS).items():
        assert (f"--{name.replace('_', '-')}" in flags) == bool(about.section), name
        assert f" {name}: " in simout.compare.__doc__


def test_a_docstring_names_arguments_in_place_of_flags():
    assert "every `period` observations, or `period` units of `time`." in simout.ci.__doc__


def test_each_declared_option_is_used():
    """An option without a field would be accepted, and then change nothing."""
    stored = {field.name for kind in (Input, ReadOptions) for field in fields(kind)}
    assert declared(InputOptions).keys() - stored == {"column", "let"}  # These are parsed first.
    assert REQUIREMENTS.keys() == inspect.signature(Requirements.of).parameters.keys()


def test_the_help_lists_every_statistic():
    assert [k.spelling for k in choice._kinds() if k.spelling not in SHARED["stat"].help] == []


SQUARE = """
from simout.estimation.statistics.base import Linearisation, Poolable


class MeanSquare(Poolable):
    spelling = "square"
    needs_values = True

    def of_run(self, run):
        return Squares([run]).estimate

    def linearised(self, runs):
        return Squares(runs)


class Squares(Linearisation):
    method = "second-moment"

    def __init__(self, runs):
        means, weights = zip(*map(self.mean_and_weight, runs))
        self.estimate = sum(m * w for m, w in zip(means, weights)) / sum(weights)

    def scores(self, values):
        return values**2
"""
SCRIPT = """
from simout.cli.main import run
for line in ("ci --help", "ci x.csv --stat square", "batchmeans x.csv --stat square --warmup 0"):
    assert run(line.split()) == 0
"""


def test_a_new_statistic_appears_in_the_help_and_may_name_its_method(tmp_path, table):
    source = Path(simout.__file__).parent
    shutil.copytree(source, tmp_path / "simout", ignore=shutil.ignore_patterns("__pycache__"))
    (tmp_path / "simout/estimation/statistics/square.py").write_text(SQUARE)
    table("x.csv", x=[1, 3, 3, 1, 1, 3] * 20)
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, capture_output=True, text=True
    )
    if done.returncode:
        pytest.fail(done.stderr)
    text = " ".join(done.stdout.split())
    assert "rate, square, std" in text
    assert "The second-moment method, taking the rows as independent." in text
    assert " x 120 5.0" in text
