"""Where a report goes, and in which format."""

import locale
import os
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import click

from simout.cli.messages import say, wants_colour
from simout.estimation.results import Report
from simout.readers.paths import expand
from simout.render.destination import check_destination, replacing
from simout.render.view import note_lines, warning_lines

_ENDINGS = {".json": "json", ".csv": "csv", ".md": "markdown"}
_NOT_WRITTEN = (".html", ".parquet", ".xlsx", ".svg", ".png", ".pdf")


@dataclass(frozen=True)
class Output:
    format: str
    path: str | None
    plot: str | None

    @classmethod
    def taken_from(cls, given: dict[str, Any], inputs: list[str]) -> "Output":
        """Removes its own options from `given`."""
        named, path, plot = (given.pop(name, None) for name in ("format", "output", "plot"))
        if given.pop("json", False):
            if named not in (None, "json"):
                raise click.UsageError(f"--json contradicts --format {named}.")
            named = "json"
        path = None if path == "-" else path
        if not named and (path or "").lower().endswith(_NOT_WRITTEN):
            raise click.UsageError(f"Results cannot be written as {path}. Use .json, .csv or .md.")
        for destination in filter(None, (path, plot)):
            check_destination(destination, files_of(inputs))
        if plot:
            from simout.render.figures.files import check_figure_path

            check_figure_path(plot)
        return cls(
            named or _ENDINGS.get(os.path.splitext(path or "")[1].lower(), "table"), path, plot
        )

    def write(self, report: Report[Any]) -> None:
        text = self._rendered(report)
        if self.path:
            with replacing(self.path) as file:
                file.write(text.encode())
        else:
            write_stdout(text, for_people=self.format == "table")
        for line in warning_lines(report):
            say("warning", line)
        for line in note_lines(report):
            say("note", line)
        if self.plot:
            from simout.render.figures.files import save_figure

            save_figure(report, self.plot)

    def _rendered(self, report: Report[Any]) -> str:
        if self.format == "json":
            from simout.render.json_output import to_json

            return to_json(report)
        if self.format == "csv":
            from simout.render.csv_output import to_csv

            return to_csv(report)
        if self.format == "markdown":
            from simout.render.markdown import to_markdown

            return to_markdown(report)
        from simout.render.terminal import Screen, to_terminal

        if self.path:
            return to_terminal(report, Screen())
        terminal = sys.stdout.isatty()
        screen = Screen(
            shutil.get_terminal_size().columns or 80,
            colour=wants_colour(terminal),
            unicode=_shows_unicode(),
            pictures=terminal,
        )
        return to_terminal(report, screen)


def _shows_unicode() -> bool:
    # Under LC_ALL=C, Python writes UTF-8 whatever the terminal expects.
    encodings = [sys.stdout.encoding or "", *([locale.getencoding()] if os.name == "posix" else [])]
    return all("utf" in encoding.lower() for encoding in encodings)


def files_of(inputs: Iterable[str]) -> Iterator[str]:
    return (file for path in inputs for file in expand(path))


def write_stdout(text: str, for_people: bool = False) -> None:
    """Files for programs are UTF-8 in any locale. A reader that has left changes no verdict."""
    encoding = (sys.stdout.encoding if for_people else None) or "utf-8"
    with suppress(BrokenPipeError):
        sys.stdout.buffer.write(text.encode(encoding, "backslashreplace"))
        sys.stdout.flush()
