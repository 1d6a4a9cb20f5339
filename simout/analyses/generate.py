"""Traces with a known answer."""

from collections.abc import Iterator
from typing import Protocol

import numpy as np

from simout.arrays import Ints
from simout.errors import OptionError
from simout.gates.argument_names import public
from simout.models.queue import Queue
from simout.models.streams import Columns


class Model(Protocol):
    def chunks(self, n: int, seed: int, replication: int = 0) -> Iterator[Columns]: ...


@public
def generate(
    model: Model, n: int, *, seed: int = 0, replications: int = 1, in_system: bool = False
) -> Iterator[Columns]:
    """Make a trace with a known answer.

    Args:
        model: A `Queue`, an `AR1`, an `LCG` or a `Sampler`.
        n: The values in each replication.
        seed: The same seed gives the same random numbers, whatever the model's settings.
        replications: The runs to make. Several get a column `run`.
        in_system: For a queue, give the number present at each event up to its n-th arrival.

    Returns:
        Chunks, each of which maps the names of columns to arrays.

    Raises:
        OptionError: An argument is wrong.

    Example:
        >>> from simout import Queue
        >>> sum(len(chunk["wait"]) for chunk in generate(Queue(0.8), 100))
        100
    """
    if n < 1 or replications < 1 or seed < 0:
        raise OptionError(
            "The length and the replications must be at least 1, and the seed at least 0."
        )
    chunks = model.chunks
    if in_system:
        if not isinstance(model, Queue):
            raise OptionError("Only a queue has a number in the system.")
        chunks = model.path_chunks
    return (
        chunk if replications == 1 else {"run": _filled(chunk, replication + 1), **chunk}
        for replication in range(replications)
        for chunk in chunks(n, seed, replication)
    )


def _filled(chunk: Columns, number: int) -> Ints:
    return np.full(len(next(iter(chunk.values()))), number)
