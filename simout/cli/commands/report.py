"""`simout report`."""

import shlex
import sys
from typing import Any

import click

import simout
from simout.cli import options
from simout.cli.analysis import chosen, exit_code, files_argument, inputs
from simout.cli.helptext import Command
from simout.cli.input_options import input_options

EXAMPLES = (
    ("Everything about one long run", "simout report trace.csv -o report.html"),
    (
        "Replications of several systems, under common random numbers",
        "simout report systems.csv --by system --run run --paired -o systems.html",
    ),
    (
        "Chosen statistics, with a requirement on their change",
        "simout report systems.csv --by system --run run --paired "
        "--stat mean --require 'p90(wait) < 0%' -o gate.html",
    ),
)
_NO_PAGES = (".json", ".csv", ".md", ".xml", ".parquet", ".xlsx", ".pdf", ".svg", ".png")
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
@click.option("--title", metavar="TEXT", help="The heading of the page.")
@click.option(
    "--notes",
    metavar="FILE",
    type=click.Path(readable=False),
    help="Your own paragraphs, which are put under the title as plain text.",
)
@options.takes("baseline", "The scenario to compare with. Default: the first.")
@click.option(
    "--steady-state/--no-steady-state",
    default=None,
    help="Whether the rows of a run are a series with a warm-up. Default: judged from the data.",
)
def command(files: tuple[str, ...], output: str | None, verbose: bool | None, **given: Any) -> int:
    """The answer, and the analysis behind it, as one HTML page.

    It opens with a table of the scenarios against the statistics, with their changes from the
    baseline. Output that does not settle is also shown over time. The methods and checks follow.
    Requirements are about the differences if there are any, and otherwise about the estimates.

    With --best it opens with a recommendation. So it does for a study that `simout run` made with
    --subject-to, whose question it takes unless you ask another.
    """
    from simout.cli.output import files_of
    from simout.cli.progress import watching
    from simout.render.destination import check_destination

    data = inputs(files)
    if output not in (None, "-"):
        check_destination(output, [*files_of(data), *filter(None, [given.get("notes")])])
    elif output is None and sys.stdout.isatty():
        raise click.UsageError("Name the page to write: -o report.html.")
    if output and output.lower().endswith(_NO_PAGES):
        raise click.UsageError(
            f"A report is an HTML page, so it cannot be written as {output}. Use .html, which a "
            "browser prints to PDF. For other formats, use `simout ci` or `simout compare`."
        )
    with watching(data, sequential=False) as callbacks:
        overview = simout.report(data, **chosen(given), **callbacks)
    judged = overview.answer
    _write(overview, judged, None if output == "-" else output, bool(verbose))
    return exit_code(judged)


def _write(
    overview: "simout.Overview", judged: "simout.Report[Any]", path: str | None, verbose: bool
) -> None:
    from simout.cli.messages import say
    from simout.cli.output import write_file, write_stdout
    from simout.render.html.page import to_html
    from simout.render.html.summary import page_remarks
    from simout.render.remarks import spoken

    typed = shlex.join(["simout", "report", *click.get_current_context().meta[_TYPED]])
    page = to_html(overview, typed, judged)
    if path:
        write_file(path, page)
    else:
        write_stdout(page)
    for kind, line in spoken(page_remarks(overview, verbose), verbose=verbose):
        say(kind, line)
    if judged.verdict:
        say("note", f"{judged.verdict.upper()}: {judged.verdict_reason}")


command.params += [
    files_argument(),
    *options.confidence_options(),
    *options.shared("best", "indifference", "subject_to", "paired", "each", "bin", "ended"),
    *options.statistic_options(),
    *options.requirement_options(intervals=True),
    *input_options(),
    *options.shared("verbose"),
]
