"""The methods for one long run, and how each reads it."""

from dataclasses import replace
from functools import partial
from typing import Any

from simout.accumulators.cells import Trace
from simout.errors import OptionError
from simout.estimation.designs.design import Design
from simout.estimation.designs.long_run import Assess, LongRun
from simout.estimation.options import check_choice, check_positive
from simout.estimation.statistics.choice import Choice
from simout.estimation.statistics.mean import MEAN
from simout.immutable import immutable
from simout.series.inputs import Input
from simout.series.scan import Plan
from simout.stats.steady.batch_means import SteadyState
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, read

METHODS = ("auto", "classic", "overlapping", "spectral", "regenerative")


@immutable
class Batching:
    """The method for one long run that the user chose, with its settings."""

    method: str = "auto"
    count: int | None = None
    size: float | None = None
    regenerate_at: float = 0.0

    @classmethod
    def of(
        cls, method: str | None, count: int | None, size: float | None, regenerate_at: float | None
    ) -> "Batching":
        check_choice("--method", method, METHODS)
        check_positive("--batch-size", size)
        if count is not None and count < 2:
            raise OptionError("--batches must be at least 2; 10 to 30 is usual.")
        if count and size:
            raise OptionError("Give --batches or --batch-size: each follows from the other.")
        method = method or ("classic" if count or size else "auto")
        if regenerate_at is not None and method == "auto":
            method = "regenerative"
        if (count or size) and method not in ("classic", "overlapping"):
            raise OptionError(
                f"--method {method} chooses for itself. Leave out --batches and --batch-size."
            )
        if regenerate_at is not None and method != "regenerative":
            raise OptionError("--regenerate-at goes with --method regenerative.")
        return cls(method, count, size, regenerate_at or 0.0)

    @property
    def design(self) -> Design:
        """The design of the methods that work on the cells of a run."""
        return Design(batching=partial(LongRun, name=self.method, assess=self._assess()))

    def read(self, given: Input, choice: Choice, policy: Policy) -> tuple[Reading[Any], Design]:
        """The reading and the design of this method, under a policy of steady state."""
        if given.period and self.method in ("classic", "regenerative"):
            raise OptionError(
                f"--method {self.method} does not allow for --period. Use the automatic method, or "
                "a --batch-size that is a multiple of the period."
            )
        if self.method == "classic":
            from simout.estimation.designs.classic import BatchedRecord, ClassicBatches

            plan = Plan(partial(BatchedRecord, choice.all, self.size))
            sample = partial(ClassicBatches, count=self.count, size=self.size)
            return read(choice.input(given), plan, policy), Design(batching=sample)
        if self.method == "regenerative":
            from simout.estimation.designs.regenerative import CycleRecord, Regeneration

            if choice.all != (MEAN,):
                raise OptionError(
                    "--method regenerative gives only the mean. For --at or --stat, use the "
                    "automatic method."
                )
            # It needs no warm-up, so it finds one only when asked to.
            policy = replace(policy, finds_warmup=given.warmup == "auto")
            reading = read(given, Plan(partial(CycleRecord, self.regenerate_at)), policy)
            return reading, Design(batching=lambda runs, _: Regeneration(runs))
        as_it_is = (self.count or self.size) and given.warmup_given and not given.period
        policy = replace(policy, each_run=True, finds_period=not as_it_is)
        return choice.read(given, policy, clock=True), self.design

    def _assess(self) -> Assess | None:
        if self.method == "spectral":
            from simout.stats.steady.spectral import spectral

            return spectral
        return self._overlapping if self.method == "overlapping" else None

    def _overlapping(self, trace: Trace, confidence: float, period: float | None) -> SteadyState:
        from simout.stats.steady.overlapping import overlapping

        length = trace.length / self.count if self.count else self.size
        cells = max(round(length / trace.size), 1) if length else None
        return overlapping(trace, confidence, cells, period)
