"""What `hyperfine --export-json` writes: the wall time of every execution of each command."""

from typing import Any

from simout.readers.formats.benchmarks.source import Measurements, Suite
from simout.readers.naming import unique_names


def read(entries: list[Any]) -> Suite:
    names = unique_names(str(entry["command"]) for entry in entries)
    return Suite("hyperfine", list(map(_command, names, entries)), name_column="command")


def _command(name: str, entry: Any) -> Measurements:
    times = list(entry.get("times") or ())
    # With --ignore-failure, the time of an execution that failed is recorded like any other.
    failed = sum(code != "0" for code in entry.get("exit_codes") or ())
    return Measurements(
        name,
        {"time": times or [entry["mean"]]},
        {"time": "s"},
        dict(entry.get("parameters") or {}),
        failure=f"{failed} of {len(times)} exit codes are not 0" if failed else None,
        is_summary=not times,
    )
