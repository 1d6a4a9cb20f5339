"""However a table was saved, it gives the values of the clean file."""

import bz2
import gzip
import lzma
import re

import pyarrow as pa
import pytest

pytestmark = pytest.mark.usefixtures("any_path")

CLEAN = "run,queue,wait\n1,café,1.5\n2,desk,-0.25\n3,desk,1234.5\n4,gate,0.125\n"
VALUES = {
    "run": [1, 2, 3, 4],
    "queue": ["café", "desk", "desk", "gate"],
    "wait": [1.5, -0.25, 1234.5, 0.125],
}
HEADER, *ROWS = CLEAN.splitlines(keepends=True)
BODY = "".join(ROWS)
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
QUOTED = re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN)
ALIGNED = "".join("{:>5}  {:<8}{:>10} \n".format(*row.split(",")) for row in CLEAN.splitlines())


def between_rows(text):
    return HEADER + "".join(ROWS[:2]) + text + "".join(ROWS[2:])


SILENT = {
    "clean": CLEAN,
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "single spaces": CLEAN.replace(",", " "),
    "aligned": ALIGNED,
    "aligned with a rule": ALIGNED.replace("\n", "\n-----  ------  -------\n", 1),
    "space after the comma": CLEAN.replace(",", ", "),
    "space before a quote": QUOTED.replace(",", ", "),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas in quotes": QUOTED.replace(".", ","),
    "grouped by commas": CLEAN.replace("1234.5", '"1,234.5"'),
    "grouped by points": EUROPEAN.replace("1234", "1.234"),
    "grouped by no-break spaces": EUROPEAN.replace("1234", "1\u202f234"),
    "grouped by apostrophes": CLEAN.replace("1234", "1'234"),
    "exponents": CLEAN.replace("1234.5", "1.2345E+03").replace("0.125", "1.25D-1"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "decomposed accent": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "doubled cr": CLEAN.replace("\n", "\r\r\n"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no final line break": CLEAN.rstrip(),
    "title": "Results of model 3, first try\n\n" + CLEAN,
    "padded title": "Results,,\n,,\n" + CLEAN,
    "settings": "model,mm1\nseed,42\n\n" + CLEAN,
    "prose": "We made 4 runs; each had 1000 jobs.\nSee the notes.\n" + CLEAN,
    "sep line": "sep=;\n" + EUROPEAN,
    "units row": HEADER + "-,,[min]\n" + BODY,
    "group names": "Setup,,Result\n" + CLEAN,
    "blank rows": between_rows("\n  \n,,\n") + ",,\n\n",
    "comments": '# 5" disk, 3\n' + between_rows('% a, "b\n#1,2,3\n') + "@ end\n",
    "header in a comment": "# made today\n# " + CLEAN,
    "quoted": QUOTED,
    "each line quoted": "".join('"' + row.replace('"', '""') + '"\n' for row in QUOTED.split()),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators on rows only": HEADER + BODY.replace("\n", ",\n"),
    "padded names": " run , queue ,wait \n" + BODY,
    "concatenated": between_rows(HEADER),
    "concatenated with marks": between_rows("\ufeff" + HEADER).encode("utf-8-sig"),
    "concatenated with titles": "Results\n" + between_rows("Results\n" + HEADER),
    "code fence": f"```csv\n{CLEAN}```\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "gzip in two members": gzip.compress(HEADER.encode()) + gzip.compress(BODY.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode("utf-16")),
    "zstd": pa.compress(CLEAN.encode(), "zstd", asbytes=True),
}

REPORTED = {
    "code page": (CLEAN.encode("cp1252"), "guessed-encoding"),
    "total": (CLEAN + "Total,,1235.875\n", "summary-row"),
    "statistics": (CLEAN + "\n,Mean,309\n,Std. dev.,617\n,Max,1234.5\n", "summary-row"),
    "unlabelled summary": (CLEAN + ",,309\n", "summary-row"),
    "summary in any words": (CLEAN + "Average of 4 runs,,309\n", "summary-row"),
    "total of a concatenated part": (between_rows("Total,,1.25\n" + HEADER), "summary-row"),
    "footer": (CLEAN + "\nFinished in 3 s\n", "footer"),
    "cut between fields": (CLEAN + "5,ga", "cut-last-line"),
    "cut in an exponent": (CLEAN + "5,gate,1.5e", "cut-last-line"),
    "cut in quotes": (CLEAN + '5,"ga', "cut-last-line"),
    "zeros left by a crash": (CLEAN + "\0" * 99, "cut-last-line"),
}


@pytest.mark.parametrize("way", SILENT)
def test_same_values_and_nothing_to_report(read, way):
    table = read(SILENT[way])
    assert table.values == VALUES
    assert (table.bad, table.caveats) == ({}, {})


@pytest.mark.parametrize("way", REPORTED)
def test_same_values_and_a_caveat(read, way):
    content, code = REPORTED[way]
    table = read(content)
    assert table.values == VALUES
    assert list(table.caveats) == [code]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CLEAN.encode("cp850"), {"encoding": "cp850"}),
        (CLEAN.replace(",", "::"), {"delimiter": "::"}),
        (CLEAN.replace(",", "§"), {"delimiter": "§"}),
        (CLEAN.replace(",", "\t"), {"delimiter": "\\t"}),
        ("1,2,3\r\n4,5,6\r\n" + CLEAN, {"skip": 2}),
        (EUROPEAN, {"decimal": ",", "header": True}),
    ],
)
def test_options_override_detection(read, content, options):
    table = read(content, **options)
    assert (table.values, table.caveats) == (VALUES, {})
