"""What a result file records about its runs."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

from simout.readers.base import InputColumn
from simout.readers.values.clocks import UNIT_SECONDS
from simout.readers.values.numerals import PLAIN

_QUANTITY = re.compile(rf"\s*({PLAIN})\s*([a-z]*)")
_ASSIGNMENT = re.compile(r'(?<!\w)(\w+)=("(?:[^"\\]|\\.)*"|.*?)(?:,\s*(?=\$?\w+=)|$)')

GAPS_BEFORE_THE_LIMIT = 10
"""Events that come at random are silent for this many mean gaps once in 22,000 runs."""
MAX_SILENT_SHARE = 0.1


class Scalar(NamedTuple):
    name: str
    text: str
    line: int


@dataclass
class RecordedRun:
    attributes: dict[str, str] = field(default_factory=dict)
    declared_variables: dict[str, str] = field(default_factory=dict)
    time_limit: str | None = None
    scalars: list[Scalar] = field(default_factory=list)
    last_time: float = 0.0
    most_records: int = 0
    """Of any one of its vectors."""

    def note_setting(self, kind: str, name: str, value: str) -> None:
        if kind == "itervar":
            self.declared_variables[name] = value
        elif kind in ("attr", "runattr"):
            self.attributes[name] = value
        elif name == "sim-time-limit" and self.time_limit is None:
            # The most specific section of the ini file is listed first.
            self.time_limit = value

    def add_field(self, statistic: str, name: str, text: str, line: int) -> None:
        # Some versions give a statistic without values infinite extremes.
        undefined = name in ("min", "max") and "inf" in text.lower()
        self.scalars.append(Scalar(f"{statistic}:{name}", "" if undefined else text, line))

    def variables(self) -> dict[str, str]:
        """The iteration variables. Older files only list them together, in one attribute."""
        listed = dict(_ASSIGNMENT.findall(self.attributes.get("iterationvars", "")))
        found = listed | self.declared_variables
        found.pop("repetition", None)
        return {name: value.strip().strip('"') for name, value in found.items()}

    def end_time(self) -> float | None:
        """The time limit, if the records run up to it. A run may also end early, or crash."""
        limit = _seconds((self.time_limit or "")[:100])
        if limit is None or not self.most_records:
            return None
        share = min(max(GAPS_BEFORE_THE_LIMIT / self.most_records, 1e-3), MAX_SILENT_SHARE)
        return limit if 0 <= limit - self.last_time <= share * limit else None


@dataclass
class Vector:
    name: str
    run: int
    records: int = 0
    attributes: dict[str, str] = field(default_factory=dict)

    @property
    def column(self) -> InputColumn:
        """In OMNeT++'s own time averages, a NaN leaves out the time for which it holds."""
        mode = self.attributes.get("interpolationmode")
        is_weighted = self.attributes.get("timeWeighted", "").lower() in ("true", "1")
        return InputColumn(
            self.name,
            "number" if self.records else "empty",
            holds=is_weighted or mode in ("sample-hold", "backward-sample-hold"),
            holds_back=mode == "backward-sample-hold",
            gaps=True,
            unit=self.attributes.get("unit") or None,
        )


def _seconds(text: str) -> float | None:
    """A quantity such as "100h" or "1min 30s"."""
    parts = _QUANTITY.findall(text)
    if not parts or _QUANTITY.sub("", text).strip():
        return None
    if any(unit and unit not in UNIT_SECONDS for _, unit in parts):
        return None
    return sum(float(amount) * UNIT_SECONDS[unit or "s"] for amount, unit in parts)
