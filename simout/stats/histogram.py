"""Equal bins with round edges."""

import math

import numpy as np

from simout.arrays import Floats, Ints


def bin_edges(low: float, high: float, n: int, whole: bool, bins: int | None = None) -> Floats:
    """Exactly `bins` from low to high; else about Sturges' number, 1, 2 or 5 times 10^k wide.

    Whole numbers get whole widths, so that every bin covers equally many of them.
    """
    count = bins or min(math.ceil(math.log2(n)) + 1, 20)
    rough = high / count - low / count
    roomy = 1e-12 * max(-low, high) < rough and 1e-300 < rough < 1e300
    if bins or not roomy:
        shares = np.linspace(0, 1, (count if rough > 0 else 1) + 1)
        return np.maximum.accumulate(low * (1 - shares) + high * shares)
    exponent = math.floor(math.log10(rough))
    step = next(s for s in (1, 2, 5, 10) if s * 10.0**exponent >= rough / 1.3)
    if whole and exponent < 0:
        step, exponent = 1, 0
    width = step * 10.0**exponent
    multiples = range(math.floor(low / width), math.floor(high / width) + 2)
    # By way of text, 3 times 0.1 is the 0.3 that a file would hold.
    edges = np.array([float(f"{multiple * step}e{exponent}") for multiple in multiples])
    return edges if whole or edges[-2] < high else edges[:-1]


def bin_counts(values: Floats, edges: Floats) -> Ints:
    """Each bin holds its lower edge; the first and the last are open to the outside."""
    inner = edges[1:-1]
    if len(inner) <= 32:  # comparing is many times faster than searching
        under = [np.count_nonzero(values < edge) for edge in inner]
        return np.diff([0, *under, len(values)])
    return np.bincount(np.searchsorted(inner, values, side="right"), minlength=len(edges) - 1)
