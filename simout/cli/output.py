"""Where a report goes, and in which format."""

import locale
import os
import shutil
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import click

from simout.cli.messages import is_closed_pipe, say, wants_colour
from simout.estimation.results import Report
from simout.immutable import immutable
from simout.readers.paths import expand
from simout.render.destination import check_destination, replacing
from simout.render.order import in_level_order
from simout.render.remarks import note_lines, remarks_on, spoken

_ENDINGS = {".json": "json", ".csv": "csv", ".md": "markdown", ".xml": "junit", ".tex": "latex"}
_NOT_WRITTEN = (".html", ".parquet", ".xlsx", ".svg", ".png", ".pdf")
_OF_A_FIGURE = ("title", "xlabel", "ylabel", "size")
_STANDARD_OUTPUT = "-"


@immutable
class Output:
    formats: Mapping[str, str]
    """The format of each destination."""
    plot: str | None
    lettering: Mapping[str, Any]
    """The options for the figure."""
    began: float
    verbose: bool = False

    @classmethod
    def taken_from(cls, given: dict[str, Any], inputs: list[str]) -> "Output":
        """Removes its own options from `given`."""
        named, plot = given.pop("format", None), given.pop("plot", None)
        lettering = {name: given.pop(name) for name in _OF_A_FIGURE if name in given}
        if lettering and not plot:
            raise click.UsageError(f"--{min(lettering)} works only with --plot FILE.")
        paths = list(dict.fromkeys(given.pop("output", None) or [_STANDARD_OUTPUT]))
        if given.pop("json", False):
            if named not in (None, "json"):
                raise click.UsageError(f"--json contradicts --format {named}.")
            named = "json"
        formats = {}
        for path in paths:
            if not named and path.lower().endswith(_NOT_WRITTEN):
                raise click.UsageError(
                    f"Results cannot be written as {path}. Use .json, .csv, .md, .tex or .xml."
                )
            by_ending = _ENDINGS.get(os.path.splitext(path)[1].lower())
            # Among several files, a format that is named is for those whose ending says nothing.
            formats[path] = (
                named or by_ending if len(paths) == 1 else by_ending or named
            ) or "table"
        for destination in {*paths, plot} - {_STANDARD_OUTPUT, None}:
            check_destination(destination, files_of(inputs))
        if plot:
            from simout.render.figures.files import check_figure_path

            check_figure_path(plot)
        return cls(formats, plot, lettering, time.monotonic(), given.pop("verbose", False))

    def write(self, report: Report[Any]) -> None:
        seconds = time.monotonic() - self.began
        for path, style in self.formats.items():
            if path == _STANDARD_OUTPUT:
                text = _rendered(report, style, True, seconds, self.verbose)
                write_stdout(text, for_people=style == "table")
            else:
                write_file(path, _rendered(report, style, False, seconds, self.verbose))
        remarks = remarks_on(report, self.verbose)
        for kind, line in spoken(remarks, note_lines(report), self.verbose):
            say(kind, line)
        only_to_files = self.formats.keys().isdisjoint((_STANDARD_OUTPUT, "/dev/stdout"))
        if only_to_files and report.verdict not in (None, "pass"):
            say("note", f"{str(report.verdict).upper()}: {report.verdict_reason}")
        if self.plot:
            from simout.render.figures.files import save_figure

            with _unless_reader_left():
                if note := save_figure(in_level_order(report), self.plot, **self.lettering):
                    say("note", note)
        if hasattr(report, "working"):
            _write_working(report, self.formats.get(_STANDARD_OUTPUT, "table"))


def _write_working(report: Any, style: str) -> None:
    """The working follows a table or Markdown on standard output, and is a part of JSON."""
    if style in ("table", "markdown"):
        write_stdout(report.working_text(style == "markdown"), for_people=style == "table")
    elif style != "json":  # Standard output must stay what a program can read.
        click.echo(report.working_text(), err=True, nl=False)


def _rendered(
    report: Report[Any], style: str, on_screen: bool, seconds: float, verbose: bool
) -> str:
    if style == "json":
        from simout.render.json_output import to_json

        return to_json(report)
    if style == "csv":
        from simout.render.csv_output import to_csv

        return to_csv(report)
    if style == "markdown":
        from simout.render.markdown import to_markdown

        return to_markdown(report, verbose)
    if style == "latex":
        from simout.render.latex import to_latex

        return to_latex(report)
    if style == "junit":
        from simout.render.junit import to_junit

        return to_junit(report, seconds)
    from simout.render.terminal import Screen, to_terminal

    if not on_screen:
        return to_terminal(report, Screen())
    terminal = sys.stdout.isatty()
    screen = Screen(
        shutil.get_terminal_size().columns or 80,
        colour=wants_colour(terminal),
        unicode=_shows_unicode(),
        pictures=terminal,
    )
    return to_terminal(report, screen)


@contextmanager
def _unless_reader_left() -> Iterator[None]:
    """A reader that closes its pipe early changes no verdict."""
    try:
        yield
    except OSError as error:
        if not is_closed_pipe(error):
            raise


def write_file(path: str, text: str) -> None:
    with _unless_reader_left(), replacing(path) as file:
        file.write(text.encode(errors="backslashreplace"))


def _shows_unicode() -> bool:
    # Under LC_ALL=C, Python writes UTF-8 whatever the terminal expects.
    encodings = [sys.stdout.encoding or "", *([locale.getencoding()] if os.name == "posix" else [])]
    return all("utf" in encoding.lower() for encoding in encodings)


def files_of(inputs: Iterable[str]) -> Iterator[str]:
    return (file for path in inputs for file in expand(path))


def write_stdout(text: str, for_people: bool = False) -> None:
    """Files for programs are UTF-8 in any locale."""
    encoding = (sys.stdout.encoding if for_people else None) or "utf-8"
    with _unless_reader_left():
        sys.stdout.buffer.write(text.encode(encoding, "backslashreplace"))
        sys.stdout.flush()
