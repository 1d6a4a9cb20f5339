"""An axis maps values to the range 0 to 1, so that no backend meets an extreme magnitude."""

import math
import sys
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from simout.immutable import immutable
from simout.series.clock_text import DAY, ClockStyle, clock_text

_LARGEST = sys.float_info.max
# A range narrower than this share of its magnitude is rounding, not variation.
_ROUNDING = 1e-13
_CLOCK_STEPS = (
    *(days * DAY for days in (3650, 730, 365, 91, 28, 14, 7, 2, 1)),
    *(minutes * 60 for minutes in (720, 360, 180, 120, 60, 30, 15, 10, 5, 2, 1)),
    *(30, 15, 10, 5, 2, 1),
)


class Tick(NamedTuple):
    position: float
    text: str


@immutable
class Axis:
    label: str
    low: float
    high: float
    whole: bool = False
    """It counts something, so its ticks are whole numbers."""
    style: ClockStyle = "number"
    """Any other is for a clock in seconds, whose ticks are round times."""

    @classmethod
    def around(
        cls, label: str, values: Iterable[float], margin: float = 0.05, whole: bool = False
    ) -> "Axis":
        """Holds the finite ones of `values`, with a share of their range to spare at each end."""
        finite = [value for value in values if math.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        size = max(-low, high)
        spare = high * margin - low * margin
        if high - low <= _ROUNDING * size:
            spare = size / 10 or 1.0
        return cls(label, max(low - spare, -_LARGEST), min(high + spare, _LARGEST), whole)

    def place(self, value: float) -> float:
        """What lies beyond an end is put at that end."""
        size = max(-self.low, self.high)
        low, high = self.low / size, self.high / size
        return (min(max(value, self.low), self.high) / size - low) / (high - low)

    def ticks(self, most: int, room: float = math.inf) -> list[Tick]:
        """At round values: at most `most`, and so few that they fit in `room` characters."""
        fitting: list[Tick] = []
        for step in self._steps():
            first = math.ceil(Decimal(repr(self.low)) / step)
            last = math.floor(Decimal(repr(self.high)) / step)
            values = [multiple * step for multiple in range(first, last + 1)]
            ticks = [Tick(self.place(float(value)), self._text(value, step)) for value in values]
            gap = room * float(step / self._length)
            crowded = len(ticks) > 1 and gap < max(len(tick.text) for tick in ticks) + 2
            if len(ticks) > most or crowded:
                # One tick gives no scale, so take the ends of a set that is too dense.
                ends = [ticks[0], ticks[-1]]
                apart = room * (ends[1].position - ends[0].position)
                roomy = apart > 1.5 * max(len(tick.text) for tick in ends)
                return ends if len(fitting) < 2 and roomy else fitting
            fitting = ticks
        return fitting

    @property
    def _length(self) -> Decimal:
        return Decimal(repr(self.high)) - Decimal(repr(self.low))

    def _steps(self) -> Iterator[Decimal]:
        """From coarse to fine. In decimals, so that three tenths are 0.3."""
        if self.style != "number" and self._length > 2:
            yield from map(Decimal, _CLOCK_STEPS)
            return
        top = max(self._length.adjusted(), 0) if self.whole else self._length.adjusted()
        for exponent in range(top, top - 3, -1):
            if exponent >= 0 or not self.whole:
                yield from (Decimal(digit).scaleb(exponent) for digit in (5, 2, 1))

    def _text(self, value: Decimal, step: Decimal) -> str:
        if self.style != "number":
            return clock_text(float(value), self.style, float(step))
        if 1e-4 <= max(-self.low, self.high) < 1e10:
            return f"{value:,f}"
        return f"{value.normalize():e}".replace("e+", "e") if value else "0"
