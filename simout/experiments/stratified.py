"""The estimate from strata with known weights, and how to share out further runs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.checks.degenerate import CONSTANT
from simout.estimation.results import Unit
from simout.experiments.scenarios import level_value, parts_of
from simout.series.sinks import Summary
from simout.stats.experiments.strata import (
    FEWEST_RUNS,
    allocate,
    stratified_error,
    unstratified_std,
)
from simout.stats.intervals.guard import Lean
from simout.subjects.reading import Subject
from simout.wording import listed, quoted

_TOLERANCE = 1e-6
_LARGEST_BUDGET = 10**12


@dataclass(frozen=True)
class Stratum:
    stratum: str
    weight: float
    n: int
    mean: float
    std: float
    proportional: int
    """Its runs out of the budget, in proportion to the weight."""
    neyman: int | None
    """The same in proportion to weight times `std`, which gives the least error."""


@dataclass(frozen=True)
class Stratified:
    estimate: float
    stderr: float
    df: float
    stderr_naive: float
    lean: Lean
    unit: Unit
    strata: tuple[Stratum, ...]
    warnings: tuple[Caveat, ...]


def check_weights(weights: Mapping[str, float], budget: int | None) -> None:
    if not weights:
        raise OptionError("--strata needs the known share of each stratum: --weight NAME=W.")
    if len({level_value(name) for name in weights}) < len(weights):
        raise OptionError("Two of the --weight names are the same number. Give each stratum once.")
    if not all(0 < weight <= 1 for weight in weights.values()):
        raise OptionError("Each --weight must be above 0 and at most 1.")
    if abs((total := math.fsum(weights.values())) - 1) > _TOLERANCE:
        raise OptionError(
            f"The weights sum to {total:.8g}, not 1. Give every stratum's share of the whole; "
            "fractions such as 1/3 are exact."
        )
    if budget is not None and not FEWEST_RUNS * len(weights) <= budget <= _LARGEST_BUDGET:
        raise OptionError(
            f"--budget must be from {FEWEST_RUNS * len(weights):,}, which is {FEWEST_RUNS} runs "
            f"for each stratum, to {_LARGEST_BUDGET:.0e}."
        )


def stratified(
    subject: Subject[Summary], given: Mapping[str, float], budget: int | None
) -> Stratified:
    parts = parts_of(subject, 1)
    found = {level_value(label): part for (label,), part in parts.units.items()}
    wanted = {level_value(name) for name in given}
    if stray := [quoted(label) for (label,) in parts.units if level_value(label) not in wanted]:
        raise DataError(f"there is no weight for stratum {listed(stray)}. Add --weight NAME=W.")
    if absent := [quoted(name) for name in given if level_value(name) not in found]:
        raise DataError(
            f"stratum {listed(absent)} has no data, so the mean is unknown. Make runs in it, or "
            "merge it with another."
        )
    samples = [found[level_value(name)] for name in given]
    weights = np.array(list(given.values())) / math.fsum(given.values())
    counts, means, stds = np.array([sample[:3] for sample in samples]).T
    stderr, df = stratified_error(weights, stds / np.sqrt(counts), counts)
    n, warnings = round(counts.sum()), list(parts.warnings)
    if lone := [quoted(name) for name, m in zip(given, samples, strict=True) if m.n == 1]:
        message = f"One value in stratum {listed(lone)} gives no interval. Make more runs there."
        warnings.append(caveat("too-short", message))
    elif not stderr:
        warnings.append(CONSTANT)
    elif flat := [quoted(name) for name, std in zip(given, stds, strict=True) if not std]:
        message = f"Stratum {listed(flat)} never varies, so it counts as exact. If it is random, "
        warnings.append(caveat("constant", message + "make more runs there.", mild=True))
    budget = budget or max(n, FEWEST_RUNS * len(given))
    proportional = allocate(weights, budget).tolist()
    neyman = allocate(weights * stds, budget).tolist() if 0 < stderr < math.inf else None
    strata = tuple(
        Stratum(name, given[name], m.n, m.mean, m.std, proportional[i], neyman and neyman[i])
        for i, (name, m) in enumerate(zip(given, samples, strict=True))
    )
    naive = unstratified_std(weights, means, stds) / math.sqrt(n)
    lean = Lean.of_sum([s.lean for s in samples], (weights * stds / np.sqrt(counts)).tolist())
    return Stratified(
        float(weights @ means), stderr, df, naive, lean, parts.unit, strata, tuple(warnings)
    )
