"""The factorial design that the data turn out to hold, and the terms that it can estimate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from simout.accumulators.frame import Frame
from simout.accumulators.moments import ROUNDING
from simout.arrays import Floats, Ints
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks.degenerate import TOO_LARGE
from simout.experiments.scenarios import Parts, level_value, ordered_levels
from simout.stats.experiments.aliasing import (
    Aliasing,
    Term,
    find_aliasing,
    term_columns,
    term_df,
    term_name,
)
from simout.stats.experiments.least_squares import BlockTable, estimable, information
from simout.wording import counted, listed, quoted

_MOST_SCENARIOS = 20_000
_MOST_COLUMNS = 2048
_MOST_ENTRIES = 10_000_000


@dataclass(frozen=True)
class Factorial:
    factors: list[str]
    levels: list[list[str]]
    """The levels of each factor, from low to high."""
    codes: Ints
    """The level numbers of each scenario."""
    grid: BlockTable
    frame: Frame
    """The origin and unit of the grid's values."""

    @property
    def sizes(self) -> list[int]:
        return [len(levels) for levels in self.levels]

    @property
    def noise(self) -> float:
        """A spread up to this, in the frame's unit, may be nothing but rounding."""
        low, high = self.frame.low / self.frame.scale, self.frame.high / self.frame.scale
        return ROUNDING * max(-low, high) + 1e-12 * (high - low)

    @property
    def replicated(self) -> bool:
        return bool(self.grid.counts.sum(axis=1).max() > 1)

    @property
    def repeats_itself(self) -> bool:
        """Every replication of a scenario gave the same value."""
        grid, held = self.grid, self.grid.counts > 0
        highest = grid.means.max(axis=1, where=held, initial=-np.inf)
        lowest = grid.means.min(axis=1, where=held, initial=np.inf)
        spread = max((highest - lowest).max(), math.sqrt(grid.squares.max() / grid.counts.max()))
        return self.replicated and spread <= self.noise

    def name(self, term: Term, sign: int = 1) -> str:
        return term_name(self.factors, term, sign)


@dataclass
class Terms:
    aliasing: Aliasing
    columns: dict[Term, Floats] = field(default_factory=dict)
    confounded: list[Term] = field(default_factory=list)
    """These never change within a block."""
    warnings: list[Caveat] = field(default_factory=list)


def design_of(parts: Parts, blocked: bool, low: Mapping[str, str], strict: bool) -> Factorial:
    """The last label is the block, if `blocked`. Unless `strict`, a factor may never change."""
    levels = {
        index: _levels(name, [key[index] for key in parts.units], low)
        for index, name in enumerate(parts.names[: -1 if blocked else None])
    }
    fixed = [index for index in levels if len(levels[index]) < 2]
    if fixed and (strict or len(fixed) == len(levels)):
        raise DataError(
            f"the factor {quoted(parts.names[fixed[0]])} has only the level "
            f"{quoted(levels[fixed[0]][0])}, so it has no effect to estimate. Vary it, or leave "
            "it out."
        )
    numbers = {
        index: {level: number for number, level in enumerate(own)}
        for index, own in levels.items()
        if index not in fixed
    }
    cells = np.array([[own[key[index]] for index, own in numbers.items()] for key in parts.units])
    codes, rows = np.unique(cells, axis=0, return_inverse=True)
    blocks, columns = np.unique([key[-1] * blocked for key in parts.units], return_inverse=True)
    if len(codes) > _MOST_SCENARIOS or len(codes) * len(blocks) > _MOST_ENTRIES:
        raise DataError(
            f"{counted(len(codes), 'scenario')} in {counted(len(blocks), 'block')} are too many. "
            "Check that each factor has only a few levels, and that --block names the right column."
        )
    counts, means, stds, lows, highs = np.array([part[:5] for part in parts.units.values()]).T
    if np.isinf(stds).any():
        raise DataError(TOO_LARGE)
    frame = Frame()
    frame.fit(np.concatenate([lows, highs]))
    means, stds = frame.deviations(means), np.nan_to_num(stds) / frame.scale
    grids = np.zeros((3, len(codes), len(blocks)))
    grids[:, rows.ravel(), columns] = counts, means, stds * stds * (counts - 1)
    factors = [parts.names[index] for index in numbers]
    return Factorial(
        factors, [levels[index] for index in numbers], codes, BlockTable(*grids), frame
    )


def _levels(factor: str, labels: list[str], low: Mapping[str, str]) -> list[str]:
    levels = ordered_levels(labels)
    for name, wanted in low.items():
        if name.strip().casefold() == factor.strip().casefold():
            levels.sort(key=lambda level: level_value(level) != level_value(wanted))
            if level_value(levels[0]) != level_value(wanted):
                raise DataError(
                    f"{quoted(factor)} has no level {quoted(wanted)} (--low). It has "
                    f"{listed(map(quoted, levels))}."
                )
    return levels


def choose_terms(design: Factorial, order: int | None) -> Terms:
    """Main effects, then each order of interactions as long as all of it can be estimated."""
    sizes, counts = design.sizes, design.grid.counts
    terms = Terms(find_aliasing(design.codes, sizes))
    wanted = [term for term in terms.aliasing.aliases if 0 < len(term) <= (order or len(sizes))]
    # With every scenario run in every block, any term can be told from the others.
    complete = len(design.codes) == math.prod(sizes) and bool(counts.all())
    for size, group in groupby(wanted, len):
        batch = list(group)
        width = sum(term_df(sizes, term) for term in [*terms.columns, *batch])
        if width >= len(design.codes):
            return _stopped(design, terms, size)
        if width > min(_MOST_COLUMNS, _MOST_ENTRIES // len(design.codes)):
            return _stopped(design, terms, size, too_many=True)
        columns = {term: term_columns(design.codes, sizes, term) for term in batch}
        lost = [term for term in batch if not complete and _within_blocks(columns[term], counts)]
        columns = terms.columns | {term: columns[term] for term in batch if term not in lost}
        if columns and not complete:
            known = information(np.hstack(list(columns.values())), counts)
            if not estimable(known, counts.sum()):
                return _stopped(design, terms, size)
        terms.columns = columns
        terms.confounded += lost
    if not terms.columns:
        raise DataError(
            "no factor changes within a block, so no effect can be estimated. Leave out --block, "
            "unless several scenarios share a seed."
        )
    return terms


def _within_blocks(columns: Floats, counts: Floats) -> bool:
    return bool(np.abs(information(columns, counts)).max() < 1e-9 * math.sqrt(counts.sum()))


def _stopped(design: Factorial, terms: Terms, size: int, too_many: bool = False) -> Terms:
    if not terms.columns:
        most = max(range(len(design.sizes)), key=design.sizes.__getitem__)
        raise DataError(
            f"the main effects cannot be told apart in these {len(design.codes):,} scenarios, or "
            f"are too many ({quoted(design.factors[most])} has {design.sizes[most]:,} levels). "
            "Name fewer factors, run more scenarios, or leave out centre points with --where."
        )
    if too_many:
        reason = "are too many to estimate"
    else:
        reason = "cannot all be told from the other terms in these scenarios and blocks"
    message = (
        f"The interactions of {size} or more factors {reason}, so they count as 0. If they are "
        "not, they bias the effects. Run the missing scenarios, or accept it with "
        f"--order {size - 1}."
    )
    terms.warnings.append(caveat("incomplete-design", message))
    return terms
