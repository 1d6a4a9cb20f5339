"""Notice values that are not all observations of one quantity.

Classes of customer have a fair pooled mean, however much they differ. So a difference between the
levels of a column is never enough: the names must suggest that the levels are quantities.
"""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from simout.arrays import Floats, Ints, median, unique
from simout.caveats import caveat
from simout.errors import Caveat
from simout.readers.base import InputColumn, Source
from simout.readers.formats.markers import INTEGER_LIMITS
from simout.series.bookkeeping import clock_rank, words
from simout.series.head import Head
from simout.series.roles import Roles
from simout.wording import listed, quoted


def _vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


_FILLERS = _vocabulary("name names id type key label data of")
_ANY_VALUE = _vocabulary(
    "value values val result results measurement reading amount number estimate mean average avg "
    "data y obs observation wert valeur valor"
)
_QUANTITY_COLUMN = _vocabulary(
    "metric metrics measure measures variable var kpi statistic stat stats quantity indicator "
    "output counter signal observable measurement performance kennzahl"
)
_QUANTITIES = _vocabulary(
    "throughput wait waiting utilisation utilization util latency delay duration time length count "
    "rate ratio cost profit revenue served arrivals departures mean avg loss occupancy jitter "
    "energy temperature pressure speed cpu memory wip los"
)
_CLASS_COLUMN = _vocabulary(
    "class priority category group segment tier customer patient product grade acuity size type "
    "kind stratum"
)
_STATE_COLUMN = _vocabulary("state status mode phase event shift action activity regime period day")
_RESOURCE_COLUMN = _vocabulary("resource station queue server node machine ward link buffer pool")
_LEVEL = _vocabulary("server queue busy system level occupancy capacity utilisation utilization")
_AGENT = _vocabulary("agent who turtle")
_MOST_COLUMNS = 12
_FEWEST_SWITCHES = 8
_TIMES_APART = 3
_TIMES_APART_IF_SINGLE = 30
_CHANCE = 1e-3


def mixtures(
    source: Source, roles: Roles, head: Head, *, wide: bool, is_run: bool
) -> Iterator[Caveat]:
    """`is_run` says that the source is one of several, so that it may have one row to a level."""
    yield from _marked_values(roles)
    if labels := _free_labels(source, roles)[:_MOST_COLUMNS]:
        # Those that say least about their quantity are the most suspect.
        values = sorted(roles.values[:100], key=_holds_any_value, reverse=True)[:_MOST_COLUMNS]
        for label, value in product(labels, values):
            if levels := _series_in(label, value, roles, head, wide, is_run):
                yield mixed_series(label.name, levels)
                return


def mixed_series(column: str, levels: Sequence[str]) -> Caveat:
    levels = sorted(levels)
    return caveat(
        "mixed-series",
        f"Column {quoted(column)} parts the rows into different series, "
        f"{listed(map(quoted, levels), 4)}, which were taken as one. Add --by {quoted(column)}, or "
        f"keep one with --where {quoted(f'{column}={levels[0]}')}.",
    )


def quantity_column(source: Source, roles: Roles) -> str | None:
    """The `metric` of a table like `metric,value`. It may be sorted, so all rows are watched."""
    if not any(map(_holds_any_value, roles.values)):
        return None
    labels = _free_labels(source, roles)
    return next((c.name for c in labels if c.kind == "text" and _names_quantities(c)), None)


def are_different_names(levels: Iterable[str]) -> bool:
    """Levels like `rep1` and `rep2` are one quantity, but `p50` and `p99` are two."""
    numbering = r"(?i)^(?:run|rep[a-z]*|seed|trial|sim|sample|[vx])?[ ._-]?\d+$"
    return len({re.sub(numbering, "0", level) for level in levels if level}) > 1


def _free_labels(source: Source, roles: Roles) -> list[InputColumn]:
    """The columns that might name series, and that neither part the rows nor keep one level."""
    chosen = {name for name, one in roles.label_filters + roles.number_filters if one.sign == "="}
    taken = {*roles.keys, *roles.named, *chosen}
    return [
        column
        for column in source.columns
        if column.name not in taken
        and (column.kind == "text" or (_names_resources(column) and _is_identifier(column)))
    ]


def _is_identifier(column: InputColumn) -> bool:
    """A number called `server` or `queue` is more often a count of those in it."""
    parts = words(column.name)
    return parts[-1] == "id" or parts[0] not in _LEVEL


def _core(column: InputColumn) -> set[str]:
    return set(words(column.name.rpartition(".")[2])) - _FILLERS


def _names_quantities(column: InputColumn) -> bool:
    return bool(core := _core(column)) and core <= _QUANTITY_COLUMN


def _names_resources(column: InputColumn) -> bool:
    return bool(core := _core(column)) and core <= _RESOURCE_COLUMN


@lru_cache(maxsize=_MOST_COLUMNS)
def _are_quantities(levels: tuple[str, ...]) -> bool:
    count = sum(not _QUANTITIES.isdisjoint(words(level)) for level in levels)
    return count > 1 and 2 * count >= len(levels)


def _holds_any_value(column: InputColumn) -> bool:
    """Whether the name of a column says nothing about what it measures."""
    parts = set(words(column.name.rpartition(".")[2]))
    is_generic = bool(parts & _ANY_VALUE) and parts <= _ANY_VALUE | _QUANTITY_COLUMN
    return is_generic or not column.named or any(map(_holds_any_value, column.operands))


