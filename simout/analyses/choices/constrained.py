"""The best scenario that keeps some limits: `--best` with `--subject-to`."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence, Sized
from dataclasses import dataclass, field, replace
from typing import Any

from simout.analyses.choices.alternatives import Measuring
from simout.errors import OptionError
from simout.estimation.contrasts.contests import comparison_design
from simout.estimation.options import check_choice, check_confidence, check_positive
from simout.estimation.reporting import make_report
from simout.estimation.results import UNPUBLISHED, IntervalResult, Report, Verdict, interval_fields
from simout.estimation.statistics.choice import Choice, StatisticNames, statistic_named
from simout.gates.feasibility import Alternative, Assessment, Check, ConstrainedChoice, Status
from simout.gates.requirements import Limit, Requirements
from simout.immutable import immutable
from simout.options import SHARED
from simout.series.inputs import Data, Input, OnlyRequired, texts
from simout.stats.intervals.interval import Interval
from simout.subjects.reading import Reading
from simout.subjects.systems import files_as_systems
from simout.wording import counted, listed, quoted

_NOT_STORED = ("jobs", "scheduler", "on_progress")


@dataclass(frozen=True)
class Constraint:
    """How one scenario stands against one limit of `subject_to`."""

    requirement: str
    column: str
    stat: str
    side: str
    limit: float
    estimate: float = math.nan
    lower: float = math.nan
    upper: float = math.nan
    """The bounds that were held against the limit. They allow for the number of scenarios."""
    verdict: Verdict | None = None
    """None if the scenario has not been run."""

    @property
    def quantity(self) -> str:
        return self.column if self.stat == "mean" else f"{self.stat}({self.column})"


@dataclass(frozen=True, kw_only=True)
class ConstrainedResult(IntervalResult):
    """One scenario's own objective. The intervals hold for all scenarios together."""

    system: str = ""
    levels: Mapping[str, str] = field(default_factory=dict)
    candidate: bool = False
    """It is the choice."""
    feasible: bool | None = None
    """Whether it is shown to keep all the limits, or to break one."""
    status: Status = "open"
    """One of "chosen", "infeasible", "beaten" and "open"."""
    reason: str = ""
    """Why it has that status, in a few words."""
    constraints: tuple[Constraint, ...] = ()
    mean: float = math.nan
    """The same as `estimate`."""
    best: str = ""
    indifference: float | None = None
    exact: bool = False
    """The objective is not random."""
    sequential: bool = field(default=False, metadata=UNPUBLISHED)

    @property
    def details(self) -> Sequence[str]:
        return [f"of {quoted(self.system)}"]


