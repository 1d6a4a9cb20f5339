"""Choose the contrast that suits two samples, and judge one that does not vary."""

from dataclasses import replace

from simout.estimation.checks import degenerate
from simout.estimation.contrasts.base import Contrast, Difference
from simout.estimation.contrasts.independent import SeparateIntervals, Welch
from simout.estimation.contrasts.matching import UnmatchedError
from simout.estimation.contrasts.paired import PairedRuns, PairedUnits
from simout.estimation.designs.long_run import LongRun
from simout.estimation.designs.units import Units
from simout.estimation.samples import Sample
from simout.wording import quoted


def contrast(system: Sample, baseline: Sample, paired: bool, labels: tuple[str, str]) -> Contrast:
    """`labels` name the system and the baseline in messages."""
    if any(sample.censored and not sample.smooth for sample in (system, baseline)):
        return SeparateIntervals(system, baseline)  # Kaplan and Meier's curve has no pairs.
    if paired:
        together: Contrast
        if isinstance(system, Units) and isinstance(baseline, Units):
            together = PairedUnits(system, baseline, labels)
        elif isinstance(system, LongRun) and isinstance(baseline, LongRun):
            together = PairedRuns(system, baseline)
        else:
            raise UnmatchedError(
                f"Of {quoted(labels[0])} and {quoted(labels[1])}, one has several runs and the "
                "other only one, so they cannot be paired. Give each the same runs."
            )
        # A quantile of counts jumps from one count to the next, and two of them need not do so
        # together. Taking them as independent is then the cautious way.
        if (system.smooth and baseline.smooth) or together.difference(0.95).flat == "identical":
            return together
    elif (own := system.as_mean()) and (base := baseline.as_mean()):
        return Welch(own, base)
    return SeparateIntervals(system, baseline)


def among_varying(found: Difference, confidence: float) -> Difference:
    """The difference in a metric of systems that vary in others, so that their seeds do differ.

    A constant such as `errors` = 0 is then a finding, and no sign of a fixed seed.
    """
    stuck = [w for w in found.warnings if degenerate.is_about_sameness(w)]
    if not stuck:
        return found
    kept = tuple(warning for warning in found.warnings if warning not in stuck)
    if found.flat != "constant":
        # A difference that is the same in every pair stays a doubt.
        doubted = degenerate.CONSTANT_DIFFERENCE in stuck or not found.interval.stderr > 0
        return (
            found if doubted else replace(found, warnings=(*kept, degenerate.ONE_CONSTANT_SYSTEM))
        )
    if found.interval.estimate:
        return replace(found, warnings=(*kept, degenerate.CONSTANT_SYSTEMS))
    pairs = None if found.method.startswith("steady-state") else min(found.n, found.n_baseline)
    unit = "pair" if found.method == "paired" else found.unit
    same = degenerate.identical_pairs(pairs, confidence, unit, suspect=False)
    return replace(found, warnings=(*kept, same), flat="identical")
