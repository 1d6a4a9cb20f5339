"""The one place that sees all of a call's warnings and notes, and decides what a person is told.

A warning that follows from another is dropped, repeats across results are folded, and the gravest
come first. The results themselves, and so the JSON, keep every warning.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from simout.caveats import CRASH_CODES
from simout.errors import Caveat, RoutineNote, ShortRun
from simout.estimation.curves.results import CurveResult
from simout.estimation.results import Report, Result
from simout.patterns import pattern
from simout.render.order import in_level_order
from simout.render.shortening import COMMAND_TO_REPEAT, SENTENCE_END, fits, shortened
from simout.render.view import result_names
from simout.wording import counted, listed

MOST_WARNINGS = 5

_UNSETTLED = ("nonstationary", "still-drifting")
_SAME_RUNS = ("constant", "identical-runs")
# Beside one of these causes, a warning adds nothing, or gives advice that cannot help.
_CAUSES = {
    "constant": ("no-seed", "identical-pairs"),
    "correlated": ("cumulative", "identical-runs"),
    "few-batches": ("too-short", "correlated", *_UNSETTLED),
    "identical-runs": ("no-seed", "repeated-run"),
    "mean-near-zero": ("few-events",),
    "nonstationary": ("cumulative",),
    "skewed": ("correlated", "few-events", "heavy-tails", *_UNSETTLED, *_SAME_RUNS),
    "small-pilot": ("mean-near-zero", "out-of-reach", "correlated", "few-events", *_SAME_RUNS),
    "ties": ("too-short",),
    "unequal-runs": ("short-runs",),
}
_CAUSES_OF_A_SHORT_RUN = (*_UNSETTLED, "cumulative")
# An unchanged branch gives these, and is a clean result all the same.
_EXPECTED = ("identical-pairs", "constant")
_FIGURES = pattern(r"^In '.*?': |-?\d[\d,.]*( \w+)?")
_RUN_AND_SEED = pattern(r"^Run \d+|\(seed \d+\)")
_MORE = pattern(r" There are ([\d,]+) more like this\.$")


class Remark(NamedTuple):
    """A warning as a person reads it: once, with the results that it is about."""

    warning: Caveat
    names: Sequence[str] = ()
    """Empty if it is about all results."""
    alike: Sequence[str] = ()
    """The results that have the same warning with other figures."""
    heading: str = ""
    """The part of a report that it comes from."""

    @property
    def line(self) -> str:
        likewise = listed(self.alike, 4)
        tail = f" The same, with other figures, goes for {likewise}." if likewise else ""
        return self._prefix(listed(self.names, 4)) + self.warning.message + tail

    def _prefix(self, names: str) -> str:
        return "".join(f"{part}: " for part in (self.heading, names) if part)

    def brief(self) -> tuple[str, bool]:
        """It in three lines, and whether that left out any of its message."""
        if fits(self.line):
            return self.line, False
        message = self.warning.message
        others = [f"{len(self.alike):,} more alike"] if self.alike else []
        first = [*self.names[:1], *[f"{len(self.names) - 1:,} more"] * (len(self.names) > 1)]
        count = [counted(len(self.names), "result")] if len(self.names) > 1 else self.names
        for names in (first, count):
            prefix = self._prefix(listed([*names, *others]))
            if fits(prefix + message):
                return prefix + message, False
        return shortened(prefix, message), True


def remarks_on(
    results: Sequence[Result],
    verbose: bool = False,
    already_said: Collection[tuple[str, Caveat]] = (),
) -> list[Remark]:
    """Each warning once, the gravest first. `already_said` holds columns and their warnings."""
    results = in_level_order(Report("", tuple(results)))
    names = [
        " ".join([name, *result.subject_details])
        for name, result in zip(result_names(results), results, strict=True)
    ]
    about: dict[str, dict[str, None]] = {}
    warnings: dict[str, Caveat] = {}
    for name, result in zip(names, results, strict=True):
        fresh = [w for w in result.warnings if (result.column, w) not in already_said]
        for warning in _worth_saying(fresh, result.warnings, verbose):
            about.setdefault(warning.message, {})[name] = None
            known = warnings.get(warning.message, warning)
            warnings[warning.message] = min(known, warning, key=_gravity)
    _join_agreements(about, warnings)
    everything, kinds = len(set(names)), dict[str, list[str]]()
    for message in sorted(about, key=lambda message: _gravity(warnings[message])):
        # Messages that differ only in their figures are one warning.
        kind = message if len(about[message]) == everything else _FIGURES.sub("#", message)
        kinds.setdefault(kind, []).append(message)
    lines, remarks = _lines_of_points(results, names), []
    for first, *others in kinds.values():
        own = about[first] if len(about[first]) < everything else {}
        alike = [name for message in others for name in about[message] if name not in own]
        remarks.append(Remark(warnings[first], _by_lines(lines, own), _by_lines(lines, alike)))
    return gravest_first(remarks)


def _join_agreements(about: dict[str, dict[str, None]], warnings: Mapping[str, Caveat]) -> None:
    """That the systems agree is said once, although only some metrics add advice to it."""
    agreements = [message for message in about if warnings[message].code == "identical-pairs"]
    for message in sorted(agreements, key=len):
        fullest = max((other for other in agreements if other.startswith(message)), key=len)
        if fullest != message:
            about[fullest] |= about.pop(message)


def _worth_saying(
    warnings: Sequence[Caveat], beside: Sequence[Caveat], verbose: bool
) -> Iterator[Caveat]:
    for warning in warnings:
        is_short = isinstance(warning, ShortRun)
        codes = _CAUSES_OF_A_SHORT_RUN if is_short else _CAUSES.get(warning.code, ())
        # A mild cause cannot account for a result that is held back.
        if not any(w.code in codes and w.holds_gate >= warning.holds_gate for w in beside):
            yield warning
        elif verbose:
            # Only the finding: its advice would contradict that of the cause.
            yield replace(warning, message=SENTENCE_END.split(warning.message)[0])


def _gravity(warning: Caveat) -> tuple[bool, bool, bool]:
    """The gravest sorts first."""
    return warning.code not in CRASH_CODES, not warning.unreliable, not warning.holds_gate


def gravest_first(remarks: Sequence[Remark]) -> list[Remark]:
    return sorted(remarks, key=lambda remark: _gravity(remark.warning))


def _lines_of_points(results: Sequence[Result], names: Sequence[str]) -> dict[str, set[str]]:
    """The names of the points on each line of a sweep, by the line's name."""
    points = [result for result in results if isinstance(result, CurveResult)]
    if all(point.scenario == point.group for point in points):
        return {}
    lines: dict[str, set[str]] = {}
    line_names = result_names([replace(point, group=point.scenario) for point in points])
    for line, name in zip(line_names, names, strict=True):
        lines.setdefault(line, set()).add(name)
    return lines


