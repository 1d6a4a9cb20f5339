"""Make the sample traces. Run from the project's root: python sample_data/make_traces.py"""

from pathlib import Path

import numpy as np

import simout

HERE = Path(__file__).parent


def joined(chunks):
    chunks = list(chunks)
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}


def write(name, columns, decimals=3):
    cells = [
        np.round(values, decimals) if values.dtype.kind == "f" else values
        for values in columns.values()
    ]
    rows = zip(*(values.tolist() for values in cells), strict=True)
    lines = (",".join(map(str, row)) + "\n" for row in [columns, *rows])
    (HERE / name).write_text("".join(lines), encoding="utf-8", newline="\n")


def two_systems():
    """The same seed for both: common random numbers. The first 1,000 waits are not recorded."""
    for system, service_mean in (("current", 1.0), ("faster", 0.95)):
        queue = simout.Queue(0.8, simout.Service(mean=service_mean))
        runs = joined(simout.generate(queue, 1500, seed=3, replications=10))
        kept = runs["customer"] > 1000
        run, wait = runs["run"][kept], runs["wait"][kept]
        yield {"system": np.full(len(run), system), "run": run, "wait": wait}


def policies():
    """Normal costs whose noise is mostly shared within a row."""
    rng = np.random.default_rng(4)
    shared = rng.normal(0, 4, 20)
    means = {"A": 125, "B": 121, "C": 122, "D": 125, "E": 133}
    return {name: mean + shared + rng.normal(0, 2, 20) for name, mean in means.items()}


if __name__ == "__main__":
    write("trace.csv", joined(simout.generate(simout.Queue(0.8, backlog=100), 20_000, seed=1)))
    crowded = simout.Queue(0.8, backlog=40)
    write("runs.csv", joined(simout.generate(crowded, 2000, seed=2, replications=10)))
    write("systems.csv", joined(two_systems()))
    write("policies.csv", policies(), decimals=2)
    write("queue.csv", joined(simout.generate(simout.Queue(0.5), 5000, seed=5, in_system=True)))
    write("uniforms.csv", {"u": np.random.default_rng(6).random(1000)}, decimals=6)
