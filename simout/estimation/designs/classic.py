"""Batch means as the textbook gives it: a chosen number or size of batches, and Student's t."""

import math
from collections.abc import Sequence

from simout.caveats import caveat
from simout.errors import Caveat, DataError, OptionError
from simout.estimation.checks.steady import problem_warnings, short_run, state_warnings
from simout.estimation.designs.long_run import BatchedEstimate, effective_size
from simout.estimation.runs import Record, Runs
from simout.estimation.samples import Sample
from simout.estimation.statistics.base import Poolable, Statistic
from simout.estimation.statistics.mean import Mean, Probability, Transforming
from simout.series.feed import Piece
from simout.series.sinks import Batches, Recording, Summary
from simout.stats.intervals.guard import Lean, guarded
from simout.stats.intervals.interval import Interval, as_probability, t_interval
from simout.stats.steady.batch_means import steady_state
from simout.stats.steady.independence import lag1_p_value
from simout.wording import counted

USUAL_BATCHES = 20
_FEWEST_BATCHES = 10
# A batch ten times as long as the correlation lasts holds about this many independent values.
_LEAST_EFFECTIVE_BATCH = 5


class BatchedRecord(Record):
    """A known size is applied to means in the stream. A known number needs the length first."""

    def __init__(self, statistics: Sequence[Statistic], size: float | None, weighted: bool) -> None:
        super().__init__(statistics, False, weighted)
        means = [s for s in statistics if isinstance(s, Mean)] if size else []
        self.batches = {s: _batches(size or 0, weighted) for s in means}
        self._feeds = [Transforming(s, batches) for s, batches in self.batches.items()]
        if not size:
            self.recording = Recording(weighted)

    def add(self, piece: Piece) -> None:
        super().add(piece)
        for feed in self._feeds:
            feed.add(piece)


def _batches(size: float, by_time: bool) -> Batches[Summary]:
    if not by_time and size != int(size):
        raise OptionError("--batch-size counts observations here, so give a whole number.")
    return Batches(size, Summary(weighted=False))


def batch_length(length: float, by_time: bool, batches: int) -> float:
    size = length / batches if by_time else length // batches
    if not size:
        raise DataError(
            f"{counted(length, 'observation')} cannot fill {batches:,} batches. "
            "Ask for fewer, or simulate longer."
        )
    return size


class ClassicBatches(Sample):
    def __init__(
        self, runs: Runs, statistic: Poolable, *, count: int | None, size: float | None
    ) -> None:
        [run] = runs
        self.subject, self._statistic = runs.subject, statistic
        self._by_time = self.subject.weighted or statistic.needs_clock
        if not run.summary.length:
            raise DataError("no time passes in it, so it has no batches. Check --time.")
        self._linear = statistic.linearised(runs)
        self._scores = self._linear.summary(run, long=False)
        batches: Batches[Summary] | None = run.series.sink.batches.get(statistic)
        if batches is None:
            length = self._linear.mean_and_weight(run)[1]
            size = size or batch_length(length, self._by_time, count or USUAL_BATCHES)
            batches = _batches(size, self._by_time)
            for piece in self._linear.pieces(run):
                batches.add(piece)
        self._batches, self._means = batches, batches.means.moments
        if self._means.n < 2:
            raise DataError(
                f"the run fills only {counted(self._means.n, 'batch')} of {batches.size:,g}, and "
                "an interval needs 2 at the very least. Make them smaller, or simulate longer."
            )

    @property
    def value(self) -> float:
        """A mean is that of the complete batches."""
        return self._linear.estimate if self._linear.method else self._means.mean

    def _of_scores(self, confidence: float) -> Interval:
        return t_interval(self._means.mean, self._means.stderr, self._means.n - 1, confidence)

    def _restored(self, scores: Interval, confidence: float) -> Interval:
        if self._linear.method:
            return self._linear.restored(scores, confidence)
        return as_probability(scores) if isinstance(self._statistic, Probability) else scores

    def interval(self, confidence: float) -> Interval:
        return self._restored(self._of_scores(confidence), confidence)

    def gate(self, confidence: float) -> Interval:
        lean = Lean.of(self._means, shares=isinstance(self._statistic, Probability))
        bounds = guarded(self._of_scores(confidence), self._means.n - 1, lean, confidence)
        return self._restored(bounds, confidence)

    def estimate(self, confidence: float) -> BatchedEstimate:
        batches, interval = self._batches, self.interval(confidence)
        trace, of_mean = self._scores.trace(), isinstance(self._statistic, Mean)
        spread = math.sqrt(trace.variance) * trace.frame.scale if of_mean else math.nan
        cutoff = self.subject.runs[0].cutoff.time
        own = self._linear.warnings(interval, self._of_scores(confidence))
        return BatchedEstimate(
            interval=interval,
            gate=self.gate(confidence),
            method="classic",
            n=self.subject.n,
            unit="observation",
            df=self._means.n - 1,
            std=self._scores.std if of_mean else math.nan,
            warnings=(*self._checks(confidence), *own, *self.doubts),
            batches=self._means.n,
            batch_size=batches.size if self._by_time else int(batches.size),
            unused=batches.unused if self._by_time else int(batches.unused),
            lag1=self._means.lag1,
            ess=effective_size(spread, interval.stderr),
            warmup_time=math.nan if cutoff is None else cutoff,
        )

    def _checks(self, confidence: float) -> tuple[Caveat, ...]:
        means, trace = self._means, self._scores.trace()
        if means.constant:
            return problem_warnings(["constant"])
        found = []
        if means.n < _FEWEST_BATCHES:
            message = f"{means.n} batches are too few to check their independence. Use 10 or more."
            found.append(caveat("few-batches", message))
        # A test on twenty means has little power, so the batches' length is judged as well.
        state = steady_state(trace, confidence) if len(trace.means) > 1 else None
        too_small = False
        if state and state.interval.stderr > 0:
            effective = trace.variance / state.interval.stderr**2
            narrower = means.stderr / trace.frame.scale < state.interval.stderr / 1.5
            too_small = narrower and effective / means.n < _LEAST_EFFECTIVE_BATCH
        if too_small or (means.lag1 > 0.05 and lag1_p_value(means.lag1, means.n) < 0.05):
            # Halving their number must leave enough to check.
            can_merge = means.n >= 2 * _FEWEST_BATCHES
            message = (
                "The batches are too short to be independent, so the interval is too narrow. "
                f"{'Use fewer and longer ones' if can_merge else 'Simulate longer'}, or let simout "
                "choose the batches."
            )
            found.append(short_run("correlated", message))
        elif state:
            found += state_warnings(state)
        return tuple(found)
