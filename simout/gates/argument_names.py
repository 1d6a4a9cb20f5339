"""The edge of the Python interface, where errors come to name arguments and not flags."""

import inspect
import re
from collections.abc import Callable, Collection, Mapping
from functools import wraps
from typing import Any, ParamSpec, TypeVar

from simout.errors import DataError, InputError, OptionError
from simout.gates.wrong_calls import check_call
from simout.options import SHARED
from simout.patterns import pattern

P = ParamSpec("P")
T = TypeVar("T")

_QUOTED = r"""(?<!\w)'.*?'(?!\w)|(?<!\w)"[^"]*"|`[^`]*`"""
_CHOICES = [w for about in SHARED.values() for w in (about.metavar or "").split("|") if w.islower()]
_VALUE = rf"'.*?'(?!\w)|-?\d+(?:\.\d+)?%?(?![\w/])|(?:{'|'.join(_CHOICES)})\b"
_WORD = r"(?!(?:and|or|cannot|works|is|takes)\b)-?[a-z]\w*"
_PART = pattern(
    rf"{_QUOTED}|(?<![\w/-])--(?P<flag>[a-z]+(?:-[a-z]+)*)"
    rf"(?: (?P<value>{_VALUE})|(?:=|(?<=method) |(?<=stat) )(?P<word>{_WORD}))?",
    re.DOTALL,
)
_SWITCHES = {name for name, about in SHARED.items() if about.section and not about.metavar}


def in_arguments(message: str, own: Collection[str] = (), switches: Collection[str] = ()) -> str:
    """The message with `rel_error=0.05` for --rel-error 5%. What stands in quotes is kept.

    `own` names the arguments of one function, and `switches` those of them that are booleans.
    """

    def argument(found: re.Match[str]) -> str:
        flag = (found["flag"] or "").replace("-", "_")
        name, value = flag.removeprefix("no_"), found["value"] or found["word"]
        if name not in SHARED and name not in own:
            return found[0]
        if name in _SWITCHES or name in switches:
            return f"`{name}={name == flag}`" + (f" {value}" if value else "")
        if value is None:
            return f"`{name}`"
        if value.endswith("%") and name not in ("below", "above"):
            value = f"{float(value[:-1]) / 100:.12g}"
        return (
            f"`{name}={value!r}`"
            if value.lstrip("-")[0].isalpha() or value[-1] == "%"
            else f"`{name}={value}`"
        )

    return _PART.sub(argument, message)


def public(function: Callable[P, T]) -> Callable[P, T]:
    """Mark a function of the Python interface. It takes `alpha` wherever it takes `confidence`."""
    own = inspect.signature(function).parameters

    @wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> T:
        check_call(function, args, kwargs)
        try:
            return function(*args, **(with_confidence(kwargs) if "confidence" in own else kwargs))
        except (OptionError, InputError, DataError) as error:
            # The error keeps its first wording, for the command line.
            error.with_flags = error.with_flags or str(error)
            switches = [name for name in own if isinstance(own[name].default, bool)]
            error.args = (in_arguments(error.with_flags, own, switches),)
            raise

    return call


def with_confidence(arguments: Mapping[str, Any]) -> dict[str, Any]:
    given = dict(arguments)
    if (alpha := given.pop("alpha", None)) is not None:
        if "confidence" in given:
            raise OptionError("Give --confidence or --alpha: they say the same thing.")
        given["confidence"] = round(1 - alpha, 15)
    return given
