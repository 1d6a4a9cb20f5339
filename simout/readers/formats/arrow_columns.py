"""Convert Arrow columns of any type to numbers and labels."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from simout.arrays import Floats, Ints, first_places
from simout.errors import InputError
from simout.readers.base import BadCells, Chunk, InputColumn, Labels, Request
from simout.readers.naming import unique_names
from simout.readers.values import kernels
from simout.readers.values.cells import TextCells, labels_of
from simout.readers.values.heads import (
    HEAD_ROWS,
    is_pandas_index,
    notation_of,
    number_column,
    string_column,
)
from simout.readers.values.numerals import Notation, number_label
from simout.readers.values.parsing import parse_numbers, without_sentinels
from simout.wording import quoted

types = pa.types
_LONG_STRETCH = 256


@contextmanager
def reading(name: str, form: str) -> Iterator[None]:
    """Report Arrow's failures as faults of the input."""
    try:
        yield
    except (pa.ArrowException, OSError, UnicodeError) as error:
        cause = quoted(str(error).strip().partition("\n")[0])
        raise InputError(
            f"{name}: the {form} data are truncated or corrupt: {cause}. If the simulator is "
            "still writing, wait until it ends; else write the file again."
        ) from error


def flat_columns(batch: Any) -> dict[str, Any]:
    """The arrays of a batch by unique name. A field of a struct is `struct.field`."""
    pairs = list(_flatten(zip(batch.schema.names, batch.columns, strict=True)))
    names = unique_names(name.strip() for name, _ in pairs)
    return {name: array for name, (_, array) in zip(names, pairs, strict=True)}


def _flatten(named: Any) -> Iterator[tuple[str, Any]]:
    for name, array in named:
        if types.is_struct(array.type):
            inner = (f"{name}.{field.name}" for field in array.type)
            yield from _flatten(zip(inner, array.flatten(), strict=True))
        else:
            yield name, array


def empty_columns(schema: Any) -> dict[str, Any]:
    arrays = [pa.nulls(0, field.type) for field in schema]
    return flat_columns(pa.RecordBatch.from_arrays(arrays, schema=schema))


def describe(
    head: Mapping[str, Any], na: tuple[str, ...], schemas: Sequence[Any]
) -> list[InputColumn]:
    index = {name for schema in schemas for name in _pandas_index(schema)}
    return [
        _describe(name, _plain(array.slice(0, HEAD_ROWS)), na, name in index)
        for name, array in head.items()
    ]


def _pandas_index(schema: Any) -> list[str]:
    """The columns that were the index of the frame that pandas saved."""
    try:
        index = json.loads((schema.metadata or {})[b"pandas"])["index_columns"]
        return [name.strip() for name in index if isinstance(name, str)]
    except (KeyError, TypeError, ValueError, RecursionError):
        return []


class Converter:
    """Turns Arrow arrays into chunks."""

    def __init__(self, columns: Sequence[InputColumn], common: Notation) -> None:
        self._notations = {column.name: notation_of(column, common) for column in columns}

    def chunk(
        self, arrays: Mapping[str, Any], rows: int, request: Request, locate: Callable[[int], str]
    ) -> Chunk:
        """A column that `arrays` lacks is missing in these rows."""
        numbers, bad = {}, {}
        for name in request.numbers:
            array = _plain(arrays[name]) if name in arrays else pa.nulls(rows)
            notation = self._notations[name]
            values = _numbers(array, notation)
            if values is None:
                cells = _cells(array)
                values, bad_rows = parse_numbers(cells, notation)
                if len(bad_rows):
                    bad[name] = BadCells(bad_rows, cells.text)
            numbers[name] = values
        labels = {
            name: _labels(arrays[name]) if name in arrays else Labels.constant("", rows)
            for name in request.labels
        }
        return Chunk(rows, numbers, locate, labels, bad)


def _describe(name: str, array: Any, na: tuple[str, ...], is_index: bool) -> InputColumn:
    auxiliary = is_index or is_pandas_index(name)
    values = _numbers(array, Notation(na=na))
    if values is not None and types.is_temporal(array.type):
        return InputColumn(name, "clock", values, auxiliary=auxiliary)
    if types.is_null(array.type):
        return InputColumn(name, "empty", auxiliary=auxiliary)
    if values is not None:
        return number_column(name, values, auxiliary=auxiliary)
    if not _is_text(array.type):
        return InputColumn(name, "text", auxiliary=auxiliary)
    return string_column(name, _cells(array).texts(), na, auxiliary=auxiliary)


