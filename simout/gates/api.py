"""What every public analysis has in common: `alpha`, the requirements, and their documentation."""

import inspect
import re
import textwrap
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, ParamSpec, TypeVar, cast

from simout.errors import OptionError
from simout.estimation.reporting import R
from simout.estimation.results import Report
from simout.estimation.statistics.choice import EVERY_COLUMN, find_statistic
from simout.estimation.statistics.quantile import Quantile
from simout.gates.argument_help import COMMON, INPUT, REQUIREMENTS
from simout.gates.argument_names import public
from simout.gates.outcome import concluded
from simout.gates.requirements import Requirements
from simout.gates.verdicts import judged
from simout.options import GeneralRequirements, InputOptions, IntervalRequirements, declared
from simout.series.inputs import BesideDefaults, Data, Input, OnlyRequired, texts
from simout.working import EXPLAINED, recording

P = ParamSpec("P")
F = TypeVar("F", bound=Callable[..., Any])

_ALWAYS = tuple(declared(GeneralRequirements))


class Options(InputOptions, IntervalRequirements, GeneralRequirements, total=False):
    """The options that a public analysis takes beside its own."""

    alpha: float
    explain: bool


def command(
    name: str, intervals: bool = True
) -> Callable[[Callable[P, Report[R]]], Callable[P, Report[R]]]:
    """Let an analysis take requirements. Without `intervals`, only `strict` applies to it."""

    def decorate(analyse: Callable[P, Report[R]]) -> Callable[P, Report[R]]:
        own = inspect.signature(analyse).parameters
        demands = list(REQUIREMENTS) if intervals else _ALWAYS

        @wraps(analyse)
        def judged_analysis(*args: P.args, **kwargs: P.kwargs) -> Report[R]:
            given: dict[str, Any] = dict(kwargs)
            if given.pop("explain", False):
                return _explained(name, lambda: judged_analysis(*args, **given))
            # A mistyped limit should show before a long read, not after it.
            requirements = Requirements.of(
                **{key: given.pop(key) for key in demands if key in given}
            )
            requirements.check_baseline(name == "compare")
            if requirements.goal and given.get("sequential"):
                given |= {
                    "abs_error": requirements.goal.absolute,
                    "rel_error": requirements.goal.relative,
                }
            select(requirements, given, own)
            return concluded(judged(analyse(*args, **given), requirements), requirements)

        return documented(public(judged_analysis), demands)

    return decorate


def _explained(name: str, analyse: Callable[[], Report[R]]) -> Report[R]:
    from simout.explanations.report import ExplainedReport

    if name not in EXPLAINED:
        raise OptionError(f"Only these commands show their working: {', '.join(EXPLAINED)}.")
    with recording(name) as working:
        report = analyse()
    return ExplainedReport.of(report, {key: lines for key, lines in working.lines.items() if lines})


def input_of(data: Data, options: Options) -> Input:
    """The input that an analysis is given. `command` has taken out all other options."""
    return Input.of(data, **cast(InputOptions, options))


def select(requirements: Requirements, given: dict[str, Any], own: Any) -> None:
    """Add what the requirements are about to the arguments of a function with parameters `own`."""
    named = [limit for limit in requirements.limits if limit.column]
    # These options name the columns, and the results are called after both.
    if not named or given.get("ratio") or given.get("antithetic"):
        return
    columns = texts(given.get("column"))
    given["column"], wanted = requirements.selection(
        columns, given.get("stat"), bool(given.get("wide"))
    )
    if not columns and requirements.about_every_result:
        # One more requirement must not take the other columns out from under a limit.
        given["column"] = BesideDefaults(given["column"])
        if not isinstance(stat := given.get("stat"), Mapping):
            wanted[EVERY_COLUMN] = [*(texts(stat) or ["mean"]), *wanted.get(EVERY_COLUMN, ())]
    elif not columns:
        given["column"] = OnlyRequired(given["column"])
    if "stat" in own:
        given["stat"] = wanted
    elif "p" in own:
        levels = [s.p for limit in named if isinstance(s := find_statistic(limit.stat), Quantile)]
        asked = given.get("p", ())
        given["p"] = [*([asked] if isinstance(asked, float) else asked), *levels]


def documented(function: F, demands: Sequence[str] = (), without: Sequence[str] = ()) -> F:
    """Complete a docstring with the arguments that several functions share."""
    parameters = inspect.signature(function).parameters
    text = inspect.cleandoc(function.__doc__ or "")
    head, _, rest = text.partition("\n\nArgs:\n")
    own, _, example = rest.partition("\n\n")
    shared = {name: about for name, about in COMMON.items() if name in parameters}
    if "confidence" in parameters:
        shared["alpha"] = COMMON["alpha"]
    shared |= {name: REQUIREMENTS[name] for name in demands} | INPUT
    lines = [
        textwrap.fill(f"{name}: {about}", 96, initial_indent=" " * 4, subsequent_indent=" " * 8)
        for name, about in shared.items()
        if name not in without and not re.search(rf"^ +{name}:", own, re.MULTILINE)
    ]
    returns = (
        ""
        if "Returns:" in example
        else "Returns:\n    A `Report`: a sequence of results, each with its `warnings`."
    )
    raises = (
        "Raises:\n    OptionError: An argument is wrong.\n"
        "    InputError: The data cannot be read.\n"
        "    DataError: The method has no answer for these data."
    )
    first = int("data" in parameters)
    arguments = "\n".join(["Args:", *lines[:first], *filter(None, [own]), *lines[first:]])
    function.__doc__ = "\n\n".join(filter(None, [head, arguments, returns, raises, example]))
    return function
