"""The one table of warning codes. It decides what each does to a result, and feeds the docs."""

from dataclasses import dataclass
from enum import Enum

from simout.errors import Caveat
from simout.input_codes import INPUT_CODES


class Effect(Enum):
    """What a warning does beside being printed."""

    NONE = "none"
    HOLDS = "holds a gate back"
    MARKS = "marks the result unreliable, and holds a gate back"


@dataclass(frozen=True)
class Code:
    name: str
    effect: Effect
    meaning: str
    mild: str = ""
    """The case in which the warning has no effect after all, if there is one."""


_N, _H, _M = Effect.NONE, Effect.HOLDS, Effect.MARKS

ESTIMATION = (
    Code("correlated", _M, "Rows or batches that the method takes as independent are not"),
    Code("too-short", _M, "There are too few values for the method, or for their correlation"),
    Code("nonstationary", _M, "The series does not settle"),
    Code(
        "constant",
        _M,
        "Nothing varies, so the error cannot be estimated",
        mild="in `warmup`, or when other systems, strata or metrics vary",
    ),
    Code("identical-runs", _M, "Runs repeat one another, as they do with a fixed seed"),
    Code("mean-near-zero", _M, "A relative error or a ratio divides by a mean that may be 0"),
    Code("no-result", _M, "This column or scenario has no answer, although others have"),
    Code("one-sided", _M, "A runs test has no values on one side of its threshold"),
    Code("out-of-reach", _M, "No feasible number of runs gives the precision"),
    Code("overflow", _M, "The interval does not fit a float"),
    Code("wrong-sigma", _M, "The data vary clearly more than `--sigma` says"),
    Code(
        "few-events",
        _M,
        "A 0/1 column has too few of one value for the method, or a few runs hold most of them",
        mild="from 5 of the rarer value",
    ),
    Code("ties", _M, "A runs test dropped many equal values", mild="for runs above and below"),
    Code("still-drifting", _M, "The runs have not settled after the warm-up that you gave"),
    Code("heavy-tails", _M, "The values are too few, for their tail, to show their spread"),
    Code("absent-runs", _H, "A count, sum or rate leaves out runs that have no row in a scenario"),
    Code(
        "cumulative",
        _H,
        "A column looks like a running total or mean, or `--cumulative` lacks its start",
        mild="when several runs only look so",
    ),
    Code("partial-period", _N, "The runs do not hold a whole number of periods after the warm-up"),
    Code("constant-run", _N, "A run never changes, although the others do"),
    Code("pooled-differs", _N, "The runs differ in size, and `--pooled` gives another answer"),
    Code("one-row-runs", _N, "Each run is one value, so it has no statistic of its own"),
    Code("skewed", _N, "The values are too skewed for the printed interval"),
    Code("small-sample", _N, "An approximation is rough for so few values"),
    Code("small-pilot", _N, "The pilot is too small for more than a rough count"),
    Code("few-batches", _N, "There are too few batches to check their independence"),
    Code("simple-rule", _N, "This rule for the warm-up tends to cut too early"),
    Code("unequal-runs", _N, "The runs differ in length, so only their common part was used"),
    Code("too-many-lags", _N, "Some of the lags lie beyond the data"),
    Code("incomplete-rows", _N, "Correlations use only the rows in which nothing is missing"),
)
COMPARISON = (
    Code("ambiguous-systems", _H, "`compare --by` pooled arguments that may be the systems"),
    Code("pooled-directories", _N, "Several directories were pooled as runs of one system"),
    Code("identical-pairs", _N, "Two systems agree in every pair"),
    Code("paired-by-position", _N, "Run files that share no name were paired in their order"),
    Code("unpaired", _H, "Values or runs with no partner were left out", mild="up to a quarter"),
    Code(
        "unlike-baseline",
        _H,
        "A stored result had another warm-up than the data it is compared with",
    ),
)
EXPERIMENTS = (
    Code("unreplicated", _M, "Nothing in the design shows the error, so there is no interval"),
    Code("confounded", _M, "A factor never changes within a block"),
    Code("aliased-factors", _M, "A term always changes together with a factor"),
    Code("incomplete-design", _N, "Some interactions cannot be estimated, and count as 0"),
    Code("pooled-interactions", _N, "The error comes from the interactions left out"),
    Code("unequal-variances", _N, "A pooled variance does not suit the data"),
    Code("few-blocks", _N, "With so few blocks, a pooled variance may not suit the data"),
    Code("block-column", _N, "The plan has blocks, and `--block` is not given"),
    Code("control-mean", _M, "The data contradict a control's stated mean, at p < 0.0001"),
    Code(
        "weak-control",
        _N,
        "A control is not significant, or explains under 5% of what the others leave",
    ),
    Code(
        "collinear-controls",
        _N,
        "A control is redundant and not used, or its variance inflation exceeds 100",
    ),
    Code("too-many-controls", _N, "Estimating the betas adds over 15% to the variance"),
    Code("dominant-weights", _M, "In importance sampling, a few weights make up the estimate"),
    Code("ratio-mean", _M, "The likelihood ratios do not average 1"),
    Code("conditional-mean", _M, "A conditional expectation does not average what its output does"),
    Code("not-antithetic", _N, "The correlation within the pairs is not negative"),
    Code("unequal-designs", _N, "The Latin hypercubes differ in size"),
    Code("outside-support", _N, "Some values are impossible under the distribution"),
    Code("rounded", _N, "The rounding of the values could explain the rejection"),
    Code("too-even", _N, "The counts are too regular to be random: p > 0.9999"),
)
STUDIES = (
    Code("failed-run", _H, "A run of a study failed, timed out or wrote no data"),
    Code("no-seed", _M, "The command takes no seed, and its runs are identical"),
    Code("unfinished-study", _N, "Runs that finished before an earlier one did were left out"),
)
INPUT = tuple(Code(name, Effect[effect], *rest) for name, effect, *rest in INPUT_CODES)

SECTIONS = {
    "Estimates": ESTIMATION,
    "Comparisons": COMPARISON,
    "Experiments": EXPERIMENTS,
    "Studies": STUDIES,
    "Input": INPUT,
}
CODES = {code.name: code for codes in SECTIONS.values() for code in codes}


def caveat(code: str, message: str, *, mild: bool = False, column: str | None = None) -> Caveat:
    """A warning with the effect that the table gives its code, or with none if it is `mild`."""
    entry = CODES[code]
    assert entry.mild or not mild, f"the table names no mild case of {code}"
    effect = Effect.NONE if mild else entry.effect
    return Caveat(code, message, effect is Effect.MARKS, effect is not Effect.NONE, column)
