"""`-h`: one screen, cut from the same parts as `--help`."""

import inspect
import re
import textwrap
from collections.abc import Sequence

import click

from simout import options

WIDTH, HEIGHT = 80, 45
_COMMON_SECTIONS = {
    *(options.ESTIMATED, options.GATES, options.COLUMNS, options.TIME, options.FILES),
    *(options.SPEED, options.FIGURE, "Output"),
}
_COMMON_FLAGS = {"--confidence", "--alpha", "--config", "--help"}
# The common options that are described if there is room, and named if not; the most useful first.
_FAVOURITES = (
    *("column", "run", "confidence", "warmup", "by", "stat", "wide", "name", "where", "let"),
    *("below", "require", "rel_error", "fail_on", "json", "plot", "title", "xlabel", "ylabel"),
)


def short_help(command: click.Command, ctx: click.Context) -> str:
    """Describes as many options as fit, and names the other own and favourite ones."""
    examples = getattr(command, "examples", ())[:2]
    offered = [p for p in command.get_params(ctx) if isinstance(p, click.Option) and not p.hidden]
    own = [option for option in offered if _is_own(option)]
    words = {word for _, line in examples for word in line.partition(" -- ")[0].split()}
    in_examples = [option for option in offered if words.intersection(option.opts)]
    favourites = [option for name in _FAVOURITES for option in offered if option.name == name]
    output = [option for option in offered if option.name == "output"]
    named = list(dict.fromkeys([*in_examples, *output, *own, *favourites]))
    wanted = named.copy()
    while True:
        page = click.HelpFormatter(width=WIDTH)
        _write_opening(page, command, ctx)
        if rows := [_row(option, ctx) for option in offered if option in wanted]:
            with page.section("Options"):
                page.write_dl(rows, col_max=22)
                if others := [max(option.opts, key=len) for option in named[len(wanted) :]]:
                    page.write(_wrapped("Also: " + ", ".join(others), "  ", "    ") + "\n")
        write_ending(page, examples, _where_the_rest_are(command, ctx))
        if page.getvalue().count("\n") <= HEIGHT or not wanted:
            return page.getvalue()
        wanted.pop()


def _is_own(option: click.Option) -> bool:
    common = (
        _COMMON_FLAGS.intersection(option.opts)
        or getattr(option, "section", "") in _COMMON_SECTIONS
    )
    return getattr(option, "own", False) or not common


def _write_opening(page: click.HelpFormatter, command: click.Command, ctx: click.Context) -> None:
    command.format_usage(ctx, page)
    page.write_paragraph()
    with page.indentation():
        page.write_text("\n\n".join(inspect.cleandoc(command.help or "").split("\n\n")[:2]))
    if isinstance(command, click.Group):
        command.format_commands(ctx, page)


def _row(option: click.Option, ctx: click.Context) -> tuple[str, str]:
    flags, text = option.get_help_record(ctx) or ("", "")
    return flags, text.replace(" Repeatable.", "")


def _where_the_rest_are(command: click.Command, ctx: click.Context) -> str:
    if isinstance(command, click.Group):
        return f"`{ctx.command_path} COMMAND -h` gives the options of each."
    return f"`{ctx.command_path} --help` gives every option and example."


def write_ending(
    page: click.HelpFormatter, examples: Sequence[tuple[str, str]], last_line: str
) -> None:
    with page.section("Examples"):
        for purpose, line in examples:
            page.write(f"{_wrapped(purpose, '  # ', '  # ')}\n{_continued(line)}\n")
    page.write(f"\n{last_line}\n")


def _wrapped(text: str, first: str, later: str) -> str:
    return textwrap.fill(
        text, WIDTH, initial_indent=first, subsequent_indent=later, break_on_hyphens=False
    )


def _continued(command_line: str) -> str:
    """Broken before an option, and never within quotes, so that it can still be pasted."""
    lines = [" "]
    for part in re.split(r" (?=[-|])(?=(?:[^']*'[^']*')*[^']*$)", command_line):
        if lines[-1].strip() and len(f"{lines[-1]} {part} \\") > WIDTH:
            lines.append("     ")
        lines[-1] += f" {part}"
    return " \\\n".join(lines)
