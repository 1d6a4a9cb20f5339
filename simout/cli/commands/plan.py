"""`simout plan`."""

import sys
from collections.abc import Iterable
from typing import Any, Literal

import click

import simout
from simout.cli.analysis import chosen
from simout.cli.assignments import assignments
from simout.cli.helptext import Group
from simout.cli.values import Count


@click.group("plan", cls=Group)
def command() -> None:
    """Write the runs to make, as CSV.

    Make each run with its seed, and add its results as columns at the end. Then effects and
    reduce read the file as it is.
    """


_seed = click.option(
    "--seed", type=Count(), metavar="S", help="The same seed gives the same plan. Default: 0."
)
_max_seed = click.option(
    "--max-seed", type=Count(1), metavar="N", help="The seeds of the runs lie from 1 to N."
)
_output = click.option(
    "-o",
    "--output",
    type=click.Path(readable=False),
    metavar="FILE",
    help="Write to FILE, whole or not at all.",
)


@command.command(
    examples=(
        (
            "Six scenarios, ten times each, under common random numbers",
            "simout plan factorial --factor servers=1,2,3 --factor rule=fifo,shortest "
            "--replications 10 --crn",
        ),
        (
            "Four factors in eight scenarios, in random order",
            "simout plan factorial --factor A --factor B --factor C --factor D --fraction 1/2 "
            "--replications 2 --randomize -o half.csv",
        ),
    )
)
@click.option(
    "--factor",
    multiple=True,
    required=True,
    callback=assignments(default="-1,1"),
    metavar="NAME[=LEVEL,...]",
    help="Numbers, words, or a range such as 2..6; repeatable. Default levels: -1,1.",
)
@click.option("--replications", type=Count(1), metavar="R", help="Of each scenario. Default: 1.")
@click.option(
    "--crn",
    is_flag=True,
    help="The scenarios of a replication (or block) share a seed: common random numbers.",
)
@click.option("--fraction", metavar="1/N", help="Run only 1/2, 1/4, ... of a two-level design.")
@click.option(
    "--generator",
    multiple=True,
    callback=assignments(),
    metavar="D=A:B:C",
    help="Choose the fraction yourself; repeatable. D=-A:B:C gives the other half.",
)
@click.option(
    "--blocks", type=Count(1), metavar="B", help="Split each replication into 1, 2, 4, ... blocks."
)
@click.option("--randomize", is_flag=True, help="Put the runs in random order, within any blocks.")
@_seed
@_max_seed
@_output
def factorial(**options: Any) -> None:
    """Every combination of the factors' levels, or a two-level fraction with its aliases."""
    _write("factorial", (), **options)


@command.command(
    examples=(
        (
            "Ten hypercubes of 20 points",
            "simout plan lhs --factor demand=normal:100,15 --factor delay=triangular:1,2,5 -n 20",
        ),
        (
            "Draw on recorded service times, with antithetic partners",
            "simout plan lhs --factor service=empirical:trace.csv:service -n 50 --antithetic "
            "-o points.csv",
        ),
    )
)
@click.option(
    "--factor",
    multiple=True,
    required=True,
    callback=assignments(default="uniform:0,1"),
    metavar="NAME[=DIST]",
    help="A distribution as in fit, or empirical:FILE[:COLUMN]; repeatable. Default: uniform:0,1.",
)
@click.option(
    "-n", "--points", type=Count(1), required=True, metavar="N", help="In each hypercube."
)
@click.option(
    "--replications", type=Count(1), metavar="R", help="Independent hypercubes. Default: 10."
)
@click.option("--antithetic", is_flag=True, help="Follow each point with its mirror, 1 - U.")
@_seed
@_max_seed
@_output
def lhs(**options: Any) -> None:
    """Replicated Latin hypercubes, mapped by inversion to the factors' distributions.

    Analyse the results with: simout reduce FILE --lhs --run replication
    """
    from simout.experiments.hypercube_plan import empirical_source

    _write("lhs", [empirical_source(text)[0] for text in options["factor"].values()], **options)


def _write(
    design: Literal["factorial", "lhs"], inputs: Iterable[str], output: str | None, **options: Any
) -> None:
    from simout.cli.messages import say
    from simout.cli.output import files_of
    from simout.render.destination import check_destination, replacing
    from simout.render.plan_file import write_plan

    made = simout.plan(design, **chosen(options))
    if output and output != "-":
        check_destination(output, files_of(inputs))
        with replacing(output) as file:
            write_plan(made.columns, file)
    else:
        write_plan(made.columns, sys.stdout.buffer)
    for note in made.notes:
        say("note", note)
