"""Read the input for an analysis, and sort its series into subjects."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, Generic

from simout.caveats import caveat
from simout.errors import Caveat, DataError, InputError
from simout.immutable import immutable
from simout.series.execution import scan_all
from simout.series.feed import Cutoff, Key, S, Series
from simout.series.inputs import Input
from simout.series.names import unknown_column
from simout.series.scan import Plan, Scan, replayed
from simout.series.scanner import not_a_table
from simout.series.sinks import Profile
from simout.subjects.omissions import input_warnings
from simout.subjects.pooling import pooled_directories
from simout.subjects.units import settle_units
from simout.wording import listed, quoted

UNSETTLED = caveat(
    "nonstationary",
    "The series does not settle: it has no steady state, or is too short to show it. Check that "
    "the system is stable, or simulate much longer. A daily cycle needs several days, with "
    "--time and --period.",
)


@immutable
class Subject(Generic[S]):
    """What one result is about: the runs of one column in one scenario."""

    column: str
    group: dict[str, str]
    runs: Sequence[Series[S]]
    warnings: tuple[Caveat, ...] = ()
    run_name: str | None = None
    """Set when this is one of several runs, analysed by itself."""

    @property
    def n(self) -> int:
        return sum(run.n for run in self.runs)

    @property
    def missing(self) -> int:
        return sum(run.missing for run in self.runs)

    @property
    def warmup(self) -> int:
        """The observations dropped from a run; the most, where runs differ."""
        return max(run.dropped for run in self.runs)

    @property
    def weighted(self) -> bool:
        return self.runs[0].weighted


@immutable
class Reading(Generic[S]):
    given: Input
    scan: Scan[S]
    columns: list[str]
    """Those that hold data, or that the user named, in the input's order."""
    unsettled: frozenset[Key] = frozenset()

    def subjects(self, arguments_apart: bool = False) -> list[Subject[S]]:
        place = {column: index for index, column in enumerate(self.columns)}
        wide = self.given.wide
        held = [
            s for k, s in self.scan.series.items() if (k.run.label if wide else k.column) in place
        ]
        together = _gathered(held, arguments_apart)
        together.sort(key=lambda runs: 0 if wide else place[runs[0].key.column])
        return [
            Subject(
                key.column, dict(key.group), runs, (UNSETTLED,) if key in self.unsettled else ()
            )
            for runs in together
            for key in [runs[0].key]
        ]

    def each_run(self) -> list[Subject[S]]:
        return [
            replace(subject, runs=[run], run_name=name if len(subject.runs) > 1 else None)
            for subject in self.subjects()
            for run, name in zip(subject.runs, run_names(subject.runs), strict=True)
        ]

    def column(self, wanted: str, option: str) -> str:
        """The one column that an option of the command names."""
        if not (names := self.scan.matches.get(wanted)):
            raise unknown_column("The input", list(self.scan.offered), wanted, option)
        if len(names) > 1:
            raise InputError(
                f"{option} {quoted(wanted)} fits {listed(map(quoted, names))}. Name one."
            )
        return names[0]


def read(given: Input, plan: Plan[S]) -> Reading[S]:
    """Scan the input. `--warmup auto` finds the cut on a first pass, and replays the values."""
    return reading_from(given, plan, (given.stand_in or scan_all)(given, first_pass(given, plan)))


def first_pass(given: Input, plan: Plan[Any]) -> Plan[Any]:
    """What to keep at first. If the warm-up is still to be found, that is not what `plan` keeps."""
    if given.warmup != "auto":
        return plan
    return replace(plan, make=Profile, tape=not given.scheduler)


def reading_from(given: Input, plan: Plan[S], first: Scan[Any]) -> Reading[S]:
    """The reading that follows from the `first_pass`."""
    unsettled: set[Key] = set()
    scan: Scan[S] = first
    if given.warmup == "auto":
        cutoffs, unsettled = automatic_cutoffs(first, plan.arguments_apart, given)
        if given.scheduler:
            scan = (given.stand_in or scan_all)(given, replace(plan, cutoffs=cutoffs))
        else:
            scan = replayed(first, plan, cutoffs)
    if not plan.arguments_apart:
        scan.caveats |= dict.fromkeys(pooled_directories(given, scan))
    return replace(checked(given, scan), unsettled=frozenset(unsettled))


