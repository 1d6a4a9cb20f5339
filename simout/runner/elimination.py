"""Choose the best scenario by Kim and Nelson's procedure, which drops the losers as it goes."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from simout.analyses.best import BestResult
from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.checks.shape import FEWEST_TO_DIFFER
from simout.estimation.contrasts.contests import Metric
from simout.estimation.contrasts.matching import matched
from simout.estimation.designs.units import Units
from simout.estimation.results import Report
from simout.gates.requirements import Requirements
from simout.gates.verdicts import judged
from simout.readers.study.layout import Levels
from simout.runner.evidence import Evidence
from simout.runner.rules import StoppingRule
from simout.stats.intervals.looks import (
    RUNS_TO_AGREE,
    closing_margins,
    distrust,
    evident_margins,
    runs_to_part,
    survivors,
)
from simout.stats.intervals.multiplicity import individual_confidence
from simout.stats.intervals.sample_size import HOPELESS
from simout.wording import counted, listed, quoted

FIRST_STAGE = 10
_SKEWED = caveat(
    "skewed", "The results are skewed, so the intervals were lengthened towards the tail."
)


class Race:
    """The procedure itself, on numbers of which the greatest is the best."""

    def __init__(
        self,
        systems: int,
        indifference: float,
        confidence: float,
        first: int = FIRST_STAGE,
        runs_to_agree: int = RUNS_TO_AGREE,
    ) -> None:
        self.left = list(range(systems))
        self.longest = first
        """The runs after which it must end, if the spreads stay as they are."""
        self.first = first
        self.is_over = False
        """One system is left, or those that are left are tied."""
        self._systems, self._runs_to_agree = systems, runs_to_agree
        self._indifference, self._confidence = indifference, confidence

    def next_look(self, n: int) -> int:
        return max(self.first, n + max(n // 10, 1))

    def look(self, estimates: Floats, values: Floats) -> None:
        """`values` has a row for each system that is left, and a column for each replication."""
        # The spreads are those of all the runs so far: the first stage may have missed a tail.
        stds, n = (
            np.array([np.std(row - values, axis=1, ddof=1) for row in values]),
            values.shape[1],
        )
        most = runs_to_part(stds, self._indifference, self._systems, n, self._confidence)
        margins = np.minimum(
            closing_margins(most * distrust(n) ** 2, n, self._indifference),
            evident_margins(stds * distrust(n), n, self._systems, self._confidence),
        )
        if n < self._runs_to_agree:
            # Systems that have hardly ever differed may yet do so in a rare event.
            differing = np.array([np.count_nonzero(row != values, axis=1) for row in values])
            alike = (differing < min(FEWEST_TO_DIFFER, n)) & ~np.eye(len(values), dtype=bool)
            margins[alike], most[alike] = np.inf, self._runs_to_agree
        kept = survivors(estimates[:, None] - estimates, margins)
        self.left = [self.left[index] for index in kept]
        self.is_over = not margins[np.ix_(kept, kept)].any()
        self.longest = math.ceil(min(most[np.ix_(kept, kept)].max(), HOPELESS))


class UntilChosen(StoppingRule):
    def __init__(self, requirements: Requirements, confidence: float, race: Race) -> None:
        super().__init__(requirements, confidence)
        self._race, self._first = race, race.first
        self._names: list[str] = []
        self._dropped: list[Levels] = []

    def next_look(self, n: int) -> int:
        return self._race.next_look(n)

    def rehearse(self, evidence: Evidence, n: int) -> None:
        _only_metric(evidence)

    def wants(self, levels: Levels) -> bool:
        return levels not in self._dropped

    def settles(self, evidence: Evidence, n: int) -> bool:
        if not self._names:
            self._names = list(_only_metric(evidence).entries)
            self._race.left = list(range(len(self._names)))
        before = self._left
        if n < self._first or (units := self._units(evidence, before)) is None:
            return False
        sign = -1.0 if evidence.inquiry.best == "min" else 1.0
        values = np.array([one.values for one in units])
        whole = values[:, ~np.isnan(values).any(axis=0)]
        if whole.shape[1] < self._first:
            return False
        self._race.look(sign * np.array([one.value for one in units]), sign * whole)
        self.expected = max(n, (n + self._race.longest) // 2)
        systems = evidence.lineup.contests[0].systems
        self._dropped += [systems[name].group for name in set(before) - set(self._left)]
        return self._race.is_over

    def answer(self, evidence: Evidence, n: int, settled: bool) -> Report[Any]:
        left = self._left
        more = 0 if settled else max(self._race.longest - n, 1) if n >= self._first else None
        report = self._standing(evidence, more)
        held = judged(report, replace(self.requirements, strict=True))
        if not settled and held.verdict != "fail":
            reason = f"The choice begins after {self._first:,} runs."
            if more:
                reason = (
                    f"{listed(map(quoted, left))} are left. Up to about "
                    f"{counted(more, 'more run')} of each should settle it."
                )
            return replace(report, verdict="undecided", verdict_reason=reason)
        if held.verdict == "pass" and not self.requirements:
            return report
        return replace(report, verdict=held.verdict, verdict_reason=held.verdict_reason)

    def _standing(self, evidence: Evidence, more: int | None) -> Report[BestResult]:
        """Those that are left among themselves, and each of the others against their leader."""
        left, sign = self._left, -1 if evidence.inquiry.best == "min" else 1
        reports = [evidence.candidates(self.confidence, left)] if len(left) != 1 else []
        rows = {result.system: _placed(result, True, more) for one in reports for result in one}
        leader = max(rows, key=lambda name: sign * rows[name].mean) if rows else left[0]
        level = individual_confidence(self.confidence, len(self._names) - 1, "bonferroni")
        own: list[BestResult] = []
        for loser in (name for name in self._names if name not in left):
            reports.append(evidence.candidates(level, [leader, loser]))
            pair = {r.system: replace(r, confidence=self.confidence) for r in reports[-1]}
            rows[loser] = _placed(pair[loser], False, 0)
            own.append(pair[leader])
        if leader not in rows:
            closest = min(own, key=lambda result: sign * result.estimate)
            fullest = max(own, key=lambda result: result.n)
            rows[leader] = _placed(replace(closest, n=fullest.n, mean=fullest.mean), True, 0)
        notes = reports[0].notes
        if len({result.n for result in rows.values()}) > 1:
            notes += (
                f"A system that was dropped is compared with {quoted(leader)} on its own runs.",
            )
        return replace(
            reports[0], results=tuple(map(rows.__getitem__, self._names or rows)), notes=notes
        )

    @property
    def _left(self) -> list[str]:
        return [self._names[index] for index in self._race.left] if self._names else []

    def _units(self, evidence: Evidence, names: list[str]) -> list[Units] | None:
        """The systems' runs side by side, or None if failures have left too few in common."""
        [metric] = evidence.systems(names).metrics()
        samples = [metric.entries[name].require() for name in names]
        units = [one for one in samples if isinstance(one, Units) and one.values is not None]
        try:
            return matched(units, names) if len(units) == len(names) else None
        except DataError:
            return None


def _only_metric(evidence: Evidence) -> Metric:
    first, *others = metrics = list(evidence.systems().metrics())
    if others:
        names = dict.fromkeys(quoted(f"{m.statistic.name}({m.column})") for m in metrics)
        raise OptionError(
            f"--best chooses by one metric, and there are {len(metrics)}: {listed(names)}. "
            "Name one with --column and --stat, and leave out --by and --each."
        )
    return first


def _placed(result: BestResult, candidate: bool, more: int | None) -> BestResult:
    """The race decides who is left, and not the intervals for a fixed number of runs."""
    required = None if more is None else result.n + more
    # The usual warning advises on further runs, which the race has made by itself.
    warnings = tuple(_SKEWED if w.code == "skewed" else w for w in result.warnings)
    return replace(
        result, warnings=warnings, candidate=candidate, n_additional=more, n_required=required
    )
