"""The estimate under each variance-reduction technique, as the fields of a result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.contrasts.paired import PairedUnits
from simout.estimation.designs.units import Units
from simout.estimation.results import interval_fields
from simout.estimation.runs import require_data
from simout.experiments.controls import controlled
from simout.experiments.importance import weighted
from simout.experiments.replicates import Pairing, replicates
from simout.experiments.stratified import stratified
from simout.series.sinks import Summary
from simout.stats.intervals.guard import Lean, guarded
from simout.stats.intervals.interval import is_too_skewed, skew_interval, t_interval, widest
from simout.subjects.losses import subject_warnings
from simout.subjects.reading import Reading, Subject
from simout.wording import quoted

Fields = dict[str, Any]

# Strict, because a false alarm voids a sound result.
_CONTRADICTION = 0.9999


@dataclass(frozen=True)
class Precision:
    """How to give the interval. `method` is "t", "skew", or "auto" for skew where it is marked."""

    method: str
    confidence: float

    def fields(
        self,
        estimate: float,
        stderr: float,
        df: float,
        skewness: float,
        warnings: Sequence[Caveat],
        lean: Lean | None = None,
    ) -> Fields:
        """A technique that removes the linear part of an output often leaves a more skewed rest."""
        interval = t_interval(estimate, stderr, df, self.confidence)
        n, method = max(round(df) + 1, 1) if df > 0 else 1, "t"
        gate = guarded(interval, df, lean or Lean.seen(skewness, n), self.confidence)
        marked = stderr > 0 and is_too_skewed(skewness, n)
        if stderr > 0 and not math.isnan(skewness):
            if self.method == "skew" or (self.method == "auto" and marked):
                leaning = skew_interval(estimate, stderr, n, skewness, self.confidence)
                interval, method = widest(interval, leaning), "skew"
            elif marked:
                message = (
                    f"What the technique leaves is skewed ({skewness:.1f}), so the t interval "
                    "misses the mean too often. Use --method skew, or make more runs."
                )
                warnings = [*warnings, caveat("skewed", message)]
        found = interval_fields(interval, self.confidence, method, widest(gate, interval))
        return {**found, "df": df, "warnings": tuple(dict.fromkeys(warnings))}


class Columns:
    """The subjects of a reading, to find those that stand beside a response."""

    def __init__(self, reading: Reading[Summary]) -> None:
        self._subjects = {(s.column, *s.group.items()): s for s in reading.subjects()}

    def other_than(self, auxiliary: Sequence[str]) -> list[Subject[Summary]]:
        if not (subjects := [s for s in self._subjects.values() if s.column not in auxiliary]):
            raise OptionError(
                "Every selected column is a control, or otherwise serves the technique. Name the "
                "output with --column."
            )
        return subjects

    def beside(self, subject: Subject[Summary], column: str) -> Subject[Summary]:
        if (other := self._subjects.get((column, *subject.group.items()))) is None:
            raise DataError(f"this scenario has no {quoted(column)}. Record it in every run.")
        try:
            require_data(other)
        except DataError as error:
            raise DataError(f"in {quoted(column)}, {error}") from None
        return other


def by_design(
    subjects: Sequence[Subject[Summary]],
    known: dict[str, float],
    pairing: Pairing | None,
    lhs: bool,
    precision: Precision,
) -> Fields:
    """Antithetic pairs, controls and Latin hypercubes. The controls are the last `subjects`."""
    responses, controls = (
        subjects[: len(subjects) - len(known)],
        subjects[len(subjects) - len(known) :],
    )
    units = replicates(responses, controls, pairing, lhs)
    found = controlled(units, known)
    warnings = [*units.warnings, *found.warnings]
    if units.pair_correlation >= 0:
        message = (
            f"The pairs' correlation is {units.pair_correlation:.2f}, not negative, so pairing "
            "does not help. Check that partners use U and 1 - U for the same purpose, and "
            "that the output rises or falls with each input."
        )
        warnings.append(caveat("not-antithetic", message))
    used = {"lhs": lhs, "antithetic": pairing, "control": known}
    return precision.fields(found.estimate, found.stderr, found.df, found.skewness, warnings) | {
        "n": units.moments.n * (2 if pairing == "runs" else 1),
        "unit": units.first.unit,
        "techniques": tuple(name for name, given in used.items() if given),
        "replications": units.runs,
        "stderr_naive": units.stderr_naive,
        "correlation": units.pair_correlation if pairing else found.correlation,
        "beta": found.beta,
        "correlations": found.correlations,
    }


def by_strata(
    subject: Subject[Summary], weights: dict[str, float], budget: int | None, precision: Precision
) -> Fields:
    found = stratified(subject, weights, budget)
    n = sum(stratum.n for stratum in found.strata)
    return precision.fields(
        found.estimate, found.stderr, found.df, math.nan, found.warnings, found.lean
    ) | {
        "n": n,
        "unit": found.unit,
        "techniques": ("strata",),
        "replications": n,
        "stderr_naive": found.stderr_naive,
        "allocation": found.strata,
    }


def by_importance(
    subjects: Sequence[Subject[Summary]], normalize: bool, precision: Precision
) -> Fields:
    found = weighted(subjects[0], subjects[1], normalize)
    terms = found.terms
    return precision.fields(
        found.estimate, terms.stderr, terms.n - 1, terms.skewness, found.warnings, Lean.of(terms)
    ) | {
        "n": terms.n,
        "unit": found.unit,
        "techniques": ("importance",),
        "replications": found.draws,
        "stderr_naive": found.stderr_naive,
        "ess": found.ess,
    }


def by_conditioning(subjects: Sequence[Subject[Summary]], precision: Precision) -> Fields:
    """The subjects are the output, and its conditional expectation."""
    plain, expected = map(Units.of, subjects)
    names = subjects[0].column, subjects[1].column
    moments, warnings, naive = expected.moments, [*expected.assumptions()], plain.moments.stderr
    if plain.moments.binary and 0 < moments.mean < 1:
        # So rare an event may not have happened at all, but its variance follows from its chance.
        by_chance = math.sqrt(moments.mean * (1 - moments.mean) / plain.n)
        naive, excess = naive or by_chance, abs(plain.value - moments.mean) - 2 / plain.n
        contradicts = excess > 5 * by_chance
    else:
        gap = PairedUnits(plain, expected, names).combination(1.0, _CONTRADICTION, gate=True)
        contradicts = gap.stderr > 0 and not gap.lower <= 0 <= gap.upper
    if contradicts:
        message = (
            f"{quoted(names[1])} averages {moments.mean:.4g} and {quoted(names[0])} "
            f"{plain.value:.4g}, which is further apart than chance allows. Check the formula for "
            "the conditional expectation."
        )
        warnings.append(caveat("conditional-mean", message))
    return precision.fields(
        moments.mean, moments.stderr, moments.n - 1, moments.skewness, warnings, expected.lean
    ) | {
        "n": moments.n,
        "unit": expected.unit,
        "techniques": ("conditioning",),
        "replications": moments.n,
        "stderr_naive": naive,
    }


def losses(others: Sequence[Subject[Summary]]) -> list[Caveat]:
    return [warning for other in others for warning in subject_warnings(other)]
