"""The C scanner, Arrow's reader and the careful path give the same, bit for bit."""

import json
import locale
import math
import random
import struct
from contextlib import closing
from decimal import Decimal, localcontext
from fractions import Fraction

import pytest

from simout.errors import SimoutError
from simout.readers.base import ReadOptions, Request
from simout.readers.fast import arrow_csv, extraction
from simout.readers.fast.extension import SWITCH
from simout.readers.fast.wanted import Order, Wanted
from simout.readers.formats.json_lines import JsonLinesSource
from simout.readers.opening import open_source
from simout.readers.text import blocks
from simout.readers.text.blocks import Block
from simout.readers.text.dialect import Dialect

compiled = pytest.importorskip("simout.readers.fast.compiled", exc_type=ImportError)

NAMES = ["fifo", "lifo", "gate 7", "né", "a,b;c", 'say "hi"', "", "NA", "a_rather_long_name_1"]
ODD_CELLS = [
    *("", "NA", "nan", "null", "N/A", "true", "inf", "-999", "oops", "1,234", "1.0D+03", "12 ms"),
    *("1e999", "5e-324", " 7 ", "\t8", '"9"', '" 1"', '"1"5', ' "2"', '5"', '""', '"a\nb"', "1\r"),
    *("#3", "% idle", "Total", "95%", "1e", ".", "-", "0x10", "1_0", "\0", "\v4", "\xa0"),
]
ODD_LINES = ["", "# note", '# a "note', "// x", "-----", "Run 2", "Traceback: it broke", "&", '"']


def spelled(rng):
    form = rng.choice(["{!r}", "{!r}", "{:.6f}", "{:.18e}", "{:.0f}", "{:+.3E}", "{:.25f}"])
    return form.format(rng.gauss(0, 1) * 10.0 ** rng.randint(-6, 9))


def random_csv(rng):
    delimiter, ending = rng.choice(",,;\t| "), rng.choice(["\n", "\n", "\r\n"])
    mark = rng.choice(".,") if delimiter == ";" else "."
    quote_all, oddness = rng.random() < 0.4, rng.choice([0, 0.003, 0.02])
    trailing = delimiter * (rng.random() < 0.15)

    def name():
        text = rng.choice(NAMES)
        needs = quote_all or not text or any(c in text for c in f'"{delimiter}')
        return '"' + text.replace('"', '""') + '"' if needs else text

    makers = {
        "wait": lambda: spelled(rng).replace(".", mark),
        "count": lambda: str(rng.randint(0, 99)),
        "kind": name,
        "gappy": lambda: spelled(rng).replace(".", mark) if rng.random() < 0.9 else "NA",
        "when": lambda: f"2026-03-{rng.randint(10, 28)}T12:00:00",
    }
    columns = rng.sample(list(makers), rng.randint(1, 5))
    lines = [header := delimiter.join(columns)]
    for row in range(rng.randint(20, 150)):
        cells = [makers[column]() for column in columns]
        if row > 10 and rng.random() < 3 * oddness:
            cells[rng.randrange(len(cells))] = rng.choice(ODD_CELLS)
        if row > 10 and rng.random() < oddness:
            cells = rng.choice([[rng.choice(ODD_LINES)], [header], cells[:-1], [*cells, "1"]])
        gap = " " * rng.randint(1, 3) if delimiter == " " else delimiter
        lines.append(gap.join(cells) + trailing)
    text = ending.join(lines) + rng.choice([ending, ending, ""])
    return text.encode(rng.choice(["utf-8"] * 5 + ["cp1252"]))


