"""Warnings that the head of a source already calls for: its columns may not be what they seem."""

from collections.abc import Iterable, Iterator

from simout.arrays import unique
from simout.caveats import caveat
from simout.errors import Caveat
from simout.readers.base import InputColumn, Source
from simout.readers.layout.failures import is_failure
from simout.readers.layout.lines import is_total
from simout.readers.values.numerals import cell_kind
from simout.series.bookkeeping import (
    bookkeeping,
    looks_like_level,
    looks_like_run,
    ticks_unevenly,
    words,
)
from simout.series.roles import Roles
from simout.wording import quoted

_REMARKS = {"note", "notes", "comment", "comments", "remark", "remarks", "label", "message", "tag"}


def run_column(source: Source, roles: Roles, pairing: bool) -> list[Caveat]:
    used = {*roles.by, *roles.named, *roles.filtered}
    for column in source.columns:
        if column.name in used or not looks_like_run(column):
            continue
        # With one row to a run, the rows are the replications already, but not their order.
        if pairing or len(column.head) < 2 or len(unique(column.head)) < len(column.head):
            name = quoted(column.name)
            message = f"Column {name} looks like a replication number. If it is, add --run {name}."
            return [caveat("run-column", message, column=column.name)]
    return []


def event_trace(source: Source, roles: Roles) -> list[Caveat]:
    """The rows of an event trace overweight the states that change quickly."""
    if not (levels := [column.name for column in roles.values if looks_like_level(column)]):
        return []
    kinds = bookkeeping(source.columns, False)
    clocks = [c for c in source.columns if c.name == roles.time or kinds.get(c.name) == "time"]
    if not any(map(ticks_unevenly, clocks)):
        return []
    message = (
        f"{quoted(levels[0])} looks like a level recorded at events, and each row counts equally. "
        "For its average over time add --time-weighted; else --no-time-weighted."
    )
    return [caveat("event-trace", message, column=levels[0])]


def pooled_totals(source: Source, roles: Roles) -> Iterator[Caveat]:
    """Rows named like "Aggregated" may stand among the rows that they sum up."""
    parted = {*roles.keys, *roles.filtered}
    for column in source.columns:
        if column.kind != "text" or column.name in parted or len(column.words) < 2:
            continue
        if total := next(filter(is_total, column.words), None):
            yield caveat(
                "possible-summary",
                f"The rows with {quoted(total)} in column {quoted(column.name)} were kept with the "
                f"others. If they sum those up, add --where {quoted(f'{column.name}!={total}')}.",
            )


def failed_columns(source: Source, columns: Iterable[InputColumn]) -> Iterator[Caveat]:
    """A metric of which most runs gave only "timeout" looks like a column of text."""
    for column in columns:
        if column.kind != "text" or not may_be_metric(column):
            continue
        texts = [word for word in column.words if cell_kind(word) == "text"]
        is_only_dashes = texts == list(column.words) and not any(map(str.isalpha, "".join(texts)))
        if texts and all(map(is_failure, texts)) and not is_only_dashes:
            yield caveat(
                "lost-column",
                f"{source.name}: column {quoted(column.name)} holds mostly {quoted(texts[0])}, so "
                "it was not analysed. If it is no metric, choose the columns with --column.",
                column=column.name,
            )


def may_be_metric(column: InputColumn) -> bool:
    return not column.auxiliary and _REMARKS.isdisjoint(words(column.name))
