"""The automatic interval for the mean on other kinds of process, and where it fails."""

from collections.abc import Iterator

from benchmarks.coverage.mean import MEDIUM, SHORT, by_length
from benchmarks.coverage.processes import BEYOND_REACH, FURTHER
from benchmarks.coverage.tables import Table


def tables(seeds: range) -> Iterator[Table]:
    yield from by_length("Further processes", FURTHER, (MEDIUM, 5_000, SHORT), seeds)
    yield from by_length(
        "A bias too slow to see", BEYOND_REACH, (MEDIUM, SHORT), seeds, gated=False
    )
