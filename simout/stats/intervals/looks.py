"""When a study looks at its runs, and how much of the error each look may spend.

The looks at a limit are the same for every study, and go on without end. So neither a greater
budget nor a second call adds a look that has not been paid for. The constants are tuned;
docs/coverage.md has the result.
"""

import math
from collections.abc import Iterator
from itertools import count, takewhile

import numpy as np

from simout.arrays import Floats
from simout.stats.distributions.tails import t_quantile

# Round numbers, about 40% apart, so that a usual budget ends on a look.
_DECADE = (10, 15, 20, 30, 40, 50, 70)
# Neighbouring looks share most of their runs, so the shares may add up to more than 1. Most goes
# to the looks about 40 runs: clearer cases need little, and closer ones far more runs anyway.
_GREATEST_SHARE, _FAVOURED_LOOK, _LOOKS_TO_HALVE = 0.35, _DECADE.index(40), 2
_FIRST_REJECTION_SHARE = 0.4
_EVIDENT_SHARE, _RUNS_TO_TRUST = 0.01, 13
PRECISION_SHARE = 0.4
"""A sample that has missed its tail is calm, and so stops early. A wider interval allows for it."""
RUNS_TO_AGREE = 100
"""Systems that agree in so many pairs can differ in no more than 3.6% of the seeds."""
CARRIER_LEEWAY = 15
"""While few runs carry the variance, only a limit this many sides away is decided."""
_CARRIERS, _CARRIERS_PER_RUN = 4, 0.3


def _limit_looks() -> Iterator[int]:
    return (runs * 10**power for power in count() for runs in _DECADE)


def limit_look_after(n: int) -> int:
    return next(runs for runs in _limit_looks() if runs > n)


def last_limit_look(n: int) -> int:
    """The last look that n runs reach, or the first of all."""
    return max(takewhile(lambda runs: runs <= n, _limit_looks()), default=_DECADE[0])


def limit_share(n: int) -> float:
    """The share of the error for the look at n runs or, if there is none, for the next."""
    index = next(index for index, runs in enumerate(_limit_looks()) if runs >= n)
    return _GREATEST_SHARE / (1 + ((index - _FAVOURED_LOOK) / _LOOKS_TO_HALVE) ** 2)


def rejection_share(n: int) -> float:
    """The share of the error for dropping a scenario at that look. Most are dropped at once."""
    index = next(index for index, runs in enumerate(_limit_looks()) if runs >= n)
    return float(_FIRST_REJECTION_SHARE / (1 + index / 2) ** 1.5)


def fewest_carriers(n: int) -> float:
    """The runs that must carry the variance. Of n normal values, about n / 3 + 1 do."""
    return min(_CARRIERS_PER_RUN * n, _CARRIERS)


def distrust(n: int) -> float:
    """The factor on the spread of n differences. A few may have missed a tail, and not show it."""
    return 1 + (_RUNS_TO_TRUST / n) ** 2


def runs_to_part(
    stds: Floats, indifference: float, systems: int, n: int, confidence: float
) -> Floats:
    """Kim and Nelson's most runs for pairs whose n differences have these standard deviations."""
    df, error = n - 1, min(2 * (1 - confidence) / (systems - 1), 1.0)
    h_squared = df * (error ** (-2 / df) - 1)
    runs: Floats = h_squared * (stds / indifference) ** 2
    return runs


def closing_margins(most_runs: Floats, n: int, indifference: float) -> Floats:
    """How far one system may trail another after n runs. It is 0 from `most_runs` on."""
    margins: Floats = np.maximum(indifference / 2 * (most_runs / n - 1), 0)
    return margins


def evident_margins(stds: Floats, n: int, systems: int, confidence: float) -> Floats:
    """A lead that is beyond doubt, although the closing margin of a noisy pair is still wide."""
    error = (1 - confidence) / (systems - 1) * _EVIDENT_SHARE
    margins: Floats = t_quantile(1 - error, n - 1) * stds / math.sqrt(n)
    return margins


def survivors(leads: Floats, margins: Floats) -> list[int]:
    """Those that trail no other by more than its margin. `leads[i, j]` is how much i is ahead."""
    return [int(index) for index in np.flatnonzero((leads >= -margins).all(axis=1))]
