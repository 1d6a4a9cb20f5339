"""What the models share: seeded streams, chunk sizes and checks of parameters."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simout.errors import OptionError

Columns = dict[str, NDArray[Any]]

CHUNK = 65_536


def stream(seed: int, replication: int, purpose: int) -> np.random.Generator:
    """An independent stream for each purpose in each replication, whatever the model's settings."""
    if seed < 0 or replication < 0:
        raise OptionError("A seed or replication number cannot be negative. Use 0 or more.")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(replication, purpose)))


def spans(n: int, size: int) -> Iterator[tuple[int, int]]:
    """The start and the length of each chunk of `n` items."""
    for start in range(0, n, size):
        yield start, min(size, n - start)


def require_positive(name: str, value: float) -> None:
    if not 0 < value < math.inf:
        raise OptionError(f"The {name} is {value:g}. Give a finite number above 0.")
