"""What to read and how: the options that every command shares."""

import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Literal, Unpack

from simout.errors import OptionError
from simout.immutable import immutable
from simout.options import InputOptions
from simout.readers.base import ReadOptions
from simout.readers.paths import expand, expand_wildcards, skipped
from simout.readers.study.layout import is_study
from simout.series.feed import Cutoff
from simout.series.filters import Filter, clock_value

if TYPE_CHECKING:
    from simout.readers.study.contents import StudyEntry
    from simout.readers.study.labels import FileLabels
    from simout.series.expressions.parsing import Definition

Data = Any
"""A path, an array, a mapping of arrays or a data frame; or a list of these, one to a run."""


@dataclass(frozen=True, slots=True)
class InputFile:
    """One file, or one table in memory."""

    name: str
    argument: int
    """Which of the user's arguments it came from: a directory gives several parts."""
    table: Data = None
    labels: "FileLabels | None" = None
    """The scenario and the replication, from its study or from `--name`."""


class BesideDefaults(tuple[str, ...]):
    """As the option `column`: these are read in addition to the default selection."""


class OnlyRequired(tuple[str, ...]):
    """As the option `column`: the requirements chose these, and the user chose none."""


@immutable
class Input:
    """The files or tables to analyse, with the options that say how to read them."""

    arguments: tuple[str, ...]
    parts: tuple[InputFile, ...]
    read: ReadOptions
    skipped: tuple[str, ...] = ()
    """The files and folders in a directory that are not read."""
    studies: "tuple[StudyEntry, ...]" = ()
    """The arguments that are folders of `simout run`."""
    columns: tuple[str, ...] = ()
    required: tuple[str, ...] = ()
    """Columns that requirements name, where the default selection is wanted too."""
    only_required: bool = False
    """The requirements chose the `columns`, so the user has not ruled out the others."""
    run: str | None = None
    name: str | None = None
    wide: bool = False
    by: tuple[str, ...] = ()
    where: tuple[Filter, ...] = ()
    definitions: "tuple[Definition, ...]" = ()
    """The computed columns, in their order."""
    each: tuple[str, ...] = ()
    """Scenario columns that part a comparison into several, and name no systems."""
    concat: bool = False
    warmup: int | Literal["auto"] | None = None
    time: str | None = None
    warmup_time: float | None = None
    end_time: float | None = None
    time_weighted: bool | None = None
    """None leaves it to the file's format."""
    period: float | None = None
    """The output repeats after this many observations, or units of the clock if one is named."""
    cumulative: Literal["sum", "mean"] | None = None
    scheduler: str | None = None
    needs_clock: bool = False
    """The statistic is about time, so a clock must be found even where nothing is weighted."""
    seeks_clock: bool = False
    """A column that is evidently the clock is used as one, but there need not be any."""
    stand_in: Callable[["Input", Any], Any] | None = None
    """It gives the scan for a plan in place of the files, which have been read already."""

    @classmethod
    def of(cls, data: Data, **options: Unpack[InputOptions]) -> "Input":
        _check(options)
        given: dict[str, Any] = dict(options)
        given.update(na=texts(options.get("na")), jobs=options.get("jobs") or _cores())
        read = ReadOptions(**_fields_among(ReadOptions, given))
        arguments, parts, passed_over, studies = _parts(data)
        if (pattern := options.get("name")) is not None:
            parts = _named(parts, pattern, options.get("run"))
        columns = options.get("column")
        given.update(
            columns=() if isinstance(columns, BesideDefaults) else texts(columns),
            required=tuple(columns) if isinstance(columns, BesideDefaults) else (),
            only_required=isinstance(columns, OnlyRequired),
            by=texts(options.get("by")),
            where=_filters(options.get("where")),
            definitions=_definitions(options.get("let")),
            warmup_time=_moment("--warmup-time", options.get("warmup_time")),
            end_time=_moment("--end-time", options.get("end_time")),
        )
        return cls(arguments, parts, read, passed_over, studies, **_fields_among(cls, given))

    @property
    def asks_for_clock(self) -> bool:
        """Some option or statistic other than weighting by time refers to the clock."""
        return bool(self.time or self.needs_clock or self.warmup_time is not None)

    @property
    def fixed_cutoff(self) -> Cutoff:
        """The warm-up that the user has fixed, if any."""
        return Cutoff(self.warmup if isinstance(self.warmup, int) else 0, self.warmup_time)

    @property
    def preparation(self) -> tuple[str, ...]:
        """The options that change which values are analysed, as a command line has them."""
        return (
            *(f"{definition.option} {definition.typed}" for definition in self.definitions),
            *(f"--where {condition}" for condition in self.where),
            *([f"--cumulative {self.cumulative}"] if self.cumulative else []),
        )

    @property
    def warmup_given(self) -> bool:
        """The user fixed the warm-up, so a command that finds it by default must not."""
        return isinstance(self.warmup, int) or self.warmup_time is not None


