"""A simulator that is a command line with placeholders. No shell is involved."""

import glob
import os
import re
import shlex
import subprocess
from collections.abc import Sequence
from contextlib import ExitStack

from simout.errors import OptionError
from simout.readers.study.layout import ERRORS, EXTRA, LOG, OUTPUT
from simout.runner import processes
from simout.runner.jobs import Job, Simulator, Workplace
from simout.runner.scenarios import ScenarioSet
from simout.wording import quoted

_SHELLS = {"sh", "bash", "dash", "zsh", "ksh", "fish"}
_SCRIPT_OPTION = re.compile(r"-[a-z]*c[a-z]*")


class CommandSimulator(Simulator):
    command: list[str]

    def __init__(self, command: Sequence[str], scenarios: ScenarioSet) -> None:
        self.command = [os.fspath(w) if isinstance(w, os.PathLike) else str(w) for w in command]
        if not self.command:
            raise OptionError("There is no command to run. Give it after the options and a --.")
        self._folder = os.getcwd()
        names = ["seed", "replication", "out", *scenarios.factors]
        # Other braces, as in awk or JSON, are the simulator's own.
        self._placeholder = re.compile(rf"\{{({'|'.join(map(re.escape, names))})\}}")
        used = {name for word in self.command for name in self._placeholder.findall(word)}
        self.takes_seed, self._names_output = bool(used & {"seed", "replication"}), "out" in used
        for name in scenarios.factors:
            if name not in used:
                raise OptionError(
                    f"The command does not use factor {quoted(name)}, so its levels would change "
                    f"nothing. Write {{{name}}} where the simulator takes it."
                )
        self._check_scripts(scenarios)

    def _check_scripts(self, scenarios: ScenarioSet) -> None:
        """Inside the script of `sh -c`, a level would be read by that shell."""
        words = self.command
        shell = next((i for i, w in enumerate(words) if os.path.basename(w) in _SHELLS), len(words))
        later = range(shell + 2, len(words))
        script = next((words[i] for i in later if _SCRIPT_OPTION.fullmatch(words[i - 1])), "")
        for name in set(self._placeholder.findall(script)).intersection(scenarios.factors):
            for level in {str(settings[name]) for settings in scenarios.settings}:
                if not re.fullmatch(r"[\w@%+=:,./-]+", level):
                    raise OptionError(
                        f"The shell would take the level {quoted(level)} as syntax. Pass it as an "
                        f"""argument, as in `sh -c './sim "$1"' sh {{{name}}}`."""
                    )

    def _arguments(self, job: Job, out: str) -> list[str]:
        values = {**job.settings, "seed": job.seed, "replication": job.replication, "out": out}
        return [self._placeholder.sub(lambda m: str(values[m[1]]), word) for word in self.command]

    def repeat(self, job: Job) -> str:
        return shlex.join(self._arguments(job, "run.out"))

    def simulate(self, job: Job, draft: str, place: Workplace) -> str | None:
        arguments, output = self._arguments(job, draft + OUTPUT), draft + OUTPUT
        with ExitStack() as stack:
            out = stack.enter_context(open(draft + LOG if self._names_output else output, "wb"))
            errors = stack.enter_context(open(draft + ERRORS, "wb"))
            try:
                process = processes.start(
                    arguments, stdin=subprocess.DEVNULL, stdout=out, stderr=errors, cwd=self._folder
                )
            except OSError as error:
                raise _cannot_start(arguments[0], error) from error
            stack.callback(processes.finish, process)
            with processes.watched_over(process, place, place.timeout) as vigil:
                status = process.wait()
        # With {out}.parquet, the simulator can choose its format by the ending.
        others = [path for path in glob.glob(glob.escape(output) + "*") if path != output]
        if not os.path.exists(output) and len(others) == 1:
            os.replace(others.pop(), output)
        for path in filter(os.path.isfile, others):
            os.replace(path, job.stem + EXTRA + path.removeprefix(output))
        if vigil.reason or status:
            return vigil.reason or processes.ending_of(status)
        if others and not os.path.exists(output):
            return "wrote several files, and none to {out} itself"
        return None


def _cannot_start(program: str, error: OSError) -> OptionError:
    if " " in program and not os.path.exists(program):
        remedy = "No shell is involved: give the program and its arguments as separate words."
    elif os.path.isfile(program) and isinstance(error, FileNotFoundError) and os.sep not in program:
        remedy = f"For the file in this folder, write ./{program}, or name its interpreter first."
    else:
        remedy = "Check its name and that it may be executed, or name its interpreter first."
    return OptionError(f"Cannot start {quoted(program)}: {error.strerror}. {remedy}")
