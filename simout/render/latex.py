"""Booktabs tables to `\\input` into a paper. They need no other package."""

import math
import re
import textwrap
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

from simout.estimation.results import Report
from simout.render.order import in_level_order
from simout.render.remarks import note_lines, remarks_on
from simout.render.text import plain
from simout.render.view import Column, Table
from simout.render.views import view_of

# In characters: a page with margins of an inch, and the gap between two columns.
_WIDEST, _GAP = 96, 2.5
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "`": r"\textasciigrave{}",
    # After the end of a row, these two would be read as its arguments.
    "[": "{[}",
    "*": "{*}",
    "\N{PLUS-MINUS SIGN}": r"$\pm$",
    "\N{MULTIPLICATION SIGN}": r"$\times$",
    "\N{MICRO SIGN}": r"$\mu$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
}
# pdfLaTeX sets these as they are, in its default font encoding.
_KNOWN = "ßæÆøØåÅœŒłŁ°²³§£€\N{EN DASH}\N{EM DASH}"
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307", "`'^~=u.", strict=True))
_ACCENTS |= dict(zip("\u0308\u030a\u030b\u030c\u0327", '"rHvc', strict=True))
_GREEK = re.compile(
    "GREEK SMALL LETTER (?!OMICRON)([A-Z]+)|"
    "GREEK CAPITAL LETTER (GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|UPSILON|PHI|PSI|OMEGA)"
)
_MINUS = re.compile(r"(?:^|(?<=[ (])|(?<=\de))-(?=\d)")


def to_latex(report: Report[Any]) -> str:
    """The sentences and the warnings follow the tables as comments."""
    view = view_of(in_level_order(report))
    remarks = [*view.sentences]
    remarks += [f"{report.verdict.upper()}: {report.verdict_reason}"] if report.verdict else []
    remarks += [f"Warning: {remark.line}" for remark in remarks_on(report)] + note_lines(report)
    comments = [f"% {line}" for remark in remarks for line in textwrap.wrap(plain(remark), 96)]
    tables = "\n\n\\medskip\n".join(part for table in view.tables for part in _tabulars(table))
    return "\n".join([r"% This needs \usepackage{booktabs}.", tables, *comments]) + "\n"


def escaped(text: str) -> str:
    """Text that LaTeX prints as it stands. A minus sign before a number is set as one."""
    parts = _MINUS.split(unicodedata.normalize("NFC", plain(text)))
    spelled = "$-$".join("".join(map(_character, part)) for part in parts)
    spelled = spelled.replace(r" -\textgreater{} ", r" $\to$ ")
    return re.sub("-(?=-)", "-{}", spelled)  # or two hyphens would become a dash


def _character(character: str) -> str:
    if character.isascii() or character in _SIGNS or character in _KNOWN:
        return _SIGNS.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in _ACCENTS:
        return f"\\{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[1].lower() if greek[1] else greek[2].title()
        return f"$\\{name.replace('amda', 'ambda')}$"
    # pdfLaTeX stops at any other character, so it prints the code. XeLaTeX and LuaLaTeX do not.
    return f"{{\\ifdefined\\Umathchar {character}\\else[U+{ord(character):04X}]\\fi}}"


def _width(columns: Sequence[Column]) -> float:
    return sum(max(map(len, [column.header, *column.cells])) + _GAP for column in columns)


def _tabulars(table: Table) -> Iterator[str]:
    """A table that is too wide goes on in another, with the same labels and remarks."""
    labels = [column for column in table.columns if column.label]
    remarks = [column for column in table.columns if not (column.label or column.header)]
    body = [column for column in table.columns if column.header and not column.label]
    room = max(_WIDEST - _width([*labels, *remarks]), _WIDEST / 2)
    size = math.ceil(len(body) / math.ceil(_width(body) / room)) if body else 1
    for first in range(0, max(len(body), 1), size):
        page = [*labels, *body[first : first + size], *remarks]
        yield _tabular(page, "" if first else table.title)


def _tabular(columns: Sequence[Column], title: str) -> str:
    def row(cells: Sequence[str]) -> str:
        return " & ".join(map(escaped, cells)) + r" \\"

    headings = textwrap.wrap(title, max(round(_width(columns)), 30))
    lines = [
        r"\begin{tabular}{" + "".join("l" if column.text else "r" for column in columns) + "}",
        *(f"\\multicolumn{{{len(columns)}}}{{l}}{{{escaped(line)}}} \\\\" for line in headings),
        r"\toprule",
        row([column.header for column in columns]),
        r"\midrule",
        *map(row, zip(*(column.cells for column in columns), strict=True)),
        r"\bottomrule",
        r"\end{tabular}",
    ]
    return "\n".join(lines)
