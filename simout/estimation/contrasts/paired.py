"""Two samples under common random numbers."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from simout.accumulators.cells import Trace
from simout.accumulators.comoments import CoMoments
from simout.accumulators.moments import ROUNDING
from simout.arrays import Floats
from simout.errors import Caveat, DataError
from simout.estimation.checks import degenerate
from simout.estimation.checks.independence import STEADY_STATE, correlated_rows, correlated_runs
from simout.estimation.checks.shape import few_differences, skewed
from simout.estimation.checks.steady import state_warnings
from simout.estimation.contrasts.base import Contrast, Difference, finite
from simout.estimation.contrasts.independent import inverted_p, one_of_each_code
from simout.estimation.contrasts.matching import UnmatchedError, incomplete, matched, side_by_side
from simout.estimation.designs.long_run import TOO_FEW_OBSERVATIONS, LongRun, forecast
from simout.estimation.designs.units import Units
from simout.series.feed import Piece
from simout.series.sinks import Summary
from simout.stats.distributions.tails import two_sided_p
from simout.stats.intervals.difference import scaled
from simout.stats.intervals.guard import Lean, guarded
from simout.stats.intervals.interval import Interval, t_interval, widest
from simout.stats.intervals.pairs import PairShape, paired_share, weighted_difference
from simout.stats.intervals.rare import variance_carriers
from simout.stats.intervals.sample_size import required_n
from simout.stats.steady.batch_means import SteadyState, steady_state
from simout.wording import quoted

# Differences below this share of the values come from the order of sums.
_NEGLIGIBLE = 1e-9
_UNSEEN_OVER_SEEN = 10


class PairedUnits(Contrast):
    """The system less r times the baseline is the difference plus (1 - r) times the baseline.

    Working from the differences loses no digits to the noise that the systems share.
    """

    def __init__(self, system: Units, baseline: Units, labels: tuple[str, str]) -> None:
        self.system, self.baseline = matched([system, baseline], labels)
        self._spools = [self.system.rows(), self.baseline.rows()]
        self._gaps, self._joint = Summary(weighted=False), CoMoments(3)
        magnitude, self._differing = max(system.moments.magnitude, baseline.moments.magnitude), 0
        for block in self._blocks():
            self._differing += int(np.count_nonzero(np.abs(block[0]) > _NEGLIGIBLE * magnitude))
            self._gaps.add(Piece(block[0]))
            self._joint.add(block)
        if not (n := self._joint.n):
            raise DataError(
                f"no value of {quoted(labels[0])} has a partner in {quoted(labels[1])}."
            )
        gaps = self._gaps.moments
        self._values = tuple(self._joint.means[[2, 1]].tolist())
        self._gap = gaps.mean
        system, baseline = self.system, self.baseline
        if not (system.is_mean and baseline.is_mean):
            self._values, self._gap = (system.value, baseline.value), system.value - baseline.value
        self._noise = ROUNDING * magnitude
        self._flat = n > 1 and (gaps.high - gaps.low <= self._noise or not gaps.stderr)
        self._are_binary = self.system.moments.binary and self.baseline.moments.binary
        self._shape = PairShape.of(self._joint, self._blocks(), self._flat)

    def baseline_interval(self, confidence: float) -> Interval:
        return self.baseline.interval(confidence)

    def _blocks(self) -> Iterator[Floats]:
        """The differences, the baseline and the system, each in a row."""
        for block in side_by_side(self._spools):
            with np.errstate(over="ignore"):
                gaps = block[0] - block[1]
            finite(float(np.abs(gaps).max(initial=0)))
            yield np.array([gaps, block[1], block[0]])

    def combination(self, ratio: float, confidence: float, gate: bool = False) -> Interval:
        n, gaps = self._joint.n, self._gaps.moments
        std, skewness, share_of_gaps = self._shape.of_sum(1 - ratio)
        estimate = self._gap + (1 - ratio) * self._values[1]
        interval = t_interval(estimate, std / math.sqrt(n), n - 1, confidence)
        if not gate or (self._flat and ratio == 1):
            return interval
        if self._are_binary and n > 1:
            return widest(
                interval,
                paired_share(self._values[0], self._values[1], gaps.std, n, ratio, confidence),
            )
        lean = Lean.seen(skewness, n, pairs=True)
        hint = Lean.hinted(gaps).weighted(share_of_gaps) if share_of_gaps else lean
        return guarded(interval, n - 1, lean.at_least(hint), confidence)

    def difference(self, confidence: float) -> Difference:
        n, gaps, joint = self._joint.n, self._gaps.moments, self._joint
        identical = self._flat and gaps.magnitude <= self._noise
        interval = self.combination(1.0, confidence)
        tested = n > 1 and not self._flat
        constant = self.baseline.moments.constant and self.system.moments.constant
        return Difference(
            interval=interval,
            gate=self.combination(1.0, confidence, gate=True),
            method="paired",
            n=n,
            n_baseline=n,
            unit=self.system.unit,
            df=n - 1,
            std=gaps.std,
            differing=None if constant else self._differing,
            carriers=math.nan if self._are_binary else self._carriers(),
            values=(self._values[0], self._values[1]),
            p_value=two_sided_p(interval.estimate / gaps.stderr, n - 1) if tested else math.nan,
            correlation=float(joint.correlations[1, 2]),
            stderr_independent=math.hypot(*(joint.stds[1:] / math.sqrt(n))),
            warnings=self._warnings(identical and not constant, confidence),
            needed=partial(required_n, gaps.std, confidence=confidence),
            flat="constant" if constant and n > 1 else "identical" if identical else None,
        )

    def _warnings(self, identical: bool, confidence: float) -> tuple[Caveat, ...]:
        """Only the differences need be independent, however each system's own rows are related."""
        n, both = self._joint.n, (self.system, self.baseline)
        by_run = self.system.unit == "run"
        found = [*incomplete(both, n)]
        for units in both:
            found += [*units.flaws(), *(units.flatness() if by_run else ())]
            found += () if units.is_mean or identical else units.shape(confidence)
        if n == 1:
            found.append(degenerate.ONE_VALUE)
        elif identical:
            found.append(degenerate.identical_pairs(n, confidence))
        elif self._flat:
            found.append(degenerate.CONSTANT_DIFFERENCE)
        else:
            found += (
                correlated_runs(self._in_run_order())
                if by_run
                else correlated_rows(self._gaps, STEADY_STATE)
            )
            found += self._few_differences() or skewed(
                self._gaps.moments.skewness, n, "differences"
            )
        return tuple(dict.fromkeys(found))

    def _few_differences(self) -> tuple[Caveat, ...]:
        """A rare event may have shown only its small cases. Pairs of 0 and 1 have no large ones."""
        base = self.baseline.moments
        size = max(base.high - base.low, _UNSEEN_OVER_SEEN * self._gaps.moments.magnitude)
        return () if self._are_binary else few_differences(self._differing, self._joint.n, size)

    def _carriers(self) -> float:
        if self.system.values is None or self._flat:
            return math.nan
        return variance_carriers(np.concatenate([block[0] for block in self._blocks()]))

    def _in_run_order(self) -> Summary:
        assert self.system.values is not None
        assert self.baseline.values is not None
        gaps = (self.system.values - self.baseline.values)[self.system.order]
        return Summary.of(gaps[~np.isnan(gaps)])


