"""The recipes of docs/time.md, run as they are written there."""

import json
import math
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

PAGE = (Path(__file__).parents[2] / "docs/time.md").read_text("utf-8")
FILES = dict(re.findall(r"^```\w+\n# (\S+)\n(.*?)^```", PAGE, re.M | re.S))


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Runs a script's lines. Those for simout run in this process, which saves their start-up."""
    monkeypatch.chdir(tmp_path)

    def run(script):
        text = FILES[script].replace("\\\n", "")
        for name, value in re.findall(r"^(\w+)='(.*)'$", text, re.M):
            text = text.replace(f"${name}", value)
        for program, *arguments in filter(None, (shlex.split(x, True) for x in text.splitlines())):
            if program == "python":
                Path(arguments[0]).write_text(FILES[arguments[0]])
                subprocess.run([sys.executable, *arguments], check=True)
            elif program == "simout":
                done = cli(*arguments)
                assert done.code == 0, done.err

    return run


def results(name):
    return json.loads(Path(name).read_text())["results"]


def test_a_clinic_with_a_daily_cycle(follow):
    follow("clinic.sh")
    patients = pd.read_csv("patients.csv")
    (wait, _, rate), [busy] = results("day.json"), results("utilisation.json")
    assert all(result["reliable"] for result in (wait, rate, busy))
    assert wait["estimate"] == pytest.approx(patients.wait.mean(), rel=0.02)
    assert rate["estimate"] == pytest.approx(len(patients) / (200 * 24), rel=0.005)
    levels = pd.read_csv("busy.csv")
    average = np.average(levels.utilisation[:-1], weights=np.diff(levels.time))
    assert busy["estimate"] == pytest.approx(average, rel=0.005)
    assert average == pytest.approx(4 * 20 / 60 / 3, rel=0.03)
    waits, rates = results("hours.json")[:24], results("hours.json")[24:]
    by_hour = patients.groupby(patients.arrival % 1440 // 60).wait.mean()
    assert [hour["estimate"] for hour in waits] == pytest.approx(list(by_hour))
    arrivals = 4 - 3 * 24 / (2 * math.pi) * np.diff(np.sin(np.arange(25) * 2 * math.pi / 24))
    assert all(
        h["band_lower"] < true < h["band_upper"] for h, true in zip(rates, arrivals, strict=True)
    )
    assert 660 <= max(results("busy_hours.json"), key=lambda hour: hour["estimate"])["time"] <= 840
    assert "&lt; 30: met" in Path("clinic.html").read_text("utf-8")


def test_a_sweep_in_mesa(follow):
    follow("sweep.sh")
    sweep = pd.read_csv("sweep.csv")
    held = sweep.pivot(index=["chattiness", "seed"], columns="Step", values="informed").ffill(
        axis=1
    )
    expected = held.groupby("chattiness").mean().to_numpy()
    assert [r["estimate"] for r in results("spread.json")] == pytest.approx(expected.ravel())
    assert [r["estimate"] for r in results("gaps.json")] == pytest.approx(
        (expected[1:] - expected[0]).ravel()
    )
    assert all(r["significant"] for r in results("gaps.json") if r["time"] == 10)
    assert "People who know" in Path("spread.svg").read_text("utf-8")
    assert 'id="over-time"' in Path("sweep.html").read_text("utf-8")
