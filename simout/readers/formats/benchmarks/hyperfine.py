"""What `hyperfine --export-json` writes: the wall time of every execution of each command."""

from collections import Counter
from typing import Any

from simout.readers.formats.benchmarks.source import Measurements, Suite
from simout.readers.naming import unique_names

_TIME, _WALL_CLOCK = "time", "time_wall_clock"


def read(entries: list[Any]) -> Suite:
    names = [_name(entry, every_parameter=False) for entry in entries]
    counts = Counter(names)
    pairs = zip(names, entries, strict=True)
    names = unique_names(_name(entry, counts[name] > 1) for name, entry in pairs)
    parts = list(map(_command, names, entries))
    others = frozenset(name for part in parts for name in part.values) - {_TIME}
    return Suite("hyperfine", parts, name_column="command", auxiliary=others)


def _parameters(entry: Any) -> dict[str, Any]:
    given = dict(entry.get("parameters") or {})
    return {key: one["value"] if isinstance(one, dict) else one for key, one in given.items()}


def _name(entry: Any, every_parameter: bool) -> str:
    """A parameter that only `--prepare` uses is not in the command, yet tells benchmarks apart."""
    name = str(entry.get("name") or entry["command"])
    unshown = [
        f"{key} = {value}"
        for key, value in _parameters(entry).items()
        if every_parameter or str(value) not in name
    ]
    return f"{name} ({', '.join(unshown)})" if unshown else name


def _command(name: str, entry: Any) -> Measurements:
    if "mean" in entry:
        executions, codes = entry.get("times"), entry.get("exit_codes") or ()
        values, units = {_TIME: list(executions or [entry["mean"]])}, {_TIME: "s"}
    else:
        executions = entry.get("measurements")
        codes = [one.get("exit_code", "0") for one in executions or ()]
        values, units = _metrics(executions or [entry["summary"]])
    # With --ignore-failure, the time of an execution that failed is recorded like any other.
    failed = sum(code != "0" for code in codes)
    return Measurements(
        name,
        values,
        units,
        _parameters(entry),
        failure=f"{failed} of {len(codes)} exit codes are not 0" if failed else None,
        is_summary=not executions,
    )


def _metrics(executions: list[Any]) -> tuple[dict[str, list[Any]], dict[str, str]]:
    """The values and units in schema 2. Wall time is also `time`, to compare with schema 1."""
    known = {key: one for run in executions for key, one in run.items() if isinstance(one, dict)}
    values, units = {}, {}
    for column, key in [(_TIME, _WALL_CLOCK), *zip(known, known, strict=True)]:
        found = (run.get(key) or {} for run in executions)
        values[column] = [one.get("value", one.get("mean")) for one in found]
        if unit := known[key].get("unit"):
            units[column] = "s" if unit == "second" else str(unit)
    return values, units
