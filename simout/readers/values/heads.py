"""Describe a column from its first values."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simout.arrays import Floats
from simout.readers.base import Column
from simout.readers.values.numerals import Kind, Notation, cell_kind, column_kind

HEAD_ROWS = 400

_PANDAS_INDEX = re.compile(r"Unnamed: 0(?:\.\d+)*|__index_level_\d+__|__null_dask_index__")


def is_pandas_index(name: str) -> bool:
    """The names that an unnamed index gets when a frame is saved, or read and saved again."""
    return _PANDAS_INDEX.fullmatch(name) is not None


def is_serial(values: Floats) -> bool:
    """Whole numbers that go up in steps of at most one, as those of rows or runs do."""
    if len(values) < 2 or not np.isfinite(values).all() or values[0] % 1:
        return False
    return bool(values[-1] > values[0] and np.isin(np.diff(values), (0, 1)).all())


def number_column(
    name: str, values: Floats, *, named: bool = True, auxiliary: bool = False
) -> Column:
    head = values[:HEAD_ROWS]
    kind: Kind = "number" if np.isfinite(head).any() else "empty"
    return Column(name, kind, head, named, auxiliary)


def text_column(
    name: str,
    texts: Sequence[str],
    notation: Notation,
    *,
    named: bool = True,
    auxiliary: bool = False,
) -> Column:
    """A column whose cells are written as text, whatever they mean."""
    kind = column_kind(cell_kind(text, notation.na) for text in texts)
    if kind not in ("number", "clock"):
        return Column(name, kind, named=named, auxiliary=auxiliary)
    quiet = replace(notation, on_doubt=None, clock=kind == "clock")
    head = np.array([quiet.parse(text) for text in texts], np.float64)
    return Column(name, kind, head, named, auxiliary)


def string_column(
    name: str,
    texts: Sequence[str],
    na: tuple[str, ...] = (),
    *,
    named: bool = True,
    auxiliary: bool = False,
) -> Column:
    """Strings in a format that has numbers of its own, and so no decimal comma: "1,5" is text."""
    notation = Notation(na=na)
    column = text_column(name, texts, notation, named=named, auxiliary=auxiliary)
    is_unread = column.kind == "number" and not np.isfinite(column.head).any()
    if is_unread and any(notation.parse(text) is None for text in texts):
        return Column(name, "text", named=named, auxiliary=auxiliary)
    return column


def constant_column(name: str, texts: Sequence[str]) -> Column:
    """Bookkeeping that has one of `texts` in each part of the input."""
    return Column(name, column_kind(map(cell_kind, texts)), auxiliary=True)
