"""When to stop a simulation that is still running."""

from dataclasses import dataclass, field
from typing import NamedTuple

_FIRST_LOOK = 1_000
_LOOKS_IN_A_ROW = 2
_LOOK_AHEAD = 20
# An interval this many times too wide needs several times the data.
_FAR_OFF = 3


class Look(NamedTuple):
    """The interval so far, beside the half-width that is wanted."""

    half_width: float
    wanted: float
    reliable: bool = True

    @property
    def met(self) -> bool:
        # No spread so far proves nothing: the first rare event may be still to come.
        return self.reliable and 0 < self.half_width <= self.wanted


@dataclass
class LongRunStop:
    """Stops one long run when its interval is reliable and meets the target."""

    _streak: int = field(default=0, init=False)
    _idle_until: float = field(default=0.0, init=False)

    def next_checkpoint(self, n: int) -> int:
        """The first count above `n` at which to look. Each is a quarter further."""
        checkpoint = _FIRST_LOOK
        while checkpoint <= n:
            checkpoint += checkpoint // 40 * 10
        return checkpoint

    def rests(self, n: int) -> bool:
        """Whether the last look was so far off that this one can be spared."""
        return n < self._idle_until

    def should_stop(self, n: int, look: Look) -> bool:
        if look.half_width > _FAR_OFF * look.wanted and not self.rests(n):
            self._idle_until = 2 * n
        self._streak = self._streak + 1 if look.met and not self.rests(n) else 0
        # One good look may be a calm stretch, whose mean is as wrong as its interval is narrow.
        return self._streak >= _LOOKS_IN_A_ROW


@dataclass
class ReplicationStop:
    """Stops a stream of independent results a while after their interval has met the target."""

    minimum: int = 40
    _met_since: int | None = field(default=None, init=False)

    def next_checkpoint(self, n: int) -> int:
        """The first count above `n` at which to look: every one at first, then every 1 to 2%."""
        step = 1 << max(n.bit_length() - 7, 0)
        return max((n // step + 1) * step, 2)

    def rests(self, n: int) -> bool:
        return False

    def should_stop(self, n: int, look: Look) -> bool:
        self._met_since = (self._met_since or n) if look.met else None
        if self._met_since is None:
            return False
        return n >= max(self.minimum, self._met_since + _LOOK_AHEAD)
