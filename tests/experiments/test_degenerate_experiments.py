"""Odd data get a result or a clear error from every command, never a fault or a NumPy warning."""

import numpy as np
import pytest

import simout

COMMANDS = [
    "reduce --antithetic x y",
    "reduce -c y --antithetic-runs --control x=0 --method skew",
    "reduce -c y --control x=0 --lhs --run day",
    "reduce -c y --strata A --weight 0=0.5 --weight 1=0.5",
    "compare -c x -c y --best min --indifference 1",
    "compare -c x -c y --best max --paired --indifference 1e-300",
    "effects -c y --factor A --block day",
    "effects -c y --factor A --factor day",
    "fit -c y",
    "fit -c y --dist normal",
    "fit -c y --dist poisson",
]
_NORMAL = np.random.default_rng(1).normal(size=24)
COLUMNS = {
    "zero": np.zeros(24),
    "constant": np.full(24, 0.1),
    "one event": np.eye(24)[3],
    "one value": np.where(np.arange(24) == 3, 1.0, np.nan),
    "huge": np.tanh(_NORMAL) * 1.7e308,
    "huge and close": 1.7e308 + _NORMAL * 1e300,
    "tiny": _NORMAL * 1e-320,
    "rounding": 1 + np.round(_NORMAL) * 2e-16,
}
LABELS = {"A": np.tile([0, 1], 12), "day": np.repeat([1, 2, 3, 4], 6)}


@pytest.mark.parametrize("kind", COLUMNS)
def test_every_command_answers_or_refuses(cli, table, kind):
    path = table(**LABELS, x=COLUMNS[kind][::-1], y=COLUMNS[kind])
    for line in COMMANDS:
        outcome = cli(*line.split(), path)
        assert outcome.code in (0, 2), line
        assert all(len(row) <= 80 for row in outcome.out.splitlines()), line
        assert outcome.out.endswith(".\n") or outcome.code == 2, line


@pytest.mark.parametrize(("scale", "offset"), [(1e300, 0), (1e-300, 0), (1, 1e9)])
def test_units_and_origin_change_nothing(rng, scale, offset):
    x, noise = np.round(rng.normal(size=(2, 24)), 3)

    def errors(scale, offset):
        data = LABELS | {"x": x * scale + offset, "y": (x + noise) * scale + offset}
        reports = [
            simout.reduce(data, column="y", control={"x": offset}),
            simout.reduce(data, antithetic=("x", "y")),
            simout.reduce(data, column="y", lhs=True, run="day"),
            simout.reduce(data, column="y", strata="A", weight={"0": 0.3, "1": 0.7}),
            simout.effects(data, column="y", factor="A", block="day"),
            simout.best(data, "min", column=["x", "y"]),
            simout.best(data, "min", column=["x", "y"], paired=True),
        ]
        return [report[0].half_width / scale for report in reports]

    assert errors(scale, offset) == pytest.approx(errors(1, 0), rel=1e-5)
