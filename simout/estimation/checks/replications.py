"""Whether several runs are what replications should be: all there, distinct, alike and settled."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from simout.arrays import Floats, unique
from simout.caveats import TOLERABLE, caveat
from simout.errors import Caveat
from simout.estimation.checks.degenerate import OWN_SEED
from simout.series.sinks import Summary, Traces
from simout.stats.repeats import repeated_series, repeated_values
from simout.stats.steady.replications import MOST_RUNS, drift_together
from simout.subjects.reading import Subject, run_names
from simout.subjects.warmup import Warmup, find_cut
from simout.wording import counted, listed, quoted

_MOST_TO_MATCH = 2000
_FEWEST_CELLS = 10
_LIVELY = 10
"""A run that changes this often would not have been constant by chance."""


def empty_runs(subject: Subject[Any], values: Floats) -> tuple[Caveat, ...]:
    if not (empty := np.flatnonzero(np.isnan(values))).size:
        return ()
    names = run_names(subject.runs)
    message = (
        f"Left out {counted(len(empty), 'run')} with too little data"
        f"{' after the warm-up' if subject.warmup else ''}: "
        f"{listed(quoted(names[index]) for index in empty)}. "
        "Check why: leaving them out may bias the result."
    )
    return (caveat("empty-run", message, mild=len(empty) <= TOLERABLE * len(values)),)


def repeated_results(values: Floats, unit: str) -> tuple[Caveat, ...]:
    """The warning for repeats among results that are all that is known of their runs."""
    if not (repeats := repeated_values(values)):
        return ()
    message = (
        f"{counted(repeats, unit)} had exactly the value of another, which chance does not "
        f"explain. {OWN_SEED}, and read each once."
    )
    return (caveat("identical-runs", message),)


def repeated_runs(summaries: Sequence[Summary], means: Floats) -> tuple[Caveat, ...]:
    known = np.flatnonzero(~np.isnan(means))
    if all(summaries[index].n == 1 for index in known.tolist()):
        return repeated_results(means[known], "run")
    order = known[np.argsort(means[known])]
    # Runs that were read in other chunks differ by rounding.
    tied = np.isclose(means[order[1:]] / 2, means[order[:-1]] / 2, rtol=1e-12, atol=0)
    suspects = unique(np.append(order[1:][tied], order[:-1][tied]))[:_MOST_TO_MATCH]
    if not (
        repeats := repeated_series([_course(summaries[i]) for i in suspects.tolist()], len(known))
    ):
        return ()
    message = f"{counted(repeats, 'run')} repeated another value for value. {OWN_SEED}, "
    return (caveat("identical-runs", message + "and read each file once."),)


def _course(summary: Summary) -> Floats:
    if (values := summary.few_values) is not None:
        return values
    trace = summary.trace()
    return trace.frame.values(trace.means)


def stuck_runs(subject: Subject[Summary]) -> tuple[Caveat, ...]:
    """A few runs that never change, among runs that change all the time."""
    long = [run.sink for run in subject.runs if run.n > _LIVELY]
    stuck = [summary.constant for summary in long]
    if not 0 < sum(stuck) <= max(len(long) / 4, 1) or len(long) < 3:
        return ()
    others = [summary for summary, flat in zip(long, stuck, strict=True) if not flat]
    if any(np.count_nonzero(np.diff(_course(s) / 2)) < _LIVELY for s in others[:MOST_RUNS]):
        return ()
    named = zip(run_names(subject.runs), subject.runs, strict=True)
    names = [quoted(name) for name, run in named if run.n > _LIVELY and run.sink.constant]
    message = (
        f"The values never change in run {listed(names)}, and they do in all the others. It "
        "counts like them. Check that the model did not stall there."
    )
    return (caveat("constant-run", message),)


def drifting_runs(subject: Subject[Summary]) -> tuple[Caveat, ...]:
    """The warning for runs whose warm-up the user fixed, and which should thus have settled."""
    policy = subject.policy
    if len(subject.runs) == 1 or policy.finds_warmup or not (subject.warmup or policy.steady_state):
        return ()
    long = [run.sink.profile for run in subject.runs if run.n >= _FEWEST_CELLS][:MOST_RUNS]
    traces = Traces(long, _FEWEST_CELLS)
    may_cycle = policy.period or policy.timed
    found = find_cut(traces.profiles, policy, transient=False) if may_cycle else Warmup()
    if found.cycle and found.cycle.on_clock:
        drifts = not find_cut(traces.profiles, policy).settled
    else:
        drifts = drift_together(traces, found.cycle.length if found.cycle else None)
    if not drifts:
        return () if policy.period else _partial_period(found)
    message = (
        "The runs still drift after the warm-up, so this is no steady state. Check that the "
        "system is stable, and look at the runs with `simout warmup`."
    )
    return (caveat("still-drifting", message),)


def _partial_period(found: Warmup) -> tuple[Caveat, ...]:
    """A cycle that was found, and not given, is not cut to whole periods."""
    if not found.cycle or found.cycle.on_clock or found.position < found.cycle.length / 50:
        return ()
    message = (
        f"After the warm-up, the runs hold {found.position / found.cycle.length:.0%} of a period "
        "beside the whole ones, so that part of the cycle counts too much. Give it with "
        "--period, or use --warmup auto."
    )
    return (caveat("partial-period", message),)


def unequal_sizes(mean: float, stderr: float, pooled: float) -> Iterator[Caveat]:
    """Busy days have both more customers and longer waits, so the two means can differ."""
    if stderr > 0 and math.isfinite(pooled) and abs(pooled - mean) > stderr / 2:
        digits = min(max(math.ceil(math.log10(max(abs(mean) / stderr, 1))) + 2, 3), 15)
        yield caveat(
            "pooled-differs",
            f"The runs differ in size, and each counts once here, which gives {mean:.{digits}g}. "
            f"All their observations together give {pooled:.{digits}g}: for that, add --pooled.",
        )
