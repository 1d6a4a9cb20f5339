"""What is kept of each run, and the view of it that statistics get."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, ClassVar, Protocol

import numpy as np

from simout.arrays import Floats
from simout.errors import Caveat, DataError
from simout.estimation.checks.cumulative import late_start, running_values
from simout.estimation.checks.replications import drifting_runs
from simout.immutable import immutable
from simout.series.feed import Piece, Series, Sink
from simout.series.sinks import Recording, Summary
from simout.stats.quantiles import Quantiles
from simout.subjects.reading import UNSETTLED, Subject
from simout.wording import counted


class Keeper(Protocol):
    """The side of a statistic that the reading sees."""

    needs_values: ClassVar[bool]

    def accumulator(self, weighted: bool, long: bool) -> Sink | None: ...


class Record(Summary):
    """The sink of one run: a summary of its values, and what else the statistics ask for."""

    def __init__(self, keepers: Sequence[Keeper], long: bool, weighted: bool) -> None:
        super().__init__(weighted, long)
        made = ((keeper, keeper.accumulator(weighted, long)) for keeper in keepers)
        self.kept = {keeper: sink for keeper, sink in made if sink is not None}
        wanted = any(keeper.needs_values for keeper in keepers)
        self.recording = Recording(weighted) if wanted else None

    def add(self, piece: Piece) -> None:
        super().add(piece)
        for sink in self.kept.values():
            sink.add(piece)
        if self.recording is not None:
            self.recording.add(piece)


@immutable
class RunData:
    """One run after its warm-up."""

    series: Series[Any]
    start: float = 0.0
    """Where the window's cut in place lies: observations, or time."""

    @cached_property
    def summary(self) -> Summary:
        whole: Summary = self.series.sink
        return whole.after(self.start)

    @property
    def n(self) -> int:
        cut = self.summary.profile.count_at(self.start) if self.start else 0
        return self.series.n - cut

    @property
    def clock_span(self) -> tuple[float, float]:
        start, end = self.series.clock_span
        return self.summary.profile.time_at(self.start) if self.start else start, end

    def kept_for(self, keeper: Keeper) -> Any:
        """The accumulator of a statistic. It has seen the run from before `start`."""
        return self.series.sink.kept[keeper]

    def pieces(self) -> Iterator[Piece]:
        """The observations, for a statistic that `needs_values`."""
        recording: Recording = self.series.sink.recording
        return recording.pieces(self.start)

    def weighted_blocks(self) -> Iterator[tuple[Floats, Floats | None]]:
        return ((piece.values, piece.durations) for piece in self.pieces())


class Runs(list[RunData]):
    """The runs of one subject. Its statistics share what is found out about them."""

    def __init__(self, subject: Subject[Any]) -> None:
        super().__init__(RunData(run, subject.window.cut.position) for run in subject.runs)
        self.subject = subject
        self.doubts: tuple[Caveat, ...] = ()
        """The warnings about their warm-up."""

    @classmethod
    def checked(cls, subject: Subject[Any]) -> "Runs":
        """The runs of a subject that has data, with the doubts about their warm-up."""
        require_data(subject)
        runs = cls(subject)
        unsettled = () if subject.window.cut.settled else (UNSETTLED,)
        runs.doubts = (*late_start(subject), *unsettled, *drifting_runs(subject))
        return runs

    @cached_property
    def running_values(self) -> tuple[Caveat, ...]:
        """The warning for a column that looks like a running total or mean."""
        return running_values(self.subject) if isinstance(self[0].series.sink, Summary) else ()

    @cached_property
    def means(self) -> Floats:
        return np.array([run.summary.mean for run in self])

    @cached_property
    def quantiles(self) -> Quantiles:
        runs = list(self)
        return Quantiles(lambda: (block for run in runs for block in run.weighted_blocks()))


def require_data(subject: Subject[Any]) -> None:
    if subject.n:
        return
    if subject.warmup:
        raise DataError(
            f"the warm-up takes all {counted(subject.warmup, 'observation')}. "
            "Shorten it, or simulate longer."
        )
    raise DataError("every value is missing. Check the model's output, and any --where.")
