"""Whether a system has much less data than the baseline, as it does when all its runs crash."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from simout.arrays import median
from simout.caveats import caveat
from simout.errors import Caveat
from simout.subjects.losses import FAR_SHORTER, FEWEST_ROWS
from simout.subjects.reading import Subject
from simout.wording import quoted

_STALLED = 0.6
_MORE_MISSING = 0.1


class Amount(NamedTuple):
    """How much the runs of one system hold."""

    runs: int
    rows: float
    """The rows of a typical run."""
    missing: int
    values: int
    span: float = math.nan
    """The time that passes in a typical run, if the clock was read."""

    @classmethod
    def of(cls, subject: Subject[Any]) -> "Amount":
        rows = np.array([run.records for run in subject.runs], np.float64)
        spans = np.array([run.last_time - run.first_time for run in subject.runs])
        span = math.nan if np.isnan(spans).any() else median(spans)
        missing = 0 if subject.runs[0].habits.optional else subject.missing
        return cls(len(rows), median(rows), missing, subject.n, span)

    @property
    def missing_share(self) -> float:
        return self.missing / max(self.missing + self.values, 1)


def unlike_amount(name: str, own: Amount, baseline: Amount, versions: bool) -> Iterator[Caveat]:
    """Scenarios may differ in size by design. Two `versions` of one study should not."""
    if min(own.runs, baseline.runs) > 1 and baseline.rows >= FEWEST_ROWS and versions:
        reached = own.span / baseline.span if baseline.span > 0 else math.nan
        is_small = own.rows <= FAR_SHORTER * baseline.rows and not reached > _STALLED
        if is_small or (reached < _STALLED and own.rows < _STALLED * baseline.rows):
            yield caveat(
                "short-runs",
                f"The runs of {quoted(name)} have about {own.rows:,.0f} rows, and those of the "
                f"baseline {baseline.rows:,.0f}. Check that they were not killed.",
            )
    gap = abs(own.missing_share - baseline.missing_share)
    if gap > _MORE_MISSING and max(own.missing, baseline.missing) >= FEWEST_ROWS:
        yield caveat(
            "missing",
            f"{own.missing_share:.0%} of the values are missing in {quoted(name)}, and "
            f"{baseline.missing_share:.0%} in the baseline. If they are the slow or failed ones, "
            "the comparison is biased: record them in the model.",
        )
