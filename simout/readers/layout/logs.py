"""Tell a log from a table: lines of key=value, or free text."""

import re
from collections import Counter

from simout.patterns import pattern
from simout.readers.values.numerals import cell_kind
from simout.readers.values.units import split_quantity

_PAIR = pattern(
    r'(?<![^\s,;|(\[{])([^\W\d][\w./-]*) ?=(?: (?![\w.]+=))?("(?:[^"\\]|\\.)*+"|[^\s,;|]*)'
    r"(,\d+(?![^\s;|]))?"
)
_TIME_OF_DAY = pattern(r"\d\d:\d\d:\d\d(?:[.,]\d+)?")
# A time or an id may stand before the pairs, as in "customer 3 wait=2.5".
_PREFIX = pattern(r"^(?:[\d.]+|[^\d=,;|\t]* \d+):? (?=[^\d=,;|\t]*\w=)")
_LAST_NUMBER = pattern(r".*\b([^\W\d]\w*[:= ]+)[-+]?\d*\.\d|.*\b([^\W\d]\w*[:= ]+)[-+]?\d")
_LINES_JUDGED = 200
_LONGEST_JUDGED = 2000


def pairs_in(line: str) -> list[tuple[str, str]]:
    """The keys and values of a line, without the quotes or brackets around them."""
    return [(key, _bare(value) + decimals) for key, value, decimals in _PAIR.findall(line)]


def is_pairs_log(head: bytes) -> bool:
    """Whether the numbers of a text stand in pairs, and not in a table with settings above it."""
    if b"=" not in head:
        return False
    keys: Counter[str] = Counter()
    with_pairs = like_rows = 0
    lines = (raw[:_LONGEST_JUDGED].decode(errors="replace").strip() for raw in head.splitlines())
    judged = [line for line in lines if line and not line.startswith(("#", "%", "@", "//"))]
    if not any("=" in line for line in judged):
        return False
    # Under a header, a number before a pair is a cell of a table.
    has_header = "=" not in judged[0] and len({len(line.split()) for line in judged}) == 1
    for line in judged[:_LINES_JUDGED]:
        if like_rows > _LINES_JUDGED // 3:
            return False
        line = _TIME_OF_DAY.sub("", line)
        rest = re.split(r"[\s,;|]+", _PAIR.sub("", line if has_header else _PREFIX.sub("", line)))
        numbers = sum(cell_kind(word) == "number" for word in rest)
        measured = [key for key, value in pairs_in(line) if _is_amount(value)]
        if measured and not numbers:
            with_pairs += 1
            keys.update(set(measured))
        elif numbers and (measured or 2 * numbers >= len(rest) or re.search(r"[,;|\t]", line)):
            like_rows += 1
    if not like_rows:
        return with_pairs > 0 and (max(keys.values()) > 1 or 2 * with_pairs > len(judged))
    return with_pairs > 2 * like_rows and max(keys.values()) > like_rows + 1


def is_sentence(line: str) -> bool:
    """Whether a line has more words than numbers, and at least two."""
    kinds = Counter(map(cell_kind, line.split()))
    return kinds["text"] > max(kinds["number"], 1)


def match_advice(line: str) -> str:
    """How to read a log with lines like this one."""
    found = _LAST_NUMBER.match(line[:_LONGEST_JUDGED])
    before = (found[1] or found[2]) if found else "waited "
    return (
        "Pick its values with a regular expression, whose named groups become columns: "
        f"--match '{before}(?P<value>[-+.\\deE]+)'."
    )


def _is_amount(value: str) -> bool:
    return cell_kind(value) == "number" or split_quantity(value) is not None


def _bare(value: str) -> str:
    if value.startswith('"') and value.endswith('"'):
        return value[1:-1].replace('\\"', '"')
    for opening, closing in ("()", "[]", "{}"):
        if opening not in value:
            value = value.removesuffix(":").removesuffix(closing)
    return value