def outcome(path, choice, **options):
    """All that a reader hands on, with the numbers as their bits."""
    found = {}
    try:
        with closing(open_source(str(path), ReadOptions(**options))) as source:
            rng = random.Random(choice)
            numbers = [c.name for c in source.columns if c.kind != "text" and rng.random() < 0.7]
            labels = [c.name for c in source.columns if rng.random() < 0.4 and ":" not in c.name]
            sparse = numbers[-1] if len(numbers) > 1 and rng.random() < 0.3 else None
            for chunk in source.chunks(Request(tuple(numbers), tuple(labels), sparse)):
                rows = {"place": map(chunk.locate, range(chunk.rows))}
                for name, values in chunk.numbers.items():
                    rows["number", name] = map(float.hex, values.tolist())
                for name, own in chunk.labels.items():
                    rows["label", name] = [own.names[code] for code in own.codes]
                for name, bad in chunk.bad.items():
                    rows["bad", name] = [(chunk.locate(row), bad.text(row)) for row in bad.rows]
                for key, items in rows.items():
                    found.setdefault(key, []).extend(items)
            return found, source.ledger, source.layout
    except SimoutError as error:
        return found, str(error)


@pytest.mark.parametrize("seed", range(12))
def test_the_three_paths_agree_wherever_the_blocks_are_cut(tmp_path, monkeypatch, seed):
    rng, path = random.Random(seed), tmp_path / "trace"
    taken = dict.fromkeys((compiled.scan, arrow_csv.scan), 0)

    def by(scan, **options):
        def counted(data, order):
            scanned = scan and scan(data, order)
            if scanned:
                taken[scan] += 1
            return scanned

        monkeypatch.setattr(extraction, "fast_function", lambda: counted)
        return outcome(path, **options)

    for choice in range(12):
        path.write_bytes(random_csv(rng))
        monkeypatch.setattr(blocks, "BLOCK_BYTES", int(10 ** rng.uniform(2, 4.3)))
        options = {"choice": choice, "na": rng.choice([(), (), ("-999", "oops")])}
        careful = by(None, **options)
        assert by(compiled.scan, **options) == careful, path.read_bytes()
        assert by(arrow_csv.scan, **options) == careful, path.read_bytes()
    assert min(taken.values()) >= 5


def test_the_three_paths_agree_on_a_long_block(tmp_path, monkeypatch):
    rng, path = random.Random(0), tmp_path / "trace"
    rows = (f'"run {rng.randrange(3000)}",{spelled(rng)},{row / 7}\n' for row in range(9000))
    path.write_text("kind,wait,time\n" + "".join(rows))

    def by(scan):
        monkeypatch.setattr(extraction, "fast_function", lambda: scan)
        with closing(open_source(str(path), ReadOptions())) as source:
            [chunk] = source.chunks(Request(("wait", "time"), ("kind",), sparse="time"))
        kinds = chunk.labels["kind"]
        return [v.tobytes() for v in chunk.numbers.values()], kinds.codes.tolist(), kinds.names

    assert by(compiled.scan) == by(arrow_csv.scan) == by(lambda *_: None)


@pytest.mark.parametrize("length", [1, 7, 8, 9, 15, 16, 17, 30])
@pytest.mark.parametrize("quote", ["", '"'])
def test_one_odd_label_among_equal_ones_is_noticed(length, quote):
    usual = "a" * length
    odd_ones = [usual + "a", usual[1:], *(usual[:i] + "b" + usual[i + 1 :] for i in range(length))]
    order = Order(Dialect(","), 2, (Wanted(1, "l"),))
    for odd in odd_ones:
        names = [usual] * 500 + [odd] + [usual] * 9000
        data = "".join(f"1.5,{quote}{name}{quote}\n" for name in names).encode()
        for scan in (compiled.scan, arrow_csv.scan):
            [found] = scan(data, order).columns
            assert [found.names[code] for code in found.values] == names


@pytest.mark.parametrize(
    "row", ['"a,b"', '"a,1\nb",2', '"a"b,1', 'a"b",1', '"a","1', '"a""b",1', '" a ","1"', "a,1"]
)
def test_counting_quotes_takes_no_row_that_finding_them_would_read_otherwise(row):
    data = f'"a",1\n{row}\n"c",3\n'.encode()
    order = Order(Dialect(","), 2, (Wanted(0, "l"), Wanted(1, "l")))

    def texts(scanned):
        return scanned and [[one.names[code] for code in one.values] for one in scanned.columns]

    assert texts(arrow_csv.scan(data, order)) == texts(compiled.scan(data, order))


