"""The record behind `--explain`. Unless it is asked for, each call here returns at once.

A computation jots down numbers that its result does not hold. When the result is made, the
command's module in `simout.explanations` turns both into lines, and the jottings are dropped.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import Any

EXPLAINED = ("ci", "warmup", "batchmeans", "autocorr", "runs-test", "compare", "nmin", "jackknife")
MOST_RESULTS = 20


class Working:
    """The lines of one call, under the name of each result."""

    def __init__(self, command: str) -> None:
        self.module = import_module(f"simout.explanations.{command.replace('-', '_')}")
        self.jottings: dict[str, Any] = {}
        self.lines: dict[str, tuple[str, ...]] = {}


_CURRENT: ContextVar[Working | None] = ContextVar("working", default=None)


@contextmanager
def recording(command: str) -> Iterator[Working]:
    token = _CURRENT.set(working := Working(command))
    try:
        yield working
    finally:
        _CURRENT.reset(token)


def jot(**values: Any) -> None:
    """The first value under a name stands, since later ones come from checks on the result."""
    if working := _CURRENT.get():
        working.jottings = values | working.jottings


def forget() -> None:
    if working := _CURRENT.get():
        working.jottings = {}


def show(result: Any, **values: Any) -> None:
    """Write the working of a result. A later look at the same stream replaces an earlier one."""
    if not (working := _CURRENT.get()):
        return
    groups = (f"{name}={level}" for name, level in result.group.items())
    against = [f"against {result.baseline!r}"] if getattr(result, "baseline", None) else []
    name = " ".join([result.quantity or "the formula", *groups, *result.details, *against])
    if name in working.lines or len(working.lines) < MOST_RESULTS:
        working.lines[name] = tuple(working.module.steps(result, working.jottings | values))
    forget()
