"""When a study has its answer: after a fixed count, at a precision, or once limits are decided."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import Any, Protocol

from simout.analyses.compare import CompareResult
from simout.caveats import CODES, Effect, caveat
from simout.errors import Leeway, RoutineNote
from simout.estimation.checks.degenerate import EXACT
from simout.estimation.checks.shape import FEWEST_TO_DIFFER
from simout.estimation.reporting import warned
from simout.estimation.results import IntervalResult, Report, Stop
from simout.gates.own_values import ON_DIFFERENCE
from simout.gates.requirements import Requirements
from simout.gates.verdicts import judged
from simout.readers.study.layout import Levels
from simout.stats.intervals.looks import (
    CARRIER_LEEWAY,
    PRECISION_SHARE,
    RUNS_TO_AGREE,
    fewest_carriers,
    limit_look_after,
    limit_share,
)
from simout.stats.intervals.sample_size import HOPELESS
from simout.wording import percent

FEWEST_FOR_PRECISION = 30
_BOUNDS_OF_A_SHARE = (0, 1, 100)
# More runs do not bring back what was lost, so such warnings must not keep a study going.
LOSSES = frozenset(code.name for code in CODES.values() if code.effect is Effect.HOLDS) | {
    ON_DIFFERENCE
}


class Reporting(Protocol):
    """What these rules need of the evidence."""

    def report(self, confidence: float) -> Report[Any]: ...


class StoppingRule(ABC):
    """It looks only after whole replications, at counts that depend on nothing but the data."""

    settled: Stop = "target"
    """Why the study stopped, if the rule was satisfied."""
    expected: int = 0
    """The replications that it will probably take, as far as the last look shows."""
    is_fixed: bool = False
    """It looks only once, so there is no use in making runs ahead."""

    def __init__(self, requirements: Requirements, confidence: float) -> None:
        self.requirements, self.confidence = requirements, confidence

    @abstractmethod
    def next_look(self, n: int) -> int:
        """The replications at which to look next, after a look at n."""

    @abstractmethod
    def settles(self, evidence: Any, n: int) -> bool:
        """Look at n replications, which may be fewer than it asked for if they are the last."""

    @abstractmethod
    def answer(self, evidence: Any, n: int, settled: bool) -> Report[Any]:
        """The judged report for any n. It changes nothing in the rule."""

    def rehearse(self, evidence: Any, n: int) -> None:
        """Raise now what a mistyped option would raise only at the first look."""
        self.answer(evidence, n, False)

    def wants(self, levels: Levels) -> bool:
        """Whether this scenario needs further runs."""
        return True

    def includes(self, run: tuple[int, int]) -> bool:
        """Whether a scenario that is wanted takes part in this replication."""
        return True


class FixedCount(StoppingRule):
    """A number of runs that is known beforehand: for all scenarios, or for each."""

    settled: Stop = "end"
    is_fixed = True

    def __init__(
        self, requirements: Requirements, confidence: float, runs: int | list[int]
    ) -> None:
        super().__init__(requirements, confidence)
        self._counts = runs if isinstance(runs, list) else None
        self.expected = max(runs) if isinstance(runs, list) else runs

    def includes(self, run: tuple[int, int]) -> bool:
        return self._counts is None or run[1] <= self._counts[run[0]]

    def next_look(self, n: int) -> int:
        return self.expected

    def settles(self, evidence: Reporting, n: int) -> bool:
        return n == self.expected

    def answer(self, evidence: Reporting, n: int, settled: bool) -> Report[Any]:
        too_early = "" if settled else f"it counts only after all {self.expected:,} runs"
        report = judged(evidence.report(self.confidence), self.requirements, too_early)
        if settled or report.verdict:
            return report
        reason = f"It takes {self.expected - n:,} more to reach {self.expected:,}."
        return replace(report, verdict="undecided", verdict_reason=reason)


class RepeatedLooks(StoppingRule):
    """Each look has a share of the error, so that the interval at which it stops can be trusted."""

    def __init__(self, requirements: Requirements, confidence: float, fewest: int) -> None:
        super().__init__(requirements, confidence)
        self.fewest = fewest

    @abstractmethod
    def share(self, n: int) -> float: ...

    @abstractmethod
    def too_early(self, n: int) -> str:
        """Why a result at n replications that was not settled cannot count, if it cannot."""

    def may_settle(self, n: int) -> bool:
        return True

    def settles(self, evidence: Reporting, n: int) -> bool:
        if not self.may_settle(n):
            return False
        report = self._report(evidence, n)
        lenient = replace(self.requirements, allowed=self.requirements.allowed | LOSSES)
        found = self._judged(report, n, lenient)
        if found.verdict == "pass":
            # A loss that has a leeway is outgrown by a narrower interval.
            held = self._judged(report, n, self.requirements)
            open_findings = [f for r in held for f in r.requirements if f.verdict == "undecided"]
            if open_findings and all(f.n_needed < HOPELESS for f in open_findings):
                found = held
        self.expected = n + max(result.n_additional or 0 for result in found)
        return found.verdict != "undecided"

    def answer(self, evidence: Reporting, n: int, settled: bool) -> Report[Any]:
        report = self._report(evidence, n)
        note = RoutineNote(
            f"The study stops by what its intervals show. So that they hold at "
            f"{percent(self.confidence)}, they are widened to {100 * self._level(n):.4g}%."
        )
        report = replace(report, notes=(*report.notes, note))
        return self._judged(report, n, self.requirements, "" if settled else self.too_early(n))

    def _report(self, evidence: Reporting, n: int) -> Report[Any]:
        """As with --joint, `confidence` holds in all, and each interval has its own level."""
        report = evidence.report(self._level(n))
        results = tuple(replace(result, confidence=self.confidence) for result in report)
        return replace(report, results=results)

    def _judged(
        self, report: Report[Any], n: int, requirements: Requirements, too_early: str = ""
    ) -> Report[Any]:
        return judged(report, requirements, too_early)

    def _level(self, n: int) -> float:
        return 1 - (1 - self.confidence) * self.share(n)


class UntilPrecise(RepeatedLooks):
    def share(self, n: int) -> float:
        return PRECISION_SHARE

    def next_look(self, n: int) -> int:
        # Far from the target, long steps keep many workers busy.
        stride = min(2 * n, self.expected * 7 // 10)
        return max(self.fewest, n + max(n // 10, 1), stride)

    def too_early(self, n: int) -> str:
        return f"it counts only from {self.fewest:,} runs" if n < self.fewest else _UNCONFIRMED


class UntilDecided(RepeatedLooks):
    """It stops at the first look at which every limit holds, or one fails.

    Rare events can carry a mean, and a study that stops early is the likeliest to have missed them.
    So it goes on while a few runs carry the variance, or while hardly any pairs differ.
    """

    def __init__(
        self,
        requirements: Requirements,
        confidence: float,
        fewest: int,
        runs_to_agree: int = RUNS_TO_AGREE,
        is_unchanged: bool = False,
    ) -> None:
        """`is_unchanged` says that the scenarios which are compared are the same model."""
        super().__init__(requirements, confidence, fewest)
        self._runs_to_agree, self._is_unchanged = runs_to_agree, is_unchanged

    def doubted(self, result: IntervalResult) -> IntervalResult:
        """The result, with a warning if a few of its runs carry the variance."""
        if not result.carriers < fewest_carriers(result.n):
            return result
        message = (
            f"About {round(result.carriers)} of the {result.n:,} runs carry the variance, so "
            "larger events may be yet to come. Make more runs."
        )
        return warned(result, caveat("few-events", message, leeway=Leeway(CARRIER_LEEWAY)))

    def _judged(
        self, report: Report[Any], n: int, requirements: Requirements, too_early: str = ""
    ) -> Report[Any]:
        pairs = [result for result in report if isinstance(result, CompareResult)]
        if self._is_unchanged and not any(result.half_width for result in pairs):
            return judged(report, replace(requirements, rare=None), too_early)
        found = judged(report, requirements, too_early)
        doubted = replace(report, results=tuple(map(self.doubted, report)))
        if any(new is not old for new, old in zip(doubted, report, strict=True)):
            # The warning is given only where it makes a difference.
            held = zip(
                report, found, doubted, judged(doubted, requirements, too_early), strict=True
            )
            results = (old if a.verdict == b.verdict else new for old, a, new, b in held)
            report = replace(report, results=tuple(results))
            found = judged(report, requirements, too_early)
        enough = self._runs_to_agree
        if found.verdict == "pass" and n < enough and any(map(self._awaits_exceptions, found)):
            reason = f"results that hardly ever differ count only from {enough:,} runs"
            return judged(report, requirements, reason)
        return found

    def _awaits_exceptions(self, result: IntervalResult) -> bool:
        """Whether hardly any pairs differ, or a share has stayed at its bound in every run.

        A limit such as `errors <= 0` expects that constant, and one with room to spare does not.
        """
        if self.requirements.rare or not result.verdict:
            return False
        if isinstance(result, CompareResult):
            return result.differing is not None and result.differing < FEWEST_TO_DIFFER
        limits = (one for one in self.requirements.limits if one.about([result.column])(result))
        is_at_bound = EXACT in result.warnings and result.estimate in _BOUNDS_OF_A_SHARE
        return is_at_bound and all(limit.bound != result.estimate for limit in limits)

    def share(self, n: int) -> float:
        return limit_share(n)

    def next_look(self, n: int) -> int:
        return limit_look_after(max(n, self.fewest - 1))

    def may_settle(self, n: int) -> bool:
        return self.next_look(n - 1) == n

    def too_early(self, n: int) -> str:
        if self.may_settle(n):
            return ""
        return f"it counts only at the next look, after {self.next_look(n):,} runs"


_UNCONFIRMED = "the next look has yet to confirm that"
