"""Take hold of a study folder for one call: check that it is ours, and find what it has."""

import os
import shlex
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

from simout.errors import OptionError
from simout.readers.study import layout
from simout.readers.study.layout import Manifest
from simout.runner.jobs import Job, Simulator, Workplace, unwritable
from simout.runner.scenarios import ScenarioSet
from simout.wording import listed, quoted

_LOCK, _DRAFTS = ".simout-lock", ".simout-drafts-"
_ELSEWHERE = "Name another folder with --dir"


class StudyFolder:
    def __init__(
        self, name: str, wanted: Manifest, scenarios: ScenarioSet, place: Workplace
    ) -> None:
        self.name, self.scenarios, self.place = name, scenarios, place
        self.manifest = _continued(name, wanted)
        numbers = {_key(levels): index for index, levels in enumerate(self.manifest.scenarios)}
        root = os.path.abspath(name)
        self._folders = [layout.scenario_folder(root, numbers[_key(s)]) for s in wanted.scenarios]
        self.complete: set[tuple[int, int]] = set()
        self.failed: set[tuple[int, int]] = set()
        """The scenario and replication of the runs that the folder held at first."""
        for scenario in range(len(self._folders)):
            self._take_stock(scenario)
        draft = os.path.join(place.drafts, layout.MANIFEST)
        with open(draft, "w", encoding="utf-8") as file:
            file.write(self.manifest.to_json())
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, os.path.join(name, layout.MANIFEST))
        for folder in self._folders:
            os.makedirs(folder, exist_ok=True)

    def job(self, scenario: int, replication: int) -> Job:
        seed = self.scenarios.seed_of(scenario, replication)
        stem = layout.run_stem(self._folders[scenario], replication, seed)
        return Job(scenario, replication, seed, self.scenarios.settings[scenario], stem)

    def shown(self, path: str) -> str:
        """A path in the study, beginning as the user wrote it."""
        return os.path.join(self.name, *path.split(os.sep)[-2:])

    def _take_stock(self, scenario: int) -> None:
        for replication, seed, ending, path in layout.run_files(self._folders[scenario]):
            if seed != (due := self.scenarios.seed_of(scenario, replication)):
                raise OptionError(
                    f"{self.shown(path)} has another seed than this call gives that run ({due}). "
                    f"{_ELSEWHERE}, or use the plan that the study began with."
                )
            if ending == layout.OUTPUT:
                self.complete.add((scenario, replication))
            elif ending == layout.FAILURE:
                self.failed.add((scenario, replication))


@contextmanager
def held_folder(
    name: str | None, simulator: Simulator, scenarios: ScenarioSet, timeout: float | None
) -> Iterator[StudyFolder]:
    """Without a name, the folder is a temporary one."""
    wanted = Manifest(
        simulator.command,
        simulator.model,
        scenarios.seed,
        scenarios.common_seeds,
        scenarios.factors,
        [scenarios.levels(index) for index in range(len(scenarios))],
    )
    with ExitStack() as stack:
        path = name or stack.enter_context(tempfile.TemporaryDirectory(prefix="simout-"))
        try:
            _claim(path, stack)
            drafts = os.path.join(os.path.abspath(path), _DRAFTS + os.urandom(4).hex())
            os.mkdir(drafts)
            stack.callback(shutil.rmtree, drafts, ignore_errors=True)
            place = Workplace(drafts, timeout, durable=bool(name))
            open(place.sign, "wb").close()
            folder = StudyFolder(path, wanted, scenarios, place)
        except OSError as error:
            raise unwritable(path, error) from error
        yield folder


def _claim(path: str, stack: ExitStack) -> None:
    if os.path.exists(path) and not os.path.isdir(path):
        raise OptionError(f"{path} is a file, and a study needs a folder. {_ELSEWHERE}.")
    os.makedirs(path, exist_ok=True)
    others = sorted(name for name in os.listdir(path) if not name.startswith((_LOCK, _DRAFTS)))
    if others and not layout.is_study(path):
        raise OptionError(
            f"{path} is not a study, and holds other files: {listed(map(quoted, others), 4)}. "
            "Name a new or empty folder with --dir."
        )
    lock = stack.enter_context(open(os.path.join(path, _LOCK), "ab"))  # noqa: SIM115
    try:
        _lock(lock.fileno())
    except (BlockingIOError, PermissionError):
        raise OptionError(
            f"Another simout is at work in {path}. Wait for it to end, or name another folder "
            "with --dir."
        ) from None
    # These are what a killed call has left. With them goes the sign that its runs are wanted.
    for name in os.listdir(path):
        if name.startswith(_DRAFTS):
            shutil.rmtree(os.path.join(path, name), ignore_errors=True)


def _lock(descriptor: int) -> None:
    """The system releases the lock when its process ends, however that happens."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _continued(name: str, wanted: Manifest) -> Manifest:
    """The folder's manifest with the new scenarios added, unless its runs are of another study."""
    if not layout.is_study(name):
        return wanted
    stored = layout.read_manifest(name)
    folders = (layout.scenario_folder(name, index) for index in range(len(stored.scenarios)))
    files = [file for folder in folders for file in layout.run_files(folder)]
    if not any(file.ending == layout.OUTPUT for file in files):
        # There is nothing to lose or to mix, as after a first command that was mistyped.
        for file in files:
            with suppress(FileNotFoundError):
                os.unlink(file.path)
        for index in range(len(stored.scenarios)):
            with suppress(OSError):
                os.rmdir(layout.scenario_folder(name, index))
        return wanted
    if difference := _difference(stored, wanted):
        raise OptionError(
            f"{name} holds runs that were made {difference}. {_ELSEWHERE}, or delete this one to "
            "start afresh."
        )
    known = set(map(_key, stored.scenarios))
    new = [levels for levels in wanted.scenarios if _key(levels) not in known]
    return replace(stored, scenarios=stored.scenarios + new)


def _difference(stored: Manifest, wanted: Manifest) -> str | None:
    if (stored.command, stored.model) != (wanted.command, wanted.model):
        if stored.command is None:
            return f"by another model, `{stored.model}`"
        return f"by another command, `{shlex.join(stored.command)}`"
    if stored.seed != wanted.seed:
        return f"with another seed, --seed {stored.seed}"
    if set(stored.factors) != set(wanted.factors):
        return f"with other factors: {listed(map(quoted, stored.factors)) or 'none'}"
    if stored.common_seeds != wanted.common_seeds:
        return "with common seeds" if stored.common_seeds else "with --independent"
    return None


def _key(levels: layout.Levels) -> frozenset[tuple[str, str]]:
    return frozenset(levels.items())
