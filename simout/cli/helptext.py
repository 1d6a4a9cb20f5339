"""Help in sections, ending with examples. The manual pages are made from the same parts."""

from collections.abc import Sequence
from typing import Any

import click

Examples = Sequence[tuple[str, str]]
"""Each is a purpose and a command line."""


class Option(click.Option):
    """An option under a heading. With `own`, `-h` counts it as the command's, under any heading."""

    def __init__(
        self, *args: Any, section: str = "Options", own: bool = False, **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.section, self.own = section, own


class TwoHelps(click.Command):
    """Answers `-h` with one screen, and `--help` with everything."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        words = args[: args.index("--")] if "--" in args else args
        ctx.meta["simout.short_help"] = "-h" in words and "--help" not in words
        return super().parse_args(ctx, args)

    def get_help_option(self, ctx: click.Context) -> click.Option | None:
        if option := super().get_help_option(ctx):
            option.help = "Show one screen of help (-h), or all of it (--help)."
        return option

    def get_help(self, ctx: click.Context) -> str:
        if ctx.meta.get("simout.short_help"):
            return self.one_screen(ctx).rstrip("\n")
        return super().get_help(ctx)

    def one_screen(self, ctx: click.Context) -> str:
        from simout.cli.short_help import short_help

        return short_help(self, ctx)


class Command(TwoHelps):
    """A command with examples, which may take its options from `--config`."""

    def __init__(self, *args: Any, examples: Examples = (), **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.examples = examples

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing and any(word.startswith("--config") for word in args):
            from simout.cli.config import configured

            args = configured(ctx, args)
        return super().parse_args(ctx, args)

    def format_options(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, rows in option_sections(self, ctx).items():
            with formatter.section(title):
                formatter.write_dl(rows, col_max=24)

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, self.examples)


class Group(TwoHelps, click.Group):
    """Shows the examples of its subcommands."""

    command_class = Command

    @property
    def examples(self) -> Examples:
        return [e for command in self.commands.values() for e in getattr(command, "examples", ())]

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, self.examples)


def option_sections(command: click.Command, ctx: click.Context) -> dict[str, list[tuple[str, str]]]:
    sections: dict[str, list[tuple[str, str]]] = {}
    for parameter in command.get_params(ctx):
        if isinstance(parameter, click.Option) and (row := parameter.get_help_record(ctx)):
            sections.setdefault(getattr(parameter, "section", "Options"), []).append(row)
    return sections


def write_examples(formatter: click.HelpFormatter, examples: Examples) -> None:
    with formatter.section("Examples"):
        for index, (purpose, line) in enumerate(examples):
            formatter.write(("\n" if index else "") + f"  # {purpose}\n  {line}\n")
