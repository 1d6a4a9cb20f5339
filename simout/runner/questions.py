"""From the options that say how many runs to make, to the rule that decides it."""

from simout.errors import OptionError
from simout.estimation.options import check_choice, check_positive, only_with
from simout.gates.requirements import Requirements
from simout.immutable import immutable
from simout.runner.elimination import FIRST_STAGE, Race, UntilChosen
from simout.runner.rules import (
    FEWEST_FOR_PRECISION,
    FixedCount,
    StoppingRule,
    UntilDecided,
    UntilPrecise,
)
from simout.runner.scenarios import ScenarioSet
from simout.stats.intervals.looks import RUNS_TO_AGREE, last_limit_look, limit_look_after
from simout.stats.intervals.rare import runs_to_show

USUAL_RUNS, USUAL_MOST_RUNS = 10, 1000


@immutable
class Question:
    requirements: Requirements
    confidence: float
    best: str | None
    indifference: float | None
    runs: int | None
    min_runs: int | None
    max_runs: int | None
    has_budget: bool
    has_constraints: bool = False

    def __post_init__(self) -> None:
        check_choice("--best", self.best, ("min", "max"))
        check_positive("--indifference", self.indifference)
        only_with("--best", bool(self.best), indifference=self.indifference)
        counts = ("--runs", self.runs, 1), ("--min-runs", self.min_runs, 2)
        for option, count, least in (*counts, ("--max-runs", self.max_runs, 1)):
            if count is not None and not (count % 1 == 0 and count >= least):
                raise OptionError(f"{option} takes a whole number of {least} or more, not {count}.")
        if self.min_runs and self.max_runs and self.min_runs > self.max_runs:
            raise OptionError("--min-runs must not be greater than --max-runs.")
        if self.min_runs and self.runs:
            raise OptionError("--runs fixes the number of runs. Leave out --min-runs.")
        if self.best and (self.requirements.limits or self.requirements.goal):
            raise OptionError(
                "--best takes no other requirement. For the best scenario that keeps a limit, "
                "give that limit with --subject-to."
            )
        if self.best and not (self.indifference or self.runs or self.has_constraints):
            raise OptionError(
                "--best needs --indifference, the least difference that matters, or else --runs."
            )

    def rule(self, scenarios: ScenarioSet, is_unchanged: bool = False) -> StoppingRule:
        """`is_unchanged` says that the scenarios which are compared are the same model."""
        common, fewest = (self.requirements, self.confidence), int(self.min_runs or 0)
        if scenarios.points:
            if self.best or self.runs or self.min_runs:
                raise OptionError(
                    "The plan has a seed in each row and repeats no scenario, so each row is just "
                    "one run. Leave out --best, --runs and --min-runs, or the plan's seeds."
                )
            return FixedCount(*common, len(scenarios.points))
        if self.best and len(scenarios) < 2:
            raise OptionError(
                "--best chooses among scenarios. Give a --factor with several levels."
            )
        if self.runs:
            return FixedCount(*common, int(self.runs))
        rare = self.requirements.rare
        to_show = runs_to_show(rare, self.confidence) if rare else 0
        # An unchanged model must be able to pass within the runs that it is allowed.
        to_agree = min(to_show or RUNS_TO_AGREE, int(self.max_runs or USUAL_MOST_RUNS))
        if self.has_constraints:
            return UntilDecided(*common, max(fewest, to_show))
        if self.indifference:
            first = max(fewest or FIRST_STAGE, to_show)
            race = Race(len(scenarios), self.indifference, self.confidence, first, to_agree)
            return UntilChosen(*common, race)
        if self.requirements.limits:
            return UntilDecided(*common, fewest, last_limit_look(to_agree), is_unchanged)
        if self.requirements.goal:
            return UntilPrecise(*common, max(fewest or FEWEST_FOR_PRECISION, to_show))
        fewest = max(fewest, to_show)
        if scenarios.planned and not self.max_runs:
            return FixedCount(*common, [max(len(own), fewest) for own in scenarios.planned])
        usual = USUAL_MOST_RUNS if self.has_budget else USUAL_RUNS
        return FixedCount(*common, int(self.max_runs or max(usual, fewest)))

    def most_runs(self, rule: StoppingRule, max_seed: int | None = None) -> int:
        if max_seed and rule.next_look(0) > max_seed:
            raise OptionError(f"--max-seed {max_seed} leaves too few seeds for the runs. Raise it.")
        rare = self.requirements.rare
        to_show = limit_look_after(runs_to_show(rare, self.confidence) - 1) if rare else 0
        most = int(self.max_runs or max(USUAL_MOST_RUNS, rule.next_look(0), to_show))
        return min(most, max_seed or most)
