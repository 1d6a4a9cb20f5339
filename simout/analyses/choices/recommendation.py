"""What the report of a choice needs: its question, its answer, and the curves behind it."""

import os
from dataclasses import replace
from typing import Any

from simout.analyses.choices.constrained import Selection, storable
from simout.analyses.ci import intervals_of
from simout.analyses.describe import Description
from simout.gates.argument_help import REQUIREMENTS
from simout.gates.requirements import Requirements
from simout.readers.study.layout import is_study
from simout.readers.study.manifest import read_manifest
from simout.readers.study.provenance import provenance_of
from simout.series.inputs import Data, Input
from simout.series.scan import Plan
from simout.series.sinks import Summary
from simout.subjects.reading import read


def question_of(
    data: Data, asked: dict[str, Any], asks_more: bool
) -> tuple[dict[str, Any], list[str]]:
    """The arguments of a choice, which a study may remember, and whom that study had left."""
    path = data[0] if isinstance(data, list | tuple) and len(data) == 1 else data
    if not (isinstance(path, str | os.PathLike) and is_study(os.fspath(path))):
        return asked, []
    manifest = read_manifest(os.fspath(path))
    stored, own = manifest.question or {}, storable(**asked)
    if own["confidence"] == 0.95:  # It may only be the default.
        del own["confidence"]
    is_about_choice = own.get("best") or stored.get("subject_to")
    agrees = all(stored.get(name) == value for name, value in own.items())
    if stored and is_about_choice and agrees and not asks_more:
        return asked | stored, manifest.survivors
    return asked, []


def recommendation(
    data: Data, question: dict[str, Any], survivors: list[str], paired: bool, steady_state: bool
) -> dict[str, Any]:
    """The fields of the `Overview`. As in `run`, no warm-up is cut unasked."""
    options = dict(question)
    requirements = Requirements.of(**{k: options.pop(k) for k in REQUIREMENTS if k in options})
    own = {k: options.pop(k) for k in ("stat", "per", "pooled", "indifference", "confidence")}
    best, subject_to = options.pop("best"), options.pop("subject_to")
    if not (options.get("column") or options.get("let") or subject_to):
        options["column"] = read(Input.of(data, **options), Plan(Summary)).columns
    selection = Selection.of(best, subject_to, requirements, options, **own)
    reading = selection.read(data, steady_state)
    choice = replace(selection, survivors=survivors).answer(reading, paired)
    design = selection.measuring.design
    estimates = intervals_of(reading, design, selection.choice, own["confidence"])
    curves = {c.quantity for c in choice[0].constraints} or {choice[0].quantity}
    studies = tuple(provenance_of(one.name, one.manifest) for one in reading.given.studies)
    return dict(
        arguments=reading.given.arguments,
        files=tuple(part.name for part in reading.given.parts),
        choice=choice,
        steady_state=steady_state,
        warmup_given=reading.given.warmup_given,
        compared=True,
        describe=Description("describe", (), studies=studies),
        ci=replace(estimates, results=tuple(r for r in estimates if r.quantity in curves)),
        **dict.fromkeys(("warmup", "autocorr", "batchmeans", "quantile", "compare")),
        requirements=requirements,
    )
