"""Two samples that share no random numbers."""

import math
from collections.abc import Iterable
from functools import partial

from simout.caveats import graver
from simout.errors import Caveat
from simout.estimation.checks import degenerate
from simout.estimation.checks.shape import skewed
from simout.estimation.contrasts.base import Contrast, Difference, finite
from simout.estimation.samples import MeanOfUnits, Sample
from simout.stats.distributions.tails import two_sided_p
from simout.stats.intervals.difference import difference_of, p_value_by_inversion, scaled, welch
from simout.stats.intervals.guard import Lean, guarded, guarded_share
from simout.stats.intervals.interval import Interval, t_interval, widest
from simout.stats.intervals.sample_size import required_n

_FLAT_CODES = ("constant", "identical-runs")


class Welch(Contrast):
    """Two means of independent units."""

    def __init__(self, system: MeanOfUnits, baseline: MeanOfUnits) -> None:
        self._means = system, baseline
        self._flat = all(mean.constant and mean.n > 1 for mean in self._means)

    def baseline_interval(self, confidence: float) -> Interval:
        base = self._means[1]
        return t_interval(base.mean, base.stderr, base.n - 1, confidence)

    def _errors(self, ratio: float) -> tuple[float, float]:
        a, b = self._means
        return welch((a.stderr, abs(ratio) * b.stderr), (a.n - 1, b.n - 1))

    def combination(self, ratio: float, confidence: float, gate: bool = False) -> Interval:
        a, b = self._means
        estimate, (stderr, df) = a.mean - ratio * b.mean, self._errors(ratio)
        if self._flat or stderr == 0:
            return Interval(estimate, 0.0, 0.0, 0.0)
        interval = t_interval(estimate, stderr, df, confidence)
        if not gate or not math.isfinite(stderr):
            return interval
        if a.binary and b.binary:  # Newcombe's interval
            own, base = (guarded_share(m.mean, m.n, confidence) for m in (a, b))
            return widest(interval, difference_of(own, scaled(base, ratio)))
        lean = Lean.of_sum([a.lean, b.lean], [a.stderr, -ratio * b.stderr])
        return guarded(interval, df, lean, confidence)

    def difference(self, confidence: float) -> Difference:
        a, b = self._means
        interval, (stderr, df) = self.combination(1.0, confidence), self._errors(1.0)
        finite(interval.estimate)
        tested = not (self._flat or math.isnan(df))
        return Difference(
            interval=interval,
            gate=self.combination(1.0, confidence, gate=True),
            method="welch",
            n=a.n,
            n_baseline=b.n,
            unit=a.unit,
            df=df,
            carriers=self._carriers(stderr),
            values=(a.mean, b.mean),
            p_value=two_sided_p(interval.estimate / stderr, df) if tested else math.nan,
            warnings=self._warnings(stderr),
            needed=partial(required_n, math.hypot(a.std, b.std), confidence=confidence),
            flat="constant" if self._flat else None,
        )

    def _carriers(self, stderr: float) -> float:
        parts = [(m.stderr / stderr) ** 4 / m.carriers for m in self._means if m.stderr > 0]
        return 1 / sum(parts) if sum(parts) > 0 else math.nan

    def _warnings(self, stderr: float) -> tuple[Caveat, ...]:
        a, b = self._means
        # One constant system is no obstacle, unless it is constant through a fixed seed.
        found = [warning for warning in (*a.warnings, *b.warnings) if warning.code != "constant"]
        if self._flat:
            found.append(degenerate.CONSTANT_DIFFERENCE)
        elif a.constant != b.constant and min(a.n, b.n) > 1:
            found.append(degenerate.ONE_CONSTANT_SYSTEM)
        if stderr > 0 and math.isfinite(stderr) and not (a.binary and b.binary):
            n = min(a.n, b.n)
            of_difference = sum(
                sign * m.skewness * math.sqrt(n / m.n) * (m.stderr / stderr) ** 3
                for sign, m in ((1, a), (-1, b))
                if not math.isnan(m.skewness)
            )
            found += skewed(of_difference, n)
        return tuple(dict.fromkeys(found))


class SeparateIntervals(Contrast):
    """Any two samples: the like sides of their own intervals add in squares."""

    def __init__(self, system: Sample, baseline: Sample) -> None:
        self.system, self.baseline = system, baseline

    def baseline_interval(self, confidence: float) -> Interval:
        return self.baseline.interval(confidence)

    def combination(self, ratio: float, confidence: float, gate: bool = False) -> Interval:
        own, base = (
            sample.gate(confidence) if gate else sample.interval(confidence)
            for sample in (self.system, self.baseline)
        )
        return difference_of(own, scaled(base, ratio))

    def difference(self, confidence: float) -> Difference:
        a, b = self.system.estimate(confidence), self.baseline.estimate(confidence)
        interval = self.combination(1.0, confidence)
        finite(interval.estimate)
        stderr, df = welch((a.interval.stderr, b.interval.stderr), (a.df, b.df))
        flat = (
            all(any(w.code in _FLAT_CODES for w in one.warnings) for one in (a, b)) and not stderr
        )
        return Difference(
            interval=interval,
            gate=self.combination(1.0, confidence, gate=True),
            method="steady-state" if a.method == b.method == "steady-state" else "mover",
            n=a.n,
            n_baseline=b.n,
            unit=a.unit,
            df=df,
            values=(self.system.value, self.baseline.value),
            p_value=inverted_p(self, interval),
            warnings=one_of_each_code([*a.warnings, *b.warnings]),
            flat="constant" if flat else None,
        )


def inverted_p(contrast: Contrast, interval: Interval) -> float:
    if not interval.half_width > 0:
        return math.nan
    return p_value_by_inversion(partial(contrast.combination, 1.0))


def one_of_each_code(warnings: Iterable[Caveat]) -> tuple[Caveat, ...]:
    """The gravest warning of each code."""
    kept: dict[str, Caveat] = {}
    for warning in warnings:
        kept[warning.code] = graver(kept.get(warning.code, warning), warning)
    return tuple(kept.values())
