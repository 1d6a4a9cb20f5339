"""`simout.run`: from its arguments to the parts of a study."""

import math
import os
import shlex
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack, cast

from simout.analyses.ci import DESIGN
from simout.analyses.plan import RunPlan
from simout.errors import OptionError
from simout.estimation.contrasts.contests import comparison_design
from simout.estimation.options import check_confidence, only_with
from simout.estimation.results import Report
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.gates.api import Options, documented, input_of, select
from simout.gates.argument_help import REQUIREMENTS
from simout.gates.argument_names import public
from simout.gates.requirements import Requirements
from simout.runner.commands import CommandSimulator
from simout.runner.dispatch import dispatching
from simout.runner.durations import Duration, seconds_of
from simout.runner.evidence import Inquiry
from simout.runner.folder import held_folder
from simout.runner.functions import FunctionSimulator, IsolatedSimulator
from simout.runner.jobs import Simulator
from simout.runner.loop import Status, StudyLoop
from simout.runner.outputs import Outputs
from simout.runner.questions import Question
from simout.runner.returned import Model
from simout.runner.scenarios import ScenarioSet

NOT_FOR_STUDIES = ("run", "wide", "concat")
"""The input options that say what a run is."""


@public
def run(
    model: Model | Sequence[str] | str,
    *,
    factor: Mapping[str, Any] | None = None,
    plan: RunPlan | str | os.PathLike[str] | None = None,
    independent: bool = False,
    seed: int = 0,
    runs: int | None = None,
    min_runs: int | None = None,
    max_runs: int | None = None,
    budget: Duration | None = None,
    best: str | None = None,
    indifference: float | None = None,
    baseline: str | float | None = None,
    dir: str | os.PathLike[str] | None = None,
    timeout: Duration | None = None,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    confidence: float = 0.95,
    abs_error: float | None = None,
    rel_error: float | None = None,
    on_status: Callable[[Status], None] | None = None,
    **options: Unpack[Options],
) -> Report[Any]:
    """Run a model until a precision is met, a requirement is decided or the best is chosen.

    The result is that of `ci` for one scenario, and of `compare` or `best` for several. It does
    not depend on `jobs`. A spent budget or an interrupt gives the result so far, as "undecided".

    Args:
        model: A function that is called as `model(seed=..., **factors)`, and returns a number, a
            mapping of numbers or a table. Or a command, with "{seed}" and "{NAME}" in its words.
        factor: The levels of each factor, such as {"nurses": [4, 5, 6]}. They are crossed.
        plan: A factorial plan from `plan`, or its file, in place of `factor`.
        independent: Give each scenario seeds of its own. By default they share them.
        seed: It fixes the seeds of all the runs.
        runs: Make just so many runs of each scenario. Without any question, it is 10.
        min_runs: Never stop before so many; by default 30 for a precision, and otherwise 10.
        max_runs: Never make more of each scenario; by default 1,000.
        budget: Stop after so many seconds, or a time such as "10m".
        best: "min" or "max", to choose the scenario with the least or the greatest value.
        indifference: For `best`, the least difference that matters.
        baseline: The scenario that the others are compared with; by default the first.
        dir: A folder in which to keep the runs, and from which to reuse them.
        timeout: The longest that one run may take.
        jobs: The runs to make at once; by default all cores for a command, and 1 for a function.
        scheduler: The address of a Dask cluster that makes the runs. It must share `dir`.
        on_status: It is told a few times a second how far the study has come.

    Example:
        >>> import random
        >>> def delay(seed, load):
        ...     return random.Random(seed).gauss(10 * load, 1)
        >>> run(delay, factor={"load": 0.5}, below=6).verdict
        'pass'
    """
    started = time.monotonic()
    check_confidence(confidence)
    chosen: dict[str, Any] = {**options, "stat": stat}
    demands = {name: chosen.pop(name) for name in REQUIREMENTS if name in chosen}
    requirements = Requirements.of(abs_error=abs_error, rel_error=rel_error, **demands)
    select(requirements, chosen, ["stat"])
    choice = Choice.of(chosen.pop("stat"), per, pooled)
    if refused := [name for name in NOT_FOR_STUDIES if chosen.get(name)]:
        raise OptionError(f"Each output is one run. Leave out --{refused[0]}.")

    scenarios = ScenarioSet.of(factor, plan, seed, independent)
    compares = len(scenarios) > 1
    requirements.check_baseline(compares)
    only_with("several scenarios, and without --best", compares and not best, baseline=baseline)
    time_allowed, timeout = seconds_of("--budget", budget), seconds_of("--timeout", timeout)
    question = Question(
        requirements, confidence, best, indifference, runs, min_runs, max_runs, bool(budget)
    )
    rule = question.rule(scenarios)

    scheduler = chosen.pop("scheduler", None)
    if scheduler and dir is None:
        raise OptionError("--scheduler needs a --dir on storage that every worker mounts.")
    given = choice.input(input_of({}, cast(Options, chosen)))
    if compares:
        # The scenarios are the systems, so other columns can only part the comparison.
        each = tuple(name for name in given.by if name not in scenarios.factors)
        if 0 < len(given.by) - len(each) < len(scenarios.factors):
            raise OptionError(
                "Every factor names the scenarios here. Leave the factors out of --by."
            )
        given = replace(given, by=(), each=each)
    design = comparison_design(pooled) if compares else replace(DESIGN, pooled=pooled)
    named = None if baseline is None else str(baseline)
    inquiry = Inquiry(design, choice, compares, scenarios.common_seeds, named, best, indifference)

    jobs = (chosen.get("jobs") or 1) if callable(model) else given.read.jobs
    here = callable(model) and jobs == 1 and not (timeout or scheduler)
    simulator = _simulator(model, scenarios, here, bool(scheduler))
    with (
        held_folder(
            None if dir is None else os.fspath(dir), simulator, scenarios, timeout
        ) as folder,
        dispatching(simulator, folder, jobs, scheduler, here) as dispatcher,
    ):
        outputs = Outputs(folder, simulator, given, choice.plan())
        limits = question.most_runs(rule), started + (time_allowed or math.inf)
        parts = folder, dispatcher, outputs, inquiry, rule
        return StudyLoop(*parts, simulator.takes_seed, *limits, on_status).report()


documented(run, list(REQUIREMENTS), without=NOT_FOR_STUDIES)


def _simulator(
    model: Model | Sequence[str] | str, scenarios: ScenarioSet, here: bool, on_cluster: bool
) -> Simulator:
    if not callable(model):
        return CommandSimulator(shlex.split(model) if isinstance(model, str) else model, scenarios)
    return FunctionSimulator(model) if here else IsolatedSimulator(model, not on_cluster)
