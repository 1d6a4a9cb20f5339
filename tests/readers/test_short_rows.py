"""Short rows are found by bit marks; the fields must be those that `str.split` gives."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simout.readers.text.blocks import Block
from simout.readers.text.dialect import Dialect
from simout.readers.text.grid import FieldGrid
from simout.readers.text.short_rows import LONGEST_ROW, ShortRows


def grid_of(rows, ending="\n"):
    dialect = Dialect(",")
    return FieldGrid(
        Block.of("".join(",".join(row) + ending for row in rows).encode(), dialect), dialect
    )


@given(st.integers(0, 2**32 - 1), st.integers(1, 6), st.sampled_from(["\n", "\r\n", "\r"]))
def test_fields(seed, width, ending):
    rng = np.random.default_rng(seed)
    lengths = rng.integers(0, 8, (2500, width)) + np.eye(width, dtype=int)[seed % width] * 7
    rows = [[str(i % 10) * length for length in row] for i, row in enumerate(lengths.tolist())]
    grid = grid_of(rows, ending)
    assert (grid.records, grid.width, grid.row(7)) == (2500, width, rows[7])
    for position in range(width):
        assert grid.column(position).texts() == [row[position] for row in rows]


@pytest.mark.parametrize("length", range(LONGEST_ROW - 2, LONGEST_ROW + 9))
def test_the_longest_row_at_every_offset(length):
    for offset in range(0, 53, 5):
        rows = [["12345", "678"]] * 2000 + [["1" * (8 + offset), "2"], ["3" * (length - 3), "4"]]
        grid = grid_of(rows)
        assert (ShortRows.of(grid.octets, 44) is None) == (length > LONGEST_ROW)
        assert [grid.column(p).text(2001) for p in (0, 1)] == rows[-1]


def test_a_lone_carriage_return_ends_a_line():
    assert grid_of([["12345", "678"]] * 2000 + [["12345\r6", "78"]], "\r\n").records == 2002


def test_a_short_and_a_long_row_do_not_cancel():
    rows = [["12345", "678"]] * 2000 + [["123456789"], ["12", "34", "56"]]
    assert grid_of(rows).width is None
