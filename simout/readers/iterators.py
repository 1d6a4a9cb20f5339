"""Generators and other iterators, which are consumed only as far as they are read."""

from collections.abc import Callable, Generator, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

from simout.errors import InputError
from simout.readers.base import Chunk, Request, Source, WrappedSource
from simout.readers.messages import rows_from

_MOST_ITEMS = 1 << 16
# A reader that may stop at any time takes this share of what it has so far, and so wastes little.
_LIVE_SHARE = 1 / 128


class IteratorSource(WrappedSource):
    """Each item is a value, a row of values, a mapping of names to values, or a whole table."""

    def __init__(
        self, items: Iterator[Any], name: str, live: bool, open_table: Callable[[Any, str], Source]
    ) -> None:
        self._tables = _tables(items, live)
        self._open = open_table
        super().__init__(open_table(next(self._tables, []), name))

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        source, done = self.inner, 0
        while True:
            if absent := {*request.numbers, *request.labels} - {c.name for c in source.columns}:
                raise InputError(
                    f"{self.name}, row {done + 1}: there is no {min(absent)!r}. Give every item "
                    "the columns of the first."
                )
            for chunk in source.chunks(request):
                yield replace(chunk, locate=rows_from(self.name, done))
                done += chunk.rows
            if (table := next(self._tables, None)) is None:
                return
            source = self._open(table, self.name)


def _tables(items: Iterator[Any], live: bool) -> Iterator[Any]:
    taken = 0
    for first in items:
        if _is_table(first):
            yield first
            continue
        size = min(int(taken * _LIVE_SHARE) + 1, _MOST_ITEMS) if live else _MOST_ITEMS
        rows = [first, *islice(items, size - 1)]
        taken += len(rows)
        yield by_column(rows) if isinstance(first, Mapping) else rows


def by_column(rows: Sequence[Mapping[Any, Any]]) -> dict[Any, list[Any]]:
    """The values under each name that some row has, with None where a row lacks it."""
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}


def _is_table(item: Any) -> bool:
    if isinstance(item, Mapping):
        return all(hasattr(v, "__len__") and not isinstance(v, str) for v in item.values())
    return hasattr(item, "__arrow_c_stream__")
