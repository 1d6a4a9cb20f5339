"""Write docs/warnings.md from the table of codes: `python -m simout.cli.warning_page FILE`."""

import sys
from pathlib import Path

from simout.caveats import SECTIONS, Code, Effect

_INTRODUCTION = """\
# Warnings

A warning goes to standard error, and into each result's `warnings` with its `code`, a `message`
that names the remedy, and `holds_gate`. Codes are stable, and messages are not.

| Effect | Meaning |
|---|---|
| unreliable | The data contradict the method: `reliable` is false, and a gate is undecided |
| no pass | The numbers may be right, but a gate cannot pass. It can still fail |
| none | It is only printed |

Where a row says "none" after another effect, that is for the mild cases that it names.

`--allow CODE` lets a [gate](output.md#gates) decide in spite of a warning, which is still printed.
`make man` writes this page from `simout/caveats.py`.
"""
_EFFECTS = {Effect.NONE: "none", Effect.HOLDS: "no pass", Effect.MARKS: "unreliable"}


def page() -> str:
    sections = (
        f"\n## {title}\n\n| Code | Meaning | Effect |\n|---|---|---|\n{''.join(map(_row, codes))}"
        for title, codes in SECTIONS.items()
    )
    return _INTRODUCTION + "".join(sections)


def _row(code: Code) -> str:
    exception = f"; none {code.mild}" if code.mild else ""
    return f"| `{code.name}` | {code.meaning} | {_EFFECTS[code.effect]}{exception} |\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(page(), encoding="utf-8")
