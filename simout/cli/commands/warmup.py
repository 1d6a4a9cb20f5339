"""`simout warmup`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.values import NUMBER, SHARE, Count

EXAMPLES = (
    ("From the average of several runs", "simout warmup runs.csv -c wait --run run"),
    (
        "Welch's moving average, as a figure",
        "simout warmup runs.csv --run run --method welch --plot welch.svg",
    ),
    (
        "A loss system with 100 servers, by formula",
        "simout warmup --method loss-system --servers 100",
    ),
)
METHODS = (
    "mser",
    "mser-plain",
    "welch",
    "range-before",
    "range-after",
    "band",
    "variance",
    "loss-system",
)


@analysis(
    "warmup",
    EXAMPLES,
    requirements="strict",
    confidence=False,
    plot=True,
    needs_no_file=["servers"],
)
@click.option(
    "--method",
    type=click.Choice(METHODS),
    metavar="NAME",
    help=f"{', '.join(METHODS)}. Default: mser; with --window, welch.",
)
@click.option(
    "--window",
    type=NUMBER,
    metavar="W",
    help="Welch's curve averages W observations to each side; also the batch size of band.",
)
@click.option(
    "--band", type=NUMBER, metavar="D", help="For band: five batch means must lie within D."
)
@click.option(
    "--servers", type=Count(1), metavar="N", help="For loss-system: the servers, all busy at first."
)
@click.option(
    "--probability",
    type=SHARE,
    metavar="P",
    help="For loss-system: that all have left. Default: 0.99.",
)
@click.option(
    "--service-time", type=NUMBER, metavar="T", help="For loss-system: its mean. Default: 1."
)
def command(data: list[str] | None, **options: Any) -> "simout.Report[Any]":
    """Where the warm-up ends.

    Works on one run, or on the average across runs. The default is MSER-5, guarded against cutting
    an ordinary early excursion; mser-plain is the textbook rule. It says so when the series never
    settles.
    """
    return simout.warmup(data, **options)
