"""The textbook rules for a warm-up that `simout warmup` offers beside the automatic one."""

from simout.accumulators.cells import Trace
from simout.caveats import caveat
from simout.errors import Caveat, DataError
from simout.estimation.checks.steady import short_run
from simout.series.sinks import Traces
from simout.stats.steady import warmup_rules
from simout.stats.steady.averaging import aligned
from simout.stats.steady.welch_curve import levelling_point, welch_curve
from simout.subjects.reading import UNSETTLED
from simout.wording import counted

TOO_FEW_TO_TELL = 50
_BAND_BATCHES = 5
SIMPLE_RULES = ("range-before", "range-after", "band", "variance")


def welch_reach(trace: Trace, window: float | None) -> int:
    """Welch's w, in cells."""
    if window is None:
        return max(len(trace.means) // 40, 1)
    if (reach := round(window / trace.size)) > (len(trace.means) - 1) // 2:
        raise DataError(
            f"--window {window:g} reaches over more than the runs' length of {trace.length:,g}. "
            "Keep it below a quarter of that."
        )
    return reach


def cut_by_rule(
    method: str, trace: Trace, traces: Traces, reach: int, band: float | None
) -> int | None:
    means = trace.means
    if method == "welch":
        return levelling_point(welch_curve(means, reach), reach)
    if method == "range-before":
        return warmup_rules.inside_earlier_range(means)
    if method == "range-after":
        return warmup_rules.inside_later_range(means)
    if method == "band":
        size = max(reach, 1)
        late = trace.after(len(means) // 2).merged(size).means
        width = band / trace.frame.scale if band else 3 * float(late.std()) if len(late) else 0.0
        return warmup_rules.within_band(means, size, _BAND_BATCHES, width)
    if len(traces) < 3:
        raise DataError(
            "the variance rule compares runs, and needs 3 or more. Name them with --run."
        )
    runs = (run.means for run in aligned(traces) if len(run.means) >= len(means))
    return warmup_rules.variance_falls(runs, len(means))


def doubts(method: str, trace: Trace, traces: Traces, settled: bool) -> tuple[Caveat, ...]:
    found = [] if settled else [UNSETTLED]
    if trace.frame.constant:
        found.append(
            caveat(
                "constant", "The series is constant. Check that it is the right column.", mild=True
            )
        )
    elif len(trace.means) < TOO_FEW_TO_TELL:
        message = (
            f"{counted(len(trace.means), 'observation')} are too few to check a warm-up. "
            f"Simulate at least {TOO_FEW_TO_TELL}{' in each run' if len(traces) > 1 else ''}."
        )
        found.append(short_run("too-short", message))
    if method in SIMPLE_RULES:
        found.append(
            caveat("simple-rule", "This rule tends to cut too early. Prefer --method mser.")
        )
    lengths = [run.length for run in traces]
    if max(lengths) > 1.25 * min(lengths):
        message = (
            f"The runs differ in length, from {min(lengths):,.0f} to {max(lengths):,.0f}. They are "
            "averaged as far as half of them reach; make them equally long to use all."
        )
        found.append(caveat("unequal-runs", message))
    return tuple(found)
