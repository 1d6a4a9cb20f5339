"""The period of a plain cycle of any shape, from the lines that it leaves in the periodogram.

Frequencies are counted in cycles to the run, so that ordinate k has frequency k.
"""

import math
from functools import lru_cache

import numpy as np

from simout.accumulators.cells import Trace
from simout.arrays import Floats, Ints, median
from simout.immutable import immutable
from simout.stats.steady.batches import MIDDLE, SLIVERS, is_flat
from simout.stats.steady.periodicity import LOBE, ORDINATES_PER_INDEPENDENT, REACH, neighbour_means

# A slower cycle has no neighbours below it to be compared with.
_LOWEST = LOBE + 2
_LEVEL = 0.003
# The evidence that each further harmonic must bring, on average. Noise brings 1.
_HARMONIC_COST = 4
# A line must have this much evidence against its nearest neighbours alone. A broad hump has not.
_NEAR, _NARROW = 8, 10
# The period is rounded by at most this many standard errors.
_LEEWAY = 2.5


def find_period(trace: Trace) -> float | None:
    """The period in observations or time, or None if no cycle is plain."""
    cells = trace.means
    if len(cells) < MIDDLE or is_flat(cells):
        return None
    # The long excursions of a queue can hide its cycle, which still shows in when it is high.
    # The median itself is often a value of the data, where the least bias tips many over it.
    is_high = cells > (median(cells) + cells.mean()) / 2
    return _period_in(cells, trace) or _period_in(is_high.astype(float), trace)


def _period_in(cells: Floats, trace: Trace) -> float | None:
    """`cells` are those of the trace, or a function of them."""
    if is_flat(cells):
        return None
    spectrum = _Spectrum.of(cells)
    p_values = _among_all(spectrum.evidence, spectrum.index)
    # This first look is rough, and only spares most series the search.
    if p_values.min() > math.sqrt(_LEVEL):
        return None
    lines = spectrum.index[p_values <= max(_LEVEL, p_values.min())]
    # A line disturbs a mean the more, the stronger and the slower it is.
    main = int(lines[np.argmax(spectrum.power[lines] / lines)])
    harmonic = _harmonic_number(spectrum, spectrum.peak(main))
    frequency, error = _fundamental(spectrum, lines, main, harmonic)
    if not _stands_out(spectrum, main, frequency):
        return None
    period = len(cells) * trace.size / frequency
    # A change that moves the end of the run by under half a cell cannot matter.
    leeway = max(_LEEWAY * error * period, trace.size / 2) / frequency
    return _simplest(period, leeway, trace.length)


@immutable
class _Spectrum:
    """A periodogram under Hann's taper, which also keeps a start-up transient out of it."""

    power: Floats
    index: Ints
    """The ordinates that could be a line. The two arrays below have one item for each."""
    ratios: Floats
    """The power over that of the neighbours."""
    evidence: Floats
    """Minus the logarithm of the chance of so high a ratio."""

    @classmethod
    def of(cls, cells: Floats) -> "_Spectrum":
        taper = _taper(len(cells))
        centred = (cells - cells @ taper / taper.sum()) / np.ptp(cells)
        # A cycle that is faster still averages out within a batch.
        power = np.abs(np.fft.rfft(centred * taper)[:SLIVERS]) ** 2
        power += 1e-12 * power.max() + np.finfo(float).tiny  # below this lies only rounding
        index = np.arange(_LOWEST, len(power) - 1)
        # Other harmonics hardly raise a geometric mean. For noise it is low by Euler's constant,
        # and worth 6 / pi ** 2 as many neighbours.
        logs, neighbours = neighbour_means(np.log(power), index)
        ratios = power[index] / np.exp(logs + np.euler_gamma)
        return cls(power, index, ratios, _evidence(ratios, neighbours * 6 / np.pi**2))

    def peak(self, ordinate: int) -> float:
        """The frequency of the line near an ordinate. The formula is exact under this taper."""
        below, at, above = np.sqrt(self.power[ordinate - 1 : ordinate + 2])
        return ordinate + float(2 * (above - below) / (below + 2 * at + above))


@lru_cache(maxsize=4)
def _taper(count: int) -> Floats:
    taper: Floats = np.sin(np.pi * (np.arange(count) + 0.5) / count) ** 2
    return taper


def _evidence(ratios: Floats, neighbours: Floats) -> Floats:
    """Minus the logarithm of the upper tail of F, with 2 degrees of freedom above."""
    independent = neighbours / ORDINATES_PER_INDEPENDENT
    evidence: Floats = independent * np.log1p(ratios / independent)
    return evidence


def _among_all(evidence: Floats, index: Ints) -> Floats:
    """Bonferroni's p-values, with an equal share of the level for each octave."""
    p_values: Floats = np.exp(-evidence) * index * (1 / index).sum()
    return p_values


def _harmonic_number(spectrum: _Spectrum, frequency: float) -> int:
    """Which harmonic a line is: 2 if there are also lines at 1/2 and 3/2 of its frequency, etc."""
    scores = []
    for number in range(1, max(int(frequency / (_LOWEST - 0.5)), 1) + 1):
        # Beyond twice the frequency, its error would put the harmonics in the wrong places.
        places = np.rint(np.arange(1, 2 * number + 1) * frequency / number).astype(int) - _LOWEST
        evidence = spectrum.evidence[places[(places >= 0) & (places < len(spectrum.index))]]
        scores.append(evidence.sum() - _HARMONIC_COST * len(evidence))
    return int(np.argmax(scores)) + 1


def _fundamental(spectrum: _Spectrum, lines: Ints, main: int, harmonic: int) -> tuple[float, float]:
    """The frequency of the cycle and its standard error, from all lines that are its harmonics.

    They are taken from the lowest up, since each tells more exactly where to expect the next.
    """
    frequency = spectrum.peak(main) / harmonic
    precision = float(spectrum.ratios[main - _LOWEST]) * harmonic**2
    for line in lines.tolist():
        number = round(line / frequency)
        if line != main and abs(line - number * frequency) <= 0.5:
            weight = float(spectrum.ratios[line - _LOWEST]) * number**2
            precision += weight
            frequency += (spectrum.peak(line) / number - frequency) * weight / precision
    # A line r times as high as the noise is placed with a variance near 1 / (3 r).
    return frequency, 1 / math.sqrt(3 * precision)


def _stands_out(spectrum: _Spectrum, line: int, frequency: float) -> bool:
    """Whether the line is far above those neighbours that belong to no harmonic of `frequency`."""
    ordinates, at = np.arange(len(spectrum.power)), np.array([line])
    harmonics = np.maximum(np.rint(ordinates / frequency), 1) * frequency
    is_free = (np.abs(ordinates - harmonics) >= LOBE).astype(float)
    evidence = []
    for furthest in (REACH, _NEAR):
        share, neighbours = neighbour_means(is_free, at, furthest)
        if not share[0]:
            return False
        background = neighbour_means(spectrum.power * is_free, at, furthest)[0] / share
        evidence.append(_evidence(spectrum.power[at] / background, share * neighbours))
    far, near = evidence
    is_high = _among_all(far, spectrum.index)[line - _LOWEST] <= _LEVEL
    return bool(is_high and near[0] > _NARROW)


def _simplest(period: float, leeway: float, length: float) -> float:
    """Within the leeway, a period that the run holds a whole number of times, or the roundest."""
    leading_digit = math.floor(math.log10(period))
    rounded = (round(period, digits - leading_digit) for digits in range(17))
    candidates = (length / round(length / period), *rounded, period)
    return float(next(near for near in candidates if abs(near - period) <= leeway))
