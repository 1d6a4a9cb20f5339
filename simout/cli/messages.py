"""Everything that goes to standard error."""

import errno
import os
import shutil
import sys
import textwrap
import traceback
from contextlib import suppress

import click

from simout.environment import is_switched_on
from simout.errors import SimoutError
from simout.render.text import plain

_COLOURS = {"error": "red", "warning": "yellow", "note": "cyan"}
_STANDARD_HANDLES = (-11, -12)
_ENABLE_VIRTUAL_TERMINAL_PROCESSING = 4


def wants_colour(terminal: bool) -> bool:
    """Whether to write colour codes to a stream that is, or is not, a terminal."""
    if os.environ.get("NO_COLOR"):
        return False
    if is_switched_on("FORCE_COLOR"):
        return True
    if not terminal or os.environ.get("TERM") == "dumb":
        return False
    return sys.platform != "win32" or _console_takes_codes()


def _console_takes_codes() -> bool:
    """Ask the console of Windows to interpret colour codes. A legacy one refuses."""
    import ctypes

    kernel = getattr(ctypes, "windll").kernel32  # noqa: B009 (only Windows has it)
    kernel.GetStdHandle.restype = ctypes.c_void_p
    answers = []
    for number in _STANDARD_HANDLES:
        handle, mode = ctypes.c_void_p(kernel.GetStdHandle(number)), ctypes.c_ulong()
        if kernel.GetConsoleMode(handle, ctypes.pointer(mode)):
            wanted = mode.value | _ENABLE_VIRTUAL_TERMINAL_PROCESSING
            answers.append(kernel.SetConsoleMode(handle, wanted))
    return bool(answers) and all(answers)


def is_closed_pipe(error: BaseException) -> bool:
    """Whether a write failed because its reader has left. Windows reports that as EINVAL."""
    if isinstance(error, BrokenPipeError):
        return True
    return sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL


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
    if is_switched_on("SIMOUT_DEBUG"):
        traceback.print_exception(error)
    if isinstance(error, click.exceptions.NoArgsIsHelpError):
        error.show()
    elif isinstance(error, click.ClickException):
        context = getattr(error, "ctx", None)
        hint = f" See `{context.command_path} --help`." if context else ""
        say("error", " ".join(error.format_message().split()) + hint)
    elif isinstance(error, SimoutError):
        say("error", error.with_flags or str(error))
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
