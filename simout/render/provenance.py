"""What a reader needs to repeat a study, as a table and a few sentences."""

import shlex
from collections.abc import Mapping
from statistics import median
from typing import Any

from simout.render import numbers
from simout.render import view as v
from simout.wording import counted, listed, scenario_name

_DIGITS = 12
_MOST_SCENARIOS = 12


def table(study: Mapping[str, Any]) -> v.Table:
    """The JSON has every scenario, and every run."""
    shown = study["scenarios"][:_MOST_SCENARIOS]

    def fingerprint(scenario: Mapping[str, Any]) -> str:
        text = (scenario["fingerprint"] or "not recorded")[:_DIGITS]
        return f"{text} (outdated)" if scenario["changed"] else text

    def seconds(scenario: Mapping[str, Any]) -> str:
        times = [run["seconds"] for run in scenario["runs"] if run["seconds"] is not None]
        return numbers.number(median(times), 2) if times else numbers.UNDEFINED

    columns = [
        v.Column("scenario", [scenario_name(one["levels"]) or "all" for one in shown], label=True),
        v.Column("runs", [f"{len(one['runs']):,}" for one in shown]),
        v.Column("median seconds", list(map(seconds, shown))),
        v.Column("fingerprint", list(map(fingerprint, shown)), label=True),
    ]
    total = len(study["scenarios"])
    some = f" (the first {len(shown)} of {total:,} scenarios)" if total > len(shown) else ""
    return v.Table(columns, f"The study in {study['folder']}{some}")


def sentences(study: Mapping[str, Any]) -> list[str]:
    runs = [run for scenario in study["scenarios"] for run in scenario["runs"]]
    parts = dict.fromkeys(name for scenario in study["scenarios"] for name in scenario["parts"])
    model = study["model"] or shlex.join(study["command"])
    made = f"`{model}` made {counted(len(runs), 'run')}"
    if starts := sorted(run["started"][:16].replace("T", " ") for run in runs if run["started"]):
        made += f" from {starts[0]} to {starts[-1]} UTC"
    if versions := study["simout_versions"]:
        made += f", under simout {listed(versions)}"
    if commits := study["git_commits"]:
        short = (commit[:_DIGITS] + "-dirty" * commit.endswith("-dirty") for commit in commits)
        made += f", at git commit {listed(short, 3)}"
    origin = f"--seed {study['seed']}"
    origin += f" and --max-seed {study['max_seed']}" if study["max_seed"] else ""
    origin = f"{study['plan']}, and any further ones from {origin}" if study["plan"] else origin
    shared = study["common_seeds"] and len(study["scenarios"]) > 1
    seeds = f"The seeds come from {origin}" + (", and the scenarios share them." if shared else ".")
    return [f"{made}.", seeds, *([f"The fingerprints cover {listed(parts, 8)}."] if parts else [])]
