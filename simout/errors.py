"""What can go wrong, and what is only worth a warning."""

from dataclasses import dataclass
from typing import NamedTuple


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


class Leeway(NamedTuple):
    """How far beyond the gate's bounds the truth may lie, if the doubt in a warning is founded."""

    factor: float = 1.0
    """Each side of the bounds may be this many times as long."""
    down: float = 0.0
    up: float = 0.0
    """Each end may then lie this much further out, in the units of the estimate."""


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
    leeway: Leeway | None = None
    """Where this is known, the warning holds back just those limits that lie within it."""
    p_value: float | None = None
    """How often clean data would give the check such evidence, if the check is a test."""


class ShortRun(Caveat):
    """A warning that a series needs more values. More will not help one that never settles."""


class RoutineNote(str):
    """A note on what is usual for such a call. A clean result prints at most one."""
