"""Make the manual pages from the commands' own help: python -m simout.cli.manual FOLDER"""

import inspect
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

import click

from simout.cli.helptext import Examples, option_sections
from simout.cli.main import COMMANDS, EXAMPLES, SUMMARIES, cli
from simout.version import __version__

_EXIT_STATUS = [
    ("0", "Done, and every requirement holds."),
    ("1", "A requirement fails. Nothing else exits with 1."),
    ("2", "Trouble: usage, bad input, or an internal error."),
    ("3", "Undecided: the data are not enough to tell."),
    ("130", "Interrupted."),
]
_ENVIRONMENT = [
    ("NO_COLOR", "Print without colour."),
    ("FORCE_COLOR", "Set to 1 for colour in a pipe or a CI log."),
    ("COLUMNS", "The width of tables."),
    ("TMPDIR", "Where values wait for a second pass, as for exact quantiles."),
    ("SIMOUT_DEBUG", "Set to 1 to see the traceback of an error."),
    ("SIMOUT_NO_EXTENSION", "Set to 1 to read text with pyarrow in place of the C scanner."),
]


def pages() -> dict[str, str]:
    """The text of each page, by file name."""
    root = click.Context(cli, info_name="simout", help_option_names=["-h", "--help"])
    made = {"simout.1": _overview(root)}
    for name in SUMMARIES:
        command = cli.get_command(root, name)
        assert command is not None
        made[f"simout-{name}.1"] = _command_page(click.Context(command, root, name))
    return {name: "\n".join(lines) + "\n" for name, lines in made.items()}


def _overview(root: click.Context) -> Iterator[str]:
    yield from _opening("simout", "statistical analysis of simulation output", [root])
    for question, commands in COMMANDS.items():
        yield f".SS {_roff(question)}"
        yield from _definitions((f"simout-{name}(1)", text) for name, text in commands.items())
    yield from _options(root)
    yield from _examples(EXAMPLES)
    yield from (".SH EXIT STATUS", *_definitions(_EXIT_STATUS))
    yield from (".SH ENVIRONMENT", *_definitions(_ENVIRONMENT))


def _command_page(context: click.Context) -> Iterator[str]:
    name, command = context.info_name or "", context.command
    inner = [click.Context(c, context, n) for n, c in getattr(command, "commands", {}).items()]
    summary = SUMMARIES[name][0].lower() + SUMMARIES[name][1:]
    yield from _opening(f"simout-{name}", summary, [context, *inner])
    for part in inner:
        yield f".SH {_roff(part.command_path.upper())}"
        yield from _paragraphs(part.command)
        yield from _definitions(
            row for rows in option_sections(part.command, part).values() for row in rows
        )
    yield from [] if inner else _options(context)
    yield from _examples(getattr(command, "examples", ()))
    yield from (".SH SEE ALSO", ".BR simout (1),", "for the exit status and the other commands.")


def _opening(title: str, summary: str, contexts: list[click.Context]) -> Iterator[str]:
    yield f'.TH {_roff(title.upper())} 1 "" "simout {__version__}" "simout manual"'
    yield from (".nh", ".ad l", ".SH NAME", f"{_roff(title)} \\- {_roff(summary)}", ".SH SYNOPSIS")
    for context in contexts[1:] or contexts:
        pieces = " ".join(context.command.collect_usage_pieces(context))
        yield from (f"\\fB{_roff(context.command_path)}\\fR {_roff(pieces)}", ".br")
    yield ".SH DESCRIPTION"
    yield from _paragraphs(contexts[0].command)


def _paragraphs(command: click.Command) -> Iterator[str]:
    for index, paragraph in enumerate(inspect.cleandoc(command.help or "").split("\n\n")):
        yield from [".PP"] if index else []
        if paragraph.startswith("\b\n"):
            yield from (".nf", *map(_roff, paragraph.splitlines()[1:]), ".fi")
        else:
            yield _roff(" ".join(paragraph.split()))


def _options(context: click.Context) -> Iterator[str]:
    yield ".SH OPTIONS"
    for title, rows in option_sections(context.command, context).items():
        yield from [] if title == "Options" else [f".SS {_roff(title)}"]
        yield from _definitions(rows)


def _definitions(rows: Iterable[tuple[str, str]]) -> Iterator[str]:
    for term, text in rows:
        yield from (".TP", f"\\fB{_roff(term)}\\fR", _roff(" ".join(text.split())))


def _examples(examples: Examples) -> Iterator[str]:
    yield ".SH EXAMPLES"
    for purpose, line in examples:
        yield from (".TP", _roff(purpose), ".nf", *map(_roff, line.splitlines()), ".fi")


def _roff(text: str) -> str:
    for character, escape in (
        ("\\", "\\e"),
        ("-", "\\-"),
        ("'", "\\(aq"),
        ("`", "\\(ga"),
        ('"', "\\(dq"),
    ):
        text = text.replace(character, escape)
    return "\\&" + text if text.startswith(".") else text


if __name__ == "__main__":
    for file_name, page in pages().items():
        Path(sys.argv[1], file_name).write_text(page, encoding="utf-8", newline="\n")
