"""A strong cycle: a line in the periodogram that stands far above its neighbours."""

import numpy as np

from simout.arrays import Floats, Ints

# The taper spreads a line over this many ordinates to each side, and makes two count as one.
LOBE = 2
ORDINATES_PER_INDEPENDENT = 1.94
REACH = 24


def strongest_cycle(cells: Floats) -> tuple[float, float, float]:
    """Its power over its neighbours', its p-value among all frequencies, and its period in cells.

    Neighbours share the same autocorrelation, so the ratio needs no model of it.
    """
    power = np.abs(np.fft.rfft((cells - cells.mean()) * np.hanning(len(cells)))) ** 2
    power += 1e-12 * power.max() + np.finfo(float).tiny  # below this lies only rounding
    index = np.arange(LOBE + 2, len(power))
    background, neighbours = neighbour_means(power, index)
    ratios, df = power[index] / background, neighbours / ORDINATES_PER_INDEPENDENT
    # Bonferroni, with an equal share of the level for each octave. The rest is F(2, 2 df)'s tail.
    shares = 1 / index / (1 / index).sum()
    p_values = (1 + ratios / df) ** -df / shares
    clear = p_values < 0.001
    # Of several clear lines the strongest, since the others are often its harmonics.
    best = np.argmax(power[index] * clear) if clear.any() else np.argmin(p_values)
    around = np.arange(index[best] - 1, min(index[best] + 2, len(power)))
    frequency = np.average(around, weights=power[around]) if len(around) == 3 else index[best]
    return float(ratios[best]), min(float(p_values[best]), 1.0), len(cells) / float(frequency)


def neighbour_means(power: Floats, index: Ints, furthest: int = REACH) -> tuple[Floats, Ints]:
    """The mean power around each ordinate, and how many went into it."""
    # As far up as down, or the steep spectrum of a correlated series would pass for a line.
    reach = np.minimum(index - 1, furthest)
    totals = np.concatenate([[0.0], np.cumsum(power)])
    edges = np.minimum(
        [index - reach, index - LOBE, index + LOBE + 1, index + reach + 1], len(power)
    )
    neighbours = edges[1] - edges[0] + edges[3] - edges[2]
    sums = totals[edges[1]] - totals[edges[0]] + (totals[edges[3]] - totals[edges[2]])
    return sums / neighbours, neighbours
