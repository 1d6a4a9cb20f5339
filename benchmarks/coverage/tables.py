"""Scores for a set of trials, and Markdown tables that mark each target as passed or missed."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np


class Answer(Protocol):
    """What is scored: any interval result of simout."""

    @property
    def lower(self) -> float: ...
    @property
    def upper(self) -> float: ...
    @property
    def reliable(self) -> bool: ...


@dataclass(frozen=True)
class Score:
    """Shares of the trials. An undefined interval counts as a miss."""

    coverage: float
    reliable: float
    misleading: float
    """Called reliable, and missed."""
    half_width: float
    """The median of (upper - lower) / 2."""

    @property
    def coverage_if_reliable(self) -> float:
        """Among the trials that were called reliable. NaN if none was."""
        return 1 - self.misleading / self.reliable if self.reliable else math.nan

    @classmethod
    def of(cls, answers: Iterable[Answer], truth: float) -> "Score":
        lower, upper, reliable = np.array([(a.lower, a.upper, a.reliable) for a in answers]).T
        held = (lower <= truth) & (truth <= upper)
        widths = np.nan_to_num(upper - lower, nan=math.inf)
        return cls(held.mean(), reliable.mean(), (reliable * ~held).mean(), np.median(widths) / 2)


@dataclass(frozen=True)
class Figure:
    """A measured number, and the bounds that it must keep, if any."""

    value: float
    style: str = ".1%"
    least: float = -math.inf
    most: float = math.inf

    @property
    def has_target(self) -> bool:
        return self.least > -math.inf or self.most < math.inf

    @property
    def missed(self) -> bool:
        return self.has_target and not self.least <= self.value <= self.most

    def __str__(self) -> str:
        text = format(self.value, self.style)
        return f"**{text}**" if self.missed else text


Row = Sequence[str | Figure]


@dataclass(frozen=True)
class Table:
    title: str
    caption: str
    header: Sequence[str]
    rows: Sequence[Row]

    @property
    def misses(self) -> int:
        return sum(_mark(row) == "MISS" for row in self.rows)

    def __str__(self) -> str:
        lines = [[*self.header], ["---", *["---:"] * (len(self.header) - 1)]]
        lines += [list(map(str, row)) for row in self.rows]
        marks = list(map(_mark, self.rows))
        if any(marks):
            lines = [
                [*line, mark] for line, mark in zip(lines, ["Target", "---", *marks], strict=True)
            ]
        body = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"### {self.title}\n\n{self.caption}\n\n{body}\n"


def _mark(row: Row) -> str:
    figures = [cell for cell in row if isinstance(cell, Figure) and cell.has_target]
    return "MISS" if any(figure.missed for figure in figures) else "pass" if figures else ""
