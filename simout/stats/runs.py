"""Runs tests: above and below a threshold (Wald and Wolfowitz), and up and down."""

import math

import numpy as np

from simout.arrays import Floats, Ints
from simout.immutable import immutable
from simout.stats.distributions.tails import critical_value, two_sided_p
from simout.working import jot


@immutable
class RunsTest:
    expected: float
    variance: float
    z: float
    """The normal score, with a continuity correction of one half."""
    p_value: float
    critical_lower: int | None
    """The test rejects at this many runs or fewer. None if no count is that unlikely."""
    critical_upper: int | None


def about_threshold(runs: int, above: int, below: int, alpha: float, exact: bool) -> RunsTest:
    n, pairs = above + below, 2 * above * below
    expected, variance = 1 + pairs / n, pairs * (pairs - n) / (n * n * (n - 1))
    most = 2 * min(above, below) + (above != below)
    approximate = _normal(runs, expected, variance, alpha, 2, most)
    if not exact:
        return approximate
    chances = distribution(above, below)
    at_most, at_least = np.cumsum(chances), np.cumsum(chances[::-1])[::-1]
    jot(at_most=at_most[runs], at_least=at_least[runs])
    few = np.flatnonzero((at_most <= alpha / 2) & (chances > 0))
    many = np.flatnonzero((at_least <= alpha / 2) & (chances > 0))
    return RunsTest(
        expected,
        variance,
        approximate.z,
        min(2 * float(min(at_most[runs], at_least[runs])), 1.0),
        int(few[-1]) if len(few) else None,
        int(many[0]) if len(many) else None,
    )


def up_and_down(runs: int, steps: int, alpha: float) -> RunsTest:
    n = steps + 1
    return _normal(runs, (2 * n - 1) / 3, (16 * n - 29) / 90, alpha, 1, steps)


def distribution(above: int, below: int) -> Floats:
    """P(R = r) at index r, when every order of the signs is equally likely."""
    runs = np.arange(2 * min(above, below) + 2)
    fewer, more = runs // 2, (runs + 1) // 2
    total = _log_choose(above + below, np.array(above))
    # A sign's values split into k runs in C(count - 1, k - 1) ways, and either sign may lead.
    above_leads, below_leads = (
        np.exp(_log_choose(above - 1, a - 1) + _log_choose(below - 1, b - 1) - total)
        for a, b in ((more, fewer), (fewer, more))
    )
    chances: Floats = above_leads + below_leads
    return chances


def _log_choose(n: int, k: Ints) -> Floats:
    from scipy import special

    valid = (k >= 0) & (k <= n)
    k = np.clip(k, 0, n)
    logs = special.gammaln(n + 1) - special.gammaln(k + 1) - special.gammaln(n - k + 1)
    return np.where(valid, logs, -np.inf)


def _normal(
    runs: int, expected: float, variance: float, alpha: float, fewest: int, most: int
) -> RunsTest:
    spread, gap = math.sqrt(variance), runs - expected
    z = math.copysign(max(abs(gap) - 0.5, 0.0), gap) / spread if spread else 0.0
    reach = critical_value(1 - alpha) * spread + 0.5
    lower, upper = math.floor(expected - reach), math.ceil(expected + reach)
    return RunsTest(
        expected,
        variance,
        z,
        two_sided_p(z),
        lower if lower >= fewest else None,
        upper if upper <= most else None,
    )
