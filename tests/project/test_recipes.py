"""The scripts in examples/ that make figures and tables."""

import json
import math
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from statsmodels.duration.survfunc import SurvfuncRight

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def follow(cli, tmp_path, monkeypatch):
    """Runs a script's lines. Those for simout run in this process, which saves their start-up."""
    monkeypatch.chdir(tmp_path)

    def run(script):
        text = (EXAMPLES / script).read_text("utf-8").replace("\\\n", "")
        for name, value in re.findall(r"^(\w+)='(.*)'$", text, re.M):
            text = text.replace(f"${name}", value)
        for program, *arguments in filter(None, (shlex.split(x, True) for x in text.splitlines())):
            if program == "python":
                shutil.copy(EXAMPLES / arguments[0], tmp_path)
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


def make_paper(*names):
    """Put the tables and figures into one document, where LaTeX is installed."""
    assert all(Path(name).stat().st_size for name in names)
    if shutil.which("pdflatex"):
        parts = (rf"\{'input' if '.tex' in n else 'includegraphics'}{{{n}}}" for n in names)
        start = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
        Path("paper.tex").write_text("\n\n".join([start, *parts, r"\end{document}"]))
        subprocess.run(["pdflatex", "-halt-on-error", "paper"], check=True, capture_output=True)


def test_extinction_times_in_a_mesa_sweep(follow):
    follow("outbreak.sh")
    ends = pd.read_csv("outbreaks.csv").groupby(["gamma", "beta", "seed"]).last()
    scenarios = [own for _, own in ends.groupby(["gamma", "beta"])]
    medians, shares = results("median.json"), results("extinct.json")
    assert [r["censored"] for r in medians] == [(own.infected > 0).sum() for own in scenarios]
    assert any(r["censored"] for r in medians)
    # All runs are stopped at one step, so the curve is the plain one up to there.
    assert [r["estimate"] for r in medians] == [own.Step.median() for own in scenarios]
    assert [r["estimate"] for r in shares] == pytest.approx(
        [(s.Step <= 40).mean() for s in scenarios]
    )
    slow = ends.loc[0.1, 0.2]
    oracle = SurvfuncRight(slow.Step, slow.infected == 0)
    curve = {
        r["x"]: r["estimate"] for r in results("survival.json") if r["group"]["gamma"] == "0.1"
    }
    assert [curve[step] for step in oracle.surv_times] == pytest.approx(oracle.surv_prob)
    assert "beta & gamma=0.1 & gamma=0.15 & gamma=0.25" in Path("median.tex").read_text()
    make_paper("median.tex", "median.pdf", "extinct.pdf", "survival.pdf")


def test_packet_delays_from_files_named_by_load(follow):
    """The delay in an M/M/1 queue is exponential, with mean 1 / (1 - load)."""
    follow("link.sh")
    points = results("p95.json")
    assert [(r["x"], r["n"]) for r in points] == [(tenths / 10, 20) for tenths in range(4, 10)]
    expected = [math.log(20) / (1 - r["x"]) for r in points]
    assert [r["estimate"] for r in points] == pytest.approx(expected, rel=0.12)
    assert points[0]["crossing_lower"] < 1 - math.log(20) / 12 < points[0]["crossing_upper"]
    for r in results("tails.json"):
        assert (
            r["band_lower"]
            <= math.exp(-(1 - float(r["group"]["load"])) * r["x"])
            <= r["band_upper"]
        )
    make_paper("p95.tex", "late.tex", "p95.pdf", "tails.pdf")
