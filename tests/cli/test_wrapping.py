"""Text is wrapped by the cells that it takes. Rich's own wrapping is the oracle."""

import random

import pytest
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from simout.render.wrapping import wrapped

WORDS = ["a", "mean", "interval", "待ち時間", "né", "95%", "e\u0301"]


@pytest.mark.parametrize("width", [8, 9, 20, 79])
def test_lines_break_where_rich_breaks_them(width):
    rng = random.Random(width)
    for _ in range(50):
        text = " ".join(rng.choices(WORDS, k=rng.randint(1, 30)))
        expected = [line.plain.rstrip() for line in Text(text).wrap(Console(), width)]
        assert wrapped(text, width) == expected


@pytest.mark.parametrize("width", [2, 5, 12])
def test_a_long_word_is_cut_and_nothing_is_lost(width):
    text = "see results/待ち時間/a_very_long_file_name.csv now"
    lines = wrapped(text, width)
    assert max(map(cell_len, lines)) <= width
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
