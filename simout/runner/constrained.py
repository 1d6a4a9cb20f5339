"""The study of `--best` with `--subject-to`, in which each scenario has its own number of runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from simout.analyses.choices.alternatives import with_constant_objective
from simout.analyses.choices.constrained import Selection
from simout.errors import DataError, OptionError
from simout.estimation.results import Report, Stop
from simout.gates.feasibility import Alternative, Assessment
from simout.runner.folder import Run
from simout.runner.loop import Status, StudyLoop
from simout.runner.rules import LOSSES
from simout.series.inputs import Input
from simout.stats.intervals.looks import limit_look_after
from simout.wording import counted, quoted


@dataclass
class ConstrainedLoop(StudyLoop):
    """The rule says how many runs come first, or in all. The selection says who gets more."""

    selection: Selection
    given: Input

    def __post_init__(self) -> None:
        super().__post_init__()
        scenarios, procedure = self.folder.scenarios, self.selection.procedure
        self._paired = scenarios.common_seeds
        # More runs do not bring back what was lost, so such warnings must not keep a study going.
        lenient = replace(procedure.requirements, allowed=procedure.requirements.allowed | LOSSES)
        sequential = self.folder.manifest.sequential
        self._procedure = replace(
            procedure, requirements=lenient, paired=self._paired, sequential=sequential
        )
        levels = list(map(scenarios.levels, range(len(scenarios))))
        self._known = self.selection.measuring.unmeasured(self.given, levels)
        self._places = {one.name: index for index, one in enumerate(self._known)}
        self._expected = 0
        self._ended = [0] * len(levels)
        """For each scenario, the replications that have ended, well or not."""

    def _simulate(self) -> tuple[Stop, bool]:
        everyone = range(len(self._known))
        if self.rule.is_fixed:
            self._advance(dict.fromkeys(everyone, min(self.rule.expected, self.most_runs)))
        while True:
            found = self._assessment()
            # The answer is about all that the folder holds, as that of `compare` on it will be.
            targets = self._next_targets(found) or self._stored_beyond()
            if not targets:
                is_spent = found.open and not self.rule.is_fixed
                return "budget" if is_spent else self.rule.settled, not found.open
            self._advance(targets)

    def _assessment(self) -> Assessment:
        return self._procedure.assess(with_constant_objective(self._known))

    def _next_targets(self, found: Assessment) -> dict[int, int]:
        if self.rule.is_fixed:
            return {}
        spent = [
            one for one in found.ranked if self._ended[self._places[one.name]] >= self.most_runs
        ]
        wanted = [self._places[one.name] for one in self._procedure.next_runs(found, spent)]
        if not any(self._ended):
            wanted = wanted[:1]  # A mistyped option should show after the first scenario.
        first = self.rule.next_look(0)
        looks = {index: max(limit_look_after(self._ended[index]), first) for index in wanted}
        return {index: min(look, self.most_runs) for index, look in looks.items()}

    def _stored_beyond(self) -> dict[int, int]:
        held, targets = self.folder.complete.keys() | self.folder.failed, {}
        for index, last in enumerate(self._ended):
            while (index, last + 1) in held:
                targets[index] = last = last + 1
        return targets

    def _advance(self, targets: dict[int, int]) -> None:
        begun = {index: self._ended[index] for index in targets}
        self._expected = self._reused + len(self.dispatcher.made)
        self._expected += sum(targets.values()) - sum(begun.values())

        def needed() -> Iterator[Run]:
            for number in range(min(begun.values()) + 1, max(targets.values()) + 1):
                yield from ((i, number) for i in targets if begun[i] < number <= targets[i])

        # Most scenarios end at their next look, so only workers that would be idle run ahead.
        spare = range(1, self.dispatcher.workers * (not self.rule.is_fixed))
        later = [
            (i, n + step)
            for step in spare
            for i, n in targets.items()
            if n + step <= self.most_runs
        ]
        self.dispatcher.plan(needed(), iter(later[: len(spare)]), targets)
        self._take_in(needed())
        self._measure(targets)

    def _count(self, run: Run, rehearses: bool) -> None:
        self._check_failures(run)
        self._ended[run[0]], self._n = run[1], max(self._n, run[1])

    def _measure(self, targets: dict[int, int]) -> None:
        for index in targets:
            if not self.outputs.has(index, self._ended[index]):
                raise self._giving_up("Every run of a scenario failed", (index, 1))
        reading = self.outputs.reading(max(self._ended), [], scenarios=targets.keys())
        measured = self.selection.measuring.measured([self._known[i] for i in targets], reading)
        for index, one in zip(targets, measured, strict=True):
            self._known[index] = one
            self._check_indifference(one)

    def _check_indifference(self, one: Alternative) -> None:
        is_noisy = math.isnan(one.exact) and one.objective and not one.objective.is_exact
        if is_noisy and not (self._procedure.indifference or self.rule.is_fixed):
            raise OptionError(
                f"The objective {quoted(self.selection.measuring.columns[0])} depends on the runs, "
                "so --best needs --indifference, the least difference that matters, or else --runs."
            )

    def _answer(self, settled: bool, is_cut_short: bool) -> Report[Any]:
        if not any(self.outputs.has(index, n) for index, n in enumerate(self._ended) if n > 1):
            raise DataError("There is no choice without two runs of some scenario. Make more.")
        reading = self.outputs.reading(max(self._ended), self.safeguards.warnings)
        alternatives = self.selection.measuring.measured(self._known, reading)
        return self.selection.answer(reading, self._paired, with_constant_objective(alternatives))

    def _progress(self) -> str:
        return counted(sum(self._ended), "run")

    def _status(self, now: float) -> Status:
        done, made = self._reused + len(self.dispatcher.made), len(self.dispatcher.made)
        left = max(self._expected - done, 0)
        seconds = left * (now - self._began) / made if made else math.nan
        return Status(done, done + left, len(self.outputs.failures), seconds, None)
