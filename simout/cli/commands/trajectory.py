"""`simout trajectory`."""

from typing import Any

import simout
from simout.cli import options
from simout.cli.analysis import analysis

EXAMPLES = (
    (
        "The course of an epidemic, in runs that stop when it dies out",
        "simout trajectory epidemic.csv --run run --by policy -c infected --ended hold",
    ),
    (
        "When does a policy make a difference?",
        "simout trajectory epidemic.csv --run run --by policy --ended hold --baseline open",
    ),
    (
        "The profile of a day, from one long run",
        "simout trajectory clinic.csv -c wait --time arrival --period 1440 --plot day.svg",
    ),
)


@analysis("trajectory", EXAMPLES, plot=True, statistics="pooled")
@options.takes("baseline", "Give the differences from this scenario.")
def command(data: list[str], **given: Any) -> "simout.Report[Any]":
    """The course of a statistic over time, across runs.

    Each time has an interval of its own, a band that holds at all times together, and the spread
    of single runs. Without a clock, time is the observation's number. --period folds time into the
    profile of a day, for which one long run is enough. Requirements must hold at all times, and
    are judged by the band.
    """
    return simout.trajectory(data, **given)


command.params[1:1] = options.shared("paired", "each", "bin", "ended", "log")
