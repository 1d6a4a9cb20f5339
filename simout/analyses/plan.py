"""The runs to make: a factorial design, or replicated Latin hypercubes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from simout.arrays import Ints
from simout.errors import OptionError
from simout.estimation.options import check_choice
from simout.experiments import plan_layout as layout
from simout.experiments.factorial_plan import added_factors, scenarios
from simout.experiments.hypercube_plan import hypercube, inverted
from simout.experiments.levels import levels_of
from simout.experiments.scenarios import level_value, ordered_levels
from simout.gates.argument_names import public
from simout.models.streams import Columns, stream
from simout.wording import counted, quoted

MOST_RUNS = 1_000_000
GREATEST_SEED = 2**31 - 2
"""Nearly every simulator and spreadsheet takes seeds up to this as they are."""
_HYPERCUBES = 10
_ORDER, _POINTS = range(2)


@dataclass(frozen=True)
class RunPlan:
    columns: Columns
    """One row for each run. `effects` and `reduce` read them back once a result is added."""
    aliases: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """A fraction's aliases, as `effects` finds them. Those of "I" are the defining relation."""
    notes: tuple[str, ...] = ()


@public
def plan(
    design: Literal["factorial", "lhs"],
    factor: Mapping[str, Any],
    *,
    replications: int | None = None,
    seed: int = 0,
    max_seed: int | None = None,
    fraction: float | str | None = None,
    generator: Mapping[str, str] | None = None,
    blocks: int | None = None,
    crn: bool = False,
    randomize: bool = False,
    points: int | None = None,
    antithetic: bool = False,
) -> RunPlan:
    """Lay out the runs of an experiment, each with its seed.

    The same arguments give the same plan, and more replications only add to it.

    Args:
        design: "factorial", or "lhs" for Latin hypercubes.
        factor: For "factorial", each factor's levels. For "lhs", its distribution, such as
            "normal:10,2", or data whose empirical distribution is meant.
        replications: How often the design is repeated; by default once, or 10 hypercubes.
        seed: It fixes the seeds of all the runs, the order and the points.
        max_seed: The greatest seed that the simulator takes.
        fraction: The share of a two-level design to run, such as "1/4".
        generator: For some factors, the interaction that sets each, such as {"d": "a:b:c"}.
        blocks: The blocks to split each replication into.
        crn: The runs of a block share their seed.
        randomize: Shuffle the order of the runs.
        points: The points of each Latin hypercube.
        antithetic: Add the mirror image of each point.

    Returns:
        The plan, whose `columns` have one row for each run.

    Raises:
        OptionError: An argument is wrong, or the design is impossible.

    Example:
        >>> len(plan("factorial", {"servers": [1, 2], "rule": ["fifo", "lifo"]}).columns["seed"])
        4
    """
    check_choice("The design", design, ("factorial", "lhs"))
    _check_names(list(factor))
    check_max_seed(max_seed)
    if seed < 0 or any(count is not None and count < 1 for count in (replications, blocks, points)):
        raise OptionError("The seed must be at least 0, and every count at least 1.")
    if design == "lhs":
        if fraction is not None or generator or blocks or crn or randomize:
            raise OptionError("Fractions, blocks, crn and randomize go only with a factorial plan.")
        if points is None:
            raise OptionError("How many points has each Latin hypercube? Give --points.")
        return _hypercubes(factor, points, replications or _HYPERCUBES, antithetic, seed, max_seed)
    if points or antithetic:
        raise OptionError("Points and antithetic runs go only with a Latin hypercube.")
    levels = {name: _levels(name, given) for name, given in factor.items()}
    added = added_factors(fraction, generator or {})
    made = _factorial(
        levels, added, generator or {}, replications or 1, blocks, crn, seed, max_seed
    )
    return _shuffled(made, seed) if randomize else made


def _check_names(names: list[str]) -> None:
    if not names:
        raise OptionError("A plan needs at least one --factor.")
    taken = set(layout.RESERVED)
    for name in names:
        if not (folded := name.strip().casefold()) or folded in taken:
            raise OptionError(f"The plan already has a column {quoted(name)}. Rename the factor.")
        taken.add(folded)


def _check_size(runs: int) -> None:
    if runs > MOST_RUNS:
        raise OptionError(
            f"This plan has more than {MOST_RUNS:,} runs. Use fewer levels, points or "
            "replications, or a --fraction."
        )


