from simout.arrays import Ints

INSTRUCTIONS: str
"""The vector instructions that the scanner was compiled for, or "plain C"."""

def scan(
    data: bytes | bytearray,
    width: int,
    delimiter: bytes,
    quoting: bool,
    literals: tuple[bytes, ...],
    wanted: tuple[tuple[int, str, int], ...],
    /,
) -> tuple[int, list[tuple[bytes, bytes, bytes]]] | None:
    """Give the count of rows, and for each wanted column the three outputs of `scanner.h`."""

def order(codes: Ints, rows: Ints, /) -> None:
    """Fill `rows`, of NumPy's `intp`, with the stable order of contiguous `uint16` codes."""
