"""What each command gives for one run and several, each kind of warm-up, and with a period.

These figures are a record of past output, and no oracle: they show that a change to the code moved
a result. If it was meant to, run this file with REWRITE_PINNED=1 and read the diff of pinned.txt.
"""

import json
import os
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import simout
from simout.render.json_output import to_json

PINNED = Path(__file__).with_name("pinned.txt")
LENGTH, PERIOD = 971, 24

COMMANDS = {
    "ci": ("ci", {}),
    "ci-weighted": ("ci", {"time": "t", "time_weighted": True}),
    "batchmeans": ("batchmeans", {}),
    "classic": ("batchmeans", {"batches": 10}),
    "quantile": ("quantile", {"p": 0.9}),
    "quantile-steady": ("quantile", {"p": 0.9, "steady_state": True}),
    "nmin": ("nmin", {"abs_error": 0.05}),
    "jackknife": ("jackknife", {}),
    "warmup": ("warmup", {}),
    "describe": ("describe", {}),
    "compare": ("compare", {"by": "system"}),
    "compare-steady": ("compare", {"by": "system", "steady_state": True, "paired": True}),
    "effects": ("effects", {"factor": "system"}),
    "report": ("report", {}),
}
RUNS = {"one": 1, "four": 4}
WARMUPS = {
    "default": {},
    "100": {"warmup": 100},
    "auto": {"warmup": "auto"},
    "time": {"time": "t", "warmup_time": 100},
}
PERIODS = {"plain": {}, "period": {"period": PERIOD}}
FIELDS = ("estimate", "mean", "half_width", "n", "observations", "warmup", "unused", "period")


def table(runs, systems, swing):
    """A level of 10 with a start that fades, and a cycle of this amplitude."""
    step, count = np.arange(LENGTH), runs * systems
    course = 10 + 8 * np.exp(-step / 20) + swing * np.sin(2 * np.pi * step / PERIOD)
    # The stream of RandomState is frozen, and that of default_rng is not.
    noise = np.random.RandomState(7).standard_normal((count, LENGTH))
    return {
        "system": np.repeat(np.arange(systems), runs * LENGTH),
        "run": np.tile(np.repeat(np.arange(runs), LENGTH), systems),
        "t": np.tile(step, count),
        "x": (course + noise).ravel(),
    }


def outcome(command, runs, warmup, period):
    name, own = COMMANDS[command]
    data = table(RUNS[runs], 2 if name in ("compare", "effects") else 1, 3 * (period == "period"))
    options = {"column": "x", "run": "run", **own, **WARMUPS[warmup], **PERIODS[period]}
    try:
        report = getattr(simout, name)(data, **options)
    except (simout.DataError, simout.OptionError) as error:
        return type(error).__name__
    first = json.loads(to_json(report.answer if name == "report" else report))["results"][0]
    figures = ("-" if first.get(field) is None else f"{first[field]:.6g}" for field in FIELDS)
    return " ".join([*figures, *sorted(warning["code"] for warning in first["warnings"])])


def lines(command):
    cases = product([command], RUNS, WARMUPS, PERIODS)
    return [f"{' '.join(case)}: {outcome(*case)}" for case in cases]


@pytest.fixture(scope="module")
def pinned():
    if os.environ.get("REWRITE_PINNED"):
        heading = f"command runs warm-up period: {' '.join(FIELDS)} warnings"
        rows = [heading, *(line for command in COMMANDS for line in lines(command))]
        PINNED.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return PINNED.read_text("utf-8").splitlines()


@pytest.mark.parametrize("command", COMMANDS)
def test_results_stay_as_they_were(pinned, command):
    assert lines(command) == [line for line in pinned if line.startswith(f"{command} ")]
