"""Markdown that stands by itself, as in a pull-request comment."""

import re
from collections.abc import Sequence
from itertools import accumulate
from typing import Any

from simout.caveats import CRASH_CODES
from simout.estimation.results import Report
from simout.gates.outcome import crash_sentence
from simout.render.order import in_level_order
from simout.render.remarks import first_few, note_lines, remarks_on
from simout.render.requirements import requirement_table
from simout.render.text import markdown
from simout.render.view import Table
from simout.render.views import view_of
from simout.wording import counted

MOST_CHARACTERS = 60_000
"""A comment on a pull request may have 65,536 at GitHub."""
_MOST_PROSE, _SLACK = 6000, 500
_COMMAND = re.compile(r"(`simout [a-z -]+`)")


def to_markdown(report: Report[Any], verbose: bool = False) -> str:
    report = in_level_order(report)
    view, tables = view_of(report), []
    headline = _prose(crash_sentence(report))
    if report.verdict:
        headline = f"**{report.verdict.upper()}:** {_prose(report.verdict_reason or '')}"
        tables += [requirement_table(report)] if any(r.requirements for r in report) else []
    elif headline:
        headline = f"**{headline}**"
    # Where every result has a row among the requirements, the usual tables would only repeat them.
    tables += view.tables if not all(result.requirements for result in report) else ()
    found = remarks_on(report, verbose)
    shown, count = (found, "") if verbose else first_few(found)
    crashes = [remark for remark in shown if remark.warning.code in CRASH_CODES]
    first = [f"- {_prose(remark.line)}" for remark in crashes]
    remarks = [f"- **Warning:** {_prose(r.line)}" for r in shown if r not in crashes]
    remarks += [f"- {_prose(line)}" for line in filter(None, [count, *note_lines(report)])]
    head = [headline[:_MOST_PROSE], _fitting(first, _MOST_PROSE, "failed run")]
    foot = [
        _fitting(list(map(_prose, view.sentences)), _MOST_PROSE, "sentence", "\n\n"),
        _fitting(remarks, _MOST_PROSE, "remark"),
    ]
    room, body = MOST_CHARACTERS - _SLACK - sum(map(len, [*head, *foot])), []
    for table in tables:
        if room < _SLACK:
            body.append("Further tables are left out, for want of room.")
            break
        body.append(_titled(table, room))
        room -= len(body[-1]) + 2
    return "\n\n".join(filter(None, [*head, *body, *foot])) + "\n"


def _fitting(lines: Sequence[str], room: int, noun: str, separator: str = "\n") -> str:
    """The first lines that fit, and a count of the others."""
    kept = sum(end <= room for end in accumulate(len(line) + len(separator) for line in lines))
    rest = [f"Left out for want of room: {counted(len(lines) - kept, f'more {noun}')}."]
    return "\n\n".join([separator.join(lines[:kept]), *(rest if kept < len(lines) else [])]).strip()


def _titled(table: Table, room: int) -> str:
    """The requirements have their failures first, so it is the passing rows that are cut."""
    title = f"**{markdown(table.title)}**\n\n" if table.title else ""
    lines, first = _table(table), table.columns[0]
    room -= len(title)
    shown = sum(end <= room for end in accumulate(len(line) + 1 for line in lines)) - 2
    all_pass = first.header == "verdict" and set(first.cells[max(shown, 0) :]) == {"pass"}
    return title + _fitting(lines, room, "passing row" if all_pass else "row")


def _prose(text: str) -> str:
    """Our own commands stay code; any other backtick came from a file."""
    parts = _COMMAND.split(text)
    return "".join(part if index % 2 else markdown(part) for index, part in enumerate(parts))


def _table(table: Table) -> list[str]:
    rows = [
        [markdown(column.header) for column in table.columns],
        [":--" if column.text else "--:" for column in table.columns],
        *zip(*(map(markdown, column.cells) for column in table.columns), strict=True),
    ]
    return [f"| {' | '.join(row)} |" for row in rows]
