"""Let a model that is running in Python ask whether it may stop."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from simout.analyses.batchmeans import steady_states_of
from simout.analyses.ci import DESIGN, intervals_of
from simout.errors import DataError, InputError, OptionError
from simout.estimation.designs.batching import Batching
from simout.estimation.goal import Goal
from simout.estimation.options import check_confidence
from simout.estimation.results import Report
from simout.estimation.sequential import Follower, Stopping
from simout.estimation.statistics.base import Poolable
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.gates.argument_names import public
from simout.gates.requirements import Requirements
from simout.gates.verdicts import judged
from simout.series.feed import Piece
from simout.series.inputs import Input
from simout.series.scan import Scan
from simout.subjects.reading import Reading

_MOST_WAITING = 1 << 14


class Monitor:
    """Takes values one at a time, and says when their estimate is precise enough.

    It stops where `ci` or `batchmeans` with `sequential=True` would on the same values.

    Args:
        rel_error: The error to reach, as a share of the true value.
        abs_error: The half-width to reach.
        steady_state: The values are the course of one run, with a warm-up and correlation.
            Otherwise they must be independent, as the results of replications are.
        stat: "mean", "median", "std" or a percentile such as "p95"; or several of these.
        confidence: The share of such intervals that hold the truth.
        alpha: The same as a confidence of 1 - alpha.
        name: What the values are called in the report.

    Raises:
        OptionError: An argument is wrong, or neither error is given.

    Example:
        >>> import random
        >>> monitor, draws = Monitor(rel_error=0.05), random.Random(1)
        >>> while not monitor.done:
        ...     monitor.add(draws.gauss(10, 1))
        >>> monitor.report()[0].n
        40
    """

    @public
    def __init__(
        self,
        *,
        rel_error: float | None = None,
        abs_error: float | None = None,
        steady_state: bool = False,
        stat: StatisticNames = (),
        confidence: float = 0.95,
        name: str = "value",
    ) -> None:
        check_confidence(confidence)
        choice, self._given = Choice.of(stat), Input.of({})
        if not all(isinstance(s, Poolable) and not s.needs_clock for s in choice.all):
            raise OptionError("A monitor follows a mean, a percentile or the std. Change --stat.")
        design = Batching.of(None, None, None, None).design if steady_state else DESIGN
        policy = choice.policy(self._given, steady_state)
        self._follower = Follower(design, policy, choice, Goal.of(abs_error, rel_error, confidence))
        self._stopping = Stopping(self._follower, weighted=False)
        self._stopping.taken.key = self._stopping.taken.key._replace(column=name)
        self._waiting: list[float] = []

    @property
    def done(self) -> bool:
        """Whether the precision is met. From then on, further values change nothing."""
        return self._stopping.done

    def add(self, value: float) -> None:
        """Take the next value. None and NaN count as missing."""
        if self._stopping.done:
            return
        if value is None or math.isnan(value):
            self._stopping.taken.missing += 1
        elif math.isinf(value):
            raise InputError("A monitor was given an infinite value. Check the model.")
        else:
            self._waiting.append(value)
            if len(self._waiting) >= min(self._stopping.room, _MOST_WAITING):
                self._pass_on()

    @public
    def report(self) -> Report[Any]:
        """The estimate so far. Its verdict is "pass" once the monitor is `done`, if reliable."""
        self._pass_on()
        follower, series = self._follower, self._stopping.taken
        if not series.n:
            raise DataError("The monitor has no values yet. Give it some with add().")
        reading = Reading(
            self._given, Scan({series.key: series}), [series.key.column], follower.policy
        )
        analyse = steady_states_of if follower.policy.steady_state else intervals_of
        report: Report[Any] = analyse(
            reading, follower.design, follower.choice, follower.goal.confidence
        )
        report = replace(report, stopped="target" if self.done else "end")
        return judged(report, Requirements(goal=follower.goal))

    def _pass_on(self) -> None:
        values, self._waiting = np.array(self._waiting, dtype=np.float64), []
        self._stopping.add(Piece(values))
