"""Make runs, look, and make more, until the rule is satisfied or the budget is spent."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import groupby, islice
from typing import Any

from simout.caveats import caveat
from simout.errors import DataError, RoutineNote, SimoutError
from simout.estimation.reporting import warned
from simout.estimation.results import Report, Stop, Verdict
from simout.gates.outcome import concluded
from simout.immutable import immutable
from simout.runner.checks.safeguards import Safeguards
from simout.runner.dispatch import Dispatcher, OutOfTime
from simout.runner.evidence import Evidence, Inquiry
from simout.runner.folder import Run, StudyFolder
from simout.runner.outputs import Outputs
from simout.runner.rules import StoppingRule
from simout.wording import counted

_FAILURES_TO_GIVE_UP = 5
_RUNS_TO_SEE_A_LOSS = 20
_SECONDS_BETWEEN_STATUSES = 0.25
_STORED_AT_ONCE = 2000
_NO_SEED = caveat(
    "no-seed",
    "The command takes no seed, and its runs are identical, so more of them would show nothing. "
    "Write {seed} where the simulator takes its seed.",
)


class NothingYet(DataError):
    """The study was stopped before it had runs enough for any result."""

    def __init__(self, message: str, stopped: Stop) -> None:
        super().__init__(message)
        self.stopped = stopped


@immutable
class Status:
    """How far a study has come."""

    done: int
    expected: int
    """The runs in all, as far as that can be foreseen."""
    failed: int
    seconds_left: float
    """NaN until a run has ended."""
    report: Report[Any] | None
    """The result so far, once there is one."""


@dataclass
class StudyLoop:
    """One pass through a study, from its first replication to the answer."""

    folder: StudyFolder
    dispatcher: Dispatcher
    safeguards: Safeguards
    outputs: Outputs
    inquiry: Inquiry
    rule: StoppingRule
    takes_seed: bool
    most_runs: int
    deadline: float
    on_status: Callable[[Status], None] | None

    def __post_init__(self) -> None:
        self._n = self._target = self._whole_runs = self._reused = 0
        """The whole replications, those at the next look, and the runs in the whole ones."""
        self._wanted = list(range(len(self.folder.scenarios)))
        self._first_tries: list[Run] = []
        self._began = self._status_due = time.monotonic()
        self._preview: tuple[int, Report[Any] | None] = 0, None
        self._last_look: tuple[int, Evidence] | None = None

    def report(self) -> Report[Any]:
        stopped: Stop
        try:
            stopped, settled = self._simulate()
            self.dispatcher.stop()
            self.safeguards.after(is_finished=True)
        except (OutOfTime, KeyboardInterrupt) as stop:
            stopped, settled = "budget" if isinstance(stop, OutOfTime) else "interrupt", False
            self.dispatcher.stop()
            self.safeguards.after(is_finished=False)
        cause = _CAUSES.get(stopped, "")
        if stopped == "budget" and self._n >= self.most_runs:
            cause = "The limit on runs was reached"
        try:
            report = self._answer(settled, is_cut_short=bool(cause))
        except DataError as error:
            if not cause or self._n >= self.most_runs:
                raise
            message = f"{cause} before there was a result. {self._going_on()}"
            raise NothingYet(message.strip(), stopped) from error
        if not self.takes_seed and _are_identical(report):
            report = replace(report, results=tuple(warned(result, _NO_SEED) for result in report))
        if cause:
            reason = f"{cause} after {self._progress()}. {report.verdict_reason}"
            # Only --fail-on fails a study that is not settled.
            verdict: Verdict = "fail" if report.verdict == "fail" else "undecided"
            report = replace(report, verdict=verdict, verdict_reason=reason)
        reuse = f"Reused {counted(self._reused, 'run')} from {self.folder.name}. "
        notes = [
            *self.safeguards.notes,
            RoutineNote(reuse + self.safeguards.checks) if self._reused else "",
            self._going_on() if cause else "",
        ]
        report = replace(
            report,
            stopped=stopped,
            runs_made=len(self.dispatcher.made),
            notes=(*report.notes, *filter(None, notes)),
        )
        return concluded(report, self.rule.requirements)

    def _answer(self, settled: bool, is_cut_short: bool) -> Report[Any]:
        if self._n < min(2, self.most_runs) and is_cut_short:
            raise DataError
        return self.rule.answer(self._evidence(), self._n, settled)

    def _progress(self) -> str:
        each = " of each scenario" if len(self.folder.scenarios) > 1 else ""
        return counted(self._n, "run") + each

    def _simulate(self) -> tuple[Stop, bool]:
        """Why it stopped, and whether the rule was satisfied."""
        while self._n < self.most_runs:
            self._target = min(self.rule.next_look(self._n), self.most_runs)
            self._complete_replications()
            self.dispatcher.work_ahead()
            evidence = self._evidence()
            if self.rule.settles(evidence, self._n):
                return self.rule.settled, True
            if self._is_futile(evidence) or self._is_beyond_mending(evidence):
                return "end", False
            scenarios = self.folder.scenarios
            self._wanted = [i for i in self._wanted if self.rule.wants(scenarios.levels(i))]
        return "budget", False

    def _runs(self, done: int, last: int) -> Iterator[Run]:
        """The wanted runs after some replications, in their order."""
        wanted = self._wanted
        runs = ((scenario, n) for n in range(done + 1, last + 1) for scenario in wanted)
        return filter(self.rule.includes, runs)

    def _complete_replications(self) -> None:
        last = self._target if self.rule.is_fixed else self.most_runs
        later = self._runs(self._target, last)
        self.dispatcher.plan(self._runs(self._n, self._target), later, self._wanted)
        self._take_in(self._runs(self._n, self._target))
        self._n = self._target

    def _take_in(self, needed: Iterator[Run]) -> None:
        for is_stored, runs in groupby(needed, self.folder.complete.__contains__):
            while batch := list(islice(runs, _STORED_AT_ONCE if is_stored else 1)):
                if is_stored:
                    self.outputs.add_stored(batch)
                    self._reused += sum(run not in self.dispatcher.made for run in batch)
                else:
                    job = self.folder.job(batch[0])
                    self.outputs.add(
                        job.run, self.dispatcher.outcome(job, self.deadline, self._tell)
                    )
                for run in batch:
                    self._count(run, rehearses=not is_stored)
                self._tell()

    def _count(self, run: Run, rehearses: bool) -> None:
        self._check_failures(run)
        if run[0] == self._wanted[-1]:
            self._n = run[1]
            self._whole_runs += len(self._wanted)
            if rehearses and self._n == 2 < self._target and not self.outputs.failures:
                with suppress(DataError):
                    self.rule.rehearse(self._evidence(), self._n)

    def _check_failures(self, run: Run) -> None:
        """Give up when the first runs all fail: those of a scenario, or the new ones of a call."""
        few = _FAILURES_TO_GIVE_UP
        is_new = run not in self.folder.complete and run not in self.folder.failed
        if is_new and len(self._first_tries) < few:
            self._first_tries.append(run)
        if run not in self.outputs.failures:
            return
        for runs in (self._first_tries, [(run[0], number + 1) for number in range(few)]):
            if len(runs) == few and all(one in self.outputs.failures for one in runs):
                raise self._giving_up(f"The first {few} runs all failed", runs[0])

    def _giving_up(self, cause: str, run: Run) -> SimoutError:
        return SimoutError(f"{cause}, so the study stops. {self.outputs.failures[run].message}")

    def _evidence(self) -> Evidence:
        if self._last_look and self._last_look[0] == self._n:
            return self._last_look[1]
        for scenario in self._wanted:
            if not self.outputs.has(scenario, self._n):
                whose = " of a scenario" if len(self.folder.scenarios) > 1 else ""
                raise self._giving_up(f"Every run{whose} failed", (scenario, 1))
        reading = self.outputs.reading(self._n, self.safeguards.warnings)
        self._last_look = self._n, Evidence(self.inquiry, reading)
        return self._last_look[1]

    def _is_futile(self, evidence: Evidence) -> bool:
        """Runs that repeat each other. With a seed, single values may just await a rare event."""
        subjects = evidence.reading.subjects()
        varied = False
        for subject in subjects:
            first, *others = ((run.n, run.opening) for run in subject.runs)
            if not others or any(other != first for other in others):
                return False
            varied |= len({first[1][i : i + 8] for i in range(0, len(first[1]), 8)}) > 2
        may_be_stuck = varied or not self.takes_seed
        return may_be_stuck and _are_identical(self.rule.answer(evidence, self._n, False))

    def _is_beyond_mending(self, evidence: Evidence) -> bool:
        """No gate can pass while many runs lack a column, and more runs will not change that."""
        requirements = self.rule.requirements
        if not (requirements.limits or requirements.goal) or self._n < _RUNS_TO_SEE_A_LOSS:
            return False
        holding = {warning.code for warning in evidence.reading.scan.caveats if warning.holds_gate}
        return "unlike-files" in holding - requirements.allowed

    def _going_on(self) -> str:
        if not self.folder.place.durable:
            return ""
        how = " with a greater --max-runs" if self._n >= self.most_runs else ""
        return f"The runs are kept in {self.folder.name}: to go on, repeat the call{how}."

    def _tell(self) -> None:
        now = time.monotonic()
        if not self.on_status or now < self._status_due:
            return
        self.on_status(self._status(now))
        # The preview of a large study must not take the time of its runs.
        self._status_due = now + max(_SECONDS_BETWEEN_STATUSES, 10 * (time.monotonic() - now))

    def _status(self, now: float) -> Status:
        if self._n > max(self._preview[0], 1):
            with suppress(SimoutError):
                self._preview = self._n, self.rule.answer(self._evidence(), self._n, False)
        report = self._preview[1]
        foreseen = [self._target, self.rule.expected]
        foreseen += [r.n + (r.n_additional or 0) for r in report or () if not self.inquiry.best]
        left = (min(max(foreseen), self.most_runs) - self._n) * len(self._wanted)
        made = len(self.dispatcher.made)
        pace, done = (now - self._began) / made if made else math.nan, self._reused + made
        expected = max(self._whole_runs + left, done)
        seconds = min((expected - done) * pace, max(self.deadline - now, 0))
        return Status(done, expected, len(self.outputs.failures), seconds, report)


_CAUSES = {"budget": "The budget was spent", "interrupt": "The study was interrupted"}


def _are_identical(report: Report[Any]) -> bool:
    return all(any(w.code == "identical-runs" for w in result.warnings) for result in report)
