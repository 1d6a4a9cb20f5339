"""An overview as one page that needs no script, no other file and no network."""

import os
import re
from dataclasses import replace
from importlib.resources import files
from typing import Any

from simout.analyses.report import Overview
from simout.estimation.results import Report
from simout.render import provenance
from simout.render.figures.labels import shortened
from simout.render.html import blocks, recommendation
from simout.render.html.sections import sections
from simout.render.html.summary import summary
from simout.render.markup import Content, tag, to_text
from simout.render.order import in_level_order
from simout.version import __version__
from simout.wording import listed

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"


def to_html(
    overview: Overview, command: str | None = None, judged: Report[Any] | None = None
) -> str:
    """Make the page of an overview: the answer first, and then the methods and the checks.

    Args:
        overview: What `report` returned. Its `title` heads the page.
        command: The shell line that makes the page again, to be shown at its end.
        judged: The overview's `answer` as `check` has judged it. By default the requirements are
            those that `report` was given.

    Returns:
        The text of one HTML file, which needs no script, no other file and no network.

    Example:
        >>> import simout
        >>> "<h1>Waits</h1>" in to_html(simout.report([4.1, 5.2, 4.8], title="Waits"))
        True
    """
    judged = in_level_order(overview.answer if judged is None else judged)
    reports = {name: one for name, one in vars(overview).items() if isinstance(one, Report)}
    ordered: dict[str, Any] = {name: in_level_order(one) for name, one in reports.items()}
    overview = replace(overview, **ordered)
    names = listed(dict.fromkeys(map(_short_name, overview.arguments)), 3)
    title = overview.title or f"Analysis of {names}"
    parts: dict[str, Content]
    if choice := overview.choice:
        parts = recommendation.sections(choice, overview.means)
    else:
        parts = {"Summary": summary(overview, judged), **sections(overview, judged)}
    if studies := getattr(overview.describe, "studies", ()):
        parts["Provenance"] = [
            (blocks.table(provenance.table(one)), [tag("p", s) for s in provenance.sentences(one)])
            for one in studies
        ]
    if command:
        piped = "Pipe the same data in." if "-" in overview.arguments else None
        parts["Command"] = [tag("pre", tag("code", command)), piped and tag("p.aside", piped)]
    style = tag("style")
    style.text = files("simout.render.html").joinpath("page.css").read_text(encoding="utf-8")
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("title", title),
        style,
    )
    links = (tag("a", heading, href=f"#{_anchor(heading)}") for heading in list(parts)[1:])
    body = tag(
        "body",
        tag("header", tag("h1", title), _own_words(overview.notes), tag("nav", links)),
        tag("main", (tag("section", tag("h2", h), c, id=_anchor(h)) for h, c in parts.items())),
        tag("footer", f"Made by simout {__version__}."),
    )
    return f"<!DOCTYPE html>\n{to_text(tag('html', head, body, lang='en'))}\n"


def _own_words(text: str) -> Content:
    """Blank lines part the paragraphs. Nothing in them is markup."""
    paragraphs = (" ".join(one.split()) for one in re.split(r"\n\s*\n", text.replace("\r\n", "\n")))
    return [tag("p", paragraph) for paragraph in paragraphs if paragraph]


def _short_name(argument: str) -> str:
    if argument == "-":
        return "standard input"
    return shortened(os.path.basename(os.path.abspath(argument)), 60)


def _anchor(heading: str) -> str:
    return heading.lower().replace(" ", "-")
