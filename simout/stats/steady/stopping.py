"""When to stop a simulation that is still running."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from simout.accumulators.cells import Trace
from simout.stats.distributions.tails import critical_value
from simout.stats.steady.batch_means import steady_state
from simout.stats.steady.mser import Cut
from simout.stats.steady.period_search import find_period
from simout.stats.steady.warmup import find_warmup

Target = Callable[[float], float]
"""From the estimate, in the units of the data, to the half-width wanted."""

_FIRST_LOOK = 1_000
_LOOKS_IN_A_ROW = 2
_LOOK_AHEAD = 20
# An interval this many times too wide needs several times the data.
_FAR_OFF = 3


def next_checkpoint(n: int) -> int:
    """The first count above `n` at which to look at one long run. Each is a quarter further."""
    checkpoint = _FIRST_LOOK
    while checkpoint <= n:
        checkpoint += checkpoint // 40 * 10
    return checkpoint


@dataclass
class RunStop:
    """Stops one long run when its interval is reliable and meets the target."""

    confidence: float
    target: Target
    find_cut: bool = True
    period: float | None = None
    """Of a cycle, in observations or time. Without it, one is searched for at each look."""
    _streak: int = field(default=0, init=False)
    _idle_until: float = field(default=0.0, init=False)

    def should_stop(self, trace: Trace, cut: Cut | None = None) -> bool:
        """Call at every checkpoint. Give `cut` if the warm-up is found on another series."""
        self._streak = self._streak + 1 if self._is_met(trace, cut) else 0
        # One good look may be a calm stretch, whose mean is as wrong as its interval is narrow.
        return self._streak >= _LOOKS_IN_A_ROW

    def _is_met(self, trace: Trace, cut: Cut | None) -> bool:
        if len(trace.means) < 2 or trace.length < self._idle_until:
            return False
        cut = cut or self._cut(trace)
        state = steady_state(trace.after(cut.cells), self.confidence, self.period or cut.period)
        wanted = self.target(trace.frame.value(state.interval.estimate))
        half_width = state.interval.half_width * trace.frame.scale
        if half_width > _FAR_OFF * wanted:
            self._idle_until = 2 * trace.length
        return cut.settled and not state.problems and half_width <= wanted

    def _cut(self, trace: Trace) -> Cut:
        if self.find_cut:
            return find_warmup(trace, self.period)
        return Cut(0, settled=True, period=self.period or find_period(trace))


@dataclass
class ReplicationStop:
    """Stops a stream of independent results when their t interval meets the target."""

    confidence: float
    target: Target
    minimum: int = 40
    _met_since: int | None = field(default=None, init=False)

    def next_checkpoint(self, n: int) -> int:
        """The first count above `n` at which to look: every one at first, then every 1 to 2%."""
        step = 1 << max(n.bit_length() - 7, 0)
        return max((n // step + 1) * step, 2)

    def should_stop(self, n: int, mean: float, std: float) -> bool:
        # No spread so far proves nothing: the first rare event may be still to come.
        met = n > 1 and std > 0 and self._half_width(n, std) <= self.target(mean)
        self._met_since = (self._met_since or n) if met else None
        if self._met_since is None:
            return False
        return n >= max(self.minimum, self._met_since + _LOOK_AHEAD)

    def _half_width(self, n: int, std: float) -> float:
        return critical_value(self.confidence, n - 1) * std / math.sqrt(n)
