"""Names for the array types that pass between the packages, and a few light functions."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def first_places(keys: Floats | Ints) -> Ints:
    """The index at which each stretch of equal keys begins."""
    changes = np.ones(len(keys), dtype=bool)
    np.not_equal(keys[1:], keys[:-1], out=changes[1:])
    return np.flatnonzero(changes)


# NumPy's own forms of these two import its masked arrays, which adds a twentieth to the start-up.


def unique(values: NDArray[Any]) -> NDArray[Any]:
    """The distinct values, in ascending order."""
    return np.unique(values, return_counts=True)[0]


def median(values: Floats) -> float:
    """The median of one or more values, none of which is NaN."""
    middle = [(len(values) - 1) // 2, len(values) // 2]
    return float(np.partition(values, middle)[middle[0] : middle[1] + 1].mean())
