"""Which factors an output depends on, from runs at any varied inputs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from functools import partial
from typing import NamedTuple, Unpack

import numpy as np

from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.options import check_confidence
from simout.estimation.reporting import Answers, identity, make_report, statistic_fields
from simout.estimation.results import UNPUBLISHED, IntervalResult, Report
from simout.estimation.runs import Record, require_data
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.experiments import plan_layout
from simout.experiments.plan_layout import PlanColumns
from simout.experiments.run_table import RunTable
from simout.experiments.scenarios import level_value, whole_subjects
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data, Input, texts
from simout.series.scan import Plan
from simout.series.sinks import Recording
from simout.stats.sensitivity.basis import Basis, Factor
from simout.stats.sensitivity.dependence import strongest_dependence
from simout.stats.sensitivity.indices import Indices, sobol_indices
from simout.subjects.losses import missing_values
from simout.subjects.reading import Reading, read
from simout.wording import counted, listed, quoted

_FEWEST_RUNS, _RUNS_FOR_EACH = 40, 10
_MOST_WORDS, _MOST_FACTORS = 50, 100
_WELL_EXPLAINED, _LEAST_EXPLAINED, _MOST_MISSED = 0.5, 0.25, 0.1
_FEWEST_CARRIERS = 5
_MONOTONE = 0.9
_DRAWN, _MOST_DOTS = 3, 1000


class Scatter(NamedTuple):
    """The output against one factor, for a figure."""

    runs: Sequence[tuple[float, float]]
    mean: Sequence[tuple[float, float]]
    """The mean response at each level, over the other factors."""
    words: Sequence[str]
    """The levels that stand at 0, 1, 2 and so on, if they are not numbers."""


@dataclass(frozen=True, kw_only=True)
class SensitivityResult(IntervalResult):
    """The estimate is Sobol's first-order index of one factor.

    That is the share of the variance of the mean response which the factor explains alone. The
    seed's noise is no part of that variance.
    """

    factor: str = ""
    total: float = math.nan
    total_lower: float = math.nan
    total_upper: float = math.nan
    """The total index: the share of the factor with all its interactions."""
    direction: str = "mixed"
    """How the output goes as the factor rises: "up", "down" or "mixed"."""
    explained: float = math.nan
    """The cross-validated share of the output's variance that the factors account for."""
    warmup: int = 0
    scatter: Scatter | None = field(default=None, repr=False, compare=False, metadata=UNPUBLISHED)
    """Only the leading factors have one."""
    is_numeric: bool = field(default=True, repr=False, compare=False, metadata=UNPUBLISHED)

    @property
    def details(self) -> Sequence[str]:
        return [f"in the share of {quoted(self.factor)}"] if self.factor else []


