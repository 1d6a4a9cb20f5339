"""Parse many numbers at once, with Arrow."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from simout.arrays import Floats, Mask
from simout.readers.values import kernels
from simout.readers.values.cells import TextCells
from simout.readers.values.clocks import DURATION, DURATION_PARTS
from simout.readers.values.numerals import GROUP_MARKS, GROUPED, PLAIN, Notation, are_plain

_ISO_TIME = r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,9})?"
_ISO_ZONE = r"(?:Z|[+-]\d\d:?\d\d)"


def parse_plain(cells: TextCells, notation: Notation) -> Floats | None:
    """The values, if every cell is empty or a plain number."""
    return _cast(_with_points(cells, notation)) if _seem_plain(cells, notation.decimal) else None


def parse_most(cells: TextCells, notation: Notation, values: Floats) -> Mask:
    """Fill in the values of the cells that have a common form, and say which they are."""
    if notation.clock:
        return _parse_clocks(cells, values) if not notation.na else np.zeros(len(cells), bool)
    cells = _with_points(cells, notation)
    # The usual reason to be here is words such as NA among plain numbers.
    done = (cells.last_bytes() - ord("0") < 10) & (cells.ends > cells.starts)
    if _seem_plain(digits := cells.take(done), ".") and (plain := _cast(digits)) is not None:
        values[done] = plain
        return done
    strings = _strings(cells)
    done = kernels.matches(strings, PLAIN)[::2]
    values[done] = _floats(_strings(cells.take(done)))
    if not notation.on_doubt:
        grouped = kernels.matches(strings, GROUPED)[::2]
        values[grouped] = _floats(kernels.without(_strings(cells.take(grouped)), GROUP_MARKS))
        done = done | grouped
    return done


def _seem_plain(cells: TextCells, decimal: str) -> bool:
    """Arrow is slow to fail on many cells, so a few are tried first."""
    return are_plain(cells.take(slice(None, None, len(cells) // 12 + 1)).texts(), decimal)


def _with_points(cells: TextCells, notation: Notation) -> TextCells:
    """Exchange commas and points if the comma is the decimal mark. They differ in one bit."""
    if notation.decimal == ".":
        return cells
    swapped = bytearray(len(cells.octets))
    work = np.frombuffer(swapped, np.uint8)
    np.bitwise_or(cells.octets, 2, out=work)
    np.equal(work, ord("."), out=work.view(bool))
    work += work
    work ^= cells.octets
    return replace(cells, data=swapped)


def _strings(cells: TextCells, present: Mask | None = None) -> Any:
    if not len(cells):
        return pa.nulls(0, pa.string())
    return kernels.spaced_strings(cells.data, cells.starts, cells.ends, "string", present)


def _floats(spaced: Any) -> Floats:
    return kernels.values_of(kernels.cast(spaced, pa.float64()), np.float64)[::2].copy()


def _cast(cells: TextCells) -> Floats | None:
    present = cells.ends > cells.starts
    complete = bool(present.all())
    try:
        values = _floats(_strings(cells, None if complete else present))
    except (pa.ArrowInvalid, UnicodeDecodeError):
        return None
    if not complete:
        values[~present] = np.nan
    return values


def _parse_clocks(cells: TextCells, values: Floats) -> Mask:
    strings = _strings(cells)
    done = kernels.matches(strings, DURATION)[::2].copy()
    if done.any():
        parts = kernels.groups(_strings(cells.take(done)), DURATION)
        total = np.zeros(np.count_nonzero(done))
        for part, unit in DURATION_PARTS.items():
            data, offsets = kernels.byte_strings(parts.field(part))
            amounts = _cast(TextCells(data, offsets[:-1:2], offsets[1::2]))
            total += np.nan_to_num(np.asarray(amounts)) * unit
        values[done] = total
    for pattern, zone in ((_ISO_TIME, None), (_ISO_TIME + _ISO_ZONE, "UTC")):
        if done.all():
            break
        stamped = kernels.matches(strings, pattern)[::2]
        # A date that does not exist is left to the parser of single cells, which reports it.
        with suppress(pa.ArrowInvalid):
            stamps = kernels.cast(_strings(cells.take(stamped)), pa.timestamp("ns", zone))
            values[stamped] = kernels.seconds(kernels.values_of(stamps, np.int64)[::2], "ns")
            done |= stamped
    return done
