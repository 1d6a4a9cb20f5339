"""Break text into lines, by the cells that it takes in a terminal."""

import re

from rich.cells import cell_len, chop_cells


def wrapped(text: str, width: int) -> list[str]:
    """Lines that fit the width. A word is only cut if it is wider than a whole line."""
    lines = [""]
    for word in re.findall(r"\s*\S+\s*", text):
        if cell_len(lines[-1] + word.rstrip()) <= width:
            lines[-1] += word
            continue
        bare = word.rstrip()
        lines[-1:] = [*filter(None, lines[-1:]), *chop_cells(bare, max(width, 2))]
        lines[-1] += word[len(bare) :]
    return [line.rstrip() for line in lines]
