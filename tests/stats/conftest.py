"""Fixtures for the tests of pure statistics."""

import pytest

from simout.accumulators.cells import Cells, TimeCells


@pytest.fixture(scope="session")
def trace_of():
    """Makes the trace of an array or, given durations, of a step function."""

    def make(values, durations=None):
        cells = Cells() if durations is None else TimeCells()
        cells.add(values, *([] if durations is None else [durations]))
        return cells.trace()

    return make


@pytest.fixture(scope="session")
def simulate():
    """Gives the waits of a queue or the values of an AR(1), as one array."""

    def run(model, n, seed=0):
        chunk = next(model.chunks(n, seed, size=n))
        return chunk["wait" if "wait" in chunk else "value"]

    return run
