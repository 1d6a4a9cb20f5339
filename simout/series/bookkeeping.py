"""Tell index, id, run and time columns from output, by their names and first values."""

import re
from collections.abc import Sequence

import numpy as np

from simout.arrays import Floats, median, unique
from simout.readers.base import InputColumn
from simout.series.feed import CALENDAR

_RUN = {"run", "runs", "rep", "reps", "replication", "replications", "replicate", "repetition"}
_RUN |= {"seed", "seeds", "trial"}
_ID = {"id", "index", "idx", "uid"}
_ID_SUFFIXES = {"no", "nr", "num", "number"}
_COUNTERS = {"i", "j", "k", "n", "t", "no", "nr", "row", "obs", "observation", "sample", "number"}
_COUNTERS |= {"customer", "job", "entity", "patient", "event", "batch", "day", "period", "iter"}
_COUNTERS |= {"iteration", "packet", "order", "draw", "frame", "epoch", "seq", "week", "hour"}
_COUNTERS |= {"minute", "second", "month", "year"}
_SUMMARIES = {"mean", "average", "avg", "total", "sum", "sd", "std", "stdev"}
_CLOCKS = {"t", "time", "clock", "timestamp", "simtime", "now", "step", "timestep", "tick", "date"}
_CLOCK_QUALIFIERS = {"sim", "simulation", "event", "stamp", "s", "sec", "ms", "ps", "ns", "min"}
_CALENDAR_UNITS = {"second", "minute", "hour", "day", "week", "month", "year"}
_CLOCK_PLACES = 12
"""A clock stands among so many first columns."""
_STEPS = {"iteration", "iter", "epoch", "frame"}
_PERIODS = {"day", "week", "month", "year", "period", "generation", "round", "cycle"}
_ENTITIES = {
    "customer",
    "job",
    "entity",
    "patient",
    "packet",
    "order",
    "agent",
    "vehicle",
    "person",
}
_ENTITIES |= {"part", "item", "user", "particle"}
_LEVELS = {"util", "utilisation", "utilization", "occupancy", "inventory", "stock", "wip"}
_MOMENTS = {"arrival", "arrive", "arrived", "depart", "departure", "start", "end", "finish", "at"}
# Fewer values than this rise by chance too often to prove anything.
_EVIDENCE = 8


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def looks_like_run(column: InputColumn) -> bool:
    core = [word for word in words(column.name) if word not in _ID | _ID_SUFFIXES | {"random"}]
    whole = bool(np.all(column.head == np.round(column.head), where=np.isfinite(column.head)))
    return len(core) == 1 and core[0] in _RUN and whole


def looks_like_level(column: InputColumn) -> bool:
    """Whether it goes up and down in equal steps, as a queue or a utilisation does."""
    if column.operands:
        return any(map(looks_like_level, column.operands))
    head = column.head[np.abs(column.head) < 2**53]
    if len(head) < 2 * _EVIDENCE or not np.ptp(head):
        return False
    if _LEVELS.intersection(words(column.name)):
        return True
    steps = np.diff(head)
    # Thirds that are rounded to two decimals differ a little in size.
    sizes = steps / np.abs(steps[steps != 0]).min()
    if len(unique(head)) == 2:
        return bool(np.mean(steps != 0) > 0.9)
    is_lattice = np.all(np.abs(sizes - np.round(sizes)) <= 0.05 * np.abs(sizes))
    return bool(is_lattice and np.mean(np.abs(sizes) < 1.1) > 0.95 and np.mean(sizes < 0) > 0.1)


def clock_rank(column: InputColumn) -> int:
    """How surely its name makes a column a clock: 3 for `time`, 2 for `epoch`, 1 for `day`."""
    core = "".join(word for word in words(column.name) if word not in _CLOCK_QUALIFIERS)
    return 3 if core in _CLOCKS else 2 if core in _STEPS else int(core in _PERIODS)


def names_an_entity(column: InputColumn) -> bool:
    """An entity may have a clock of its own, which starts again for the next one."""
    core = set(words(column.name)) - _ID
    return core - _ID_SUFFIXES <= _ENTITIES and column.named


def progress_column(
    columns: Sequence[InputColumn], keys: Sequence[str], named: str | None
) -> tuple[str | None, bool]:
    """The clock or step that hardly goes back at its head but to start again, and if it is sure.

    `named` is the clock that the user gave.
    """
    candidates = [c for c in columns if c.name == named]
    candidates += sorted(filter(clock_rank, columns[:_CLOCK_PLACES]), key=clock_rank, reverse=True)
    candidates += [c for c in columns[:1] if not (c.named or c.auxiliary) and len(columns) > 1]
    doubtful = None
    for column in candidates:
        if column.name in keys or not len(head := column.head[np.abs(column.head) < 1e100]):
            continue
        rises, falls = np.count_nonzero(head[1:] > head[:-1]), head[1:] < head[:-1]
        is_called_so = column.name == named or clock_rank(column) > 1
        enough = _EVIDENCE - 2 if is_called_so else 4 * _EVIDENCE
        is_steady = np.count_nonzero(falls) <= 1 + len(falls) // (8 if keys else 100)
        if is_steady and rises >= enough and (is_called_so or not column.named):
            return column.name, True
        only_restarts = rises > np.count_nonzero(falls) and np.all(head[1:][falls] <= head[0])
        if ((is_steady and rises) or only_restarts) and (keys or is_called_so):
            doubtful = doubtful or column.name
    return doubtful, False


