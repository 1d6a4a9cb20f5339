"""A call that does not fit a public function is answered with the call that does."""

import inspect
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from difflib import get_close_matches
from typing import Any, get_args

from simout.options import REQUIREMENTS

# Names that other libraries use, and that no likeness of spelling would find.
_SYNONYMS = {
    **dict.fromkeys(("col", "cols", "metric", "metrics", "y"), "column"),
    **dict.fromkeys(("level", "conf", "conf_level"), "confidence"),
    **dict.fromkeys(("group", "groupby", "group_by"), "by"),
    **dict.fromkeys(("burn_in", "burnin"), "warmup"),
    "sep": "delimiter",
    "n_jobs": "jobs",
}


def check_call(
    function: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]
) -> None:
    """Raises TypeError, as Python would, for an unknown keyword or too many positions."""
    parameters = inspect.signature(function).parameters.values()
    name = function.__qualname__.removesuffix(".__init__")
    known = {p.name for p in parameters if p.kind is not p.VAR_KEYWORD}
    for group in (g for p in parameters if p.kind is p.VAR_KEYWORD for g in get_args(p.annotation)):
        known |= group.__annotations__.keys()
    if any(p.kind is p.VAR_KEYWORD and not get_args(p.annotation) for p in parameters):
        known |= kwargs.keys()  # It does not declare its options, and checks them itself.
    if "confidence" in known:
        known.add("alpha")
    if "strict" in known:  # Requirements are taken out on the way, so a signature may lack some.
        known |= REQUIREMENTS.keys()
    if unknown := kwargs.keys() - known:
        key = min(unknown)
        raise TypeError(f"{name}() got an unexpected keyword argument {key!r}.{_near(key, known)}")
    positional = [p.name for p in parameters if p.kind is p.POSITIONAL_OR_KEYWORD]
    if positional == ["data"] and len(args) > 1:
        raise TypeError(
            f"{name}() takes 1 positional argument but {len(args)} were given. "
            + _right_call(name, args)
        )


def _near(key: str, known: Collection[str]) -> str:
    meant = _SYNONYMS.get(key, key)
    return "".join(f" Did you mean {name!r}?" for name in get_close_matches(meant, known, 1, 0.7))


def _right_call(name: str, args: Sequence[Any]) -> str:
    second = args[1]
    both_paths = all(isinstance(arg, str | os.PathLike) for arg in args) and (
        name == "compare" or os.path.exists(second)
    )
    names = second if isinstance(second, list | tuple) else [second]
    if both_paths:
        return f"Give the files as one list: {name}({[str(path) for path in args]!r})."
    if names and all(isinstance(one, str) for one in names):
        return f"Name the column: {name}(data, column={second!r})."
    if isinstance(second, int | float):
        level = name != "quantile" and isinstance(second, float) and 0.5 <= second < 1
        example = f", as in {name}(data, confidence={second})" if level else ""
        return f"Give each option by its name{example}."
    if name == "compare":
        return 'Give the systems as one argument: compare({"a": a, "b": b}).'
    return f"Give the data as one argument: {name}([a, b])."
