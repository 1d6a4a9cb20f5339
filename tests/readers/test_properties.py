"""Random tables in random dialects, and damaged bytes in every format."""

import csv
import gzip
import io
import json
import random
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from simout.errors import SimoutError
from simout.readers.text import blocks
from simout.readers.text.dialect import Dialect, outside_quotes
from simout.readers.values import cells
from simout.readers.values.cells import TextCells
from simout.readers.values.numerals import Notation
from simout.readers.values.parsing import parse_numbers
from tests.readers import samples

DAMAGE_ROUNDS = 20
WORDS = ["desk", "gate 7", 'say "hi"', "a,b;c", "x|y", "two\nlines", "né", "lane#2", "it's"]


def random_table(rng, plain):
    rows = rng.randint(3, 40)

    def number():
        return round(rng.gauss(0, 1) * 10 ** rng.randint(0, 5), rng.choice([1, 2, 6]))

    columns = {"value": [number() for _ in range(rows)]}
    makers = {
        "count": lambda: rng.randint(0, 99),
        "gappy": lambda: number() if plain or rng.random() < 0.7 else None,
        "label": lambda: rng.choice(["desk", "gate", "né"] if plain else WORDS),
    }
    for name in rng.sample(list(makers), rng.randint(1, 3)):
        columns[name] = [makers[name]() for _ in range(rows)]
    return dict(rng.sample(list(columns.items()), len(columns)))


def random_text(rng, columns, delimiter):
    """The text, and the line on which each row starts."""
    ending = rng.choice(["\n", "\r\n", "\r"])
    decimal = rng.choice(".,")
    quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    missing = rng.choice(["", "NA", "NaN"])
    trailing = [""] * (delimiter != " " and rng.random() < 0.2)

    def line(values):
        texts = [str(x).replace(".", decimal) if x is not None else missing for x in values]
        out = io.StringIO()
        csv.writer(out, delimiter=delimiter, quoting=quoting).writerow(texts + trailing)
        text = out.getvalue()[:-2]
        return (text.replace(" ", " " * rng.randint(1, 4)) if delimiter == " " else text) + ending

    text = rng.choice(["", f"A title{ending}{ending}", f'# it is 5" wide{ending}']) + line(columns)
    starts = []
    for row in zip(*columns.values(), strict=True):
        if starts:
            text += rng.choice([""] * 12 + [ending, f'# a "note{ending}', line(columns)])
        starts.append(len(text.encode().splitlines()) + 1)
        text += line(row)
    return text, starts


@pytest.mark.parametrize("seed", range(100))
def test_a_random_table_in_a_random_dialect_reads_back(read, monkeypatch, seed):
    rng = random.Random(seed)
    delimiter = rng.choice(",;\t| ")
    columns = random_table(rng, plain=delimiter == " ")
    text, starts = random_text(rng, columns, delimiter)
    data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
    monkeypatch.setattr(blocks, "BLOCK_BYTES", rng.choice([7, 60, 300, 1 << 20]))
    monkeypatch.setattr(cells, "FEW_CELLS", rng.choice([0, 1500]))
    table = read(gzip.compress(data) if rng.random() < 0.2 else data, jobs=rng.randint(1, 3))
    assert table.values == columns
    assert table.places == [f"trace, line {line}" for line in starts]


@pytest.mark.parametrize("seed", range(12))
def test_bulk_parsing_agrees_with_parsing_each_cell(monkeypatch, seed):
    monkeypatch.setattr(cells, "FEW_CELLS", 0)
    rng = random.Random(seed)
    pieces = [*"0123456789" * 3, *".,+-eEd' :", "000", "nan", "inf", "NA", "\u00a0", "_", "x", "("]
    notation = rng.choice(
        [Notation(), Notation(","), Notation(na=("7", "x")), Notation(clock=True)]
    )
    for size in (1, 2, 3, 400) * 5:
        column = TextCells.of(
            ["".join(rng.choices(pieces, k=rng.randint(0, 6))) for _ in range(size)]
        )
        expected = [notation.parse(text) for text in column.texts()]
        values, bad = parse_numbers(column, notation)
        found = [None if row in bad else value for row, value in enumerate(values.tolist())]
        assert list(map(repr, found)) == list(map(repr, expected))


