"""The words by which a failed run or a crashed program shows in its output."""

from simout.patterns import pattern

_FAILURE = pattern(
    r"(?i)[-\u2013\u2014?*]+|[<(\[#]?(?:time[- _]?out|timed[- _]?out|t/o|tle|fail(?:ed|ure)?"
    r"|err(?:or)?|crash(?:ed)?|abort(?:ed)?|killed|oom|out[- _]of[- _]memory|memout|dnf|diverged"
    r"|segfault|seg?v|sig(?:segv|kill|term|abrt)|exception|invalid|infeasible|unstable|deadlock"
    r"|hang|hung|skipped|cancell?ed|interrupted|undefined|unknown|incomplete|overflow)[>)\]!.]?"
    r"|#(?:NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!)"
)
# These are a program's own words. A model that runs well may log "failed" or "packet error".
_CRASH = pattern(
    r"Traceback \(most recent call last\)|(?i:segmentation fault|core dumped|\bsegfault\b)"
    r"|(?i:fatal error|out of memory|bus error|floating point exception|stack overflow)"
    r"|terminate called|Exception in thread|panicked at|Execution halted|\bforrtl: |MPI_ABORT"
    r"|\bSIG(?:SEGV|ABRT|KILL|TERM|FPE|BUS)\b|Assertion .* failed|DUE TO TIME LIMIT|\bFATAL\b"
    r"|^\W*(?:[\w.]+(?:Error|Exception)|(?i:error|fatal|panic))(?::(?! *[-+.\d]+\S* *$)| in | on )"
    r"|^\W*(?:Killed|Aborted|Terminated|KeyboardInterrupt|MemoryError)\W*$"
    r"|\b(?:level|lvl|status)=\"?(?i:fatal|panic|critical|crashed)"
)
_TROUBLE = pattern(
    r"(?i)\b(?:errors?|fail(?:ed|ures?|s)?|fatal|crash(?:ed)?|abort(?:ed|ing)?|killed|exceptions?"
    r"|time[- ]?outs?|timed out|interrupt(?:ed)?|diverged|cancell?ed|panic|deadlock|unable to"
    r"|cannot|could not|did not|no space left|premature(?:ly)?|unexpected(?:ly)?|signal \d+"
    r"|exceeded|terminated (?!normally|success)|exit(?:ed with)? (?:code|status):? *-?[1-9])"
)
_HARMLESS = pattern(
    r"(?i)(?:\bno|\b0|without|standard|std\.?|relative|absolute|squared?|mean|sampling) +"
    r"(?:errors?|failures?|failed|timeouts?|exceptions?)"
    r"|(?:errors?|failures?|failed|timeouts?) *[:=] *0\b|error *[:=] *[-+]?\d*\.\d|error bars"
)
_CLOSING = pattern(
    r"(?i)\b(?:done|finished|completed?|end(?:ed)?|success(?:ful(?:ly)?)?|generated|elapsed"
    r"|written|saved|bye|eof|ok|normally)\b"
)


def is_failure(cell: str) -> bool:
    """Whether a cell says that there is no value because its run failed."""
    return _FAILURE.fullmatch(cell) is not None


def is_crash(line: str) -> bool:
    """Whether a line, anywhere in a log, is what a dying program prints."""
    return _CRASH.search(line) is not None


def reports_trouble(line: str) -> bool:
    """Whether a line after the end of a table says that the table may be incomplete."""
    return is_crash(line) or _TROUBLE.search(_HARMLESS.sub("", line)) is not None


def is_closing_remark(line: str) -> bool:
    return _CLOSING.search(line) is not None
