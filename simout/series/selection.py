"""Give the columns of a source their roles: values, run, scenario, clock, filter."""

from dataclasses import dataclass, field, replace

from simout.errors import OptionError
from simout.readers.base import Source
from simout.series import hints
from simout.series.bookkeeping import (
    bookkeeping,
    named_clock,
    progress_column,
)
from simout.series.filters import Filter
from simout.series.fine_clock import is_too_fine
from simout.series.inputs import Input
from simout.series.mixtures import quantity_column
from simout.series.names import by_glob, by_name, by_number, one_column, unknown_column
from simout.series.roles import Roles
from simout.series.routing.spellings import has_numbers_as_levels
from simout.series.units import Targets
from simout.wording import listed, quoted


@dataclass
class Precedent:
    """What earlier files settled, so that all files of a study are read alike."""

    matches: dict[str, list[str]] = field(default_factory=dict)
    """The columns that each `--column` stood for: a number must mean the same in every file."""
    guesses: dict[str, str | None] = field(default_factory=dict)
    """The kind of bookkeeping that each column was taken for, if any."""
    units: Targets = field(default_factory=dict)


def assign_roles(
    source: Source,
    given: Input,
    also: tuple[str, ...],
    precedent: Precedent,
    clock: bool,
    paired: bool,
) -> Roles:
    """Decide what each column of a source is for.

    `also` are columns that the command reads beside the selection. `clock` asks for the format's
    own time column even when nothing depends on it. `paired` says that rows are to be matched.
    """
    roles = Roles(declared=source.declared.scenario)
    if given.studies and len(given.arguments) > 1:
        given = _own_options(source, given)
    roles.run = one_column(source, given.run, "--run").name if given.run else None
    if not given.wide:
        roles.run = roles.run or source.declared.replication or source.declared.run
    roles.by = tuple(one_column(source, name, "--by").name for name in given.by) or roles.declared
    roles.each = tuple(one_column(source, name, "--each").name for name in given.each)
    if (source.declared.replication or given.name) and set(roles.by).isdisjoint(roles.declared):
        # The scenarios of a study, or of file names, are pooled only by naming some of its factors.
        roles.by = (*roles.declared, *roles.by)
    roles.by = (*roles.each, *(name for name in roles.by if name not in roles.each))
    for condition in given.where:
        column = one_column(source, condition.column, "--where")
        filters = roles.number_filters if condition.on_numbers(column) else roles.label_filters
        filters.append((column.name, condition))
    roles.time = one_column(source, given.time, "--time").name if given.time else None
    needs_clock = given.needs_clock or given.time_weighted or given.warmup_time is not None
    if needs_clock and not roles.time:
        roles.time = source.declared.time or _evident_clock(source, roles)
    _select_values(source, given, also, precedent, roles)
    if given.time_weighted is not False:
        roles.weighted = {c.name for c in roles.values if c.holds or given.time_weighted}
    if roles.weighted or clock:
        roles.time = roles.time or source.declared.time
    # Without --time, a period counts observations.
    if given.seeks_clock and not roles.time and given.period is None:
        _adopt_named_clock(source, roles)
    if roles.weighted and not given.cumulative:
        roles.interrupting = _filters_on_the_state(given, roles)
    if roles.weighted and not given.time_weighted:
        roles.notes.append("Sample-hold vectors are weighted by time (see --no-time-weighted).")
    if not (roles.run or given.wide):
        roles.caveats += hints.run_column(
            source, roles, pairing=paired and len(given.arguments) > 1
        )
    if given.time_weighted is None and not source.declared.run:
        roles.caveats += hints.event_trace(source, roles)
    if given.end_time is not None and not (
        roles.weighted
        or source.declared.run
        or given.needs_clock
        or ((given.seeks_clock or given.period) and roles.time)
    ):
        raise OptionError("--end-time works only with --time-weighted, --stat rate or --period.")
    roles.caveats += hints.pooled_totals(source, roles)
    _examine_keys_and_clock(source, given, roles)
    return roles


def _own_options(source: Source, given: Input) -> Input:
    """Beside each other, a study needs no `--run`, and observed data have none of its factors."""
    if source.declared.replication:
        has_run = given.run and by_name(source.columns, given.run)
        return given if has_run else replace(given, run=None)
    factors = {name.casefold() for study in given.studies for name in study.manifest.factors}
    own = (
        condition
        for condition in given.where
        if condition.column.casefold() not in factors or by_name(source.columns, condition.column)
    )
    return replace(given, where=tuple(own))


def _filters_on_the_state(given: Input, roles: Roles) -> set[Filter]:
    """An inequality tests the system's state, as does any test of a number that is analysed.

    Other tests, such as `resource=bed`, pick one of several series that share a log.
    """
    analysed = {column.name.casefold() for column in roles.values}
    for definition in reversed(given.definitions):
        if definition.name.casefold() in analysed:
            analysed.update(name.casefold() for name in definition.columns)
    return {
        condition
        for name, condition in roles.number_filters
        if name not in (*roles.keys, roles.time)
        and (condition.ordering or name.casefold() in analysed)
    }


