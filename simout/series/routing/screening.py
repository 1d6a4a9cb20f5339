"""Apply the row filters to a chunk, and refuse what is not data in the rows that remain."""

from dataclasses import dataclass, field

import numpy as np

from simout.arrays import Floats, Mask
from simout.errors import InputError
from simout.readers.base import Chunk
from simout.series.filters import Filter
from simout.series.roles import Roles
from simout.wording import quoted


@dataclass
class Findings:
    """What the rows have shown so far, over all sources."""

    rows: int = 0
    kept: int = 0
    finite: set[str] = field(default_factory=set)
    """Columns with at least one finite value."""
    faults: dict[str, str] = field(default_factory=dict)
    """The first fault of each column that may yet turn out to hold no number at all."""
    labels_seen: dict[str, dict[str, None]] = field(default_factory=dict)
    """Some values of each filtered text column, to offer when no row matches."""
    effective: set[Filter] = field(default_factory=set)
    """The filters that have removed a row."""
    restart: str | None = None
    """Where a clock first went back, and how far."""

    def merge(self, later: "Findings") -> None:
        self.rows += later.rows
        self.kept += later.kept
        self.finite |= later.finite
        self.faults = later.faults | self.faults
        self.labels_seen = later.labels_seen | self.labels_seen
        self.effective |= later.effective
        self.restart = self.restart or later.restart
        for column in self.faults.keys() & self.finite:
            raise InputError(self.faults[column])


class Screener:
    def __init__(self, roles: Roles, findings: Findings) -> None:
        self._roles, self._findings = roles, findings

    def rows(self, chunk: Chunk) -> tuple[Mask | None, dict[Filter, Mask]]:
        """The rows that pass all the filters, or None for all; and those that pass each."""
        findings = self._findings
        masks: dict[Filter, Mask] = {}
        for name, condition in self._roles.label_filters:
            masks[condition] = condition.keep_labels(chunk.labels[name])
            if not findings.kept or condition not in findings.effective:
                seen = findings.labels_seen.setdefault(name, {})
                seen.update(dict.fromkeys(chunk.labels[name].names[: max(20 - len(seen), 0)]))
        for name, condition in self._roles.number_filters:
            if name not in chunk.numbers:
                raise InputError(
                    f"{chunk.locate(0)}: --where cannot test {quoted(name)} here, because this "
                    "file stores it apart from the selected series. Select that series alone."
                )
            if (bad := chunk.bad.get(name)) and (condition.ordering or bad.cause):
                _refuse_bad_cells(chunk, name, _all_of(masks))
            masks[condition] = condition.keep_numbers(chunk.numbers[name])
        keep = _all_of(masks)
        findings.effective |= {condition for condition, mask in masks.items() if not mask.all()}
        findings.rows += chunk.rows
        findings.kept += chunk.rows if keep is None else int(np.count_nonzero(keep))
        return keep, masks

    def values(self, chunk: Chunk, name: str, keep: Mask | None) -> bool:
        """Check a selected column. True if none of its values is missing."""
        findings = self._findings
        finite = np.isfinite(chunk.numbers[name])
        if keep is not None:
            finite = finite[keep]
        complete = bool(finite.all())
        if complete or finite.any():
            findings.finite.add(name)
        if not complete and (row := _first_fault(chunk, name, keep)) is not None:
            findings.faults.setdefault(name, _fault(chunk, name, row))
        if name in findings.faults and (name in findings.finite or name in self._roles.named):
            raise InputError(findings.faults[name])
        return complete

    def finite(self, chunk: Chunk, name: str) -> Floats:
        """A checked column. One that has shown only infinities counts as empty."""
        return np.full(chunk.rows, np.nan) if name in self._findings.faults else chunk.numbers[name]

    def times(self, chunk: Chunk, names: list[str], keep: Mask | None) -> Floats | None:
        clock = self._roles.time
        if clock is None:
            return None
        if clock not in chunk.numbers:
            if self._roles.weighted.intersection(names):
                raise InputError(
                    f"{chunk.locate(0)}: {quoted(names[0])} has no time stamps. Leave out "
                    "--time-weighted, or select only vectors with --column."
                )
            return None
        times = chunk.numbers[clock]
        if not (finite := np.isfinite(times)).all():
            self._refuse(chunk, names, keep, ~finite, clock, "time")
        return times

    def keys(self, chunk: Chunk, names: list[str], keep: Mask | None) -> None:
        """A value that belongs to no run would silently become a run of its own."""
        for name in self._roles.keys:
            if (bad := chunk.bad.get(name)) and bad.cause:
                _refuse_bad_cells(chunk, name, keep)
        if run := self._roles.run:
            labels = chunk.labels[run]
            blanks = {"", "None"} if run in self._roles.numeric_keys else {""}
            if not blanks.isdisjoint(labels.names):
                blank = np.array([name in blanks for name in labels.names])[labels.codes]
                self._refuse(chunk, names, keep, blank, run, "run")

    def _refuse(
        self, chunk: Chunk, names: list[str], keep: Mask | None, rows: Mask, column: str, role: str
    ) -> None:
        rows = rows & np.logical_or.reduce([np.isfinite(chunk.numbers[name]) for name in names])
        if not (rows := rows if keep is None else rows & keep).any():
            return
        row = int(np.argmax(rows))
        if column in chunk.bad and row in chunk.bad[column].rows:
            raise InputError(_fault(chunk, column, row))
        raise InputError(
            f"{chunk.locate(row)}, column {quoted(column)}: this row has a value but no {role}. "
            f"Fill it in, or leave such rows out with --where {quoted(column + '!=')}."
        )


def _all_of(masks: dict[Filter, Mask]) -> Mask | None:
    return np.logical_and.reduce(list(masks.values())) if masks else None


def _refuse_bad_cells(chunk: Chunk, name: str, keep: Mask | None) -> None:
    bad = chunk.bad[name].rows
    if len(rows := bad if keep is None else bad[keep[bad]]):
        raise InputError(_fault(chunk, name, int(rows[0])))


def _first_fault(chunk: Chunk, name: str, keep: Mask | None) -> int | None:
    faulty = np.isinf(chunk.numbers[name])
    if name in chunk.bad:
        faulty[chunk.bad[name].rows] = True
    if keep is not None:
        faulty &= keep
    return int(np.argmax(faulty)) if faulty.any() else None


def _fault(chunk: Chunk, name: str, row: int) -> str:
    place = f"{chunk.locate(row)}, column {quoted(name)}"
    if name in chunk.numbers and np.isinf(value := chunk.numbers[name][row]):
        return (
            f"{place}: the value is {value}, and no statistic can use it. Mend the model, or skip "
            f"such values with --na={value}."
        )
    return f"{place}: {chunk.bad[name].explained(row)}"
