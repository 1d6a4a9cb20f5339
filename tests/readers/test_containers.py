"""Parquet, Arrow, JSON and workbooks."""

import datetime
import decimal
import gzip
import io
import json
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from simout.errors import InputError, OptionError
from simout.readers.base import Request
from simout.readers.formats import parquet
from simout.readers.formats.json_lines import JsonLinesSource
from simout.readers.paths import expand
from tests.readers.reading import read_path
from tests.readers.samples import workbook

VALUES = {"run": [1, 2, 3], "queue": ["desk", "", "gate"], "wait": [1.5, None, -2]}
TABLE = pa.table({**VALUES, "queue": ["desk", None, " gate"]})
RECORDS = TABLE.to_pylist()
JSON_LINES = "".join(json.dumps(record) + "\n" for record in RECORDS)
SHEET = [list(VALUES), *(list(record.values()) for record in RECORDS)]


def as_parquet(table, **options):
    sink = io.BytesIO()
    pq.write_table(table, sink, **options)
    return sink.getvalue()


def as_ipc(open_writer):
    sink = io.BytesIO()
    with open_writer(sink, TABLE.schema) as writer:
        writer.write_table(TABLE, max_chunksize=2)
    return sink.getvalue()


CONTAINERS = {
    "parquet": as_parquet(TABLE, row_group_size=2),
    "parquet in gzip": gzip.compress(as_parquet(TABLE)),
    "arrow file": as_ipc(pa.ipc.new_file),
    "arrow stream": as_ipc(pa.ipc.new_stream),
    "json lines": JSON_LINES,
    "json lines in utf-16": ("// made today\n" + JSON_LINES + "\n").encode("utf-16"),
    "json array": json.dumps(RECORDS, indent=2),
    "json columns": json.dumps(VALUES),
    "xlsx": workbook({"Runs": SHEET}),
    "xlsx with a title": workbook({"Runs": [["Study 4"], [], *SHEET]}, first_row=2),
}


@pytest.mark.parametrize("form", CONTAINERS)
def test_every_container_gives_the_same_table(read, form):
    table = read(CONTAINERS[form], jobs=2)
    assert (table.values, table.caveats) == (VALUES, {})


