"""Choose the best scenario among those that keep some limits on their own values.

As in Andradottir and Kim's procedure, a feasibility check runs beside a comparison. Here both are
confidence bounds on the runs so far, so a table, a study and its report all get the same answer.

- Any scenario that is wrongly called feasible may be chosen, so they share that error among them.
- Wrongly calling one infeasible matters only for the best, so each may spend all of that error.
- A rival is beaten when it is shown to be less than the indifference better than the choice.
"""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from simout.accumulators.moments import ROUNDING, Moments
from simout.arrays import Floats
from simout.errors import Caveat
from simout.estimation.designs.units import Units
from simout.estimation.results import IntervalResult, RunValues, Verdict
from simout.estimation.samples import Sample
from simout.gates.judging import findings
from simout.gates.requirements import Limit, Requirements
from simout.immutable import immutable
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.guard import Lean, guarded
from simout.stats.intervals.interval import Interval
from simout.stats.intervals.looks import fewest_carriers, limit_share, rejection_share

Status = Literal["chosen", "infeasible", "beaten", "open"]

_CLEARLY_OVER = 0.5
"""A scenario that is so many standard deviations over a limit takes no share of the error."""


@dataclass(eq=False)
class Measurement:
    """One statistic of one column in one scenario."""

    column: str
    stat: str
    sample: Sample | None
    warnings: tuple[Caveat, ...] = ()
    """Those about the reading. The sample adds its own."""
    is_exact: bool = False
    """The value is known not to be random."""
    run_values: tuple[RunValues, ...] = ()
    _results: dict[float, IntervalResult] = field(default_factory=dict)

    @cached_property
    def value(self) -> float:
        return self.sample.value if self.sample else math.nan

    @cached_property
    def by_run(self) -> dict[str, float] | None:
        sample = self.sample
        if not (isinstance(sample, Units) and sample.is_mean and sample.values is not None):
            return None
        pairs = zip(sample.names, sample.values.tolist(), strict=True)
        return {name: value for name, value in pairs if not math.isnan(value)}

    def at(self, confidence: float) -> IntervalResult:
        if confidence not in self._results:
            result = IntervalResult(column=self.column, stat=self.stat)
            if self.sample:
                result = replace(result, **self.sample.estimate(confidence).fields(confidence))
            # The bounds allow for skew. Among many scenarios, a test's mild alarm is chance.
            own = (w for w in result.warnings if w.code != "skewed" and not (w.p_value or 0) > 1e-4)
            kept = (*self.warnings, *(() if self.is_exact else own))
            self._results[confidence] = replace(result, warnings=kept)
        return self._results[confidence]


@dataclass(eq=False)
class Alternative:
    """A scenario that could be chosen. One that has not been run has no measurements."""

    name: str
    levels: dict[str, str]
    n: int = 0
    objective: Measurement | None = None
    exact: float = math.nan
    """The objective, if it follows from the factors."""
    limited: Sequence[Measurement] = ()
    """One for each limit."""

    @property
    def value(self) -> float:
        return self.objective.value if self.objective and math.isnan(self.exact) else self.exact


@immutable
class Check:
    """How a scenario stands against one limit."""

    verdict: Verdict
    result: IntervalResult
    """Its interval has, on each side, the bound by which that side was judged."""
    is_clearly_over: bool = False


@dataclass
class Assessment:
    """Where all the scenarios stand."""

    ranked: list[Alternative]
    """From the best objective to the worst."""
    checks: dict[Alternative, list[Check]]
    status: dict[Alternative, Status]
    choice: Alternative | None

    def feasible(self, one: Alternative) -> bool | None:
        verdicts = {check.verdict for check in self.checks[one]}
        return False if "fail" in verdicts else None if not one.n or verdicts - {"pass"} else True

    @property
    def open(self) -> list[Alternative]:
        return [one for one in self.ranked if self.status[one] == "open"]


