"""Find the summary rows in the head of a table, which must not colour its columns."""

from collections import Counter
from collections.abc import Iterable
from itertools import takewhile

from simout.readers.layout.lines import is_statistic, is_total, label_of, subtotal_group
from simout.readers.layout.sample import SampleRow

UNLABELLED = "Total"
"""What a last row counts as if it lacks the name or number that all others start with."""


def subtotal_position(rows: list[SampleRow]) -> int | None:
    """The column in which a spreadsheet has put "fifo Total" beneath the rows of "fifo"."""
    labels = [label_of(row.cells) for row in rows]
    found = [(i, group) for i, label in enumerate(labels) if (group := subtotal_group(label))]
    # A name like "find_max" is a summary only of rows named "find".
    found = [(i, group) for i, group in found if labels[i][len(group)] == " " or group in labels]
    if not found or len({labels[i] for i, _ in found}) < len(found):
        return None
    position = rows[found[0][0]].cells.index(labels[found[0][0]])
    sizes = Counter(row.cell(position) for row in rows)
    groups = [group for _, group in found if group.lower() != "grand"]
    closes = any(i and sizes[g] > 1 and rows[i - 1].cell(position) == g for i, g in found)
    return position if closes and all(sizes[group] for group in groups) else None


def without_subtotals(rows: list[SampleRow]) -> list[SampleRow]:
    labels = {label_of(row.cells) for row in rows}

    def is_subtotal(label: str) -> bool:
        group = subtotal_group(label)
        return group is not None and (label[len(group)] == " " or group in labels)

    return [row for row in rows if not is_subtotal(label_of(row.cells))]


def without_closing_totals(
    rows: list[SampleRow], furniture: frozenset[tuple[str, ...]]
) -> list[SampleRow]:
    """Leave out the furniture that joined files repeat, and the totals just before it."""
    kept: list[SampleRow] = []
    for row in rows:
        if row.filled not in furniture:
            kept.append(row)
        else:
            labels = (earlier.cells[0] or UNLABELLED for earlier in reversed(kept))
            del kept[len(kept) - closing_summaries(labels) :]
    return kept


def closing_summaries(labels_upwards: Iterable[str]) -> int:
    """How many of the last rows of a table are its summary: a total, and statistics after it."""
    labels = list(takewhile(is_statistic, labels_upwards))
    totals = [count for count, label in enumerate(labels, 1) if is_total(label)]
    return totals[-1] if totals and len(set(labels)) == len(labels) else 0


def named_level(rows: list[SampleRow]) -> str | None:
    """A word like "max" that comes again among numbers, and so is a level and not a summary."""
    words = [row.cells[0] for row in rows if row.kinds[0] == "text" and row.values]
    is_one_word = len(words) > 1 and len(set(words)) == 1
    return words[0] if is_one_word and not is_total(words[0]) else None


def _numbered_rows(rows: list[SampleRow]) -> list[SampleRow]:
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


def observations(rows: list[SampleRow], width: int) -> list[SampleRow]:
    """The rows of the head, without those that may be a summary or a footer."""
    if (
        width > 1
        and not named_level(rows)
        and 1 < len(numbered := _numbered_rows(rows)) < len(rows)
    ):
        return numbered
    stop = len(rows)
    labels = [label_of(row.cells) for row in rows]

    def is_ending(row: SampleRow, label: str) -> bool:
        is_prose = len(row.cells) != width and row.kinds[0] == "text"
        return is_prose or (is_statistic(label) and labels.count(label) == 1)

    while stop and is_ending(rows[stop - 1], labels[stop - 1]):
        stop -= 1
    if stop > 3:
        *earlier, last = (row.kinds[0] if row.cells[0] else None for row in rows[:stop])
        is_serial_gap = last == "text" and set(earlier) == {"number"} and width > 1
        stop -= is_serial_gap or (last is None and None not in earlier)
    return rows[:stop] or rows