def _examine_keys_and_clock(source: Source, given: Input, roles: Roles) -> None:
    keys = roles.keys
    roles.numeric_keys = {
        c.name for c in source.columns if c.name in keys and has_numbers_as_levels(c)
    }
    if roles.weighted:
        roles.fine_clock = any(c.name == roles.time and is_too_fine(c) for c in source.columns)
    elif not given.wide and all(warning.code != "run-column" for warning in roles.caveats):
        roles.watched, roles.is_surely_clock = progress_column(source.columns, keys, roles.time)
    roles.quantity = quantity_column(source, roles)


def _select_values(
    source: Source, given: Input, also: tuple[str, ...], precedent: Precedent, roles: Roles
) -> None:
    taken = {*roles.keys, roles.time}
    selected = given.columns or _unclaimed_definitions(given, also)
    for wanted in (*selected, *given.required, *also):
        found = by_name(source.columns, wanted)
        if not found and (numbered := by_number(source.columns, wanted)):
            found = by_name(source.columns, precedent.matches.get(wanted, [wanted])[0]) or numbered
        roles.named.update(column.name for column in found)
        if not found:
            found = by_glob(source.columns, wanted)
            roles.caveats += hints.failed_columns(source, [c for c in found if c.name not in taken])
            found = [c for c in found if c.kind != "text" and c.name not in taken]
        if found:
            roles.matches[wanted] = [column.name for column in found]
        elif not source.declared.run:
            # A format that declares its runs spreads their results over several files.
            names = [column.name for column in source.columns]
            raise unknown_column(source.name, names, wanted)
    chosen = {name for names in roles.matches.values() for name in names}
    if not selected:
        taken |= {*chosen, *(definition.name for definition in given.definitions)}
        chosen |= _default_selection(source, given, precedent, taken, roles)
    roles.values = [column for column in source.columns if column.name in chosen]


def _unclaimed_definitions(given: Input, also: tuple[str, ...]) -> tuple[str, ...]:
    """The computed columns that no other option names. They are what the user wants analysed."""
    names = [*given.by, *given.each, *also, given.run, given.time]
    names += [condition.column for condition in given.where]
    unclaimed: list[str] = []
    for definition in reversed(given.definitions):
        if definition.name.casefold() not in {name.strip().casefold() for name in names if name}:
            unclaimed.insert(0, definition.name)
        names += [definition.name, *definition.columns]
    return tuple(unclaimed)


def _default_selection(
    source: Source, given: Input, precedent: Precedent, taken: set[str | None], roles: Roles
) -> set[str]:
    filtered = roles.filtered
    free = [column for column in source.columns if column.name not in taken]
    roles.caveats += hints.failed_columns(source, [c for c in free if c.name not in filtered])
    reasons = {c.name: "not output" for c in free if c.auxiliary}
    reasons |= {c.name: "text" for c in free if c.kind == "text"}
    numeric = [column for column in free if column.name not in reasons]
    # A file without rows shows nothing, and must not settle it for the others.
    has_rows = any(column.kind != "empty" for column in source.columns)
    if has_rows and any(column.name not in precedent.guesses for column in numeric):
        guessed = bookkeeping(source.columns, given.wide)
        for column in numeric:
            precedent.guesses.setdefault(column.name, guessed.get(column.name))
    # Neither a guess nor a filter may take the last column: `--where 'wait>0'` is about wait.
    for doubts in (precedent.guesses, dict.fromkeys(filtered, "filter")):
        rest = [column for column in numeric if not doubts.get(column.name)]
        if any(column.kind != "empty" for column in rest):
            reasons |= {c.name: doubt for c in numeric if (doubt := doubts.get(c.name))}
            numeric = rest
    declared = {source.declared.time, *source.declared.scenario}
    quiet = declared | {c.name for c in free if c.name in filtered and c.kind == "text"}
    noted = reasons.keys() - quiet
    roles.left_out = {c.name: reasons[c.name] for c in free if c.name in noted}
    return {column.name for column in numeric}


def _adopt_named_clock(source: Source, roles: Roles) -> None:
    taken = {*roles.keys, *(column.name for column in roles.values)}
    if name := named_clock(source.columns, taken):
        roles.time = name
        roles.left_out.pop(name, None)
        roles.notes.append(f"The clock is column {quoted(name)} (see --time).")


def _evident_clock(source: Source, roles: Roles) -> str:
    clocks = [name for name, kind in bookkeeping(source.columns, False).items() if kind == "time"]
    if len(clocks) != 1:
        names = listed(quoted(name) for name in clocks or [c.name for c in source.columns])
        raise OptionError(
            f"Which column of {source.name} is the clock? Give --time: it has {names}."
        )
    roles.notes.append(f"The clock is column {quoted(clocks[0])} (see --time).")
    return clocks[0]
