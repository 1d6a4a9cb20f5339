"""A quick slice of the coverage benchmark. Its bounds allow for the few trials."""

import math

import numpy as np
import pytest

from benchmarks.coverage import __main__ as command
from benchmarks.coverage import confidence
from benchmarks.coverage.mean import MEDIUM, SHORT, measure
from benchmarks.coverage.processes import CORE, FURTHER, SLOW_UNDER_NOISE, ar1, mm1
from benchmarks.coverage.tables import Figure, Table


@pytest.mark.parametrize(
    "process", [mm1(0.9), mm1(0.9, 113), ar1(0.995, -10), SLOW_UNDER_NOISE[1]], ids=lambda p: p.name
)
def test_the_hardest_processes_are_covered(process):
    found = measure(process, (SHORT, MEDIUM), range(120))
    score, width = found[MEDIUM]
    assert score.coverage >= 0.9
    assert width <= 1.5
    assert found[SHORT][0].misleading <= 0.07 or process in SLOW_UNDER_NOISE


@pytest.mark.parametrize("process", CORE + FURTHER, ids=lambda process: process.name)
def test_the_known_answers_are_right(process):
    means = process.draw(220_000, 0)[20_000:].reshape(20, -1).mean(axis=1)
    assert abs(means.mean() - process.mean) < 4 * means.std() / math.sqrt(20)
    assert math.isnan(process.variance) or 0.2 < np.var(means) * 10_000 / process.variance < 3


def test_the_variance_of_waits_agrees_with_the_closed_form_for_mm1():
    rho = 0.9
    assert mm1(rho).variance == pytest.approx(rho * (2 + 5 * rho - 4 * rho**2 + rho**3) / 0.1**4)


@pytest.mark.parametrize(("coverage", "status", "mark"), [(0.95, 0, "pass"), (0.9, 1, "MISS")])
def test_a_miss_is_marked_and_fails_the_command(monkeypatch, capsys, coverage, status, mark):
    table = Table(
        "Title", "Caption", ("Process", "Coverage"), [("p", Figure(coverage, least=0.93))]
    )
    monkeypatch.setattr(confidence, "tables", lambda seeds: [table])
    assert command.main(["confidence"]) == status
    assert f"| {mark} |" in capsys.readouterr().out