@pytest.mark.parametrize("form", ["parquet", "parquet in gzip", "arrow file", "json array", "xlsx"])
def test_a_truncated_container_is_refused(read, form):
    content = CONTAINERS[form]
    with pytest.raises(InputError, match="truncated or corrupt"):
        read(content[: len(content) * 2 // 5])


@pytest.mark.parametrize(
    ("array", "number", "label"),
    [
        (pa.array([200, None], pa.uint8()), 200, "200"),
        (pa.array([2.0, None], pa.float32()), 2, "2"),
        (pa.array(np.array([0.5, np.nan], np.float16)), 0.5, "0.5"),
        (pa.array([decimal.Decimal("0.30"), None]), 0.3, "0.3"),
        (pa.array([True, None]), 1, "true"),
        (pa.array(["1.5", None]), 1.5, "1.5"),
        (pa.array(["7", None]).dictionary_encode(), 7, "7"),
        (pa.array([datetime.date(1970, 1, 2), None]), 86400, "1970-01-02"),
        (pa.array([1500, None], pa.duration("ms")), 1.5, "1500"),
        (pa.array([1500, None], pa.timestamp("ms")), 1.5, "1970-01-01 00:00:01.500"),
    ],
    ids=lambda value: str(getattr(value, "type", "")),
)
def test_parquet_types_as_numbers_and_labels(read, array, number, label):
    content = as_parquet(pa.table({"x": array}))
    assert read(content, Request(("x",))).values["x"] == [number, None]
    assert read(content, Request((), ("x",))).values["x"] == [label, ""]


def test_parquet_structs_are_flattened_and_lists_are_text(read):
    content = as_parquet(pa.table({"job": [{"wait": 1.5}, None], "path": [[1], [2, 3]]}))
    assert read(content).values == {"job.wait": [1.5, None], "path": ["[1]", "[2, 3]"]}
    assert read(content, Request(("path",))).bad == {"path": ("trace, row 1", "[1]")}


@pytest.mark.parametrize("at_once", [1, 400])
def test_parquet_rows_keep_their_order_and_numbers(read, monkeypatch, at_once):
    monkeypatch.setattr(parquet, "BATCH_CELLS", 100)
    monkeypatch.setattr(parquet, "MOST_CELLS_AT_ONCE", at_once)
    monkeypatch.setattr(parquet, "MIN_BATCH_ROWS", 1)
    told = []
    content = as_parquet(pa.table({"x": range(3000)}), row_group_size=70)
    table = read(content, jobs=3, on_progress=told.append)
    assert table.values["x"] == list(range(3000))
    assert table.places[-1] == "trace, row 3000"
    assert sum(told) == pytest.approx(len(content), rel=0.02)


def test_a_partitioned_directory_is_one_table(tmp_path):
    for folder, wait in [
        ("c=10/policy=a%20b", 3.0),
        ("c=2/policy=__HIVE_DEFAULT_PARTITION__", 1.0),
    ]:
        (tmp_path / folder).mkdir(parents=True)
        pq.write_table(pa.table({"wait": [wait]}), tmp_path / folder / "part-0.parquet")
    assert expand(str(tmp_path)) == [str(tmp_path)]
    assert read_path(tmp_path).values == {"wait": [1, 3], "c": [2, 10], "policy": ["", "a b"]}


def test_long_json_lines_agree_with_short_ones(read):
    record = '{"at": "2026-01-01 00:00:00", "job": {"wait": 1.5}, "ok": true, "run": 2.0}\n'
    request = Request(("job.wait", "ok"), ("run", "at"))
    short, long = read(record, request), read(record * 5000 + '{"extra": 1}\n', request)
    assert {name: values[:1] for name, values in long.values.items()} == short.values
    assert long.values["job.wait"][-2:] == [1.5, None]
    assert long.places[-1] == "trace, line 5001"
    assert "extra" in long.caveats["late-field"]


def test_json_lines_faults(read):
    assert "line 4" in read(JSON_LINES + '{"run": 4, "wa').caveats["cut-last-line"]
    assert read(JSON_LINES + '{"wait": "long"}\n').bad == {"wait": ("trace, line 4", "long")}
    with pytest.raises(InputError, match=r"line 4: .* is not a JSON object"):
        read(JSON_LINES + "{oops}\n" + JSON_LINES)
    with pytest.raises(InputError, match="line 4"):
        read(JSON_LINES + '{"a":' * 50_000 + "\n")


def test_choosing_a_sheet(read):
    content = workbook({"Cover": [["A study"]], "Runs": SHEET, "More": [["x"], [7]]})
    table = read(content)
    assert table.values == VALUES
    assert "--sheet" in table.caveats["other-sheets"]
    assert read(content, sheet="more").values == read(content, sheet="3").values == {"x": [7]}
    with pytest.raises(OptionError, match="Cover"):
        read(content, sheet="Other")


def test_a_place_in_a_workbook_is_its_sheet_and_row(read):
    content = workbook({"Runs": [["x"], [1], ["oops"], [3]]}, first_row=4)
    assert read(content).bad == {"x": ("trace, sheet 'Runs', line 7", "oops")}


def test_a_sheet_that_would_not_fit_in_memory_is_refused(read):
    content = workbook({"Runs": [[1], *[[]] * 2000, [None] * 16000 + [1]]})
    with pytest.raises(InputError, match="more than 10,000,000 cells"):
        read(content)


def test_a_zip_archive_is_not_a_workbook(read):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w") as archive:
        archive.writestr("runs.csv", "x\n1\n")
    with pytest.raises(InputError, match="Unpack it"):
        read(sink.getvalue())


def test_a_list_that_is_not_asked_for_leaves_json_lines_to_arrow(read, monkeypatch):
    lines = [json.dumps({"wait": row / 4, "path": [1] * (row % 5)}) + "\n" for row in range(3000)]
    blocks_read, with_arrow = [], JsonLinesSource._with_arrow
    monkeypatch.setattr(
        JsonLinesSource,
        "_with_arrow",
        lambda *a: blocks_read.append(with_arrow(*a)) or blocks_read[-1],
    )
    assert read("".join(lines), Request(("wait",))).values["wait"] == [
        row / 4 for row in range(3000)
    ]
    assert blocks_read
    assert all(blocks_read)
