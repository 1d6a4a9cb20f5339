"""The reports that the estimation core gives for the runs so far."""

from collections.abc import Collection
from dataclasses import replace
from functools import cached_property
from typing import Any

from simout.analyses.best import BestResult, candidates_of
from simout.analyses.ci import intervals_of
from simout.analyses.compare import differences_of
from simout.estimation.contrasts.contests import Systems
from simout.estimation.designs.design import Design
from simout.estimation.results import Report
from simout.estimation.statistics.choice import Choice
from simout.immutable import immutable
from simout.subjects.reading import Reading
from simout.subjects.systems import Lineup, line_up, with_shared_runs


@immutable
class Inquiry:
    """What is estimated, and against what."""

    design: Design
    choice: Choice
    compares: bool
    paired: bool
    baseline: str | None = None
    best: str | None = None
    indifference: float | None = None


@immutable
class Evidence:
    inquiry: Inquiry
    reading: Reading[Any]

    def report(self, confidence: float) -> Report[Any]:
        """That of `ci` for one scenario, and of `compare` for several."""
        inquiry = self.inquiry
        if not inquiry.compares:
            return intervals_of(self.reading, inquiry.design, inquiry.choice, confidence)
        if inquiry.best:
            return self.candidates(confidence)
        return differences_of(self.systems(), confidence)

    def candidates(self, confidence: float, among: Collection[str] = ()) -> Report[BestResult]:
        assert self.inquiry.best
        best, indifference = self.inquiry.best, self.inquiry.indifference
        return candidates_of(self.systems(among), best, indifference, confidence)

    @cached_property
    def lineup(self) -> Lineup[Any]:
        return line_up(self.reading, self.inquiry.baseline)

    def systems(self, among: Collection[str] = ()) -> Systems:
        """All the systems, or those with these names, side by side in their replications."""
        inquiry, lineup = self.inquiry, self.lineup
        if among:
            contests = [
                replace(contest, systems={n: s for n, s in contest.systems.items() if n in among})
                for contest in lineup.contests
            ]
            lineup = replace(lineup, contests=contests)
        if inquiry.paired or among:
            lineup = with_shared_runs(lineup)
        subjects = (one for contest in lineup.contests for one in contest.systems.values())
        paired = inquiry.paired and all(len(subject.runs) > 1 for subject in subjects)
        return Systems(self.reading, lineup, inquiry.design, inquiry.choice, paired)
