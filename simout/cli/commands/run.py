"""`simout run`."""

from typing import Any

import click

import simout
from simout.cli import options
from simout.cli.analysis import EXIT_CODES, chosen, exit_code
from simout.cli.assignments import assignments
from simout.cli.helptext import Command, Option
from simout.cli.input_options import input_options
from simout.cli.options import flag, option
from simout.cli.values import NUMBER, Count

EXAMPLES = (
    (
        "Ten runs, with the interval for each column of their output",
        "simout run --runs 10 --dir ten -- python clinic.py --seed {seed}",
    ),
    (
        "Run until it is known whether a typical day's p90 stays under 60",
        "simout run --require 'p90(wait) < 60' --dir gate -- python clinic.py --seed {seed}",
    ),
    (
        "Choose the level with the least wait, to within 2",
        "simout run --factor nurses=4,5,6 -c wait --best min --indifference 2 -- "
        "python clinic.py --nurses {nurses} --seed {seed}",
    ),
    (
        "The cheapest staffing whose p90 wait is under 15",
        "simout run --factor nurses=3..8 --let 'cost=40*nurses' --best min --dir cheap "
        "--subject-to 'p90(wait) < 15' -- python clinic.py --nurses {nurses} --seed {seed}",
    ),
)
_REPLACED = ("run", "name", "wide", "concat", "jobs", "scheduler")
_PATH = click.Path(readable=False)


def _own_options() -> list[Option]:
    s, n, w = "Scenarios", "How many runs (or until a requirement is settled)", "Where they run"
    m = "When the model changes"
    return [
        option(
            s,
            "--factor",
            "The levels that replace {NAME}, or a range such as 2..6 or 0.5..0.9:0.1. Repeatable; "
            "the factors are crossed.",
            "NAME=a,b",
            multiple=True,
            callback=assignments(),
        ),
        option(s, "--plan", "A table with a scenario, or a run, in each row.", "FILE", type=_PATH),
        option(
            s,
            "--vary",
            "Also run each numeric factor with one level P lower and P higher, such as 10%.",
            "P",
        ),
        option(
            s,
            "--resample",
            "Observed data, whose error is to be in the intervals. {NAME} is their file or a "
            "sample of it; with COL, {NAME.mean} and {NAME.std} work too. Repeatable.",
            "NAME=FILE[:COL]",
            multiple=True,
            callback=assignments(),
        ),
        flag(s, "--independent", "Give each scenario its own seeds. By default they share them."),
        option(s, "--seed", "It fixes the seeds of all runs. Default: 0.", "S", type=Count()),
        option(s, "--max-seed", "Seeds lie from 1 to N.", "N", type=Count(1)),
        option(s, "--baseline", "The scenario to subtract. Default: the first.", "NAME"),
        option(
            s,
            "--each",
            "This factor parts the study, and is not compared. With every factor named, limits "
            "bound each scenario's own value. Repeatable.",
            "FACTOR",
            multiple=True,
        ),
        option(
            n,
            "--runs",
            "Just N of each scenario. With no question, the default is 10; with --resample, 400.",
            "N",
            type=Count(1),
        ),
        option(
            n,
            "--best",
            "Until one scenario is chosen. The losers are dropped on the way.",
            type=click.Choice(["min", "max"]),
        ),
        option(n, "--indifference", "The least difference that matters.", "D", type=NUMBER),
        *options.shared("subject_to"),
        option(
            n,
            "--min-runs",
            "At least N of each. Default: 30 for a precision, else 10.",
            "N",
            type=Count(2),
        ),
        option(n, "--max-runs", "At most N of each. Default: 1,000.", "N", type=Count(1)),
        option(n, "--budget", "Stop after this long, such as 90s, 10m or 2h.", "TIME"),
        option(
            w,
            "--dir",
            "The folder that keeps the runs. Default: simout-study.",
            "DIR",
            type=_PATH,
            default="simout-study",
        ),
        option(w, "-j --jobs", "Runs at once. Default: one for each core.", "N", type=Count(1)),
        option(w, "--scheduler", "Run on this Dask cluster, which shares DIR.", "ADDRESS"),
        option(w, "--timeout", "A run that takes longer has failed.", "TIME"),
        flag(w, "--isolate", "Give each run a working directory of its own."),
        option(
            w,
            "--collect",
            "The output is this fixed file. It implies --isolate.",
            "FILE",
            type=_PATH,
        ),
        option(
            m,
            "--depends",
            "A file, directory or glob of the model that the command does not name. Repeatable.",
            "PATH",
            multiple=True,
            type=_PATH,
        ),
        option(
            m,
            "--on-change",
            "What becomes of the runs of a model that has changed. Default: redo.",
            type=click.Choice(["redo", "keep", "stop"]),
        ),
    ]


@click.command(
    "run", cls=Command, examples=EXAMPLES, context_settings={"allow_interspersed_args": False}
)
@click.argument("words", nargs=-1, metavar="-- COMMAND [ARG]...")
def command(words: tuple[str, ...], **given: Any) -> int:
    """Run a simulator until the question about its output is answered.

    In the command, {seed}, {replication} and the {NAME} of each factor are replaced; no shell is
    involved. A run's output is what it prints, or the file {out} if that is used. The result is
    that of `ci` for one scenario, and of `compare` for several.

    The runs are kept in DIR, which every other command reads. The same line resumes a study that
    was stopped, and a tighter target adds only the missing runs. If the model has changed, its
    runs are set aside and made again.
    """
    from simout.cli.main import INTERRUPTED
    from simout.cli.messages import explain
    from simout.cli.output import Output
    from simout.cli.study_progress import watching_study
    from simout.experiments.hypercube_plan import empirical_source
    from simout.runner.loop import NothingYet

    if not words:
        raise click.UsageError("No command. Give it after the options, as in: -- ./sim {seed}.")
    given = chosen(given)
    read = [empirical_source(text)[0] for text in given.get("resample", {}).values()]
    output = Output.taken_from(given, [*read, *filter(None, [given.get("plan")])])
    try:
        with watching_study() as on_status:
            report = simout.run(words, on_status=on_status, **given)
    except NothingYet as error:
        explain(error)
        return INTERRUPTED if error.stopped == "interrupt" else EXIT_CODES["undecided"]
    output.write(report)
    return exit_code(report)


command.params += [
    *_own_options(),
    *options.confidence_options(),
    *options.statistic_options(),
    *options.shared("until"),
    *options.requirement_options(intervals=True),
    *(option for option in input_options() if option.name not in _REPLACED),
    *options.output_options(plot=True),
]
