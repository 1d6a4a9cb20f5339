"""The rows of Google Benchmark's CSV that hold no measurement."""

import re

from simout.patterns import pattern
from simout.readers.messages import lose_skipped_benchmarks, warn_of_failed_benchmark
from simout.readers.stream import Stream
from simout.readers.text.blocks import rewritten
from simout.readers.values.cells import Buffer

_HEADER = b"name,iterations,real_time,cpu_time,time_unit,"
_NAME = rb'(?m)^("(?:[^"\r\n]|"")*+"|[^",\r\n]*+)'
_COMPLEXITY = pattern(_NAME + rb'(?:(?<=_BigO")|(?<=_RMS")|(?<=_BigO)|(?<=_RMS)),0?,[^\r\n]*')
_AGGREGATE = pattern(rb'(?m)^"([^"\r\n]*)_(?:(mean)|median|stddev|cv)"(,[^\r\n]*)')
_NOT_RUN = pattern(_NAME + rb",{8}(?i:(true)|false),([^\r\n]*)")


def with_measured_rows(stream: Stream, head: bytes) -> Stream:
    """Blank out the fits of complexity, and the short rows of skipped or failed benchmarks."""
    if _HEADER not in head:
        return stream

    names = {found[1] for found in _AGGREGATE.finditer(head)}
    has_only_aggregates = b'_stddev",' in head and not any(b'"%b",' % n in head for n in names)
    if has_only_aggregates:
        stream.ledger.warn(
            "summary-only",
            f"{stream.name} has only the mean of each benchmark, which counts as one value. Have "
            "Google Benchmark report every repetition, or give several such files as runs.",
        )

    def not_run(row: re.Match[bytes]) -> bytes:
        name, message = (row[group].decode(errors="replace").strip('",') for group in (1, 3))
        if row[2]:
            warn_of_failed_benchmark(stream.ledger, stream.name, name, message)
        else:
            lose_skipped_benchmarks(stream.ledger, stream.name, [name], count=0)
        return b""

    def rewrite(lines: Buffer) -> Buffer:
        if has_only_aggregates:
            lines = _AGGREGATE.sub(
                lambda row: b'"%b"%b' % (row[1], row[3]) if row[2] else b"", lines
            )
        return _NOT_RUN.sub(not_run, _COMPLEXITY.sub(b"", lines))

    return rewritten(stream, rewrite)
