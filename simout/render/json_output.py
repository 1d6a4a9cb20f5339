"""Strict JSON, at full precision."""

import json
import math
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

from simout.errors import Caveat
from simout.estimation.results import Report, Result

SCHEMA = 1


def to_json(report: Report[Any]) -> str:
    document = {
        "schema": SCHEMA,
        "command": report.command,
        "verdict": report.verdict,
        "verdict_reason": report.verdict_reason,
        "stopped": report.stopped,
        **({} if report.runs_made is None else {"runs_made": report.runs_made}),
        "results": report.results,
        "left_out": report.left_out,
        "notes": report.notes,
        "inputs": report.inputs,
        "preparation": report.preparation,
    }
    if working := getattr(report, "working", None):
        document["working"] = working
    if studies := getattr(report, "studies", ()):
        document |= {"study": studies[0], **({"other_studies": studies[1:]} if studies[1:] else {})}
    return json.dumps(published(document), indent=2, allow_nan=False) + "\n"


def published(value: Any) -> Any:
    """Plain lists, dicts and scalars, with None for every undefined number."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, Caveat):
        return {"code": value.code, "message": value.message, "holds_gate": value.holds_gate}
    if is_dataclass(value):
        names = [field.name for field in fields(value) if field.metadata.get("published", True)]
        if isinstance(value, Result):
            last = ["reliable", "warnings", "requirements", "verdict"]
            names = [name for name in names if name not in last] + last
        return {name: published(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {key: published(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [published(item) for item in value]
    return published(value.item())  # a NumPy scalar
