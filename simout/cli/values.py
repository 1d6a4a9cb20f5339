"""Option values as people type them: 95%, 1e6, auto."""

import math
import os
import re
from typing import Any

import click
from click.shell_completion import CompletionItem


class Number(click.ParamType):  # type: ignore[type-arg]
    name = "number"
    expected = "a number"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        try:
            parsed = self.parse(str(value).strip())
        except (ValueError, OverflowError):
            parsed = None
        if parsed is None:
            self.fail(f"{value!r} is not {self.expected}.", param, ctx)
        return parsed

    def parse(self, text: str) -> Any:
        return number if math.isfinite(number := float(text)) else None


class Count(Number):
    name = "count"

    def __init__(self, least: int = 0) -> None:
        self.least = least
        self.expected = f"a whole number of {least} or more"

    def parse(self, text: str) -> int | str | None:
        number = int(text) if text.isdigit() else float(text)
        return int(number) if number == int(number) >= self.least else None


class WarmupLength(Count):
    def __init__(self) -> None:
        super().__init__()
        self.expected = "a count of observations, or 'auto'. For a time, use --warmup-time"

    def parse(self, text: str) -> int | str | None:
        return "auto" if text.lower() == "auto" else super().parse(text)


class Duration(Number):
    expected = "a number, or a duration such as 1:30:00"

    def parse(self, text: str) -> Any:
        if found := re.fullmatch(r"(\d+):([0-5]\d):([0-5]\d)", text):
            return 3600.0 * int(found[1]) + 60 * int(found[2]) + int(found[3])
        return super().parse(text)


class Size(Number):
    name = "size"
    expected = "a width and a height from 2 to 40 inches, such as 6x4 or 16x10cm"

    def parse(self, text: str) -> tuple[float, float] | None:
        if not (found := re.fullmatch(r"([\d.]+) *[x,] *([\d.]+) *(in|cm|mm)?", text.lower())):
            return None
        per_inch = {"cm": 2.54, "mm": 25.4}.get(found[3], 1.0)
        width, height = float(found[1]) / per_inch, float(found[2]) / per_inch
        return (width, height) if min(width, height) >= 1.95 and max(width, height) <= 40 else None


class Share(Number):
    expected = "a share such as 0.05 or 5%"

    def parse(self, text: str) -> float | None:
        share = float(text[:-1] + "e-2") if text.endswith("%") else float(text)
        return share if 0 < share < 1 else None


class Confidence(Share):
    expected = "a level from 50% to just under 100%, such as 0.95 or 95. For 0.05, use --alpha"

    def parse(self, text: str) -> float | None:
        level = super().parse(text + "%" if not text.endswith("%") and float(text) >= 50 else text)
        return level if level and level >= 0.5 else None


class ColumnName(click.ParamType):  # type: ignore[type-arg]
    """Completes to the columns of the files named so far."""

    name = "column"

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        return str(value)

    def shell_complete(
        self, ctx: click.Context, param: click.Parameter, incomplete: str
    ) -> list[CompletionItem]:
        from simout.errors import SimoutError
        from simout.readers.base import ReadOptions
        from simout.readers.opening import open_sources
        from simout.readers.paths import expand

        # While an option lacks its value, click has not yet handed out the arguments.
        words = [*(ctx.params.get("files") or ()), *ctx.args]
        paths = [p for p in map(os.path.expanduser, words) if os.path.isfile(p) or os.path.isdir(p)]
        try:
            sources = open_sources(expand(paths[0])[:1] if paths else [], ReadOptions())
            names = [column.name for source in sources for column in source.columns]
        except SimoutError:
            return []
        return [CompletionItem(n) for n in names if n.startswith(incomplete) and n.isprintable()]


NUMBER, SHARE, COLUMN = Number(), Share(), ColumnName()
