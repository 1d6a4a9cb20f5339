"""What pytest-benchmark writes: for each test, the time of one call in each of its rounds."""

from typing import Any

from simout.readers.formats.benchmarks.source import Measurements, Suite


def read(entries: list[Any]) -> Suite:
    return Suite("pytest-benchmark", list(map(_test, entries)))


def _test(entry: Any) -> Measurements:
    # --benchmark-save leaves the rounds out, unless --benchmark-save-data is given too.
    rounds = list(entry["stats"].get("data") or ())
    return Measurements(
        str(entry.get("fullname") or entry["name"]),
        {"time": rounds or [entry["stats"]["mean"]]},
        {"time": "s"},
        dict(entry.get("params") or {}),
        is_summary=not rounds,
    )
