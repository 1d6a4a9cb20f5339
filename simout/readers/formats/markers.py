"""The numbers that SUMO and salabim write where there is no value, in any kind of file."""

from collections import Counter
from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from simout.caveats import TOLERABLE
from simout.readers.base import Chunk, Request, Source, WrappedSource
from simout.wording import counted, quoted

INTEGER_LIMITS = (2.0**32 - 1, 2.0**64 - 1, -(2.0**31), -(2.0**63))
"""What salabim records while a monitor of whole numbers is off."""
_MONITOR_OFF = (*INTEGER_LIMITS, -np.inf)

_NO_VALUE = -1
_MEANS = "meanSpeed meanTravelTime meanOverlapTravelTime meanHaltsPerVehicle meanTimeLoss"
_WITHIN = (
    "meanSpeedWithin meanHaltsPerVehicleWithin meanDurationWithin meanIntervalSpeedWithin "
    "meanIntervalHaltsPerVehicleWithin meanIntervalDurationWithin meanTimeLossWithin"
)
_STAGES = ("walk", "ride", "transport", "tranship")
_JOURNEYS = ("personinfo", "containerinfo")
_MARKED = {
    "step": "meanWaitingTime meanTravelTime meanSpeed meanSpeedRelative",
    "interval": f"speed harmonicMeanSpeed length {_MEANS} {_WITHIN}",
    "tripinfo": "depart departPos departSpeed arrival arrivalPos arrivalSpeed",
    "vehicleTripStatistics": "departDelayWaiting",
    **dict.fromkeys(_JOURNEYS, "depart duration traveltime timeLoss waitingTime"),
    **dict.fromkeys(_STAGES, "depart arrival arrivalPos duration routeLength timeLoss waitingTime"),
}
"""For each of SUMO's elements, the attributes in which -1 means that nothing was measured."""
_ENDS = dict.fromkeys(("tripinfo", *_STAGES), "arrival") | dict.fromkeys(_JOURNEYS, "duration")
"""The attribute that is -1 for a trip that was still under way at the end."""
_OF_A_WHOLE_TRIP = "duration traveltime routeLength timeLoss waitingTime waitingCount stopTime"
_EVIDENCE = ("step_running", "step_loaded", "interval_begin", "tripinfo_id", "personinfo_id")
_PLAIN_HEADERS = (
    ("step", "loaded inserted running meanTravelTime"),
    ("interval", "begin end nVehContrib"),
    ("interval", "begin end nVehSeen"),
    ("interval", "begin end vehicleSum"),
    ("tripinfo", "depart departLane arrival"),
    ("personinfo", "depart duration traveltime timeLoss"),
)
"""Under `--output.column-header plain` no column names its element, which these then show."""


def with_markers(source: Source) -> Source:
    """The source with such numbers as missing values, if its columns are those of the programs."""
    names = {column.name for column in source.columns}
    if "t" in names and (monitors := [name for name in names if name.endswith(".x")]):
        return _MarkedSource(source, dict.fromkeys(monitors, _MONITOR_OFF), {})
    if source.layout.get("format") == "xml" or not names.isdisjoint(_EVIDENCE):
        prefixes = {tag: f"{tag}_" for tag in _MARKED}
    else:
        prefixes = {tag: "" for tag, shown in _PLAIN_HEADERS if names.issuperset(shown.split())}
    marks: dict[str, tuple[float, ...]] = {}
    ends: dict[str, str] = {}
    for tag, prefix in prefixes.items():
        marks |= {prefix + a: (_NO_VALUE,) for a in _MARKED[tag].split() if prefix + a in names}
        if tag in _ENDS and (end := prefix + _ENDS[tag]) in names:
            ends |= {prefix + attribute: end for attribute in _OF_A_WHOLE_TRIP.split()}
    return _MarkedSource(source, marks, ends) if marks else source


class _MarkedSource(WrappedSource):
    """A source in which some numbers stand for a missing value."""

    def __init__(
        self, inner: Source, marks: dict[str, tuple[float, ...]], ends: dict[str, str]
    ) -> None:
        """`ends` names, for a measure of a whole trip, the column that shows if the trip ended."""
        super().__init__(inner)
        self._marks, self._ends = marks, ends
        self.columns = [
            replace(c, gaps=True, head=np.where(np.isin(c.head, marks[c.name]), np.nan, c.head))
            if c.name in marks
            else c
            for c in inner.columns
        ]

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        partial = {name: self._ends[name] for name in request.numbers if name in self._ends}
        asked = request
        if partial:
            numbers = tuple(dict.fromkeys([*request.numbers, *partial.values()]))
            asked = replace(request, numbers=numbers, sparse=None)
        trips, unfinished = Counter[str](), Counter[str]()
        with closing(self.inner.chunks(asked)) as chunks:
            for chunk in chunks:
                values = {n: chunk.numbers[n] for n in request.numbers if n in chunk.numbers}
                for name in self._marks.keys() & values.keys():
                    is_mark = np.isin(values[name], self._marks[name])
                    if self._marks[name] is _MONITOR_OFF and is_mark.any():
                        self._note_monitor(name, values[name][is_mark][0])
                    values[name] = np.where(is_mark, np.nan, values[name])
                for name, end in partial.items():
                    under_way = chunk.numbers[end] == _NO_VALUE
                    values[name] = np.where(under_way, np.nan, values[name])
                    trips[name] += int(np.isfinite(chunk.numbers[end]).sum())
                    unfinished[name] += int(under_way.sum())
                yield replace(chunk, numbers=values)
        for name, count in (+unfinished).items():
            self.ledger.warn(
                "unfinished-trips",
                f"{self.name}: {count:,} of {counted(trips[name], 'trip')} had not arrived at the "
                "end, and count as missing. They tend to be the long ones: simulate until all "
                "have arrived.",
                mild=count <= TOLERABLE * trips[name],
            )

    def _note_monitor(self, name: str, mark: float) -> None:
        self.ledger.warn(
            "marker",
            f"In {quoted(name)}, {mark:.0f} is what salabim writes while a monitor is off. That "
            "time was left out.",
            mild=True,
        )
