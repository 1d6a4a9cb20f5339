"""The one table of warning codes. It decides what each does to a result, and feeds the docs."""

from dataclasses import replace
from enum import Enum

from simout.errors import Caveat, Leeway
from simout.immutable import immutable

TOLERABLE = 0.25
"""A gate may still pass when up to this share of the units is lost."""
CRASH_CODES = ("failed-run", "crashed")


class Effect(Enum):
    """What a warning does beside being printed."""

    NONE = "none"
    HOLDS = "holds a gate back"
    MARKS = "marks the result unreliable, and holds a gate back"


@immutable
class Code:
    name: str
    effect: Effect
    meaning: str
    mild: str = ""
    """The case in which the warning has no effect after all, if there is one."""


_N, _H, _M = Effect.NONE, Effect.HOLDS, Effect.MARKS

ESTIMATION = (
    Code(
        "correlated",
        _M,
        "Rows or batches that the method takes as independent are not",
        mild="if chance explains it among the many results of the call",
    ),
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
        "A few rare events carry the result: ones in a 0/1 column, bursts, or pairs that differ",
        mild="from 5 of the rarer of 0 and 1",
    ),
    Code("ties", _M, "A runs test dropped many equal values", mild="for runs above and below"),
    Code("still-drifting", _M, "The runs have not settled after the warm-up that you gave"),
    Code("heavy-tails", _M, "The values are too few, for their tail, to show their spread"),
    Code("absent-runs", _H, "A count, sum or rate leaves out runs that have no row in a scenario"),
    Code("counts-rows", _H, "A count or rate ignores the values of a 0/1 column or running total"),
    Code("rate-span", _H, "The rows of a rate begin long after its start, or end before their run"),
    Code(
        "cumulative",
        _H,
        "A column looks like a running total or mean, or does not suit `--cumulative`",
        mild="when several runs only look so",
    ),
    Code("partial-period", _N, "The runs do not hold a whole number of periods after the warm-up"),
    Code("warmup-decides", _N, "`report` cut a warm-up unasked, and that changed a verdict"),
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
    Code(
        "limit-on-difference",
        _N,
        "An unsigned limit would come out differently on a system's own value; `--strict` holds",
    ),
    Code("identical-pairs", _N, "Two systems agree in every pair"),
    Code("paired-by-position", _N, "Run files that share no name were paired in their order"),
    Code("unpaired", _H, "Values or runs with no partner were left out", mild="up to a quarter"),
    Code(
        "unlike-baseline",
        _H,
        "A stored result had another warm-up, filter or `--let` than the data it is compared with",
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
    Code("correlated-factors", _M, "The factors of `sensitivity` do not vary independently"),
    Code(
        "poor-fit",
        _M,
        "The fit of `sensitivity` leaves much of the output unexplained",
        mild="if a quarter is explained, and the rest looks like noise",
    ),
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
    Code("close-fits", _N, "The data cannot tell the leading distributions apart"),
    Code("no-fit", _N, "The test rejects all the leading distributions"),
    Code("rounded", _N, "The rounding of the values could explain the rejection"),
    Code("too-even", _N, "The counts are too regular to be random: p > 0.9999"),
)
CURVES = (
    Code("ended-runs", _H, "Some runs end early, so the later times describe only the others"),
    Code("no-crossing", _N, "A line of a sweep does not reach the level of `--crosses`"),
    Code("several-crossings", _N, "A line of a sweep crosses that level more than once"),
    Code("censored", _M, "Censored values bias the statistic, or hide it or its upper end"),
    Code("skewed-band", _M, "At these times the runs are too skewed for the band to allow for it"),
)
LOSSES = (
    Code(
        "missing",
        _H,
        "Missing values were skipped",
        mild="inside runs or in up to a quarter of the rows, unless systems differ in it or a run "
        "of a study has no value",
    ),
    Code("empty-run", _M, "Runs with no value were left out", mild="up to a quarter of the runs"),
    Code(
        "short-runs",
        _H,
        "Some runs are far shorter than the others, or all than the baseline's",
        mild="up to a quarter of the runs",
    ),
    Code(
        "lost-system",
        _H,
        "A system has only empty files, a scenario no run, or a benchmark was skipped",
    ),
    Code("missing-metric", _H, "Some system lacks a column or a scenario"),
    Code("lost-column", _H, "A column holds only NaN, infinity or words like `timeout`"),
    Code("unlike-files", _H, "Some files lack a column", mild="up to a quarter of the files"),
    Code(
        "skipped-data",
        _H,
        "A folder, a file or the end of a bzip2 file was not read, and may be data",
        mild="for files, up to a quarter of all",
    ),
    Code(
        "late-field",
        _H,
        "A key or attribute is in none or few of the first records, and is not a column",
        mild="if it holds text, or other columns were named",
    ),
    Code(
        "unfinished-trips",
        _H,
        "SUMO trips that had not arrived count as missing",
        mild="up to a quarter of the trips",
    ),
    Code("no-results", _N, "An OMNeT++ file records nothing"),
    Code("other-sheets", _N, "A workbook has more sheets than the one that was read"),
    Code("error-cells", _N, "A workbook has cells such as `#DIV/0!`, which count as missing"),
    Code("short-rows", _N, "The last columns end before the others"),
)
CRASHES = (
    Code("crashed", _H, "A log has an error message or ends too early, or a benchmark failed"),
    Code(
        "footer",
        _H,
        "Text after the table was left out",
        mild="if it reports no trouble, and is not shaped like a row",
    ),
    Code("cut-last-line", _H, "The input ends inside a record, which was left out"),
    Code(
        "unfinished-last-line",
        _H,
        "The last line has no line break and a short last value, and was kept",
    ),
    Code(
        "lines-in-table",
        _H,
        "A LAMMPS table has other lines among its rows",
        mild="if they are messages, and not broken rows",
    ),
)
FURNITURE = (
    Code(
        "summary-row",
        _H,
        "Rows that are not observations were left out",
        mild="unless their one label, such as `max`, may name a scenario",
    ),
    Code(
        "summary-column",
        _N,
        "Under `--transpose`, last columns that are not observations were left out",
    ),
    Code(
        "possible-summary",
        _H,
        "Rows that look like sums, means or subtotals were kept",
        mild="unless they are labelled like `Total`, and pooled with the others",
    ),
    Code("commented-rows", _H, "A comment has the shape of a row, and a name that no row has"),
    Code("rows-in-quotes", _H, "A quoted field holds lines that look like rows"),
    Code("failed-row", _H, "A line beneath the header was left out, and may be a failed run"),
    Code("two-headers", _H, "Of two rows of names, the upper was left out"),
    Code(
        "several-tables",
        _H,
        "A file seems to hold several tables, which were joined or left out",
        mild="in a LAMMPS log, or if the second header reads like a remark",
    ),
    Code("numbers-skipped", _N, "A line of numbers above the table was left out"),
    Code("header-guessed", _N, "A first row with numbers in it was taken for the header"),
    Code("possible-header", _N, "A first row of numbers is unlike the others, and was kept"),
    Code("borrowed-header", _N, "A file without a header took the names of an earlier one"),
    Code("line-as-sample", _N, "A lone line of numbers was read as one sample"),
    Code("free-text", _N, "A log was read as a table of its words, and `--match` is not given"),
)
JOINS = (
    Code("repeated-run", _H, "One run seems to be in the input twice"),
    Code(
        "shared-seeds", _M, "Scenarios of a study on common seeds were pooled as independent runs"
    ),
    Code("repeated-scalar", _N, "An OMNeT++ run records a scalar twice, and both values count"),
    Code(
        "clock-goes-back",
        _H,
        "A clock or step goes back within a run",
        mild="if no setting changes there, as after a restart",
    ),
    Code("mixed-series", _M, "A column that no option names parts the values into several series"),
    Code(
        "repeated-values",
        _H,
        "A model's value is repeated on the row of each agent",
        mild="in runs whose steps all have equally many rows",
    ),
    Code("cumulative-dumps", _H, "Each dump of gem5's statistics includes the earlier ones"),
    Code("merged-levels", _N, "Two spellings of a number were taken for one level or run"),
    Code("unknown-unit", _H, "Some runs give the unit of a column, and others do not"),
    Code("run-column", _N, "A column looks like a run number, and `--run` is not given"),
    Code(
        "idle-filter",
        _H,
        "A `--where` with `!=` removes no row",
        mild="unless the column holds a value that is spelled nearly so",
    ),
    Code("idle-comparison", _H, "A text in `--let` is in no row, but one spelled nearly so is"),
)
VALUES = (
    Code(
        "event-trace",
        _N,
        "A column looks like a level recorded at events, and is not weighted by time",
    ),
    Code(
        "marker",
        _H,
        "A number such as 4294967295, or the lack of a number, is a simulator's mark",
        mild="where the format says what it means",
    ),
    Code("periodic", _M, "An angle covers over half of its circle, so its mean depends on the cut"),
    Code("ambiguous-number", _N, "A comma or point had two readings"),
    Code("guessed-encoding", _N, "Text that is not UTF-8 was read as Windows-1252"),
    Code("saved-warmup", _N, "A CmdStan file starts with warm-up draws"),
    Code("summary-only", _N, "A benchmark file has only the mean of its measurements"),
)
STUDIES = (
    Code("failed-run", _H, "A run of a study failed, timed out or wrote no data"),
    Code("left-running", _H, "A background process that could still write the output was killed"),
    Code("changed-model", _N, "Runs of an earlier version of the model were kept by `--on-change`"),
    Code("shared-file", _N, "Runs write the same file, so they were made one at a time"),
    Code("resampled-study", _H, "The intervals leave out the error that `run --resample` found"),
    Code("no-lock", _N, "The file system cannot keep a second `simout run` out of the folder"),
    Code("no-seed", _M, "The command takes no seed, and its runs are identical"),
    Code("unfinished-study", _N, "Runs that finished before an earlier one did were left out"),
)

