"""What JMH writes with `-rf json`: the score of every iteration in each fork of a benchmark.

The iterations of one fork share a virtual machine and are not independent, so a fork is a run.
"""

import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from simout.readers.formats.benchmarks.source import Measurements, Suite

_SCORE, _FORK = "score", "fork"


def read(entries: list[Any]) -> Suite:
    names = list(map(_name, entries))
    counts = Counter(names)
    parts: list[Measurements] = []
    for name, entry in zip(names, entries, strict=True):
        parts += _forks(f"{name} ({entry['mode']})" if counts[name] > 1 else name, entry)
    secondary = frozenset(name for part in parts for name in part.values) - {_SCORE}
    return Suite("jmh", parts, run_column=_FORK, auxiliary=secondary)


def _name(entry: Any) -> str:
    parameters = ",".join(f"{key}={value}" for key, value in (entry.get("params") or {}).items())
    name = f"{entry['benchmark']}[{parameters}]" if parameters else str(entry["benchmark"])
    threads = entry.get("threads", "1")
    return name if threads == "1" else f"{name} on {threads} threads"


def _forks(name: str, entry: Any) -> Iterator[Measurements]:
    settings = {**(entry.get("params") or {}), "mode": entry.get("mode", "")}
    metrics = {_SCORE: entry["primaryMetric"], **(entry.get("secondaryMetrics") or {})}
    for column, metric in metrics.items():
        forks = _iterations(metric)
        for number, scores in enumerate(forks or [[metric["score"]]], 1):
            yield Measurements(
                name,
                {column: scores},
                {column: str(metric["scoreUnit"])} if "scoreUnit" in metric else {},
                settings | {_FORK: number},
                is_summary=not forks and column == _SCORE,
            )


def _iterations(metric: Any) -> list[list[Any]]:
    """The scores of each fork. In the mode `sample`, an iteration is a histogram."""
    if histograms := metric.get("rawDataHistogram"):
        return [list(map(_mean, fork)) for fork in histograms]
    return [list(fork) for fork in metric.get("rawData") or ()]


def _mean(histogram: list[list[str]]) -> float | None:
    total = sum(float(count) for _, count in histogram)
    return math.fsum(float(x) * float(count) for x, count in histogram) / total if total else None
