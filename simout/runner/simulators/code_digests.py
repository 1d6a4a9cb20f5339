"""Digests of a Python model: of its code, and of the user's code and values that it refers to.

The compiled code is used, so comments do not count, and a function in a notebook has a digest too.
"""

import dis
import hashlib
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

_DEEPEST = 12


def code_digests(model: Any) -> dict[str, str]:
    digests = _Digests()
    digests.add("the model", model)
    return dict(sorted(digests.found.items()))


class _Digests:
    """A walk from the model through all the names that its code uses."""

    def __init__(self) -> None:
        self.found: dict[str, str] = {}
        self._seen: dict[int, Any] = {}

    def add(self, name: str, value: Any) -> None:
        text = self._text(value, 0)
        digest = hashlib.sha256((self.found.get(name, "") + text).encode(errors="replace"))
        self.found[name] = digest.hexdigest()

    def _text(self, value: Any, depth: int) -> str:
        """A text that is the same in every process. Of a library's object it has only the type."""
        inner = partial(self._text, depth=depth + 1)
        if isinstance(value, str | bytes | int | float | complex | range | np.generic | None):
            return repr(value)
        if isinstance(value, os.PathLike):
            return str(value)
        if isinstance(value, np.ndarray) and not value.dtype.hasobject:
            return f"{value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
        if depth > _DEEPEST:
            return "..."
        if isinstance(value, list | tuple):
            return f"[{', '.join(map(inner, value))}]"
        if isinstance(value, set | frozenset):
            return f"{{{', '.join(sorted(map(inner, value)))}}}"
        if isinstance(value, dict):
            return inner(list(value.items()))
        if isinstance(value, CodeType):
            return value.co_code.hex() + inner([value.co_consts, value.co_names, value.co_varnames])
        if isinstance(value, partial):
            # What is bound gets a name of its own, since the model may fill it as it runs.
            for key, item in (*enumerate(value.args, 1), *value.keywords.items()):
                self.add(f"the argument {key}", item)
            return inner(value.func)
        if isinstance(value, MethodType):
            return inner([value.__func__, value.__self__])
        if isinstance(value, staticmethod | classmethod | property):
            return inner(value.fget if isinstance(value, property) else value.__func__)
        return self._text_of_object(value)

    def _text_of_object(self, value: Any) -> str:
        """The user's own functions, classes and instances are entered under their names."""
        kind = value if isinstance(value, FunctionType | type) else type(value)
        name = kind.__qualname__.rpartition("<locals>.")[2]
        if id(value) in self._seen:
            return name
        self._seen[id(value)] = value
        if not _is_users(kind.__module__):
            # A library's decorator, such as Numba's, may wrap the user's function.
            with suppress(Exception):
                self._text(vars(value)["__wrapped__"], 0)
        elif isinstance(value, FunctionType):
            self.add(f"{name}()", value.__code__)
            if value.__defaults__ or value.__kwdefaults__:
                self.add(f"the defaults of {name}()", [value.__defaults__, value.__kwdefaults__])
            for used, item in _references(value):
                self._add_reference(used, item)
        elif isinstance(value, type):
            members = {key: item for key, item in vars(value).items() if _is_defined(key, item)}
            self.add(f"class {name}", [value.__bases__, members])
        else:
            self._text(kind, 0)
            for key, item in getattr(value, "__dict__", {}).items():
                self._add_reference(f"{name}.{key}", item)
        return name

    def _add_reference(self, name: str, value: Any) -> None:
        if callable(value) and not isinstance(value, partial):
            self._text(value, 0)
        elif not isinstance(value, ModuleType):
            self.add(f"the value of {name}", value)


def _is_defined(name: str, member: Any) -> bool:
    """Python's own entries of a class, such as its line number, are not."""
    return isinstance(member, FunctionType) or not name.startswith(("__", "_abc"))


def _references(function: FunctionType) -> Iterator[tuple[str, Any]]:
    """The variables of its closure, its globals, and what it takes from the user's modules."""
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        with suppress(ValueError):
            yield name, cell.cell_contents
    steps = list(_instructions(function.__code__))
    attributes = sorted({step.argval for step in steps if step.opname.endswith(("ATTR", "METHOD"))})
    for name in sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"}):
        if name not in function.__globals__:
            continue
        yield name, (value := function.__globals__[name])
        if isinstance(value, ModuleType) and _is_users(value.__name__):
            yield from ((f"{name}.{a}", vars(value)[a]) for a in attributes if a in vars(value))


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _is_users(module: str | None) -> bool:
    """Whether a module is neither of the standard library nor of an installed package."""
    if (module or "").partition(".")[0] in {*sys.stdlib_module_names, "simout"}:
        return False
    path = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    return "site-packages" not in path and "dist-packages" not in path
