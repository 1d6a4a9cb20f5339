"""What the user requires of the results, as it was written."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

from simout.caveats import CODES
from simout.errors import OptionError
from simout.estimation.goal import Goal
from simout.estimation.options import check_choice, matching
from simout.estimation.results import IntervalResult, Result, Verdict
from simout.estimation.statistics.choice import find_statistic
from simout.immutable import immutable
from simout.series.inputs import texts
from simout.series.scan import WIDE_NAME
from simout.wording import quoted

Numbers = float | str | Sequence[float | str] | None

# The last sign counts, since a column's name may hold one.
_FORM = re.compile(r"(?P<subject>.*[^<>\s])\s*(?P<sign>[<>]=?)(?P<limit>[^<>]*)", re.DOTALL)
_CALL = re.compile(r"(?P<stat>[\w.]+)\((?P<column>.+)\)", re.DOTALL)
_OF_THE_JACKKNIFE = ("variance", "cv", "ratio")


@immutable
class Limit:
    """A bound that the truth must keep."""

    side: Literal["below", "above"]
    number: float
    relative: bool
    """The number is a percentage of the baseline."""
    inclusive: bool = False
    column: str | None = None
    """A name or a glob. Without one, the limit is about every result."""
    stat: str = "mean"
    typed: str = ""
    signed: bool = False
    """It was written with + or -, which marks it as a limit on a difference."""

    @classmethod
    def of_flag(cls, side: Literal["below", "above"], given: float | str) -> "Limit":
        typed = f"--{side} {given}"
        return cls(
            side, *_number(str(given), f"--{side}"), typed=typed, signed=_is_signed(str(given))
        )

    @classmethod
    def parse(cls, text: str, option: str = "--require") -> "Limit":
        typed = f"{option} {quoted(text)}"
        found = _FORM.fullmatch(text.strip())
        if not found or re.search(r"[<>]=?\s*[-+.\d]", re.sub("`.*`", "", found["subject"])):
            raise OptionError(
                f"{typed} is not of the form 'STAT(COL) < X', or the same with >, <= or >=. Give "
                f"one limit to each {option}, and quote it, so that the shell leaves < and > alone."
            )
        stat, column = "mean", found["subject"]
        call = _CALL.fullmatch(column)
        if call and (find_statistic(call["stat"]) or call["stat"] in _OF_THE_JACKKNIFE):
            stat, column = call["stat"].lower(), call["column"].strip()
        if len(column) > 2 and column[0] == column[-1] == "`":
            column = column[1:-1]
        number, relative = _number(found["limit"], f"The limit of {typed}")
        side: Literal["below", "above"] = "below" if found["sign"][0] == "<" else "above"
        inclusive, signed = len(found["sign"]) == 2, _is_signed(found["limit"])
        return cls(side, number, relative, inclusive, column, stat, typed, signed)

    @property
    def bound(self) -> float:
        return self.number / 100 if self.relative else self.number

    @property
    def amount(self) -> str:
        if not self.relative:
            return f"{self.number:.12g}"
        return f"{self.number:+.12g}%" if self.number else "0%"

    def __str__(self) -> str:
        return (
            f"{'<' if self.side == 'below' else '>'}{'=' if self.inclusive else ''} {self.amount}"
        )

    def about(self, columns: Sequence[str]) -> Callable[[Result], bool]:
        """Tells the results that it bounds, among those of these columns."""
        if self.column is None:
            return lambda _: True
        names, statistic = set(matching(columns, self.column)), find_statistic(self.stat)

        def is_about(result: Result) -> bool:
            if result.column not in names or not isinstance(result, IntervalResult):
                return False
            return result.stat == self.stat or (
                bool(statistic) and find_statistic(result.stat) == statistic
            )

        return is_about


def _is_signed(text: str) -> bool:
    return text.strip().startswith(("+", "-", "\N{MINUS SIGN}"))


def _number(text: str, option: str) -> tuple[float, bool]:
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    try:
        number = float(text.removesuffix("%"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise OptionError(f"{option} takes a number, not {text!r}.")
    return number, text.endswith("%")


@immutable
class Requirements:
    limits: tuple[Limit, ...] = ()
    goal: Goal | None = None
    strict: bool = False
    allowed: frozenset[str] = frozenset()
    """The codes of the warnings that do not hold the gate back."""
    fail_on: tuple[str, ...] = ()
    """The codes of the warnings that fail the gate."""
    rare: float | None = None
    """Something that happens in this share of the runs must have had the chance to show."""
    undecided: Verdict | None = None
    """What a gate counts as when only noise leaves it open."""

    @classmethod
    def of(
        cls,
        *,
        below: Numbers = None,
        above: Numbers = None,
        require: str | Sequence[str] | None = None,
        abs_error: float | Sequence[float] | None = None,
        rel_error: float | Sequence[float] | None = None,
        strict: bool = False,
        allow: str | Sequence[str] | None = None,
        fail_on: str | Sequence[str] | None = None,
        rare: float | None = None,
        undecided: Verdict | None = None,
    ) -> "Requirements":
        limits = [Limit.of_flag("below", number) for number in _several(below)]
        limits += [Limit.of_flag("above", number) for number in _several(above)]
        limits += map(Limit.parse, texts(require))
        absolute, relative = (min(_several(e), default=None) for e in (abs_error, rel_error))
        goal = (
            None if absolute is None and relative is None else Goal.of(absolute, relative, math.nan)
        )
        allowed = frozenset(_code("--allow", name) for name in texts(allow))
        failing = tuple(dict.fromkeys(_code("--fail-on", name) for name in texts(fail_on)))
        if both := allowed.intersection(failing):
            raise OptionError(f"--allow and --fail-on both name {quoted(min(both))}. Give one.")
        if rare is not None and not 0 < rare < 1:
            raise OptionError(f"--rare is a share of the runs such as 0.03, not {rare}.")
        check_choice("--undecided", undecided, ("pass", "fail"))
        return cls(tuple(dict.fromkeys(limits)), goal, strict, allowed, failing, rare, undecided)

    def __bool__(self) -> bool:
        return bool(self.limits or self.goal or self.strict or self.fail_on or self.rare)

    @property
    def about_every_result(self) -> bool:
        return bool(self.goal) or any(limit.column is None for limit in self.limits)

    def check_baseline(self, has_baseline: bool) -> None:
        for limit in self.limits:
            if limit.relative and not has_baseline:
                raise OptionError(
                    f"{limit.typed}: a percentage needs the baseline of `compare`. Give a number."
                )

    def selection(
        self, columns: Sequence[str], stat: Any, wide: bool
    ) -> tuple[list[str], dict[str, list[str]]]:
        """The columns to read and the statistics of each, so that no requirement lacks a result."""
        if isinstance(stat, Mapping):
            wanted = {column: list(texts(names)) for column, names in stat.items()}
        else:
            wanted = {column: list(texts(stat) or ["mean"]) for column in columns}
        needed = list(columns)
        for limit in self.limits:
            if limit.column is None:
                continue
            # Where runs or systems are columns, the results are called "value" and no column is.
            nameless = wide or (limit.column == WIDE_NAME and len(columns) > 1)
            for name in (columns or ["*"]) if nameless else [limit.column]:
                common = () if columns or isinstance(stat, Mapping) else texts(stat)
                wanted.setdefault(name, list(common)).append(limit.stat)
            if not nameless and limit.column not in needed:
                needed.append(limit.column)
        return needed, wanted


def _several(given: Any) -> list[Any]:
    if given is None:
        return []
    return list(given) if isinstance(given, list | tuple) else [given]


def _code(option: str, name: str) -> str:
    if name in CODES:
        return name
    from difflib import get_close_matches

    near = "".join(f" Did you mean {quoted(code)}?" for code in get_close_matches(name, CODES, 1))
    raise OptionError(
        f"{option} takes the code of a warning, and {quoted(name)} is none.{near} The verdict "
        "names the codes that hold it back."
    )
