"""The sizes past which an input is refused, so that memory stays bounded."""

from simout.errors import InputError

MIB = 1 << 20

MAX_LINE_BYTES = 64 * MIB
MAX_COLUMNS = 100_000
MAX_SERIES = 1_000_000
MAX_DOCUMENT_BYTES = 1024 * MIB
"""By default pytest-benchmark writes about 5 MB for each quick test."""
MAX_WORKBOOK_BYTES = 256 * MIB
MAX_WORKBOOK_CELLS = 10_000_000


def check_count(count: int, limit: int, what: str, where: str, remedy: str) -> None:
    if count > limit:
        raise InputError(f"{where}: more than {limit:,} {what}, which is the limit. {remedy}")
