"""Many short runs of an M/M/1 queue with mean service 1, made quickly."""

import math

import numpy as np

from simout.arrays import Floats


def settled_waits(
    rng: np.random.Generator, load: float, runs: int, n: int, service: float = 1.0
) -> Floats:
    """One run to a row. Each starts in steady state, or empty if there is none.

    Generators in the same state give common random numbers for different `service` times.
    """
    rho, start = load * service, rng.random(runs)
    first = np.maximum(np.log(rho / start), 0) * service / (1 - rho) if rho < 1 else 0 * start
    steps = service * rng.exponential(size=(runs, n - 1)) - rng.exponential(1 / load, (runs, n - 1))
    # Lindley's recursion: the walk, less its lowest point so far below 0.
    walk = np.cumsum(np.column_stack([first, steps]), axis=1)
    return walk - np.minimum(np.minimum.accumulate(walk, axis=1), 0)


def waits_of(steps: Floats) -> Floats:
    """The waits from empty, one run to a row. A step is a service less the gap that follows it."""
    walk = np.cumsum(np.column_stack([np.zeros(len(steps)), steps]), axis=1)
    return walk - np.minimum.accumulate(walk, axis=1)


def wait_quantile(load: float, p: float, service: float = 1.0) -> float:
    return service * math.log(load * service / (1 - p)) / (1 - load * service)


def wait_tail(load: float, x: float, service: float = 1.0) -> float:
    return load * service * math.exp(-(1 - load * service) * x / service)


def as_table(runs: Floats) -> dict[str, Floats]:
    return {"run": np.repeat(np.arange(len(runs)), runs.shape[1]), "wait": runs.ravel()}
