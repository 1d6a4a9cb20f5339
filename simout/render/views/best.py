"""The view of `simout compare --best`."""

from collections.abc import Sequence
from itertools import groupby

from simout.analyses.best import BestResult
from simout.estimation.results import Report
from simout.render import numbers
from simout.render import view as v
from simout.render.views.constrained import RIVALS
from simout.series.scan import WIDE_NAME
from simout.wording import counted, listed, percent, quoted


def view(report: Report[BestResult]) -> v.View:
    first = next(result for result in report if result.method)
    contests = [list(rows) for _, rows in groupby(report, lambda r: (r.column, r.stat, r.group))]
    planned = first.indifference is not None
    listing = [_nearest(rows) for rows in contests]
    shown = [result for rows in listing for result in rows]
    table = v.result_table(
        shown,
        v.label("system", shown, lambda r: r.system),
        v.units_column(shown),
        v.column(v.statistic_header(shown), shown, lambda r: numbers.to_error(r.mean, r.margin)),
        v.column("minus best other", shown, lambda r: numbers.to_error(r.estimate, r.margin)),
        v.column(f"{percent(first.confidence)} jointly", shown, _span),
        v.counts("more", shown, lambda r: r.n_additional) if planned else None,
        v.Column(
            "",
            [_place(r, rows) for rows, some in zip(contests, listing, strict=True) for r in some],
            text=True,
        ),
        named=len(contests) > 1 and any(result.column != WIDE_NAME for result in report),
    )
    names = v.result_names([rows[0] for rows in contests])
    # A study that has dropped all systems but one vouches only for the indifference.
    conclude = _choice if report.stopped == "target" else _conclusion
    sentences = [
        (f"{name}: " if len(contests) > 1 else "") + conclude(rows)
        for name, rows in zip(names, contests, strict=True)
    ]
    if rest := len(report) - len(shown):
        out = sum(not r.candidate for r in report) - sum(not r.candidate for r in shown)
        which = "all" if out == rest else f"{out:,}"
        sentences.append(f"Not shown: {counted(rest, 'more system')}, {which} of them ruled out.")
    if not planned and any(len(_candidates(rows)) > 1 and rows[0].reliable for rows in contests):
        sentences.append("For the runs that would decide, add --indifference D.")
    return v.View([table], sentences)


def _nearest(contest: list[BestResult]) -> list[BestResult]:
    """Of many systems: the leader and its nearest rivals, in order."""
    if len(contest) <= RIVALS + 1:
        return contest
    sign = 1 if contest[0].best == "min" else -1
    return sorted(contest, key=lambda r: (not r.candidate, sign * r.estimate))[: RIVALS + 1]


def _span(result: BestResult) -> str:
    if numbers.span(result.lower, result.upper, result.margin) == numbers.UNDEFINED:
        return numbers.UNDEFINED
    ends = (result.lower, result.upper)
    return " to ".join(numbers.to_error(end, result.margin) if end else "0" for end in ends)


def _candidates(contest: Sequence[BestResult]) -> list[BestResult]:
    return [result for result in contest if result.candidate]


def _place(result: BestResult, contest: Sequence[BestResult]) -> str:
    if not result.reliable:
        return ""
    if not result.candidate:
        return "ruled out"
    return "candidate" if len(_candidates(contest)) > 1 else "best"


def _aim(result: BestResult) -> str:
    aim = f"{'lowest' if result.best == 'min' else 'highest'} {result.stat}"
    return aim if result.column == WIDE_NAME else f"{aim} of {result.column}"


def _choice(contest: Sequence[BestResult]) -> str:
    chosen, *others = tied = _candidates(contest)
    if not all(result.reliable for result in contest):
        return _conclusion(contest)
    within = f"or is within {chosen.indifference:.12g} of it"
    if others:
        names = listed(quoted(result.system) for result in tied)
        return f"{names} are tied: each has the {_aim(chosen)}, {within}."
    return f"Choose {quoted(chosen.system)}: it has the {_aim(chosen)}, {within}."


def _conclusion(contest: Sequence[BestResult]) -> str:
    if not all(result.reliable for result in contest):
        return "These data cannot be trusted to choose a system."
    first, candidates = contest[0], _candidates(contest)
    aim = _aim(first)
    if all(result.estimate == result.margin == 0 for result in contest):
        return "The systems gave the same results, so any of them may be chosen."
    if len(candidates) == 1:
        return f"Choose {quoted(candidates[0].system)}: it has the {aim}."
    leader = (min if first.best == "min" else max)(candidates, key=lambda result: result.mean)
    loss = leader.upper if first.best == "min" else -leader.lower
    sentence = f"Any of {listed(quoted(r.system) for r in candidates)} may have the {aim}."
    if loss > 0:
        most = numbers.to_error(loss, leader.margin)
        sentence += f" Choosing {quoted(leader.system)} now loses at most {most}."
    if first.indifference is None:
        return sentence
    within = f"within {first.indifference:.12g} of the best"
    if all(result.n_additional == 0 for result in candidates):
        return f"{sentence} No more runs are needed to be {within}."
    if any(result.n_additional is None for result in candidates):
        return f"{sentence} No number of runs would come {within}."
    more = counted(sum(r.n_additional or 0 for r in candidates), f"more {first.unit}")
    return f"{sentence} To be {within}, make the {more} shown, and choose the {aim}."
