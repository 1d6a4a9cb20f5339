"""Tell index, id, run and time columns from output, by their names and first values."""

import re
from collections.abc import Sequence

import numpy as np

from simout.readers.base import Column

_RUN = {"run", "runs", "rep", "reps", "replication", "replications", "replicate", "repetition"}
_RUN |= {"seed", "seeds", "trial"}
_ID = {"id", "index", "idx", "uid"}
_ID_SUFFIXES = {"no", "nr", "num", "number"}
_COUNTERS = {"i", "j", "k", "n", "t", "no", "nr", "row", "obs", "observation", "sample", "number"}
_COUNTERS |= {"customer", "job", "entity", "patient", "event", "batch", "day", "period", "iter"}
_COUNTERS |= {"iteration", "packet", "order", "draw", "frame", "epoch", "seq", "week", "hour"}
_CLOCKS = {"t", "time", "clock", "timestamp", "simtime", "now", "step", "timestep", "tick", "date"}
_CLOCK_QUALIFIERS = {"sim", "simulation", "event", "stamp", "s", "sec", "ms", "ps", "ns", "min"}
_MOMENTS = {"arrival", "arrive", "arrived", "depart", "departure", "start", "end", "finish", "at"}
# Fewer values than this rise by chance too often to prove anything.
_EVIDENCE = 8


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def looks_like_run(column: Column) -> bool:
    core = [word for word in words(column.name) if word not in _ID | _ID_SUFFIXES | {"random"}]
    whole = bool(np.all(column.head == np.round(column.head), where=np.isfinite(column.head)))
    return len(core) == 1 and core[0] in _RUN and whole


def unnamed_clock(columns: Sequence[Column]) -> str | None:
    """Without a header, a first column that never falls, beside one that does, is the clock."""
    if len(columns) < 2 or columns[0].named or len(columns[0].head) < 4 * _EVIDENCE:
        return None
    first, second = (np.all(c.head[1:] >= c.head[:-1]) for c in columns[:2])
    return columns[0].name if first and _climbs(columns[0]) and not second else None


def bookkeeping(column: Column) -> str | None:
    """ "run", "id", "index" or "time" when the column evidently is one."""
    parts = words(column.name)
    head = column.head[np.isfinite(column.head)]
    whole = bool(np.all(head == np.round(head)))
    if column.kind == "clock":
        return "time"
    if looks_like_run(column):
        return "run"
    if whole and parts and (parts[-1] == "id" or (len(parts) == 1 and parts[0] in _ID)):
        return "id"
    steps = np.sign(head[1:] / 2 - head[:-1] / 2)
    rising = float(np.mean(steps >= 0)) if np.any(steps > 0) else 0.0
    core = [word for word in parts if word not in _CLOCK_QUALIFIERS]
    clock_name = len(core) == 1 and core[0] in _CLOCKS
    if clock_name and (rising >= 0.8 or not len(head)):
        return "time"
    # Entities are often logged as they leave, so their arrival times rise only on the whole.
    if (clock_name or _MOMENTS.intersection(parts)) and _climbs(column):
        return "time"
    counter_name = bool(parts) and parts[-1] in _COUNTERS | _ID | _ID_SUFFIXES
    enough = 3 if counter_name else _EVIDENCE
    if whole and len(head) >= enough and head[0] in (0, 1):
        counting = float(np.mean(head[1:] == head[:-1] + 1))
        if counting == 1 or (counter_name and (counting >= 0.75 or _climbs(column))):
            return "index"
    return None


def _climbs(column: Column) -> bool:
    """Nearly every value exceeds the one a quarter of the head before it, or its neighbour."""
    head = column.head[np.isfinite(column.head)]
    if len(head) < _EVIDENCE:
        return False
    return any(np.mean(head[gap:] > head[:-gap]) >= 0.9 for gap in (1, len(head) // 4))