@dataclass
class ConstrainedChoice:
    """The question: which scenario is the best of those that keep the limits?"""

    best: str
    limits: Sequence[Limit]
    requirements: Requirements
    """Their `allowed` and `rare` apply to each limit."""
    confidence: float
    indifference: float | None = None
    paired: bool = False
    sequential: bool = False
    """The runs were added until there was an answer, so each look has a share of the error."""
    _checks: dict[tuple[Measurement, Limit, float], Check] = field(default_factory=dict, init=False)

    def assess(
        self, alternatives: Sequence[Alternative], survivors: Collection[str] = ()
    ) -> Assessment:
        """If there are `survivors`, another procedure has compared the scenarios already."""
        sign = self._sign
        ranked = sorted(alternatives, key=lambda one: (math.isnan(one.value), -sign * one.value))
        rejections = {one: self._rejections(one) for one in ranked}
        contenders = [a for a in ranked if not any(c.is_clearly_over for c in rejections[a])]
        shares = self._shares(contenders, len(ranked))
        checks = {
            one: [
                self._passing(check, measured, limit, one.n, shares.get(one, 1.0))
                for check, measured, limit in zip(
                    rejections[one], one.limited, self.limits, strict=False
                )
            ]
            for one in ranked
        }
        found = Assessment(ranked, checks, {}, None)
        left = [one for one in ranked if one.name in survivors] or ranked
        found.choice = self.leader([one for one in left if found.feasible(one)])
        for one in ranked:
            is_dropped = bool(survivors) and one is not found.choice
            found.status[one] = "beaten" if is_dropped else self._status(found, one)
        return found

    def _status(self, found: Assessment, one: Alternative) -> Status:
        if one is found.choice:
            return "chosen"
        if found.feasible(one) is False:
            return "infeasible"
        is_beaten = found.choice and self.beats(found.choice, one, len(found.ranked))
        return "beaten" if is_beaten else "open"

    def leader(self, ranked: Sequence[Alternative]) -> Alternative | None:
        """The best by the estimates. On common seeds, only the runs that two share count."""
        known = [one for one in ranked if not math.isnan(one.value)]
        if not known or not math.isnan(known[0].exact):
            return next(iter(known), None)
        leader, *others = sorted(known, key=lambda one: -one.n)
        for other in others:
            leader = other if self._lead(other, leader).estimate > 0 else leader
        return leader

    def beats(self, leader: Alternative, rival: Alternative, scenarios: int) -> bool:
        """Whether the rival is shown to be no better, or better by less than the indifference."""
        if not math.isnan(rival.exact):
            return self._sign * (rival.exact - leader.exact) <= ROUNDING * abs(leader.exact)
        if math.isnan(rival.value) or not (rival.objective and leader.objective):
            return False
        error = self._error(min(rival.n, leader.n)) / max(scenarios - 1, 1)
        lead = self._lead(rival, leader, 1 - 2 * error)
        return lead.upper <= (self.indifference or 0.0)

    def objective_confidence(self, one: Alternative, scenarios: int) -> float:
        """Intervals at this level hold for all scenarios together, and so also for the winner."""
        return 1 - self._error(one.n) / scenarios

    def next_runs(self, found: Assessment, spent: Collection[Alternative]) -> list[Alternative]:
        """Those that need more runs: the leader of all that may be feasible, and its rivals.

        Any scenario that it beats can wait, and is taken up again if the leader proves infeasible.
        The `spent` ones have had all the runs that they may.
        """
        choice, unfinished = found.choice, [one for one in found.open if one not in spent]
        if unknown := [one for one in unfinished if math.isnan(one.value)]:
            return unknown
        if not unfinished or not (leader := self.leader([*unfinished, *filter(None, [choice])])):
            return []
        count = len(found.ranked)
        wanted = [one for one in unfinished if one is leader or not self.beats(leader, one, count)]
        wanted = wanted or unfinished
        # A comparison gains little from runs that only one of its sides has.
        is_noisy = math.isnan(leader.exact)
        if is_noisy and choice and choice not in spent and choice.n <= max(a.n for a in wanted):
            wanted.append(choice)
        return wanted

    @property
    def _sign(self) -> float:
        return -1.0 if self.best == "min" else 1.0

    def _error(self, n: int) -> float:
        return (1 - self.confidence) * (limit_share(n) if self.sequential else 1.0)

    def _shares(self, contenders: list[Alternative], scenarios: int) -> dict[Alternative, float]:
        """With an exact objective, the better a scenario is, the more it gets: 1, 1/2, 1/3, ..."""
        if any(math.isnan(one.exact) for one in contenders):
            return dict.fromkeys(contenders, 1 / len(contenders))
        total = sum(1 / rank for rank in range(1, scenarios + 1))
        return {one: 1 / (rank * total) for rank, one in enumerate(contenders, 1)}

    def _rejections(self, one: Alternative) -> list[Check]:
        """For each limit, whether the scenario is shown to break it."""
        share = 2 * rejection_share(one.n) if self.sequential else 1.0
        confidence = max(1 - (1 - self.confidence) * share / max(len(self.limits), 1), 0.5)
        checks = []
        for measured, limit in zip(one.limited, self.limits, strict=False):
            if (key := (measured, limit, confidence)) not in self._checks:
                result = measured.at(confidence)
                plain = replace(result, gate_lower=result.lower, gate_upper=result.upper)
                fails = self._verdict(plain, limit) == "fail"
                spread = result.stderr * math.sqrt(result.n)
                is_clear = not abs(result.estimate - limit.bound) < _CLEARLY_OVER * spread
                self._checks[key] = Check(
                    "fail" if fails else "undecided", plain, fails and is_clear
                )
            checks.append(self._checks[key])
        return checks

    def _passing(
        self, check: Check, measured: Measurement, limit: Limit, n: int, share: float
    ) -> Check:
        """The check, once the scenario has had its chance to show that it keeps the limit."""
        is_below = limit.side == "below"
        gap = limit.bound - measured.value if is_below else measured.value - limit.bound
        if check.verdict == "fail" or not gap >= 0:
            return check
        confidence = 1 - self._error(n) * share
        if (key := (measured, limit, confidence)) not in self._checks:
            strict = measured.at(confidence)
            passes = self._verdict(strict, limit) == "pass"
            # A study that stops early is the likeliest to have missed a rare event.
            passes &= not (self.sequential and strict.carriers < fewest_carriers(n))
            ends = {"upper": strict.gate_upper} if is_below else {"lower": strict.gate_lower}
            shown = replace(check.result, **ends)  # type: ignore[arg-type]
            self._checks[key] = Check("pass" if passes else "undecided", shown)
        return self._checks[key]

    def _verdict(self, result: IntervalResult, limit: Limit) -> Verdict:
        only = Requirements(
            (limit,), allowed=self.requirements.allowed, rare=self.requirements.rare
        )
        result = replace(result, confidence=self.confidence)
        return findings(result, [limit], only, confirmed=True)[0].verdict

    def _lead(self, one: Alternative, other: Alternative, confidence: float = 0.0) -> Interval:
        """How much better one is than the other. Without a confidence, just the estimate."""
        first, second = one.objective, other.objective
        assert first and second and first.sample and second.sample  # noqa: PT018
        if self.paired and first.by_run and second.by_run:
            shared = first.by_run.keys() & second.by_run.keys()
            if len(shared) > 1:
                gaps = np.array([first.by_run[run] - second.by_run[run] for run in sorted(shared)])
                return _paired_interval(self._sign * gaps, confidence)
        estimate = self._sign * (first.value - second.value)
        if not confidence:
            return Interval(estimate)
        # MOVER: the sides of the two intervals that point the same way add in squares.
        own, theirs = first.sample.gate(confidence), second.sample.gate(confidence)
        sides = (own.below, theirs.above) if self.best == "min" else (own.above, theirs.below)
        return Interval(estimate, math.nan, math.nan, math.hypot(*sides))


def _paired_interval(gaps: Floats, confidence: float) -> Interval:
    if not confidence:
        return Interval(float(gaps.mean()))
    moments, n = Moments.of(gaps), len(gaps)
    stderr = moments.std / math.sqrt(n)
    side = critical_value(confidence, n - 1) * stderr
    lean = Lean.seen(moments.skewness, n, pairs=True)
    return guarded(Interval(moments.mean, stderr, side, side), n - 1, lean, confidence)