@command("sensitivity", intervals=False)
def sensitivity(
    data: Data,
    *,
    factor: str | Sequence[str] = (),
    stat: StatisticNames = (),
    per: float | None = None,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[SensitivityResult]:
    """Split the variance of each output among the factors, by Sobol's indices.

    The runs need no special design, but their factors must vary independently. There is one
    result for each output and factor, the greatest total index first.

    Args:
        factor: The columns of the factors, or globs; by default those of a plan or study.

    Example:
        >>> import numpy as np
        >>> a, b = np.random.default_rng(1).random((2, 200))
        >>> found = sensitivity({"a": a, "b": b, "y": a - 3 * b}, factor=["a", "b"])
        >>> found[0].factor, round(found[0].estimate, 1), found[0].direction
        ('b', 0.9, 'down')
    """
    check_confidence(confidence)
    given, choice = input_of(data, options), Choice.of(stat, per)
    layout = plan_layout.declared_layout(given)
    factors = _factors(given, layout, texts(factor))
    notes = [] if factor else [f"The factors are {listed(map(quoted, factors))}."]
    block = layout.block if layout and layout.block not in (*given.by, *factors) else None
    labels = [*factors, *filter(None, [block])]
    reading = _read(replace(given, by=(*given.by, *labels)), choice)
    answers: Answers[SensitivityResult] = Answers()
    for subject in whole_subjects(reading, len(labels)):
        for statistic in choice.of_column(subject.column, reading.columns):
            blank = SensitivityResult(**identity(subject), **statistic_fields(statistic, False))
            warnings = (*subject.warnings, *missing_values(subject))
            try:
                require_data(subject)
                table = RunTable.of(subject, len(labels), statistic, bool(block))
                blank = replace(blank, warmup=subject.warmup, confidence=confidence)
                answers.add(_results(blank, table, notes), warnings)
            except DataError as error:
                answers.refuse([replace(blank, n=subject.n)], error, warnings)
    return make_report("sensitivity", reading, answers.checked(), notes)


def _factors(given: Input, layout: PlanColumns | None, named: Sequence[str]) -> list[str]:
    declared = layout.factors if layout else ()
    if not named:
        if found := [name for name in declared if name not in given.by]:
            return found
        raise OptionError(
            "Which columns are the factors? Name each with --factor COL, or several with a glob. "
            "They are known without it only in a study, or a file that `simout plan` began."
        )
    if not any(mark in name for name in named for mark in "*?"):
        return list(named)
    source = None if given.studies else plan_layout.first_source(given)
    columns = [column.name for column in source.columns] if source else declared
    matches = ([c for c in columns if fnmatchcase(c, name)] or [name] for name in named)
    return list(dict.fromkeys(name for own in matches for name in own))


def _record(choice: Choice, weighted: bool) -> Record:
    record = Record(choice.all, False, weighted)
    record.recording = record.recording or Recording(weighted)
    return record


def _read(given: Input, choice: Choice) -> Reading[Record]:
    """Rows at the same levels may be runs of their own, so their values are kept."""
    has_runs = given.run or given.studies
    plan = choice.plan(make_long=None) if has_runs else Plan(partial(_record, choice))
    reading = plan_layout.without_plan_columns(read(choice.input(given), plan))
    scan = reading.scan
    if all(run.n <= 1 for run in scan.series.values()) or plan_layout.plan_layout([*scan.offered]):
        scan.caveats = {w: None for w in scan.caveats if w.code != "run-column"}
    return reading


def _results(
    blank: SensitivityResult, table: RunTable, notes: list[str]
) -> list[SensitivityResult]:
    names = _varied(table, notes)
    basis = Basis([Factor(table.levels[name], name not in table.words) for name in names])
    indices = sobol_indices(basis, table.values, blank.confidence, table.seeds)
    blank = replace(
        blank,
        n=len(table.values),
        unit="run",
        method="polynomial-chaos",
        explained=indices.explained,
        warnings=(*table.warnings, *_doubts(table, names, basis, indices)),
    )
    results = []
    order = sorted(range(len(names)), key=lambda i: (-indices.total[i][0], -indices.total[i][2]))
    for rank, index in enumerate(order):
        name, first, total = names[index], indices.first[index], indices.total[index]
        levels, effect = table.levels[name], indices.main_effects[:, index]
        is_drawn = rank < _DRAWN and (total.estimate > 0.01 or not rank)
        result = replace(
            blank,
            factor=name,
            estimate=first.estimate,
            lower=first.lower,
            upper=first.upper,
            half_width=max(first.upper - first.estimate, first.estimate - first.lower),
            total=total.estimate,
            total_lower=total.lower,
            total_upper=total.upper,
            direction="mixed" if name in table.words else _direction(levels, effect),
            scatter=_scatter(table, name, effect) if is_drawn else None,
            is_numeric=name not in table.words,
        )
        results.append(result)
    return results


def _varied(table: RunTable, notes: list[str]) -> list[str]:
    """The factors that have more than one level, if the runs can be analysed at all."""
    n = len(table.values)
    names = [name for name, levels in table.levels.items() if n and levels.min() < levels.max()]
    if n < max(len(names) + 3, 6):
        raise DataError(
            f"{counted(n, 'run')} cannot show the shares of {counted(len(table.levels), 'factor')}."
            f" Make at least {_enough_runs(len(table.levels)):,}, as with `simout plan lhs`."
        )
    if not names:
        raise DataError("no factor varies. Make runs at varied inputs, as `simout plan lhs` does.")
    if len(names) > _MOST_FACTORS:
        raise OptionError(f"There are more than {_MOST_FACTORS} factors. Name fewer.")
    if table.values.min() == table.values.max():
        raise DataError("it is the same in every run, so it has no variance to share out.")
    for name, words in table.words.items():
        if len(words) > min(_MOST_WORDS, max(n // 2, 2)):
            odd = next((word for word in words if isinstance(level_value(word), str)), words[0])
            raise DataError(
                f"factor {quoted(name)} has {len(words):,} levels, too many for words, and "
                f"{quoted(odd)} is not a number. Mend that, or name other factors with --factor."
            )
    if fixed := [quoted(name) for name in table.levels if name not in names]:
        notes.append(f"With only one level, {listed(fixed)} cannot have a share.")
    return names


def _enough_runs(factors: int) -> int:
    return max(_FEWEST_RUNS, _RUNS_FOR_EACH * factors)


def _doubts(table: RunTable, names: list[str], basis: Basis, indices: Indices) -> Iterator[Caveat]:
    n, enough = len(table.values), _enough_runs(len(names))
    if found := strongest_dependence(basis):
        yield caveat(
            "correlated-factors",
            f"Factor {quoted(names[found.factor])} goes with the others, most of all with "
            f"{quoted(names[found.closest])} (correlation {found.correlation:.2f}), so the "
            "variance cannot be split among them. Vary the factors independently, or name only "
            "one of those that go together. Runs that fail in one corner can do this too.",
        )
    # Where the same levels were run again, the fit's misses are measured and the rest is noise.
    points = len(np.unique(basis.ranks, axis=0))
    is_noise_known = 2 * points <= n
    squares = ((scaled := table.values / np.abs(table.values).max()) - scaled.mean()) ** 2
    if n < enough:
        yield caveat(
            "too-short",
            f"{counted(n, 'run')} are too few for {counted(len(names), 'factor')}. Make at least "
            f"{enough:,}; for a small factorial design, use `simout effects`.",
        )
    elif squares.sum() ** 2 < _FEWEST_CARRIERS * np.sum(squares**2):
        yield caveat(
            "heavy-tails",
            "A few extreme runs carry the output's variance, so other runs would give other "
            "shares. Analyse its logarithm, as in --let 'y=log(wait)', or make more runs.",
        )
    elif indices.missed > _MOST_MISSED:
        yield caveat(
            "poor-fit",
            f"The fit misses at least {indices.missed:.0%} of what the factors do: runs that lie "
            "close together depart from it alike. Make more runs, narrow the ranges, or analyse "
            "the output's logarithm with --let.",
        )
    elif indices.explained < _WELL_EXPLAINED and not is_noise_known:
        yield caveat(
            "poor-fit",
            f"The factors explain only {indices.explained:.0%} of the output's variance. The rest "
            "is noise, a factor that is not named, or a shape that the fit misses. Make longer "
            "runs, or run each row with two seeds, which tells these apart.",
            mild=indices.explained >= _LEAST_EXPLAINED,
        )


def _direction(levels: Floats, effect: Floats) -> str:
    """It is up or down if a curve that only rises, or only falls, has most of the main effect."""
    from scipy.optimize import isotonic_regression  # slow to import

    curve = effect[np.argsort(levels, kind="stable")]
    if curve.min() < curve.max():
        curve = curve / np.abs(curve).max()
        for name, rising in (("up", True), ("down", False)):
            if isotonic_regression(curve, increasing=rising).x.var() > _MONOTONE * curve.var():
                return name
    return "mixed"


def _scatter(table: RunTable, name: str, effect: Floats) -> Scatter:
    levels = table.levels[name]
    shown = np.random.default_rng(0).permutation(len(levels))[:_MOST_DOTS]
    along = shown[np.unique(levels[shown], return_index=True)[1]]
    return Scatter(
        list(zip(levels[shown].tolist(), table.values[shown].tolist(), strict=True)),
        list(zip(levels[along].tolist(), effect[along].tolist(), strict=True)),
        table.words.get(name, ()),
    )
