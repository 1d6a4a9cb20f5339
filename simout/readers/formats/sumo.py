"""SUMO's marks for values that do not exist, in its XML and in the CSV that is made from it."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace

import numpy as np

from simout.caveats import TOLERABLE
from simout.readers.base import Chunk, Request, Source, WrappedSource
from simout.wording import counted

_NO_VALUE = -1
_MEANS = "meanSpeed meanTravelTime meanOverlapTravelTime meanHaltsPerVehicle meanTimeLoss"
_WITHIN = (
    "meanSpeedWithin meanHaltsPerVehicleWithin meanDurationWithin meanIntervalSpeedWithin "
    "meanIntervalHaltsPerVehicleWithin meanIntervalDurationWithin meanTimeLossWithin"
)
_STAGE = "depart arrival arrivalPos duration routeLength timeLoss waitingTime"
_MARKED = {
    "step": "meanWaitingTime meanTravelTime meanSpeed meanSpeedRelative",
    "interval": f"speed harmonicMeanSpeed length {_MEANS} {_WITHIN}",
    "tripinfo": "depart departPos departSpeed arrival arrivalPos arrivalSpeed",
    "personinfo": "depart duration traveltime timeLoss waitingTime",
} | dict.fromkeys(("walk", "ride", "transport", "tranship"), _STAGE)
"""For each element, the attributes in which -1 means that nothing was measured."""
_EVIDENCE = ("step_running", "step_loaded", "interval_begin", "tripinfo_id", "personinfo_id")
_ARRIVAL = "tripinfo_arrival"
_OF_A_WHOLE_TRIP = {
    f"tripinfo_{name}"
    for name in ("duration", "routeLength", "timeLoss", "waitingTime", "waitingCount", "stopTime")
}


def with_sumo_markers(source: Source) -> Source:
    """The source with SUMO's marks as missing values, if its columns are SUMO's."""
    names = {column.name for column in source.columns}
    if names.isdisjoint(_EVIDENCE) and source.layout.get("format") != "xml":
        return source
    marked = {f"{tag}_{name}" for tag, known in _MARKED.items() for name in known.split()}
    return _SumoSource(source, marked & names) if marked & names else source


class _SumoSource(WrappedSource):
    def __init__(self, inner: Source, marked: set[str]) -> None:
        super().__init__(inner)
        self._marked = marked
        self.columns = [
            replace(column, gaps=True, head=column.head[column.head != _NO_VALUE])
            if column.name in marked
            else column
            for column in inner.columns
        ]

    def chunks(self, request: Request) -> Generator[Chunk, None, None]:
        # A trip that was still under way at the end has only a part of its duration.
        partial = _OF_A_WHOLE_TRIP.intersection(request.numbers if _ARRIVAL in self._marked else ())
        asked = request
        if partial:
            numbers = tuple(dict.fromkeys([*request.numbers, _ARRIVAL]))
            asked = replace(request, numbers=numbers, sparse=None)
        trips = unfinished = 0
        with closing(self.inner.chunks(asked)) as chunks:
            for chunk in chunks:
                values = {name: chunk.numbers[name] for name in request.numbers}
                for name in self._marked.intersection(values):
                    values[name] = np.where(values[name] == _NO_VALUE, np.nan, values[name])
                if partial:
                    under_way = chunk.numbers[_ARRIVAL] == _NO_VALUE
                    values |= {name: np.where(under_way, np.nan, values[name]) for name in partial}
                    trips, unfinished = trips + chunk.rows, unfinished + int(under_way.sum())
                yield replace(chunk, numbers=values)
        if unfinished:
            self.ledger.warn(
                "unfinished-trips",
                f"{self.name}: {unfinished:,} of {counted(trips, 'trip')} had not arrived at the "
                "end, and count as missing. They tend to be the long ones: simulate until all "
                "have arrived.",
                mild=unfinished <= TOLERABLE * trips,
            )
