"""Turn the names that the user gave into the statistics of each column."""

import pkgutil
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from typing import Any

from simout.errors import OptionError
from simout.estimation import statistics
from simout.estimation.options import check_positive, distinct, matching
from simout.estimation.runs import Record
from simout.estimation.statistics.base import Poolable, Statistic
from simout.estimation.statistics.mean import MEAN, Probability
from simout.estimation.statistics.rate import Rate
from simout.immutable import immutable
from simout.series.inputs import Input, texts
from simout.series.scan import Plan
from simout.subjects.policy import Policy
from simout.subjects.reading import Reading, read
from simout.wording import listed, quoted

StatisticNames = str | Sequence[str] | Mapping[str, str | Sequence[str]]
"""Names for all columns, or for each column or glob its own."""

EVERY_COLUMN = "*"


@cache
def _kinds() -> list[type[Statistic]]:
    for module in pkgutil.iter_modules(statistics.__path__):
        import_module(f"{statistics.__name__}.{module.name}")

    def descendants(kind: type[Statistic]) -> Iterator[type[Statistic]]:
        for child in kind.__subclasses__():
            yield child
            yield from descendants(child)

    return [kind for kind in descendants(Statistic) if kind.spelling]  # type: ignore[type-abstract]


def find_statistic(name: str) -> Statistic | None:
    spelled = name.strip().lower()
    return next(filter(None, (kind.named(spelled) for kind in _kinds())), None)


def statistic_named(name: str) -> Statistic:
    if share := re.fullmatch(r"p(0\.[5-9]\d*)", name.strip().lower()):
        raise OptionError(
            f"A percentile is named in percent. Did you mean p{100 * float(share[1]):.12g}? For "
            f"the value that only {share[1]}% lie below, write p0{share[1]}."
        )
    if statistic := find_statistic(name):
        return statistic
    known = listed(sorted(kind.spelling for kind in _kinds()), 20)
    raise OptionError(f"There is no statistic {quoted(name)} (--stat). There are {known}.")


@immutable
class Choice:
    """The statistics that are wanted, for each column or glob."""

    wanted: Mapping[str, tuple[Statistic, ...]]

    @classmethod
    def of(
        cls,
        names: StatisticNames = (),
        per: float | None = None,
        pooled: bool = False,
        at: float | Sequence[float] = (),
    ) -> "Choice":
        """Without a name, the choice is the probabilities `at`, or else the mean."""
        check_positive("--per", per)
        by_column = names if isinstance(names, Mapping) else {EVERY_COLUMN: names}
        points = [Probability(point) for point in distinct(at)]
        wanted = {}
        for column, own in by_column.items():
            found = map(statistic_named, texts(own))
            scaled = [replace(s, per=per) if per and isinstance(s, Rate) else s for s in found]
            wanted[column] = tuple(dict.fromkeys([*scaled, *points])) or (MEAN,)
        choice = cls(wanted)
        if per is not None and not any(isinstance(s, Rate) for s in choice.all):
            raise OptionError("--per works only with --stat rate.")
        if pooled and (apart := [s.name for s in choice.all if not isinstance(s, Poolable)]):
            raise OptionError(
                f"The {listed(apart)} of all runs together changes with their number, so it has "
                "no interval. Leave out --pooled, for that of a typical run."
            )
        return choice

    @classmethod
    def just(cls, *chosen: Statistic) -> "Choice":
        return cls({EVERY_COLUMN: chosen})

    @property
    def all(self) -> tuple[Statistic, ...]:
        return tuple(dict.fromkeys(s for own in self.wanted.values() for s in own))

    def of_column(self, column: str, columns: Sequence[str]) -> tuple[Statistic, ...]:
        """A column that no name fits, as when it was chosen by number, gets every statistic."""
        if len(self.wanted) == 1:
            return self.all
        fitting = (own for name, own in self.wanted.items() if column in matching(columns, name))
        return tuple(dict.fromkeys(s for own in fitting for s in own)) or self.all

    def input(self, given: Input) -> Input:
        return replace(given, needs_clock=any(statistic.needs_clock for statistic in self.all))

    def plan(self, **settings: Any) -> Plan[Record]:
        """What to keep of each run. `settings` are further fields of the plan."""
        short, long = partial(Record, self.all, False), partial(Record, self.all, True)
        # A total or an extreme is about a run from start to end, whatever its cycle.
        averages = any(isinstance(statistic, Poolable) for statistic in self.all)
        return Plan(short, whole_periods=averages, **{"make_long": long, **settings})

    def policy(self, given: Input, steady_state: bool = False) -> Policy:
        return Policy.of(self.input(given), steady_state)

    def read(self, given: Input, policy: Policy | None = None, **settings: Any) -> Reading[Record]:
        """Read what these statistics need."""
        return read(self.input(given), self.plan(**settings), policy)
