"""Timestamps and durations as seconds."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime

from simout.patterns import pattern

DURATION = (
    r"(?:(?P<days>-?[0-9]{1,9}) days?,? \+?)?"
    r"(?P<hours>[0-9]{1,9}):(?P<minutes>[0-5][0-9]):(?P<seconds>[0-5][0-9](?:\.[0-9]+)?)"
)
DURATION_PARTS = {"days": 86400.0, "hours": 3600.0, "minutes": 60.0, "seconds": 1.0}
UNIT_SECONDS = {
    "fs": 1e-15,
    "ps": 1e-12,
    "ns": 1e-9,
    "us": 1e-6,
    "ms": 1e-3,
    "s": 1.0,
    "min": 60.0,
    "h": 3600.0,
    "d": 86400.0,
}

_DURATION = pattern(DURATION)
_TIMESTAMP = pattern(
    r"(\d{4}[-/]\d\d[-/]\d\d)(?:[T ](\d\d:\d\d(?::\d\d)?)(?:[.,](\d+))?)?"
    r" ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?",
    re.ASCII,
)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME_OF_DAY = (
    r"(?:,? +(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"(?:\s?(?P<half>[AaPp])[Mm])?)?"
)
_YEAR, _MONTH_NAME = r"(?P<year>\d{4}|\d\d)", r"(?P<month>[A-Za-z]{3,9})\.?"
# With two digits for the year, 1.2.10 and 1-2-10 are more likely versions or names.
_NUMERIC_DATE = pattern(
    r"(?P<first>\d\d?)(?P<mark>[/.-])(?P<next>\d\d?)(?P=mark)"
    r"(?P<year>\d{4}|(?<=/)\d\d|\d\d(?= ))" + _TIME_OF_DAY
)
_PLAIN_DATES = (
    pattern(rf"(?P<day>\d\d?)\.?[ -]{_MONTH_NAME}[ -]{_YEAR}{_TIME_OF_DAY}"),
    pattern(rf"{_MONTH_NAME} (?P<day>\d\d?),? {_YEAR}{_TIME_OF_DAY}"),
    pattern(rf"(?P<year>\d{{4}})[/.-](?P<month>\d\d?)[/.-](?P<day>\d\d?){_TIME_OF_DAY}"),
)
# ns-3 prints a time with a sign and a unit: +2.5e+09ns.
_SIGNED_TIME = pattern(rf"([+-]\d+(?:\.\d*)?(?:e[+-]?\d+)?)({'|'.join(UNIT_SECONDS)})", re.ASCII)


def parse_clock(text: str, day_first: bool | None = None) -> float | None:
    """Seconds; for a timestamp since 1970, in UTC unless it names its zone.

    A date like 03/04/2026 has no value unless `day_first` gives its order.
    """
    if found := _DURATION.fullmatch(text.replace(",", ".") if "day" not in text else text):
        return sum(float(found[part] or 0) * unit for part, unit in DURATION_PARTS.items())
    if found := _SIGNED_TIME.fullmatch(text):
        return float(found[1]) * UNIT_SECONDS[found[2]]
    if found := _TIMESTAMP.fullmatch(text):
        date, time, fraction, zone = found.groups("")
        written = f"{date.replace('/', '-')}T{time or '00:00'}{zone.replace('UTC', 'Z')}"
        try:
            moment = datetime.fromisoformat(written)
        except ValueError:
            return None
        whole = moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        return whole + int(fraction[:9].ljust(9, "0")) / 1e9
    if found := _NUMERIC_DATE.fullmatch(text):
        if day_first is None:
            return None
        day, month = found.group("first", "next") if day_first else found.group("next", "first")
        return _moment(found, day, month)
    for form in _PLAIN_DATES:
        if found := form.fullmatch(text):
            return _moment(found, found["day"], found["month"])
    return None


def is_clock(text: str) -> bool:
    """Whether the text is a duration or a timestamp, in any order of day and month."""
    if not any(map(str.isdigit, text[:12])):
        return False
    if parse_clock(text, True) is not None:
        return True
    return _NUMERIC_DATE.fullmatch(text) is not None and parse_clock(text, False) is not None


def shown_day_first(texts: Iterable[str]) -> bool | None:
    """The order of the first date that can be read in only one way. Points put the day first."""
    for text in texts:
        if found := _NUMERIC_DATE.fullmatch(text):
            if int(found["next"]) > 12:
                return False
            if int(found["first"]) > 12 or found["mark"] == ".":
                return True
    return None


def has_two_date_orders(text: str) -> bool:
    return _NUMERIC_DATE.fullmatch(text) is not None and shown_day_first([text]) is None


def _moment(found: re.Match[str], day: str, month: str) -> float | None:
    """The seconds of a date as a spreadsheet writes it, or None if there is no such date."""
    year, hour = int(found["year"]), int(found["hour"] or 0)
    if len(found["year"]) == 2:
        year += 2000 if year < 70 else 1900
    if found["half"]:
        hour = hour % 12 + (12 if found["half"] in "Pp" else 0)
    try:
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
        moment = datetime(year, number, int(day), hour, int(found["minute"] or 0), tzinfo=UTC)
    except ValueError:
        return None
    return moment.timestamp() + float((found["second"] or "0").replace(",", "."))
