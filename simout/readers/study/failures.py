"""The record of a run that failed, and the warning that it leads to."""

import json
import os
from collections.abc import Mapping

from simout.caveats import caveat
from simout.errors import Caveat
from simout.immutable import immutable
from simout.readers.study.layout import ERRORS, FAILURE
from simout.wording import scenario_name

_TAIL_BYTES, _TAIL_LINES, _TAIL_CHARACTERS = 4096, 3, 300


@immutable
class Failure:
    reason: str
    """What the run did, such as "exited with status 1"."""
    repeat: str
    """The shell line, or the Python call, that makes it again."""

    def store(self, stem: str) -> None:
        with open(stem + FAILURE, "w", encoding="utf-8") as file:
            file.write(json.dumps(vars(self), indent=2) + "\n")

    @classmethod
    def stored(cls, stem: str) -> "Failure":
        try:
            with open(stem + FAILURE, encoding="utf-8") as file:
                record = json.load(file)
            return cls(str(record["reason"]), str(record["repeat"]))
        except (OSError, ValueError, LookupError, TypeError):
            return cls("failed", "")

    def warning(self, stem: str, levels: Mapping[str, str], replication: int, seed: int) -> Caveat:
        scenario = f" of {scenario_name(levels)}" if levels else ""
        message = f"Run {replication}{scenario} (seed {seed}) {self.reason}."
        if tail := _tail(stem + ERRORS):
            message += f' Its standard error ends: "{tail}".'
        if self.repeat:
            message += f" To repeat it: `{self.repeat}`"
        return caveat("failed-run", message)


def _tail(path: str) -> str:
    try:
        with open(path, "rb") as file:
            file.seek(max(os.path.getsize(path) - _TAIL_BYTES, 0))
            lines = file.read().decode(errors="replace").splitlines()
    except OSError:
        return ""
    # The marks under a line of a traceback mean nothing once the lines are joined.
    last = [line.strip() for line in lines if line.strip(" \t^~")][-_TAIL_LINES:]
    text = " | ".join(last)
    return text if len(text) <= _TAIL_CHARACTERS else "..." + text[-_TAIL_CHARACTERS:]
