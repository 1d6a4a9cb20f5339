"""Print the tables of docs/performance.md. Exits with 1 if a figure is over its limit."""

import argparse
import compileall
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.speed.measure import Job, in_turn, simout
from benchmarks.speed.peers import peer

ROOT = Path(__file__).parents[2]
ANALYSES = [
    "warmup {} -c wait",
    "autocorr {} -c wait --lags 1000",
    "runs-test {} -c wait",
    "quantile {} -c wait",
    "quantile {} -c wait --steady-state",
    "jackknife {} -c wait",
    "jackknife {} --ratio wait service",
    "describe {} -c wait",
    "ci {} -c wait --time arrival --time-weighted",
]


@dataclass
class Bench:
    folder: Path
    rounds: int
    rows: int
    missed: list[str] = field(default_factory=list)

    def run(self, *jobs):
        return in_turn(jobs, self.folder, self.rounds)

    def judged(self, work, figure, limit, form="{:.2f}"):
        if limit is None:
            return form.format(figure), ""
        if figure > limit:
            self.missed.append(work)
        return form.format(figure) + " **over**" * (figure > limit), f"{limit:g}"

    def ratio(self, work, ours, name, theirs, limit):
        sides = [f"{t.typical:.2f} s, {t.mebibytes:.0f} MiB" for t in (ours, theirs)]
        row(work, sides[0], name, sides[1], *self.judged(work, ours.over(theirs), limit))


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    row(*["---"] * len(cells))


def peers(bench):
    header("Work", "simout", "Peer", "Its figures", "Time ratio", "Limit")
    cases = [
        (
            "`batchmeans`, CSV",
            "batchmeans trace.csv -c wait",
            "trace.csv",
            {"DuckDB": 1.0, "Polars": 1.5, "pandas": None},
        ),
        (
            "`batchmeans`, Parquet",
            "batchmeans trace.parquet -c wait",
            "trace.parquet",
            {"DuckDB": 1.5, "Polars": None, "pandas": None},
        ),
        ("`ci`, 100 rows", "ci tiny.csv -c wait", "tiny.csv", {"pandas": 0.35}),
        ("`ci`, 10,000 files", "ci runs -c wait", "runs/*.csv", {"DuckDB": 1.5}),
        ("`--help`", "--help", "", {"click": 2.0}),
    ]
    for work, line, path, limits in cases:
        ours, *others = bench.run(simout(line), *(Job(peer(name, path)) for name in limits))
        for (name, limit), theirs in zip(limits.items(), others, strict=True):
            bench.ratio(work, ours, name, theirs, limit)


def commands(bench):
    header("Command", "Time", "Over `ci`", "Limit", "Peak MiB", "Limit", "Over a tenth", "Limit")
    lines = ["ci {} -c wait", "batchmeans {} -c wait", *ANALYSES]
    timings = bench.run(*(simout(line.format("trace.csv")) for line in lines))
    tenths = bench.run(*(simout(line.format("tenth.csv")) for line in lines))
    for line, timing, tenth in zip(lines, timings, tenths, strict=True):
        work = "`" + line.replace(" {}", "").replace(" -c wait", "") + "`"
        row(
            work,
            f"{timing.typical:.2f} s",
            *bench.judged(work, timing.over(timings[0]), 2),
            *bench.judged(work, timing.mebibytes, 200, "{:.0f}"),
            *bench.judged(work, timing.mebibytes / tenth.mebibytes, 1.15),
        )


def layouts(bench):
    header("Input", "Time", "Over the plain file", "Limit", "Peak MiB", "Limit")
    cases = [
        ("The plain file, `batchmeans`", simout("batchmeans trace.csv -c wait"), None, 200),
        ("Through a pipe", simout("batchmeans - -c wait", ("trace.csv",)), 1.5, 200),
        ("Semicolons and decimal commas", simout("batchmeans commas.csv -c wait"), 1.5, 200),
        ("1,000 interleaved runs, `ci`", simout("ci interleaved.csv -c wait --run run"), 3, 500),
        (
            "1,000 interleaved runs, `warmup`",
            simout("warmup interleaved.csv -c wait --run run"),
            3,
            500,
        ),
        (
            "1,000 interleaved runs, `batchmeans`",
            simout("batchmeans interleaved.csv -c wait --run run"),
            None,
            500,
        ),
        ("1,000 columns, `ci`", simout("ci wide.csv"), None, 500),
        ("1,000 columns, `batchmeans`", simout("batchmeans wide.csv"), None, 500),
        ("1,000 columns, `describe`", simout("describe wide.csv"), None, 500),
        ("OMNeT++ .vec, one of two vectors", simout("batchmeans trace.vec -c *wait*"), None, 200),
    ]
    timings = bench.run(*(job for _, job, _, _ in cases))
    for (work, _, limit, memory), timing in zip(cases, timings, strict=True):
        ratio = bench.judged(work, timing.over(timings[0]), limit)
        row(
            work,
            f"{timing.typical:.2f} s",
            *ratio,
            *bench.judged(work, timing.mebibytes, memory, "{:.0f}"),
        )


def stream(bench):
    header("Rows through a pipe", "Time", "Seconds to 10 million rows", "Peak MiB")
    for copies in (1, 3, 10):
        job = simout("batchmeans - -c wait", ("trace.csv",) * copies)
        [timing] = in_turn([job], bench.folder, rounds=1)
        rows, seconds = bench.rows * copies, timing.typical
        row(
            f"{rows:,}",
            f"{seconds:.2f} s",
            f"{seconds * 1e7 / rows:.2f}",
            f"{timing.mebibytes:.0f}",
        )


def runs(bench):
    header("Work", "simout", "`xargs -P`", "More for each run, ms", "Limit")
    count, folder = 1000, bench.folder
    study = shlex.join(simout(f"run --runs {count} -j 2 --dir study -- echo {{seed}}").command)
    lines = [
        f"rm -rf study; {study}",
        f"seq {count} | xargs -P 2 -n 1 echo > echoed.txt",
    ]
    ours, theirs = bench.run(*(Job(["sh", "-c", line]) for line in lines))
    shutil.rmtree(folder / "study")
    work, extra = f"`run`, {count:,} runs of `echo`", 1000 * (ours.typical - theirs.typical) / count
    row(work, f"{ours.typical:.2f} s", f"{theirs.typical:.2f} s", *bench.judged(work, extra, 10))


def main():
    sections = {section.__name__: section for section in (peers, commands, layouts, stream, runs)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(sections)}")
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--data", type=Path, default=ROOT / "benchmarks" / "data")
    options = parser.parse_args()
    if unknown := set(options.sections) - sections.keys():
        parser.error(f"no section {min(unknown)}")
    folder = options.data.resolve() / str(options.rows)
    if not (folder / "complete").exists():
        # In a process of its own: a child's peak memory starts from its parent's.
        maker = [sys.executable, "-m", "benchmarks.speed.data", folder, str(options.rows)]
        subprocess.run(maker, check=True, cwd=ROOT)
    # An installed package has its bytecode, as the peers do; a checkout may not.
    compileall.compile_dir(ROOT / "simout", quiet=1)
    bench = Bench(folder, options.rounds, options.rows)
    for name in options.sections or sections:
        sections[name](bench)
    sys.exit(f"Over the limit: {'; '.join(bench.missed)}" if bench.missed else 0)


if __name__ == "__main__":
    main()
