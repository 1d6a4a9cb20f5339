"""`simout jackknife`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.values import COLUMN

EXAMPLES = (
    ("Waiting per unit of service", "simout jackknife runs.csv --run run --ratio wait service"),
    ("An interval for a standard deviation", "simout jackknife policies.csv --statistic std"),
)


@analysis("jackknife", EXAMPLES)
@click.option(
    "--ratio", type=COLUMN, nargs=2, metavar="X Y", help="The mean of column X over that of Y."
)
@click.option(
    "--statistic",
    type=click.Choice(["mean", "variance", "std", "cv"]),
    help="Of each column. Default: mean.",
)
@click.option("--method", type=click.Choice(["t", "normal"]), help="Default: t.")
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """Intervals for a ratio of means, and for other statistics that are not plain averages.

    Leaves out one unit at a time: a run where there are several, else a row. The estimate is the
    plain one less its estimated bias.
    """
    return simout.jackknife(data, **options)
