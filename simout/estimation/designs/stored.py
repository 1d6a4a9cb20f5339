"""A result of `ci` that was stored as JSON, as the sample of a system."""

import json
import math
import os
from collections.abc import Container, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from simout.caveats import CODES, Effect
from simout.errors import Caveat, DataError, InputError
from simout.estimation.checks.degenerate import constant_runs
from simout.estimation.designs.methods import METHODS
from simout.estimation.designs.units import Units
from simout.estimation.results import Unit
from simout.estimation.runs import Runs
from simout.estimation.samples import Estimate, MeanOfUnits, Sample
from simout.immutable import immutable
from simout.readers.study.manifest import damage_of
from simout.series.feed import Key, RunId, Series
from simout.series.sinks import Summary
from simout.stats.distributions.tails import critical_value
from simout.stats.intervals.guard import Lean, skew_hint
from simout.stats.intervals.interval import Interval
from simout.subjects.reading import Subject
from simout.wording import quoted

NEWEST_SCHEMA = 1
_LARGEST_FILE = 256 << 20
_HEAD = 4096


@immutable
class StoredResult:
    column: str
    group: dict[str, str]
    stat: str
    pooled: bool
    per: float | None
    value_unit: str | None
    time_weighted: bool
    warmup: int
    missing: int
    observations: int
    confidence: float
    estimate: Estimate
    run_values: dict[str, float] | None
    preparation: Sequence[str] | None
    """See `Input.preparation`. The first release did not store it."""

    def sample(self, paired: bool) -> Sample:
        if math.isnan(self.estimate.interval.estimate):
            raise DataError("the stored result has no estimate. Make it again.")
        if self.run_values and not self.pooled:
            return _StoredUnits(self)
        if paired:
            raise DataError(
                "the stored result has no value for each run, so it cannot be paired. Leave out "
                "--paired; or store it again from up to 1,000 runs that --run or their files "
                "name, and without --pooled."
            )
        return _StoredEstimate(self)


def stored_results(path: str) -> list[StoredResult] | None:
    """The results in a file that simout wrote, or None if it is any other file."""
    if not os.path.isfile(path) or os.path.getsize(path) > _LARGEST_FILE:
        return None
    with open(path, "rb") as file:
        # Without the zeros, which UTF-16 from a Windows shell has between the letters.
        head = file.read(_HEAD).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
        if not (
            head.startswith((b"{", b"<<<<<<<"))
            and b'"command"' in head
            and (b'"schema"' in head or b'"inputs"' in head)
        ):
            return None
        file.seek(0)
        text = file.read()
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        if b'"verdict_reason"' in head:
            raise _damaged(path, text, error) from None
        return None
    if not isinstance(document, dict) or not {"schema", "command", "results"} <= document.keys():
        return None
    if document["command"] != "ci" or document["schema"] != NEWEST_SCHEMA:
        raise InputError(
            f"{path} is a result of `simout {document['command']}` in schema {document['schema']}. "
            f"A system can be one of `simout ci --json` in schema {NEWEST_SCHEMA}."
        )
    try:
        wanted = [one for one in document["results"] if one.get("at") is None]
        results = [_parsed(one, path, document.get("preparation")) for one in wanted]
        for stored in results:
            _check_consistency(stored)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise _damaged(path, text, error) from None
    if not results:
        raise InputError(f"{path} holds only probabilities from --at. Store it with --let instead.")
    return results


def _damaged(path: str, text: bytes, error: Exception) -> InputError:
    return InputError(
        f"{path} is a damaged result of simout: {damage_of(text, error)}. Store it again."
    )


def _check_consistency(stored: StoredResult) -> None:
    """A result that was edited by hand may contradict itself."""
    found, column = stored.estimate, quoted(stored.column)
    if math.isnan(value := found.interval.estimate):
        return
    if found.n < 1:
        raise ValueError(f"{column} has an estimate, but its n is {found.n}")
    if found.std < 0 or found.interval.stderr < 0 or found.interval.lower > found.interval.upper:
        raise ValueError(
            f"{column} has a negative spread, or an interval that is the wrong way round"
        )
    if stored.run_values and not stored.pooled:
        values = np.array([x for x in stored.run_values.values() if not math.isnan(x)])
        if len(values) != found.n:
            raise ValueError(f"{column} has {len(values):,} run_values, but its n is {found.n:,}")
        if not abs(np.mean(values / 2) - value / 2) <= 1e-6 * np.abs(values).max():
            raise ValueError(f"the estimate of {column} is not the mean of its run_values")


