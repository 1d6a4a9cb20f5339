"""The steady-state mean by the regenerative method."""

from functools import partial

from simout.accumulators.cycles import Cycles
from simout.analyses.batchmeans import BatchMeansResult, several_runs_note
from simout.errors import DataError, OptionError
from simout.estimation.reporting import analyse_each, identity, make_report
from simout.estimation.results import Report, interval_fields
from simout.estimation.steady import problem_warnings
from simout.series.feed import Piece
from simout.series.inputs import Input
from simout.series.scan import Plan
from simout.stats.steady.regenerative import regenerative
from simout.subjects.reading import Subject, read


class _CycleSink:
    def __init__(self, value: float, weighted: bool) -> None:
        self.cycles = Cycles(value)

    def add(self, piece: Piece) -> None:
        self.cycles.add(piece.values, piece.durations)


def by_cycles(
    given: Input, value: float, points: tuple[float, ...], confidence: float
) -> Report[BatchMeansResult]:
    """It needs no warm-up: whatever comes before the first cycle is not used."""
    if points:
        raise OptionError("--at does not go with --method regenerative. Use the automatic method.")

    def analyse(subject: Subject[_CycleSink]) -> BatchMeansResult:
        found = regenerative(subject.runs[0].sink.cycles, confidence)
        if found.cycles < 2:
            raise DataError(
                f"the series hardly ever returns to {value:g}, so it has no cycles. Name a value "
                "at which it starts afresh with --regenerate-at, or use the automatic method."
            )
        return BatchMeansResult(
            **identity(subject),
            **interval_fields(found.interval, confidence, "regenerative"),
            n=subject.n,
            warmup=subject.warmup,
            time_weighted=subject.weighted,
            cycles=found.cycles,
            unused=found.unused if subject.weighted else int(found.unused),
            warnings=problem_warnings(found.problems),
        )

    reading = read(given.fixed_warmup(), Plan(partial(_CycleSink, value)))
    results = analyse_each(reading.each_run(), BatchMeansResult, analyse)
    return make_report("batchmeans", reading, results, several_runs_note(results))
