"""Print the tables of docs/performance.md. Exits with 1 if a figure is over its limit."""

import argparse
import compileall
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass, field, replace
from pathlib import Path

from benchmarks.speed.measure import Job, in_turn, simout
from benchmarks.speed.peers import peer
from benchmarks.speed.studies import figures as study_figures

ROOT = Path(__file__).parents[2]
ONE_SERIES_MIB = 150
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
    only: str = ""
    missed: list[str] = field(default_factory=list)

    def wants(self, work):
        return self.only.lower() in work.lower()

    def run(self, *jobs, rounds=None):
        words = {word.split("/")[0] for job in jobs for word in (*job.command, *job.piped)}
        # In a process of its own: a child's peak memory starts from its parent's.
        maker = [sys.executable, "-m", "benchmarks.speed.data", self.folder, str(self.rows)]
        subprocess.run([*maker, *words], check=True, cwd=ROOT)
        return in_turn(jobs, self.folder, rounds or self.rounds)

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
            {"DuckDB": 1.0, "Polars": 1.0, "pandas": None},
        ),
        (
            "`batchmeans`, Parquet",
            "batchmeans trace.parquet -c wait",
            "trace.parquet",
            {"DuckDB": 1.5, "Polars": None, "pandas": None},
        ),
        ("`ci`, 100 rows", "ci tiny.csv -c wait", "tiny.csv", {"pandas": 0.35}),
        ("`ci`, 10,000 files", "ci runs -c wait", "runs/*.csv", {"DuckDB": 1.5}),
        (
            "`ci`, 400 files with differing preambles",
            "ci preambles -c wait",
            "preambles/*.csv",
            {"pandas by file": None},
        ),
        ("`--help`", "--help", "", {"click": 2.0}),
    ]
    for work, line, path, limits in cases:
        if not bench.wants(work):
            continue
        ours, *others = bench.run(simout(line), *(Job(peer(name, path)) for name in limits))
        for (name, limit), theirs in zip(limits.items(), others, strict=True):
            bench.ratio(work, ours, name, theirs, limit)


def events(bench):
    header("Event log", "simout", "Peer", "Its figures", "Time ratio", "Limit")
    cases = [
        ("CSV", "events.csv", 1.0, 1.8),
        ("CSV with quoted text", "quoted.csv", 1.0, 1.8),
        ("gzip", "events.csv.gz", 1.4, None),
        ("JSON Lines", "events.jsonl", 2.0, None),
        ("Parquet", "events.parquet", 1.4, None),
    ]
    for work, path, limit, fallback_limit in cases:
        job = simout(f"ci {path} -c wait --by scenario --run rep")
        ours = {work: (job, limit)}
        if fallback_limit:
            fallback = replace(job, environment={"SIMOUT_NO_EXTENSION": "1"})
            ours[f"{work}, without the extension"] = fallback, fallback_limit
        if not (ours := {name: case for name, case in ours.items() if bench.wants(name)}):
            continue
        jobs = [Job(peer("Polars by group", path)), *(job for job, _ in ours.values())]
        # These are short, and so need more rounds.
        theirs, *timings = bench.run(*jobs, rounds=2 * bench.rounds + 1)
        for (name, (_, most)), timing in zip(ours.items(), timings, strict=True):
            bench.ratio(name, timing, "Polars", theirs, most)


def extras(bench):
    header("Work", "Time", "Beside", "Its time", "Time ratio", "Limit", "Peak MiB", "Limit")
    cases = [
        (
            f"`ci --stat p95 --run`, 1,000 {order} runs",
            f"ci {order}.csv -c wait --run run --stat p95",
            ("The mean", f"ci {order}.csv -c wait --run run"),
            (2, 300),
        )
        for order in ("consecutive", "interleaved")
    ]
    both = "Those two columns", "ci trace.csv -c wait -c service"
    let = "ci trace.csv --let total=wait+service -c total"
    cases.append(("`ci --let` of two columns", let, both, (1.15, ONE_SERIES_MIB)))
    mean = "The mean", "ci interleaved.csv -c wait --run run"
    course = "trajectory interleaved.csv -c wait --run run --time arrival"
    cases.append(("`trajectory`, 1,000 interleaved runs", course, mean, (2, 500)))
    for rows, options in (("one run", "trace.csv"), ("1,000 runs", "interleaved.csv --run run")):
        percentile = "`ci --stat p95`", f"ci {options} -c wait --stat p95"
        cases.append((f"`cdf`, {rows}", f"cdf {options} -c wait", percentile, (2, 300)))
    for work, line, (name, plain), (limit, memory) in cases:
        if bench.wants(work):
            ours, theirs = bench.run(simout(line), simout(plain))
            times = f"{ours.typical:.2f} s", name, f"{theirs.typical:.2f} s"
            ratio = bench.judged(work, ours.over(theirs), limit)
            row(work, *times, *ratio, *bench.judged(work, ours.mebibytes, memory, "{:.0f}"))