def _plain(array: Any) -> Any:
    if isinstance(array.type, pa.BaseExtensionType):
        return _plain(array.storage)
    if types.is_dictionary(array.type):
        dictionary = array.dictionary
        if _is_text(dictionary.type):
            dictionary = kernels.cast(dictionary, pa.binary())
        return kernels.call("take", dictionary, array.indices)
    if types.is_run_end_encoded(array.type):
        return kernels.call("run_end_decode", array)
    return array


def _is_text(kind: Any) -> bool:
    return str(kind).removeprefix("large_").removesuffix("_view") in ("string", "binary")


def _numbers(array: Any, notation: Notation) -> Floats | None:
    """The array as floats, or None if its type does not hold numbers."""
    kind = array.type
    values: Floats
    if types.is_null(kind):
        return np.full(len(array), np.nan)
    if types.is_floating(kind) or types.is_integer(kind):
        letter = "f" if types.is_floating(kind) else "i" if types.is_signed_integer(kind) else "u"
        stored = kernels.values_of(array, f"{letter}{kind.bit_width // 8}")
        with np.errstate(invalid="ignore"):
            values = stored.astype(np.float64, copy=False)
    elif types.is_boolean(kind):
        values = kernels.bits(array, 1).astype(np.float64)
    elif types.is_decimal(kind):
        # Through text, because Arrow's direct conversion does not round to the nearest float.
        text = kernels.cast(array, pa.string())
        values = kernels.values_of(kernels.cast(text, pa.float64()), np.float64)
    elif types.is_temporal(kind) and not types.is_interval(kind):
        ticks = kernels.values_of(array, f"i{kind.bit_width // 8}").astype(np.int64)
        if types.is_date32(kind):
            values = kernels.seconds(ticks * 86400, "s")
        else:
            values = kernels.seconds(ticks, getattr(kind, "unit", "ms"))
    else:
        return None
    if array.null_count:
        values = np.where(kernels.bits(array, 0), values, np.nan)
    return without_sentinels(values, notation)


def _cells(array: Any) -> TextCells:
    try:
        text = array if _is_text(array.type) else kernels.cast(array, pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        if (values := _numbers(array, Notation())) is not None:
            return TextCells.of([number_label(value) for value in values.tolist()])
        return TextCells.of(["" if item is None else str(item) for item in array.to_pylist()])
    data, offsets = kernels.byte_strings(kernels.cast(text, pa.binary()))
    starts, ends = offsets[:-1], offsets[1:]
    if array.null_count:
        ends = np.where(kernels.bits(array, 0), ends, starts)
    return TextCells(data, starts, ends).trimmed()


def _labels(array: Any) -> Labels:
    if types.is_integer(array.type) and len(array) and not array.null_count:
        letter = "i" if types.is_signed_integer(array.type) else "u"
        return _whole_labels(
            kernels.values_of(array, f"{letter}{array.type.bit_width // 8}")
        ) or _hashed_labels(array)
    return _hashed_labels(array)


def _whole_labels(values: Ints) -> Labels | None:
    """The labels of whole numbers that come in long stretches, as those of runs mostly do."""
    starts = first_places(values)
    if len(starts) > len(values) // _LONG_STRETCH:
        return None
    stretches = labels_of(np.arange(len(starts), dtype=np.int32), map(str, values[starts].tolist()))
    return Labels(np.repeat(stretches.codes, np.diff(starts, append=len(values))), stretches.names)


def _hashed_labels(array: Any) -> Labels:
    if not types.is_dictionary(array.type):
        array = _plain(array)
        if types.is_float16(array.type):
            array = kernels.cast(array, pa.float32())
        try:
            array = kernels.call("dictionary_encode", array)
        except pa.ArrowNotImplementedError:
            return _cells(array).labels()
    if types.is_null(array.dictionary.type):
        return Labels.constant("", len(array))
    names = _cells(array.dictionary).texts()
    if types.is_floating(array.dictionary.type) or types.is_decimal(array.dictionary.type):
        names = [number_label(float(name or "nan")) for name in names]
    indices = kernels.cast(array.indices, pa.int32())
    codes = kernels.values_of(indices, np.int32)
    if indices.null_count:
        codes = np.where(kernels.bits(indices, 0), codes, len(names))
        names.append("")
    return labels_of(codes, names)
