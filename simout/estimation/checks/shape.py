"""Where skew, heavy tails or rare events make an interval hold less often than it says."""

import math

from simout.accumulators.moments import Moments
from simout.caveats import caveat
from simout.errors import Caveat, Leeway
from simout.stats.intervals.interval import is_too_skewed
from simout.stats.intervals.rare import unseen_share

FEWEST_TO_DIFFER = 5
_FEW_EVENTS, _TOO_FEW_EVENTS = 10, 5
# By Cochran's rule a t interval needs 25 runs for each squared unit of skewness. A few runs do not
# show their skewness, but for a share that is near 0 it is about twice their cv.
_RUNS_PER_SQUARED_CV, _CALM_CV = 50, 0.45
_RARE = 0.1
_VALUES_PER_KURTOSIS = 40


def skewed(skewness: float, n: int, what: str = "values") -> tuple[Caveat, ...]:
    if not is_too_skewed(skewness, n):
        return ()
    return (
        caveat(
            "skewed",
            f"The {what} are skewed ({skewness:.1f}), so this interval holds the truth less often "
            "than it says. Gates allow for that. Make more runs, or in `ci` use --method skew.",
        ),
    )


def few_events(moments: Moments) -> tuple[Caveat, ...]:
    """The warning for the t interval on values that are 0 or 1."""
    if (rarer := round(moments.n * min(moments.mean, 1 - moments.mean))) >= _FEW_EVENTS:
        return ()
    message = (
        f"Only {rarer} of the values are the rarer of 0 and 1. Use `simout ci --method wilson`."
    )
    if rarer >= _TOO_FEW_EVENTS:
        return (caveat("few-events", message, mild=True),)
    # The gate's bounds are Wilson's already.
    return (caveat("few-events", message, leeway=Leeway()),)


def rare_in_runs(shares: Moments) -> tuple[Caveat, ...]:
    """The warning for the shares of several runs, when rare events come in bursts."""
    rarer = min(shares.mean, 1 - shares.mean)
    cv = shares.std / rarer if rarer > 0 else 0.0
    if rarer > _RARE or not cv > _CALM_CV or shares.n >= (enough := _RUNS_PER_SQUARED_CV * cv * cv):
        return ()
    # At worst, the kind of run that has not been seen has nothing but the rarer outcome.
    unseen = unseen_share(shares.n)
    return (
        caveat(
            "few-events",
            f"The rarer outcome comes in bursts that differ widely between runs, so {shares.n:,} "
            f"runs may well understate it. Make about {math.ceil(enough / 10) * 10:,} runs, or "
            "longer ones.",
            leeway=Leeway(down=unseen * shares.mean, up=unseen * (1 - shares.mean)),
        ),
    )


def few_differences(differing: int, n: int, size: float) -> tuple[Caveat, ...]:
    """The warning for n pairs of which most agree. A further difference may have this `size`."""
    if not 0 < differing < FEWEST_TO_DIFFER or 2 * differing > n:
        return ()
    enough = math.ceil(2 * FEWEST_TO_DIFFER * n / differing)
    message = (
        f"The systems differ in only {differing} of {n:,} pairs, which is too few to show how "
        f"large such differences can be. Make about {enough:,} runs."
    )
    reach = (differing / n + unseen_share(n)) * size
    return (caveat("few-events", message, leeway=Leeway(down=reach, up=reach)),)


def heavy_tails(moments: Moments, kurtosis: float) -> tuple[Caveat, ...]:
    """The warning for an interval on a spread, which rests on the fourth moment.

    A sample that has missed the tail looks tame, so its skewness and cv are taken as hints too.
    """
    n = moments.n
    hints = [0.0]
    if (excess := kurtosis - 3) > 2 * math.sqrt(24 / n):
        hints.append(excess)
    if moments.skewness**2 > 4 * 6 / (n + 3):
        hints.append(1.5 * moments.skewness**2)
    if moments.low >= 0 and (cv := moments.std / moments.mean) > 0.5 and moments.skewness > -0.5:
        # That of a gamma distribution, which a larger sample can speak against.
        hints.append(min(6 * cv * cv, max(excess, 0) + 200 / n))
    if n >= _VALUES_PER_KURTOSIS * max(hints):
        return ()
    return (
        caveat(
            "heavy-tails",
            f"The values have a long tail, and {n:,} of them may well understate the spread. Use "
            "many more, or measure the spread by percentiles.",
        ),
    )
