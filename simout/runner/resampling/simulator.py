"""Give each run of a simulator its data, or a bootstrap sample of them."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from simout.errors import OptionError
from simout.readers.study.samples import FOLDER, sample_of
from simout.runner.command_line import PLAIN_WORD, placeholders, script_of
from simout.runner.jobs import Attempt, Job, Simulator, Workplace
from simout.runner.resampling.data import ObservedData
from simout.wording import quoted


class ResamplingSimulator(Simulator):
    """It adds the inputs to the settings of each run, and leaves the rest to another simulator."""

    def __init__(
        self, inner: Simulator, inputs: Sequence[ObservedData], study: str, isolated: bool
    ) -> None:
        """An `isolated` run is made in another folder, and so needs absolute paths."""
        self._inner, self._inputs, self._home = inner, inputs, os.getcwd()
        self._study, self._isolated = study, isolated
        self.command, self.model = inner.command, inner.model
        self.takes_seed, self.unused = inner.takes_seed, inner.unused
        self._used = placeholders(self.command or ())
        for data in inputs if self.command else ():
            self._check(data)

    def _check(self, data: ObservedData) -> None:
        name, moments = data.name, {f"{data.name}.mean", f"{data.name}.std"} & self._used
        if moments and data.numbers is None:
            raise OptionError(
                f"{{{min(moments)}}} needs one column of numbers. Name it, as in --resample "
                f"{name}=FILE:COLUMN."
            )
        if not moments and name not in self._used:
            raise OptionError(
                f"The command does not use {quoted(name)}, so its samples would change nothing. "
                f"Write {{{name}}} where the simulator takes the file, or {{{name}.mean}}."
            )
        if name in self._used:
            data.check_writable()
        if name in placeholders([script_of(self.command or ())]):
            for path in (self._path(data, 0), self._path(data, 1)):
                if not PLAIN_WORD.fullmatch(path):
                    raise OptionError(
                        f"The shell would take the path {quoted(path)} as syntax. Pass it as an "
                        f"""argument, as in `sh -c './sim "$1"' sh {{{name}}}`."""
                    )

    def _path(self, data: ObservedData, sample: int) -> str:
        """A sample keeps the file's own name, since a simulator may go by its ending."""
        path = data.path or ""
        if sample:
            own = f"{data.name}-{data.digest[:8]}-{sample}-{os.path.basename(path)}"
            path = os.path.join(self._study, FOLDER, own)
        return os.path.join(self._home, path) if self._isolated else path

    def _with_inputs(self, job: Job) -> Job:
        sample, settings = sample_of(job.replication), dict(job.settings)
        for data in self._inputs:
            if self.command:
                settings |= data.moments(sample) | {data.name: self._path(data, sample)}
            else:
                settings[data.name] = data.for_python(sample)
        return replace(job, settings=settings)

    def simulate(self, job: Job, draft: str, cwd: str, place: Workplace) -> Attempt:
        sample = sample_of(job.replication)
        for data in (data for data in self._inputs if data.name in self._used):
            data.check_unchanged()
            path = os.path.join(self._home, self._path(data, sample))
            if not os.path.exists(path):
                data.write(sample, path)
        attempt = self._inner.simulate(self._with_inputs(job), draft, cwd, place)
        attempt.failure = attempt.failure and self.failure(job, attempt.failure.reason)
        attempt.changed_files &= frozenset(self.named_paths(job.settings))
        return attempt

    def repeat(self, job: Job) -> str:
        if self.command:
            return self._inner.repeat(self._with_inputs(job))
        sample = sample_of(job.replication)
        which = f"bootstrap sample {sample} of the data" if sample else "the data as they are"
        return f"{self._inner.repeat(job)}  # with {which}"

    def named_paths(self, settings: dict[str, Any]) -> dict[str, str]:
        return self._inner.named_paths(settings)

    def code_digests(self) -> dict[str, str]:
        own = {f"the input {data.name}": data.digest for data in self._inputs}
        return self._inner.code_digests() | own

    def check_start(self, settings: dict[str, Any]) -> None:
        self._inner.check_start(settings)

    def close(self) -> None:
        self._inner.close()
