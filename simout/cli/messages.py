"""Everything that goes to standard error."""

import os
import shutil
import sys
import textwrap
import traceback
from contextlib import suppress

import click

from simout.errors import SimoutError
from simout.render.text import plain

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}


def wants_colour(terminal: bool) -> bool:
    return terminal and not os.environ.get("NO_COLOR") and os.environ.get("TERM") != "dumb"


def say(kind: str, message: str) -> None:
    """One line in a log; wrapped on a terminal."""
    if sys.stderr is None:
        return
    line, terminal = f"{kind}: {plain(message)}", sys.stderr.isatty()
    if terminal:
        width = max(shutil.get_terminal_size().columns - 1, 20)
        line = textwrap.fill(
            line, width, subsequent_indent="  ", break_on_hyphens=False, break_long_words=False
        )
    if wants_colour(terminal):
        line = click.style(kind, fg=_COLOURS[kind], bold=True) + line[len(kind) :]
    with suppress(OSError):
        print(line, file=sys.stderr, flush=True)


def explain(error: Exception) -> None:
    """Say what went wrong in one message; with SIMOUT_DEBUG=1, give the traceback too."""
    if os.environ.get("SIMOUT_DEBUG", "0") not in ("", "0"):
        traceback.print_exception(error)
    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        error.show()
    elif isinstance(error, click.ClickException):
        context = getattr(error, "ctx", None)
        hint = f" See `{context.command_path} --help`." if context else ""
        say("error", " ".join(error.format_message().split()) + hint)
    elif isinstance(error, SimoutError):
        say("error", str(error))
    elif isinstance(error, MemoryError):
        say("error", "Out of memory. Select fewer columns, scenarios or runs at a time.")
    elif isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        say("error", f"{place}{error.strerror or error}. Check the disk and the permissions.")
    else:
        say(
            "error",
            f"This is a fault in simout ({type(error).__name__}: {error}). "
            "Please report it, with the traceback that SIMOUT_DEBUG=1 prints.",
        )
