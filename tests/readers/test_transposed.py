"""Rows as series."""

import pytest

from simout.errors import InputError
from simout.readers import limits, transposed
from simout.readers.base import Request

pytestmark = pytest.mark.usefixtures("any_path")


@pytest.mark.parametrize(
    "content",
    [
        "fifo,1.5,,3\nlifo,4\n",
        "fifo,1.5,,3,\r\nlifo,4,,,\r\n",
        "A title\n# a comment\nfifo;1,5;NA;3\n\nlifo;4",
        "fifo   1.5  NA  3\nlifo   4\n",
    ],
)
def test_rows_are_named_by_their_first_cell_and_may_differ_in_length(read, content):
    assert read(content, transpose=True).values == {"fifo": [1.5, None, 3], "lifo": [4]}


def test_rows_without_names_are_numbered(read):
    table = read("1 2\n3 4\n", transpose=True)
    assert table.values == {"1": [1, 2], "2": [3, 4]}
    assert not table.columns["1"].named


def test_a_row_of_text_labels_the_others(read):
    table = read("policy,a,a,b\nwait,1.5,2,3\n", Request(("wait",), ("policy",)), transpose=True)
    assert table.values == {"wait": [1.5, 2, 3], "policy": ["a", "a", "b"]}


def test_a_bad_cell_has_its_line_and_position(read):
    table = read("a,1,2,3\nb,4,oops,6\n", transpose=True)
    assert table.bad == {"b": ("trace, line 2, value 2", "oops")}


def test_a_row_may_be_longer_than_any_line_of_a_table(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 5000)
    monkeypatch.setattr(transposed, "CHUNK_CELLS", 100)
    row = ",".join(map(str, range(1500)))
    table = read(f"a,{row}\nb,{row},1500\n", transpose=True)
    assert table.values == {"a": list(range(1500)), "b": list(range(1501))}


def test_a_tall_table_is_refused(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_COLUMNS", 5)
    with pytest.raises(InputError, match="more than 5 rows"):
        read("1,2\n" * 9, transpose=True)