@immutable
class Selection:
    """The objective, the limits, and what must be read for them."""

    procedure: ConstrainedChoice
    measuring: Measuring
    choice: Choice
    options: dict[str, Any]
    """The input options, with the columns that are needed."""
    survivors: Sequence[str] = ()
    """The scenarios that a study without limits has left, if it has dropped the others itself."""

    @classmethod
    def of(
        cls,
        best: str | None,
        subject_to: str | Sequence[str],
        requirements: Requirements,
        options: Mapping[str, Any],
        *,
        stat: StatisticNames,
        per: float | None,
        pooled: bool,
        indifference: float | None,
        confidence: float,
    ) -> "Selection":
        check_confidence(confidence)
        check_choice("--best", best, ("min", "max"))
        check_positive("--indifference", indifference)
        if not best:
            raise OptionError("--subject-to limits the choice of --best. Add --best min or max.")
        if requirements.limits or requirements.goal:
            raise OptionError(
                "To choose the best, give each limit with --subject-to, and no error."
            )
        limits = [Limit.parse(text, "--subject-to") for text in texts(subject_to)]
        if relative := [limit.typed for limit in limits if limit.relative]:
            raise OptionError(f"{relative[0]} bounds a scenario's own value. Give it a number.")
        column = _objective_column(options, limits)
        stats = texts(stat.get(column) if isinstance(stat, Mapping) else stat) or ("mean",)
        if len(stats) > 1:
            raise OptionError("--best chooses by one statistic. Give --stat once.")
        metrics = [(column, stats[0]), *((str(limit.column), limit.stat) for limit in limits)]
        wanted = {name: [s for other, s in metrics if other == name] for name, _ in metrics}
        choice = Choice.of(wanted, per, pooled)
        statistics = [
            next(s for s in choice.wanted[name] if s.name == statistic_named(own).name)
            for name, own in metrics
        ]
        measuring = Measuring([name for name, _ in metrics], statistics, comparison_design(pooled))
        procedure = ConstrainedChoice(best, limits, requirements, confidence, indifference)
        return cls(procedure, measuring, choice, {**options, "column": OnlyRequired(wanted)})

    def read(self, data: Data, steady_state: bool = False) -> Reading[Any]:
        given = files_as_systems(Input.of(data, **self.options))
        policy = self.choice.policy(given, steady_state)
        return self.choice.read(given, policy, arguments_apart=not given.by)

    def answer(
        self, reading: Reading[Any], paired: bool, alternatives: Sequence[Alternative] = ()
    ) -> Report[ConstrainedResult]:
        """A study's own seeds and looks are allowed for, so that the answer is that of `run`."""
        manifests = [study.manifest for study in reading.given.studies]
        procedure = replace(
            self.procedure,
            paired=paired or (len(manifests) == 1 and manifests[0].common_seeds),
            sequential=any(manifest.sequential for manifest in manifests),
        )
        alternatives = alternatives or self.measuring.alternatives(reading)
        found = procedure.assess(alternatives, self.survivors)
        results = [self._result(procedure, found, one) for one in alternatives]
        # A scenario without runs is either beaten or open, and its result says which.
        caveats = {w: None for w in reading.scan.caveats if w.code != "lost-system"}
        reading = replace(reading, scan=replace(reading.scan, caveats=caveats))
        report = make_report("compare", reading, results)
        verdict, reason = _verdict(report, found, procedure.requirements)
        # Without a limit, a choice is no gate.
        if not (procedure.limits or procedure.requirements):
            return report
        return replace(report, verdict=verdict, verdict_reason=reason)

    def _result(
        self, procedure: ConstrainedChoice, found: Assessment, one: Alternative
    ) -> ConstrainedResult:
        checks, status = found.checks[one], found.status[one]
        is_exact = not math.isnan(one.exact)
        interval, method, own = Interval(one.exact, 0.0, 0.0, 0.0), "exact", []
        if not is_exact:
            interval, method = Interval(math.nan), ""
        if not is_exact and one.objective:
            at = one.objective.at(procedure.objective_confidence(one, len(found.ranked)))
            interval = Interval.between(at.estimate, at.stderr, at.lower, at.upper)
            method, own = at.method, [at]
        warnings = (w for result in (*own, *(c.result for c in checks)) for w in result.warnings)
        constraints = tuple(self._constraints(procedure.limits, checks))
        # Whatever else is doubtful about a scenario that is ruled out changes nothing.
        is_out = status == "infeasible" or (status == "beaten" and is_exact)
        return ConstrainedResult(
            column=one.objective.column if one.objective else self.measuring.columns[0],
            stat=self.measuring.statistics[0].name,
            pooled=self.measuring.design.pooled,
            **interval_fields(interval, procedure.confidence, method),
            n=one.n,
            unit=checks[0].result.unit if checks else own[0].unit if own else "run",
            warnings=() if is_out else tuple(dict.fromkeys(warnings)),
            system=one.name,
            levels=one.levels,
            by_run=tuple(v for m in (*one.limited, one.objective) if m for v in m.run_values),
            candidate=status == "chosen",
            feasible=found.feasible(one),
            status=status,
            reason=_reason(self.measuring.columns[0], constraints, one, found, procedure),
            constraints=constraints,
            mean=interval.estimate,
            best=procedure.best,
            indifference=procedure.indifference,
            exact=is_exact,
            sequential=procedure.sequential,
        )

    def _constraints(self, limits: Sequence[Limit], checks: list[Check]) -> Iterator[Constraint]:
        for index, limit in enumerate(limits):
            stat = self.measuring.statistics[index + 1].name
            blank = Constraint("", str(limit.column), stat, limit.side, limit.number)
            blank = replace(blank, requirement=f"{blank.quantity} {limit}")
            if not checks:
                yield blank
                continue
            at, verdict = checks[index].result, checks[index].verdict
            yield replace(
                blank, estimate=at.estimate, lower=at.lower, upper=at.upper, verdict=verdict
            )


