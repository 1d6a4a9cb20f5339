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
    assert [(codes(report[0]) - {"small-pilot"}, report[0].reliable) for report in reports] == [
        ({"still-drifting"}, False)
    ] * 8


def test_the_same_interval_is_skewed_in_every_command(rng):
    base, x = rng.normal(size=60), rng.lognormal(0, 1.2, 60)
    reports = simout.ci(x), simout.jackknife(x), simout.compare([base, base + x], paired=True)
    assert np.allclose(
        [(report[0].lower, report[0].upper) for report in reports],
        (reports[0][0].lower, reports[0][0].upper),
    )
    assert [codes(report[0]) for report in reports] == [{"skewed"}] * 3


def test_identical_pairs_are_reliable_in_the_choice_of_the_best_too(rng):
    systems = [{"x": rng.normal(size=12), "errors": np.zeros(12)}] * 2
    compared, ranked = (
        simout.compare(systems, paired=True),
        simout.best(systems, "min", paired=True),
    )
    assert codes(compared[0]) == codes(ranked[0]) == {"identical-pairs"}
    assert all(result.reliable and result.candidate for result in ranked)


def test_the_regenerative_method_takes_an_automatic_warmup(samples):
    def analysed(**options):
        return simout.batchmeans(samples / "trace.csv", column="wait", **options)[0]

    cut = analysed().warmup
    assert cut > 100
    found, fixed = (analysed(method="regenerative", warmup=warmup) for warmup in ("auto", cut))
    assert (found.warmup, found.cycles, found.estimate) == (cut, fixed.cycles, fixed.estimate)
    assert analysed(method="regenerative").warmup == 0
