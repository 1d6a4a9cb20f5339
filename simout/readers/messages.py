"""Places and caveats, which all formats word in the same way."""

from collections.abc import Callable, Sequence

from simout.arrays import Ints
from simout.readers.ledger import Ledger
from simout.wording import listed, quoted


def at_line(name: str, line: int) -> str:
    return f"{name}, line {line}"


def lose_cut_line(ledger: Ledger, where: str, text: str) -> None:
    ledger.lose(
        "cut-last-line",
        f"{where}: the last line, {quoted(text)}, is cut short and was left out. The simulator "
        "may still be writing, or have crashed. If the line is whole, end it with a line break.",
    )


def warn_of_short_value(ledger: Ledger, where: str, value: str) -> None:
    ledger.warn(
        "unfinished-last-line",
        f"{where}: the last line has no line break, and its last value, {quoted(value)}, is "
        "unusually short. It was kept. If the simulator is still writing or has crashed, remove "
        "the line.",
    )


def lose_crash_line(ledger: Ledger, where: str, text: str, count: int = 1) -> None:
    ledger.lose(
        "crashed",
        f"{where}: {quoted(text)} is a sign of a crash, so results may be absent. Mend the cause "
        "and run again, or accept what there is with --allow crashed.",
        count,
    )


def lose_skipped_benchmarks(ledger: Ledger, where: str, names: Sequence[str], count: int) -> None:
    ledger.lose(
        "lost-system",
        f"{where}: the tool skipped {listed(map(quoted, dict.fromkeys(names)))}. Accept the other "
        "benchmarks with --allow lost-system.",
        count,
    )


def warn_of_failed_benchmark(ledger: Ledger, where: str, name: str, failure: str) -> None:
    ledger.warn(
        "crashed",
        f"{where}: {quoted(name)} failed: {quoted(failure)}. Mend the cause and run again, or "
        "accept what there is with --allow crashed.",
    )


def rows_from(name: str, done: int) -> Callable[[int], str]:
    """Locate the rows of a chunk that follows `done` others, in a format without lines."""
    return lambda row: f"{name}, row {done + row + 1}"


def row_lines(name: str, lines: Ints) -> Callable[[int], str]:
    """Locate the rows of a chunk that are on these lines."""
    return lambda row: at_line(name, int(lines[row]))
