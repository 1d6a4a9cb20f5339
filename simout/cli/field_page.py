"""Write docs/fields.md from the classes of the results: `python -m simout.cli.field_page FILE`."""

import ast
import inspect
import sys
from collections.abc import Iterator
from dataclasses import fields, is_dataclass
from pathlib import Path
from textwrap import fill
from typing import Any, get_args, get_type_hints

import simout
from simout.cli.main import SUMMARIES
from simout.estimation.results import IntervalResult

_INTRODUCTION = """\
# Fields of the results

These are the fields of each command's results in [JSON](output.md#json), CSV and Python. `make man`
writes this page from the code. `simout COMMAND --help` and the pages in `man/` have the options.
"""
_SHARED = "Every result with an interval"
_FURTHER = {"compare --best": "BestResult", "compare --subject-to": "ConstrainedResult"}

Entry = tuple[list[str], str]
"""Some fields, and what they mean."""


def page() -> str:
    by_name = {name.lower(): getattr(simout, name) for name in simout.__all__}
    names = {command: command.replace("-", "") + "Result" for command in SUMMARIES} | _FURTHER
    kinds = {title: by_name[n.lower()] for title, n in names.items() if n.lower() in by_name}
    titles = {IntervalResult: _SHARED} | {kind: title for title, kind in kinds.items()}
    said: set[tuple[str, str]] = set()
    return "\n".join([_INTRODUCTION, *(_section(kind, titles, said) for kind in titles)])


def _section(kind: type, titles: dict[type, str], said: set[tuple[str, str]]) -> str:
    """A meaning that an earlier section has `said` is not repeated."""
    parent = next((base for base in kind.__mro__[1:] if base in titles), None)
    known = _published(parent or IntervalResult) if kind is not IntervalResult else []
    names = [name for name in _published(kind) if name not in known]
    entries = [entry for base in reversed(kind.__mro__) for entry in _entries(base)]
    meanings = {name: (tuple(group), text) for group, text in entries for name in group}
    meanings = {name: one for name, one in meanings.items() if (name, one[1]) not in said}
    said.update((name, text) for name, (_, text) in meanings.items())
    plain = [name for name in names if name not in meanings]
    lines = [f"Those of `{titles[parent]}`"] if parent and parent is not IntervalResult else []
    lines += [_listed(plain)] if plain else []
    for group, text in dict.fromkeys(meanings[name] for name in names if name in meanings):
        lines.append(f"{_listed(group)}: {text}")
    hints = get_type_hints(kind)
    for name in names if kind is not IntervalResult else ():
        lines += [f"In `{name}`: {_listed(_published(part))}" for part in _parts(hints[name])]
    items = (fill(f"- {line}", 100, subsequent_indent="  ") + "\n" for line in lines)
    return f"## {titles[kind]}\n\n" + "".join(items)


def _published(kind: type) -> list[str]:
    return [one.name for one in fields(kind) if one.metadata.get("published", True)]


def _parts(hint: Any) -> Iterator[type]:
    """The records that a field holds, such as the classes of a histogram."""
    if isinstance(hint, type) and is_dataclass(hint):
        yield hint
    for inner in get_args(hint):
        yield from _parts(inner)


def _entries(kind: type) -> Iterator[Entry]:
    """A text beneath a field also covers those just above that share a word with it."""
    if not is_dataclass(kind):
        return
    [definition] = ast.parse(inspect.getsource(kind)).body
    assert isinstance(definition, ast.ClassDef)
    group: list[str] = []
    for node in definition.body:
        if isinstance(node, ast.AnnAssign):
            name = ast.unparse(node.target)
            words = set(name.split("_")) - {"n"}
            is_sibling = group and words.intersection(group[-1].split("_"))
            group = [*group, name] if is_sibling else [name]
        elif isinstance(node, ast.Expr) and group:
            yield group, " ".join(ast.literal_eval(node.value).split())
            group = []


def _listed(names: list[str] | tuple[str, ...]) -> str:
    return ", ".join(f"`{name}`" for name in names)


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8", newline="\n")
