"""Decide what commas and points in numbers mean, and say so where the file does not show it."""

from simout.patterns import pattern
from simout.readers.base import ReadOptions
from simout.readers.layout.shape import Shape
from simout.readers.layout.sniffing import could_be_one_column, has_leading_zeros
from simout.readers.ledger import Ledger
from simout.readers.text.dialect import NO_DELIMITER, Dialect
from simout.readers.values.numerals import Notation, decimal_shown, has_two_readings
from simout.wording import quoted

_UNDER_A_THOUSAND = pattern(r"-?\d{1,3}")


def choose_notations(
    texts: list[list[str]], dialect: Dialect, name: str, options: ReadOptions, ledger: Ledger
) -> list[Notation]:
    """Each column has the decimal mark that it shows, or else the one that the others show."""
    if options.decimal:
        return [Notation(options.decimal, options.na)] * len(texts)
    shown = [decimal_shown(cells) for cells in texts]
    unclear = [cells for cells, mark in zip(texts, shown, strict=True) if mark is None]
    examples = [cell for cells in unclear for cell in cells if has_two_readings(cell)]
    with_comma = [cell for cell in examples if "," in cell]
    if any(shown):
        usual = "," if shown.count(",") > shown.count(".") else "."
        doubtful = [cell for cell in examples if usual not in cell]
    elif with_comma:
        usual, doubtful = "." if _commas_group(unclear, dialect) else ",", with_comma
    else:
        usual, doubtful = ".", examples if dialect.delimiter == ";" else []
    if doubtful:
        _note_reading(doubtful[0], usual, name, ledger)
    if any(shown) or with_comma:
        return [Notation(mark or usual, options.na) for mark in shown]

    def note_late_comma() -> None:
        ledger.warn(
            "ambiguous-number",
            f"{name}: the first rows show no decimal mark, so a later 1,234 was read as 1234 and "
            "1,5 as 1.5. Give --decimal , or --decimal . to settle it.",
        )

    return [Notation(".", options.na, on_doubt=note_late_comma)] * len(texts)


def _commas_group(columns: list[list[str]], dialect: Dialect) -> bool:
    """Grouping leaves numbers under a thousand without a mark; a fixed format marks them all."""
    if dialect.delimiter in (",", ";"):
        return dialect.delimiter == ","
    marked = [cells for cells in columns if any(map(has_two_readings, cells))]
    return any(_UNDER_A_THOUSAND.fullmatch(cell) for cells in marked for cell in cells)


def _note_reading(example: str, decimal: str, name: str, ledger: Ledger) -> None:
    mark = "comma" if "," in example else "point"
    meaning = "the decimal mark" if decimal in example else "grouping thousands"
    other = "," if decimal == "." else "."
    ledger.warn(
        "ambiguous-number",
        f"{name}: in numbers like {example} the {mark} was read as {meaning}. Give "
        f"--decimal {decimal} to confirm that, or --decimal {other} for the other reading.",
    )


def note_one_or_two_columns(shape: Shape, name: str, options: ReadOptions, ledger: Ledger) -> None:
    if options.decimal or options.delimiter is not None or not could_be_one_column(shape):
        return
    single = shape.sample.dialect.delimiter == NO_DELIMITER
    settled = shape.names is not None and not (single and " " in shape.names[0])
    if settled or has_leading_zeros(shape):
        return
    example = next(row.text for row in shape.body if "," in row.text)
    readings = ["two columns (--delimiter ,)", "one number with a decimal comma (--decimal ,)"]
    ledger.warn(
        "ambiguous-number",
        f"{name}: lines like {quoted(example)} were read as {readings[single]}, and not as "
        f"{readings[not single]}. Give one of these options to settle it.",
    )
