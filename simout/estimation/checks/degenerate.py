"""What it means when there is one value, or when nothing varies."""

from simout.caveats import caveat
from simout.errors import Caveat
from simout.stats.intervals.rare import unseen_share
from simout.wording import counted, percent

NO_TIME = "no time passes in it. A time average needs two different time stamps."
TOO_LARGE = "the values are too large for a float. Record them in larger units."
OWN_SEED = "Give each run a seed of its own"

ONE_VALUE = caveat("too-short", "One value gives no interval. Make more runs: ten or so at least.")
CONSTANT = caveat(
    "constant",
    "Every value is the same, so the error cannot be estimated. Check the column and the seed; "
    "if this is a rare event, simulate longer.",
)
CONSTANT_DIFFERENCE = caveat(
    "constant",
    "The difference does not vary, so its error cannot be estimated. Check that the runs have "
    "different seeds.",
)
ONE_CONSTANT_SYSTEM = caveat(
    "constant",
    "A system never varies, so it counts as exact. If it is random, make more runs.",
    mild=True,
)
CONSTANT_SYSTEMS = caveat(
    "constant",
    "This metric varies in neither system, although others do, so it counts as exact. If it is "
    "random, make more runs.",
    mild=True,
)
EXACT = caveat(
    "constant",
    "This metric never varies, and the seed is not why, so it counts as exact. If it is an event "
    "that is only rare, say how rare with --rare.",
    mild=True,
)


class SameStatistic(Caveat):
    """The warning that all runs gave one value of a statistic, although their means differ."""


class Sameness(Caveat):
    """The warning that all runs gave one value, which other metrics may show to be harmless."""


def is_about_sameness(warning: Caveat) -> bool:
    return warning.code == "constant" or isinstance(warning, Sameness)


def constant_runs(n: int, statistic: str, alike: bool) -> Caveat:
    """The warning for runs with one value of a statistic. `alike` ones also share their mean."""
    if not alike:
        warning = caveat(
            "constant",
            f"All {n:,} runs have the same {statistic}, so its error cannot be estimated. It may "
            "be fixed by the model, or change too rarely for so few runs.",
        )
        return SameStatistic(**vars(warning))
    warning = caveat(
        "identical-runs",
        f"All {n:,} runs have the same {statistic}, so the error cannot be estimated. Is the seed "
        f"fixed? {OWN_SEED}. If this output is not random, select a random one too.",
    )
    return Sameness(**vars(warning))


def identical_pairs(
    n: int | None, confidence: float, unit: str = "pair", suspect: bool = True
) -> Caveat:
    """The warning for systems that agree in all `n` pairs, or (with None) all along one run.

    That is not `suspect` in a metric that never varies, such as `errors` = 0.
    """
    if n is None:
        found = "The systems gave the same series."
    else:
        # No bound sees an event that has not happened.
        unseen = unseen_share(n, confidence)
        found = (
            f"The systems gave the same result every time, but {counted(n, unit)} cannot rule "
            f"out a change in up to {percent(float(f'{unseen:.2g}'))} of the seeds."
        )
    if suspect:
        found += (
            " If they should differ, check that the change took effect and that these are not the "
            "same files."
        )
    return caveat("identical-pairs", found)
