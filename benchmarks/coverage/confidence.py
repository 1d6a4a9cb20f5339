"""The automatic interval at other confidence levels."""

from collections.abc import Iterator

from benchmarks.coverage.mean import MEDIUM, measure
from benchmarks.coverage.processes import NORMAL, SLOW_UNDER_NOISE, ar1, mh2, mm1
from benchmarks.coverage.tables import Figure, Table

_LEAST = {0.90: 0.87, 0.99: 0.975}


def tables(seeds: range) -> Iterator[Table]:
    rows = []
    for process in (
        mm1(0.8),
        mm1(0.9, 113),
        mh2(0.8, 2),
        ar1(0.995, -10),
        SLOW_UNDER_NOISE[1],
        NORMAL,
    ):
        row: list[str | Figure] = [process.name]
        for confidence, least in _LEAST.items():
            score, width = measure(process, (MEDIUM,), seeds, confidence)[MEDIUM]
            row += [Figure(score.coverage, least=least), Figure(width, ".2f")]
        rows.append(row)
    yield Table(
        f"At 90% and 99%, {MEDIUM:,} observations",
        "Targets: coverage at least 87% and 97.5%.",
        ("Process", "Coverage at 90%", "Width", "Coverage at 99%", "Width"),
        rows,
    )
