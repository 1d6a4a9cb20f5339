"""`simout autocorr`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.values import Count

EXAMPLES = (
    ("How many independent values is this run worth?", "simout autocorr trace.csv -c wait"),
    (
        "Fail if a random-number stream is correlated",
        "simout autocorr uniforms.csv --lags 20 --strict",
    ),
)


@analysis("autocorr", EXAMPLES, plot=True)
@click.option(
    "--lags",
    type=Count(1),
    metavar="K",
    help="Lags to show and test. Default: twice the cut-off, from 20 to 1000.",
)
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """How strongly, and for how long, the values of a run are correlated.

    Gives the autocorrelations with Bartlett's bands, the lag at which they die out, the factor
    by which they inflate the variance of the mean, the effective sample size, the corrected
    interval, the Ljung-Box test and a batch size. One result for each run.
    """
    return simout.autocorr(data, **options)
