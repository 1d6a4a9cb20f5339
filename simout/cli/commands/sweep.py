"""`simout sweep`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.commands import ci
from simout.cli.options import takes
from simout.cli.values import COLUMN, NUMBER

_AS_IN_CI = ("method", "sigma", "at", "until", "censored", "test_mean", "alternative", "joint")
_SWEEP = "simout sweep sweep.csv --x load --by servers --run seed"
EXAMPLES = (
    (
        "The wait against the load, with a line for each number of servers",
        f"{_SWEEP} -c wait --plot wait.pdf --size 8.5x6cm",
    ),
    (
        "At what load does the service level fall to 80%?",
        f"{_SWEEP} -c on_time --crosses 0.8",
    ),
    ("A table for a paper", f"{_SWEEP} -c wait -o wait.tex"),
)


@analysis("sweep", EXAMPLES, plot=True, statistics="pooled")
@click.option("--x", type=COLUMN, metavar="COL", required=True, help="The factor that is swept.")
@click.option("--crosses", type=NUMBER, metavar="Y", help="Find the x at which each line is Y.")
@takes("log")
@takes("steady_state")
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """A statistic against a numeric factor, with a line for each value of the others.

    Each point is what `simout ci` gives for its scenario. The lines are the values of --by or,
    in a study, of the other factors. Limits must hold at every point, and are drawn as lines.
    """
    return simout.sweep(data, **options)


command.params[4:4] = [option for option in ci.command.params if option.name in _AS_IN_CI]