def commands(bench):
    header("Command", "Time", "Over `ci`", "Limit", "Peak MiB", "Limit", "Growth", "Limit")
    if not (chosen := list(filter(bench.wants, ["batchmeans {} -c wait", *ANALYSES]))):
        return
    lines = ["ci {} -c wait", *chosen]
    timings = bench.run(*(simout(line.format("trace.csv")) for line in lines))
    tenths = bench.run(*(simout(line.format("tenth.csv")) for line in lines))
    for line, timing, tenth in zip(lines, timings, tenths, strict=True):
        work = "`" + line.replace(" {}", "").replace(" -c wait", "") + "`"
        row(
            work,
            f"{timing.typical:.2f} s",
            *bench.judged(work, timing.over(timings[0]), 2),
            *bench.judged(work, timing.mebibytes, ONE_SERIES_MIB, "{:.0f}"),
            *bench.judged(work, timing.mebibytes / tenth.mebibytes, 1.15),
        )


def layouts(bench):
    header("Input", "Time", "Over the plain file", "Limit", "Peak MiB", "Limit")
    cases = [
        (
            "The plain file, `batchmeans`",
            simout("batchmeans trace.csv -c wait"),
            None,
            ONE_SERIES_MIB,
        ),
        ("Through a pipe", simout("batchmeans - -c wait", ("trace.csv",)), 1.5, ONE_SERIES_MIB),
        (
            "Semicolons and decimal commas",
            simout("batchmeans commas.csv -c wait"),
            1.5,
            ONE_SERIES_MIB,
        ),
        ("1,000 interleaved runs, `ci`", simout("ci interleaved.csv -c wait --run run"), 2, 500),
        (
            "1,000 interleaved runs, `warmup`",
            simout("warmup interleaved.csv -c wait --run run"),
            2,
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
        (
            "OMNeT++ .vec, one of two vectors",
            simout("batchmeans trace.vec -c *wait*"),
            None,
            ONE_SERIES_MIB,
        ),
    ]
    if not any(bench.wants(work) for work, *_ in cases):
        return
    cases[1:] = [case for case in cases[1:] if bench.wants(case[0])]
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
    for copies in (1, 3, 10) if bench.wants("Rows through a pipe") else ():
        job = simout("batchmeans - -c wait", ("trace.csv",) * copies)
        [timing] = bench.run(job, rounds=1)
        rows, seconds = bench.rows * copies, timing.typical
        row(
            f"{rows:,}",
            f"{seconds:.2f} s",
            f"{seconds * 1e7 / rows:.2f}",
            f"{timing.mebibytes:.0f}",
        )


def runs(bench):
    header("Work", "simout", "`xargs -P`", "More for each run, ms", "Limit")
    if not bench.wants("`run`, runs of `echo`"):
        return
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


def studies(bench):
    header("Study", "Figure", "Limit")
    for work, figure, limit in study_figures(bench):
        row(work, *bench.judged(work, figure, limit, "{:,.3g}"))


def inputs(bench):
    header("Work", "Seconds", "Limit", "Peak MiB", "Limit")
    cases = [
        ("`sensitivity`, 10,000 runs of 20 factors", "sensitivity hypercube.csv --factor x*", 10),
        ("`fit --rank`, a tenth of the trace", "fit tenth.csv -c service --rank", None),
    ]
    for work, line, limit in cases:
        if bench.wants(work):
            [timing] = bench.run(simout(line))
            memory = bench.judged(work, timing.mebibytes, 500, "{:.0f}")
            row(work, *bench.judged(work, timing.typical, limit), *memory)


SECTIONS = (events, peers, commands, layouts, extras, stream, runs, studies, inputs)


def main():
    sections = {section.__name__: section for section in SECTIONS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of: {', '.join(sections)}")
    parser.add_argument("--rows", type=int, default=20_000_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", default="", help="only the rows whose name has this text")
    parser.add_argument("--data", type=Path, default=ROOT / "benchmarks" / "data")
    options = parser.parse_args()
    if unknown := set(options.sections) - sections.keys():
        parser.error(f"no section {min(unknown)}")
    folder = options.data.resolve() / str(options.rows)
    # An installed package has its bytecode, as the peers do; a checkout may not.
    compileall.compile_dir(ROOT / "simout", quiet=1)
    bench = Bench(folder, options.rounds, options.rows, options.only)
    for name in options.sections or sections:
        sections[name](bench)
    sys.exit(f"Over the limit: {'; '.join(bench.missed)}" if bench.missed else 0)


if __name__ == "__main__":
    main()
