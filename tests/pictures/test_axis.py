import math
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from simout.render.figures.axis import Axis
from simout.render.figures.labels import shortened


@pytest.mark.parametrize(
    ("axis", "texts"),
    [
        (Axis("", 0, 0.35), ["0.0", "0.1", "0.2", "0.3"]),
        (Axis("", -1200, 2100), ["-1,000", "0", "1,000", "2,000"]),
        (Axis("", 0, 2.2, whole=True), ["0", "1", "2"]),
        (Axis("", 0, 3.2e200), ["0", "1e200", "2e200", "3e200"]),
        (Axis("", 0, 3.2e-200), ["0", "1e-200", "2e-200", "3e-200"]),
    ],
)
def test_ticks_fall_on_round_values(axis, texts):
    assert [tick.text for tick in axis.ticks(5)] == texts


def test_long_numbers_get_fewer_ticks():
    axis = Axis("", 1_000_000_000, 1_000_000_001)
    assert len(axis.ticks(8)) == 6
    assert [tick.text for tick in axis.ticks(8, room=30)] == ["1,000,000,000", "1,000,000,001"]


@given(st.lists(st.floats(), max_size=4))
def test_any_values_have_a_place_and_ticks_name_their_own(values):
    axis = Axis.around("", values)
    places = [axis.place(value) for value in sorted(filter(math.isfinite, values))]
    assert all(0 <= a <= b <= 1 for a, b in pairwise([0, *places, 1]))
    assert (ticks := axis.ticks(6))
    assert all(axis.place(float(text.replace(",", ""))) == at for at, text, _ in ticks)


def test_a_constant_lies_in_the_middle():
    assert Axis.around("", [7.0, 7.0]).place(7) == pytest.approx(0.5)


def test_a_long_name_keeps_both_ends():
    assert shortened("network.host[12].delay", 11) == "netwo…delay"
    assert cell_len(shortened("待ち時間" * 9, 12)) <= 12
