"""Arrow's compute functions, and its buffers as NumPy arrays.

Arrow's own conversions to and from NumPy and Python import pandas where it is installed, which
takes longer than reading most files. Buffers are shared directly instead.
"""

from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from simout.arrays import Floats, Ints, Mask

try:
    # The public module adds only wrappers, and takes 70 ms to generate them.
    from pyarrow import _compute as compute
except ImportError:
    from pyarrow import compute

MEMORY = pa.system_memory_pool()
"""Arrow's own allocator would keep some megabytes for each thread, beside those of NumPy's."""

TICKS_PER_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}


def call(function: str, *arrays: Any, options: Any = None) -> Any:
    return compute.call_function(function, list(arrays), options, MEMORY)


def cast(array: Any, target: Any, *, safe: bool = True) -> Any:
    options = compute.CastOptions.safe(target) if safe else compute.CastOptions.unsafe(target)
    return call("cast", array, options=options)


def matches(strings: Any, pattern: str) -> Mask:
    options = compute.MatchSubstringOptions(f"^(?:{pattern})$")
    return bits(call("match_substring_regex", strings, options=options), 1)


def without(strings: Any, pattern: str) -> Any:
    options = compute.ReplaceSubstringOptions(pattern, "")
    return call("replace_substring_regex", strings, options=options)


def groups(strings: Any, pattern: str) -> Any:
    """A struct array of the pattern's named groups."""
    return call("extract_regex", strings, options=compute.ExtractRegexOptions(f"^{pattern}$"))


def values_of(array: Any, dtype: DTypeLike, *, extra: int = 0) -> NDArray[Any]:
    """The buffer of values or offsets. What it holds under a null is undefined."""
    if not len(array):
        return np.zeros(extra, dtype)
    stop = array.offset + len(array) + extra
    return np.frombuffer(array.buffers()[1], dtype, stop)[array.offset :]


def bits(array: Any, buffer: int) -> Mask:
    """The validity bitmap (0), or the values of a boolean array (1)."""
    if not len(array):
        return np.zeros(0, bool)
    skipped, offset = divmod(array.offset, 8)
    packed = np.frombuffer(array.buffers()[buffer], np.uint8)[skipped:]
    return np.unpackbits(packed, count=offset + len(array), bitorder="little")[offset:].view(bool)


def spaced_strings(
    data: Any, starts: Ints, ends: Ints, kind: str, present: Mask | None = None
) -> Any:
    """Ascending slices of `data` as the even items of an array, without copying them.

    Arrow's strings must adjoin, so the gaps between the slices are items too, and null.
    """
    offsets = np.empty(2 * len(starts), np.int32)
    offsets[0::2] = starts
    offsets[1::2] = ends
    if present is None:
        validity = np.full(len(offsets) // 8 + 1, 0b01010101, np.uint8)
    else:
        validity = np.packbits(present.astype("<u2").view(np.uint8), bitorder="little")
    buffers = [pa.py_buffer(part) for part in (validity, offsets, data)]
    return pa.Array.from_buffers(pa.type_for_alias(kind), len(offsets) - 1, buffers)


def byte_strings(array: Any) -> tuple[bytes, Ints]:
    """The bytes of a string or binary array, and the offsets of its items in them."""
    offsets = values_of(array, np.int32, extra=1)
    data = array.buffers()[2]
    first, last = int(offsets[0]), int(offsets[-1])
    return (data[first:last].to_pybytes() if last > first else b""), offsets - first


def seconds(ticks: Ints, unit: str) -> Floats:
    # Nanoseconds since 1970 have more digits than a float, so the fraction is added last.
    whole, fraction = np.divmod(ticks, TICKS_PER_SECOND[unit])
    return np.asarray(whole + fraction / TICKS_PER_SECOND[unit], np.float64)
