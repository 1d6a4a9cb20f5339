"""Find the summary rows in the head of a table, which must not colour its columns."""

from collections import Counter

from simout.readers.text.lines import is_statistic, label_of, subtotal_group
from simout.readers.text.sample import Row


def subtotal_position(rows: list[Row]) -> int | None:
    """The column in which a spreadsheet has put "fifo Total" beneath the rows of "fifo"."""
    labels = [label_of(row.cells) for row in rows]
    found = [(i, group) for i, label in enumerate(labels) if (group := subtotal_group(label))]
    if not found or len({labels[i] for i, _ in found}) < len(found):
        return None
    position = rows[found[0][0]].cells.index(labels[found[0][0]])
    sizes = Counter(row.cell(position) for row in rows)
    groups = [group for _, group in found if group.lower() != "grand"]
    closes = any(i and sizes[g] > 1 and rows[i - 1].cell(position) == g for i, g in found)
    return position if closes and all(sizes[group] for group in groups) else None


def _numbered_rows(rows: list[Row]) -> list[Row]:
    """The rows that start with a number, if all others are in blocks that open with a statistic."""
    numbered = []
    in_block = False
    for row in rows:
        if row.kinds[0] == "number":
            numbered.append(row)
            in_block = False
        elif not (in_block := in_block or is_statistic(label_of(row.cells))):
            return rows
    return numbered


def observations(rows: list[Row], width: int) -> list[Row]:
    """Without what may be a summary or a footer."""
    if width > 1 and 1 < len(numbered := _numbered_rows(rows)) < len(rows):
        return numbered
    stop = len(rows)
    labels = [label_of(row.cells) for row in rows]

    def is_ending(row: Row, label: str) -> bool:
        is_prose = len(row.cells) != width and row.kinds[0] == "text"
        return is_prose or (is_statistic(label) and labels.count(label) == 1)

    while stop and is_ending(rows[stop - 1], labels[stop - 1]):
        stop -= 1
    if stop > 3:
        *earlier, last = (row.kinds[0] if row.cells[0] else None for row in rows[:stop])
        is_serial_gap = last == "text" and set(earlier) == {"number"} and width > 1
        stop -= is_serial_gap or (last is None and None not in earlier)
    return rows[:stop] or rows
