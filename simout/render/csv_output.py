"""One row for each result, with the fields of the JSON."""

import csv
import io
import json
from collections.abc import Iterator
from typing import Any

from simout.estimation.results import Report
from simout.render.json_output import published
from simout.render.text import spreadsheet


def to_csv(report: Report[Any]) -> str:
    rows = []
    for result in report:
        record = published(result)
        record["warnings"] = " ".join(dict.fromkeys(w["code"] for w in record["warnings"]))
        if record.get("run_values"):  # one cell, and not a column for each run
            record["run_values"] = json.dumps(record["run_values"])
        if "tests" in record:
            record["tests"] = {test.pop("name"): test for test in record["tests"]}
        rows.append(dict(_flattened("", record)))
    names = list(dict.fromkeys(name for row in rows for name in row))
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(spreadsheet, names))
    writer.writerows([row.get(name, "") for name in names] for row in rows)
    return buffer.getvalue()


def _flattened(name: str, value: Any) -> Iterator[tuple[str, str]]:
    """Objects become dotted names, such as `group.servers`; lists stay JSON."""
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flattened(f"{name}.{key}" if name else key, item)
    elif isinstance(value, str):
        yield name, spreadsheet(value)
    else:
        yield name, "" if value is None else json.dumps(value)
