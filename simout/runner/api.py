"""`simout.run`: from its arguments to the parts of a study."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Unpack, cast

from simout.analyses.choices.constrained import Selection, storable
from simout.analyses.ci import DESIGN
from simout.analyses.plan import RunPlan
from simout.analyses.resampled import in_words
from simout.errors import OptionError
from simout.estimation.contrasts.contests import comparison_design
from simout.estimation.options import check_choice, check_confidence, only_with
from simout.estimation.results import Report
from simout.estimation.statistics.choice import Choice, StatisticNames
from simout.gates.api import Options, documented, input_of, select
from simout.gates.argument_help import REQUIREMENTS
from simout.gates.argument_names import public
from simout.gates.requirements import Requirements
from simout.readers.study.manifest import Manifest
from simout.runner.checks.repeats import Repeater
from simout.runner.checks.safeguards import ON_CHANGE, Safeguards
from simout.runner.checks.unchanged import is_unchanged
from simout.runner.command_line import split_command
from simout.runner.constrained import ConstrainedLoop
from simout.runner.dispatch import dispatching
from simout.runner.durations import Duration, seconds_of
from simout.runner.evidence import Inquiry
from simout.runner.folder import StudyFolder
from simout.runner.holding import TemporaryFolder, held_folder
from simout.runner.isolation import Isolation
from simout.runner.jobs import Simulator
from simout.runner.loop import Status, StudyLoop
from simout.runner.outputs import Outputs
from simout.runner.questions import Question
from simout.runner.resampling.rule import WithResampling, observed_inputs
from simout.runner.resampling.simulator import ResamplingSimulator
from simout.runner.rules import StoppingRule
from simout.runner.scenarios import ScenarioSet, as_levels
from simout.runner.simulators.commands import CommandSimulator
from simout.runner.simulators.functions import FunctionSimulator, WorkerSimulator
from simout.runner.simulators.returned import Model
from simout.runner.varying import Perturbation, VariedLoop
from simout.series.inputs import Data, texts
from simout.subjects.censoring import with_censoring
from simout.wording import listed, quoted

Paths = str | os.PathLike[str] | Sequence[str | os.PathLike[str]]

NOT_FOR_STUDIES = ("run", "name", "wide", "concat")
"""The input options that say what a run is."""


@public
def run(
    model: Model | Sequence[str] | str,
    *,
    factor: Mapping[str, Any] | None = None,
    plan: RunPlan | Data = None,
    vary: float | str | None = None,
    resample: Mapping[str, Data] | None = None,
    independent: bool = False,
    seed: int = 0,
    max_seed: int | None = None,
    runs: int | None = None,
    min_runs: int | None = None,
    max_runs: int | None = None,
    budget: Duration | None = None,
    best: str | None = None,
    indifference: float | None = None,
    subject_to: str | Sequence[str] = (),
    baseline: str | float | None = None,
    each: str | Sequence[str] = (),
    dir: str | os.PathLike[str] | None = None,
    depends: Paths = (),
    on_change: str = "redo",
    isolate: bool = False,
    collect: str | os.PathLike[str] | None = None,
    timeout: Duration | None = None,
    stat: StatisticNames = (),
    pooled: bool = False,
    per: float | None = None,
    until: str | None = None,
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
        plan: In place of `factor`: any table or its file, with a scenario or a run in each row.
        vary: Also run each numeric factor with one level this share lower and higher, such as
            "10%". The results are differences from the base; limits bound each one's own value.
        resample: The observed data of each input: "FILE", "FILE:COLUMN", an array or a table. The
            model gets them, or a bootstrap sample, under that name. Intervals then include their
            error, and `runs` is 400 by default.
        independent: Give each scenario seeds of its own. By default they share them.
        seed: It fixes the seeds of all the runs.
        max_seed: The greatest seed that the model takes.
        runs: Make just so many runs of each scenario. Without any question, it is 10.
        min_runs: Never stop before so many; by default 30 for a precision, and otherwise 10.
        max_runs: Never make more of each scenario; by default 1,000.
        budget: Stop after so many seconds, or a time such as "10m".
        best: "min" or "max", to choose the scenario with the least or the greatest value.
        indifference: For `best`, the least difference that matters.
        baseline: The scenario that the others are compared with; by default the first.
        each: Factors that part the study, and are not compared. With every factor, the result is
            that of `ci`, and limits bound each scenario's own value.
        dir: A folder in which to keep the runs, and from which to reuse them.
        depends: Further files, directories or globs that belong to the model.
        on_change: If the model has changed since the runs in `dir` were made: "redo" them,
            "keep" them with a warning, or "stop" with an error.
        isolate: Give each run a working directory of its own.
        collect: The file that the model writes under a fixed name. It implies `isolate`.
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
    check_choice("--on-change", on_change, ON_CHANGE)
    chosen: dict[str, Any] = {**options, "stat": stat}
    demands = {name: chosen.pop(name) for name in REQUIREMENTS if name in chosen}
    requirements = Requirements.of(abs_error=abs_error, rel_error=rel_error, **demands)
    asked: dict[str, Any] = {
        "per": per,
        "pooled": pooled,
        "indifference": indifference,
        "confidence": confidence,
    }
    remembered = best and storable(best=best, subject_to=subject_to, **asked, **demands, **chosen)
    selection = None
    if subject_to:
        only_with(
            "a comparison, and without --subject-to",
            False,
            each=each or None,
            until=until,
            by=chosen.get("by") or None,
        )
        stats = chosen.pop("stat")
        selection = Selection.of(best, subject_to, requirements, chosen, stat=stats, **asked)
        chosen, choice = dict(selection.options), selection.choice
    else:
        select(requirements, chosen, ["stat"])
        choice = Choice.of(chosen.pop("stat"), per, pooled)
    if refused := [name for name in NOT_FOR_STUDIES if chosen.get(name)]:
        raise OptionError(f"Each output is one run. Leave out --{refused[0]}.")

    scenarios = ScenarioSet.of(factor, plan, seed, independent, max_seed)
    if sum((bool(best), vary is not None, bool(resample))) > 1:
        raise OptionError(
            "--best, --vary and --resample are separate questions. Ask one at a time. To check a "
            "choice, write its levels into the command, and give --vary with --require."
        )
    only_with("a study without --resample", not resample, until=until, min_runs=min_runs)
    inputs = observed_inputs(resample, scenarios) if resample else []
    perturbation = None if vary is None else Perturbation.of(vary, scenarios)
    if perturbation:
        each = [
            *texts(each),
            *(name for name in scenarios.factors if name not in perturbation.base),
        ]
        scenarios = perturbation.applied_to(scenarios)
    parting = [name for name in texts(each) if name in scenarios.factors]
    groups = {tuple(str(row[name]) for name in parting) for row in scenarios.settings}
    compares = len(groups) < len(scenarios) and not perturbation
    if best and parting and not compares:
        raise OptionError("--best needs a factor to choose by. Leave one out of --each.")
    requirements.check_baseline(compares)
    only_with("several scenarios, and without --best", compares and not best, baseline=baseline)
    time_allowed, timeout = seconds_of("--budget", budget), seconds_of("--timeout", timeout)
    question = Question(
        requirements,
        confidence,
        best,
        indifference,
        runs,
        min_runs,
        max_runs,
        bool(budget),
        bool(subject_to),
    )

    def new_rule(is_unchanged: bool = False) -> StoppingRule:
        if inputs:
            return WithResampling(requirements, confidence, runs or max_runs, inputs)
        return question.rule(scenarios, is_unchanged)

    rule = new_rule()

    scheduler = chosen.pop("scheduler", None)
    if scheduler and dir is None:
        raise OptionError("--scheduler needs a --dir on storage that every worker mounts.")
    given = choice.input(with_censoring(input_of({}, cast(Options, chosen)), until))
    if compares or perturbation:
        # The scenarios are the systems, so other columns can only part the comparison.
        others = tuple(name for name in given.by if name not in scenarios.factors)
        if 0 < len(given.by) - len(others) < len(scenarios.factors):
            raise OptionError(
                "Every factor names the scenarios here. Leave the factors out of --by, or name "
                "those that are not to be compared with --each."
            )
        given = replace(given, by=(), each=tuple(dict.fromkeys([*texts(each), *others])))
    else:
        given = replace(given, each=texts(each))
    design = comparison_design(pooled) if compares else replace(DESIGN, pooled=pooled)
    named = None if baseline is None else str(baseline)
    inquiry = Inquiry(design, choice, compares, scenarios.common_seeds, named, best, indifference)

    collect = None if collect is None else os.fspath(collect)
    words = split_command(model) if isinstance(model, str) else model
    jobs = (chosen.get("jobs") or 1) if callable(words) else given.read.jobs
    here = callable(words) and jobs == 1 and not (timeout or scheduler or isolate or collect)
    simulator = _simulator(words, scenarios, here, bool(scheduler), bool(collect))
    isolation = Isolation.of(collect, simulator.command or ()) if isolate or collect else None
    wanted = _manifest(simulator, scenarios, depends)
    wanted.resampled = [data.name for data in inputs]
    if remembered and not (until or each):
        wanted.sequential, wanted.question = not rule.is_fixed, remembered
    deadline, most_runs = started + (time_allowed or math.inf), question.most_runs(rule, max_seed)
    home = TemporaryFolder() if dir is None else os.fspath(dir)
    with ExitStack() as stack:
        path, place, warnings = stack.enter_context(held_folder(home, timeout, isolation))
        if inputs:
            simulator = ResamplingSimulator(simulator, inputs, path, bool(isolation))
        folder = StudyFolder(path, wanted, scenarios, place)
        dispatcher = stack.enter_context(dispatching(simulator, folder, jobs, scheduler, here))
        allows_sharing = "shared-file" in requirements.allowed
        safeguards = Safeguards(
            simulator, folder, dispatcher, on_change, allows_sharing, deadline, warnings
        )

        def one_pass() -> Report[Any]:
            outputs = Outputs(folder, simulator, given, choice.plan())
            safeguards.before(Repeater(folder, dispatcher, outputs))
            rule = new_rule(is_unchanged(folder.manifest, folder.indices, parting))
            parts = folder, dispatcher, safeguards, outputs, inquiry, rule
            rest = simulator.takes_seed, most_runs, deadline, on_status
            if selection:
                return ConstrainedLoop(*parts, *rest, selection, given).report()
            if perturbation:
                return VariedLoop(*parts, *rest, perturbation).report()
            return StudyLoop(*parts, *rest).report()

        report = safeguards.until_undisturbed(one_pass)
        if wanted.question and not selection and report.stopped == "target":
            folder.manifest.survivors = [result.system for result in report if result.candidate]
            folder.save()
        if inputs:
            folder.manifest.with_inputs = in_words(report)
            folder.save()
    notes = (*report.notes, *_plan_notes(simulator, scenarios))
    return replace(
        report, notes=notes, study=os.path.abspath(home) if isinstance(home, str) else home
    )


documented(run, list(REQUIREMENTS), without=NOT_FOR_STUDIES)


def _simulator(
    model: Model | Sequence[str],
    scenarios: ScenarioSet,
    here: bool,
    on_cluster: bool,
    collects: bool,
) -> Simulator:
    if not callable(model):
        return CommandSimulator(model, scenarios, collects)
    if here:
        return FunctionSimulator(model, scenarios)
    return WorkerSimulator(model, scenarios, keeps_workers=not on_cluster)


def _manifest(simulator: Simulator, scenarios: ScenarioSet, depends: Paths) -> Manifest:
    paths = [depends] if isinstance(depends, str | os.PathLike) else depends
    return Manifest(
        simulator.command,
        simulator.model,
        scenarios.seed,
        scenarios.common_seeds,
        scenarios.factors,
        list(map(as_levels, scenarios.settings)),
        points=list(map(as_levels, scenarios.points)),
        mirrored=bool(scenarios.plan and scenarios.plan.mirrored),
        plan=scenarios.plan.name if scenarios.plan and scenarios.planned else None,
        max_seed=scenarios.max_seed,
        depends=[os.fspath(path) for path in paths],
    )


def _plan_notes(simulator: Simulator, scenarios: ScenarioSet) -> Iterator[str]:
    if scenarios.points:
        yield "Each row of the plan is one run, and the result is about the whole design."
    if simulator.unused:
        yield f"The model does not take {listed(map(quoted, simulator.unused))} from the plan."