def _levels(name: str, given: str | Sequence[Any]) -> NDArray[Any]:
    """The levels from low to high as `effects` orders them, so that the aliases' signs agree."""
    values = levels_of(name, given)
    labels = [str(value) for value in values]
    if len(values) < 2 or "" in labels or len(set(map(level_value, labels))) < len(values):
        raise OptionError(
            f"Factor {quoted(name)} needs two or more different levels, as in {name}=low,high."
        )
    by_label = dict(zip(labels, values, strict=True))
    return np.array([by_label[label] for label in ordered_levels(labels)])


def _factorial(
    levels: dict[str, NDArray[Any]],
    added: int,
    generators: Mapping[str, str],
    replications: int,
    blocks: int | None,
    crn: bool,
    seed: int,
    max_seed: int | None,
) -> RunPlan:
    sizes = {name: len(own) for name, own in levels.items()}
    _check_size((math.prod(sizes.values()) >> added) * replications)
    one = scenarios(sizes, added, generators, blocks or 1)
    count = len(one.codes)
    scenario = np.tile(np.argsort(one.blocks, kind="stable"), replications)
    replication = np.repeat(np.arange(replications), count)
    block = replication * (blocks or 1) + one.blocks[scenario]
    seeds = run_seeds(seed, int(block.max()) + 1 if crn else len(scenario), max_seed)
    columns = {
        layout.RUN: np.arange(1, len(scenario) + 1),
        layout.SCENARIO: scenario + 1,
        layout.REPLICATION: replication + 1,
        **({layout.BLOCK: block + 1} if blocks or crn else {}),
        **{name: own[one.codes[scenario, i]] for i, (name, own) in enumerate(levels.items())},
        layout.SEED: seeds[block] if crn else seeds,
    }
    size = f"{counted(len(scenario), 'run')}: {counted(replications, 'replication')} of "
    size += f"{counted(count, 'scenario')}."
    advice = "With one replication the effects will have no intervals; see --replications."
    return RunPlan(
        columns, one.aliases, (size, *one.notes, *([advice] if replications == 1 else []))
    )


def _shuffled(made: RunPlan, seed: int) -> RunPlan:
    """Blocks stay together. Each run keeps its seed, so the order cannot change a result."""
    columns = made.columns
    keys = stream(seed, 0, _ORDER).random(len(columns[layout.RUN]))
    order = np.lexsort([keys, columns.get(layout.BLOCK, np.zeros(len(keys)))])
    shuffled = {name: values[order] for name, values in columns.items()}
    return replace(made, columns=shuffled | {layout.RUN: columns[layout.RUN]})


def _hypercubes(
    factors: Mapping[str, Any],
    points: int,
    replications: int,
    antithetic: bool,
    seed: int,
    max_seed: int | None,
) -> RunPlan:
    rows = points * (1 + antithetic)
    _check_size(runs := rows * replications)
    shares = np.vstack(
        [
            hypercube(stream(seed, replication, _POINTS), points, len(factors), antithetic)
            for replication in range(replications)
        ]
    )
    size = f"{counted(runs, 'run')}: {counted(replications, 'Latin hypercube')} of "
    notes = [size + counted(points, "point") + (" and their mirrors" if antithetic else "") + "."]
    if replications == 1:
        notes.append("One hypercube cannot show its error; see --replications.")
    index = np.arange(runs)
    columns = {
        layout.RUN: index + 1,
        layout.REPLICATION: index // rows + 1,
        layout.POINT: index % rows // (1 + antithetic) + 1,
        **{
            name: inverted(name, source, own, notes)
            for (name, source), own in zip(factors.items(), shares.T, strict=True)
        },
        layout.SEED: run_seeds(seed, runs, max_seed),
    }
    return RunPlan(columns, notes=tuple(notes))


def check_max_seed(max_seed: int | None) -> None:
    if max_seed is not None and not (max_seed % 1 == 0 and max_seed >= 1):
        raise OptionError(f"--max-seed takes a whole number of 1 or more, not {max_seed}.")


def run_seeds(seed: int, count: int, max_seed: int | None = None) -> Ints:
    """Distinct seeds from 1 upwards. A greater count only adds to them."""
    most = int(min(max_seed or GREATEST_SEED, GREATEST_SEED))
    if count > most:
        raise OptionError(f"--max-seed {most} leaves too few seeds for {count:,} runs. Raise it.")
    # The surplus makes up for repeats, which among a million are about 230.
    draws, firsts = count + count // 100 + 16, np.empty(0, np.int64)
    while len(firsts) < count or not len(firsts):
        drawn = np.random.SeedSequence(seed).generate_state(draws) % GREATEST_SEED % most + 1
        firsts, draws = np.unique(drawn, return_index=True)[1], 2 * draws
    seeds: Ints = drawn[np.sort(firsts)][:count].astype(np.int64)
    return seeds
