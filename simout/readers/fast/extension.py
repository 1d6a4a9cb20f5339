"""Find out whether the C scanner is in use. This needs no NumPy, so `--version` stays quick."""

from functools import cache

from simout.environment import is_switched_on

SWITCH = "SIMOUT_NO_EXTENSION"
"""The environment variable that turns the scanner off."""


def instructions() -> str | None:
    """The instructions that the scanner uses, or None if it is not built or is turned off."""
    return None if is_switched_on(SWITCH) else _built_for()


@cache
def _built_for() -> str | None:
    """This is asked for each block, and Python would search anew for a module that is not there."""
    try:
        from simout.readers.fast._scanner import INSTRUCTIONS
    except ImportError:
        return None
    return INSTRUCTIONS