def random_vectors(rng):
    letters, oddness = rng.choice(["ETV", "TV"]), rng.choice([0, 0.01])
    lines = []
    for run in range(rng.randint(1, 2)):
        lines += [f"run General-{run}-1", f"attr repetition {run}", ""]
        lines += [f"vector {number} Net.q v{number}:vector {letters}" for number in (0, 1, 12)]
        for row in range(rng.randint(30, 200)):
            number = rng.choice([0, 1, 12]) if row % 50 < 10 else row // 50 % 2
            cells = [str(number), str(row), repr(row / 7), spelled(rng)]
            if rng.random() < oddness:
                cells[rng.randrange(4)] = rng.choice([*ODD_CELLS, "3", "01"])
            lines.append("\t".join(cells if letters == "ETV" else [cells[0], *cells[2:]]))
    ending = rng.choice(["\n", "\r\n"])
    return ending.join(["version 3", *lines, ""]).encode()


@pytest.mark.parametrize("seed", range(4))
def test_the_three_paths_agree_on_vector_files(tmp_path, monkeypatch, seed):
    rng, path, taken = random.Random(seed), tmp_path / "trace", []

    def by(scan, choice):
        def counted(data, order):
            taken.append(scanned := scan(data, order))
            return scanned

        monkeypatch.setattr("simout.readers.formats.omnetpp.records.fast_function", lambda: counted)
        return outcome(path, choice, na=("-999",))

    for choice in range(15):
        path.write_bytes(random_vectors(rng))
        monkeypatch.setattr(blocks, "BLOCK_BYTES", int(10 ** rng.uniform(2.3, 3.7)))
        careful = by(lambda *_: None, choice)
        assert by(compiled.scan, choice) == by(arrow_csv.scan, choice) == careful, path.read_bytes()
    assert sum(map(bool, taken)) > 100


def random_json(rng):
    odd = ["null", "true", "NaN", '"1.5"', '"x"', '" NA"', "[1]", "{}", "01", "1.", '"\\q"', '"\t"']
    odd += ["-Infinity", "1e999", '1, "late": 2', '"\\u0031"', "1}\n{", "nul", "+1", '"\\ud800"']
    oddness, ending = rng.choice([0, 0.01, 0.05]), rng.choice(["\n", "\r\n", ",\n"])
    form = rng.choice(
        ['{"wait": %s, "kind": %s, "run": %s}', '{"a":{"wait":%s,"kind":%s},"run" : %s }']
    )
    lines = []
    for row in range(rng.randint(20, 150)):
        name = json.dumps(rng.choice(NAMES), ensure_ascii=rng.random() < 0.5)
        # The parser's texts serve as labels too, and so have no negative zero.
        wait = text.lstrip("+") if float(text := spelled(rng)) else "0"
        values = [wait, name, rng.choice(["1", "2", "2.0", "3e0"])]
        if row > 10 and rng.random() < oddness:
            values[rng.randrange(3)] = rng.choice(odd)
        lines.append(form % tuple(values) if row < 9 or rng.random() >= oddness else "# note")
    return (ending.join(lines) + rng.choice([ending, ""])).encode()


@pytest.mark.parametrize("seed", range(4))
def test_json_lines_are_scanned_as_they_are_parsed(tmp_path, monkeypatch, seed):
    rng, path = random.Random(seed), tmp_path / "trace"
    monkeypatch.setattr("simout.readers.formats.json_lines.HEAD_RECORDS", 10)
    monkeypatch.setattr(JsonLinesSource, "_with_arrow", lambda *_: None)
    scan, taken = compiled.scan_objects, []
    monkeypatch.setattr(compiled, "scan_objects", lambda *a: taken.append(scan(*a)) or taken[-1])
    for choice in range(15):
        path.write_bytes(random_json(rng))
        monkeypatch.setattr(blocks, "BLOCK_BYTES", int(10 ** rng.uniform(2, 4)))
        monkeypatch.setenv(SWITCH, "1")
        careful = outcome(path, choice)
        monkeypatch.setenv(SWITCH, "")
        assert outcome(path, choice) == careful, path.read_bytes()
    assert sum(map(bool, taken)) > 20


