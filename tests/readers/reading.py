"""Read an input whole, into plain lists that are easy to compare."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from simout.readers.base import Declared, InputColumn, ReadOptions, Request, Source
from simout.readers.ledger import Account
from simout.readers.opening import open_source


@dataclass
class Table:
    columns: dict[str, InputColumn]
    declared: Declared
    layout: dict
    values: dict[str, list] = field(default_factory=dict)
    """Text columns as labels, all others as numbers with None for missing."""
    bad: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The place and text of each column's first bad cell."""
    places: list[str] = field(default_factory=list)
    caveats: dict[str, str] = field(default_factory=dict)
    account: Account = field(default_factory=Account)

    @property
    def outputs(self) -> list[str]:
        return [name for name, column in self.columns.items() if not column.auxiliary]


def drain(source: Source, request: Request | None = None) -> Table:
    table = Table({c.name: c for c in source.columns}, source.declared, source.layout)
    assert len(table.columns) == len(source.columns)
    assert "" not in table.columns
    request = request or Request(
        tuple(c.name for c in source.columns if c.kind != "text"),
        tuple(c.name for c in source.columns if c.kind == "text"),
    )
    table.values = {name: [] for name in (*request.numbers, *request.labels)}
    for chunk in source.chunks(request):
        assert set(chunk.labels) == set(request.labels)
        for name, values in chunk.numbers.items():
            assert values.shape == (chunk.rows,)
            table.values[name] += [None if math.isnan(x) else x for x in values.tolist()]
        for name, labels in chunk.labels.items():
            assert labels.codes.shape == (chunk.rows,)
            table.values[name] += [labels.names[code] for code in labels.codes.tolist()]
        for name, bad in chunk.bad.items():
            row = int(bad.rows[0])
            table.bad.setdefault(name, (_short(chunk.locate(row)), bad.text(row)))
        table.places += [_short(chunk.locate(row)) for row in range(chunk.rows)]
    table.caveats = {caveat.code: caveat.message for caveat in source.ledger.caveats}
    table.account = source.ledger.account
    return table


def read_path(path: Path | str, request: Request | None = None, **options) -> Table:
    source = open_source(str(path), ReadOptions(**options))
    try:
        return drain(source, request)
    finally:
        source.close()


def _short(place: str) -> str:
    return place.rpartition("/")[2]


def warnings_of(report) -> dict[str, bool]:
    """The code of each warning, and whether it holds a gate back."""
    found: dict[str, bool] = {}
    for warning in (warning for result in report for warning in result.warnings):
        found[warning.code] = found.get(warning.code, False) or warning.holds_gate
    return found


def means_of(report) -> dict[str, float]:
    """The means of `describe`, by the values of the scenario or else by column."""
    return {" ".join(result.group.values()) or result.column: result.mean for result in report}


def noisy(count: int, mean: float = 10.0, seed: int = 0) -> list[float]:
    return (mean + np.random.default_rng(seed).normal(size=count)).round(3).tolist()


def lines(*rows) -> str:
    """A text with one line for each item, or for each item of an item that is no text."""
    flat = (row for item in rows for row in ([item] if isinstance(item, str) else item))
    return "".join(f"{row}\n" for row in flat)
