"""Call a model in Python, and store what it returns as the output of a run."""

import csv
import traceback
from collections.abc import Callable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from simout.readers.iterators import by_column
from simout.readers.memory import is_lazy_frame
from simout.readers.study.layout import ERRORS, OUTPUT

Model = Callable[..., Any]

_MOST_QUANTITIES = 20


def call_model(model: Model, arguments: Mapping[str, Any], draft: str) -> str | None:
    """Write the draft of a run. Returns what went wrong, if anything."""
    with open(draft + ERRORS, "a", encoding="utf-8", errors="backslashreplace") as errors:
        try:
            output = _as_output(model(**arguments))
        except (Exception, SystemExit) as error:
            errors.write(traceback.format_exc())
            return f"raised {type(error).__name__}"
    if isinstance(output, dict):
        with open(draft + OUTPUT, "w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([output, output.values()])
    elif output is not None:
        import pyarrow as pa

        with pa.ipc.new_stream(draft + OUTPUT, output.schema) as writer:
            writer.write_table(output)
    return None


def _as_output(returned: Any) -> Any:
    """A dict of numbers for one row, or an Arrow table, or None for nothing."""
    if returned is None:
        return None
    if _is_number(returned):
        returned = {"value": returned}
    if isinstance(returned, tuple):
        returned = _named_items(returned)
    elif is_dataclass(returned):
        returned = {field.name: getattr(returned, field.name) for field in fields(returned)}
    if _is_labelled_row(returned):
        returned = returned.to_dict()
    if isinstance(returned, Mapping):
        row = {str(name): value for name, value in returned.items()}
        # Names such as "1" would not be taken for a header.
        if all(_is_number(value) and name.isidentifier() for name, value in row.items()):
            return {name: float(value) for name, value in row.items()} or None
    return _as_table(returned)


def _named_items(values: tuple[Any, ...]) -> Any:
    """`return wait, cost` gives two quantities. Only a long tuple is a series, as a list is."""
    if names := getattr(values, "_fields", None):
        return dict(zip(names, values, strict=True))
    if len(values) > _MOST_QUANTITIES or any(isinstance(item, Mapping) for item in values):
        return values
    return {str(position): item for position, item in enumerate(values, 1)}


def _is_number(value: Any) -> bool:
    return hasattr(value, "__float__") and np.ndim(value) == 0 and not isinstance(value, str)


def _is_labelled_row(value: Any) -> bool:
    """A pandas Series whose index holds distinct names, as `frame.mean()` gives."""
    if getattr(value, "ndim", 0) != 1 or not hasattr(value, "to_dict"):
        return False
    names = list(getattr(value, "index", ()))
    return (
        bool(names)
        and all(isinstance(n, str) for n in names)
        and value.index.name is None
        and value.index.is_unique
    )


def _as_table(returned: Any) -> Any:
    import pyarrow as pa

    if is_lazy_frame(returned):
        returned = returned.collect()
    if hasattr(returned, "__arrow_c_stream__"):
        whole = pa.chunked_array(returned)
        if pa.types.is_struct(whole.type):
            return pa.Table.from_struct_array(whole)
        return pa.table({str(getattr(returned, "name", None) or "value"): whole})
    if isinstance(returned, Iterator):
        returned = list(returned)
    if isinstance(returned, list | tuple) and returned and isinstance(returned[0], Mapping):
        returned = by_column(returned)
    columns = returned if isinstance(returned, Mapping) else _columns_of(np.asarray(returned))
    arrays = {
        str(name): pa.array([cells] if np.ndim(cells) == 0 else cells)
        for name, cells in columns.items()
    }
    length = max(map(len, arrays.values()), default=0)
    padded = (pa.chunked_array([a, pa.nulls(length - len(a), a.type)]) for a in arrays.values())
    return pa.table(list(padded), names=list(arrays))


def _columns_of(array: Any) -> dict[str, Any]:
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    if array.ndim not in (1, 2):
        raise TypeError("a model must return a number, a mapping of numbers, or a table")
    return {"value": array} if array.ndim == 1 else {str(i): c for i, c in enumerate(array.T, 1)}