def _by_lines(lines: Mapping[str, set[str]], names: Collection[str]) -> list[str]:
    """A line stands for its points, where all of them are meant."""
    whole = {name: line for line, own in lines.items() if own.issubset(names) for name in own}
    return list(dict.fromkeys(whole.get(name, name) for name in names))


def first_few(remarks: Sequence[Remark]) -> tuple[list[Remark], str]:
    """The five gravest, and a sentence that counts the others.

    Among equally grave ones, each code gets a place before any gets a second.
    """
    seen, order = Counter[str](), []
    for index, remark in enumerate(remarks):
        order.append((_gravity(remark.warning), seen[remark.warning.code], index))
        seen[remark.warning.code] += 1
    places = {index for *_, index in sorted(order)[:MOST_WARNINGS]}
    rest = [remark.warning.code for index, remark in enumerate(remarks) if index not in places]
    count = f"{counted(len(rest), 'more warning')}: {listed(dict.fromkeys(rest), 4)}."
    return [remarks[index] for index in sorted(places)], count if rest else ""


def _one_for_each_failure(remarks: Sequence[Remark]) -> list[Remark]:
    """Runs that failed in the same way are one warning, with a count."""
    kinds: dict[object, list[Remark]] = {}
    for index, remark in enumerate(remarks):
        cause = _MORE.sub("", COMMAND_TO_REPEAT.sub("", remark.warning.message))
        is_failure = remark.warning.code == "failed-run"
        kind = _RUN_AND_SEED.sub("", cause) if is_failure else index
        kinds.setdefault(kind, []).append(remark)
    folded = []
    for first, *others in kinds.values():
        if others:
            counts = (n for other in others for n in _MORE.findall(other.warning.message))
            more = len(others) + sum(int(n.replace(",", "")) for n in counts)
            verb = "is" if more == 1 else "are"
            message = f"{first.warning.message} There {verb} {more:,} more like this."
            first = first._replace(warning=replace(first.warning, message=message))
        folded.append(first)
    return folded


def note_lines(report: Report[Any]) -> list[str]:
    if not report.left_out:
        return list(report.notes)
    names = listed((f"{name} ({why})" for name, why in report.left_out.items()), 8)
    note = f"Left out: {names}. Choose columns with -c."
    may_be_data = {"text", "no finite value"}.intersection(report.left_out.values())
    return [note if may_be_data else RoutineNote(note), *report.notes]


def spoken(
    remarks: Sequence[Remark],
    notes: Sequence[str] = (),
    verbose: bool = False,
    for_all: str = "--verbose prints all",
) -> list[tuple[str, str]]:
    """The lines for a screen, each with its kind: "warning" or "note"."""
    if verbose:
        return [*(("warning", r.line) for r in remarks), *(("note", note) for note in notes)]
    folded = _one_for_each_failure(remarks)
    shown, count = first_few(folded)
    briefs = [remark.brief() for remark in shown]
    if all(r.warning.code in _EXPECTED and not r.warning.holds_gate for r in remarks):
        # Nothing is wrong, so a routine note is said only if nothing else is.
        telling = [note for note in notes if not isinstance(note, RoutineNote)]
        notes = telling if telling or remarks else notes[-1:]
    if count or len(folded) < len(remarks) or any(is_cut for _, is_cut in briefs):
        notes = [*notes, f"{count} {for_all} in full.".lstrip()]
    return [*(("warning", line) for line, _ in briefs), *(("note", note) for note in notes)]
