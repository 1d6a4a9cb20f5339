"""The explanations of the arguments that several public functions share."""

COMMON = {
    "data": "A path, an array, a generator, a mapping of arrays, a data frame, or a list of them.",
    "stat": 'One name or several, of "mean", "median", a percentile such as "p95", "std", "min", '
    '"max", "last", "sum", "count" and "rate"; or a mapping from columns to such names.',
    "pooled": "Estimate the statistic of all runs' observations together, not of a typical run.",
    "per": "The stretch of the clock that a rate refers to; by default 1.",
    "paired": "The systems share their random numbers. Runs match by name, else by position.",
    "each": "Columns for each of whose values there is a separate comparison.",
    "bin": "The width of a trajectory's bins of time. By default, up to 2,000 times that the runs "
    "share stand by themselves, and otherwise a width is chosen.",
    "ended": '"hold" carries the last value of a finished run forward in a trajectory, and "drop" '
    "goes on without it. By default it is dropped, with a warning.",
    "steady_state": "Find the warm-up, and take a lone run as a correlated series.",
    "confidence": "The share of such intervals that hold the truth.",
    "sequential": "Stop reading once `abs_error` or `rel_error` is met.",
    "on_estimate": "Under `sequential`, it is given the report so far a few times a second.",
}
REQUIREMENTS = {
    "below": 'Require every result to lie below these limits. In a comparison, also "2%".',
    "above": "Require every result to lie above these limits.",
    "require": 'Limits on single results, such as "p95(latency) < +3%". They choose the columns '
    "and statistics too.",
    "abs_error": "Require this half-width.",
    "rel_error": "Require this error, as a share of the true value.",
    "strict": "Require every result to be reliable, and no test to reject.",
    "allow": "The codes of warnings that are not to hold a gate back.",
}
INPUT = {
    "column": "The names, numbers or globs of the columns; by default all that look like output.",
    "run": "The column that says which run a row is from.",
    "wide": "Each column is one run.",
    "transpose": "Each row is a series.",
    "by": "The columns that name scenarios.",
    "where": 'Conditions that rows must meet, such as "wait>0" or {"hour": 3}.',
    "let": 'Columns computed row by row, such as "late=wait>10" or {"late": "wait>10"}.',
    "concat": "The items of `data` are parts of one table, and not runs.",
    "warmup": 'The observations to drop from the start of every run, or "auto".',
    "time": "The column of the simulation clock.",
    "warmup_time": "Drop what comes before this time.",
    "end_time": "The time at which the runs ended.",
    "time_weighted": "Each value holds until the next time stamp.",
    "period": "The output repeats after this many observations, or units of `time`.",
    "cumulative": '"sum" or "mean": the columns are running ones, so analyse their increments.',
    "delimiter": "The character between fields. Like the next four, it is detected by default.",
    "decimal": "The decimal mark.",
    "encoding": "The encoding of text files.",
    "skip": "The lines to pass over at the top.",
    "header": "Whether the first row holds names.",
    "na": "More ways to write a missing value.",
    "sheet": "The sheet of a workbook.",
    "date_order": '"dmy" or "mdy": how to read a date such as 03/04/2026.',
    "match": "A regular expression. Each line that matches is a row of its named groups.",
    "jobs": "The cores to use; by default all.",
    "scheduler": "The address of a Dask cluster on which to read the files.",
    "on_progress": "It is told of each further count of bytes read, perhaps from another thread.",
}