def _fields_among(kind: Any, options: Mapping[str, Any]) -> dict[str, Any]:
    return {field.name: options[field.name] for field in fields(kind) if field.name in options}


def _check(options: InputOptions) -> None:
    if unknown := options.keys() - InputOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    warmup = options.get("warmup")
    if warmup not in (None, "auto") and not (isinstance(warmup, int) and warmup >= 0):
        raise OptionError(f"--warmup takes a count of observations or 'auto', not {warmup!r}.")
    if warmup and options.get("warmup_time") is not None:
        raise OptionError("Give the warm-up once: either --warmup or --warmup-time.")
    if (period := options.get("period")) is not None and not 0 < period < math.inf:
        raise OptionError(f"--period must be a number above 0, not {period}.")
    if options.get("cumulative") not in (None, "sum", "mean"):
        raise OptionError(f"--cumulative takes sum or mean, not {options.get('cumulative')!r}.")
    if options.get("wide") and options.get("run"):
        raise OptionError("--wide makes each column a run, and --run names a run column. Use one.")
    if (options.get("jobs") or 1) < 1:
        raise OptionError("--jobs must be at least 1.")


def texts(value: str | int | Sequence[str] | None) -> tuple[str, ...]:
    """A repeatable option, given as one text or several."""
    if value is None:
        return ()
    return (str(value),) if isinstance(value, str | int) else tuple(map(str, value))


def _filters(where: str | Sequence[str] | Mapping[str, Any] | None) -> tuple[Filter, ...]:
    if not isinstance(where, Mapping):
        return tuple(map(Filter.parse, texts(where)))
    for column, value in where.items():
        if hasattr(value, "__len__") and not isinstance(value, str):
            raise OptionError(f"--where takes one value for {column!r}, not {value!r}.")
    return tuple(Filter(str(c), "=", "" if v is None else str(v)) for c, v in where.items())


def _definitions(lets: str | Sequence[str] | Mapping[str, str] | None) -> "tuple[Definition, ...]":
    if not lets:
        return ()
    from simout.series.expressions.parsing import Definition

    if isinstance(lets, Mapping):
        lets = [f"{name}={expression}" for name, expression in lets.items()]
    return tuple(map(Definition.parse, texts(lets)))


def _moment(option: str, value: float | str | None) -> float | None:
    if value is None:
        return None
    moment = clock_value(str(value))
    if moment is None or not math.isfinite(moment):
        raise OptionError(f"{option} takes a number, H:MM:SS or an ISO timestamp, not {value!r}.")
    return moment


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _arguments(items: Sequence[Data]) -> Iterator[Data]:
    """Each file that a wildcard matches is an argument, as it is where the shell expands them."""
    for item in items:
        yield from expand_wildcards(item) if isinstance(item, str) else [item]


def _named(parts: Sequence[InputFile], pattern: str, run: str | None) -> tuple[InputFile, ...]:
    from simout.readers.name_pattern import labels_from_names

    if any(part.table is not None or part.labels or part.name == "-" for part in parts):
        raise OptionError("--name reads the names of files, and not a pipe, a table or a study.")
    labels = labels_from_names(pattern, [part.name for part in parts], run)
    return tuple(replace(part, labels=own) for part, own in zip(parts, labels, strict=True))


def _parts(
    data: Data,
) -> "tuple[tuple[str, ...], tuple[InputFile, ...], tuple[str, ...], tuple[StudyEntry, ...]]":
    if data is None or (isinstance(data, list | tuple) and not data):
        raise OptionError("No data. Name a file, or pipe a table to standard input.")
    several = isinstance(data, list | tuple) and (
        isinstance(data[0], os.PathLike | Iterator)
        or any(hasattr(data[0], mark) for mark in ("__len__", "collect"))
    )
    names: list[str] = []
    parts: list[InputFile] = []
    passed_over: list[str] = []
    studies: list[StudyEntry] = []
    for index, item in enumerate(_arguments(data if several else [data])):
        if isinstance(item, str | os.PathLike) and is_study(os.fspath(item)):
            from simout.readers.study.contents import open_study

            study = open_study(os.fspath(item))
            names.append(study.entry.name)
            parts += [InputFile(file, index, labels=run) for file, run in study.outputs.items()]
            passed_over += study.others
            studies.append(study.entry)
        elif isinstance(item, str | os.PathLike):
            names.append(path := os.fspath(item))
            files = expand(path)
            parts += [InputFile(file, index) for file in files]
            passed_over += skipped(path)
        else:
            names.append(f"data {index + 1}" if several else "data")
            parts.append(InputFile(names[-1], index, item))
    if names.count("-") > 1:
        raise OptionError("Standard input can be read only once. Give '-' once.")
    return tuple(names), tuple(parts), tuple(passed_over), tuple(studies)
