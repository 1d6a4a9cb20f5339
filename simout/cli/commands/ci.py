"""`simout ci`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.options import takes
from simout.cli.values import NUMBER, Count

EXAMPLES = (
    ("The mean wait over the replications in a long table", "simout ci runs.csv -c wait --run run"),
    ("One file to a run, each without its first 200 rows", "simout ci results/ --warmup 200"),
    (
        "The 90th percentile of a typical run",
        "simout ci runs.csv --run run -c wait --stat p90",
    ),
    (
        "The share of all customers who wait over 10",
        "simout ci runs.csv --run run --let 'late=wait>10' --pooled",
    ),
    ("The chance of waiting 5 or less", "simout ci runs.csv -c wait --run run --at 5"),
    ("Stop a stream of replications at 2% error", "./sim | simout ci --sequential --rel-error 2%"),
)


@analysis("ci", EXAMPLES, plot=True, statistics="pooled")
@click.option(
    "--method",
    type=click.Choice(["t", "normal", "chebyshev", "skew", "wilson"]),
    help="Default: t. Use skew for skewed values, wilson for 0/1.",
)
@click.option("--sigma", type=NUMBER, metavar="S", help="A known standard deviation of the units.")
@takes("at")
@takes("until")
@takes("censored")
@click.option("--test-mean", type=NUMBER, metavar="M", help="Test whether the mean is M.")
@click.option(
    "--alternative",
    type=click.Choice(["two-sided", "less", "greater"]),
    help="Of that test. Default: two-sided.",
)
@click.option(
    "--joint",
    type=click.Choice(["bonferroni", "sidak"]),
    help="Make all the intervals hold together.",
)
@takes("sequential")
@click.option(
    "--min-n",
    type=Count(2),
    metavar="N",
    help="With --sequential: never stop before N values. Default: 40.",
)
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """Confidence intervals for a mean, a percentile or another statistic.

    With several runs, each is reduced to its statistic after the warm-up, and the interval comes
    from those. With one run the rows must be independent: if they are not, the result is marked
    unreliable, and `simout batchmeans` is the command to use.
    """
    return simout.ci(data, **options)
