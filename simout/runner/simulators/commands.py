"""A simulator that is a command line with placeholders. No shell is involved."""

import os
import shlex
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from simout.errors import OptionError
from simout.readers.study.layout import ERRORS, LOG, OUTPUT
from simout.runner import command_line
from simout.runner.command_line import PLAIN_WORD, filled, placeholders
from simout.runner.jobs import Attempt, Job, Simulator, Workplace
from simout.runner.project_files import state_of
from simout.runner.scenarios import ScenarioSet
from simout.runner.simulators import processes
from simout.wording import quoted


class CommandSimulator(Simulator):
    """Each run is one process, started with the placeholders filled in."""

    command: list[str]

    def __init__(self, command: Sequence[str], scenarios: ScenarioSet, collects: bool) -> None:
        self.command = [os.fspath(w) if isinstance(w, os.PathLike) else str(w) for w in command]
        if not self.command:
            raise OptionError("There is no command to run. Give it after the options and a --.")
        self._home = os.getcwd()
        used = placeholders(self.command)
        self.takes_seed, self._takes_out = bool(used & {"seed", "replication"}), "out" in used
        self._prints_output = not (self._takes_out or collects)
        if self._takes_out and collects:
            raise OptionError("{out} and --collect both say where the output is. Use one of them.")
        if unused := scenarios.needed_beside(used):
            raise OptionError(
                f"The command does not use factor {quoted(unused)}, so its levels would change "
                f"nothing. Write {{{unused}}} where the simulator takes it."
            )
        self.unused = [name for name in scenarios.rows[0] if name not in used]
        self._check_script(scenarios)
        self._named: dict[tuple[str, ...], dict[str, str]] = {}
        command_line.forget_programs()

    def _check_script(self, scenarios: ScenarioSet) -> None:
        """Inside the script of `sh -c`, a level would be read by that shell."""
        for name in placeholders([command_line.script_of(self.command)]):
            for level in {str(row[name]) for row in scenarios.rows if name in row}:
                if not PLAIN_WORD.fullmatch(level):
                    raise OptionError(
                        f"The shell would take the level {quoted(level)} as syntax. Pass it as an "
                        f"""argument, as in `sh -c './sim "$1"' sh {{{name}}}`."""
                    )

    def _arguments(self, job: Job, out: str) -> list[str]:
        values = {**job.settings, "seed": job.seed, "replication": job.replication, "out": out}
        return [filled(word, values) for word in self.command]

    def repeat(self, job: Job) -> str:
        return shlex.join(self._arguments(job, "run.out"))

    def named_paths(self, settings: dict[str, Any]) -> dict[str, str]:
        words = tuple(filled(word, settings) for word in self.command)
        if words not in self._named:
            self._named[words] = command_line.named_paths(words, self._home)
        return self._named[words]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_named": {}}

    def check_start(self, settings: dict[str, Any]) -> None:
        if not shutil.which(program := filled(self.command[0], settings)):
            raise _cannot_start(program, "it is not there, or may not be executed")

    def simulate(self, job: Job, draft: str, cwd: str, place: Workplace) -> Attempt:
        named = self.named_paths(job.settings)
        before = {name: state_of(path) for name, path in named.items()}
        with ExitStack() as stack:
            out = stack.enter_context(_plain_path(draft)) if self._takes_out else draft
            process = self._start(self._arguments(job, out + OUTPUT), draft, cwd)
            stack.callback(processes.finish, process)
            with processes.watched_over(process, place, place.timeout) as watch:
                status = process.wait()
                is_cut = not status and not processes.outlast_background(
                    process, watch, draft, self._prints_output
                )
        return Attempt(
            self.failure(job, watch.reason or (processes.ending_of(status) if status else None)),
            changed_files=frozenset(n for n in named if state_of(named[n]) != before[n]),
            left_running=is_cut,
        )

    def _start(self, arguments: list[str], draft: str, cwd: str) -> processes.Process:
        printed = draft + (OUTPUT if self._prints_output else LOG)
        with open(printed, "wb") as out, open(draft + ERRORS, "wb") as errors:
            try:
                return processes.start(
                    arguments, cwd, stdin=subprocess.DEVNULL, stdout=out, stderr=errors
                )
            except OSError as error:
                raise _cannot_start(arguments[0], error.strerror or str(error)) from error


@contextmanager
def _plain_path(draft: str) -> Iterator[str]:
    """The draft by a path that no shell splits or interprets, however a script quotes it."""
    if PLAIN_WORD.fullmatch(draft) or os.name == "nt":
        yield draft
        return
    temporary = tempfile.gettempdir()
    temporary = temporary if PLAIN_WORD.fullmatch(temporary) else "/tmp"
    link = os.path.join(temporary, f"simout-{os.urandom(8).hex()}")
    os.symlink(os.path.dirname(draft), link)
    try:
        yield os.path.join(link, os.path.basename(draft))
    finally:
        os.unlink(link)


def _cannot_start(program: str, cause: str) -> OptionError:
    if " " in program and not os.path.exists(program):
        remedy = "No shell is involved: give the program and its arguments as separate words."
    elif os.path.isfile(program) and os.sep not in program:
        remedy = f"For the file in this folder, write ./{program}, or name its interpreter first."
    else:
        remedy = "Check its name and that it may be executed, or name its interpreter first."
    return OptionError(f"Cannot start {quoted(program)}: {cause}. {remedy}")
