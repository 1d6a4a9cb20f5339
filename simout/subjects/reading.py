"""Read the input for an analysis, and sort its series into subjects."""

import math
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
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
from simout.series.sinks import Profile, Summary
from simout.subjects.censoring import holds_marks, plan_with_marks, with_marks
from simout.subjects.omissions import input_warnings
from simout.subjects.policy import Policy
from simout.subjects.pooling import pooled_directories
from simout.subjects.units import settle_units
from simout.subjects.warmup import Warmup, find_cut
from simout.subjects.window import Window
from simout.wording import listed, quoted

UNSETTLED_WITHOUT_PERIOD = caveat(
    "nonstationary",
    "The series does not settle: it has no steady state, or ends before it. Check that the system "
    "is stable; only then will a longer run help.",
)
UNSETTLED = caveat(
    "nonstationary",
    f"{UNSETTLED_WITHOUT_PERIOD.message} For a daily cycle, give --time and --period.",
)
_NO_WHOLE_PERIOD = caveat(
    "too-short",
    "A run is shorter than the period, so it shows only a part of the cycle. Simulate longer, "
    "or check --period. If the runs end after their last record, give --end-time.",
)


@immutable
class Subject(Generic[S]):
    """What one result is about: the runs of one column in one scenario."""

    column: str
    group: dict[str, str]
    runs: Sequence[Series[S]]
    policy: Policy = Policy()
    run_name: str | None = None
    """Set when this is one of several runs, analysed by itself."""
    shared_cut: Warmup | None = None
    """The cut of a lone run that is paired with others, in place of its own."""

    @cached_property
    def window(self) -> Window:
        return Window.of(self.runs, self.policy, self.shared_cut)

    @property
    def warnings(self) -> tuple[Caveat, ...]:
        """The doubts that arose when its runs were cut."""
        cutoffs = [run.cutoff for run in self.runs]
        found = [UNSETTLED] if any(cutoff.settled is False for cutoff in cutoffs) else []
        if any(cutoff.warmup is not None and not cutoff.period for cutoff in cutoffs):
            found.append(_NO_WHOLE_PERIOD)
        return tuple(found)

    @property
    def n(self) -> int:
        return sum(run.n for run in self.runs)

    @property
    def missing(self) -> int:
        return sum(run.missing for run in self.runs)

    @property
    def warmup(self) -> int:
        return self.window.warmup

    @property
    def weighted(self) -> bool:
        return self.runs[0].weighted


@immutable
class Reading(Generic[S]):
    """An input that has been read and checked: the start of every analysis."""

    given: Input
    scan: Scan[S]
    columns: list[str]
    """Those that hold data, or that the user named, in the input's order."""
    policy: Policy = Policy()

    def subjects(self, arguments_apart: bool = False) -> list[Subject[S]]:
        place = {column: index for index, column in enumerate(self.columns)}
        wide = self.given.wide
        held = [
            s for k, s in self.scan.series.items() if (k.run.label if wide else k.column) in place
        ]
        together = _gathered(held, arguments_apart)
        together.sort(key=lambda runs: 0 if wide else place[runs[0].key.column])
        return [
            Subject(runs[0].key.column, dict(runs[0].key.group), runs, self.policy)
            for runs in together
        ]

    def with_runs(self, runs: Iterable[Series[Any]]) -> "Reading[Any]":
        return replace(self, scan=replace(self.scan, series={run.key: run for run in runs}))

    def only(self, wanted: Callable[[Subject[S]], bool]) -> "Reading[S]":
        """The reading of these subjects alone, unless that would leave none."""
        runs = [run for subject in self.subjects() if wanted(subject) for run in subject.runs]
        return self.with_runs(runs) if runs else self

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


def read(given: Input, plan: Plan[S], policy: Policy | None = None) -> Reading[S]:
    """Read the input into the sinks of a plan. The default policy is `Policy.of(given)`."""
    policy = policy or Policy.of(given)
    first = (given.stand_in or scan_all)(given, first_pass(given, plan, policy))
    return reading_from(given, plan, first, policy)


