"""`simout stationarity`."""

from typing import Any

import simout
from simout.cli.analysis import analysis

EXAMPLES = (
    ("Does this run have a steady state?", "simout stationarity trace.csv -c wait --warmup auto"),
    ("Do the runs agree with each other?", "simout stationarity runs.csv -c wait --run run"),
)


@analysis("stationarity", EXAMPLES, requirements="strict")
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """Tests for a trend, a change in variance, initial bias and a strong cycle.

    The tests allow for autocorrelation, and share one joint level. With several runs they work on
    the average across runs, and one more asks whether the runs' own averages disagree.
    """
    return simout.stationarity(data, **options)
