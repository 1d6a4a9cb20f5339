import json
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from hypothesis import Phase, settings

from simout.cli.main import run

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    phases=[Phase.explicit, Phase.generate],
)
settings.load_profile("seeded")
os.environ.pop("FORCE_COLOR", None)  # Some CI services set it.

ROOT = Path(__file__).parent.parent


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)

    @property
    def results(self):
        return self.json["results"]


@pytest.fixture
def cli(capsys, monkeypatch):
    """Runs a command line in this process, 80 columns wide."""
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.delenv("SIMOUT_DEBUG", raising=False)

    def invoke(*arguments):
        code = run([str(argument) for argument in arguments])
        outcome = Outcome(code, *capsys.readouterr())
        assert "fault in simout" not in outcome.err
        return outcome

    return invoke


@pytest.fixture
def spawn():
    """Starts simout as a process of its own, with pipes for all three streams by default."""

    def start(*arguments, **options):
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        command = [sys.executable, "-m", "simout", *map(str, arguments)]
        return subprocess.Popen(command, **(pipes | options))

    return start


@pytest.fixture
def table(tmp_path):
    """Writes columns as a CSV file: table(wait=[1, 2]), or table("a/run1.csv", wait=[1, 2])."""

    def write(name="data.csv", /, **columns):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        lists = [c.tolist() if isinstance(c, np.ndarray) else list(c) for c in columns.values()]
        length = max(map(len, lists))
        rows = zip(*(cells + [""] * (length - len(cells)) for cells in lists), strict=True)
        lines = [",".join(map(str, row)) for row in [columns, *rows]]
        path.write_text("\n".join(lines) + "\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def rng():
    return np.random.default_rng(20_240_607)


@pytest.fixture
def samples():
    return ROOT / "sample_data"
