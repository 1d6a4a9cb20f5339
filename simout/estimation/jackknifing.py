"""Statistics of independent units that are not plain averages, by leaving one out at a time."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks.degenerate import CONSTANT
from simout.estimation.checks.independence import correlated_rows
from simout.estimation.checks.shape import heavy_tails, skewed
from simout.estimation.contrasts.matching import co_moments, incomplete, matched, side_by_side
from simout.estimation.designs.methods import Method
from simout.estimation.designs.units import Units
from simout.estimation.samples import Estimate
from simout.immutable import immutable
from simout.series.feed import Piece
from simout.series.sinks import Summary
from simout.stats.intervals.guard import Lean, guarded
from simout.stats.intervals.interval import Interval, from_log_scale, t_interval
from simout.stats.intervals.jackknife import log_spread_influence, ratio_influence, spread_influence
from simout.wording import quoted
from simout.working import jot


@immutable
class Jackknife:
    """Its methods give the fields of a result. The estimate is the plain one less its bias."""

    method: Method
    confidence: float

    def of_mean(self, units: Units) -> dict[str, Any]:
        """The pseudo-values of a mean are the values themselves."""
        _require(units, "mean", 2)
        jot(pseudo=(units.summary, 0.0, 1.0))
        return self._fields(units.estimate(self.confidence), "mean", units.value)

    def of_spread(self, units: Units, name: str) -> dict[str, Any]:
        """The interval is made on the log scale, where the estimate is far nearer to normal."""
        _require(units, name, 3)
        moments = units.moments
        n, mean, std = moments.n, moments.mean, moments.std
        if name == "cv" and not mean:
            raise DataError(
                "the mean is 0, so there is no coefficient of variation. Use --statistic std."
            )
        plain = {"variance": std * std, "std": std, "cv": std / (mean or 1)}[name]
        if std and not plain:
            raise DataError(
                f"the {name} is too small for a float. Use --statistic std, or other units."
            )
        warnings = [*units.assumptions(), *(self._near_zero(units) if name == "cv" else ())]
        if moments.constant:
            point = Interval(plain, 0.0, 0.0, 0.0)
            return self._fields(self._estimate(units, n, point, point, warnings), name, plain)

        def values() -> Iterable[Floats]:
            return (block[0] for block in side_by_side([units.rows()]))

        linear = _summary(name, plain, (spread_influence(name, x, n, mean, std) for x in values()))
        logs = _summary(
            name, plain, (log_spread_influence(x, n, mean, std, name) for x in values())
        )
        estimate = plain + plain * linear.moments.mean
        if not estimate / plain > 0:  # a correction that overshoots
            estimate = plain
        of_logs = self.method.interval(logs.moments, self.confidence)
        jot(pseudo=(linear, plain, plain), logs=of_logs)
        bounds = guarded(of_logs, self.method.df(n), Lean.of(logs.moments), self.confidence)
        interval, gate = (
            _around(estimate, abs(plain) * linear.moments.stderr, from_log_scale(plain, found))
            for found in (of_logs, bounds)
        )
        fourth = sum(float(np.sum(((x / 2 - mean / 2) / std * 2) ** 4)) for x in values())
        warnings += self._doubts(units, linear, 1.0, warnings) + heavy_tails(moments, fourth / n)
        return self._fields(self._estimate(units, n, interval, gate, warnings), name, plain)

    def of_ratio(self, above: Units, below: Units) -> dict[str, Any]:
        x, y = matched([above, below], [above.subject.column, below.subject.column])
        spools = [x.rows(), y.rows()]
        # With nothing missing, the means are known already and one pass is saved.
        n, means = x.n, [x.value, y.value]
        if not n == y.n == spools[0].n:
            both = co_moments(spools)
            n, means = both.n, both.means.tolist()
        if n < 2:
            raise DataError("a ratio needs at least 2 complete pairs. Make more runs.")
        if not means[1]:
            raise DataError(
                f"the mean of {quoted(y.subject.column)} is 0, so the ratio is undefined."
            )
        plain = means[0] / means[1]
        blocks = (ratio_influence(b[0], b[1], n, means[0], means[1]) for b in side_by_side(spools))
        influence = _summary("ratio", plain, blocks)
        jot(pseudo=(influence, plain, 1.0))
        moments, df = influence.moments, self.method.df(n)
        interval = t_interval(plain + moments.mean, moments.stderr, df, self.confidence)
        gate = guarded(interval, df, Lean.seen(moments.skewness, n, pairs=True), self.confidence)
        # A constant numerator is fine, as long as the ratio varies.
        warnings = [*x.flaws(), *y.flaws(), *x.dependence(), *incomplete([x, y], n)]
        warnings += self._doubts(x, influence, abs(plain), warnings) + self._near_zero(y)
        warnings += skewed(moments.skewness, n, "pseudo-values")
        return self._fields(self._estimate(x, n, interval, gate, warnings), "ratio", plain)

    def _doubts(
        self, units: Units, influence: Summary, size: float, earlier: list[Caveat]
    ) -> tuple[Caveat, ...]:
        # Exactly proportional columns leave pseudo-values that differ only by rounding.
        if influence.moments.magnitude <= 1e-14 * size:
            return (CONSTANT,)
        return correlated_rows(influence) if units.values is None and not earlier else ()

    def _near_zero(self, divisor: Units) -> tuple[Caveat, ...]:
        interval = Method().interval(divisor.moments, self.confidence)
        message = (
            f"The mean of {quoted(divisor.subject.column)} may be 0, and dividing by it may give "
            "anything. Make more runs."
        )
        return (caveat("mean-near-zero", message),) if interval.lower <= 0 <= interval.upper else ()

    def _estimate(
        self, units: Units, n: int, interval: Interval, gate: Interval, warnings: list[Caveat]
    ) -> Estimate:
        found = tuple(dict.fromkeys(warnings))
        return Estimate(
            interval=interval,
            gate=gate,
            method=self.method.name,
            n=n,
            unit=units.unit,
            warnings=found,
        )

    def _fields(self, found: Estimate, name: str, plain: float) -> dict[str, Any]:
        own = {"stat": name, "statistic": name, "plain_estimate": plain}
        return found.fields(self.confidence) | own | {"bias": plain - found.interval.estimate}


def _require(units: Units, name: str, fewest: int) -> None:
    if units.n < fewest:
        raise DataError(
            f"the jackknife of the {name} needs at least {fewest} values. Make more runs."
        )


def _around(estimate: float, stderr: float, interval: Interval) -> Interval:
    lower, upper = min(interval.lower, estimate), max(interval.upper, estimate)
    return Interval.between(estimate, stderr, lower, upper)


def _summary(name: str, plain: float, influence: Iterable[Floats]) -> Summary:
    summary = Summary(weighted=False)
    with np.errstate(all="ignore"):
        for block in influence:
            if not (np.isfinite(block).all() and math.isfinite(plain)):
                raise DataError(
                    f"the {name} is undefined or too large for a float, at least once a value is "
                    "left out. Use more runs, or other units."
                )
            summary.add(Piece(block))
    return summary
