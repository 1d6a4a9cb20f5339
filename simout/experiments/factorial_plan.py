"""The scenarios of a full or fractional factorial design, and the blocks of one replication."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from simout.arrays import Floats, Ints
from simout.errors import OptionError
from simout.stats.experiments.aliasing import find_aliasing, term_name
from simout.stats.experiments.fractions import block_words, low_aberration, shortest_words, signs
from simout.wording import listed, quoted

_MOST_SEARCHED = 1024
_MOST_TWO_LEVEL = 16_384
_ROMAN = ("III", "IV", "V", "VI", "VII", "VIII", "IX", "X")


@dataclass(frozen=True)
class Scenarios:
    codes: Ints
    """The level numbers of each scenario, with the first factor changing fastest."""
    blocks: Ints
    """The block of each within a replication, from 0."""
    aliases: dict[str, tuple[str, ...]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def added_factors(fraction: float | str | None, generators: Mapping[str, str]) -> int:
    """p, in a 2^(k-p) design."""
    if fraction is None:
        return len(generators)
    try:
        share = Fraction(fraction)
    except (ValueError, ZeroDivisionError, OverflowError):
        share = Fraction(0)
    if share.numerator != 1 or share.denominator.bit_count() != 1:
        raise OptionError(f"--fraction is one of 1/2, 1/4, 1/8 and so on, not {fraction}.")
    added = share.denominator.bit_length() - 1
    if generators and len(generators) != added:
        raise OptionError(f"A fraction of {share} has {added} generators. Give all, or none.")
    return added


def scenarios(
    sizes: Mapping[str, int], added: int, generators: Mapping[str, str], blocks: int
) -> Scenarios:
    names, counts = list(sizes), list(sizes.values())
    if not added and blocks == 1:
        codes = np.array(np.unravel_index(np.arange(math.prod(counts)), counts, order="F")).T
        return Scenarios(codes, np.zeros(len(codes), dtype=np.int64))
    if wide := [quoted(name) for name in names if sizes[name] > 2]:
        raise OptionError(
            f"Fractions and split blocks need two levels of every factor, unlike {listed(wide)}. "
            "Run the full design; --blocks 1 makes each replication a block."
        )
    runs = _run_count(len(names), added, searched=added > 1 and not generators)
    masks, flips = _columns(names, added, generators)
    codes = (signs(masks, runs) * flips > 0).astype(np.int64)
    lengths, resolution = shortest_words(masks, runs)
    words = _block_words(lengths, blocks)
    block_signs = signs(words or [0], runs)
    numbers = (block_signs != block_signs[0]) @ (1 << np.arange(block_signs.shape[1]))
    aliasing = find_aliasing(codes, counts).aliases
    aliases = {
        term_name(names, term) or "I": tuple(term_name(names, t, sign) for sign, t in others)
        for term, others in aliasing.items()
        if others
    }
    notes = [*_fraction_notes(names, masks, flips, resolution, aliases)] if added else []
    if words:
        lost = [
            term_name(names, term)
            for term in aliasing
            if term and np.ptp(codes[numbers == 0][:, term].sum(axis=1) % 2) == 0
        ]
        notes.append(f"Confounded with the blocks: {listed(lost, 16) or 'high interactions'}.")
    return Scenarios(codes, numbers, aliases, tuple(notes))


def _run_count(factors: int, added: int, searched: bool) -> int:
    runs = int(2 ** max(factors - added, 0))
    if runs <= factors:
        smallest = 2 ** (factors - factors.bit_length())
        raise OptionError(
            f"{factors} factors need at least {2 ** factors.bit_length()} scenarios, so the "
            f"smallest fraction is {Fraction(1, smallest)}."
        )
    if runs > (most := _MOST_SEARCHED if searched else _MOST_TWO_LEVEL):
        raise OptionError(
            f"This design has {runs:,} scenarios, and the most is {most:,}. Take a smaller "
            f"--fraction{(', or give each --generator' if searched else '')}."
        )
    return runs


def _columns(
    names: list[str], added: int, generators: Mapping[str, str]
) -> tuple[list[int], list[int]]:
    """The mask and the sign of each factor."""
    if not generators:
        base = len(names) - added
        own = [1 << index for index in range(base)]
        return own + (low_aberration(len(names), base) if added else []), [1] * len(names)
    free = [name for name in names if name not in generators]
    masks = {name: 1 << index for index, name in enumerate(free)}
    for name, product in generators.items():
        parts = {part.strip() for part in re.split(r"[:*]", product.strip().lstrip("+-"))}
        if name not in names or not parts <= set(free):
            raise OptionError(
                f"Cannot use --generator {quoted(f'{name}={product}')}. It makes one factor the "
                "product of others, such as C=A:B or C=-A:B, from among "
                f"{listed(map(quoted, free))}."
            )
        mask = sum(masks[part] for part in parts)
        if twins := [other for other in masks if masks[other] == mask]:
            raise OptionError(
                f"The generators make {quoted(name)} change with {quoted(twins[0])}, so their "
                "effects could not be told apart. Choose another product."
            )
        masks[name] = mask
    flips = [-1 if generators.get(name, "").strip().startswith("-") else 1 for name in names]
    return [masks[name] for name in names], flips


def _block_words(lengths: Floats, blocks: int) -> list[int]:
    if blocks.bit_count() != 1:
        raise OptionError(f"--blocks is one of 1, 2, 4, 8 and so on, not {blocks}.")
    words = block_words(lengths, blocks.bit_length() - 1) if blocks < len(lengths) else None
    if words is None:
        raise OptionError(
            f"With {blocks} blocks of these {len(lengths)} scenarios, a main effect would be lost "
            "in the blocks. Use fewer blocks, or a larger fraction."
        )
    return words


def _fraction_notes(
    names: list[str],
    masks: list[int],
    flips: list[int],
    resolution: float,
    aliases: dict[str, tuple[str, ...]],
) -> Iterator[str]:
    free = {mask: index for index, mask in enumerate(masks) if mask.bit_count() == 1}
    made = [
        f"{name} = {term_name(names, tuple(i for bit, i in free.items() if bit & mask), flip)}"
        for name, mask, flip in zip(names, masks, flips, strict=True)
        if mask not in free
    ]
    grade = _ROMAN[int(resolution) - 3] if resolution < 3 + len(_ROMAN) else f"{resolution:.0f}"
    yield f"A 2^({len(names)}-{len(made)}) fraction of resolution {grade}: {', '.join(made)}."
    # Those among main effects and pairs are the aliases that mislead in practice.
    chains = [
        " = ".join([term, *short])
        for term, others in aliases.items()
        if (short := [other for other in others if other.count(":") < 2])
    ]
    if chains:
        yield f"Aliases among main effects and pairs: {'; '.join(chains)}."
    else:
        yield "No main effect or pair of factors is an alias of another."
