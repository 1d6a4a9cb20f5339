"""Arrays and tables that are already in memory."""

from collections.abc import Generator, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from simout.errors import InputError
from simout.readers.base import BadCells, Chunk, InputColumn, Labels, Request, Source
from simout.readers.ledger import Ledger
from simout.readers.messages import rows_from
from simout.readers.naming import unique_names
from simout.readers.spans import spans
from simout.readers.values.cells import TextCells, decode_leniently, labels_of
from simout.readers.values.heads import HEAD_ROWS, notation_of, number_column, string_column
from simout.readers.values.numerals import Notation, number_label
from simout.readers.values.parsing import parse_numbers

CHUNK_ROWS = 1 << 16

_NUMERIC = "fiub"
_CLOCKS = "mM"


def memory_source(
    data: Any, name: str = "data", transpose: bool = False, live: bool = False
) -> Source:
    """An array or list, a matrix, a mapping of names to arrays, or an Arrow-compatible table.

    A lazy frame or an iterator is read piece by piece and, if it is `live`, in small pieces.
    """
    if is_lazy_frame(data):
        streams = hasattr(data, "collect_batches") and not transpose
        data = (frame for frame in data.collect_batches()) if streams else data.collect()
    if live and isinstance(data, Mapping) and all(isinstance(v, Iterator) for v in data.values()):
        data = (dict(row) for row in zip(*map(_named, data.items()), strict=False))
    if isinstance(data, Iterator) and not (transpose or hasattr(data, "__arrow_c_stream__")):
        from simout.readers.iterators import IteratorSource

        return IteratorSource(data, name, live, memory_source)
    if isinstance(data, np.ndarray) and data.dtype.names:
        data = {field: data[field] for field in data.dtype.names}
    if hasattr(data, "__arrow_c_stream__"):
        from simout.readers.formats.arrow import table_source

        try:
            source = table_source(data, name)
        except (TypeError, ValueError) as error:
            raise InputError(f"{name}: not a table with one type to a column: {error}") from error
    elif isinstance(data, Mapping):
        names = unique_names(str(key).strip() for key in data)
        arrays = (_series(values, name) for values in data.values())
        source = ArraySource(name, dict(zip(names, arrays, strict=True)), named=True)
    else:
        return _matrix_source(data, name, transpose)
    if transpose:
        from simout.readers.transposed import transposed_table

        return transposed_table(source)
    return source


def is_lazy_frame(data: Any) -> bool:
    return hasattr(type(data), "collect") and hasattr(type(data), "collect_schema")


def _named(column: tuple[str, Iterator[Any]]) -> Iterator[tuple[str, Any]]:
    name, values = column
    return ((name, value) for value in values)


class ArraySource(Source):
    """Columns that may differ in length."""

    def __init__(self, name: str, arrays: dict[str, NDArray[Any]], *, named: bool) -> None:
        self.name = name
        self.layout = {"format": "memory"}
        self.ledger = Ledger()
        self.columns = [_describe(key, array, named) for key, array in arrays.items()]
        self._arrays = arrays

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        notations = {column.name: notation_of(column, Notation()) for column in self.columns}
        lengths = [len(self._arrays[key]) for key in request.numbers or request.labels]
        for start, stop in spans(lengths, CHUNK_ROWS):
            numbers, bad = {}, {}
            for key in request.numbers:
                part = self._arrays[key][start:stop]
                if len(part) and part.dtype.kind in _NUMERIC + _CLOCKS:
                    numbers[key] = _floats(part)
                elif len(part):
                    cells = TextCells.of(_texts(part))
                    numbers[key], rows = parse_numbers(cells, notations[key])
                    if len(rows):
                        bad[key] = BadCells(rows, cells.text)
            labels = {
                key: _labels(self._arrays[key][start:stop], stop - start) for key in request.labels
            }
            yield Chunk(stop - start, numbers, rows_from(self.name, start), labels, bad)


def _matrix_source(data: Any, name: str, transpose: bool) -> Source:
    try:
        array = _array(data)
    except ValueError as error:
        if not transpose:
            raise InputError(
                f"{name}: the rows differ in length. If each is a series, pass transpose=True."
            ) from error
        series = [_series(row, name) for row in data]
    else:
        if array.ndim == 1:
            return ArraySource(name, {"value": array}, named=True)
        if array.ndim != 2:
            raise InputError(
                f"{name}: expected an array of one or two dimensions, a mapping of names to "
                f"arrays, or a table, not {type(data).__name__} with {array.ndim} dimensions."
            )
        series = list(array if transpose else array.T)
    return ArraySource(name, {str(i): row for i, row in enumerate(series, 1)}, named=False)


def _array(values: Any) -> NDArray[Any]:
    if type(values) is np.ndarray:
        return values
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), None, values.data)  # type: ignore[call-overload,no-any-return]
    return np.asarray(list(values) if hasattr(values, "__next__") else values)


def _series(values: Any, name: str) -> NDArray[Any]:
    try:
        array = _array(values)
    except ValueError:
        array = np.empty((0, 0))
    if array.ndim != 1:
        raise InputError(f"{name}: each series must be a list or an array of one dimension.")
    return array


def _describe(name: str, array: NDArray[Any], named: bool) -> InputColumn:
    head = array[:HEAD_ROWS]
    if array.dtype.kind in _NUMERIC:
        return number_column(name, _floats(head), named=named)
    if array.dtype.kind in _CLOCKS:
        return InputColumn(name, "clock", _floats(head), named=named)
    return string_column(name, _texts(head), named=named)


def _floats(array: NDArray[Any]) -> NDArray[np.float64]:
    if array.dtype.kind == "M":
        array = array - np.datetime64(0, "s")
    if array.dtype.kind == "m":
        array = array / np.timedelta64(1, "s")
    return np.ascontiguousarray(array, np.float64)


def _texts(array: NDArray[Any]) -> list[str]:
    return [_text(item) for item in (array if array.dtype.kind in _CLOCKS else array.tolist())]


def _text(item: object) -> str:
    if isinstance(item, bool):
        return str(item).lower()
    if isinstance(item, float):
        return number_label(float(item))
    if isinstance(item, bytes):
        return decode_leniently(item).strip()
    return "" if item is None else str(item).strip()


def _labels(array: NDArray[Any], rows: int) -> Labels:
    if array.dtype.kind == "O":
        codes, names = np.arange(len(array)), _texts(array)
    else:
        distinct, codes = np.unique(array, return_inverse=True)
        names = _texts(distinct)
    if len(array) < rows:
        codes = np.pad(codes, (0, rows - len(array)), constant_values=len(names))
        names.append("")
    return labels_of(codes, names)