def _series_in(
    label: InputColumn, value: InputColumn, roles: Roles, head: Head, wide: bool, is_run: bool
) -> list[str]:
    """The levels of a column, if they are different series of a column of values."""
    is_level = value.name in roles.weighted or (
        _names_resources(label) and _core(value) <= _LEVEL | {"length", "in", "n"}
    )
    is_generic = wide or _holds_any_value(value)
    has_quantities = _are_quantities(label.words[:20])
    signs = is_generic + _names_quantities(label) + has_quantities
    if value is label or not (signs or is_level) or (label.kind == "text" and len(label.words) < 2):
        return []
    labels, values = head.labels(label.name), head.numbers(value.name)
    known = ~np.isnan(values) & np.array([bool(n) for n in labels.names], bool)[labels.codes]
    if not known.any():
        return []
    scenarios, runs = head.groups(roles.by), head.groups(roles.keys)
    known &= scenarios == scenarios[np.argmax(known)]
    codes, values = labels.codes[known], values[known]
    levels = [labels.names[code] for code in unique(codes).tolist()]
    if len(levels) < 2:
        return []
    is_class = not _CLASS_COLUMN.isdisjoint(words(label.name)) and not has_quantities
    if is_level and not is_class and _are_interleaved(label, codes, values, runs[known]):
        return levels
    if not signs or is_class or label.kind != "text" or not are_different_names(levels):
        return []
    return levels if signs > 1 or _lie_apart(codes, values, is_run) else []


def _lie_apart(codes: Ints, values: Floats, is_run: bool) -> bool:
    """Whether all values of some levels lie far below all those of the others."""
    order = np.argsort(np.abs(values), kind="stable")
    sizes, codes, count = np.abs(values[order]), codes[order], len(values)
    if len(unique(codes)) == count:
        sizes = sizes[sizes > 0]
        return is_run and 1 < len(sizes) <= 50 and sizes[-1] > _TIMES_APART_IF_SINGLE * sizes[0]
    last = np.zeros(codes.max() + 1, np.intp)
    last[codes] = np.arange(count)
    cuts = np.flatnonzero(np.maximum.accumulate(last[codes]) == np.arange(count))[:-1] + 1
    return any(
        math.comb(count, cut) * _CHANCE > len(unique(codes))
        and min(cut, count - cut) > 2
        and median(sizes[cut:]) > _TIMES_APART * median(sizes[:cut]) > 0
        for cut in cuts.tolist()
    )


def _are_interleaved(label: InputColumn, codes: Ints, values: Floats, runs: Ints) -> bool:
    """Whether a level continues from the last row with its label, and not from the row before."""
    order = np.argsort(runs, kind="stable")
    codes, values, runs = codes[order], values[order], runs[order]
    switches = (codes[1:] != codes[:-1]) & (runs[1:] == runs[:-1])
    if np.count_nonzero(switches) < _FEWEST_SWITCHES:
        return False
    if _core(label) == {"resource"}:
        return True
    if not _STATE_COLUMN.isdisjoint(words(label.name)):
        return False
    order = np.lexsort((codes, runs))
    same = (np.diff(codes[order]) == 0) & (np.diff(runs[order]) == 0)
    own, across = np.abs(np.diff(values[order]))[same], np.abs(np.diff(values))[switches]
    if np.count_nonzero(own) < _FEWEST_SWITCHES:
        return False
    step = median(own)
    is_more_regular = step > 0 and np.mean(own == step) > 0.95 > 0.7 > np.mean(across == step)
    return bool(is_more_regular or across.mean() > 2 * own.mean())


def repeated_values(source: Source, roles: Roles, head: Head) -> Iterator[Caveat]:
    """With a row for each agent and step, the model's own values count once for each agent."""
    names = [column.name for column in source.columns]
    agents = [name for name in names[:100] if not _AGENT.isdisjoint(words(name))]
    agents = [name for name in agents if set(words(name)) <= _AGENT | {"id"}]
    if not agents or agents[0] in roles.keys or roles.weighted or head.rows < 2:
        return
    clocks = [c for c in source.columns if clock_rank(c) and c.name not in roles.keys]
    if not clocks:
        return
    clock = max(clocks, key=clock_rank).name
    steps = head.groups((*roles.keys, clock))
    same = steps[1:] == steps[:-1]
    if np.mean(same) < 0.3:
        return
    sizes = np.diff(np.flatnonzero(~same), prepend=-1)
    # Mesa writes the model's columns before the agent's id. Among them are the parameters.
    of_model = set(names[names.index(clock) + 1 : names.index(agents[0])]) & roles.named
    for column in roles.values:
        changes = np.diff(head.numbers(column.name))
        is_repeated = column.name != clock and np.all(changes[same] == 0)
        if is_repeated and (np.any(changes) or column.name in of_model):
            yield caveat(
                "repeated-values",
                f"{quoted(column.name)} is repeated on the row of each agent, so a step counts as "
                f"often as it has agents. To count each once, add --time-weighted --time "
                f"{quoted(clock)}, and give the step after the last as --end-time.",
                mild=bool(roles.run) and len(sizes) > 2 and not np.ptp(sizes),
                column=column.name,
            )
            return


def _marked_values(roles: Roles) -> Iterator[Caveat]:
    """The limit of an integer type, among far smaller values, is a mark and no measurement."""
    for column in roles.values:
        sizes = np.abs(column.head)
        if column.name in roles.filtered or not (sizes >= 2**31).any():
            continue
        is_mark = np.isin(column.head, INTEGER_LIMITS)
        if is_mark.any() and not (sizes[~is_mark] > 2**24).any():
            mark = f"{column.head[is_mark][0]:.0f}"
            test = f"{column.name}>{mark}" if mark.startswith("-") else f"{column.name}<{mark}"
            yield caveat(
                "marker",
                f"{quoted(column.name)} holds {mark}, which programs such as salabim write when "
                f"there is no value. Leave it out with --where {quoted(test)}.",
                column=column.name,
            )
