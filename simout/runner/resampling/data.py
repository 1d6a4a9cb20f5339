"""The observed data of one input, and its bootstrap samples."""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import closing
from functools import cached_property
from typing import Any

import numpy as np

from simout.arrays import Floats, Ints
from simout.caveats import TOLERABLE, caveat
from simout.errors import Caveat, DataError, InputError, OptionError
from simout.estimation.checks.independence import correlated_rows
from simout.experiments.hypercube_plan import empirical_source
from simout.readers.base import ReadOptions, Request, Source
from simout.readers.memory import memory_source
from simout.readers.opening import open_source
from simout.runner.project_files import state_of
from simout.series.bookkeeping import bookkeeping
from simout.series.names import one_column
from simout.series.sinks import Summary
from simout.stats.input_uncertainty import Features
from simout.wording import counted, quoted

_FEWEST_ROWS, _ENOUGH_ROWS, _MOST_ROWS = 5, 30, 2_000_000
_MOST_FEATURES, _COMMON_WORDS = 8, 2


class ObservedData:
    """A table that is held in memory. Sample 0 is the table as it is."""

    def __init__(self, name: str, given: Any, seed: int) -> None:
        """`given` is FILE, FILE:COLUMN, an array or a table."""
        self.name, self._seed, self._given = name, seed, given
        self.path: str | None = None
        self.column: str | None = None
        """The one column that is wanted, if a column is named or the data are a plain list."""
        wanted = None
        if isinstance(given, str | os.PathLike):
            self.path, wanted = empirical_source(os.fspath(given))
            if not os.path.isfile(self.path):
                raise InputError(f"--resample {name}: {self.path} is not a file. Check the path.")
            self._absolute = os.path.abspath(self.path)
            self._state = state_of(self._absolute)
        source = (
            open_source(self.path, ReadOptions())
            if self.path
            else memory_source(given, name, False)
        )
        with closing(source):
            if wanted is not None:
                self.column = one_column(source, wanted, "--resample").name
            elif len(source.columns) == 1 and not source.columns[0].named:
                self.column = source.columns[0].name
            self._columns = _read(source, self.column)
        self._layout, self._losses = source.layout, tuple(source.ledger.caveats)
        skipped = {} if self.column else bookkeeping(source.columns, wide=False)
        self._measured = [column for column in self._columns if column not in skipped]
        self.rows = len(next(iter(self._columns.values())))
        known = self._known_rows
        if known < _FEWEST_ROWS:
            raise DataError(
                f"--resample {name}: {counted(known, 'row')} cannot show the error of the data. "
                f"Record {_ENOUGH_ROWS} or more."
            )

    @property
    def _known_rows(self) -> int:
        values = self.numbers
        return self.rows if values is None else int(np.isfinite(values).sum())

    @property
    def numbers(self) -> Floats | None:
        """The values of the only column, if it holds numbers."""
        first, *others = self._columns.values()
        return first if not others and first.dtype == float else None

    def picks(self, sample: int) -> Ints:
        """The rows of a sample. They depend on no other input, and on no scenario."""
        if not sample:
            return np.arange(self.rows)
        own = int.from_bytes(hashlib.sha256(self.name.encode()).digest()[:8], "big")
        return np.random.default_rng([self._seed, own, sample]).integers(self.rows, size=self.rows)

    @cached_property
    def digest(self) -> str:
        """Of the data, and of the way in which their samples are drawn."""
        digest = hashlib.sha256(repr((self.column, self.picks(1)[:100].tolist())).encode())
        if self.path:
            with open(self._absolute, "rb") as file:
                digest.update(hashlib.file_digest(file, "sha256").digest())
        for name, values in self._columns.items():
            digest.update(name.encode() + values.tobytes())
        return digest.hexdigest()

    def check_unchanged(self) -> None:
        if self.path and state_of(self._absolute) != self._state:
            raise InputError(
                f"{self.path} has changed while the runs were made. Repeat the line, and keep the "
                "simulator from writing to it."
            )

    def for_python(self, sample: int) -> Any:
        """An array for one column, and else a table of the kind that was given."""
        picks, given = self.picks(sample), self._given
        if self.column:
            values = self._columns[self.column][picks]
            return values[np.isfinite(values)] if values.dtype == float else values
        if hasattr(given, "iloc"):
            return given.iloc[picks].reset_index(drop=True)
        if isinstance(given, np.ndarray) or hasattr(given, "get_columns"):
            return given[picks]
        if hasattr(given, "num_rows"):
            return given.take(picks)
        if isinstance(given, Mapping):
            return {name: np.asarray(values)[picks] for name, values in given.items()}
        return {name: values[picks] for name, values in self._columns.items()}

    def moments(self, sample: int) -> dict[str, float]:
        """The placeholders {NAME.mean} and {NAME.std}."""
        if (values := self.numbers) is None:
            return {}
        values = values[self.picks(sample)]
        values = values[np.isfinite(values)]
        mean, std = float(values.mean()), float(values.std(ddof=1))
        return {f"{self.name}.mean": mean, f"{self.name}.std": std}

    @cached_property
    def _lines(self) -> tuple[bytes, list[bytes]]:
        """What stands above the rows of a text file, and the line of each row."""
        with open(self._absolute, "rb") as file:
            lines = file.read().splitlines(keepends=True)
        above = int(self._layout.get("skipped_lines", 0))
        places = [i for i, line in enumerate(lines) if i >= above and line.strip()[:1] not in b"#"]
        is_plain = "compression" not in self._layout and "encoding" in self._layout
        is_plain &= not str(self._layout.get("encoding")).startswith(("utf-16", "utf-32"))
        if not (is_plain and 0 <= len(places) - self.rows <= bool(self._layout.get("header"))):
            raise OptionError(
                f"A sample of {self.path} cannot be written in the same form. Save it as Parquet, "
                "or as plain text with one line for each row and nothing below them."
            )
        places = places[-self.rows :]
        ending = b"\r\n" if lines[0].endswith(b"\r\n") else b"\n"
        rows = [lines[i].removeprefix(b"\xef\xbb\xbf").rstrip(b"\r\n") + ending for i in places]
        return b"".join(lines[: places[0]]), rows

    def check_writable(self) -> None:
        if not self.path:
            raise OptionError(f"{{{self.name}}} stands for a file. Give --resample a path.")
        if self._layout.get("format") != "parquet":
            assert self._lines

    def write(self, sample: int, path: str) -> None:
        """Whole or not at all, since several runs may want the same sample at once."""
        os.makedirs(os.path.dirname(path), exist_ok=True)
        draft = os.path.join(os.path.dirname(path), f".{os.urandom(8).hex()}")
        if self._layout.get("format") == "parquet":
            import pyarrow.parquet as pq

            pq.write_table(pq.read_table(self._absolute).take(self.picks(sample)), draft)
        else:
            head, rows = self._lines
            with open(draft, "wb") as file:
                file.write(head + b"".join(map(rows.__getitem__, self.picks(sample).tolist())))
                file.flush()
                os.fsync(file.fileno())
        os.replace(draft, path)

    @cached_property
    def _scores(self) -> Floats:
        """For each row, uncorrelated measures of it: the values first, and then their squares."""
        plain, squares = [], []
        for values in (self._columns[name] for name in self._measured[:_MOST_FEATURES]):
            if values.dtype != float:
                words, counts = np.unique(values, return_counts=True)
                plain += [
                    1.0 * (values == word) for word in words[np.argsort(-counts)[:_COMMON_WORDS]]
                ]
            elif (known := np.isfinite(values)).any() and values[known].any():
                scaled = values / np.abs(values[known]).max()
                plain.append(np.where(known, scaled - scaled[known].mean(), 0.0))
                squares.append(plain[-1] ** 2)
        matrix = np.column_stack([np.ones(self.rows), *[*plain, *squares][:_MOST_FEATURES]])
        q, r = np.linalg.qr(matrix[:, : self.rows - 1])
        is_new = np.abs(np.diag(r)) > 1e-9 * np.linalg.norm(matrix[:, : self.rows - 1], axis=0)
        scores: Floats = q[:, is_new][:, 1:]
        return scores

    def features(self, samples: int) -> Features:
        sums = [self._scores[self.picks(sample)].sum(axis=0) for sample in range(1, samples + 1)]
        return Features(np.reshape(sums, (samples, self._scores.shape[1])), self._known_rows)

    def warnings(self) -> Iterator[Caveat]:
        """A bootstrap takes the rows as independent, and as enough to stand for their source."""
        yield from self._losses
        whose, known = f"the data of {quoted(self.name)}", self._known_rows
        if missing := self.rows - known:
            message = f"Skipped {counted(missing, 'missing value')} in {whose}. Fill them in."
            yield caveat("missing", message, mild=missing <= TOLERABLE * self.rows)
        if known < _ENOUGH_ROWS:
            yield caveat(
                "too-short",
                f"The {counted(known, 'row')} in {whose} are too few to show their own error, so "
                f"the interval is too narrow. Record {_ENOUGH_ROWS} or more.",
            )
        for name in self._measured:
            if (values := self._columns[name]).dtype != float:
                continue
            summary = Summary.of(values[np.isfinite(values)])
            for found in correlated_rows(summary) if summary.n >= _FEWEST_ROWS else ():
                if (found.p_value or 0.0) < 0.01 / len(self._measured):
                    message = (
                        f"In {whose}, the rows of {quoted(name)} are correlated (lag 1: "
                        f"{summary.moments.lag1:.2f}), and the samples take them as independent. "
                        "Resample rows that lie far apart, or one row for each day; for arrivals, "
                        "the gaps and not the times."
                    )
                    yield caveat("correlated", message, leeway=found.leeway)


def _read(source: Source, only: str | None) -> dict[str, Any]:
    """Each column as floats, or as text."""
    columns = [column for column in source.columns if only in (None, column.name)]
    texts = tuple(column.name for column in columns if column.kind == "text")
    numbers = tuple(column.name for column in columns if column.kind != "text")
    pieces: dict[str, list[Any]] = {column.name: [] for column in columns}
    rows = 0
    for chunk in source.chunks(Request(numbers, texts)):
        for name, bad in chunk.bad.items():
            row = int(bad.rows[0])
            raise InputError(
                f"{chunk.locate(row)}: {quoted(bad.text(row))} in column {quoted(name)} is not a "
                "number. Mend it, or leave the cell empty."
            )
        for name in numbers:
            pieces[name].append(chunk.numbers.get(name, np.full(chunk.rows, np.nan)))
        for name in texts:
            pieces[name].append(np.array(chunk.labels[name].names)[chunk.labels[name].codes])
        if (rows := rows + chunk.rows) > _MOST_ROWS:
            raise OptionError(
                f"{source.name} has more than {_MOST_ROWS:,} rows, too many to resample. So many "
                "add little error: name the file in the command instead."
            )
    return {name: np.concatenate(own) if own else np.empty(0) for name, own in pieces.items()}
