"""What a reader needs to repeat a study."""

from typing import Any

from simout.readers.study import layout
from simout.readers.study.journal import read_journal
from simout.readers.study.manifest import Manifest


def provenance_of(study: str, manifest: Manifest) -> dict[str, Any]:
    """The `study` of the JSON of `describe`. What an older folder did not record is empty."""
    scenarios: list[dict[str, Any]] = []
    for index, levels in enumerate(manifest.scenarios):
        folder, version = layout.scenario_folder(study, index), manifest.versions[index]
        journal = read_journal(folder)
        ended = sorted(layout.ended_runs(list(layout.run_files(folder))).values())
        runs = [
            {
                "replication": file.replication,
                "seed": file.seed,
                "failed": file.ending == layout.FAILURE,
                **{key: journal.get(file.replication, {}).get(key) for key in _RECORDED},
            }
            for file in ended
        ]
        scenarios.append(
            {
                "levels": levels,
                "fingerprint": version.fingerprint if version else None,
                "parts": version.parts if version else {},
                "changed": version.changed if version else None,
                "runs": runs,
            }
        )

    def distinct(key: str) -> list[str]:
        values = (run[key] for scenario in scenarios for run in scenario["runs"])
        return [value for value in dict.fromkeys(values) if value]

    return {
        "folder": study,
        "command": manifest.command,
        "model": manifest.model,
        "simout_versions": distinct("simout"),
        "git_commits": distinct("commit"),
        "seed": manifest.seed,
        "max_seed": manifest.max_seed,
        "plan": manifest.plan,
        "common_seeds": manifest.common_seeds,
        "scenarios": scenarios,
    }


_RECORDED = ("started", "seconds", "simout", "commit")
