"""`run --vary`: run each input a little lower and a little higher, one at a time."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from decimal import Decimal, InvalidOperation
from typing import Any

from simout.analyses.ci import CiResult
from simout.analyses.compare import CompareResult, differences_of
from simout.analyses.varied import VariedReport, VariedResult
from simout.errors import Caveat, OptionError, SimoutError
from simout.estimation.contrasts.contests import comparison_design
from simout.estimation.results import Report
from simout.immutable import immutable
from simout.runner.evidence import Evidence
from simout.runner.loop import StudyLoop
from simout.runner.plans import Settings
from simout.runner.scenarios import ScenarioSet, check_size
from simout.wording import listed, percent, quoted


@immutable
class Perturbation:
    """The factors that are varied, and by how much."""

    share: float
    base: Settings
    """The level of each factor that is varied."""

    @classmethod
    def of(cls, vary: float | str, scenarios: ScenarioSet) -> "Perturbation":
        text = str(vary).strip()
        share = _number(text.removesuffix("%") + "e-2" * text.endswith("%"))
        if share is None or not 0 < share < 1:
            raise OptionError(f"--vary takes a share between 0 and 1, such as 10%, not {vary}.")
        if scenarios.planned:
            raise OptionError("--vary chooses its own runs. Remove the seeds from the plan.")
        base = {
            name: level
            for name, level in scenarios.settings[0].items()
            if _number(level) and all(row[name] == level for row in scenarios.settings)
        }
        if not base:
            raise OptionError(
                "--vary needs a factor with one level that is a number other than 0, as in "
                "--factor rate=0.8."
            )
        return cls(float(share), base)

    def moved(self, name: str, sign: int) -> Any:
        """A level of the kind that was given. In decimals, 3 less 10% is just 2.7."""
        level = self.base[name]
        number = Decimal(str(level)) * (1 + sign * Decimal(str(self.share)))
        is_whole = number % 1 == 0 and str(level).lstrip("+-").isdigit()
        value = int(number) if is_whole else float(number)
        return str(value) if isinstance(level, str) else value

    def applied_to(self, scenarios: ScenarioSet) -> ScenarioSet:
        """Each scenario, followed by its variants."""
        moves = [{}, *({name: self.moved(name, sign)} for name in self.base for sign in (-1, 1))]
        check_size(len(scenarios) * len(moves))
        return replace(
            scenarios, settings=[row | one for row in scenarios.settings for one in moves]
        )

    def notes(self, scenarios: ScenarioSet) -> Iterator[str]:
        rows = scenarios.settings
        zeros = [quoted(name) for name in rows[0] if all(_number(row[name]) == 0 for row in rows)]
        if zeros:
            yield f"A level of 0 cannot be {percent(self.share)} off: {listed(zeros)} stayed at 0."

    @property
    def about_counts(self) -> str:
        """What to tell a user whose model may have failed on a level such as 4.5 servers."""
        names = [
            quoted(name)
            for name, level in self.base.items()
            if str(level).isdigit() and not str(self.moved(name, 1)).isdigit()
        ]
        if not names:
            return ""
        return f" --vary gives {listed(names)} fractions. If it is a count, fix it in the model."


def _number(level: Any) -> Decimal | None:
    try:
        number = Decimal(str(level))
    except InvalidOperation:
        return None
    return (
        number if number.is_finite() and math.isfinite(number) and "_" not in str(level) else None
    )


@dataclass
class VariedLoop(StudyLoop):
    """The rule judges each scenario's own value. The answer is its difference from the base."""

    perturbation: Perturbation

    def _giving_up(self, cause: str, run: tuple[int, int]) -> SimoutError:
        return SimoutError(f"{super()._giving_up(cause, run)}{self.perturbation.about_counts}")

    def _answer(self, settled: bool, is_cut_short: bool) -> Report[Any]:
        own: Report[CiResult] = super()._answer(settled, is_cut_short)
        design = comparison_design(self.inquiry.design.pooled)
        inquiry = replace(self.inquiry, compares=True, design=design)
        systems = Evidence(inquiry, self._evidence().reading).systems()
        differences = differences_of(systems, self.rule.confidence)
        levels = {
            (contest.column, *contest.group.items(), name): subject.group
            for contest in systems.lineup.contests
            for name, subject in contest.systems.items()
        }
        values = {(r.column, r.stat, frozenset(r.group.items())): r for r in own}
        results = []
        for result in differences:
            group = levels[result.column, *result.group.items(), result.system]
            value = values[result.column, result.stat, frozenset(group.items())]
            results.append(self._varied(result, value))
        whole = {one.name: getattr(own, one.name) for one in fields(own)}
        whole |= {"command": "compare", "results": tuple(_with_worst(results))}
        whole["notes"] += tuple(self.perturbation.notes(self.folder.scenarios))
        return VariedReport(**whole, own=own)

    def _varied(self, difference: CompareResult, value: CiResult) -> VariedResult:
        perturbation = self.perturbation
        name, sign = next(
            (name, sign)
            for name in perturbation.base
            for sign in (-1, 1)
            if _number(value.group[name]) == _number(perturbation.moved(name, sign))
        )
        known = {one.name: getattr(difference, one.name) for one in fields(difference)}
        return replace(
            VariedResult(**known),
            factor=name,
            level=value.group[name],
            shift=sign * perturbation.share,
            system_lower=value.lower,
            system_upper=value.upper,
            gate_lower=value.gate_lower,
            gate_upper=value.gate_upper,
            warnings=tuple(dict.fromkeys([*value.warnings, *_graver(difference, value)])),
            verdict=value.verdict,
            requirements=value.requirements,
            n_additional=value.n_additional,
        )


def _graver(difference: CompareResult, value: CiResult) -> Iterator[Caveat]:
    """The serious doubts about a difference that the scenario's own value does not share."""
    known = {warning.code for warning in value.warnings}
    return (w for w in difference.warnings if w.holds_gate and w.code not in known)


def _with_worst(results: Sequence[VariedResult]) -> Iterator[VariedResult]:
    def harm(result: VariedResult) -> tuple[int, float]:
        signs = {f.requirement[0] for f in result.requirements if f.kind == "interval"} & {"<", ">"}
        towards = {"<": result.estimate, ">": -result.estimate}
        size = towards[signs.pop()] if len(signs) == 1 else abs(result.estimate)
        return result.verdict == "fail", size

    metrics: dict[object, list[VariedResult]] = {}
    for result in results:
        metrics.setdefault((result.column, result.stat, *result.group.items()), []).append(result)
    for own in metrics.values():
        worst = max((r for r in own if not math.isnan(r.estimate)), key=harm, default=None)
        yield from (replace(result, worst=result is worst) for result in own)
