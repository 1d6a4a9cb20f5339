"""Main effects and interactions of a factorial design."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.designs.design import Design
from simout.estimation.options import check_choice, check_confidence
from simout.estimation.reporting import (
    Answers,
    identity,
    make_report,
    statistic_fields,
    warned,
)
from simout.estimation.results import UNPUBLISHED, IntervalResult, Report, interval_fields
from simout.estimation.runs import require_data
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.experiments import plan_layout
from simout.experiments.design import Factorial, Terms, choose_terms, design_of
from simout.experiments.design_model import DesignModel, LevelMean
from simout.experiments.scenarios import Parts, part_warnings, parts_of, whole_subjects
from simout.gates.api import Options, command, input_of
from simout.series.inputs import Data, Input
from simout.stats.experiments.aliasing import Term
from simout.stats.intervals.guard import Lean, guarded
from simout.stats.intervals.interval import Interval
from simout.subjects.reading import Reading
from simout.wording import listed, quoted

METHODS = ("auto", "pooled", "separate")
_MOST_DRAWN = 3

_CONFOUNDED = caveat(
    "confounded",
    "A factor never changes within a block, so its effect cannot be told from theirs. Run its "
    "levels in the same blocks, or leave out --block.",
)


@dataclass(frozen=True, kw_only=True)
class EffectsResult(IntervalResult):
    """The estimate is the mean where the term is high, minus the mean where it is low.

    A term with a factor of more than two levels has no such estimate: it has the F test and, if
    it is a main effect, `levels`.
    """

    term: str = ""
    factors: tuple[str, ...] = ()
    aliases: tuple[str, ...] = ()
    """Terms whose effects are in this estimate too, each with its sign."""
    low: str | None = None
    high: str | None = None
    levels: tuple[LevelMean, ...] = ()
    f_statistic: float = math.nan
    df_term: float = math.nan
    df: float = math.nan
    p_value: float = math.nan
    significant: bool = False
    """This term's own test rejects. False does not mean that there is no effect."""
    mean: float = math.nan
    """The mean of the response over the whole design."""
    scenarios: int = 0
    blocks: int = 0
    warmup: int = 0
    cells: Mapping[tuple[str, str], Interval] = field(
        default_factory=dict, repr=False, compare=False, metadata=UNPUBLISHED
    )
    """The mean at each pair of levels, for an interaction of two factors that has a figure."""

    @property
    def full_name(self) -> str:
        """The term with its shortest alias, such as "A:B = C:D"."""
        return " = ".join([self.term, *self.aliases[:1], *["..."] * (len(self.aliases) > 1)])

    @property
    def details(self) -> Sequence[str]:
        return [f"in the effect of {quoted(self.full_name)}"] if self.term else []


