"""Numbers that are written with a unit, and the units that can be converted into each other."""

from simout.patterns import pattern

_SPELLINGS_OF_TIME = {
    1e-15: "fs",
    1e-12: "ps",
    1e-9: "ns nsec nanosecond nanoseconds",
    1e-6: "us \u00b5s \u03bcs usec microsecond microseconds",
    1e-3: "ms msec millisecond milliseconds",
    1.0: "s sec secs second seconds",
    60.0: "min mins minute minutes",
    3600.0: "h hr hrs hour hours",
    86400.0: "d day days",
    604800.0: "week weeks",
}
_SECONDS = {name: size for size, names in _SPELLINGS_OF_TIME.items() for name in names.split()}
_SIMPLE = (
    "|".join(_SECONDS)
    + r"|(?i:(?:second|minute|hour|day|byte|bit|tick|cycle|op|req|item|job|packet|pkt)s?)"
    + r"|%|[kKMGT]i?B|B|[kKMG]?(?:bit|bps|Hz|W|Wh|J)|m[WJVA]|[kcmn]?m|[km]?g|[kM]?Pa"
    + r"|dBm?|\u00b0[CF]"
)
_UNIT = rf"(?:{_SIMPLE})(?:/(?:{_SIMPLE}))?|1?/(?:{_SIMPLE})"
_KNOWN = pattern(_UNIT)
_HEADING = pattern(r"(.+)[(\[]([^()\[\]]+)[)\]]")
_QUANTITY = pattern(
    r"([+-]?(?:\d[\d.,]*|\.\d+)(?:[eE][+-]?\d+)?)[ \xa0\u202f]?"
    rf"(?:({_UNIT})|\[([^\W\d][^\]]{{0,19}}|%)\])"
)


def is_unit(text: str) -> bool:
    return _KNOWN.fullmatch(text) is not None


def split_quantity(text: str) -> tuple[str, str] | None:
    """The amount and the unit of "12 ms", "5%" or "12.1[min]"."""
    found = None if text[:1].isalpha() or text[-1:].isdigit() else _QUANTITY.fullmatch(text)
    return (found[1], found[2] or found[3]) if found else None


def split_name(name: str) -> tuple[str, str | None]:
    """The quantity and the unit of a heading like "wait (ms)"."""
    found = _HEADING.fullmatch(name) if name.endswith((")", "]")) else None
    return (found[1].strip(), found[2]) if found and is_unit(found[2]) else (name, None)


def dimension(unit: str) -> str:
    """What the units that convert into each other share: "s/op" for both ms/op and ns/op."""
    return "/".join("s" if _seconds(part) else part for part in unit.split("/"))


def conversion(unit: str, target: str) -> float | None:
    """The factor from one unit to another. None unless they differ only in their units of time."""
    if unit == target:
        return 1.0
    if dimension(unit) != dimension(target):
        return None
    # The ratio of two such sizes is a round number, which the division misses by a last digit.
    factor = _size(unit) / _size(target)
    return float(f"{factor:.14g}") if factor > 1 else 1 / float(f"{1 / factor:.14g}")


def _seconds(name: str) -> float | None:
    return _SECONDS.get(name.lower() if len(name) > 2 else name)


def _size(unit: str) -> float:
    above, *below = unit.split("/")
    size = _seconds(above) or 1.0
    for part in below:
        size /= _seconds(part) or 1.0
    return size
