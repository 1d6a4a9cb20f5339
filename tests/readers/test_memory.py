"""Arrays and tables in memory."""

import numpy as np
import pyarrow as pa
import pytest

from simout.errors import InputError
from simout.readers import memory
from simout.readers.base import Request
from simout.readers.memory import memory_source
from tests.readers.reading import drain

TABLE = {"name": ["a", "b"], "x": [1.5, None], "y": [3, 4]}


@pytest.mark.parametrize(
    ("data", "values"),
    [
        ([1, 2.5], {"value": [1, 2.5]}),
        ([1, None], {"value": [1, None]}),
        (iter([True, False]), {"value": [1, 0]}),
        (np.ma.array([1, 2], mask=[False, True]), {"value": [1, None]}),
        (np.array([1500], "timedelta64[ms]"), {"value": [1.5]}),
        (np.array([[1, 2], [3, 4]]), {"1": [1, 3], "2": [2, 4]}),
        (np.array([(1, 2.5)], [("a", int), ("b", float)]), {"a": [1], "b": [2.5]}),
        ({"a": [1, 2], "b": [3]}, {"a": [1, 2], "b": [3]}),
        (TABLE, TABLE),
        (pa.table(TABLE), TABLE),
        (pa.table(TABLE).to_reader(1), TABLE),
        (pa.chunked_array([[1], [2]]), {"value": [1, 2]}),
    ],
)
def test_what_can_be_read(data, values):
    assert drain(memory_source(data)).values == values


@pytest.mark.parametrize(
    ("data", "values"),
    [
        (np.array([[1, 2], [3, 4]]), {"1": [1, 2], "2": [3, 4]}),
        ([[1, 2], [3]], {"1": [1, 2], "2": [3]}),
        (TABLE, {"a": [1.5, 3], "b": [None, 4]}),
        (pa.table(TABLE), {"a": [1.5, 3], "b": [None, 4]}),
    ],
)
def test_transposed(data, values):
    assert drain(memory_source(data, transpose=True)).values == values


def test_whole_numbers_label_rows_as_they_would_in_a_file():
    source = memory_source({"run": np.array([2.0, np.nan, 0.5])})
    assert drain(source, Request((), ("run",))).values == {"run": ["2", "", "0.5"]}


def test_rows_are_counted_across_chunks(monkeypatch):
    monkeypatch.setattr(memory, "CHUNK_ROWS", 2)
    assert drain(memory_source([1, 2, 3, "oops"])).bad == {"value": ("data, row 4", "oops")}


@pytest.mark.parametrize("data", [3.5, np.zeros((2, 2, 2)), [[1, 2], [3]], {"a": 1}])
def test_other_shapes_are_refused(data):
    with pytest.raises(InputError, match="data: "):
        memory_source(data)