def first_pass(given: Input, plan: Plan[Any], policy: Policy) -> Plan[Any]:
    """What to keep at first. While a cut is still to be found, the values are taped."""
    make = _long_sinks(plan, policy)
    if not _seeks_cut(plan, policy):
        return plan_with_marks(given, replace(plan, make=make or plan.make))
    tape = not (policy.each_run or given.scheduler)
    return plan_with_marks(given, replace(plan, make=make or Profile, tape=tape))


def reading_from(given: Input, plan: Plan[S], scan: Scan[Any], policy: Policy) -> Reading[S]:
    """The reading that follows from the `first_pass`, after a second one if a cut needs it."""
    make = _long_sinks(plan, policy)
    cutoffs: dict[Key, Cutoff] = {}
    if _seeks_cut(plan, policy):
        for runs in _gathered(scan.series.values(), plan.arguments_apart):
            # A lone run in a long sink is cut in place, by its window.
            if not (make and (policy.each_run or len(runs) == 1)) and not holds_marks(runs[0]):
                cutoffs |= _cutoffs(runs, policy)
    if cutoffs:
        cutoffs = dict.fromkeys(scan.series, given.fixed_cutoff) | cutoffs
        second = plan_with_marks(given, replace(plan, make=make or plan.make, cutoffs=cutoffs))
        # A tape does not travel from a cluster.
        scan = scan_all(given, second) if given.scheduler else replayed(scan, second, cutoffs)
    if not plan.arguments_apart:
        scan.caveats |= dict.fromkeys(pooled_directories(given, scan))
    return checked(given, with_marks(given, plan, scan), policy)


def _long_sinks(plan: Plan[S], policy: Policy) -> Callable[[bool], S] | None:
    return plan.make_long if policy.steady_state or policy.period else None


def _seeks_cut(plan: Plan[Any], policy: Policy) -> bool:
    return policy.finds_warmup or bool(policy.period and plan.whole_periods)


def _cutoffs(runs: Sequence[Series[Any]], policy: Policy) -> dict[Key, Cutoff]:
    """Replications all lose the warm-up of their average, or else each its part of a period."""
    profiles = [run.sink.profile if isinstance(run.sink, Summary) else run.sink for run in runs]
    if policy.period and not policy.finds_warmup:
        from simout.subjects.periods import whole_periods

        return {
            run.key: whole_periods(run, profile, policy.period, policy.timed)
            for run, profile in zip(runs, profiles, strict=True)
        }
    cutoff = find_cut(profiles, policy).cutoff(runs[0].weighted)
    return {run.key: cutoff for run in runs}


def in_step(subjects: Sequence[Subject[S]]) -> list[Subject[S]]:
    """Subjects that are to be paired. Their lone runs all lose the longest of their warm-ups."""
    cuts = [subject.window.cut for subject in subjects]
    if start := max((cut.position for cut in cuts), default=0.0):
        sinks: list[Any] = [s.runs[0].sink for s in subjects if len(s.runs) == 1]
        cell = max(sink.trace().size for sink in sinks)
        start = math.ceil(start / cell) * cell
    cycle = next((cut.cycle for cut in cuts if cut.cycle), None)
    return [
        replace(s, shared_cut=Warmup(start, cut.settled, cycle)) if len(s.runs) == 1 else s
        for s, cut in zip(subjects, cuts, strict=True)
    ]


def checked(given: Input, scan: Scan[S], policy: Policy) -> Reading[S]:
    """The reading of a scan, or the reason why it holds nothing to analyse."""
    where = listed(["standard input" if a == "-" else a for a in given.arguments], 3)
    for definition in given.definitions:
        if definition.name not in scan.offered:
            raise InputError(
                f"{definition.shown}: no file has all of its columns. The input "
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
    return Reading(given, scan, [name for name in scan.columns if name in kept], policy)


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
