"""Statistical analysis of simulation output.

Each command is one function, which takes paths, arrays or data frames and returns a `Report`:

    >>> import simout
    >>> round(simout.ci([4.1, 5.2, 4.8, 5.5, 4.9])[0].half_width, 3)
    0.651
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from simout.version import __version__

if TYPE_CHECKING:
    from simout.analyses.autocorr import AutocorrResult, autocorr
    from simout.analyses.batchmeans import BatchMeansResult, batchmeans
    from simout.analyses.best import BestResult, best
    from simout.analyses.cdf import CdfResult, cdf
    from simout.analyses.choices.constrained import ConstrainedResult, Constraint
    from simout.analyses.ci import CiResult, ci
    from simout.analyses.compare import CompareResult, compare
    from simout.analyses.describe import DescribeResult, describe
    from simout.analyses.effects import EffectsResult, effects
    from simout.analyses.fit import FitResult, fit
    from simout.analyses.generate import generate
    from simout.analyses.jackknife import JackknifeResult, jackknife
    from simout.analyses.nmin import NminResult, nmin
    from simout.analyses.plan import RunPlan, plan
    from simout.analyses.quantile import QuantileResult, quantile
    from simout.analyses.reduce import ReduceResult, reduce
    from simout.analyses.report import Overview, report
    from simout.analyses.runs_test import RunsTestResult, runs_test
    from simout.analyses.sensitivity import SensitivityResult, sensitivity
    from simout.analyses.stationarity import StationarityResult, stationarity
    from simout.analyses.sweep import SweepResult, sweep
    from simout.analyses.trajectory import TrajectoryResult, trajectory
    from simout.analyses.warmup import WarmupResult, warmup
    from simout.errors import Caveat, DataError, InputError, OptionError, SimoutError
    from simout.estimation.results import IntervalResult, Report, Result
    from simout.gates.verdicts import check
    from simout.models.ar1 import AR1
    from simout.models.lcg import LCG
    from simout.models.queue import Queue
    from simout.models.sampler import Sampler
    from simout.models.service import Service
    from simout.render.html.page import to_html
    from simout.runner.api import run
    from simout.runner.monitor import Monitor

__all__ = [
    "AR1",
    "LCG",
    "AutocorrResult",
    "BatchMeansResult",
    "BestResult",
    "Caveat",
    "CdfResult",
    "CiResult",
    "CompareResult",
    "ConstrainedResult",
    "Constraint",
    "DataError",
    "DescribeResult",
    "EffectsResult",
    "FitResult",
    "InputError",
    "IntervalResult",
    "JackknifeResult",
    "Monitor",
    "NminResult",
    "OptionError",
    "Overview",
    "QuantileResult",
    "Queue",
    "ReduceResult",
    "Report",
    "Result",
    "RunPlan",
    "RunsTestResult",
    "Sampler",
    "SensitivityResult",
    "Service",
    "SimoutError",
    "StationarityResult",
    "SweepResult",
    "TrajectoryResult",
    "WarmupResult",
    "__version__",
    "autocorr",
    "batchmeans",
    "best",
    "cdf",
    "check",
    "ci",
    "compare",
    "describe",
    "effects",
    "fit",
    "generate",
    "jackknife",
    "nmin",
    "plan",
    "quantile",
    "reduce",
    "report",
    "run",
    "runs_test",
    "sensitivity",
    "stationarity",
    "sweep",
    "to_html",
    "trajectory",
    "warmup",
]

# Loaded on first use, so that `simout --help` does not wait for NumPy.
_HOMES = {
    "analyses.autocorr": ("AutocorrResult", "autocorr"),
    "analyses.batchmeans": ("BatchMeansResult", "batchmeans"),
    "analyses.best": ("BestResult", "best"),
    "analyses.cdf": ("CdfResult", "cdf"),
    "analyses.ci": ("CiResult", "ci"),
    "analyses.compare": ("CompareResult", "compare"),
    "analyses.choices.constrained": ("ConstrainedResult", "Constraint"),
    "analyses.describe": ("DescribeResult", "describe"),
    "analyses.effects": ("EffectsResult", "effects"),
    "analyses.fit": ("FitResult", "fit"),
    "analyses.generate": ("generate",),
    "analyses.jackknife": ("JackknifeResult", "jackknife"),
    "analyses.nmin": ("NminResult", "nmin"),
    "analyses.report": ("Overview", "report"),
    "analyses.plan": ("RunPlan", "plan"),
    "analyses.quantile": ("QuantileResult", "quantile"),
    "analyses.reduce": ("ReduceResult", "reduce"),
    "gates.verdicts": ("check",),
    "estimation.results": ("IntervalResult", "Report", "Result"),
    "analyses.runs_test": ("RunsTestResult", "runs_test"),
    "analyses.sensitivity": ("SensitivityResult", "sensitivity"),
    "analyses.stationarity": ("StationarityResult", "stationarity"),
    "analyses.sweep": ("SweepResult", "sweep"),
    "analyses.trajectory": ("TrajectoryResult", "trajectory"),
    "analyses.warmup": ("WarmupResult", "warmup"),
    "errors": ("Caveat", "DataError", "InputError", "OptionError", "SimoutError"),
    "models.ar1": ("AR1",),
    "models.lcg": ("LCG",),
    "models.queue": ("Queue",),
    "models.sampler": ("Sampler",),
    "models.service": ("Service",),
    "render.html.page": ("to_html",),
    "runner.api": ("run",),
    "runner.monitor": ("Monitor",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"simout.{module}"), name)
        raise AttributeError(f"module 'simout' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return list(__all__)
