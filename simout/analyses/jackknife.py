"""Intervals for a ratio of means, and for other statistics that are not plain averages."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Unpack

import numpy as np

from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.reporting import (
    analyse_each,
    check_choice,
    check_confidence,
    identity,
    make_report,
    require_data,
    warned,
)
from simout.estimation.results import IntervalResult, Report, interval_fields
from simout.estimation.units import (
    CONSTANT,
    Units,
    co_moments,
    correlated,
    incomplete,
    matched,
    side_by_side,
)
from simout.series.feed import Piece
from simout.series.inputs import Data, Input, InputOptions
from simout.series.scan import Plan
from simout.series.sinks import Summary
from simout.stats.intervals.interval import t_interval
from simout.stats.intervals.jackknife import ratio_influence, spread_influence
from simout.subjects.losses import subject_warnings
from simout.subjects.reading import Subject, read
from simout.wording import quoted

STATISTICS = ("mean", "variance", "std", "cv")


@dataclass(frozen=True, kw_only=True)
class JackknifeResult(IntervalResult):
    """The estimate is the mean of the pseudo-values: the plain estimate less its bias."""

    statistic: str = ""
    numerator: str | None = None
    denominator: str | None = None
    plain_estimate: float = math.nan
    bias: float = math.nan
    warmup: int = 0


@dataclass(frozen=True)
class _Estimator:
    method: str
    confidence: float

    def result(
        self,
        units: Units,
        statistic: str,
        plain: float,
        influence: Iterable[Floats],
        scale: float = 1.0,
    ) -> JackknifeResult:
        """`influence` is each pseudo-value less the plain estimate, in units of `scale`."""
        summary = Summary(weighted=False)
        with np.errstate(all="ignore"):
            for block in influence:
                if not (np.isfinite(block).all() and math.isfinite(plain)):
                    raise DataError(
                        f"the {statistic} is undefined or too large for a float, at least once a "
                        "value is left out. Use more runs, or other units."
                    )
                summary.add(Piece(block))
        moments = summary.moments
        # Exactly proportional columns leave pseudo-values that differ only by rounding.
        flat = moments.magnitude * abs(scale) <= 1e-14 * abs(plain)
        correction = 0.0 if statistic == "mean" else moments.mean * scale
        df = moments.n - 1 if self.method == "t" else math.inf
        interval = t_interval(plain + correction, moments.stderr * abs(scale), df, self.confidence)
        warnings = list(units.warnings())
        if flat:
            warnings.append(CONSTANT)
        elif units.means is None and not warnings:
            warnings += correlated(summary)
        return JackknifeResult(
            **identity(units.subject),
            **interval_fields(interval, self.confidence, self.method),
            n=moments.n,
            unit=units.unit,
            statistic=statistic,
            plain_estimate=plain,
            bias=0.0 - correction,
            warmup=units.subject.warmup,
            warnings=tuple(dict.fromkeys(warnings)),
        )


def jackknife(
    data: Data,
    *,
    ratio: Sequence[str] | None = None,
    statistic: str | None = None,
    method: str = "t",
    confidence: float = 0.95,
    **options: Unpack[InputOptions],
) -> Report[JackknifeResult]:
    """For `ratio=(x, y)`, the mean of column x over that of y; else `statistic` of each column."""
    check_confidence(confidence)
    check_choice("--statistic", statistic, STATISTICS)
    check_choice("--method", method, ("t", "normal"))
    given, estimator = Input.of(data, **options), _Estimator(method, confidence)
    if not ratio:
        reading = read(given, Plan(Summary, keep_rows=True))
        analyse = partial(_statistic, estimator, statistic or "mean")
        return make_report(
            "jackknife", reading, analyse_each(reading.subjects(), JackknifeResult, analyse)
        )
    if statistic or given.columns or given.wide or len(ratio) != 2:
        raise OptionError(
            "--ratio X Y names its two columns. Leave out --statistic, --column and --wide."
        )
    reading = read(replace(given, columns=tuple(map(str, ratio))), Plan(Summary, keep_rows=True))
    x, y = (reading.column(str(name), "--ratio") for name in ratio)
    subjects = reading.subjects()
    denominators = {tuple(s.group.items()): s for s in subjects if s.column == y}

    def analyse_ratio(subject: Subject[Summary]) -> JackknifeResult:
        if (denominator := denominators.get(tuple(subject.group.items()))) is None:
            raise DataError(f"this scenario has no {quoted(y)} to divide by.")
        return _ratio(estimator, subject, denominator)

    results = analyse_each([s for s in subjects if s.column == x], JackknifeResult, analyse_ratio)
    results = [replace(r, column=f"{x} / {y}", numerator=x, denominator=y) for r in results]
    return make_report("jackknife", reading, results)


def _statistic(estimator: _Estimator, name: str, subject: Subject[Summary]) -> JackknifeResult:
    units = Units.of(subject)
    n, mean, std = units.moments.n, units.moments.mean, units.moments.std
    if n < (fewest := 2 if name == "mean" else 3):
        raise DataError(
            f"the jackknife of the {name} needs at least {fewest} values. Make more runs."
        )
    if name == "cv" and not mean:
        raise DataError(
            "the mean is 0, so there is no coefficient of variation. Use --statistic std."
        )
    plain = {"mean": mean, "variance": std * std, "std": std, "cv": std / (mean or 1)}[name]
    values = (block[0] for block in side_by_side([units.rows()]))
    if name == "mean" or not std:
        return estimator.result(units, name, plain, (x / 2 - mean / 2 for x in values), 2.0)
    if not plain:
        raise DataError(
            f"the {name} is too small for a float. Use --statistic std, or other units."
        )
    influence = (spread_influence(name, x, n, mean, std) for x in values)
    result = estimator.result(units, name, plain, influence, plain)
    return warned(result, *_near_zero(units, estimator.confidence)) if name == "cv" else result


def _ratio(
    estimator: _Estimator, above: Subject[Summary], below: Subject[Summary]
) -> JackknifeResult:
    require_data(below)
    x, y = matched([Units.of(above), Units.of(below)], [above.column, below.column])
    spools = [x.rows(), y.rows()]
    # With nothing missing, the means are known already and one pass is saved.
    n, means = x.moments.n, [x.moments.mean, y.moments.mean]
    if not n == y.moments.n == spools[0].n:
        both = co_moments(spools)
        n, means = both.n, both.means.tolist()
    if n < 2:
        raise DataError("a ratio needs at least 2 complete pairs. Make more runs.")
    if not means[1]:
        raise DataError(f"the mean of {quoted(below.column)} is 0, so the ratio is undefined.")
    influence = (ratio_influence(b[0], b[1], n, means[0], means[1]) for b in side_by_side(spools))
    result = estimator.result(x, "ratio", means[0] / means[1], influence)
    # A constant numerator is fine, as long as the ratio varies.
    own = [
        w
        for w in result.warnings
        if not (
            x.moments.constant and result.stderr > 0 and w.unreliable and w.code != "correlated"
        )
    ]
    result = replace(result, missing=above.missing + below.missing, warnings=tuple(own))
    doubts = _near_zero(y, estimator.confidence)
    return warned(result, *doubts, *incomplete([x, y], n), *subject_warnings(below))


def _near_zero(divisor: Units, confidence: float) -> list[Caveat]:
    moments = divisor.moments
    interval = t_interval(moments.mean, moments.stderr, moments.n - 1, confidence)
    message = (
        f"The mean of {quoted(divisor.subject.column)} may be 0, and dividing by it may give "
        "anything. Make more runs."
    )
    return [caveat("mean-near-zero", message)] * (interval.lower <= 0 <= interval.upper)
