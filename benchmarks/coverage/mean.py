"""The automatic interval for the mean, on the processes that it must pass."""

import math
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

import simout
from benchmarks.coverage.processes import CORE, INDEPENDENT, SLOW_UNDER_NOISE, UNSETTLED, Process
from benchmarks.coverage.tables import Figure, Row, Score, Table
from benchmarks.coverage.trials import trials
from simout.stats.distributions.tails import critical_value

SHORT, MEDIUM, LONG = 2_000, 20_000, 200_000
MOST_MISLEADING = 0.07


def measure(
    process: Process, lengths: Sequence[int], seeds: range, confidence: float = 0.95
) -> dict[int, tuple[Score, float]]:
    """For each length, the score and the median width over the ideal one.

    The shorter runs are the starts of the longest.
    """
    longest = max(lengths)
    start_up = longest // 10

    def trial(seed: int) -> tuple[float, dict[int, simout.BatchMeansResult]]:
        series = process.draw(longest, seed)
        answers = {n: simout.batchmeans(series[:n], confidence=confidence)[0] for n in lengths}
        return series[start_up:].mean(), answers

    later_means, answers = zip(*trials(trial, seeds), strict=True)
    variance = process.variance
    if math.isnan(variance):
        variance = float(np.var(later_means, ddof=1)) * (longest - start_up)
    scores = {n: Score.of((found[n] for found in answers), process.mean) for n in lengths}
    ideal = critical_value(confidence) * math.sqrt(variance)
    return {n: (score, score.half_width * math.sqrt(n) / ideal) for n, score in scores.items()}


def score_of(process: Process, seeds: range) -> Score:
    answers = trials(lambda seed: simout.batchmeans(process.draw(MEDIUM, seed))[0], seeds)
    return Score.of(answers, process.mean)


def row(process: Process, n: int, score: Score, width: float, gated: bool = True) -> Row:
    """The figures of one case, with the targets that hold at its length."""
    full = gated and n >= MEDIUM
    visible = gated and not (n < MEDIUM and process in SLOW_UNDER_NOISE)
    return (
        process.name,
        Figure(score.coverage, least=0.93 if full else -math.inf),
        Figure(width, ".2f", most=1.5 if full else math.inf),
        Figure(score.reliable, least=0.95 if gated and n >= LONG else -math.inf),
        Figure(score.misleading, most=MOST_MISLEADING if visible else math.inf),
    )


def by_length(
    title: str,
    processes: Sequence[Process],
    lengths: Sequence[int],
    seeds: range,
    gated: bool = True,
) -> Iterator[Table]:
    found = [measure(process, lengths, seeds) for process in processes]
    header = ("Process", "Coverage", "Width", "Reliable", "Reliable and missed")
    for n in lengths:
        targets = ["coverage at least 93%", "width at most 1.5"] * (n >= MEDIUM)
        targets += ["reliable at least 95%"] * (n >= LONG)
        targets += [f"reliable and missed at most {MOST_MISLEADING:.0%}"]
        caption = f"Targets: {'; '.join(targets)}." if gated else "No target."
        rows = [row(p, n, *cases[n], gated) for p, cases in zip(processes, found, strict=True)]
        yield Table(f"{title}, {n:,} observations", caption, header, rows)


def needless_cuts(seeds: range) -> Table:
    """How often a warm-up is cut from independent values, which have none."""
    lengths = (20, 40, 100, 1000)

    def cuts(process: Process, seed: int) -> list[bool]:
        values = process.draw(max(lengths), seed)
        return [bool(simout.warmup(values[:n])[0].warmup) for n in lengths]

    shares = [np.mean(trials(partial(cuts, process), seeds), axis=0) for process in INDEPENDENT]
    rows = [
        (process.name, *(Figure(share, most=0.05) for share in own))
        for process, own in zip(INDEPENDENT, shares, strict=True)
    ]
    header = ("Process", *(f"{n:,} values" for n in lengths))
    return Table("A warm-up cut from independent values", "Target: at most 5%.", header, rows)


def tables(seeds: range) -> Iterator[Table]:
    yield from by_length("The mean", CORE, (MEDIUM, LONG, SHORT), seeds)
    rows = [(p.name, Figure(score_of(p, seeds).reliable, most=0.02)) for p in UNSETTLED]
    title = f"No steady state, {MEDIUM:,} observations"
    yield Table(title, "Target: reliable at most 2%.", ("Process", "Reliable"), rows)
    yield needless_cuts(seeds)
