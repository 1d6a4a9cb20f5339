"""What pandas and some simulators add to a table when they save it."""

import io
import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from simout.readers.base import Declared
from simout.readers.memory import memory_source


def parquet(columns, metadata=None):
    sink = io.BytesIO()
    pq.write_table(pa.table(columns, metadata=metadata), sink)
    return sink.getvalue()


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "document",
    [
        {"w": {"0": 1.5, "1": 2.5}},
        {"0": {"w": 1.5}, "1": {"w": 2.5}},
        {"columns": ["w"], "index": [0, 1], "data": [[1.5], [2.5]]},
        {"columns": ["w"], "data": [[1.5], [2.5]]},
        {"name": "w", "index": [0, 1], "data": [1.5, 2.5]},
        {"schema": {"fields": []}, "data": [{"w": 1.5}, {"w": 2.5}]},
    ],
)
def test_json_as_pandas_writes_it(read, document, indent):
    assert read(json.dumps(document, indent=indent)).values == {"w": [1.5, 2.5]}


def test_nested_records_are_not_frames(read):
    assert read('{"w":{"mean":1,"sd":2}}').values == {"w.mean": [1], "w.sd": [2]}
    assert read('{"w":{"0":1}}\n{"w":{"0":2}}\n').values == {"w.0": [1, 2]}


def test_a_named_pandas_index_is_auxiliary(read):
    metadata = {"pandas": json.dumps({"index_columns": ["case"]})}
    assert read(parquet({"w": [1.5, 2.5], "case": [7, 3]}, metadata)).outputs == ["w"]


def test_strings_with_decimal_commas_are_text(read):
    assert read(parquet({"w": ["1,5", "2,5"]})).columns["w"].kind == "text"


def test_a_clock_has_its_head_in_seconds(read):
    durations = np.array([90, 30], "m8[s]")
    columns = [
        read("d\n00:01:30\n00:00:30\n").columns["d"],
        read('{"d":"00:01:30"}\n{"d":"00:00:30"}\n').columns["d"],
        read("d,00:01:30,00:00:30\n", transpose=True).columns["d"],
        read(parquet({"d": durations})).columns["d"],
        *memory_source({"d": durations}).columns,
    ]
    assert [(c.kind, c.head.tolist()) for c in columns] == [("clock", [90, 30])] * 5


def test_without_reporters_the_last_step_is_the_output(read):
    table = read('"[run number]","d","[step]"\n"1","5","120"\n"2","5","98"\n')
    assert (table.outputs, table.declared) == (["[step]"], Declared("[run number]", ("d",)))


@pytest.mark.usefixtures("any_path")
@pytest.mark.parametrize("names", ["c_r", "c_r c_s"])
def test_lammps_blocks_become_a_column_of_time_steps(read, names):
    more = " 7" * names.count(" ")
    table = read(
        f"# TimeStep Number-of-rows\n# Row {names}\n"
        f"100 2\n1 0.5{more}\n2 1.5{more}\n200 2\n1 2.5{more}\n2 3.5{more}\n"
    )
    assert (table.outputs, table.caveats) == (names.split(), {})
    assert table.values["TimeStep"] == [100, 100, 200, 200]
    assert table.values["c_r"] == [0.5, 1.5, 2.5, 3.5]
    assert table.declared == Declared(None, ("Row",), "TimeStep")
    assert table.places[-1] == "trace, line 8"


def test_the_mean_of_a_variational_fit_is_not_a_draw(read):
    table = read(
        "# method = variational\nlp__,log_p__,log_g__,theta\n# eta = 1\n"
        "0,0,0,0.5\n0,-7.1,-0.2,0.25\n0,-6.9,-0.1,0.75\n"
    )
    assert (table.outputs, table.values["theta"]) == (["theta"], [0.25, 0.75])
    assert "line 4" in table.caveats["summary-row"]
    assert table.places[0] == "trace, line 5"
