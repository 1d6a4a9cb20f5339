"""What Google Benchmark writes: an entry for each repetition, and then their aggregates."""

import re
from typing import Any

from simout.readers.formats.benchmarks.source import Measurements, Suite
from simout.readers.values.numerals import cell_kind

_TIMES = ("real_time", "cpu_time")
_BOOKKEEPING = frozenset(
    {"iterations", "threads", "repetitions", "repetition_index"}
    | {"family_index", "per_family_instance_index"}
)
_WORDS = ("name", "run_name", "label", "error_message", "skip_message")
# Old versions mark an aggregate only by its name.
_AGGREGATE = re.compile(r"(.+)_(mean|median|stddev|cv|BigO|RMS)")


def read(entries: list[Any]) -> Suite:
    repetitions: dict[str, list[Any]] = {}
    means: dict[str, Any] = {}
    names = {entry["name"] for entry in entries}
    skipped = []
    for entry in entries:
        name, aggregate = _identity(entry, names)
        if entry.get("skipped"):
            skipped.append(name)
        elif aggregate is None:
            repetitions.setdefault(name, []).append(entry)
        elif aggregate == "mean":
            means[name] = entry
    parts = [_benchmark(name, found) for name, found in repetitions.items()]
    parts += [_benchmark(name, [means[name]], True) for name in means if name not in repetitions]
    used = sum(len(part.values["real_time"]) for part in parts)
    aggregates = len(entries) - used - len(skipped)
    return Suite(
        "google-benchmark", parts, auxiliary=_BOOKKEEPING, aggregates=aggregates, skipped=skipped
    )


def _identity(entry: Any, names: set[str]) -> tuple[str, str | None]:
    """The benchmark of an entry, and which aggregate the entry is, if it is one."""
    found = _AGGREGATE.fullmatch(entry["name"])
    if "run_type" not in entry:
        is_aggregate = found and (found[1] in names or f"{found[1]}_stddev" in names)
        return (found[1], found[2]) if found and is_aggregate else (entry["name"], None)
    if entry["run_type"] != "aggregate":
        return str(entry.get("run_name", entry["name"])), None
    stem, _, ending = entry["name"].rpartition("_")
    return str(entry.get("run_name", stem)), str(entry.get("aggregate_name", ending))


def _benchmark(name: str, entries: list[Any], is_summary: bool = False) -> Measurements:
    counters = [
        key
        for entry in entries
        for key, value in entry.items()
        if key not in _WORDS and isinstance(value, str) and cell_kind(value) == "number"
    ]
    errors = [entry for entry in entries if entry.get("error_occurred")]
    return Measurements(
        name,
        {
            key: [None if entry.get("error_occurred") else entry.get(key) for entry in entries]
            for key in dict.fromkeys([*_TIMES, *counters])
        },
        dict.fromkeys(_TIMES, str(entries[0].get("time_unit", "ns"))),
        failure=str(errors[0].get("error_message") or "an error") if errors else None,
        is_summary=is_summary,
    )
