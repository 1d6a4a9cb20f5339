"""Tell a log from a table: lines of key=value or `name: value`, or free text."""

import re
from collections import Counter

from simout.patterns import pattern
from simout.readers.layout.lines import is_title
from simout.readers.values.numerals import cell_kind
from simout.readers.values.units import split_quantity

_PAIR = pattern(
    r'(?<![^\s,;|(\[{])([^\W\d][\w./-]*) ?=(?: (?![\w.]+=))?("(?:[^"\\]|\\.)*+"|[^\s,;|]*)'
    r"(,\d+(?![^\s;|]))?"
)
_COLON_PAIR = pattern(
    r"[\s,;|]*+([^\W\d][^:=,;|\t]{0,80}?)(?<!\s)\.* *:\s*+([^\s,;|:]++(?:,\d++(?![^\s;|]))?)(?!:)"
    r"((?: (?![^\s:]*+ *:)[^\s\d,;|:]++)?)"
)
_COLON_CLUE = pattern(rb":(?:[ \t]|(?<=[a-z)]:))[ \t]*+[-+]?\.?\d")
_COUNTED = (
    r"(?i:\b(?:run|rep|replica[a-z]*|seed|trial|step|iteration|epoch|day|time|t|batch|round|sample"
    r"|customer|job|patient)[ _]?#?\d[\d.]*+)"
)
OBSERVATION = pattern(_COUNTED)
"""Words like "run 3", which name an observation and not a quantity."""
# A logger's stamp or level, a bullet, or the number of a run.
_LEAD = pattern(
    r"(?:\s|[-*] |\[[^\]]*+\]:?|\d[\d:.,/TZ-]*+ |(?:INFO|DEBUG)\b(?::[\w.]+:|:)?"
    rf"|{_COUNTED}[:,]? (?=[^\W\d]))*+"
)
_REMARK = pattern(r"[\s,;|]*+(?:\(.*\)|#.*|(?:±|\+/?-).*|[^\W\d][^\d:,;|\t]*)?\s*")
_TIME_OF_DAY = pattern(r"\d\d:\d\d:\d\d(?:[.,]\d+)?")
# A time or an id may stand before the pairs, as in "customer 3 wait=2.5".
_PREFIX = pattern(r"^(?:[\d.]+|[^\d=,;|\t]* \d+):? (?=[^\d=,;|\t]*\w=)")
_LAST_NUMBER = pattern(r".*\b([^\W\d]\w*[:= ]+)[-+]?\d*\.\d|.*\b([^\W\d]\w*[:= ]+)[-+]?\d")
_NO_NUMBER = ("nan", "-nan", "inf", "-inf")
_LINES_JUDGED = 200
_LONGEST_JUDGED = 2000


def pairs_in(line: str) -> list[tuple[str, str]]:
    """The keys and values of a line, without the quotes or brackets around them."""
    return [(key, _bare(value) + decimals) for key, value, decimals in _PAIR.findall(line)]


def colon_pairs_in(line: str) -> list[tuple[str, str]]:
    """The names and values of a line made of `name: value`, if any of the values is an amount."""
    lead = _LEAD.match(line)
    pairs, place = [], lead.end() if lead else 0
    while found := _COLON_PAIR.match(line, place):
        name, value, unit = found.groups()
        if OBSERVATION.search(name):
            return []
        has_unit = split_quantity(value + unit) is not None
        pairs.append((name, value + unit if has_unit else value))
        place = found.end(3 if has_unit else 2)
    has_amount = any(_is_amount(value) or value.lower() in _NO_NUMBER for _, value in pairs)
    return pairs if has_amount and _REMARK.fullmatch(line, place) else []


def is_pairs_log(head: bytes) -> bool:
    """Whether the numbers of a text stand in pairs, and not in a table with settings above it."""
    return _has_equals_pairs(head) or has_colon_pairs(head)


def has_colon_pairs(head: bytes) -> bool:
    """Whether most lines with numbers are pairs, some with a colon, and no table follows them."""
    if b":" not in head or not _COLON_CLUE.search(head):
        return False
    names: Counter[str] = Counter()
    with_equals: Counter[str] = Counter()
    with_pairs = like_rows = others = 0
    for line in _judged(head)[:_LINES_JUDGED]:
        if pairs := pairs_in(line):
            with_equals.update({key for key, _ in pairs})
        elif pairs := colon_pairs_in(line):
            names.update({name for name, _ in pairs})
        elif not is_title(line):
            words = re.split(r"[\s,;|]+", line)
            numbers = sum(cell_kind(word) == "number" for word in words)
            like_rows += _is_like_row(line, numbers, len(words))
            others += numbers > 0
        with_pairs += bool(pairs)
        if like_rows > _LINES_JUDGED // 10:
            return False
    if len(names) > 1 and len({name.rstrip("0123456789") for name in names}) == 1:
        return False  # These are the numbered rows of a table.
    most = max(names.values(), default=0)
    # In a log of key=value, a line with a colon is only a remark.
    is_main_form = most >= max(with_equals.values(), default=1)
    return is_main_form and with_pairs > others and (not like_rows or most > 2 * like_rows)


def _judged(head: bytes) -> list[str]:
    lines = (raw[:_LONGEST_JUDGED].decode(errors="replace").strip() for raw in head.splitlines())
    return [line for line in lines if line and not line.startswith(("#", "%", "@", "//"))]


def _is_like_row(line: str, numbers: int, words: int) -> bool:
    return numbers > 0 and (2 * numbers >= words or re.search(r"[,;|\t]", line) is not None)


def _has_equals_pairs(head: bytes) -> bool:
    if b"=" not in head:
        return False
    keys: Counter[str] = Counter()
    with_pairs = like_rows = 0
    judged = _judged(head)
    if not any("=" in line for line in judged):
        return False
    # Under a header, a number before a pair is a cell of a table.
    has_header = "=" not in judged[0] and len({len(line.split()) for line in judged}) == 1
    for line in judged[:_LINES_JUDGED]:
        if like_rows > _LINES_JUDGED // 3:
            return False
        if "=" not in line and colon_pairs_in(line):
            continue
        line = _TIME_OF_DAY.sub("", line)
        rest = re.split(r"[\s,;|]+", _PAIR.sub("", line if has_header else _PREFIX.sub("", line)))
        numbers = sum(cell_kind(word) == "number" for word in rest)
        measured = [key for key, value in pairs_in(line) if _is_amount(value)]
        if measured and not numbers:
            with_pairs += 1
            keys.update(set(measured))
        elif (numbers and measured) or _is_like_row(line, numbers, len(rest)):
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
