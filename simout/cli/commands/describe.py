"""`simout describe`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.values import Count

EXAMPLES = (
    ("What is in this file, and how is it read?", "simout describe trace.csv"),
    ("The distribution of one column", "simout describe trace.csv -c wait --histogram"),
)


@analysis("describe", EXAMPLES, requirements="none", confidence=False, plot=True)
@click.option(
    "--histogram", is_flag=True, default=None, help="Count the values in bins. --plot implies it."
)
@click.option("--bins", type=Count(1), metavar="K", help="A histogram of K equal bins.")
@click.option(
    "--correlations", is_flag=True, default=None, help="Add correlations and covariances."
)
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """What is in a file, and how it was read.

    Moments and exact quantiles of the observations of all runs together, unweighted.
    """
    if click.get_current_context().params["plot"]:
        options["histogram"] = True
    return simout.describe(data, **options)
