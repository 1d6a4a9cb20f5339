"""Let stored results stand among the arguments of a comparison."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from simout.caveats import caveat
from simout.errors import Caveat, DataError, InputError, OptionError
from simout.estimation.designs.stored import StoredResult, stored_results
from simout.estimation.options import matching
from simout.estimation.statistics.base import Statistic
from simout.estimation.statistics.choice import StatisticNames, find_statistic
from simout.estimation.statistics.rate import Rate
from simout.immutable import immutable
from simout.series.feed import Key, Piece, RunId, Series
from simout.series.inputs import Input
from simout.series.scan import WIDE_NAME, Scan
from simout.subjects.reading import Reading
from simout.wording import quoted


@immutable
class StoredSink:
    """Stands where the sink of a run would, and holds the results for one column and scenario."""

    results: list[StoredResult]

    def add(self, piece: Piece) -> None:
        raise TypeError("a stored result takes no values")

    def result(self, statistic: Statistic, pooled: bool) -> StoredResult:
        for stored in self.results:
            own = find_statistic(stored.stat)
            own = Rate(stored.per or 1.0) if isinstance(own, Rate) else own
            if own == statistic and (stored.pooled == pooled or stored.estimate.unit != "run"):
                return stored
        kind = f"{'pooled ' if pooled else ''}{statistic.name}"
        raise DataError(f"the stored result has no such {kind}. Store it with the same options.")


@immutable
class StoredSystems:
    """The results of each argument that is stored, by its place among the arguments."""

    results: Mapping[int, Sequence[StoredResult]]

    @classmethod
    def among(cls, given: Input) -> "StoredSystems":
        named = (
            p for p in given.parts if p.table is None and p.name == given.arguments[p.argument]
        )
        return cls({p.argument: found for p in named if (found := stored_results(p.name))})

    @property
    def _all(self) -> list[StoredResult]:
        return [stored for results in self.results.values() for stored in results]

    def input(self, given: Input) -> Input:
        """What is left to read. By default it is the columns and scenarios that were stored."""
        if not self.results:
            return given
        if given.concat:
            raise OptionError("A stored result is a system of its own. Leave out --concat.")
        columns = [stored.column for stored in self._all if not given.wide]
        scenarios = [name for stored in self._all for name in stored.group]
        return replace(
            given,
            parts=tuple(part for part in given.parts if part.argument not in self.results),
            columns=given.columns or tuple(dict.fromkeys(columns)),
            each=(*given.each, *given.by) or tuple(dict.fromkeys(scenarios)),
            by=(),
        )

    def settings(
        self, stat: StatisticNames, pooled: bool, per: float | None
    ) -> tuple[StatisticNames, bool, float | None]:
        """The statistics that the user chose or, by default, those that were stored."""
        if not self.results:
            return stat, pooled, per
        stored_names: dict[str, list[str]] = {}
        for stored in self._all:
            stored_names.setdefault(stored.column, []).append(stored.stat)
        stat = stat or stored_names
        names = (
            [stat]
            if isinstance(stat, str)
            else stat.values()
            if isinstance(stat, Mapping)
            else stat
        )
        if per is None and any("rate" in name for name in names):
            per = next((stored.per for stored in self._all if stored.per), None)
        return stat, pooled or any(stored.pooled for stored in self._all), per

    def added_to(self, reading: Reading[Any] | None, given: Input) -> Reading[Any]:
        reading = reading or Reading(given, Scan(), [])
        if not self.results:
            return reading
        scan, columns = reading.scan, dict.fromkeys(reading.columns)
        for argument, results in self.results.items():
            names = list(dict.fromkeys(stored.column for stored in results))
            wanted = {
                name
                for column in (*given.columns, *given.required)
                for name in matching(names, column)
            }
            for stored in results:
                if stored.column not in wanted | set(reading.columns) and not given.wide:
                    continue
                self._check_unit(stored, scan, given.arguments[argument])
                run = RunId(argument, given.arguments[argument], WIDE_NAME if given.wide else None)
                key = Key(stored.column, tuple(stored.group.items()), run)
                series = scan.series.setdefault(key, Series(key, StoredSink([]), n=1))
                series.sink.results.append(stored)
                scan.each |= stored.group.keys()
                columns[stored.column] = None
        # The first argument is the baseline, whether it was stored or read.
        scan.series = dict(sorted(scan.series.items(), key=lambda item: item[0].run.argument))
        return replace(reading, columns=list(columns))

    @staticmethod
    def _check_unit(stored: StoredResult, scan: Scan[Any], path: str) -> None:
        unit = scan.value_units.get(stored.column, stored.value_unit)
        if stored.value_unit and unit != stored.value_unit:
            raise InputError(
                f"{path} has {quoted(stored.column)} in {quoted(stored.value_unit)}, and the other "
                f"input in {quoted(unit or '')}. Give both the same unit."
            )


def _spaceless(options: Sequence[str]) -> dict[str, str]:
    return {option.replace(" ", ""): option for option in options}


def unlike_baseline(stored: StoredResult, given: Input, weighted: bool) -> Iterator[Caveat]:
    """A warm-up, a filter or time weights on one side alone would pass for a change."""
    if stored.time_weighted != weighted:
        difference = "is weighted by time" if stored.time_weighted else "is not weighted by time"
    elif (
        given.warmup_time is None
        and given.warmup != "auto"
        and stored.warmup != (given.warmup or 0)
    ):
        difference = f"had a warm-up of {stored.warmup:,}"
    elif stored.preparation is not None and (
        unshared := _spaceless(stored.preparation).keys() ^ _spaceless(given.preparation).keys()
    ):
        option = _spaceless([*stored.preparation, *given.preparation])[min(unshared)]
        difference = f"was made {'with' if option in stored.preparation else 'without'} {option}"
    else:
        return
    message = f"The stored result {difference}, unlike the other input. Give both the same options."
    yield caveat("unlike-baseline", message)
