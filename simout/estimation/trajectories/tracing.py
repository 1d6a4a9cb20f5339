"""Read the input for trajectories, and make one for each column, statistic and scenario."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial

from simout.errors import OptionError
from simout.estimation.options import check_choice, check_positive
from simout.estimation.runs import require_data
from simout.estimation.statistics.base import Poolable, Statistic
from simout.estimation.statistics.choice import Choice
from simout.estimation.statistics.mean import MEAN
from simout.estimation.trajectories.binning import Binning, as_width
from simout.estimation.trajectories.course import Course
from simout.estimation.trajectories.curves import Trajectory
from simout.estimation.trajectories.timeline import Timeline
from simout.immutable import immutable
from simout.series.clock_text import ClockStyle, clock_style, clock_text
from simout.series.inputs import Input
from simout.series.scan import Plan
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, Subject, read
from simout.wording import listed, quoted

ENDINGS = ("drop", "hold")


@immutable
class Tracing:
    """What the user wants to be followed over time, and how."""

    choice: Choice
    width: float | None = None
    ended: str | None = None
    pooled: bool = False

    def __post_init__(self) -> None:
        check_positive("--bin", self.width)
        check_choice("--ended", self.ended, ENDINGS)
        if self.pooled and (others := [s.name for s in self.choice.all if not _can_pool(s)]):
            raise OptionError(
                f"A trajectory pools only means and rates, and not the {listed(others)}. Leave out "
                "--pooled, for that of a typical run."
            )

    @classmethod
    def beside(
        cls, choice: Choice, width: float | None, ended: str | None, pooled: bool
    ) -> "Tracing":
        """The courses behind statistics of whole runs. That of a peak or a total is the mean's."""
        wanted = {
            column: tuple(dict.fromkeys([MEAN, *(s for s in own if _has_a_course(s, width))]))
            for column, own in choice.wanted.items()
        }
        choice = Choice(wanted)
        return cls(choice, width, ended, pooled and all(map(_can_pool, choice.all)))

    def read(
        self, given: Input, arguments_apart: bool = False, policy: Policy | None = None
    ) -> Reading[Course]:
        if self.ended == "hold" and given.period:
            raise OptionError("Under --period a run has no end to be held from. Leave out --ended.")
        given = replace(self.choice.input(given), seeks_clock=True)
        width = as_width(self.width) if self.width else None
        binning = Binning(width, given.period, origin=0.0 if given.asks_for_clock else 1.0)
        plan = Plan(
            partial(Course, self.choice.all, binning),
            arguments_apart=arguments_apart,
            clock=not given.period,
            numbered=True,
        )
        return read(given, plan, policy)


def _has_a_course(statistic: Statistic, width: float | None) -> bool:
    """A percentile needs bins that hold many values, so it waits for the user to choose them."""
    return isinstance(statistic, Poolable) and (bool(width) or not statistic.needs_values)


def _can_pool(statistic: Statistic) -> bool:
    fold = statistic.fold()
    return bool(fold and fold.over)


@immutable
class SharedTimes:
    """The subjects whose trajectories have their times in common."""

    tracing: Tracing
    reading: Reading[Course]
    subjects: list[Subject[Course]]

    @cached_property
    def timeline(self) -> Timeline:
        require_data(max(self.subjects, key=lambda subject: subject.n))
        return Timeline.of([run for subject in self.subjects for run in subject.runs])

    @cached_property
    def style(self) -> ClockStyle:
        start = min(run.sink.start for subject in self.subjects for run in subject.runs)
        return clock_style(self.reading.scan.clock, start, self.reading.given.period)

    def spelled(self, time: float) -> str:
        return clock_text(float(time), self.style)

    def trajectory(self, subject: Subject[Course], statistic: Statistic) -> Trajectory:
        tracing = self.tracing
        return Trajectory.of(
            subject, statistic, self.timeline, tracing.ended, tracing.pooled, self.spelled
        )

    def notes(self) -> Iterator[str]:
        scan = self.reading.scan
        clocks = [quoted(name) for name, why in scan.left_out.items() if why == "time"]
        if scan.clock is None:
            there = f", such as {clocks[0]}," if clocks else ""
            yield f"Time is the observation's number. To use a clock{there} give --time."
        if not self.tracing.width and any(s.n for s in self.subjects) and self.timeline.width:
            width = clock_text(
                self.timeline.width, "number" if self.style == "number" else "duration"
            )
            yield f"The times were gathered into bins of {width} (see --bin)."
