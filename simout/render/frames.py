"""A report as a data frame: one row for each result, and a column for each factor and field."""

import json
from collections.abc import Iterator
from importlib import import_module
from typing import Any

import pyarrow as pa

from simout.errors import OptionError
from simout.estimation.results import Report, Result
from simout.experiments.scenarios import level_value
from simout.render.json_output import published


def to_arrow(report: Report[Any]) -> Any:
    rows = [dict(_cells(result)) for result in report]
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = {}
    for factor in dict.fromkeys(name for result in report for name in result.group):
        levels = [result.group.get(factor) for result in report]
        columns[f"group.{factor}" if factor in names else factor] = _levels(levels)
    for name in names:
        cells = pa.array([row.get(name) for row in rows], from_pandas=True)
        is_undefined = cells.type == pa.null() and isinstance(rows[0].get(name), float)
        columns[name] = cells.cast(pa.float64()) if is_undefined else cells
    return pa.table(columns)


def to_pandas(report: Report[Any]) -> Any:
    _library("pandas")
    return to_arrow(report).to_pandas()


def to_polars(report: Report[Any]) -> Any:
    return _library("polars").DataFrame(to_arrow(report))


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        raise OptionError(
            f"This needs {name}: `pip install {name}`. to_arrow() does not."
        ) from None


def _cells(result: Result) -> Iterator[tuple[str, Any]]:
    """The fields of the JSON. Warnings are their codes, and other nested fields stay JSON."""
    for name, value in published(result).items():
        if name == "warnings":
            yield name, " ".join(dict.fromkeys(warning.code for warning in result.warnings))
        elif isinstance(value, list | dict):
            yield from [] if name == "group" else [(name, json.dumps(value))]
        else:
            own = getattr(result, name)
            yield name, float("nan") if value is None and isinstance(own, float) else value


def _levels(labels: list[str | None]) -> Any:
    """Levels that are all numbers become numbers, so that they sort and plot as such."""
    values = [level_value(label) if label else None for label in labels]
    exact = all(v is None or (not isinstance(v, str) and abs(v) < 2**53) for v in values)
    return pa.array(values if exact and len(set(values)) == len(set(labels)) else labels)
