"""Notice arguments that were pooled as runs, although they may be versions of a model."""

import os
import re
from collections.abc import Iterator
from typing import Any

from simout.caveats import caveat
from simout.errors import Caveat
from simout.series.inputs import Input
from simout.series.scan import Scan
from simout.wording import listed, quoted

# Two numbered names are as likely to be versions, v1 and v2, as runs.
_FEWEST_NUMBERED_RUNS = 3


def pooled_directories(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    directories = [name for name in _pooled_arguments(given, scan) if os.path.isdir(name)]
    if len(directories) > 1:
        yield caveat(
            "pooled-directories",
            f"The files of {listed(map(quoted, directories), 4)} were pooled as runs of one "
            "system. If they are versions, analyse each by itself, or use `simout compare`.",
        )


def ambiguous_systems(given: Input, scan: Scan[Any]) -> Iterator[Caveat]:
    """The warning for a comparison of scenarios that pools its arguments."""
    if given.by and (pooled := _pooled_arguments(given, scan)):
        each = " ".join(f"--each {quoted(name)}" for name in given.by)
        yield caveat(
            "ambiguous-systems",
            f"{listed(map(quoted, pooled), 4)} were pooled as runs. To compare them, write "
            f"{each} in place of --by. If they are runs, add --allow ambiguous-systems.",
        )


def _pooled_arguments(given: Input, scan: Scan[Any]) -> list[str]:
    """The arguments that share a scenario with another, unless they are evidently runs."""
    patterns = {re.sub(r"\d+", "0", os.path.normpath(name)) for name in given.arguments}
    numbered = len(patterns) == 1 and len(given.arguments) >= _FEWEST_NUMBERED_RUNS
    if given.concat or numbered or len(given.arguments) < 2:
        return []
    sources: dict[object, set[int]] = {}
    for key in scan.series:
        sources.setdefault(key.group, set()).add(key.run.argument)
    pooled = {index for indexes in sources.values() if len(indexes) > 1 for index in indexes}
    return [given.arguments[index] for index in sorted(pooled)]