def storable(**arguments: Any) -> dict[str, Any]:
    """The arguments that decide a choice, in one spelling, as a study's manifest keeps them."""
    kept = {}
    for name, value in arguments.items():
        is_unset = value is None or (value is False and name != "time_weighted")
        if name in _NOT_STORED or is_unset or (isinstance(value, Sized) and not len(value)):
            continue
        is_repeatable = SHARED[name].repeatable and not isinstance(value, Mapping)
        kept[name] = value if not is_repeatable or isinstance(value, list | tuple) else [value]
    stored: dict[str, Any] = json.loads(json.dumps(kept, default=str))
    return stored


def _objective_column(options: Mapping[str, Any], limits: Sequence[Limit]) -> str:
    """The one that `column` names, or else the last computed one that no limit is about."""
    columns = texts(options.get("column"))
    if not columns:
        limited = {limit.column for limit in limits}
        computed = Input.of({}, let=options.get("let") or ()).definitions
        columns = tuple(one.name for one in computed if one.name not in limited)[-1:]
    if len(columns) != 1:
        raise OptionError("--best chooses by one column, the objective. Name it with --column.")
    return columns[0]


def _reason(
    column: str,
    constraints: Sequence[Constraint],
    one: Alternative,
    found: Assessment,
    procedure: ConstrainedChoice,
) -> str:
    if (status := found.status[one]) == "chosen":
        return "chosen"
    if status == "infeasible":
        return f"breaks {listed(c.requirement for c in constraints if c.verdict == 'fail')}"
    if status == "beaten":
        assert found.choice
        gap = one.value - found.choice.value
        if math.isnan(one.exact) or not gap:
            within = procedure.indifference if math.isnan(one.exact) else None
            return f"not better by {within:.12g}" if within else "no better"
        return f"{'higher' if gap > 0 else 'lower'} {column}"
    if not one.n:
        return "open: not run"
    if unsure := [c.requirement for c in constraints if c.verdict != "pass"]:
        return f"open: {listed(unsure)}"
    return "open: may be better"


def _verdict(
    report: Report[ConstrainedResult], found: Assessment, requirements: Requirements
) -> tuple[Verdict, str]:
    raised = {warning.code for result in report for warning in result.warnings}
    if fatal := [code for code in requirements.fail_on if code in raised]:
        return "fail", f"The warning {fatal[0]} fails the gate."
    names = listed((quoted(one.name) for one in found.open), 4)
    if not (found.choice or found.open):
        return "fail", f"None of the {len(report):,} scenarios meets the limits."
    if not found.choice:
        return "undecided", f"No scenario is shown to meet the limits. Still open: {names}."
    name, has_limits = quoted(found.choice.name), bool(report[0].constraints)
    if found.open:
        lead = "is the best that is shown to meet the limits" if has_limits else "leads"
        count = counted(len(found.open), "scenario")
        return "undecided", f"{name} {lead}, but {count} may be better: {names}."
    [chosen] = (result for result in report if result.candidate)
    holding = (w for w in chosen.warnings if w.holds_gate and not w.leeway)
    if codes := list(dict.fromkeys(w.code for w in holding if w.code not in requirements.allowed)):
        remedy = " ".join(f"--allow {code}" for code in codes[:3])
        return (
            "undecided",
            f"{name} leads, but a warning holds the choice back ({remedy} accepts it).",
        )
    margin = f" by {chosen.indifference:.12g} or more" if chosen.indifference else ""
    better = "better" + ("" if chosen.exact else margin)
    if has_limits:
        return "pass", f"{name} meets the limits, and no scenario that is {better} does."
    return "pass", f"No scenario beats {name}{margin}."
