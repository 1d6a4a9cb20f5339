"""`simout compare`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.options import takes

EXAMPLES = (
    (
        "Two systems under common random numbers",
        "simout compare systems.csv -c wait --by system --run run --paired",
    ),
    (
        "A regression gate on two directories of runs",
        "simout compare main/ branch/ -c latency --paired --below 2%",
    ),
    (
        "A limit for each metric, as a comment and as a test report",
        "simout compare main/ branch/ --require 'p95(latency) < +3%' -o gate.md -o gate.xml",
    ),
    ("Which of these columns may be the cheapest?", "simout compare policies.csv --best min"),
)
_OF_BEST = {"indifference", "subject_to"}


@analysis("compare", EXAMPLES, plot=True, statistics="pooled")
@takes("paired")
@takes("each")
@takes("baseline")
@click.option(
    "--all-pairs", is_flag=True, default=None, help="Compare every system with every other."
)
@click.option(
    "--correction",
    type=click.Choice(["bonferroni", "sidak", "none"]),
    help="Over the pairs of each metric. Default: bonferroni.",
)
@click.option(
    "--joint",
    type=click.Choice(["bonferroni", "sidak"]),
    is_flag=False,
    flag_value="bonferroni",
    help="Correct over the pairs of all metrics together.",
)
@takes("until")
@takes("censored")
@takes("steady_state")
@takes("best", "Find the systems that may be the best.")
@takes("indifference", "With --best: the runs needed to choose within D of it.")
@takes("subject_to")
def command(data: list[str], best: str | None = None, **options: Any) -> "simout.Report[Any]":
    """Differences between systems, or the best of them.

    A system is a file, a directory of run files, a stored result of `simout ci --json`, a value
    of --by or, in one file without --by, a column. Each interval is of a system's statistic minus
    the baseline's, and the change in percent has one too. A limit may be such a percentage.
    """
    misplaced = {"baseline", "all_pairs", "correction", "joint", "explain"} if best else _OF_BEST
    for name in sorted(misplaced & options.keys()):
        relation = "does not go" if best else "goes only"
        raise click.UsageError(f"--{name.replace('_', '-')} {relation} with --best.")
    return simout.best(data, best, **options) if best else simout.compare(data, **options)
