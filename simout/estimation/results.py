"""What every analysis returns. An undefined number is NaN here, and null in JSON."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, Self, TypedDict, TypeVar, overload

from simout.errors import Caveat, OptionError
from simout.series.feed import RunId
from simout.stats.intervals.interval import Interval, relative_error
from simout.wording import quoted

Verdict = Literal["pass", "fail", "undecided"]
Stop = Literal["target", "end", "interrupt", "budget"]
Unit = Literal["run", "observation", "period"]

UNPUBLISHED = {"published": False}
"""Marks a field that serves tables and plots, and is no part of JSON or of the stable API."""


@dataclass(frozen=True)
class Finding:
    """How one result stands against one requirement."""

    requirement: str
    """The requirement in words that a report can show, such as "< +3%"."""
    verdict: Verdict
    reason: str
    relative: bool = field(default=False, metadata=UNPUBLISHED)
    """It bounds the change from a baseline, and not the difference."""
    n_needed: float = field(default=math.nan, compare=False, metadata=UNPUBLISHED)
    """About how many units in all would settle it, if it is undecided."""
    noise: bool = field(default=False, compare=False, metadata=UNPUBLISHED)
    """It is undecided through sampling error alone, and no doubt or loss."""
    kind: Literal["interval", "strict", "warning"] = field(default="interval", metadata=UNPUBLISHED)
    """What it judges: a limit or a precision, `--strict`, or `--fail-on`."""


class RunValues(NamedTuple):
    """One statistic in each run of one scenario."""

    levels: Mapping[str, str]
    ids: Sequence[RunId]
    columns: Mapping[str, Any]
    """Arrays with a value for each run, by their names in the table of the runs."""


@dataclass(frozen=True, kw_only=True)
class Result:
    column: str
    group: Mapping[str, str] = field(default_factory=dict)
    value_unit: str | None = None
    """The unit of the column's values, such as "ms", where the input gives one."""
    n: int = 0
    """The independent units or, within one run, the observations after the warm-up."""
    missing: int = 0
    warnings: tuple[Caveat, ...] = ()
    verdict: Verdict | None = None
    """The worst verdict of its `requirements`."""
    requirements: tuple[Finding, ...] = ()

    @property
    def reliable(self) -> bool:
        return not any(warning.unreliable for warning in self.warnings)

    @property
    def rejects(self) -> bool | None:
        """Whether its test rejects. None if it has no test."""
        return None

    @property
    def test_needs_trust(self) -> bool:
        """Whether a doubt about the result is also a doubt about its test."""
        return True

    @property
    def quantity(self) -> str:
        """What is estimated, as `--require` would write it."""
        return self.column

    @property
    def subject_details(self) -> Sequence[str]:
        """What its warnings are about, beyond its column, scenario and run."""
        return ()

    @property
    def details(self) -> Sequence[str]:
        """What else tells it from other results in a sentence, such as "in run '3'"."""
        return ()


@dataclass(frozen=True, kw_only=True)
class RunResult(Result):
    """A result of a command that takes each run by itself."""

    run: str | None = None
    """The run's name, if there are several."""

    @property
    def details(self) -> Sequence[str]:
        return [f"in run {quoted(self.run)}"] if self.run else []


@dataclass(frozen=True, kw_only=True)
class StatisticResult(Result):
    stat: str = "mean"
    """The statistic, as `--stat` names it."""
    pooled: bool = False
    """It is that of the observations of several runs together."""
    per: float | None = None
    """The stretch of time that a rate refers to."""
    period: float | None = None
    """The period of a cycle that was allowed for, in observations or units of the clock."""

    @property
    def quantity(self) -> str:
        return self.column if self.stat == "mean" else f"{self.stat}({self.column})"


@dataclass(frozen=True, kw_only=True)
class IntervalResult(StatisticResult):
    estimate: float = math.nan
    stderr: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    gate_lower: float = math.nan
    gate_upper: float = math.nan
    """The bounds that a gate judges by. They allow for skew, if the interval does not."""
    half_width: float = math.nan
    """The longer side."""
    relative_error: float = math.nan
    """half_width / (|estimate| - half_width); undefined when that may be about 0."""
    confidence: float = math.nan
    method: str = ""
    unit: Unit = "observation"
    """What `n` counts."""
    n_additional: int | None = None
    """About how many more units would settle an undecided requirement."""
    carriers: float = field(default=math.nan, repr=False, compare=False, metadata=UNPUBLISHED)
    """About how many runs carry the variance."""
    needed: Callable[[float], float] | None = field(
        default=None, repr=False, compare=False, metadata=UNPUBLISHED
    )
    """From a half-width to the n that reaches it. By default it falls with the root of n."""
    by_run: tuple[RunValues, ...] = field(
        default=(), repr=False, compare=False, metadata=UNPUBLISHED
    )
    """The runs of its scenario and, in a comparison, then those of the baseline."""

    def bounds(self, relative: bool) -> tuple[Interval, Interval] | None:
        """The printed interval and the gate's. None if it has no baseline to be `relative` to."""
        if relative:
            return None
        printed = Interval.between(self.estimate, self.stderr, self.lower, self.upper)
        return printed, Interval.between(
            self.estimate, self.stderr, self.gate_lower, self.gate_upper
        )

    @property
    def compared_values(self) -> Mapping[str, float]:
        """The estimate of each system, if the result is a difference between two."""
        return {}

    @property
    def fewest_units(self) -> int:
        """The units of the smallest sample that it rests on."""
        return self.n

    def limit_scale(self, relative: bool) -> float:
        """What one unit of the estimate is in the units of those bounds."""
        return 1.0

    @property
    def judged_half_width(self) -> float:
        """The error that a requirement on precision is about."""
        return self.half_width

    def bounds_name(self, relative: bool) -> str:
        """What a verdict calls the bounds."""
        is_extreme = self.stat in ("min", "max")
        return "the interval of its average over the runs" if is_extreme else "the interval"

    def judged_by(self, relative: bool) -> Self:
        """The result with the gate's bounds of that kind in `gate_lower` and `gate_upper`."""
        return self

    @property
    def units_of_each(self) -> bool:
        """Whether `n` counts the units of each of several systems."""
        return False

    def n_for(self, half_width: float) -> float:
        if self.needed is not None:
            return self.needed(half_width)
        ratio = self.judged_half_width / half_width if half_width > 0 else math.inf
        return self.n * ratio * ratio


