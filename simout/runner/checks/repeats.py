"""Make a finished run again, alone, to see whether the model still gives the same output."""

import filecmp
import os
import shutil
import time
from dataclasses import dataclass, replace
from enum import Enum

from simout.readers.study.layout import OUTPUT
from simout.runner.dispatch import Dispatcher
from simout.runner.folder import Run, StudyFolder
from simout.runner.outputs import Checksums, Outputs

_CONFIRMATIONS = 2
_SECONDS_FOR_A_CLOCK_TO_MOVE = 1.1


class Repeat(Enum):
    """How the output of a repeated run compares with the stored one."""

    SAME = "the same"
    DIFFERENT = "different, and the same in each new attempt"
    NEVER_REPEATS = "different in each attempt, as a benchmark's is"
    TOO_SLOW = "not known"


@dataclass
class Repeater:
    """It makes the runs that only check the model."""

    folder: StudyFolder
    dispatcher: Dispatcher
    outputs: Outputs

    def repeat(self, run: Run, stored: str, seconds: float | None) -> Repeat:
        """Columns are judged one by one, so a time stamp neither hides nor feigns a change."""
        began = time.monotonic()
        first = self._attempt(run, stored, seconds)
        if isinstance(first, Repeat):
            return first
        old = self.outputs.checksums(run, stored)
        differing = {key for key in {*old, *first} if old.get(key) != first.get(key)}
        if not differing:
            return Repeat.SAME
        for left in reversed(range(_CONFIRMATIONS)):
            if not left:
                time.sleep(max(began + _SECONDS_FOR_A_CLOCK_TO_MOVE - time.monotonic(), 0))
            again = self._attempt(run, stored, seconds)
            if isinstance(again, Repeat):
                return Repeat.NEVER_REPEATS if again is Repeat.SAME else again
            if not (differing := {key for key in differing if again.get(key) == first.get(key)}):
                return Repeat.NEVER_REPEATS
        return Repeat.DIFFERENT

    def _attempt(self, run: Run, stored: str, seconds: float | None) -> Checksums | Repeat:
        """A copy of the stored output is not kept. Anything else is set aside with the drafts."""
        job = self.folder.job(run)
        place = os.path.join(self.folder.place.drafts, f"check.{os.urandom(4).hex()}")
        job = replace(job, stem=os.path.join(place, os.path.basename(job.stem)), earlier=())
        attempt = self.dispatcher.make_alone(job, seconds)
        if attempt.failure:
            return Repeat.TOO_SLOW if attempt.failure.reason.startswith("timed out") else {}
        if filecmp.cmp(job.stem + OUTPUT, stored, shallow=False):
            shutil.rmtree(place)
            return Repeat.SAME
        return self.outputs.checksums(run, job.stem + OUTPUT)
