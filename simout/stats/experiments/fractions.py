"""Choose two-level fractions and their blocks.

A fraction of 2^q runs is a full design in its first q factors. Any column is a product of those,
and is written as the bit mask of the ones in it.
"""

from collections.abc import Sequence

import numpy as np

from simout.arrays import Floats, Ints

_BEAM = 64
_WORK = 2**22


def signs(masks: Sequence[int] | Ints, runs: int) -> Floats:
    """One run to a row, in standard order, and -1 or +1 in each column."""
    low = np.bitwise_count(~np.arange(runs)[:, None] & np.asarray(masks))
    result: Floats = 1.0 - 2 * (low & 1)
    return result


def low_aberration(factors: int, base: int) -> list[int]:
    """The masks of the added factors, by a beam search for the fewest short defining words."""
    runs = 2**base
    if factors == base + 1:
        return [runs - 1]
    products = np.flatnonzero(np.bitwise_count(np.arange(runs)) > 1)
    # Odd products alone always reach resolution IV, which a search among all can miss.
    odd = products[np.bitwise_count(products) & 1 == 1]
    pools = [pool for pool in (products, odd) if len(pool) >= factors - base]
    return sorted(min(_search(pool, factors - base, base) for pool in pools)[1])


def _search(pool: Ints, count: int, base: int) -> tuple[tuple[float, ...], list[int]]:
    """The t-th power sum of the rows' totals grows with the defining words of length t."""
    runs = 2**base
    columns, width = signs(pool, runs), max(min(_BEAM, _WORK // (runs * len(pool))), 1)
    first = signs(1 << np.arange(base), runs).sum(axis=1)
    beam: dict[tuple[float, ...], list[int]] = {(): []}
    for _ in range(count):
        found: dict[tuple[float, ...], list[int]] = {}
        for chosen in beam.values():
            totals = (first + columns[:, chosen].sum(axis=1))[:, None] + columns
            power, sums = totals * totals, []
            for _ in range(3, 10):
                power = power * totals
                sums.append(power.sum(axis=0))
            for index, score in enumerate(np.transpose(sums).tolist()):
                if index not in chosen:
                    found.setdefault(tuple(score), [*chosen, index])
        beam = dict(sorted(found.items())[:width])
    score, chosen = min(beam.items())
    return score, pool[chosen].tolist()


def shortest_words(masks: Sequence[int], runs: int) -> tuple[Floats, float]:
    """For each column, the fewest factors whose product it is; and the design's resolution."""
    lengths, resolution = np.where(np.arange(runs) == 0, 0.0, np.inf), np.inf
    for mask in masks:
        resolution = min(resolution, lengths[mask] + 1)
        lengths = np.minimum(lengths, lengths[np.arange(runs) ^ mask] + 1)
    return lengths, float(resolution)


def block_words(lengths: Floats, count: int) -> list[int] | None:
    """Columns whose signs give 2^count blocks, at the cost of the highest interactions.

    None if no choice was found that spares the main effects.
    """
    runs = len(lengths)
    costs = np.where(lengths > 1, float(runs) ** -lengths, np.inf)
    width = max(min(_BEAM, _WORK // (runs << count)), 1)
    beam: list[tuple[float, list[int], list[int]]] = [(0.0, [], [0])]
    for _ in range(count):
        found: dict[frozenset[int], tuple[float, list[int], list[int]]] = {}
        for cost, words, span in beam:
            added = sum(costs[np.arange(runs) ^ word] for word in span) + np.zeros(runs)
            # One word for each kind of cost, so that the beam keeps real alternatives.
            _, kinds = np.unique(added.astype(np.float32), return_index=True)
            for word in kinds[np.isfinite(added[kinds])][:width].tolist():
                wider = span + [word ^ old for old in span]
                found.setdefault(frozenset(wider), (cost + added[word], [*words, word], wider))
        beam = sorted(found.values())[:width]
    return beam[0][1] if beam else None
