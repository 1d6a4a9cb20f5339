"""`simout cdf`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.options import takes

EXAMPLES = (
    ("The distribution of the wait, from several runs", "simout cdf runs.csv -c wait --run run"),
    (
        "The tails of two systems, on a logarithmic axis",
        "simout cdf systems.csv -c wait --by system --run run --tail --log --plot tail.pdf",
    ),
    (
        "The chance of waiting over 10 or 20, from one long run",
        "simout cdf trace.csv -c wait --steady-state --tail --at 10 --at 20",
    ),
)


@analysis("cdf", EXAMPLES, plot=True)
@click.option("--tail", is_flag=True, default=None, help="Estimate P(value > x).")
@takes("at", "A point x. Repeatable. Default: round numbers over the whole range.")
@takes("log")
@takes("pooled")
@takes("until")
@takes("censored")
@takes("steady_state")
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """The distribution function P(value <= x), or its tail, with a band.

    The band holds at all points together. With several runs, it comes from how they differ. With
    one, the rows must be independent unless --steady-state is given. Requirements must hold at
    every point, and are judged by the band.
    """
    return simout.cdf(data, **options)
