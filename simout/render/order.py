"""The order of results in tables and figures. Data formats keep the order of the input."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from simout.estimation.results import Report


def in_level_order(report: Report[Any]) -> Report[Any]:
    """Levels that are all numbers ascend. Everything else stays in the order it first came in."""
    factors = dict.fromkeys(name for result in report for name in result.group)
    levels = [[result.group.get(name, "") for result in report] for name in factors]
    systems = [getattr(result, "system", None) or "" for result in report]
    if not any(map(_is_out_of_order, [*levels, systems])):
        return report
    keys = [
        _first_seen([result.column for result in report]),
        *map(_places, levels),
        _first_seen([result.quantity for result in report]),
        _places(systems),
    ]
    order = sorted(range(len(report)), key=list(zip(*keys, strict=True)).__getitem__)
    return replace(report, results=tuple(report[index] for index in order))


def _is_out_of_order(levels: Sequence[str]) -> bool:
    places = _places(list(dict.fromkeys(levels)))
    return places != sorted(places)


def _places(levels: Sequence[str]) -> list[float]:
    try:
        numbers = list(map(float, levels))
    except ValueError:
        return _first_seen(levels)
    return _first_seen(levels) if any(map(math.isnan, numbers)) else numbers


def _first_seen(names: Sequence[str]) -> list[float]:
    places: dict[str, float] = {}
    return [places.setdefault(name, len(places)) for name in names]
