"""`simout sensitivity`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.values import COLUMN

EXAMPLES = (
    ("The results of a plan or study: its factors are known", "simout sensitivity lhs.csv"),
    (
        "Any table with a row for each run",
        "simout sensitivity factorial.csv --factor servers --factor rule",
    ),
)


@analysis("sensitivity", EXAMPLES, requirements="strict", plot=True, statistics="of a run")
@click.option(
    "--factor",
    type=COLUMN,
    multiple=True,
    metavar="COL",
    help="A column of levels, or a glob; repeatable. Default: the factors of a plan or study.",
)
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """Which factors an output depends on, from runs at varied inputs.

    Each factor gets its share of the variance of the mean response, alone and with its
    interactions: Sobol's first-order and total indices. The seed's noise is set apart. Any design
    will do in which the factors vary independently, such as that of `simout plan lhs`.
    """
    return simout.sensitivity(data, **options)
