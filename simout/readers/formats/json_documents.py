"""The ways in which one JSON object holds a whole table, as pandas and others write it."""

from collections.abc import Iterable
from itertools import zip_longest
from typing import Any

from simout.readers.naming import unique_names
from simout.readers.values.numerals import cell_kind


def rows_of(document: dict[str, Any]) -> list[Any] | None:
    """The rows of the table that an object holds, or None. Numbers are still text here."""
    values = list(document.values())
    data, names = document.get("data"), document.get("columns")
    if isinstance(data, list):
        keys = document.keys() - {"index"}
        if keys == {"columns", "data"} and isinstance(names, list) and _all_are(list, data):
            return _indexed(document, [_named(names, row) for row in data])
        if keys == {"name", "data"} and "index" in document:
            return _indexed(document, [_named([document["name"] or "value"], [x]) for x in data])
        if keys == {"schema", "data"}:
            return data
    if not values:
        return None
    if _all_are(list, values):
        return [dict(zip(document, row, strict=True)) for row in zip_longest(*values)]
    if _all_are(dict, values) and all(map(_is_index, values)):
        index = dict.fromkeys(key for column in values for key in column)
        return [{name: column.get(key) for name, column in document.items()} for key in index]
    return values if len(values) > 1 and _is_index(document) else None


def _all_are(kind: type, values: list[Any]) -> bool:
    return all(isinstance(value, kind) for value in values)


def _is_index(keys: Iterable[str]) -> bool:
    """Words would rather be the fields of one record, like "mean" and "sd"."""
    return {cell_kind(key) for key in keys} in ({"number"}, {"clock"})


def _named(names: list[Any], row: list[Any]) -> dict[str, Any]:
    return dict(zip(unique_names(map(str, names)), row, strict=False))


def _indexed(document: dict[str, Any], rows: list[dict[str, Any]]) -> list[Any]:
    """An index of names is kept, since it may tell the scenarios apart."""
    index = document.get("index")
    if not isinstance(index, list) or len(index) != len(rows) or _is_index(map(str, index)):
        return rows
    return [{"index": key} | row for key, row in zip(index, rows, strict=True)]
