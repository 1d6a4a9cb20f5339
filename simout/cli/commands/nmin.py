"""`simout nmin`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.options import takes
from simout.cli.values import NUMBER, SHARE

EXAMPLES = (
    (
        "From a pilot, at 40 seconds a run",
        "simout nmin runs.csv -c wait --run run --rel-error 5% --cost 40",
    ),
    ("From a guess at the spread", "simout nmin --std 2.83 --abs-error 0.5"),
    (
        "How much longer must one run be?",
        "simout nmin trace.csv -c wait --steady-state --rel-error 2%",
    ),
)


@analysis(
    "nmin", EXAMPLES, requirements="strict", needs_no_file=["std", "mean"], statistics="pooled"
)
@click.option("--abs-error", type=NUMBER, metavar="D", help="The half-width to reach.")
@click.option(
    "--rel-error", type=SHARE, metavar="G", help="The relative error to reach: 5% or 0.05."
)
@click.option(
    "--std", type=NUMBER, metavar="S", help="The spread of one run's result, in place of a file."
)
@click.option("--mean", type=NUMBER, metavar="M", help="With --std, for a relative error.")
@click.option("--method", type=click.Choice(["t", "normal"]), help="Default: t.")
@takes("paired", "For the paired difference of systems, as in compare.")
@takes("baseline", "With --paired: the system to subtract.")
@takes("steady_state", "For the length of one long run.")
@click.option(
    "--cost",
    type=NUMBER,
    metavar="SECONDS",
    help="The time that one run takes, or one observation of a lone run.",
)
def command(data: list[str] | None, **options: Any) -> "simout.Report[Any]":
    """How many runs, or how long a run, a given precision needs.

    The count is an estimate from the pilot's spread. Ask again once the new runs are in.
    """
    return simout.nmin(data, **options)
