"""The steady-state mean from the independent cycles between returns to one value."""

from simout.accumulators.cycles import Cycles
from simout.errors import DataError
from simout.estimation.checks.steady import problem_warnings
from simout.estimation.designs.long_run import BatchedEstimate
from simout.estimation.runs import Runs
from simout.estimation.samples import Sample
from simout.series.feed import Piece
from simout.stats.intervals.interval import Interval
from simout.stats.steady.regenerative import regenerative


class CycleRecord:
    def __init__(self, value: float, weighted: bool) -> None:
        self.value, self.cycles = value, Cycles(value)

    def add(self, piece: Piece) -> None:
        self.cycles.add(piece.values, piece.durations)


class Regeneration(Sample):
    """It needs no warm-up: whatever comes before the first cycle is not used."""

    def __init__(self, runs: Runs) -> None:
        self.subject = runs.subject
        record: CycleRecord = runs[0].series.sink
        self._cycles = record.cycles
        if self._cycles.count < 2:
            raise DataError(
                f"the series hardly ever returns to {record.value:g}, so it has no cycles. Name a "
                "value at which it starts afresh with --regenerate-at, or use the automatic method."
            )

    @property
    def value(self) -> float:
        return self.interval(0.95).estimate

    def interval(self, confidence: float) -> Interval:
        return regenerative(self._cycles, confidence).interval

    def estimate(self, confidence: float) -> BatchedEstimate:
        found = regenerative(self._cycles, confidence)
        return BatchedEstimate(
            interval=found.interval,
            gate=found.interval,
            method="regenerative",
            n=self.subject.n,
            unit="observation",
            warnings=problem_warnings(found.problems),
            cycles=found.cycles,
            unused=found.unused if self.subject.weighted else int(found.unused),
        )
