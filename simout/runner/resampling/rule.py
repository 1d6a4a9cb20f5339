"""A study with `--resample` makes a fixed number of runs, and allows for the inputs' error."""

from collections.abc import Mapping, Sequence
from typing import Any

from simout.analyses.resampled import Resampling
from simout.errors import DataError, OptionError
from simout.estimation.results import Report
from simout.gates.requirements import Requirements
from simout.immutable import immutable
from simout.readers.study.samples import sample_of
from simout.runner.evidence import Evidence
from simout.runner.resampling.data import ObservedData
from simout.runner.rules import FixedCount
from simout.runner.scenarios import ScenarioSet, check_names
from simout.subjects.reading import Reading

USUAL_RUNS, _FEWEST_RUNS = 400, 20


def observed_inputs(resample: Mapping[str, Any], scenarios: ScenarioSet) -> list[ObservedData]:
    if not isinstance(resample, Mapping):
        raise OptionError('resample maps each name to its data, as in {"service": "calls.csv"}.')
    if scenarios.planned:
        raise OptionError("--resample chooses its own runs. Remove the seeds from the plan.")
    for name in resample:
        if not str(name).isidentifier():
            raise OptionError(f"--resample needs a plain word as its name, and not {name!r}.")
    check_names([*scenarios.factors, *resample])
    return [ObservedData(name, data, scenarios.seed) for name, data in resample.items()]


@immutable
class ResampledEvidence:
    """The runs on the data give the estimate, and those on the samples widen its interval."""

    evidence: Evidence
    resampling: Resampling

    def report(self, confidence: float) -> Report[Any]:
        inquiry = self.evidence.inquiry
        on_data, on_samples = (Evidence(inquiry, self._part(sampled)) for sampled in (False, True))
        plain = on_data.report(confidence)
        if inquiry.compares:
            return self.resampling.differences(plain, on_samples.systems())
        return self.resampling.values(plain, on_samples.reading, inquiry.design, inquiry.choice)

    def _part(self, sampled: bool) -> Reading[Any]:
        reading = self.evidence.reading
        runs = [
            run
            for key, run in reading.scan.series.items()
            if bool(sample_of(int(key.run.label or 0))) == sampled
        ]
        if not runs:
            raise DataError(f"No run on {'a sample' if sampled else 'the data'} has any output.")
        return reading.with_runs(runs)


class WithResampling(FixedCount):
    """More runs do little against the error of the data, so it does not go on until a target."""

    def __init__(
        self,
        requirements: Requirements,
        confidence: float,
        runs: int | None,
        inputs: Sequence[ObservedData],
    ) -> None:
        super().__init__(requirements, confidence, int(runs or USUAL_RUNS))
        if self.expected < _FEWEST_RUNS:
            raise OptionError(
                f"--resample needs {_FEWEST_RUNS} runs or more, and does well with {USUAL_RUNS}. "
                "Raise --runs."
            )
        self._inputs = inputs

    def answer(self, evidence: Any, n: int, settled: bool) -> Report[Any]:
        samples = max(sample_of(n), sample_of(max(n - 1, 1)))
        resampling = Resampling(
            {data.name: data.features(samples) for data in self._inputs},
            tuple(warning for data in self._inputs for warning in data.warnings()),
            any(limit.relative for limit in self.requirements.limits),
        )
        report = super().answer(ResampledEvidence(evidence, resampling), n, settled)
        return resampling.advised(report, self.requirements, n)
