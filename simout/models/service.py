"""Service times, each made from one uniform number so that common random numbers stay in step."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from simout.arrays import Floats
from simout.errors import OptionError
from simout.models.streams import require_positive


def exponential(uniforms: Floats) -> Floats:
    return 0.0 - np.log(1 - uniforms)


def _erlang(uniforms: Floats, cv: float) -> Floats:
    stages = round(cv**-2)
    return np.asarray(special.gammaincinv(stages, uniforms) / stages)


def _hyperexponential(uniforms: Floats, cv: float) -> Floats:
    """Two phases that each carry half of the mean. The number picks one, then inverts it."""
    quick = (1 + math.sqrt((cv * cv - 1) / (cv * cv + 1))) / 2
    is_quick = uniforms < quick
    share = np.where(is_quick, quick, 1 - quick)
    survival = (np.where(is_quick, quick, 1.0) - uniforms) / share
    return np.asarray(-np.log(survival) / (2 * share))


def _lognormal(uniforms: Floats, cv: float) -> Floats:
    variance = math.log1p(cv * cv)
    return np.asarray(np.exp(math.sqrt(variance) * special.ndtri(uniforms) - variance / 2))


@dataclass(frozen=True)
class _Distribution:
    invert: Callable[[Floats, float], Floats]
    """It turns uniform numbers and a coefficient of variation into times with mean 1."""
    usual_cv: float
    allows: Callable[[float], bool]
    allowed: str


_FAMILIES = {
    "exponential": _Distribution(lambda u, _: exponential(u), 1.0, lambda cv: cv == 1, "1"),
    "deterministic": _Distribution(lambda u, _: np.ones_like(u), 0.0, lambda cv: cv == 0, "0"),
    "erlang": _Distribution(
        _erlang,
        math.sqrt(0.5),
        lambda cv: 1e-3 <= cv <= 1 and abs(cv * math.sqrt(round(cv**-2)) - 1) < 0.01,
        "1/sqrt(k) for k stages, such as 0.707, 0.577 or 0.5",
    ),
    "hyperexponential": _Distribution(
        _hyperexponential, 2.0, lambda cv: 1 <= cv <= 1e3, "1 to 1000"
    ),
    "lognormal": _Distribution(_lognormal, 1.0, lambda cv: 0 < cv <= 1e3, "above 0, up to 1000"),
    "uniform": _Distribution(
        lambda u, cv: 1 + math.sqrt(3) * cv * (2 * u - 1),
        1 / math.sqrt(3),
        lambda cv: 0 <= cv <= 1 / math.sqrt(3),
        "0 to 0.577",
    ),
}

DISTRIBUTIONS = tuple(_FAMILIES)


@dataclass(frozen=True)
class Service:
    """A distribution of service times. `cv` is the standard deviation over the mean."""

    distribution: str = "exponential"
    mean: float = 1.0
    cv: float | None = None

    def __post_init__(self) -> None:
        if self.distribution not in _FAMILIES:
            raise OptionError(
                f"There is no service distribution {self.distribution!r}. "
                f"Choose from {', '.join(DISTRIBUTIONS)}."
            )
        require_positive("mean service time", self.mean)
        family = _FAMILIES[self.distribution]
        if self.cv is not None and not family.allows(self.cv):
            raise OptionError(
                f"The coefficient of variation of {self.distribution} service cannot be "
                f"{self.cv:g}. Leave it out, or make it {family.allowed}."
            )

    @property
    def variation(self) -> float:
        """The coefficient of variation in use."""
        if self.cv is None:
            return _FAMILIES[self.distribution].usual_cv
        return 1 / math.sqrt(round(self.cv**-2)) if self.distribution == "erlang" else self.cv

    def times(self, uniforms: Floats) -> Floats:
        return self.mean * _FAMILIES[self.distribution].invert(uniforms, self.variation)
