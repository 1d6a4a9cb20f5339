"""The commands share one core, and so give one verdict on the same data."""

import numpy as np

import simout


def codes(result):
    return {warning.code for warning in result.warnings}


def test_every_command_warns_of_runs_that_drift_after_a_given_warmup(rng):
    rows = np.arange(12 * 900)
    data = {
        "system": rows // 5400,
        "run": rows // 900 % 6,
        "x": rng.normal(size=len(rows)) + rows % 900 / 100,
    }
    options = {"run": "run", "column": "x", "warmup": 100}
    reports = [
        simout.ci(data, by="system", **options),
        simout.compare(data, by="system", **options),
        simout.compare(data, by="system", steady_state=True, **options),
        simout.best(data, "min", by="system", steady_state=True, paired=True, **options),
        simout.nmin(data, by="system", abs_error=1, **options),
        simout.jackknife(data, by="system", **options),
        simout.quantile(data, by="system", p=0.5, **options),
        simout.effects(data, factor="system", **options),
    ]
    assert [(codes(report[0]), report[0].reliable) for report in reports] == [
        ({"still-drifting"}, False)
    ] * 8
