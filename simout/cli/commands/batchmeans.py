"""`simout batchmeans`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.options import takes
from simout.cli.values import NUMBER, Count

EXAMPLES = (
    ("Find the warm-up and the batches, and give a verdict", "simout batchmeans trace.csv -c wait"),
    ("The textbook method", "simout batchmeans trace.csv -c wait --warmup 1000 --batches 20"),
    (
        "The time average of a queue's length",
        "simout batchmeans queue.csv --time time --time-weighted",
    ),
    ("Stop the simulator at 1% error", "./sim | simout batchmeans - --sequential --rel-error 1%"),
)


@analysis("batchmeans", EXAMPLES, statistics="of a run")
@click.option(
    "--method",
    type=click.Choice(["auto", "classic", "overlapping", "spectral", "regenerative"]),
    help="Default: auto.",
)
@click.option("--batches", type=Count(2), metavar="K", help="The classic method, with K batches.")
@click.option(
    "--batch-size",
    type=NUMBER,
    metavar="M",
    help="The classic method, with M observations (or units of time) to a batch.",
)
@takes("at")
@click.option(
    "--regenerate-at", type=NUMBER, metavar="X", help="The value at which cycles start. Default: 0."
)
@takes("sequential")
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """The steady-state mean, or another statistic, of one long run.

    With no options it finds the warm-up, chooses the batches, corrects for correlation and skew,
    says whether the interval can be trusted, and how much longer to simulate. It gives one result
    for each run. The default warm-up is auto.
    """
    return simout.batchmeans(data, **options)
