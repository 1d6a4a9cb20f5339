"""What a person is shown of each command's report: one module for each."""

from importlib import import_module
from typing import Any

from simout.estimation.results import Report
from simout.render.view import View

# Loaded on first use, since each brings in its analysis.
_MODULES = {
    "autocorr": "autocorr",
    "batchmeans": "batchmeans",
    "cdf": "cdf",
    "ci": "ci",
    "compare": "compare",
    "describe": "describe",
    "effects": "effects",
    "fit": "fit",
    "jackknife": "jackknife",
    "nmin": "nmin",
    "quantile": "quantile",
    "reduce": "reduce",
    "runs-test": "runs_test",
    "sensitivity": "sensitivity",
    "stationarity": "stationarity",
    "sweep": "sweep",
    "trajectory": "trajectory",
    "warmup": "warmup",
}


def has_view(report: Report[Any]) -> bool:
    return bool(report) and report.command in _MODULES


def view_of(report: Report[Any]) -> View:
    name = "varied" if report.judged is not report else _MODULES[report.command]
    view: View = import_module(f"{__name__}.{name}").view(report)
    if hasattr(report[0], "input_shares"):
        view = import_module(f"{__name__}.resampled").with_inputs(view, report)
    return view
