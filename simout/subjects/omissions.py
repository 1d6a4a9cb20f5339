"""Warnings about a whole input: the files, columns and runs that it lacks, or has twice."""

import math
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from simout.arrays import unique
from simout.caveats import TOLERABLE, caveat
from simout.errors import Caveat
from simout.readers.base import Labels
from simout.readers.paths import ending, holds_files_like, is_named_as_table, without_compression
from simout.series.feed import RunId, Series
from simout.series.filters import clock_value
from simout.series.inputs import Input
from simout.series.names import misspelt
from simout.series.plan import Scan
from simout.wording import listed, quoted, scenario_name

_FEWEST_TELLING_VALUES = 5


def input_warnings(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    for find in (
        _unlike_files,
        _empty_files,
        _unread_files,
        _lost_columns,
        _repeated_runs,
        _shared_seeds,
        _runs_without_a_value,
        _lost_scenarios,
        _idle_filters,
        _doubtful_keys,
    ):
        yield from find(given, scan)


def _system(scan: Scan[Any], argument: int) -> int:
    return argument if scan.arguments_apart else 0


def _unlike_files(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """A column that only some files have would silently rest on fewer runs."""
    held: dict[int, set[str]] = {}
    for system, names in scan.selections:
        held.setdefault(system, set()).update(names & scan.findings.finite)
    for (system, names), file in scan.selections.items():
        if given.wide or file in scan.empty_files or not (lacking := sorted(held[system] - names)):
            continue
        keys = [key for key in scan.series if _system(scan, key.run.argument) == system]
        having = Counter(column for column, _ in {(key.column, key.run.file) for key in keys})
        rarest = min(lacking, key=having.__getitem__)
        is_few = having[rarest] >= (1 - TOLERABLE) * len({key.run.file for key in keys})
        yield caveat(
            "unlike-files",
            f"{file} has no column {listed(map(quoted, lacking))}, which other files have. "
            "Give the files the same header.",
            mild=is_few and not given.concat,
            column=rarest,
        )


def _empty_files(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """A run that crashed before its first row leaves only a header."""
    if len(given.parts) < 2 or given.concat or not scan.empty_files:
        return
    # OMNeT++ leaves a file of each kind for every run, whether it records that kind or not.
    by_kind = not scan.selections
    sets: dict[tuple[int, str], list[str]] = {}
    for part in given.parts:
        kind = ending(part.name) if by_kind else ""
        sets.setdefault((_system(scan, part.argument), kind), []).append(part.name)
    for names in sets.values():
        empty = [
            n for n in names if n in scan.empty_files or os.path.abspath(n) in scan.empty_files
        ]
        if empty and not (by_kind and empty == names):
            yield caveat(
                "empty-run",
                f"No rows of data in {listed(empty)}. Check why: leaving out runs that failed may "
                "bias the result.",
                mild=len(empty) <= TOLERABLE * len(names),
            )


def _unread_files(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """Among what a directory holds beside its data files, some may be data or a run's remains."""
    if not given.skipped:
        return
    endings = {ending(part.name) for part in given.parts}
    folders = [p for p in given.skipped if os.path.isdir(p) and holds_files_like(p, endings)]
    if folders:
        yield caveat(
            "skipped-data",
            f"Folders inside a directory are not read, and {listed(folders, 4)} holds files like "
            "those that were. Name it too, or move it out of the directory.",
        )
    stems = {_stem(part.name) for part in given.parts}
    forms = {_form(stem) for stem in stems if _form(stem) != stem}
    orphans = {
        _stem(path): path
        for path in given.skipped
        if not os.path.isdir(path)
        and (is_named_as_table(path) or (_form(_stem(path)) in forms and _stem(path) not in stems))
    }
    if orphans:
        yield caveat(
            "skipped-data",
            f"Not read, though named like data: {listed(orphans.values(), 4)}. Check whether a "
            "run has failed; to read such a file, name it.",
            mild=len(orphans) <= TOLERABLE * (len(orphans) + len(given.parts)),
        )


def _stem(path: str) -> tuple[str, str]:
    """The folder, and the name without its endings: "run3" of run3.csv.tmp."""
    folder, name = os.path.split(path)
    return folder, re.sub(r"(?:\.[A-Za-z]\w*)+$", "", name)


def _form(stem: tuple[str, str]) -> tuple[str, str]:
    return stem[0], re.sub(r"\d+", "*", stem[1])


def _lost_columns(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """A selected column without one finite value is left out, though a gate would judge it."""
    findings = scan.findings
    for column in scan.columns:
        if column in findings.finite or column in scan.named:
            continue
        if column in findings.faults or column in scan.written_nan:
            reason = findings.faults.get(column, "Check the model's output.")
            yield caveat(
                "lost-column",
                f"Column {quoted(column)} has no finite value, so it was not analysed. {reason} "
                "If it is no metric, choose the columns with --column.",
                column=column,
            )


def _repeated_runs(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """A run that is counted twice makes the interval too narrow."""
    if pair := _same_file(given, scan) or _same_values(scan):
        yield caveat(
            "repeated-run",
            f"{pair[0]} and {pair[1]} seem to be the same run, and both were counted. Remove one; "
            "if they are two runs, give them different seeds.",
        )


def _same_file(given: Input, scan: Scan[Any]) -> tuple[str, str] | None:
    """One file that is named twice, or that is there both compressed and not."""
    seen: dict[tuple[int, str], str] = {}
    for part in given.parts:
        key = _system(scan, part.argument), without_compression(os.path.normpath(part.name))
        if key in seen:
            return seen[key], part.name
        seen[key] = part.name
    return None


def _same_values(scan: Scan[Any]) -> tuple[str, str] | None:
    """Two runs whose columns all begin and end alike, with too many values for it to be chance."""
    # One column of each run rules out nearly all pairs, which keeps a study of many runs quick.
    openings = Counter(series.opening for series in scan.series.values())
    suspects = {opening for opening, count in openings.items() if count > 1}
    if not (suspects := set(filter(_is_telling, suspects))):
        return None
    runs: dict[tuple[object, RunId], list[Series[Any]]] = {}
    for key, series in scan.series.items():
        runs.setdefault((key.group, key.run), []).append(series)
    sizes = Counter((_system(scan, run.argument), group) for group, run in runs)
    alike: dict[tuple[tuple[int, object], object], list[RunId]] = {}
    for (group, run), columns in runs.items():
        if any(series.opening in suspects for series in columns):
            scenario = _system(scan, run.argument), group
            alike.setdefault((scenario, tuple(map(_fingerprint, columns))), []).append(run)
    for (scenario, _), same in alike.items():
        # If all the runs of a scenario agree, its seed is fixed, which has a warning of its own.
        if 1 < len(same) < sizes[scenario]:
            return _run_name(same[0]), _run_name(same[1])
    return None


def _is_telling(opening: bytes) -> bool:
    """Whole numbers in order, or a few that repeat, may well be the same in two runs."""
    values = np.frombuffer(opening, np.float64)
    values = values[np.abs(values) < 1e100]
    is_varied = len(unique(values)) >= _FEWEST_TELLING_VALUES
    is_counts = bool(np.all(values % 1 == 0)) and len(values) > 0 and np.ptp(values) < 100
    return is_varied and not is_counts and len(unique(np.diff(values).round(9))) > 1


def _fingerprint(series: Series[Any]) -> tuple[object, ...]:
    closing = None if math.isnan(series.closing) else series.closing
    return series.key.column, series.n + series.dropped, series.opening, closing


def _run_name(run: RunId) -> str:
    return ", ".join(filter(None, [run.file, run.label and f"run {run.label}"]))


def _shared_seeds(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """Scenarios of a study that are pooled bring each seed several times."""
    if not (given.by and any(study.manifest.common_seeds for study in given.studies)):
        return
    scenarios: dict[object, set[tuple[str, ...]]] = {}
    for column, group, run in scan.series:
        scenarios.setdefault((column, group, run.argument, run.label), set()).add(run.scenario)
    if any(len(pooled) > 1 for pooled in scenarios.values()):
        yield caveat(
            "shared-seeds",
            "Scenarios that share their seeds were pooled, so these runs are not independent. Name "
            "every factor of the study, or fix the levels of the others with --where.",
        )


def _runs_without_a_value(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """In a study, a run that gives NaN for a metric has failed as surely as one without output."""
    factors = {name.casefold() for study in given.studies for name in study.manifest.factors}
    if not given.studies or given.by or not factors.issuperset(map(str.casefold, given.each)):
        return
    for key, series in scan.series.items():
        is_lost = series.missing and not (series.n or series.dropped or series.habits.optional)
        if is_lost and key.column in scan.findings.finite:
            yield caveat(
                "missing",
                f"{key.run.file} has no value of {quoted(key.column)}. Check why: leaving out runs "
                "that failed may bias the result.",
                column=key.column,
            )


def _lost_scenarios(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    for study in given.studies:
        if lost := [scenario_name(levels) for levels in study.lost if is_selected(given, levels)]:
            remedy = "Repeat the `simout run` line that names those levels"
            if (study.manifest.question or {}).get("subject_to"):
                remedy = "The choice may not have needed them. Make their runs with --runs"
            yield caveat(
                "lost-system",
                f"{study.name} has no usable run of {listed(map(quoted, lost), 4)}. {remedy}, or "
                "leave them out with --where.",
            )


def is_selected(given: Input, levels: Mapping[str, str]) -> bool:
    """Whether a scenario of a study passes those filters that are about its factors."""
    by_name = {name.casefold(): level for name, level in levels.items()}
    for condition in given.where:
        if (level := by_name.get(condition.column.casefold())) is None:
            continue
        number = clock_value(level)
        if number is not None and clock_value(condition.value) is not None:
            keeps = condition.keep_numbers(np.array([number]))
        else:
            keeps = condition.keep_labels(Labels.constant(level, 1))
        if not keeps[0]:
            return False
    return True


def _idle_filters(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """A mistyped value after != removes nothing, and would go unseen."""
    for condition in given.where:
        if condition.sign != "!=" or not condition.value or condition in scan.findings.effective:
            continue
        columns = scan.findings.labels_seen
        wanted = condition.column.casefold()
        held = next((list(seen) for name, seen in columns.items() if name.casefold() == wanted), [])
        holds = f" The column holds {listed(map(quoted, held))}." if held else ""
        yield caveat(
            "idle-filter",
            f"--where {quoted(str(condition))} removes no row. Check its spelling.{holds}",
            mild=not misspelt(condition.value, held),
        )


def _doubtful_keys(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """Rows that were joined into one run or scenario, although they may not belong together."""
    for column, (usual, other) in scan.spellings.merged.items():
        yield caveat(
            "merged-levels",
            f"In column {quoted(column)}, {quoted(usual)} and {quoted(other)} were taken for the "
            "same number. If they differ, give them names that are not numbers.",
            column=column,
        )
    if scan.findings.restart:
        yield caveat(
            "clock-goes-back",
            f"{scan.findings.restart}, and all rows were kept. After a restart, remove the rows "
            "that it repeats; if other runs or scenarios begin, name them with --run or --by.",
            mild=True,
        )
