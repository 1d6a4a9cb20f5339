"""What `go test -bench` prints: a line for each repetition, of a name and values with units."""

from collections import Counter

from simout.patterns import pattern
from simout.readers.base import ReadOptions, Source
from simout.readers.encoding import Decoder
from simout.readers.formats.benchmarks.source import Measurements, Suite, SuiteSource
from simout.readers.layout.failures import is_crash
from simout.readers.messages import at_line, lose_crash_line, lose_cut_line
from simout.readers.stream import Stream
from simout.readers.text.grid import numbered_lines

_NAME = pattern(r"Benchmark\S*")
_RESULT = pattern(r"\s*(\d+)((?:\s+[-+]?(?:[\d.]+(?:[eE][-+]?\d+)?|NaN|Inf)\s+[^\s\d]\S*)+)\s*")
_FAILED = pattern(r"(?:^|\s)--- FAIL|^FAIL\b|^exit status [1-9]")
_SKIPPED = pattern(r"--- SKIP: (Benchmark\S*)")
# MB/s only restates the time, and in it more is better.
_NOT_OUTPUT = frozenset({"iterations", "MB/s"})


def open_go(stream: Stream, options: ReadOptions) -> Source:
    ledger = stream.ledger
    results: dict[tuple[str, str], list[dict[str, str]]] = {}
    package = name = ""
    skipped = []
    for lines in numbered_lines(stream, Decoder(stream.name, ledger)):
        for number, text, is_open in lines:
            # What a benchmark prints comes between its name and its result.
            named = _NAME.match(text)
            name = named[0] if named else name
            result = _RESULT.fullmatch(text, named.end() if named else 0)
            if _FAILED.search(text) or (not named and is_crash(text)):
                lose_crash_line(ledger, at_line(stream.name, number), text.strip())
            elif name and result:
                words = result[2].split()
                row = dict(zip(words[1::2], words[::2], strict=True)) | {"iterations": result[1]}
                earlier = results.setdefault((package, name), [])
                if is_open and earlier and row.keys() != earlier[-1].keys():
                    lose_cut_line(ledger, at_line(stream.name, number), text)
                else:
                    earlier.append(row)
            elif named and is_open:
                lose_cut_line(ledger, at_line(stream.name, number), text)
            else:
                package = text[4:].strip() if text.startswith("pkg:") else package
                skipped += _SKIPPED.findall(text)
                ledger.pass_over("other line" if text.strip() else "blank line")
    packages = Counter(name for _, name in results)
    parts = [
        _benchmark(f"{package}.{name}" if packages[name] > 1 else name, package, rows)
        for (package, name), rows in results.items()
    ]
    return SuiteSource(stream, Suite("go", parts, auxiliary=_NOT_OUTPUT, skipped=skipped), options)


def _benchmark(name: str, package: str, rows: list[dict[str, str]]) -> Measurements:
    columns = dict.fromkeys(column for row in rows for column in row)
    values = {column: [row.get(column) for row in rows] for column in columns}
    return Measurements(name, values, {}, {"pkg": package})
