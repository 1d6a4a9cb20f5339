"""Find out whether the C scanner is in use. This needs no NumPy, so `--version` stays quick."""

from simout.environment import is_switched_on

SWITCH = "SIMOUT_NO_EXTENSION"
"""The environment variable that turns the scanner off."""


def instructions() -> str | None:
    """The instructions that the scanner uses, or None if it is not built or is turned off."""
    if is_switched_on(SWITCH):
        return None
    try:
        from simout.readers.fast._scanner import INSTRUCTIONS
    except ImportError:
        return None
    return INSTRUCTIONS
