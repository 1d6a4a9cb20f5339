"""`simout sweep`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.options import takes
from simout.cli.values import COLUMN, NUMBER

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
@click.option(
    "--method",
    type=click.Choice(["t", "normal", "chebyshev", "skew", "wilson"]),
    help="Default: t. Use skew for skewed values, wilson for 0/1.",
)
@takes("at")
@click.option(
    "--joint",
    type=click.Choice(["bonferroni", "sidak"]),
    help="Make all the intervals hold together.",
)
@takes("until")
@takes("censored")
@takes("steady_state")
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """A statistic against a numeric factor, with a line for each value of the others.

    Each point is what `simout ci` gives for its scenario. The lines are the values of --by or,
    in a study, of the other factors. Limits must hold at every point, and are drawn as lines.
    """
    return simout.sweep(data, **options)
