"""Timestamps and durations as seconds."""

import re
from datetime import UTC, datetime

from simout.readers.patterns import pattern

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
# ns-3 prints a time with a sign and a unit: +2.5e+09ns.
_SIGNED_TIME = pattern(rf"([+-]\d+(?:\.\d*)?(?:e[+-]?\d+)?)({'|'.join(UNIT_SECONDS)})", re.ASCII)


def parse_clock(text: str) -> float | None:
    """Seconds; for a timestamp since 1970, in UTC unless it names its zone."""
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
    return None
