"""Run the trials of a case on all cores. Each has its own seed, so the cores change no figure."""

import multiprocessing
import os
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

_FEWEST_TO_SHARE = 200
_trial: Callable[[int], object]


def trials(trial: Callable[[int], T], seeds: range) -> list[T]:
    """The outcome for each seed. Forked workers inherit `trial`, so it may be a closure."""
    global _trial
    cores = int(os.environ.get("COVERAGE_CORES") or os.cpu_count() or 1)
    if (
        cores < 2
        or len(seeds) < _FEWEST_TO_SHARE
        or "fork" not in multiprocessing.get_all_start_methods()
    ):
        return [trial(seed) for seed in seeds]
    _trial = trial
    with multiprocessing.get_context("fork").Pool(cores) as pool:
        return pool.map(_run, seeds, chunksize=max(len(seeds) // (8 * cores), 1))


def _run(seed: int) -> object:
    return _trial(seed)
