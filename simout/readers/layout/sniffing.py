"""Choose the delimiter, by how good a table each one makes of the head of the text."""

import re

from simout.errors import InputError
from simout.patterns import pattern
from simout.readers.base import ReadOptions
from simout.readers.layout.sample import take_sample
from simout.readers.layout.shape import Shape, find_shape
from simout.readers.text.dialect import NO_DELIMITER, SPACES, WIDE_SPACES, Dialect
from simout.readers.values.cells import Decode

# In order of preference, for the rare text that reads equally well in two ways.
_CANDIDATES = ("\t", ";", "|", ",", SPACES, WIDE_SPACES, NO_DELIMITER)
_LEADING_ZERO = pattern(r"-?\d+,0\d+")


def sniff(head: bytes, options: ReadOptions, decode: Decode, *, titles: bool) -> Shape:
    given = options.delimiter
    present = [given] if given is not None else [d for d in _CANDIDATES if d.encode() in head]
    if given is None and SPACES not in present and "\t" in present:
        present.insert(-1, SPACES)
    best: tuple[float, Shape] | None = None
    for delimiter in present:
        sample = take_sample(head, Dialect(delimiter), decode, options.na)
        shape = find_shape(sample, options.header, titles=titles)
        width = max(shape.width, len(shape.names or ()))
        if given is None and delimiter != NO_DELIMITER and width < 2:
            continue
        score = _score(shape, options)
        if best is None or score > best[0] + 1e-9:
            best = (score, shape)
        if shape.body and _is_perfect(shape):
            break
    if best is None:
        raise InputError("No delimiter fits. Give one with --delimiter.")
    return best[1]


def could_be_one_column(shape: Shape) -> bool:
    """Lines like 1,25 are two whole numbers, or one with a decimal comma."""
    pairs = [row.text for row in shape.body if "," in row.text]
    return (
        shape.sample.dialect.delimiter in (",", NO_DELIMITER)
        and bool(pairs)
        and all(re.fullmatch(r"-?\d+,\d+", text) for text in pairs)
    )


def has_leading_zeros(shape: Shape) -> bool:
    return any(_LEADING_ZERO.fullmatch(row.text) for row in shape.body)


def _is_perfect(shape: Shape) -> bool:
    """No other delimiter need be tried."""
    if len(shape.above) > 1 or any(len(row.cells) != shape.width for row in shape.body):
        return False
    only_numbers = all(row.numeric_share == 1 for row in shape.body)
    dialect = shape.sample.dialect
    if shape.header is None:
        bare = not shape.above and not shape.sample.comments
        return only_numbers and bare and (dialect.delimiter != "," or shape.width > 2)
    has_values = not dialect.is_spaced and all(row.values > 1 for row in shape.body)
    return len(shape.names or ()) == shape.width and (only_numbers or has_values)


def _score(shape: Shape, options: ReadOptions) -> float:
    """Each row counts as far as it is numbers, and once more under a header that fits it."""
    named = _header_fits(shape)
    width = max(shape.width, len(shape.names or ()))
    score = sum(
        (row.numeric_share + named) * (1 if len(row.cells) == shape.width else 0.9)
        for row in shape.body
        if row.values and (len(row.cells) == shape.width or (named and len(row.filled) <= width))
    )
    if not score:
        # Without numbers, any delimiter that splits all lines alike beats none.
        regular = all(len(row.cells) == shape.width for row in shape.body)
        return 1e-3 * (regular and shape.width > 1)
    if shape.sample.dialect.delimiter == "," and not named:
        one_column = could_be_one_column(shape) and has_leading_zeros(shape)
        return score / 2 if one_column or options.decimal == "," else score
    return score


def _header_fits(shape: Shape) -> bool:
    if shape.names is None:
        return False
    if shape.sample.dialect.delimiter != NO_DELIMITER:
        return all(len(row.filled) <= len(shape.names) for row in shape.body[:1])
    # Any title fits a single column, so one that the rows' own separator would split is no proof.
    splitters = [mark for mark in ",;|\t " if mark in shape.names[0]]
    return not any(mark in row.text for row in shape.body for mark in splitters)
