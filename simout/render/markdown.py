"""Markdown that stands by itself, as in a pull-request comment."""

import re
from typing import Any

from simout.estimation.results import Report
from simout.render.requirements import requirement_table
from simout.render.text import markdown
from simout.render.view import Table, note_lines, warning_lines
from simout.render.views import view_of

_COMMAND = re.compile(r"(`simout [a-z -]+`)")


def to_markdown(report: Report[Any]) -> str:
    view = view_of(report)
    blocks = []
    if report.verdict:
        blocks.append(f"**{report.verdict.upper()}:** {_prose(report.verdict_reason or '')}")
        if any(result.requirements for result in report):
            blocks.append(_table(requirement_table(report)))
    # Where every result has a row among the requirements, the usual tables would only repeat them.
    for table in view.tables if not all(result.requirements for result in report) else ():
        blocks += [f"**{markdown(table.title)}**"] if table.title else []
        blocks.append(_table(table))
    blocks += map(_prose, view.sentences)
    remarks = [f"- **Warning:** {_prose(line)}" for line in warning_lines(report)]
    remarks += [f"- {_prose(line)}" for line in note_lines(report)]
    return "\n\n".join(filter(None, [*blocks, "\n".join(remarks)])) + "\n"


def _prose(text: str) -> str:
    """Our own commands stay code; any other backtick came from a file."""
    parts = _COMMAND.split(text)
    return "".join(part if index % 2 else markdown(part) for index, part in enumerate(parts))


def _table(table: Table) -> str:
    rows = [
        [markdown(column.header) for column in table.columns],
        [":--" if column.text else "--:" for column in table.columns],
        *zip(*(map(markdown, column.cells) for column in table.columns), strict=True),
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)