def arrow_bytes(write):
    table = pa.table({"name": ["a", "b", None] * 9, "x": [1.5, None, 3.0] * 9})
    sink = io.BytesIO()
    write(table, sink)
    return sink.getvalue()


def write_ipc(table, sink):
    with pa.ipc.new_file(sink, table.schema) as writer:
        writer.write_table(table)


TABLE = b'# note\nrun,name,wait\n1,"a,b",1.5\n2,c,NA\n3,d,2e3\n4,e,7\nTotal,,9\n'
INTACT = {
    "csv": TABLE,
    "spaces": TABLE.replace(b",", b"  "),
    "utf-16": TABLE.decode().encode("utf-16"),
    "gzip": gzip.compress(TABLE, mtime=0),
    "zstd": pa.compress(TABLE, "zstd", asbytes=True),
    "jsonl": b'{"a": 1, "b": {"c": "x"}}\n{"a": 2.5, "b": null}\n{"a": [1]}\n',
    "json": json.dumps([{"a": 1, "b": "x"}, {"a": 2}], indent=1).encode(),
    "parquet": arrow_bytes(pq.write_table),
    "arrow": arrow_bytes(write_ipc),
    "xlsx": samples.workbook({"Runs": [["run", "wait"], [1, 1.5], [2, 2.5]]}),
} | {name: text.encode() for name, text in samples.SIMULATORS.items()}


def damage(rng, data):
    data = bytearray(data)
    for _ in range(rng.randint(1, 3)):
        at, length = rng.randrange(len(data) + 1), rng.choice([1, 1, 4, 30])
        data[at : at + rng.choice([0, 1, length, length, len(data)])] = rng.choice(
            [b"", rng.randbytes(length), b"\0" * length, *(bytes([c]) for c in b'",\n\r\t #9')]
        )
    return bytes(data)


def outcome(read, data, **options):
    with suppress(SimoutError):
        table = read(data, **options)
        return table.values, table.bad, table.caveats
    return None


@pytest.mark.parametrize("form", INTACT)
def test_damaged_bytes_give_a_result_or_a_clear_error(read, monkeypatch, form):
    assert outcome(read, INTACT[form])
    rng = random.Random(form)
    for _ in range(DAMAGE_ROUNDS):
        data, transpose = damage(rng, INTACT[form]), rng.random() < 0.15
        whole = outcome(read, data, transpose=transpose)
        with monkeypatch.context() as patch:
            patch.setattr(blocks, "BLOCK_BYTES", rng.choice([40, 200]))
            patch.setattr(cells, "FEW_CELLS", 0)
            in_blocks = outcome(read, data, transpose=transpose)
        if form in ("csv", "spaces", "jsonl") and not transpose:
            assert in_blocks == whole, data


@pytest.mark.parametrize("delimiter", [",", "\t", " ", ""])
def test_quotes_are_found_as_a_reading_byte_by_byte_finds_them(delimiter):
    def by_bytes(text):
        found, place, is_fresh = [], 0, True
        while place < len(text):
            if text[place] in "#%@" and text[place - 1 : place] in ("", "\r", "\n"):
                while place < len(text) - 1 and text[place + 1] not in "\r\n":
                    place += 1
            elif text[place] == '"' and is_fresh:
                found.append(place)
                while (place := text.find('"', place + 1)) >= 0 and text[place : place + 2] == '""':
                    place += 1
                if place < 0:
                    return found
                found.append(place)
            separators = "\r\n" + (" \t" if delimiter == " " else delimiter)
            is_fresh = text[place] in separators or (is_fresh and text[place] == " ")
            place += 1
        return found

    def quoted_bytes(quotes, text):
        inside = outside_quotes(np.array(quotes, int), len(text))
        return [flag for flag, letter in zip(inside, text, strict=True) if letter != '"']

    rng = random.Random(delimiter)
    parts = [
        '"a"',
        '"b,\n#c"',
        '"',
        '""',
        "5",
        " ",
        "  ",
        "\n",
        "\r\n",
        "\n#",
        "%",
        *[delimiter] * 4,
    ]
    for _ in range(3000):
        text = "".join(rng.choices(parts, k=rng.randint(1, 12)))
        found = Dialect(delimiter).quotes(text.encode())
        assert quoted_bytes(found, text) == quoted_bytes(by_bytes(text), text), text
