"""Recognise the lines of a table that are not observations."""

import re
from collections.abc import Sequence

from simout.patterns import pattern
from simout.readers.values.numerals import cell_kind

_RULE = pattern(r"[\s,;:|+]*+[-=_*~]{3}[-=_*~\s,;:|+]*|```\w*|\x1a")
_SPREADSHEET_ERROR = pattern(r"#(?:N/A|NULL!|DIV/0!|VALUE!|REF!|NAME\?|NUM!)")
_TOTALS = (
    r"(?:grand |sub-?|overall )?(?:totals?|mean|average)|sum|avg|overall|summary|aggregated?"
    r"|summe|gesamt|mittelwert|moyenne|somme|totale|promedio|gemiddelde|totaal|итого|合计|合計|平均"
)
_STATISTICS = (
    r"all|n|count|min(?:imum)?|max(?:imum)?|median|var(?:iance)?|sd|se|sem|std|std?[ ._]*dev"
    r"|std[ ._]*err(?:or)?|standard (?:deviation|error)|half[- _]?width|(?:\d+ ?% )?ci|\d+%"
    r"|(?:ci[ _])?(?:lower|upper)(?:[ _](?:bound|limit|ci))?"
)
_DECORATED = r"[_*<\[]{{0,2}}(?:{})[_*>\]]{{0,2}}\.?(?: ?\(.*\))?\s*[:=]?"
_TOTAL = pattern(_DECORATED.format(_TOTALS), re.IGNORECASE)
_STATISTIC = pattern(_DECORATED.format(f"{_TOTALS}|{_STATISTICS}"), re.IGNORECASE)
_SUBTOTAL = pattern(
    r"(.+?)(?: \(|[ _.:/-])(?:Total|Sum|Average|Avg|Mean|Median|Count|Max|Min|StdDev|Std|SD|CV|Var"
    r"|BigO|RMS|Ergebnis|Mittelwert)\)?",
    re.IGNORECASE,
)
_REMARK = pattern(
    r"(?i)\b(?:an|the|to|of|at|is|by|in|for|from|and|with|here|now|end|start|begin|done|note|next"
    r"|restart|checkpoint|warm-?up|comment|data|results?|output|\w\w+[^e\W]ed)\b"
)
_MARKED_NAME = pattern(r"\S{2,}|[%@] \w+(?: \w+){0,2}|# (?:of|in|at|on|per) [\w ]+")
_ASSIGNMENT = pattern(r"([^\W\d][\w .-]*?) *(?:= *\S+|: *[-+]?\.?\d\S*)")
_RUN_WORDS = r"run|rep|replica\w*|repetition|seed|trial|scenario"
_TITLE = pattern(
    rf"(?i)(?:[^\W\d]\w*|[\w ]{{1,60}} (?:{_RUN_WORDS}))[:=]?\s+#?-?\d+(?:\.\d+)?(?: of \d+)?:?"
)
_KEY = pattern(
    rf"(?i)(?:.*[ _.-])?(?:{_RUN_WORDS}|id|idx|index)(?:[ _.-]?(?:id|no|nr|number|#))?\.?|#|no\.?"
)


def is_comment(line: str) -> bool:
    return line.startswith(("#", "%", "@", "//")) and not _SPREADSHEET_ERROR.match(line)


def uncommented(line: str) -> str:
    return line.lstrip("#%@/!").strip(" ")


def is_rule(line: str) -> bool:
    """A line drawn across the table, or a code fence around it."""
    return _RULE.fullmatch(line) is not None


def is_total(label: str) -> bool:
    """A label that is very unlikely to name a scenario."""
    return _TOTAL.fullmatch(label) is not None


def is_statistic(label: str) -> bool:
    """A label that a summary row may have. Some, like "max", can name a scenario as well."""
    return _STATISTIC.fullmatch(label) is not None


def subtotal_group(label: str) -> str | None:
    """The "fifo" of "fifo Total" or "fifo_mean"."""
    return found[1] if not label.isalnum() and (found := _SUBTOTAL.fullmatch(label)) else None


def is_remark(text: str) -> bool:
    """Whether a comment has words of a sentence, and so is unlikely to name columns."""
    return _REMARK.search(text) is not None


def is_settings(cells: Sequence[str]) -> bool:
    """Whether the cells set different parameters. As names, rho=0.5 and rho=0.7 set only one."""
    found = [_ASSIGNMENT.fullmatch(cell) for cell in filled(cells)]
    keys = {one[1] for one in found if one}
    return len(keys) == len(found) > 1


def is_title(line: str) -> bool:
    """A word and a number, like "Run 1" or "seed 12"."""
    return _TITLE.fullmatch(line) is not None


def repeats_title(cells: Sequence[str], words: frozenset[str]) -> bool:
    """ "Run 2", where one of `words` is the "Run" of an earlier title."""
    text = " ".join(cells)
    return is_title(text) and text.split()[0] in words


def is_key_name(name: str) -> bool:
    """The heading of a column that tells the rows apart: a run, a seed, an id or an index."""
    return _KEY.fullmatch(name) is not None


def is_marked_data(cells: Sequence[str], width: int) -> bool:
    """Whether a row only looks like a comment, because its name is "#1" or "% idle"."""
    return (
        len(cells) == width > 1
        and _MARKED_NAME.fullmatch(cells[0]) is not None
        and any(cell_kind(cell) == "number" for cell in cells[1:])
    )


def filled(cells: Sequence[str]) -> tuple[str, ...]:
    """The cells of a row, without the empty ones that trailing separators leave."""
    stop = len(cells)
    while stop and not cells[stop - 1]:
        stop -= 1
    return tuple(cells[:stop])


def label_of(cells: Sequence[str]) -> str:
    return next((cell for cell in cells if cell), "")


def furniture_kind(line: str) -> str:
    """What to call a line that is no row, and not the header."""
    if not line.strip(' \t,;|"'):
        return "blank line"
    return "comment" if is_comment(line) else "rule" if is_rule(line) else "title"
