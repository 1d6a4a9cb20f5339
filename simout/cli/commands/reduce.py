"""`simout reduce`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.assignments import assignments
from simout.cli.values import COLUMN, NUMBER, Count

EXAMPLES = (
    ("Antithetic pairs in two columns", "simout reduce antithetic.csv --antithetic plain mirrored"),
    (
        "A control whose mean is known, and which costs 20% more time",
        "simout reduce controls.csv --control u=0.5 --cost-ratio 1.2",
    ),
    (
        "Strata, and how to share out 1,000 runs",
        "simout reduce strata.csv --strata day --weight weekday=5/7 --weight weekend=2/7 "
        "--budget 1000",
    ),
    (
        "Importance sampling: draws of x from N(4, 1), for the chance that N(0, 1) exceeds 4",
        "simout reduce shifted.csv --let 'hit=x>4' --let 'w=exp(8-4*x)' --likelihood-ratio w",
    ),
    ("Replicated Latin hypercubes", "simout reduce lhs.csv --lhs --run replication"),
)


@analysis("reduce", EXAMPLES)
@click.option(
    "--antithetic", type=COLUMN, nargs=2, metavar="A B", help="Columns A and B hold the pairs."
)
@click.option(
    "--antithetic-runs",
    is_flag=True,
    default=None,
    help="Runs (or rows) 1 and 2 are a pair, then 3 and 4, and so on.",
)
@click.option(
    "--control",
    multiple=True,
    callback=assignments(number=True),
    metavar="COL=MEAN",
    help="A column whose true mean is known; repeatable.",
)
@click.option("--strata", type=COLUMN, metavar="COL", help="The column that names the stratum.")
@click.option(
    "--weight",
    multiple=True,
    callback=assignments(number=True),
    metavar="NAME=W",
    help="A stratum's true share, such as 0.25 or 1/4; one for each.",
)
@click.option(
    "--budget",
    type=Count(1),
    metavar="N",
    help="The runs to share out among the strata. Default: as many as were made.",
)
@click.option("--lhs", is_flag=True, default=None, help="Each run (--run) is one Latin hypercube.")
@click.option(
    "--likelihood-ratio", type=COLUMN, metavar="COL", help="The weights of importance sampling."
)
@click.option(
    "--normalize", is_flag=True, default=None, help="The weights are known only up to a factor."
)
@click.option(
    "--conditional",
    type=COLUMN,
    metavar="COL",
    help="The column that holds the conditional expectation of the output.",
)
@click.option(
    "--cost-ratio",
    type=NUMBER,
    metavar="C",
    help="The time of a run with the technique over that of a plain one. Default: 1.",
)
@click.option(
    "--method",
    type=click.Choice(["auto", "t", "skew"]),
    help="skew lengthens the t interval towards a long tail. Default: auto, only if it is marked.",
)
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """The sharper estimate from runs made with a variance-reduction technique.

    The gain is the naive standard error, which as many plain runs would give, over the new one.
    Controls may be combined with antithetic pairs or with Latin hypercubes.
    """
    return simout.reduce(data, **options)
