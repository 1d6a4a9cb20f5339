"""Logs whose first field says what kind of line it is, and so which fields follow."""

import re
from collections import Counter
from typing import NamedTuple

from simout.readers.layout.shape import Shape
from simout.readers.values.numerals import cell_kind
from simout.wording import listed, quoted

_MOST_KINDS = 12
_COMMON = 0.1


class LineKinds(NamedTuple):
    """The few words with which the lines of a log start."""

    delimiter: str | None
    """None for runs of spaces."""
    counts: Counter[str]
    forms: dict[str, tuple[bool, ...]]
    """For the shortest line of each kind, which fields are numbers."""

    @classmethod
    def of(cls, shape: Shape, is_prose: bool) -> "LineKinds | None":
        rows, dialect = shape.sample.rows, shape.sample.dialect
        if (shape.header and not shape.header.values) or any(r.kinds[0] != "text" for r in rows):
            return None
        # Lines of unequal width hide their tabs from the search for a delimiter.
        has_tabs = all("\t" in row.text for row in rows)
        delimiter = "\t" if has_tabs else None if dialect.is_spaced else dialect.delimiter or None
        lines = [row.text.split(delimiter) for row in rows]
        counts = Counter(cells[0] for cells in lines)
        if not 1 < len(counts) <= min(_MOST_KINDS, len(rows) // 2):
            return None
        if is_prose and not has_tabs and max(map(len, counts)) > 2:
            return None
        shortest = {cells[0]: cells for cells in sorted(lines, key=len, reverse=True)}
        forms = {
            kind: tuple(cell_kind(cell) == "number" for cell in cells)
            for kind, cells in shortest.items()
        }
        return cls(delimiter, counts, forms)

    @property
    def differ(self) -> bool:
        return len(set(map(len, self.forms.values()))) > 1

    @property
    def advice(self) -> str:
        """A `--match` for the widest of the common kinds, which keeps each field in its place."""
        fewest = _COMMON * max(self.counts.values())
        common = (kind for kind, count in self.counts.most_common() if count >= fewest)
        form = max((self.forms[kind] for kind in common), key=len)
        kinds = [kind for kind in self.counts if self.forms[kind] == form]
        if self.delimiter is None:
            gap, cell = r"\s+", r"\S+"
        else:
            gap = r"\t" if self.delimiter == "\t" else re.escape(self.delimiter)
            cell = f"[^{gap}]*"
        first = "|".join(re.escape(kind).replace("'", ".") for kind in kinds)
        fields = "".join(f"{gap}(?P<f{place}>{cell})" for place in range(2, len(form) + 1))
        return (
            "The first field seems to say what kind of line it is. To read the lines that start "
            f"with {listed(map(quoted, kinds))}, add --match '^(?P<kind>{first}){fields}'."
        )
