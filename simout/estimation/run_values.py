"""What a result keeps of its runs, for `to_arrow(runs=True)` and its like."""

from typing import Any

import numpy as np

from simout.estimation.designs.units import Units
from simout.estimation.results import RunValues
from simout.estimation.runs import Runs
from simout.estimation.samples import Sample
from simout.estimation.statistics.mean import Probability
from simout.subjects.censoring import MarkedSeries


def values_of_runs(runs: Runs, sample: Sample, system: str | None = None) -> RunValues:
    """A pooled statistic has no value in a run, so the run's mean stands there instead."""
    subject = runs.subject
    levels = subject.group if system is None else {"system": system} | subject.group
    if len(runs) < 2:
        return RunValues(levels, (), {})
    columns: dict[str, Any] = {}
    if isinstance(sample, Units) and not sample.pooled:
        statistic, name = sample.statistic, subject.column
        if isinstance(statistic, Probability):
            name = f"P({name} <= {statistic.at:.12g})"
        elif statistic.name != "mean":
            name = f"{statistic.name}({name})"
        columns[name] = sample.values
    else:
        columns[subject.column] = runs.means
    if marked := [run for run in subject.runs if isinstance(run, MarkedSeries)]:
        columns["censored"] = np.array([run.censored for run in marked])
    return RunValues(levels, [run.key.run for run in subject.runs], columns)
