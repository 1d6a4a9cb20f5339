"""Small pieces of English that messages and tables share."""

import math
from collections.abc import Iterable, Mapping


def counted(count: float, noun: str) -> str:
    """ "1 run", "1,200 runs"."""
    plural = noun + ("es" if noun.endswith("ch") else "s")
    return f"{count:,.0f} {noun if count == 1 else plural}"


def listed(items: Iterable[str], most: int = 6) -> str:
    """ "a, b and c", or "a, b and 40 more"."""
    names = list(items)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def quoted(text: str) -> str:
    """Text from a file, short enough for a message."""
    return f"'{text if len(text) <= 80 else text[:77] + '...'}'"


def percent(share: float) -> str:
    """A level or a target as the user would type it: "95%", "2.5%"."""
    return f"{100 * share:.6g}%"


def scenario_name(group: Mapping[str, str]) -> str:
    return ", ".join(f"{name}={value}" for name, value in group.items())


def rounded_count(count: float) -> int:
    """Up to two significant digits, since a forecast knows no more."""
    unit = 10 ** max(len(str(math.ceil(count))) - 2, 0)
    return int(math.ceil(count / unit) * unit)
