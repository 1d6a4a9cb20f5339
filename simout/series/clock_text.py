"""Readings of a clock, written as the input wrote them: numbers, dates or times of day."""

from datetime import UTC, datetime, timedelta
from typing import Literal

from simout.series.feed import CALENDAR
from simout.series.plan import ClockColumn

ClockStyle = Literal["number", "date", "weekday", "duration"]

DAY = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def clock_style(clock: ClockColumn | None, start: float, period: float | None = None) -> ClockStyle:
    """`start` is the first reading of the clock, before it is folded by the period."""
    if clock is None or not clock.is_written:
        return "number"
    if start < CALENDAR:
        return "duration"
    return "date" if not period else "weekday" if period == 7 * DAY else "duration"


def clock_text(time: float, style: ClockStyle, step: float | None = None) -> str:
    """With a `step`, it has the parts that tell times so far apart from each other."""
    if style == "number" or not abs(time) < 1000 * CALENDAR:
        return f"{time + 0.0:,.12g}"
    finest = time if step is None else step
    whole, micros = divmod(round(abs(time) * 1e6), 1_000_000)
    hours, minutes, seconds = whole // 3600, whole // 60 % 60, whole % 60
    rest = f":{minutes:02}"
    if finest % 60 or seconds or micros:
        rest += f":{seconds:02}" + f".{micros:06}".rstrip("0").rstrip(".")
    if style == "duration":
        return f"{'-' if time < 0 else ''}{hours}{rest}"
    moment = _EPOCH + timedelta(seconds=time)
    day = _WEEKDAYS[moment.weekday()] if style == "weekday" else moment.date().isoformat()
    return f"{day} {moment.hour:02}{rest}" if finest % DAY or time % DAY else day