def hard_numerals(rng):
    """Any double, and the points halfway to its neighbour, cut to various lengths."""
    for _ in range(3000):
        [value] = struct.unpack("d", rng.randbytes(8))
        value = value if rng.random() < 0.5 else rng.random() * 10 ** rng.randint(-3, 20)
        if math.isfinite(above := math.nextafter(value, math.inf)):
            half = (Fraction(value) + Fraction(above)) / 2
            with localcontext(prec=rng.choice([17, 18, 19, 20, 30, 800])):
                middle = Decimal(half.numerator) / half.denominator
            yield from (repr(value), f"{value:.18e}", f"{middle:e}", f"{middle:f}")
    yield from (f"{digit}e{power}" for digit in (1, 9) for power in range(-345, 330))
    yield from (f"{rng.random() * 10 ** rng.randint(0, 6):.7f}"[:n] for n in [*range(1, 10)] * 99)
    yield from (
        f"{rng.gauss(0, 1) * 10 ** rng.randint(-3, 8):.20f}"[:n] for n in [*range(8, 24)] * 99
    )
    yield from ("-0.000000000", ".12345678901", "1234567.5000", "12345678.5", "0.5000000000000000")
    yield from ("-0", "0e999", "+.5", "5.", "9007199254740993", "1.7976931348623158e308")
    yield from ("2.2250738585072011e-308", "0." + "0" * 400 + "1e401", "1e0000000000001")


def converted(texts, mark="."):
    """The bits of each number that the scanner converts itself."""
    data = "".join(f"{text.replace('.', mark)};\n" for text in texts).encode()
    [found] = compiled.scan(data, Order(Dialect(";"), 2, (Wanted(0, mark),))).columns
    left = set(found.rows.tolist())
    pairs = enumerate(zip(texts, found.values.tolist(), strict=True))
    return {text: value.hex() for row, (text, value) in pairs if row not in left}


@pytest.mark.parametrize("mark", ".,")
def test_the_scanner_gives_the_float_of_python(mark):
    texts = list(hard_numerals(random.Random(mark)))
    done = converted(texts, mark)
    assert done == {text: float(text).hex() for text in done}
    assert len(done) > 0.7 * len(set(texts))


def test_ordinary_numbers_are_not_left_over_in_any_locale():
    rng = random.Random(0)
    texts = [spelled(rng) for _ in range(5000)]
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "de_DE.UTF-8")
    except locale.Error:
        assert locale.setlocale(locale.LC_NUMERIC) == before
    try:
        assert converted(texts) == {text: float(text).hex() for text in texts}
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


@pytest.mark.parametrize("scan", [compiled.scan, arrow_csv.scan], ids=["C", "Arrow"])
@pytest.mark.parametrize(
    "line",
    ["#a,1", ' "#a",1', "//,1", "a", "a,1,2", '"a\nb",1', 'a"b,1', '"a"b,1', "a\r,1", '"a,1'],
)
def test_what_the_careful_path_must_judge_is_declined_at_any_offset(scan, line):
    order = Order(Dialect(","), 2, (Wanted(1, "."),))
    for length in range(70):
        assert scan(f'{"x" * length},0\n"b,",2\r\n'.encode(), order).rows == 2
        assert scan(f"{'x' * length},0\n{line}\nb,2\n".encode(), order) is None


def test_the_last_quotes_tell_the_same_as_all_of_them():
    rng = random.Random(0)
    for _ in range(4000):
        dialect = Dialect(rng.choice([",", " ", ""]))
        data = bytes(rng.choices(b'"""aa,\n\n #', k=rng.randint(1, 25))) + b"\n"
        quick, full = Block(data, dialect), Block(data, dialect, quotes=dialect.quotes(data))
        assert quick.ends_in_quotes == full.ends_in_quotes, data
        assert Block(data, dialect).record_start(len(data)) == full.record_start(len(data)), data