def named_clock(columns: Sequence[InputColumn], taken: set[str]) -> str | None:
    """The one column that says when each row is, such as `step`, `day` or a timestamp.

    An entity's own moments, such as `arrival`, do not count: its number may be meant as well.
    """
    kinds = bookkeeping(columns, wide=False)
    counting = [c for c in columns if kinds.get(c.name) in ("time", "index")]
    free = [c for c in counting if c.name not in taken and np.isfinite(c.head).all()]

    def core(column: InputColumn) -> str:
        return "".join(word for word in words(column.name) if word not in _CLOCK_QUALIFIERS)

    # The index that pandas writes has no name either, but only counts rows.
    free = [c for c in free if c.named or not c.auxiliary]
    clocks = [c.name for c in free if core(c) in _CLOCKS or c.kind == "clock" or not c.named]
    clocks = clocks or [c.name for c in free if core(c) in _CALENDAR_UNITS]
    return clocks[0] if len(clocks) == 1 else None


def ticks_unevenly(clock: InputColumn) -> bool:
    gaps = np.diff(clock.head[np.abs(clock.head) < 1e100])
    return bool(len(gaps) and np.mean(np.isclose(gaps, median(gaps), rtol=0.01, atol=0)) < 0.8)


def bookkeeping(columns: Sequence[InputColumn], wide: bool) -> dict[str, str]:
    """The columns that evidently are "run", "id", "index", "time" or, among runs, a "summary"."""
    kinds = {
        column.name: _kind(column, first=not position)
        or ("summary" if wide and "".join(words(column.name)) in _SUMMARIES else None)
        for position, column in enumerate(columns)
        if column.kind != "text" and not column.holds
    }
    if _is_unnamed_clock(columns):
        kinds[columns[0].name] = kinds.get(columns[0].name) or "time"
    return {name: kind for name, kind in kinds.items() if kind}


def _is_unnamed_clock(columns: Sequence[InputColumn]) -> bool:
    """Without a header, a first column that never falls, beside one that does, is the clock."""
    if len(columns) < 2 or columns[0].named or len(columns[0].head) < 4 * _EVIDENCE:
        return False
    first, second = (np.all(c.head[1:] >= c.head[:-1]) for c in columns[:2])
    return bool(first and not second) and _climbs(columns[0])


def _kind(column: InputColumn, first: bool) -> str | None:
    parts = words(column.name)
    head = column.head[np.isfinite(column.head)]
    whole = bool(np.all(head == np.round(head)))
    if looks_like_run(column):
        return "run"
    if whole and parts and (parts[-1] == "id" or (len(parts) == 1 and parts[0] in _ID)):
        return "id"
    if _is_clock(column, parts, head):
        return "time"
    counter_name = bool(parts) and parts[-1] in _COUNTERS | _ID | _ID_SUFFIXES
    if not whole or len(head) < (3 if counter_name else _EVIDENCE):
        return None
    if np.abs(head).max() > 2**53:
        return None
    steps, from_the_start = np.diff(head), head[0] in (0, 1)
    if counter_name:
        even = steps[0] > 0 and np.all(steps == steps[0])
        restarts = from_the_start and (np.mean(steps == 1) >= 0.75 or _climbs(column))
        return "index" if even or restarts else None
    return "index" if first and from_the_start and np.all(steps == 1) else None


def _is_clock(column: InputColumn, parts: list[str], head: Floats) -> bool:
    """A column of durations, or one called `time`, may as well hold response times."""
    core = [word for word in parts if word not in _CLOCK_QUALIFIERS]
    named_so = "".join(core) in _CLOCKS
    if named_so or column.kind == "clock":
        later, earlier = head[1:], head[:-1]
        rising = np.any(later > earlier) and np.mean(later >= earlier) >= 0.8
        is_rising = bool(rising) or _counts_again(head)
        on_a_calendar = column.kind == "clock" and np.all(head >= CALENDAR)
        if not len(head) or on_a_calendar or (is_rising and (named_so or len(head) >= _EVIDENCE)):
            return True
    # Entities are often logged as they leave, so their arrival times rise only on the whole.
    return (named_so or column.kind == "clock" or bool(_MOMENTS.intersection(parts))) and _climbs(
        column
    )


def _counts_again(head: Floats) -> bool:
    """It goes up in even steps and starts again, as the step of short runs does."""
    steps = np.diff(head)
    rises = steps[steps > 0]
    is_even = len(rises) > 2 * np.count_nonzero(steps < 0) - 1 > 0 and np.allclose(rises, rises[0])
    return bool(is_even and len(unique(head)) > 2 and np.all(head[1:][steps < 0] == head[0]))


def _climbs(column: InputColumn) -> bool:
    """Nearly every value exceeds the one a quarter of the head before it, or its neighbour."""
    head = column.head[np.isfinite(column.head)]
    if len(head) < _EVIDENCE:
        return False
    return any(np.mean(head[gap:] > head[:-gap]) >= 0.9 for gap in (1, len(head) // 4))