class IntervalFields(TypedDict):
    estimate: float
    stderr: float
    lower: float
    upper: float
    gate_lower: float
    gate_upper: float
    half_width: float
    relative_error: float
    confidence: float
    method: str


def interval_fields(
    interval: Interval, confidence: float, method: str, gate: Interval | None = None
) -> IntervalFields:
    return IntervalFields(
        estimate=interval.estimate,
        stderr=interval.stderr,
        lower=interval.lower,
        upper=interval.upper,
        gate_lower=(gate or interval).lower,
        gate_upper=(gate or interval).upper,
        half_width=interval.half_width,
        relative_error=relative_error(interval.estimate, interval.half_width),
        confidence=confidence,
        method=method,
    )


R_co = TypeVar("R_co", bound=Result, covariant=True)


@dataclass(frozen=True)
class Report(Sequence[R_co], Generic[R_co]):
    """The results of one command. It is also a sequence of them."""

    command: str
    results: tuple[R_co, ...]
    notes: tuple[str, ...] = ()
    """Choices made on the user's behalf."""
    left_out: Mapping[str, str] = field(default_factory=dict)
    """The columns that the default selection passed over, each with the reason."""
    inputs: tuple[Mapping[str, Any], ...] = ()
    """How the files were read: one entry for each distinct layout."""
    preparation: tuple[str, ...] = field(default=(), kw_only=True)
    """The `--let`, `--where` and `--cumulative` options that the values went through."""
    stopped: Stop | None = None
    """Why a sequential analysis, or a study, ended."""
    verdict: Verdict | None = None
    verdict_reason: str | None = None
    runs_made: int | None = None
    """Of a study: the runs that this call made, beside those that its folder already held."""
    failed_runs: int = field(default=0, kw_only=True)
    """The runs that failed, or whose output shows a crash."""
    counts_as: Verdict | None = field(default=None, kw_only=True)
    """The verdict that sets the exit code in place of "undecided", as `undecided` asks."""
    study: "os.PathLike[str] | str | None" = field(
        default=None, kw_only=True, repr=False, compare=False
    )
    """The folder that holds the runs of `run`."""

    @overload
    def __getitem__(self, index: int) -> R_co: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[R_co]: ...
    def __getitem__(self, index: int | slice) -> R_co | Sequence[R_co]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    def __fspath__(self) -> str:
        """The folder of its study, so that the report of `run` can be the data of an analysis."""
        if self.study is None:
            raise OptionError(
                "Only the report of `run` can serve as data. For the runs behind any other, use "
                "its to_arrow(runs=True)."
            )
        return os.fspath(self.study)

    @property
    def judged(self) -> "Report[Any]":
        """The results that the requirements are about. They are its own, except under `vary`."""
        return self

    def to_arrow(self, runs: bool = False) -> Any:
        """An Arrow table with a row for each result, and a column for each factor and field.

        With `runs`, it has a row for each run: its factors, its name, and each statistic.

        Example:
            >>> import simout
            >>> waits = {"nurses": [4, 4, 5, 5], "wait": [9, 11, 3, 5]}
            >>> simout.ci(waits, by="nurses").to_arrow().select(["nurses", "estimate"]).to_pydict()
            {'nurses': [4, 5], 'estimate': [10.0, 4.0]}
        """
        from simout.render.frames import to_arrow

        return to_arrow(self, runs)

    def to_pandas(self, runs: bool = False) -> Any:
        """The table of `to_arrow` as a pandas frame."""
        from simout.render.frames import to_pandas

        return to_pandas(self, runs)

    def to_polars(self, runs: bool = False) -> Any:
        """The table of `to_arrow` as a Polars frame."""
        from simout.render.frames import to_polars

        return to_polars(self, runs)

    def plot(self, ax: Any = None) -> Any:
        """A matplotlib figure of the results. A notebook shows it, and its `savefig` stores it.

        Given the axes `ax`, it draws there in the units of the data, and returns them. Several
        axes get one picture each.
        """
        from simout.render.notebook import to_figure

        return to_figure(self, ax)

    def __str__(self) -> str:
        from simout.render.notebook import to_plain_text

        return to_plain_text(self)

    def _repr_html_(self) -> str:
        from simout.render.notebook import to_fragment

        return to_fragment(self)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))