@command("effects")
def effects(
    data: Data,
    *,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    factor: str | Sequence[str] = (),
    block: str | None = None,
    low: Mapping[str, str | float] | None = None,
    order: int | None = None,
    method: str = "auto",
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[EffectsResult]:
    """Estimate the main effects and interactions of a factorial design, by least squares.

    There is one result for each term of each response.

    Args:
        factor: The columns of the factors; by default those of a file that `plan` began.
        block: The column whose equal values mark runs that share a seed or a setting.
        low: The low level of some factors; by default the smaller number, or by meaning.
        order: Take interactions of more factors than this as noise.
        method: "pooled" for one variance, "separate" for several, or "auto".

    Example:
        >>> runs = {"servers": [1, 1, 2, 2], "wait": [9.0, 11.0, 3.0, 5.0]}
        >>> effects(runs, factor="servers")[0].estimate
        -6.0
    """
    check_confidence(confidence)
    check_choice("--method", method, METHODS)
    if order is not None and order < 1:
        raise OptionError("--order must be at least 1, which gives the main effects alone.")
    given = input_of(data, options)
    factors = [factor] if isinstance(factor, str) else [str(name) for name in factor]
    lows = {name: str(level) for name, level in (low or {}).items()}
    request = _Request(factors, block, lows, order, method, confidence, named=bool(factors))
    if not factors:
        request.take_declared(given)
    choice = Choice.of(stat, per, pooled)
    given = replace(given, by=(*given.by, *request.labels))
    reading, design = choice.read(given, make_long=None), Design(pooled=pooled)
    reading = plan_layout.without_plan_columns(reading)
    _mend_hints(reading, request)
    subjects = whole_subjects(reading, len(request.labels))
    answers: Answers[EffectsResult] = Answers()
    for subject in subjects:
        for statistic in choice.of_column(subject.column, reading.columns):
            blank = EffectsResult(**identity(subject), **statistic_fields(statistic, pooled))
            warnings = part_warnings(subject, len(request.labels), statistic)
            try:
                require_data(subject)
                parts = parts_of(
                    subject, len(request.labels), statistic, design, bool(request.block)
                )
                answers.add(
                    request.analyse(replace(blank, warmup=subject.warmup), parts),
                    warnings,
                )
            except DataError as error:
                answers.refuse([replace(blank, n=subject.n)], error, warnings)
    results = answers.checked()
    return make_report("effects", reading, results, request.notes)


@dataclass
class _Request:
    factors: list[str]
    block: str | None
    low: dict[str, str]
    order: int | None
    method: str
    confidence: float
    named: bool
    notes: list[str] = field(default_factory=list)

    @property
    def labels(self) -> list[str]:
        return [*self.factors, *filter(None, [self.block])]

    def take_declared(self, given: Input) -> None:
        layout = plan_layout.declared_layout(given)
        if layout and layout.factorial:
            self.factors = [name for name in layout.factors if name not in (*given.by, self.block)]
            self.block = self.block or layout.block
        if not self.factors:
            raise OptionError(
                "Which columns are the factors? Name each with --factor COL. They are known "
                "without it only in a file (not a pipe) that `simout plan factorial` began."
            )

    def analyse(self, blank: EffectsResult, parts: Parts) -> list[EffectsResult]:
        known = {name.strip().casefold() for name in parts.names[: len(self.factors)]}
        if stray := [name for name in self.low if name.strip().casefold() not in known]:
            raise OptionError(f"--low names {quoted(stray[0])}, which is not one of the factors.")
        design = design_of(parts, bool(self.block), self.low, self.named)
        terms = choose_terms(design, self.order)
        if not self.named:
            blocks = f", in blocks by {quoted(self.block)}" if self.block else ""
            self.notes.append(f"The factors are {listed(map(quoted, design.factors))}{blocks}.")
        self.notes += _notes(design, terms)
        model = DesignModel.of(design, terms, self.method, self.confidence)
        blank = replace(
            blank,
            n=round(design.grid.counts.sum()),
            unit=parts.unit,
            mean=design.frame.value(model.fit.coefficients[-1]),
            scenarios=len(design.codes),
            blocks=len(model.fit.block_means) if self.block else 0,
            warnings=(*parts.warnings, *terms.warnings, *model.warnings),
        )
        lost = [term for term in terms.confounded if len(term) == 1]
        ordered = sorted([*lost, *terms.columns], key=lambda term: (len(term), term))
        results = [
            warned(_named(blank, model, term), _CONFOUNDED)
            if term in lost
            else _estimated(_named(blank, model, term), model, term)
            for term in ordered
        ]
        for index in _interactions_to_draw(results):
            results[index] = replace(results[index], cells=model.cell_means(ordered[index]))
        return results


def _interactions_to_draw(results: Sequence[EffectsResult]) -> list[int]:
    """The places of the clearest interactions of two factors; if none is clear, of the largest."""

    def weakness(index: int) -> float:
        result = results[index]
        return -abs(result.estimate) if math.isnan(result.p_value) else result.p_value

    pairs = sorted((i for i, r in enumerate(results) if len(r.factors) == 2), key=weakness)
    return [index for index in pairs[:_MOST_DRAWN] if results[index].significant] or pairs[:1]


def _named(blank: EffectsResult, model: DesignModel, term: Term) -> EffectsResult:
    design, aliases = model.design, model.terms.aliasing.aliases[term]
    result = replace(
        blank,
        term=design.name(term),
        factors=tuple(design.factors[index] for index in term),
        aliases=tuple(design.name(alias, sign) for sign, alias in aliases),
    )
    if len(term) == 1 and len(levels := design.levels[term[0]]) == 2:
        result = replace(result, low=levels[0], high=levels[1])
    if twins := [quoted(design.name(alias)) for _, alias in aliases if len(alias) == 1]:
        message = (
            f"{listed([quoted(result.term), *twins])} always change together, so the effect may "
            "be that of either. Run scenarios in which they differ, or name only one."
        )
        result = warned(result, caveat("aliased-factors", message))
    return result


def _estimated(result: EffectsResult, model: DesignModel, term: Term) -> EffectsResult:
    effect = model.effect(term)
    # An effect is a balanced difference, in which most of the skew cancels.
    lean = Lean.seen(math.nan, result.n, pairs=True)
    gate = guarded(effect.interval, effect.test.df, lean, model.confidence)
    result = replace(
        result,
        **interval_fields(effect.interval, model.confidence, model.method, gate),
        levels=model.level_means(term),
        f_statistic=effect.test.f,
        df_term=effect.test.df_term,
        df=effect.test.df,
        p_value=effect.p_value,
        significant=effect.p_value < 1 - model.confidence,
    )
    return warned(result, *effect.warnings)


def _notes(design: Factorial, terms: Terms) -> Iterator[str]:
    if lost := [quoted(design.name(term)) for term in terms.confounded if len(term) > 1]:
        yield f"Confounded with the blocks, and so not estimated: {listed(lost)}."
    if terms.aliasing.order < len(design.factors):
        yield f"Interactions of more than {terms.aliasing.order} factors are not looked at."


def _mend_hints(reading: Reading[Any], request: _Request) -> None:
    """In a plan, replications and seeds repeat by design; only a repeated `run` is a trace."""
    scan = reading.scan
    if not (layout := plan_layout.plan_layout(list(scan.offered))):
        return
    scan.caveats = {
        warning: None
        for warning in scan.caveats
        if warning.code != "run-column" or warning.column == plan_layout.RUN
    }
    if layout.block and not request.block:
        message = f"This plan has blocks or shared seeds. Add --block {layout.block}."
        scan.caveats[caveat("block-column", message)] = None
