"""Other Python tools on the same series. They come with the `bench` extra."""

import contextlib
import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pyblock
from kim_convergence import CRError
from kim_convergence.ucl import N_SKART, HeidelbergerWelch

import simout
from benchmarks.coverage.mean import MEDIUM
from benchmarks.coverage.processes import NORMAL, SLOW_UNDER_NOISE, ar1, mh2, mm1
from benchmarks.coverage.tables import Answer, Figure, Score, Table
from simout.arrays import Floats
from simout.stats.distributions.tails import critical_value

logging.getLogger("pymbar").setLevel(logging.ERROR)

_Z = critical_value(0.95)
_PROCESSES = (
    mm1(0.8),
    mm1(0.9),
    mm1(0.9, 113),
    mh2(0.8, 2),
    ar1(0.995, -10),
    *SLOW_UNDER_NOISE,
    NORMAL,
)


@dataclass(frozen=True)
class _Bounds:
    lower: float = math.nan
    upper: float = math.nan
    reliable: bool = True


def _about(values: Floats, half_width: float) -> _Bounds:
    return _Bounds(values.mean() - half_width, values.mean() + half_width)


def _after_mser(series: Floats) -> Floats:
    return series[simout.warmup(series, method="mser")[0].warmup :]


def _pymbar(series: Floats) -> Answer:
    from pymbar import timeseries

    start, _, independent = timeseries.detect_equilibration(series, nskip=len(series) // 20)
    return _about(series[start:], _Z * series[start:].std(ddof=1) / math.sqrt(independent))


def _pyblock(series: Floats) -> Answer:
    rest = _after_mser(series)
    levels = pyblock.blocking.reblock(rest)
    (best,) = pyblock.blocking.find_optimal_block(len(rest), levels)
    return _Bounds() if np.isnan(best) else _about(rest, _Z * float(levels[best].std_err))


def _kim(method: Callable[[], N_SKART | HeidelbergerWelch]) -> Callable[[Floats], Answer]:
    def answer(series: Floats) -> Answer:
        with contextlib.suppress(CRError):
            return _Bounds(*method().ci(_after_mser(series), confidence_coefficient=0.95))
        return _Bounds()

    return answer


_TOOLS: dict[str, Callable[[Floats], Answer]] = {
    "simout": lambda series: simout.batchmeans(series)[0],
    "pymbar": _pymbar,
    "pyblock": _pyblock,
    "N-Skart": _kim(N_SKART),
    "Heidelberger-Welch": _kim(HeidelbergerWelch),
}


def tables(seeds: range) -> Iterator[Table]:
    rows = []
    for process in _PROCESSES:
        ideal = _Z * math.sqrt(process.variance / MEDIUM)
        row = [process.name]
        for tool in _TOOLS.values():
            answers = [tool(process.draw(MEDIUM, seed)) for seed in seeds]
            given = [answer for answer in answers if not math.isnan(answer.lower)]
            score = Score.of(given or answers, process.mean)
            declined = f", {len(answers) - len(given)} declined" * (len(given) < len(answers))
            row.append(f"{Figure(score.coverage)} ({score.half_width / ideal:.2f}){declined}")
        rows.append(row)
    caption = (
        "Coverage (and width) of the 95% intervals given. pymbar finds its own warm-up, among 20 "
        "starts. pyblock and the two methods of kim-convergence get the series after an MSER-5 cut."
    )
    yield Table(f"Other tools, {MEDIUM:,} observations", caption, ("Process", *_TOOLS), rows)
