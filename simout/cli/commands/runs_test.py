"""`simout runs-test`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.values import Count

EXAMPLES = (
    ("Are the values in random order?", "simout runs-test uniforms.csv"),
    ("Are 20 batch means independent?", "simout runs-test trace.csv -c wait --batches 20"),
)


@analysis("runs-test", EXAMPLES, requirements="strict")
@click.option("--about", metavar="median|mean|NUMBER", help="The threshold. Default: median.")
@click.option(
    "--method",
    type=click.Choice(["auto", "exact", "normal", "updown"]),
    help="auto is exact up to 20 values on a side; updown counts runs of rises and falls.",
)
@click.option("--batches", type=Count(2), metavar="K", help="Test the means of K batches.")
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """Whether the order of a run's values looks random.

    Counts the runs of values above and below a threshold; values equal to it are dropped and
    counted. The test is two-sided, and its normal form has a continuity correction of one half.
    One result for each run.
    """
    return simout.runs_test(data, **options)
