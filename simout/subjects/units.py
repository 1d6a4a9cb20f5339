"""The unit of each result. Runs that are in different units cannot be put together."""

from collections.abc import Iterable, Iterator
from typing import Any

from simout.caveats import caveat
from simout.errors import Caveat
from simout.series.feed import Series
from simout.series.plan import Scan
from simout.series.routing.router import unlike_units
from simout.wording import listed, quoted


def common_unit(column: str, runs: Iterable[Series[Any]]) -> str | None:
    """The unit of these runs, or an error if they have several."""
    first: Series[Any] | None = None
    for run in runs:
        first = first or (run if run.unit else None)
        if first and first.unit and run.unit and run.unit != first.unit:
            files = dict.fromkeys(filter(None, [first.key.run.file, run.key.run.file]))
            raise unlike_units(listed(files) or "The input", column, first.unit, run.unit)
    return first.unit if first else None


def settle_units(scan: Scan[Any]) -> Iterator[Caveat]:
    """Fill in `scan.value_units`, and warn where only some runs say what their unit is."""
    if not any(series.unit for series in scan.series.values()):
        return
    scenarios: dict[tuple[str, object], list[Series[Any]]] = {}
    for key, series in scan.series.items():
        scenarios.setdefault((key.column, key.group), []).append(series)
    units: dict[str, dict[str | None, None]] = {}
    for (column, _), runs in scenarios.items():
        unit = common_unit(column, runs)
        if any(run.n for run in runs):
            units.setdefault(column, {})[unit] = None
        if unit and (bare := next((run for run in runs if run.n and not run.unit), None)):
            yield caveat(
                "unknown-unit",
                f"{bare.key.run.file or 'The input'} gives no unit for {quoted(column)}, and was "
                f"taken to be in {unit} like the rest. Write the unit there too.",
                column=column,
            )
    for column, found in units.items():
        if len(found) > 1:
            names = listed(unit or "none" for unit in found)
            scan.notes[f"The scenarios of {quoted(column)} have different units: {names}."] = None
        elif unit := next(iter(found)):
            scan.value_units[column] = unit
