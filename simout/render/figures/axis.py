"""An axis maps values to the range 0 to 1, so that no backend meets an extreme magnitude."""

import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from simout.immutable import immutable
from simout.render.figures.labels import shortened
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
    """A labelled place on an axis."""

    position: float
    text: str
    value: float


@immutable
class Axis:
    """The range, the scale and the label of one direction of a figure."""

    label: str
    low: float
    high: float
    whole: bool = False
    """It counts something, so its ticks are whole numbers."""
    style: ClockStyle = "number"
    """Any other is for a clock in seconds, whose ticks are round times."""
    log: bool = False
    names: tuple[str, ...] = ()
    """The categories that stand at 0, 1, 2 and so on, if the axis is not one of numbers."""

    @classmethod
    def around(
        cls, label: str, values: Iterable[float], margin: float = 0.05, whole: bool = False
    ) -> "Axis":
        """Holds the finite ones of `values`, with a share of their range to spare at each end."""
        finite = [float(value) for value in values if math.isfinite(value)] or [0.0]
        low, high = min(finite), max(finite)
        size = max(-low, high)
        spare = high * margin - low * margin
        if high - low <= _ROUNDING * size:
            spare = size / 10 or 1.0
        return cls(label, max(low - spare, -_LARGEST), min(high + spare, _LARGEST), whole)

    @classmethod
    def logarithmic(cls, label: str, values: Iterable[float], margin: float = 0.05) -> "Axis":
        """Holds the positive ones of `values`."""
        logs = cls.around(label, (math.log10(value) for value in values if value > 0), margin)
        return cls(label, 10 ** max(logs.low, -323), 10 ** min(logs.high, 308), log=True)

    @classmethod
    def of_names(cls, label: str, names: Sequence[str]) -> "Axis":
        return cls(label, -0.3, len(names) - 0.7, names=tuple(names))

    def clamped(self, value: float) -> float:
        return min(max(value, self.low), self.high)

    def place(self, value: float) -> float:
        """What lies beyond an end is put at that end."""
        if self.log:
            low, high = math.log(self.low), math.log(self.high)
            return (math.log(self.clamped(value)) - low) / (high - low)
        size = max(-self.low, self.high)
        low, high = self.low / size, self.high / size
        return (self.clamped(value) / size - low) / (high - low)

    def ticks(self, most: int, room: float = math.inf) -> list[Tick]:
        """At round values: at most `most`, and so few that they fit in `room` characters."""
        if self.names:
            width = int(min(max(room / len(self.names) - 1, 4), 40))
            return [
                self._tick(i, shortened(name, width, "..")) for i, name in enumerate(self.names)
            ]
        if self.log and self.high >= 10 * self.low:
            return self._log_ticks(most, room)
        fitting: list[Tick] = []
        for step in self._steps():
            first = math.ceil(Decimal(repr(self.low)) / step)
            last = math.floor(Decimal(repr(self.high)) / step)
            values = [multiple * step for multiple in range(first, last + 1)]
            ticks = [self._tick(float(value), self._text(value, step)) for value in values]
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

    def _tick(self, value: float, text: str) -> Tick:
        return Tick(self.place(value), text, value)

    def _log_ticks(self, most: int, room: float) -> list[Tick]:
        """At 1, 2 and 5 times the powers of ten or, if those are too many, at some powers."""
        first, last = math.floor(math.log10(self.low)), math.floor(math.log10(self.high))
        choices = [((1, 2, 5), 1), ((1, 3), 1), *(((1,), n) for n in (1, 2, 3, 5, 10, 50, 200))]
        written_out = self.low > 1e-5 and self.high < 1e7
        for digits, stride in choices:
            powers = [power for power in range(first, last + 1) if power % stride == 0]
            values = [Decimal(digit).scaleb(power) for power in powers for digit in digits]
            ticks = [
                self._tick(float(value), f"{value:,f}" if written_out else _scientific(value))
                for value in values
                if self.low <= value <= self.high
            ]
            if len(ticks) <= most and sum(len(tick.text) + 3 for tick in ticks) <= room:
                break
        return ticks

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
        return _scientific(value)


def _scientific(value: Decimal) -> str:
    return f"{value.normalize():e}".replace("e+", "e") if value not in (0, 1) else f"{value:.0f}"
