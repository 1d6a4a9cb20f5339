"""Decide what the systems of a comparison are: files, directories, scenarios or columns."""

import os
from collections.abc import Callable
from dataclasses import replace
from typing import Generic

from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.immutable import immutable
from simout.series.feed import S
from simout.series.inputs import Input
from simout.series.scan import WIDE_NAME
from simout.subjects.omissions import is_selected
from simout.subjects.pooling import ambiguous_systems
from simout.subjects.reading import Reading, Subject
from simout.subjects.units import common_unit
from simout.wording import listed, quoted, scenario_name

_NOT_PAIRED = (
    "The runs were not paired, although the scenarios share their seeds. `simout run` pairs them: "
    "for its intervals, add --paired."
)


@immutable
class Contest(Generic[S]):
    """One metric, in every system that has it. The first system is the baseline."""

    column: str
    group: dict[str, str]
    systems: dict[str, Subject[S]]


@immutable
class Lineup(Generic[S]):
    contests: list[Contest[S]]
    warnings: tuple[Caveat, ...]

    @property
    def runs(self) -> int:
        return sum(len(one.runs) for contest in self.contests for one in contest.systems.values())


def files_as_systems(given: Input) -> Input:
    """A lone directory cannot be one system, so each of its files may be."""
    has_systems = len(given.arguments) > 1 or given.by or given.studies
    if has_systems or len(given.parts) == 1 or given.concat:
        return given
    parts = tuple(replace(part, argument=index) for index, part in enumerate(given.parts))
    return replace(given, arguments=tuple(part.name for part in parts), parts=parts)


def line_up(reading: Reading[S], baseline: str | None) -> Lineup[S]:
    subjects, name_of, own_group = _kind_of_system(reading)
    metrics: dict[tuple[str, tuple[tuple[str, str], ...]], dict[str, Subject[S]]] = {}
    by_column = name_of is None
    for subject in subjects:
        metric = WIDE_NAME if by_column else subject.column
        group = tuple(
            (n, level) for n, level in subject.group.items() if own_group or n in reading.scan.each
        )
        metrics.setdefault((metric, group), {})[name_of(subject) if name_of else subject.column] = (
            subject
        )
    names = list(dict.fromkeys(name for systems in metrics.values() for name in systems))
    lost = _lost_arguments(reading)
    if lost and (len(names) < 2 or (baseline is None and own_group and 0 in lost)):
        raise DataError(
            f"{listed(lost.values())} has no rows of data, so it cannot be compared. Check that "
            "the simulation wrote its output, and any --where."
        )
    if not own_group:
        _check_study(reading.given, baseline, has_several=len(names) > 1)
    if len(names) < 2:
        raise DataError(
            f"There is only one system{names[0] and f', {quoted(names[0])}'}. Give two files or "
            "directories, name the column that tells the systems apart with --by, or select two "
            "columns."
        )
    first = _baseline(names, baseline)
    contests, warnings = [], list(ambiguous_systems(reading.given, reading.scan))
    # That warning says the same, with the remedy that suits a comparison.
    reading.scan.caveats = {
        w: None for w in reading.scan.caveats if w.code != "pooled-directories" or not warnings
    }
    if lost and (own_group or not reading.given.by):
        message = f"{listed(lost.values())} has no rows of data, and is not in the comparison. "
        warnings.append(caveat("lost-system", message + "Check that its runs did not crash."))
    unshared = all(len(systems) == 1 and not group for (_, group), systems in metrics.items())
    if unshared and len(metrics) == len(names):
        message = (
            f"Each system has one column, so {listed(quoted(name) for name, _ in metrics)} were "
            "compared. If they are the same metric, give them the same name."
        )
        warnings.append(caveat("missing-metric", message))
        together = {name: one for systems in metrics.values() for name, one in systems.items()}
        metrics = {(WIDE_NAME, ()): together}
    for (column, group), systems in metrics.items():
        label = quoted(column) + (f" for {scenario_name(dict(group))}" if group else "")
        if absent := [name for name in names if name not in systems]:
            message = (
                f"{label} is not in {listed(map(quoted, absent))}, so it is not compared there."
            )
            remedy = (
                " Unless it is new or was removed, check that its runs did not crash."
                if group
                else " Check the names of the columns."
            )
            warnings.append(caveat("missing-metric", message + remedy, column=column))
        if first in systems and len(systems) > 1:
            unit = common_unit(column, (run for one in systems.values() for run in one.runs))
            if unit and column == WIDE_NAME and not group:
                reading.scan.value_units[column] = unit
            contests.append(Contest(column, dict(group), {first: systems[first], **systems}))
    if not contests:
        raise DataError(f"The systems share no metric. {warnings[-1].message}")
    return Lineup(contests, tuple(warnings))


def for_pairing(reading: Reading[S], lineup: Lineup[S], paired: bool) -> Lineup[S]:
    """The runs of a study are paired by their replications, of which some may have failed."""
    studies, notes = reading.given.studies, reading.scan.notes
    if not paired:
        if len(reading.given.arguments) == len(studies) == 1 and studies[0].manifest.common_seeds:
            notes[_NOT_PAIRED] = None
        return lineup
    if studies and any(
        _pools_scenarios(one) for c in lineup.contests for one in c.systems.values()
    ):
        raise DataError(
            "A system holds several scenarios of the study, so its runs cannot be paired. Name "
            "the other factors with --each, or fix their levels with --where."
        )
    if studies and (shared := with_shared_runs(lineup)).runs < lineup.runs:
        notes["Only the replications that every system has are paired."] = None
        return shared
    return lineup