def _parsed(fields: Mapping[str, Any], path: str, preparation: Any) -> StoredResult:
    """The fields that the first release lacked are optional."""

    def number(name: str) -> float:
        return math.nan if fields.get(name) is None else float(fields[name])

    def between(lower: str, upper: str) -> Interval:
        return Interval.between(number("estimate"), number("stderr"), number(lower), number(upper))

    unit: Unit = "run" if fields["unit"] == "run" else "observation"
    values = fields.get("run_values")
    return StoredResult(
        str(fields["column"]),
        {str(name): str(level) for name, level in fields["group"].items()},
        str(fields.get("stat", "mean")),
        bool(fields.get("pooled")),
        fields.get("per") and number("per"),
        fields.get("value_unit"),
        bool(fields["time_weighted"]),
        int(fields["warmup"]),
        int(fields["missing"]),
        int(fields["observations"]),
        number("individual_confidence"),
        Estimate(
            interval=between("lower", "upper"),
            gate=between("gate_lower", "gate_upper"),
            method=str(fields["method"]),
            n=int(fields["n"]),
            unit=unit,
            df=number("df"),
            std=number("std"),
            warnings=tuple(_warning(w, bool(fields["reliable"]), path) for w in fields["warnings"]),
        ),
        values and {str(run): math.nan if x is None else float(x) for run, x in values.items()},
        None if preparation is None else tuple(map(str, preparation)),
    )


def _warning(fields: Mapping[str, Any], reliable: bool, path: str) -> Caveat:
    code = str(fields["code"])
    effect = CODES[code].effect if code in CODES else Effect.MARKS
    unreliable = effect is Effect.MARKS and not reliable
    grave = effect is not Effect.NONE and code in CODES and not CODES[code].mild
    holds = bool(fields.get("holds_gate", unreliable or grave))
    return Caveat(code, f"In {path}: {fields['message']}", unreliable and holds, holds)


def _carried(estimate: Estimate) -> tuple[Caveat, ...]:
    """What concerns the stored interval alone, or is found again from the values, is left out."""
    flat = ("constant", "identical-runs") if estimate.std == 0 else ()
    own = ("skewed", "small-sample", "wrong-sigma", *flat)
    return tuple(warning for warning in estimate.warnings if warning.code not in own)


class _StoredUnits(Units):
    """The runs were checked when the result was made."""

    is_stored = True

    def __init__(self, stored: StoredResult) -> None:
        self._stored, runs = stored, []
        for name, value in (stored.run_values or {}).items():
            summary = Summary.of(np.array([] if math.isnan(value) else [value]))
            runs.append(Series(Key(stored.column, (), RunId(0, "", name)), summary, n=summary.n))
        super().__init__(Runs(Subject(stored.column, stored.group, runs)))
        self.doubts = _carried(stored.estimate)

    def only(self, names: Container[str]) -> Units:
        values = {name: x for name, x in (self._stored.run_values or {}).items() if name in names}
        return _StoredUnits(replace(self._stored, run_values=values))

    def flaws(self) -> tuple[Caveat, ...]:
        return self.doubts

    def dependence(self) -> tuple[Caveat, ...]:
        return ()


class _StoredEstimate(Sample):
    def __init__(self, stored: StoredResult) -> None:
        self._stored, self._found = stored, stored.estimate
        self.pooled = stored.pooled

    @property
    def value(self) -> float:
        return self._found.interval.estimate

    def as_mean(self) -> MeanOfUnits | None:
        found = self._found
        if found.method not in METHODS:
            return None
        mean, std, n = self.value, found.std, found.n
        lean = Lean.seen(math.nan, n).at_least(Lean(-math.inf, skew_hint(std, mean, n)))
        if found.method == "t" and found.gate.stderr > 0:
            lean = Lean.behind(found.interval, found.gate, n - 1, self._stored.confidence)
        binary = 0 <= mean <= 1 and math.isclose(std * std * (n - 1), mean * (1 - mean) * n)
        warnings = _carried(found)
        if std == 0 and found.unit == "run":
            warnings += (constant_runs(n, self._stored.stat, alike=True),)
        return MeanOfUnits(mean, std, n, found.unit, lean, math.nan, binary, not std > 0, warnings)

    def _at(self, interval: Interval, confidence: float) -> Interval:
        df = self._found.df if self._found.df > 0 else math.inf
        factor = critical_value(confidence, df) / critical_value(self._stored.confidence, df)
        return Interval(
            self.value, interval.stderr, factor * interval.below, factor * interval.above
        )

    def interval(self, confidence: float) -> Interval:
        return self._at(self._found.interval, confidence)

    def gate(self, confidence: float) -> Interval:
        known = self._found.gate.half_width >= 0
        return self._at(self._found.gate if known else self._found.interval, confidence)

    def estimate(self, confidence: float) -> Estimate:
        return replace(self._found, interval=self.interval(confidence), gate=self.gate(confidence))
