"""A report as a data frame: one row for each result, and a column for each factor and field."""

import json
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import pyarrow as pa

from simout.errors import OptionError
from simout.estimation.results import Report, Result
from simout.experiments.scenarios import level_value
from simout.render.json_output import published
from simout.series.feed import RunId


def to_arrow(report: Report[Any], runs: bool = False) -> Any:
    if runs:
        return _table_of_runs(report)
    rows = [dict(_cells(result)) for result in report]
    names = list(dict.fromkeys(name for row in rows for name in row))
    columns = {}
    scenarios = list(map(_scenario, report))
    for factor in dict.fromkeys(name for scenario in scenarios for name in scenario):
        levels = [scenario.get(factor) for scenario in scenarios]
        columns[f"group.{factor}" if factor in names else factor] = _levels(levels)
    for name in names:
        cells = pa.array([row.get(name) for row in rows], from_pandas=True)
        is_undefined = cells.type == pa.null() and isinstance(rows[0].get(name), float)
        columns[name] = cells.cast(pa.float64()) if is_undefined else cells
    return pa.table(columns)


def to_pandas(report: Report[Any], runs: bool = False) -> Any:
    _library("pandas")
    return to_arrow(report, runs).to_pandas()


def to_polars(report: Report[Any], runs: bool = False) -> Any:
    return _library("polars").DataFrame(to_arrow(report, runs))


def _scenario(result: Result) -> Mapping[str, str]:
    """In a comparison, the factors that name the system count too."""
    levels = getattr(result, "levels", None)
    if not isinstance(levels, Mapping):
        levels = next((values.levels for values in getattr(result, "by_run", ())), {})
    return {**result.group, **{name: level for name, level in levels.items() if name != "system"}}


def _table_of_runs(report: Report[Any]) -> Any:
    scenarios: dict[tuple[tuple[str, str], ...], dict[RunId, dict[str, Any]]] = {}
    # A comparison lists its baseline last, and the table has it first.
    parts = [values for result in report for values in getattr(result, "by_run", ())[::-1]]
    for levels, ids, statistics in {id(values): values for values in parts}.values():
        runs = scenarios.setdefault(tuple(levels.items()), {})
        for name, values in statistics.items():
            for run, value in zip(ids, values.tolist(), strict=True):
                runs.setdefault(run, {})[name] = value
    rows = [(dict(key), run, own) for key, runs in scenarios.items() for run, own in runs.items()]
    if not rows:
        raise OptionError(
            "These results have no table of runs. It takes several runs of each scenario, in "
            "`ci`, `sweep`, `compare` or `run`."
        )
    names = dict.fromkeys(name for _, _, own in rows for name in own)
    columns = {
        f"group.{factor}" if factor in names else factor: _levels([r[0].get(factor) for r in rows])
        for factor in dict.fromkeys(name for levels, _, _ in rows for name in levels)
    }
    if any(run.label for _, run, _ in rows):
        columns["run.name" if "run" in (*columns, *names) else "run"] = _levels(
            [run.label for _, run, _ in rows]
        )
    if len({run.file for _, run, _ in rows}) > 1 and report.study is None:
        columns.setdefault("file", pa.array([run.file for _, run, _ in rows]))
    for name in names:
        columns[name] = pa.array([own.get(name) for _, _, own in rows], from_pandas=True)
    return pa.table(columns)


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
