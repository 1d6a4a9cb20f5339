"""Latin hypercubes, and their mapping to the distributions of a model's inputs."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simout.accumulators.spool import chained
from simout.arrays import Floats
from simout.errors import OptionError
from simout.series.inputs import Data, Input
from simout.series.scan import Plan
from simout.series.sinks import Recording
from simout.stats.distributions.named import parse_distribution
from simout.stats.order_statistics import order_statistics
from simout.subjects.reading import read
from simout.wording import counted, listed, quoted

_EMPIRICAL = "empirical:"


def hypercube(rng: np.random.Generator, points: int, factors: int, antithetic: bool) -> Floats:
    """Shares strictly within 0 and 1. With `antithetic`, each row is followed by its mirror."""
    from scipy.stats import qmc  # slow to import

    shares: Floats = np.clip(
        qmc.LatinHypercube(factors, rng=rng).random(points), 2**-53, 1 - 2**-53
    )
    return np.hstack([shares, 1 - shares]).reshape(-1, factors) if antithetic else shares


def inverted(name: str, source: Any, shares: Floats, notes: list[str]) -> NDArray[Any]:
    """`source` is NAME:PARAMETERS, empirical:FILE[:COLUMN], or the data themselves."""
    if not isinstance(source, str):
        return _empirical(name, source, None, shares, notes)
    if source.startswith(_EMPIRICAL):
        return _empirical(name, *empirical_source(source), shares, notes)
    distribution = parse_distribution(source, complete=True)
    values = distribution.quantiles(shares)
    if not np.isfinite(values).all():
        raise OptionError(f"{quoted(source)} gives values too large for a float. Use other units.")
    return values.astype(np.int64) if distribution.discrete else values


def empirical_source(text: str) -> tuple[str, str | None]:
    """The file and the column. Either may hold a colon, so the file system settles it."""
    rest = text.removeprefix(_EMPIRICAL)
    splits = [(rest[:at], rest[at + 1 :]) for at in range(len(rest)) if rest[at] == ":"]
    if os.path.exists(rest) or not splits:
        return rest, None
    return next((split for split in splits[::-1] if os.path.exists(split[0])), splits[-1])


def _empirical(
    name: str, data: Data, column: str | None, shares: Floats, notes: list[str]
) -> Floats:
    reading = read(Input.of(data, column=column or (), time_weighted=False), Plan(Recording))
    if len(reading.columns) > 1:
        raise OptionError(
            f"The data for {quoted(name)} have the columns {listed(map(quoted, reading.columns))}. "
            "Name one, as in empirical:FILE:COLUMN."
        )
    runs = [run for subject in reading.subjects() for run in subject.runs]
    n, missing = sum(run.n for run in runs), sum(run.missing for run in runs)
    skipped = f", less {missing:,} missing" if missing else ""
    notes.append(
        f"{quoted(name)} is drawn from the {counted(n, 'value')} of "
        f"{quoted(reading.columns[0])}{skipped}."
    )
    notes += [caveat.message for caveat in reading.scan.caveats if caveat.code != "run-column"]
    ranks = np.clip(np.ceil(shares * n).astype(np.int64) - 1, 0, n - 1)
    spools = [run.sink.values for run in runs]
    return order_statistics(lambda: ((block, None) for block in chained(spools)), n, ranks)
