"""`simout quantile`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.options import takes
from simout.cli.values import SHARE

EXAMPLES = (
    (
        "The 99th percentile of one long run",
        "simout quantile trace.csv -c wait -p 0.99 --steady-state",
    ),
    (
        "A service-level gate on replications",
        "simout quantile runs.csv -c wait --run run -p 90% --below 25",
    ),
)


@analysis("quantile", EXAMPLES)
@click.option(
    "-p",
    "p",
    type=SHARE,
    metavar="P",
    multiple=True,
    help="0.99 or 99%; repeatable. Default: 0.5, 0.9 and 0.99.",
)
@takes("steady_state")
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """Exact quantiles, with intervals.

    The quantiles are of the observations of all runs together. With several runs, the interval
    comes from how they differ. With one, the rows must be independent unless --steady-state is
    given.
    """
    return simout.quantile(data, **options)
