"""Describe a column from its first values."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from simout.arrays import Floats
from simout.patterns import pattern
from simout.readers.base import InputColumn, ReadOptions
from simout.readers.values.clocks import shown_day_first
from simout.readers.values.numerals import PLAIN, Kind, Notation, cell_kind, column_kind
from simout.readers.values.units import dimension, split_quantity

HEAD_ROWS = 400

_PLAIN = pattern(PLAIN)
_PANDAS_INDEX = re.compile(r"Unnamed: 0(?:\.\d+)*|__index_level_\d+__|__null_dask_index__")


def is_pandas_index(name: str) -> bool:
    """The names that an unnamed index gets when a frame is saved, or read and saved again."""
    return _PANDAS_INDEX.fullmatch(name) is not None


def is_serial(values: Floats) -> bool:
    """Whole numbers that go up in steps of at most one, as those of rows or runs do."""
    if len(values) < 2 or not np.isfinite(values).all() or values[0] % 1:
        return False
    steps = np.diff(values)
    return bool(values[-1] > values[0] and ((steps == 0) | (steps == 1)).all())


def number_column(
    name: str, values: Floats, *, named: bool = True, auxiliary: bool = False
) -> InputColumn:
    head = values[:HEAD_ROWS]
    kind: Kind = "number" if np.isfinite(head).any() else "empty"
    words = ("nan",) if kind == "empty" and len(head) else ()
    return InputColumn(name, kind, head, named, auxiliary, words=words)


def text_column(
    name: str,
    texts: Sequence[str],
    notation: Notation,
    *,
    named: bool = True,
    auxiliary: bool = False,
) -> InputColumn:
    """A column whose cells are written as text, whatever they mean."""
    if _are_all_plain(texts, notation):
        return InputColumn(name, "number", np.array([*map(float, texts)]), named, auxiliary)
    kind = column_kind(cell_kind(text, notation.na) for text in texts)
    unit = shared_unit(texts, notation.na) if kind == "text" else None
    column = InputColumn(
        name, "number" if unit else kind, named=named, auxiliary=auxiliary, unit=unit
    )
    if column.kind not in ("number", "clock"):
        words = dict.fromkeys(text for text in texts if text and text not in notation.na)
        return replace(column, words=tuple(words), cells=texts)
    if kind == "clock":
        given = notation.day_first
        column = replace(column, day_first=shown_day_first(texts) if given is None else given)
    quiet = replace(notation_of(column, notation), on_doubt=None)
    return replace(column, head=np.array([quiet.parse(text) for text in texts], np.float64))


def _are_all_plain(texts: Sequence[str], notation: Notation) -> bool:
    """A short cut for the usual column, which matters in a study of many small files."""
    if notation.decimal != "." or notation.na or notation.clock or notation.unit:
        return False
    return bool(texts) and all(map(_PLAIN.fullmatch, texts))


def notation_from(options: ReadOptions) -> Notation:
    """The notation that the options give to a format whose decimal mark is the point."""
    order = options.date_order
    return Notation(na=options.na, day_first=None if order is None else order == "dmy")


def notation_of(column: InputColumn, common: Notation) -> Notation:
    """The notation of a file, with what the head of one column adds to it."""
    if column.kind != "clock" and not column.unit:
        return common
    day_first = column.day_first if common.day_first is None else common.day_first
    return replace(common, clock=column.kind == "clock", day_first=day_first, unit=column.unit)


def shared_unit(texts: Sequence[str], na: tuple[str, ...] = ()) -> str | None:
    """The first unit, if most cells have one and all of these convert into each other."""
    units = [found[1] for text in texts if (found := split_quantity(text))]
    if not units or len(set(map(dimension, set(units)))) > 1:
        return None
    filled = sum(cell_kind(text, na) != "empty" for text in texts)
    return units[0] if 2 * len(units) >= filled else None


def string_column(
    name: str,
    texts: Sequence[str],
    na: tuple[str, ...] = (),
    *,
    named: bool = True,
    auxiliary: bool = False,
) -> InputColumn:
    """Strings in a format that has numbers of its own, and so no decimal comma: "1,5" is text."""
    notation = Notation(na=na)
    column = text_column(name, texts, notation, named=named, auxiliary=auxiliary)
    is_unread = column.kind == "number" and not np.isfinite(column.head).any()
    if is_unread and any(notation.parse(text) is None for text in texts):
        return InputColumn(name, "text", named=named, auxiliary=auxiliary)
    return column


def constant_column(name: str, texts: Sequence[str]) -> InputColumn:
    """Bookkeeping that has one of `texts` in each part of the input."""
    return InputColumn(name, column_kind(map(cell_kind, texts)), auxiliary=True)