class PairedRuns(Contrast):
    """One long run of each, by batch means of the differences between their scores."""

    def __init__(self, system: LongRun, baseline: LongRun) -> None:
        self.system, self.baseline = system, baseline
        a, b = system.subject, baseline.subject
        by_time = a.weighted or system.statistic.needs_clock
        if not by_time and (a.n != b.n or a.missing + b.missing):
            raise UnmatchedError(
                f"Runs of {a.n:,} and {b.n:,} observations, with {a.missing + b.missing:,} "
                "missing, cannot be paired one by one. Make them alike, or leave out --paired."
            )

    def baseline_interval(self, confidence: float) -> Interval:
        return self.baseline.interval(confidence)

    def _trace(self, ratio: float) -> Trace:
        a, b = self.system, self.baseline
        trace = weighted_difference(a.scores, finite(a.slope), b.scores, finite(ratio * b.slope))
        if len(trace.means) < 2:
            raise DataError(TOO_FEW_OBSERVATIONS)
        return trace

    def _assessed(self, ratio: float, confidence: float) -> tuple[Interval, SteadyState]:
        trace = self._trace(ratio)
        state = steady_state(trace, confidence, self.baseline.period)
        found = scaled(state.interval, trace.frame.scale)
        estimate = self.system.value - ratio * self.baseline.value
        return replace(found, estimate=estimate), state

    def combination(self, ratio: float, confidence: float, gate: bool = False) -> Interval:
        return self._assessed(ratio, confidence)[0]

    def difference(self, confidence: float) -> Difference:
        interval, state = self._assessed(1.0, confidence)
        finite(interval.estimate)
        own, base = self.system.estimate(confidence), self.baseline.estimate(confidence)
        # A difference can look calm while both runs are too short to have met their rare events.
        warnings = one_of_each_code(
            [
                *state_warnings(state),
                *own.warnings,
                *base.warnings,
            ]
        )
        a, b, both = own.interval.stderr, base.interval.stderr, interval.stderr
        identical = not interval.estimate and not both and b > 0
        if identical:
            warnings = (degenerate.identical_pairs(None, confidence),)
        implied = (a / b + b / a - both / a * both / b) / 2 if a and b else math.nan
        n = min(own.n, base.n)
        return Difference(
            interval=interval,
            gate=interval,
            method="steady-state-paired",
            n=n,
            n_baseline=n,
            unit="observation",
            df=state.df,
            values=(self.system.value, self.baseline.value),
            p_value=inverted_p(self, interval),
            correlation=float(np.clip(implied, -1, 1)),
            stderr_independent=math.hypot(a, b),
            warnings=warnings,
            needed=forecast(state, interval.half_width, n),
            flat="identical" if identical else "constant" if not (a or b) else None,
        )
