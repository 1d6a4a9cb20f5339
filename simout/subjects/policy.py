"""The user's options on warm-up and period, with the command's defaults filled in."""

from dataclasses import replace

from simout.immutable import immutable
from simout.series.inputs import Input


@immutable
class Policy:
    """How to decide what part of each run is used. A fixed warm-up is dropped in any case."""

    finds_warmup: bool = False
    steady_state: bool = False
    """True if a lone run is a time series, and not a sample of independent rows."""
    period: float | None = None
    """The period that the user gave."""
    timed: bool = False
    """True if a period is in units of the clock, and not in observations."""
    finds_period: bool = True
    """False if a lone run is batched as it is, without a search for a cycle."""
    each_run: bool = False
    """True if every run is analysed by itself, and so has a warm-up of its own."""

    @classmethod
    def of(cls, given: Input, steady_state: bool = False) -> "Policy":
        """In steady state the default is `--warmup auto`, and otherwise no warm-up."""
        finds_warmup = given.warmup == "auto" or (steady_state and not given.warmup_given)
        return cls(finds_warmup, steady_state, given.period, bool(given.time or given.needs_clock))

    def without_auto_warmup(self) -> "Policy":
        """The policy of an analysis that shows the start of the runs."""
        return replace(self, finds_warmup=False)
