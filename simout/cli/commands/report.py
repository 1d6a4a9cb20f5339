"""`simout report`."""

import shlex
import sys
from typing import Any

import click

import simout
from simout.cli import options
from simout.cli.analysis import EXIT_CODES, chosen, files_argument, inputs
from simout.cli.helptext import Command
from simout.cli.input_options import input_options

EXAMPLES = (
    ("Everything about one long run", "simout report trace.csv -o report.html"),
    (
        "Replications of several systems, under common random numbers",
        "simout report systems.csv --by system --run run --paired -o systems.html",
    ),
)
_GATES = options.requirement_options(intervals=True)
_TYPED = "simout.arguments"


class _Remembering(Command):
    """Keeps the arguments as they were typed, for the page to show."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = list(args)
        return super().parse_args(ctx, args)


@click.command("report", cls=_Remembering, examples=EXAMPLES)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    type=click.Path(readable=False),
    help="The page, written whole or not at all. Default: standard output.",
)
@click.option(
    "--paired", is_flag=True, default=None, help="The systems share their random numbers."
)
@click.option(
    "--steady-state/--no-steady-state",
    default=None,
    help="Whether the rows of a run are a series in time. Default: judged from the data.",
)
def command(files: tuple[str, ...], output: str | None, **given: Any) -> int:
    """The whole analysis as one HTML page.

    It has the means, quantiles, warm-up, correlation and distribution of each column, by the
    methods that suit the data. Scenarios (--by) or several directories are also compared.
    Requirements are about the differences if there are any, and otherwise about the means.
    """
    from simout.cli.output import files_of
    from simout.cli.progress import watching
    from simout.gates.requirements import Requirements
    from simout.render.destination import check_destination

    data, given = inputs(files), chosen(given)
    demands = {o.name: given.pop(o.name) for o in _GATES if o.name and o.name in given}
    # A mistake should show before a long read, not after it.
    Requirements.of(**demands)
    if output not in (None, "-"):
        check_destination(output, files_of(data))
    elif output is None and sys.stdout.isatty():
        raise click.UsageError("Name the page to write: -o report.html.")
    with watching(data, sequential=False) as callbacks:
        overview = simout.report(data, **given, **callbacks)
    judged = simout.check(overview.answer, **demands)
    _write(overview, judged, None if output == "-" else output)
    return EXIT_CODES[judged.verdict]


def _write(overview: "simout.Overview", judged: "simout.Report[Any]", path: str | None) -> None:
    from simout.cli.messages import say
    from simout.cli.output import write_file, write_stdout
    from simout.render.html.page import to_html
    from simout.render.html.summary import warning_lines

    typed = shlex.join(["simout", "report", *click.get_current_context().meta[_TYPED]])
    page = to_html(overview, typed, judged)
    if path:
        write_file(path, page)
    else:
        write_stdout(page)
    for line in warning_lines(overview):
        say("warning", line)
    if judged.verdict:
        say("note", f"{judged.verdict.upper()}: {judged.verdict_reason}")


command.params += [
    files_argument(),
    *options.confidence_options(),
    *_GATES,
    *input_options(),
]
