"""Intervals for a ratio of means, and for other statistics that are not plain averages."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Unpack

from simout.errors import DataError, OptionError
from simout.estimation.designs.methods import Method
from simout.estimation.designs.units import Units
from simout.estimation.jackknifing import Jackknife
from simout.estimation.options import check_choice, check_confidence
from simout.estimation.reporting import analyse_each, identity, make_report, warned
from simout.estimation.results import IntervalResult, Report
from simout.estimation.runs import Record, Runs
from simout.estimation.statistics.choice import Choice
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data
from simout.subjects.losses import subject_warnings
from simout.subjects.reading import Subject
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


@command("jackknife")
def jackknife(
    data: Data,
    *,
    ratio: Sequence[str] | None = None,
    statistic: str | None = None,
    method: str = "t",
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[JackknifeResult]:
    """Estimate a ratio of means, or the spread of the units, by leaving one out at a time.

    The units are the means of several runs, or the rows of one.

    Args:
        ratio: Two columns, for the mean of the first over that of the second.
        statistic: "mean", "variance", "std" or "cv", of each column's units.
        method: "t" or "normal".

    Example:
        >>> round(jackknife([2, 4, 4, 6], statistic="variance")[0].estimate, 3)
        2.667
    """
    check_confidence(confidence)
    check_choice("--statistic", statistic, STATISTICS)
    check_choice("--method", method, ("t", "normal"))
    given, knife = input_of(data, options), Jackknife(Method(method), confidence)
    if ratio and (statistic or given.columns or given.wide or len(ratio) != 2):
        raise OptionError(
            "--ratio X Y names its two columns. Leave out --statistic, --column and --wide."
        )
    given = replace(given, columns=tuple(map(str, ratio))) if ratio else given
    # A lone run is a sample of rows here, and is never batched.
    reading = Choice.of().read(given, keep_rows=True, make_long=None)
    subjects = reading.subjects()

    def units_of(subject: Subject[Record]) -> Units:
        return Units(Runs.checked(subject), method=knife.method)

    def of_column(subject: Subject[Record]) -> JackknifeResult:
        units = units_of(subject)
        found = (
            knife.of_mean(units)
            if statistic in (None, "mean")
            else knife.of_spread(units, str(statistic))
        )
        return JackknifeResult(**identity(subject), **found, warmup=subject.warmup)

    if not ratio:
        return make_report("jackknife", reading, analyse_each(subjects, JackknifeResult, of_column))
    x, y = (reading.column(str(name), "--ratio") for name in ratio)
    denominators = {tuple(s.group.items()): s for s in subjects if s.column == y}

    def of_ratio(above: Subject[Record]) -> JackknifeResult:
        if (below := denominators.get(tuple(above.group.items()))) is None:
            raise DataError(f"this scenario has no {quoted(y)} to divide by.")
        found = knife.of_ratio(units_of(above), units_of(below))
        result = JackknifeResult(**identity(above), **found, warmup=above.warmup)
        return warned(
            replace(result, missing=above.missing + below.missing), *subject_warnings(below)
        )

    results = analyse_each([s for s in subjects if s.column == x], JackknifeResult, of_ratio)
    results = [replace(r, column=f"{x} / {y}", numerator=x, denominator=y) for r in results]
    return make_report("jackknife", reading, results)