def checked(given: Input, scan: Scan[S]) -> Reading[S]:
    """The reading of a scan, or the reason why it holds nothing to analyse."""
    where = listed(["standard input" if a == "-" else a for a in given.arguments], 3)
    for definition in given.definitions:
        if definition.name not in scan.offered:
            raise InputError(
                f"--let {quoted(definition.typed)}: no file has all of its columns. The input "
                f"has {listed(map(quoted, scan.offered), 12)}."
            )
    for wanted in given.columns:
        if wanted not in scan.matches:
            raise unknown_column(where, list(scan.offered), wanted)
    for warning in scan.caveats if not scan.columns else ():
        if warning.code == "no-results":
            raise InputError(warning.message)
    if not scan.columns and scan.prose:
        raise InputError(not_a_table(where, scan.prose))
    if given.read.match is not None and not any(source.account.used for source in scan.sources):
        raise InputError(
            f"No line of {where} matches --match {quoted(given.read.match)}. Check its spaces, and "
            "put a backslash before each bracket that stands for itself."
        )
    if not scan.columns:
        raise InputError(
            f"{where} has no column of numbers; it has {listed(map(quoted, scan.offered))}. Name "
            "one with --column to see why, or set --delimiter, --decimal or --skip."
        )
    if not scan.findings.rows:
        raise InputError(
            f"{where} has no rows of data. Check that the simulation wrote its output."
        )
    if not scan.findings.kept:
        seen = [
            f" Column {quoted(name)} holds {listed(map(quoted, values))}."
            for name, values in scan.findings.labels_seen.items()
        ]
        conditions = " and ".join(quoted(str(condition)) for condition in given.where)
        raise DataError(f"No row of {where} passes --where {conditions}.{''.join(seen)}")
    if not scan.findings.finite:
        fault = next(iter(scan.findings.faults.values()), None)
        names = listed(map(quoted, scan.columns))
        raise InputError(
            fault or f"{where}: every value of {names} is missing. Choose another column."
        )
    kept = scan.findings.finite | scan.named
    reasons = scan.left_out | {n: "no finite value" for n in scan.columns if n not in scan.left_out}
    scan.left_out = {name: why for name, why in reasons.items() if name not in kept}
    scan.caveats = scan.caveats | dict.fromkeys([*settle_units(scan), *input_warnings(given, scan)])
    return Reading(given, scan, [name for name in scan.columns if name in kept])


def run_names(runs: Sequence[Series[Any]]) -> list[str]:
    """The shortest kind of name that tells these runs apart."""
    ids = [run.key.run for run in runs]
    stems = [os.path.splitext(os.path.basename(run.file))[0] for run in ids]
    for names in (
        [run.label for run in ids],
        stems,
        [
            f"{stem}/{run.label}" if run.label else run.file
            for stem, run in zip(stems, ids, strict=True)
        ],
    ):
        if len(set(names) - {None, ""}) == len(ids):
            return [name or "" for name in names]
    return ["/".join(filter(None, [run.file, *run.scenario, run.label])) for run in ids]


def _gathered(series: Iterable[Series[S]], arguments_apart: bool) -> list[list[Series[S]]]:
    together: dict[object, list[Series[S]]] = {}
    for one in series:
        column, group, run = one.key
        together.setdefault((column, group, arguments_apart and run.argument), []).append(one)
    return list(together.values())


def automatic_cutoffs(
    scan: Scan[Profile], apart: bool, given: Input | None = None
) -> tuple[dict[Key, Cutoff], set[Key]]:
    """One cut for the runs of each column and scenario, and the series that do not settle."""
    from simout.subjects.warmup import WarmupRule

    rule = WarmupRule.of(given) if given else WarmupRule()
    cutoffs: dict[Key, Cutoff] = {}
    unsettled: set[Key] = set()
    for runs in _gathered(scan.series.values(), apart):
        found = rule.find([run.sink for run in runs])
        cutoffs |= dict.fromkeys((run.key for run in runs), found.cutoff(runs[0].weighted))
        unsettled |= set() if found.settled else {run.key for run in runs}
    return cutoffs, unsettled
