"""Any other distribution that SciPy has, under SciPy's name and parameters."""

import math
import warnings
from collections.abc import Callable, Sequence
from typing import Any

from scipy import stats

from simout.arrays import Floats
from simout.errors import OptionError
from simout.stats.distributions.families import Family, Sketch

# SciPy sums some distributions on whole numbers term by term, in one array.
_LARGEST_WHOLE = 2**20


def scipy_family(name: str) -> Family | None:
    source = getattr(stats, name, None)
    if not isinstance(source, stats.rv_continuous | stats.rv_discrete):
        return None
    shapes = tuple(shape.strip() for shape in (source.shapes or "").split(",") if shape)
    discrete = isinstance(source, stats.rv_discrete)

    def estimate(sketch: Sketch, *given: float) -> Sequence[float]:
        keys = [*(f"f{index}" for index in range(len(shapes))), "floc"]
        try:
            found = _quiet(source.fit)(sketch.sample, **dict(zip(keys, given, strict=False)))
        except (ValueError, RuntimeError, ArithmeticError):
            return [math.nan] * (len(shapes) + 2)
        return [float(parameter) for parameter in found]

    def support(*parameters: float) -> tuple[float, float]:
        try:
            low, high = _quiet(source.support)(*parameters)
        except (ValueError, TypeError, IndexError):  # one whose parameters are vectors
            return math.nan, math.nan
        return float(low), float(high)

    def cdf(x: Floats, *parameters: float) -> Floats:
        if discrete and x.max(initial=0) > _LARGEST_WHOLE:
            raise OptionError(
                f"This {name} distribution reaches beyond {_LARGEST_WHOLE:,}, too far to sum its "
                "probabilities. Choose a continuous distribution."
            )
        shares: Floats = _quiet(source.cdf)(x, *parameters)
        return shares

    parameters = shapes if discrete else (*shapes, "loc", "scale")
    arguments = ", ".join(f"{{{index}}}" for index in range(len(parameters)))
    return Family(
        name,
        parameters,
        f"the parameters that scipy.stats.{name} allows",
        lambda *parameters: not math.isnan(support(*parameters)[0]),
        support,
        cdf,
        None if discrete else _quiet(source.ppf),
        estimate,
        f"scipy.stats.{name}.rvs({arguments}, random_state=rng)",
        None if discrete else _quiet(source.logpdf),
        efficient=False,
        required=len(shapes) if discrete else 0,
    )


def _quiet(function: Callable[..., Any]) -> Callable[..., Any]:
    """SciPy warns of the parameters that a search passes through. Callers check the results."""

    def call(*arguments: Any, **keywords: Any) -> Any:
        with warnings.catch_warnings(action="ignore"):
            return function(*arguments, **keywords)

    return call
