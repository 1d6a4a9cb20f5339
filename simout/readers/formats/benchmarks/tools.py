"""Know the tool that wrote a JSON document, by the keys of the document and of its entries."""

from collections.abc import Callable
from typing import Any, NamedTuple

from simout.errors import InputError
from simout.readers.base import ReadOptions, Source
from simout.readers.formats.benchmarks import google, hyperfine, jmh, pytest_benchmark
from simout.readers.formats.benchmarks.source import Suite, SuiteSource
from simout.readers.stream import Stream


class Tool(NamedTuple):
    list_key: str | None
    """The key of the list of benchmarks, or None if the document is that list."""
    entry_keys: set[str]
    read: Callable[[list[Any]], Suite]

    def entries(self, document: Any) -> list[Any]:
        if self.list_key is not None:
            document = document.get(self.list_key) if isinstance(document, dict) else None
        return document if isinstance(document, list) else []


_TOOLS = (
    Tool("results", {"command", "mean"}, hyperfine.read),
    Tool("results", {"command", "measurements"}, hyperfine.read),
    Tool("results", {"command", "summary"}, hyperfine.read),
    Tool("benchmarks", {"name", "stats"}, pytest_benchmark.read),
    Tool("benchmarks", {"name", "real_time"}, google.read),
    Tool("benchmarks", {"name", "run_type"}, google.read),
    Tool(None, {"benchmark", "primaryMetric"}, jmh.read),
)


def tool_of(document: Any) -> Tool | None:
    for tool in _TOOLS:
        for first in tool.entries(document)[:1]:
            if isinstance(first, dict) and tool.entry_keys <= first.keys():
                return tool
    return None


def open_benchmarks(tool: Tool, document: Any, stream: Stream, options: ReadOptions) -> Source:
    try:
        suite = tool.read(tool.entries(document))
    except (KeyError, TypeError, ValueError, AttributeError, ZeroDivisionError) as error:
        raise InputError(
            f"{stream.name}: an entry of this benchmark file lacks a part, or has it in another "
            f"form ({error}). Have the tool write the file again."
        ) from error
    return SuiteSource(stream, suite, options)
