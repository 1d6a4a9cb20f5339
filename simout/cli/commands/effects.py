"""`simout effects`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.assignments import assignments
from simout.cli.values import COLUMN, Count

EXAMPLES = (
    ("The results of a plan: its factors and blocks are known", "simout effects factorial.csv"),
    (
        "Name the factors, and the seeds that scenarios share",
        "simout effects factorial.csv --factor servers --factor rule --block seed",
    ),
    ("One factor, in a trace of many runs", "simout effects systems.csv --factor system --run run"),
)


@analysis("effects", EXAMPLES, plot=True, statistics="pooled")
@click.option(
    "--factor",
    type=COLUMN,
    multiple=True,
    metavar="COL",
    help="A column of levels; repeatable. Default: the factors of a file that plan began.",
)
@click.option(
    "--block",
    type=COLUMN,
    metavar="COL",
    help="Runs with the same value share their seed or setting.",
)
@click.option(
    "--low",
    multiple=True,
    callback=assignments(),
    metavar="COL=LEVEL",
    help="The low level of a factor. Default: the smaller number, or by meaning or alphabet.",
)
@click.option(
    "--order",
    type=Count(1),
    metavar="N",
    help="Take interactions of more than N factors as noise. Default: estimate all.",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "pooled", "separate"]),
    help="One variance for all, or not. Default: auto, which is separate with 3 or more "
    "blocks, or where the variances differ.",
)
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """Main effects and interactions of a full or fractional factorial design.

    An effect is the mean at the high level minus the mean at the low, by least squares. Aliases
    are found from the data. Factors of more than two levels get an analysis of variance and a
    mean for each level. Each interval holds by itself.
    """
    return simout.effects(data, **options)
