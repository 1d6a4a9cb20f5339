"""An immutable value behaves as a frozen dataclass does."""

from dataclasses import dataclass, field, replace

import pytest

from simout.immutable import immutable


@pytest.mark.parametrize("decorate", [immutable, dataclass(frozen=True)])
def test_equality_hashes_and_spelling(decorate):
    @decorate
    class Point:
        x: int
        note: str = field(default="", compare=False, repr=False)

    @decorate
    class Place(Point):
        y: int = 0

    assert Point(1) == Point(1, "a") != Point(2)
    assert Point(1) != Place(1) != Place(1, y=2)
    assert len({Point(1), Point(1, "a"), replace(Point(1), x=2)}) == 2
    assert repr(Place(1, "a", 2)).endswith(".Place(x=1, y=2)")
