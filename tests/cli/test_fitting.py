"""A table that is too wide keeps what matters together."""

import pytest

from simout.render.fitting import fitted
from simout.render.view import Column, Table


def words(table, room):
    return [[line.text.split() for line in page] for page in fitted(table, room)]


@pytest.mark.parametrize("room", range(30, 50))
def test_the_remark_stays_beside_the_first_figures(room):
    figures = [Column(f"figure{number}", ["1.5", "2.5"]) for number in range(5)]
    label = Column("system", ["a", "b"], text=True, label=True)
    table = Table([label, *figures, Column("", ["pass", "unreliable"], text=True)])
    first, *others = words(table, room)
    assert [row[-1] for row in first[1:]] == ["pass", "unreliable"]
    headers = [name for page in (first, *others) for name in page[0][1:]]
    assert headers == [column.header for column in figures]


def test_a_label_that_all_rows_share_is_said_once():
    names = ["a" * 20, "b" * 20]
    labels = [Column("column", ["wait"] * 2, True, True), Column("rule", names, True, True)]
    assert words(Table([*labels, Column("interval", ["1" * 12, "2" * 12])]), 30) == [
        [["wait"], ["interval"], [f"rule={names[0]}"], ["1" * 12], [f"rule={names[1]}"], ["2" * 12]]
    ]
