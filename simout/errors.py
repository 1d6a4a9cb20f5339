"""What can go wrong, and what is only worth a warning."""

from dataclasses import dataclass


class SimoutError(Exception):
    """Trouble that the user can mend. The message names the cause and the remedy."""

    exit_code = 2
    with_flags: str | None = None
    """The message for the command line, once it has been reworded to name Python's arguments."""


class InputError(SimoutError):
    """A file cannot be read, or holds something that is not data."""


class OptionError(SimoutError):
    """An option has a bad value, or contradicts another."""


class DataError(SimoutError):
    """The data were read, but the method has no answer for them."""


@dataclass(frozen=True)
class Caveat:
    """A warning. `code` is stable and for programs; `message` names the remedy."""

    code: str
    message: str
    unreliable: bool = False
    """The data contradict the method's assumptions, so its numbers cannot be trusted."""
    holds_gate: bool = False
    """A gate is undecided, unless the code is allowed. So it is for any unreliable result."""
    column: str | None = None
    """The column of the input that the warning is about, if it is about one."""
