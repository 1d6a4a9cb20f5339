"""Whether recorded values follow a distribution, and which of several they follow best."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Unpack

import numpy as np

from simout.arrays import Floats
from simout.caveats import caveat
from simout.errors import DataError, OptionError
from simout.estimation.options import check_confidence
from simout.estimation.reporting import analyse_each, identity, make_report
from simout.estimation.results import UNPUBLISHED, Report, RunResult
from simout.experiments import fitting, ranking
from simout.gates.api import Options, command, input_of
from simout.series.feed import Piece
from simout.series.inputs import Data, texts
from simout.series.scan import Plan
from simout.series.sinks import Recording, Summary
from simout.stats.distributions.families import Distribution
from simout.stats.distributions.kolmogorov import ks_distance, ks_p_value
from simout.stats.distributions.named import parse_distribution
from simout.stats.distributions.tails import chi2_tail
from simout.subjects.reading import Subject, read

_UNIFORM = "uniform:0,1"
_MOST_DRAWN = 1000
_MOST_BINS = 100_000
# With fewer degrees of freedom, the counts often equal their expectations by chance.
_TOO_EVEN, _ENOUGH_DF = 0.9999, 5

_REGULAR = caveat(
    "too-even",
    "The counts are closer to their expectations than chance allows. Unless the values are "
    "stratified on purpose, check whether the generator has gone through its whole period.",
)


@dataclass(frozen=True)
class Bin:
    """A class reaches from `lower` to just under `upper` or, on whole numbers, through it."""

    lower: float
    upper: float
    observed: int
    expected: float


@dataclass(frozen=True, kw_only=True)
class FitResult(RunResult):
    """`statistic`, `df`, `p_value` and `reject` are those of its `test`."""

    distribution: str = ""
    parameters: Mapping[str, float] = field(default_factory=dict)
    estimated: tuple[str, ...] = ()
    """The parameters that come from the data."""
    draw: str = ""
    """The Python expression that draws from it, where `rng` is a NumPy generator."""
    rank: int | None = None
    """Its place among several distributions, from 1."""
    log_likelihood: float = math.nan
    bic: float = math.nan
    """Schwarz's criterion, by which several are ranked. The least is the best."""
    plausible: bool | None = None
    """In a ranking, whether the data cannot tell it from the best."""
    test: str = "chi-square"
    """In a ranking it is "anderson-darling"."""
    statistic: float = math.nan
    df: int | None = None
    p_value: float = math.nan
    reject: bool = False
    confidence: float = math.nan
    ks_statistic: float = math.nan
    """It is known only for a continuous distribution with all its parameters given."""
    ks_p_value: float = math.nan
    outside: int = 0
    """Values that the distribution cannot give. Even one rejects it, with a p-value of 0."""
    lag1: float = math.nan
    bins: int | None = None
    frequencies: tuple[Bin, ...] = ()
    warmup: int = 0
    gaps: bool = False
    """The values are the differences between those of the column."""
    sample: Floats | None = field(default=None, repr=False, compare=False, metadata=UNPUBLISHED)
    """Evenly spaced order statistics, for figures."""

    @property
    def rejects(self) -> bool | None:
        """Of a ranking only the best is on trial."""
        return self.reject if self.rank in (None, 1) else None


@command("fit", intervals=False)
def fit(
    data: Data,
    *,
    dist: str | Sequence[str] = (),
    rank: bool = False,
    gaps: bool = False,
    bins: int | None = None,
    confidence: float = 0.95,
    **options: Unpack[Options],
) -> Report[FitResult]:
    """Test whether each run's values follow a distribution, or rank several distributions.

    With `rank`, `gaps` or several distributions, the runs are taken together.

    Args:
        dist: NAME or NAME:PARAMETERS, such as "normal:0,1". Absent parameters are estimated.
            Several are ranked. The default is "uniform:0,1".
        rank: Fit the usual families, or those of `dist`, and give them with the best first.
        gaps: The column holds the times of events: fit the gaps between them. Without `dist`,
            it implies `rank`.
        bins: The classes of the chi-square test; by default they suit the count.

    Example:
        >>> fit([0.1] * 25 + [0.2] * 25, dist="uniform:0,1")[0].reject
        True
    """
    check_confidence(confidence)
    if bins is not None and not 2 <= bins <= _MOST_BINS:
        raise OptionError(f"--bins must be from 2 to {_MOST_BINS:,}, not {bins}.")
    named = [parse_distribution(text) for text in dict.fromkeys(texts(dist))]
    rank = rank or len(named) > 1 or (gaps and not named)
    if rank and bins is not None:
        raise OptionError("A ranking chooses its own classes. Leave out --bins.")
    reading, notes = read(input_of(data, options), Plan(Recording)), list[str]()
    if gaps:  # Their times go back where a run begins, and that is refused with its remedy.
        reading.scan.caveats = {w: None for w in reading.scan.caveats if w.code != "run-column"}

    def analyse(subject: Subject[Recording]) -> list[FitResult]:
        recording = _values(subject, gaps)
        blank = FitResult(
            **identity(subject),
            n=recording.values.n,
            confidence=confidence,
            warmup=subject.warmup,
            gaps=gaps,
        )
        if rank:
            return _ranked(blank, named, recording, notes)
        given = named[0] if named else parse_distribution(_UNIFORM)
        return [_tested(blank, given, bins, recording)]

    subjects = reading.subjects() if rank or gaps else reading.each_run()
    # What overflows is refused where it shows.
    with np.errstate(all="ignore"):
        results = analyse_each(subjects, FitResult, analyse)
    if not (named or rank) and any(result.reject for result in results):
        notes.append(
            f"Without --dist, the test is against {_UNIFORM}. To find the distribution that the "
            "values follow, add --rank."
        )
    return make_report("fit", reading, results, notes)


