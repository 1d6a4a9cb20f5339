"""A report that carries its working."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from simout.estimation.results import Report
from simout.render.markup import tag, to_text
from simout.render.text import markdown, plain
from simout.working import MOST_RESULTS


@dataclass(frozen=True)
class ExplainedReport(Report[Any]):
    """What `explain=True` returns."""

    working: Mapping[str, tuple[str, ...]] = field(default_factory=dict, kw_only=True)
    """The steps, under the name of each result."""

    @classmethod
    def of(cls, report: Report[Any], working: Mapping[str, tuple[str, ...]]) -> "ExplainedReport":
        return cls(**{f.name: getattr(report, f.name) for f in fields(Report)}, working=working)

    def working_text(self, as_markdown: bool = False) -> str:
        blocks = []
        for name, steps in self.working.items():
            body = "\n".join(
                textwrap.fill(step, 79, initial_indent="   ", subsequent_indent=" " * 7)
                for step in steps
            )
            if as_markdown:
                blocks.append(f"**Working for {markdown(name)}**\n\n```\n{body}\n```")
            else:
                blocks.append(f" Working for {plain(name)}\n{body}")
        if len(self) > len(blocks) == MOST_RESULTS:
            blocks.append(f" Only {MOST_RESULTS} results are explained. Select fewer for the rest.")
        return "".join(f"\n{block}\n" for block in blocks)

    def __str__(self) -> str:
        return f"{super().__str__()}\n{self.working_text()}".rstrip()

    def _repr_html_(self) -> str:
        return super()._repr_html_() + to_text(tag("pre", self.working_text()))
