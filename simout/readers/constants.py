"""Columns that have one value in a whole chunk: a partition key, the parameters of a run."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from simout.readers.base import BadCells, Chunk, Labels, Request
from simout.readers.values.numerals import Notation

_ANY_NUMBER = Notation(clock=True)


def with_constants(chunk: Chunk, constants: Mapping[str, str], request: Request) -> Chunk:
    """Add those of the constants that are requested."""
    numbers, labels, bad = dict(chunk.numbers), dict(chunk.labels), dict(chunk.bad)
    for name, text in constants.items():
        if name in request.labels:
            labels[name] = Labels.constant(text, chunk.rows)
        if name in request.numbers:
            value = _ANY_NUMBER.parse(text)
            numbers[name] = np.full(chunk.rows, value, np.float64)
            if value is None:
                bad[name] = BadCells.throughout(text, chunk.rows)
    return replace(chunk, numbers=numbers, labels=labels, bad=bad)
