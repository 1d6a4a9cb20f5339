"""What `simout run` costs beside the simulator: idle workers, reuse, and a long queue of runs."""

import json
import shutil
from pathlib import Path

from benchmarks.speed.measure import Job, simout

WORKERS = 8
# A run sleeps for a lognormal time with a mean of 0.23 s, and prints a normal value.
SLEEPER = """awk -v seed="$1" -v level="$2" 'function z() { return sqrt(-2 * log(1 - rand())) \\
  * cos(6.283185 * rand()) } BEGIN { srand(seed % 100000 * 1000 + level); \\
  system("sleep " 0.18 * exp(0.7 * z())); print level + 6 * z() }'
"""
# Moving the last folder away takes no time, as deleting it would. Exit code 3 is no failure here.
_ANEW = 'mkdir -p old study; mv study old/$$; "$@"; [ $? != 2 ]'
QUESTIONS = {
    "`--best` of 10 scenarios": "--factor m=1..10 --best min --indifference 1",
    "a limit": "--factor m=1 --below 2",
}


def _with_words(line, *words):
    return Job([*simout(line).command, "--", *words])


def _fresh(job):
    return Job(["sh", "-c", _ANEW, "sh", *job.command])


def _seconds_of_runs(folder):
    """Only the runs that the result uses count, and not those made ahead in vain."""
    journals = Path(folder).glob("scenario-*/journal.txt")
    return sum(json.loads(line)["seconds"] for j in journals for line in j.read_text().splitlines())


def busy_shares(bench):
    """For each question, its name and the share of the time for which the workers were busy."""
    for name, question in QUESTIONS.items():
        if bench.wants(work := f"`run -j {WORKERS}`, {name}: idle share of the workers"):
            bench.folder.mkdir(parents=True, exist_ok=True)
            (bench.folder / "sleeper.sh").write_text(SLEEPER)
            line = f"run -j {WORKERS} --dir study {question}"
            job = _with_words(line, "sh", "sleeper.sh", "{seed}", "{m}")
            [timing] = bench.run(_fresh(job), rounds=1)
            yield work, _seconds_of_runs(bench.folder / "study") / (WORKERS * timing.typical)


def figures(bench):
    """The name, figure and limit of each row."""
    for work, share in busy_shares(bench):
        yield work, 1 - share, 0.2
    if bench.wants(work := "`run`, reusing 10,000 runs: time over that of `ci`"):
        job = _with_words("run --runs 10000 --dir reused", "echo", "{seed}")
        ours, plain = bench.run(job, simout("ci reused"))
        shutil.rmtree(bench.folder / "reused")
        yield work, ours.over(plain), 3
    if bench.wants(work := "`run --runs 1000000 --budget 2`"):
        job = _with_words("run --runs 1000000 --budget 2 --dir study", "echo", "{seed}")
        [timing] = bench.run(_fresh(job))
        yield f"{work}: seconds", timing.typical, 3
        yield f"{work}: peak MiB", timing.mebibytes, 150
    for name in ("study", "old"):
        shutil.rmtree(bench.folder / name, ignore_errors=True)