def _pools_scenarios(subject: Subject[S]) -> bool:
    return len({run.key.run.scenario for run in subject.runs}) > 1


def with_shared_runs(lineup: Lineup[S]) -> Lineup[S]:
    """Only the runs that every system has. In a study, the ledger has told of the others."""
    contests = []
    for contest in lineup.contests:
        held = [{run.key.run.label for run in one.runs} for one in contest.systems.values()]
        shared = set.intersection(*held)
        systems = {
            name: replace(one, runs=[run for run in one.runs if run.key.run.label in shared])
            for name, one in contest.systems.items()
        }
        contests.append(replace(contest, systems=systems) if len(shared) > 1 else contest)
    return replace(lineup, contests=contests)


def argument_systems(reading: Reading[S]) -> list[str] | None:
    """The name of each argument, if the arguments are the systems."""
    _, _, by_argument = _kind_of_system(reading)
    return _argument_names(reading.given.arguments) if by_argument else None


def _check_study(given: Input, baseline: str | None, has_several: bool) -> None:
    """If the first scenario of a study is lost, the second must not become the baseline."""
    for study in given.studies[:1]:
        selected = [levels for levels in study.manifest.scenarios if is_selected(given, levels)]
        lost = [levels for levels in selected if levels in study.lost]
        if lost and (not has_several or (baseline is None and lost[0] == selected[0])):
            other = ", or name another --baseline" if has_several else ""
            raise DataError(
                f"{study.name} has no usable run of {quoted(scenario_name(lost[0]))}, so it cannot "
                f"be compared. Repeat the `simout run` line{other}."
            )


def _lost_arguments(reading: Reading[S]) -> dict[int, str]:
    """The arguments of which every file is empty, by their place."""
    given, empty = reading.given, reading.scan.empty_files
    filled = {key.run.argument for key in reading.scan.series}
    filled |= {
        p.argument for p in given.parts if not (p.name in empty or os.path.abspath(p.name) in empty)
    }
    lost = {
        index: quoted(name) for index, name in enumerate(given.arguments) if index not in filled
    }
    return lost if len(given.arguments) > 1 else {}


def _kind_of_system(
    reading: Reading[S],
) -> tuple[list[Subject[S]], Callable[[Subject[S]], str] | None, bool]:
    """The subjects, the system of each (None: its column), and whether scenarios stay apart."""
    given = reading.given
    apart = reading.subjects(arguments_apart=True)

    def scenario(subject: Subject[S]) -> dict[str, str]:
        return {n: level for n, level in subject.group.items() if n not in reading.scan.each}

    scenarios: dict[int, set[object]] = {}
    for subject in apart:
        scenarios.setdefault(_argument(subject), set()).add(tuple(scenario(subject).items()))
    distinct = set().union(*scenarios.values())
    # Arguments that share scenarios with the first are versions of one study, even if one of them
    # has a scenario more or has lost one.
    first, *others = scenarios.values()
    versions = bool(others) and all(held & first for held in others)
    if given.by or (len(distinct) > 1 and not versions):
        subjects = reading.subjects()
        varying = [
            name
            for name in dict.fromkeys(name for subject in subjects for name in scenario(subject))
            if len({subject.group.get(name) for subject in subjects}) > 1
        ]
        files = _argument_names(given.arguments)

        def name(subject: Subject[S]) -> str:
            """Observed data beside a study have no scenario, and go by the name of their file."""
            own = _scenario(scenario(subject), varying, bool(given.by))
            return own or (files[_argument(subject)] if given.studies else own)

        return subjects, name, False
    if len(given.arguments) > 1:
        names = _argument_names(given.arguments)
        return apart, lambda subject: names[_argument(subject)], True
    order = [name for wanted in given.columns for name in reading.scan.matches[wanted]]
    if order and not given.wide:
        apart.sort(key=lambda subject: order.index(subject.column))
    return apart, None, False


def _argument(subject: Subject[S]) -> int:
    return subject.runs[0].key.run.argument


def _scenario(group: dict[str, str], varying: list[str], chosen: bool) -> str:
    shown = {name: group[name] for name in varying if name in group} or group
    bare = len(shown) == 1 and (chosen or "configname" in shown)
    return next(iter(shown.values())) if bare else scenario_name(shown)


def _argument_names(arguments: tuple[str, ...]) -> list[str]:
    paths = [os.path.normpath(argument) for argument in arguments]
    bases = [os.path.basename(path) for path in paths]
    stems = [
        b if os.path.isdir(p) else os.path.splitext(b)[0] for p, b in zip(paths, bases, strict=True)
    ]
    folders = [os.path.basename(os.path.dirname(path)) for path in paths]
    for names in (stems, bases, folders, paths):
        if len(set(names) - {""}) == len(names):
            return names
    return [f"{stem} ({index})" for index, stem in enumerate(stems, 1)]


def _baseline(names: list[str], wanted: str | None) -> str:
    if wanted is None:
        return names[0]
    path = os.path.normpath(wanted)
    base = os.path.basename(path)
    for spelling in (
        wanted,
        path,
        base,
        os.path.splitext(base)[0],
        os.path.basename(os.path.dirname(path)),
    ):
        for fold in (str, str.casefold):
            if found := [name for name in names if fold(name) == fold(spelling)]:
                return found[0]
    if len(found := [name for name in names if name.partition("=")[2] == wanted]) == 1:
        return found[0]
    raise OptionError(
        f"No system is called {quoted(wanted)} (--baseline). "
        f"They are {listed(map(quoted, names), 12)}."
    )