SECTIONS = {
    "Estimates": ESTIMATION,
    "Comparisons": COMPARISON,
    "Experiments": EXPERIMENTS,
    "Curves": CURVES,
    "Studies": STUDIES,
    "What is lost": LOSSES,
    "Signs of a crash": CRASHES,
    "Lines that may be data or furniture": FURNITURE,
    "What is counted twice, or joined": JOINS,
    "How values were understood": VALUES,
}
CODES = {code.name: code for codes in SECTIONS.values() for code in codes}


def caveat(
    code: str,
    message: str,
    *,
    mild: bool = False,
    column: str | None = None,
    leeway: Leeway | None = None,
    p_value: float | None = None,
) -> Caveat:
    """A warning with the effect that the table gives its code, or with none if it is `mild`."""
    entry = CODES[code]
    assert entry.mild or not mild, f"the table names no mild case of {code}"
    effect = Effect.NONE if mild else entry.effect
    return Caveat(
        code, message, effect is Effect.MARKS, effect is not Effect.NONE, column, leeway, p_value
    )


def graver(first: Caveat, second: Caveat) -> Caveat:
    """One warning that holds back whatever either of two would."""
    if first is second or (first.holds_gate and not second.holds_gate):
        return first
    if second.holds_gate and not first.holds_gate:
        return second
    leeway = first.leeway or second.leeway
    if first.leeway and second.leeway:
        a, b = first.leeway, second.leeway
        leeway = Leeway(max(a.factor, b.factor), a.down + b.down, a.up + b.up)
    elif first.holds_gate:
        leeway = None
    p_value = min(first.p_value or 0.0, second.p_value or 0.0) or None
    return replace(second if second.holds_gate else first, leeway=leeway, p_value=p_value)
