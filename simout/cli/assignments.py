"""Repeatable options of the form NAME=VALUE."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any

import click

from simout.cli.values import Number

Callback = Callable[[click.Context, click.Parameter, tuple[str, ...]], dict[str, Any] | None]


class Ratio(Number):
    expected = "a number, such as 0.25, 1/4 or 25%"

    def parse(self, text: str) -> object:
        if text.endswith("%"):
            return super().parse(text[:-1] + "e-2")
        if "/" not in text:
            return super().parse(text)
        try:
            return float(Fraction(text))
        except ZeroDivisionError:
            return None


def assignments(number: bool = False, default: str | None = None) -> Callback:
    """A callback that gives a dict. `default` is the value of a name that stands alone."""

    def collect(
        ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]
    ) -> dict[str, Any] | None:
        found: dict[str, Any] = {}
        for text in texts:
            # A number holds no "=", so before one the name may.
            name, sign, value = text.rpartition("=") if number else text.partition("=")
            if not sign and default is not None:
                value = default
            if not (name := name.strip()) or not value.strip():
                raise click.BadParameter(f"{text!r} is not of the form {param.metavar}.")
            if name in found:
                raise click.BadParameter(f"{name!r} is given twice.")
            found[name] = Ratio().convert(value, param, ctx) if number else value.strip()
        return found or None

    return collect
