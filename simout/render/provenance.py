"""What a reader needs to repeat a study, as a table and a few sentences."""

import shlex
from collections.abc import Mapping
from statistics import median
from typing import Any

from simout.render import numbers
from simout.render import view as v
from simout.wording import counted, listed, scenario_name

_DIGITS = 12
_MOST_ROWS = 12


def table(study: Mapping[str, Any]) -> v.Table:
    """Scenarios of one model share a row. The JSON has every scenario, and every run."""
    models: dict[str, list[Mapping[str, Any]]] = {}
    for scenario in study["scenarios"]:
        text = (scenario["fingerprint"] or "not recorded")[:_DIGITS]
        models.setdefault(text + " (outdated)" * bool(scenario["changed"]), []).append(scenario)
    shown = list(models.values())[:_MOST_ROWS]

    def names(scenarios: list[Mapping[str, Any]]) -> str:
        if len(models) == 1:
            return "all"
        more = f" and {len(scenarios) - 1:,} more" if scenarios[1:] else ""
        return scenario_name(scenarios[0]["levels"]) + more

    def seconds(scenarios: list[Mapping[str, Any]]) -> str:
        times = [run["seconds"] for one in scenarios for run in one["runs"] if run["seconds"]]
        return numbers.number(median(times), 2) if times else numbers.UNDEFINED

    columns = [
        v.Column("scenarios", list(map(names, shown)), text=True, label=True),
        v.Column("runs", [f"{sum(len(one['runs']) for one in some):,}" for some in shown]),
        v.Column("median seconds", list(map(seconds, shown))),
        v.Column("fingerprint", list(models)[:_MOST_ROWS], text=True),
    ]
    some = f" ({len(shown)} of {len(models):,} fingerprints)" if len(models) > len(shown) else ""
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
