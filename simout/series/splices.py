"""Find the setting that changes where a clock starts again within one run.

That is a sweep whose `--by` was forgotten. Reading every column of every file for this would be
slow, so the one run in doubt is looked for in the head, and else in a second reading up to there.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing

import numpy as np

from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat
from simout.readers.base import Request, Source
from simout.series.bookkeeping import clock_rank, looks_like_run, names_an_entity
from simout.series.head import Head
from simout.series.roles import Roles
from simout.wording import listed, quoted

Stretch = tuple[Floats, dict[str, list[str]]]
"""Some rows of one run: its clock, and the cells of the columns that may be settings."""

_MOST_COLUMNS = 100
_FEWEST_STEPS = 2


class Splices:
    """What the head of a source says about its runs, and which columns stay fixed within them."""

    def __init__(self, source: Source, roles: Roles, head: Head, clock: str) -> None:
        self._source, self._roles, self._head, self._clock = source, roles, head, clock
        runs = head.groups(roles.keys)
        self._first_run = np.flatnonzero(runs == runs[:1])
        rows = len(self._first_run)
        is_whole = 0 < rows < head.rows and self._first_run[-1] == rows - 1
        self.first_run_rows = rows if is_whole else None
        """How long the first run is, if it seems to end within the head."""
        self._order = np.argsort(runs, kind="stable")
        times = head.numbers(clock)[self._order]
        self._goes_on = (np.diff(runs[self._order]) == 0) & (np.diff(times) >= 0)

    def settings(self) -> list[str]:
        """The columns that change only where a run or the clock starts again."""
        roles, head = self._roles, self._head
        taken = {*roles.keys, *roles.named, self._clock}
        return [
            column.name
            for column in self._source.columns[:_MOST_COLUMNS]
            if column.name not in taken and column.kind in ("number", "text")
            if head.shows(column.name) and clock_rank(column) in (0, 2)
            if not names_an_entity(column)
            if not np.diff(head.labels(column.name).codes[self._order])[self._goes_on].any()
        ]

    def in_head(self, settings: list[str]) -> Caveat | None:
        head, rows = self._head, self._first_run
        labels = {name: head.labels(name) for name in settings}
        cells = {
            name: [one.names[code] for code in one.codes[rows]] for name, one in labels.items()
        }
        return self._first_splice([(head.numbers(self._clock)[rows], cells)])

    def in_source(
        self, again: Source, settings: list[str], run: Mapping[str, str]
    ) -> Caveat | None:
        """`again` is the source opened anew, and `run` the levels of the run to follow."""
        with closing(again):
            return self._first_splice(self._stretches(again, settings, run))

    def unverified(self, fall: str, settings: list[str]) -> Caveat:
        """For a pipe, which cannot be read twice."""
        return caveat(
            "clock-goes-back",
            f"{fall}, so several runs may have been joined. If {listed(map(quoted, settings), 4)} "
            "can change there, add it to --by; after a restart, add --allow clock-goes-back.",
        )

    def _stretches(
        self, source: Source, settings: list[str], run: Mapping[str, str]
    ) -> Iterator[Stretch]:
        held = {column.name for column in source.columns}
        if self._clock not in held:
            return
        run = {name: level for name, level in run.items() if name in held}
        settings = [name for name in settings if name in held]
        on_numbers = [one for one in self._roles.number_filters if one[0] in held]
        on_labels = [one for one in self._roles.label_filters if one[0] in held]
        request = Request(
            tuple(dict.fromkeys([self._clock, *(name for name, _ in on_numbers)])),
            tuple(dict.fromkeys([*run, *settings, *(name for name, _ in on_labels)])),
        )
        with closing(source.chunks(request)) as chunks:
            for chunk in chunks:
                if not chunk.numbers.keys() >= set(request.numbers):
                    continue
                labels, times = chunk.labels, chunk.numbers[self._clock]
                masks = [one.keep_numbers(chunk.numbers[name]) for name, one in on_numbers]
                masks += [one.keep_labels(labels[name]) for name, one in on_labels]
                masks += [
                    np.array([one == level for one in labels[name].names])[labels[name].codes]
                    for name, level in run.items()
                ]
                rows = np.logical_and.reduce([np.isfinite(times), *masks])
                cells = {
                    name: np.array(labels[name].names, object)[labels[name].codes[rows]].tolist()
                    for name in settings
                }
                yield times[rows], cells

    def _first_splice(self, stretches: Iterable[Stretch]) -> Caveat | None:
        """The warning, if the clock starts afresh just where a setting first changes."""
        fixed: dict[str, str] | None = None
        start = last = np.nan
        steps = 0
        for times, cells in stretches:
            if not len(times):
                continue
            if fixed is None:
                fixed, start = {name: own[0] for name, own in cells.items()}, times[0]
            before = np.append(last, times[:-1])
            row = int(np.argmax(np.append(times < before, True)))
            steps += int(np.count_nonzero(times[:row] > before[:row]))
            fixed = {name: one for name, one in fixed.items() if set(cells[name][:row]) <= {one}}
            if not fixed:
                return None
            if row < len(times):
                changed = {
                    n: (one, cells[n][row]) for n, one in fixed.items() if cells[n][row] != one
                }
                is_afresh = times[row] - start <= (before[row] - start) / 2
                if changed and is_afresh and steps >= _FEWEST_STEPS:
                    return self._warning(before[row], times[row], changed)
                return None
            last = times[-1]
        return None

    def _warning(self, before: float, after: float, changed: dict[str, tuple[str, str]]) -> Caveat:
        # A second run number changes with the setting, but is no scenario.
        runs = {column.name for column in self._source.columns if looks_like_run(column)}
        name, *rest = sorted(changed, key=runs.__contains__)
        (old, new), others = changed[name], listed(map(quoted, rest), 4)
        option = "--run" if name in runs else "--by" if self._roles.run else "--by or --run"
        return caveat(
            "clock-goes-back",
            f"{self._source.name}: within one run, {quoted(self._clock)} goes back from "
            f"{before:.12g} to {after:.12g} where {quoted(name)} changes from {quoted(old)} to "
            f"{quoted(new)}{f' (along with {others})' if others else ''}, so different runs were "
            f"joined. Add {option} {quoted(name)}.",
        )