def _values(subject: Subject[Recording], gaps: bool) -> Recording:
    if subject.weighted:
        raise DataError("the test counts values, and cannot weight them. Add --no-time-weighted.")
    if len(subject.runs) == 1 and not gaps:
        return subject.runs[0].sink
    together = Recording(weighted=False)
    for run in subject.runs:
        for block in fitting.gaps(run.sink.values) if gaps else run.sink.values.blocks():
            together.add(Piece(block))
    if not together.values.n:
        raise DataError("no run has two times, so there are no gaps. Check --run.")
    return together


def _described(blank: FitResult, fitted: Distribution, given: Distribution) -> FitResult:
    family = fitted.family
    return replace(
        blank,
        distribution=family.name,
        parameters=dict(zip(family.parameters, fitted.parameters, strict=False)),
        estimated=family.parameters[len(given.parameters) :],
        draw=fitted.draw if fitted.valid else "",
    )


def _for_figures(sample: Floats) -> Floats:
    count = min(len(sample), _MOST_DRAWN)
    return sample.take(((np.arange(count) + 0.5) * len(sample) / count).astype(int))


def _ranked(
    blank: FitResult, named: Sequence[Distribution], recording: Recording, notes: list[str]
) -> list[FitResult]:
    summary = recording.replay(Summary(weighted=False))
    found = ranking.Ranking(recording.values, summary.moments, named)
    notes += found.notes
    warnings = (*fitting.correlation(summary), *found.doubts(blank.confidence))
    blank = replace(blank, test="anderson-darling", lag1=summary.moments.lag1, warnings=warnings)
    return [
        replace(
            _described(blank, candidate.fitted, candidate.given),
            rank=place,
            log_likelihood=candidate.log_likelihood,
            bic=candidate.bic,
            plausible=candidate in found.leaders,
            statistic=candidate.test.statistic,
            p_value=candidate.test.p_value,
            reject=candidate.test.p_value < 1 - blank.confidence,
            outside=candidate.outside,
            sample=_for_figures(found.sketch.sample) if place == 1 else None,
        )
        for place, candidate in enumerate(found.candidates, 1)
    ]


def _tested(
    blank: FitResult, given: Distribution, bins: int | None, recording: Recording
) -> FitResult:
    family, confidence = given.family, blank.confidence
    values, n, summary = recording.values, blank.n, recording.replay(Summary(weighted=False))
    sketch = fitting.sketch_of(values, summary.moments)
    estimated = family.parameters[len(given.parameters) :]
    if estimated and summary.moments.constant:
        raise DataError(
            "the values do not vary, so they show no parameters. Give them, or record more values."
        )
    distribution = fitting.estimated(given, sketch, values) if estimated else given
    # Extremes come so close to the true ends that they use up no freedom.
    used = 0 if family.ends_only else len(estimated)
    edges, shares = fitting.classes_for(distribution, n, bins, used)
    observed, expected = (
        fitting.class_counts(values, np.array([-np.inf, *edges, np.inf])),
        n * shares,
    )
    statistic, df = float(((observed - expected) ** 2 / expected).sum()), len(shares) - 1 - used
    outside = fitting.count_outside(values, distribution, sketch)
    p_value = 0.0 if outside else chi2_tail(statistic, df)
    distance = math.nan
    if not (estimated or distribution.discrete):
        distance = ks_distance(map(distribution.cdf, values.blocks()), n)
    low, high = distribution.support
    lowers, uppers = [low, *edges.tolist()], [*(edges - distribution.discrete).tolist(), high]
    ks_p = math.nan if math.isnan(distance) else ks_p_value(distance, n)
    warnings = (
        [fitting.impossible_values(outside, distribution)]
        if outside
        else [*fitting.doubts(summary, expected)]
    )
    if not outside and min(p_value, ks_p) < 1 - confidence:
        warnings += fitting.rounding(distribution, sketch, edges, n, df)
    if p_value > _TOO_EVEN and df >= _ENOUGH_DF:
        warnings.append(_REGULAR)
    return replace(
        _described(blank, distribution, given),
        statistic=statistic,
        df=df,
        p_value=p_value,
        reject=p_value < 1 - confidence,
        ks_statistic=distance,
        ks_p_value=ks_p,
        outside=outside,
        lag1=summary.moments.lag1,
        bins=len(shares),
        frequencies=tuple(map(Bin, lowers, uppers, observed.tolist(), expected.tolist())),
        sample=_for_figures(sketch.sample),
        warnings=tuple(warnings),
    )
