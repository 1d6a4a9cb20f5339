"""Messages are worded for every command. The page keeps only the advice that it can follow."""

import inspect
import re
from collections.abc import Collection

from simout.analyses.report import report
from simout.gates.api import Options
from simout.gates.argument_help import REQUIREMENTS
from simout.render.shortening import SENTENCE_END

# Quoted text comes from the user's files, so nothing in it is an option or the end of a sentence.
_QUOTED = re.compile(r"(?<!\w)'[^']*'(?!\w)")
_OPTION = re.compile(r"(?<![\w-])(?:--[a-z][a-z-]*[a-z]|-c\b)")
_CLAUSE_END = re.compile(r"; |: |, (?=or )| \((?=see |--)")
_LEADS_ON = ("For ", "To ", "If ")

_NAMES = [
    *inspect.signature(report).parameters,
    *Options.__annotations__,
    "output",
    "config",
    "verbose",
    *REQUIREMENTS,
]
OF_THE_REPORT = frozenset(
    ["-c", *(f"--{no}{name.replace('_', '-')}" for name in _NAMES for no in ("", "no-"))]
)


def only_advising(options: Collection[str], text: str) -> str:
    """The text without the clauses that name any other option, or that build on one which does."""
    masked = _QUOTED.sub(lambda found: "'" + "_" * (len(found[0]) - 2) + "'", text)
    starts = [0, *(found.end() for found in SENTENCE_END.finditer(masked))]
    kept = []
    for start, end in zip(starts, [*starts[1:], len(text)], strict=True):
        named = _OPTION.finditer(masked, start, end)
        if (foreign := next((found for found in named if found[0] not in options), None)) is None:
            kept.append(text[start:end].strip())
            continue
        ends = [found.start() for found in _CLAUSE_END.finditer(masked, start, foreign.end())]
        head = text[start : ends[-1]] if ends else ""
        # "For that" or "If it is" cannot stand without the clause that follows.
        if head and not (head.startswith(_LEADS_ON) and ", " not in head):
            kept.append(f"{head}.")
    return " ".join(kept)


def for_the_report(text: str) -> str:
    return only_advising(OF_THE_REPORT, text)


def without_options(text: str) -> str:
    """For the answer, whose reader runs no commands."""
    sentences = SENTENCE_END.split(only_advising((), text))
    return " ".join(sentence for sentence in sentences if "`simout" not in sentence)
