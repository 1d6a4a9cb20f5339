"""Tables for a paper."""

import shutil
import subprocess

import pytest

from simout.render.latex import escaped

AWKWARD = [
    "50% of A&B",
    r"\input{secret}",
    "[x]_y^z ~ #1 $",
    "*star",
    '"a" <b> |c| --d !`',
    "λ Δ é ő ß µs ð ą",
    "待ち時間",
    "bell\x07",
]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a_b & 5%", r"a\_b \& 5\%"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("-1.5 to 2e-07", "$-$1.5 to 2e$-$07"),
        ("M-1 --fast", "M-1 -{}-fast"),
        ("λ é", r"$\lambda$ \'{e}"),
    ],
)
def test_text_is_escaped(text, expected):
    assert escaped(text) == expected


def test_the_ending_chooses_a_booktabs_table(cli, table, tmp_path):
    data = table(queue_a=[1, 2, 3], queue_b=[-4, -5, -6])
    assert cli("ci", data, "-o", tmp_path / "t.tex").code == 0
    text = (tmp_path / "t.tex").read_text()
    assert text == cli("ci", data, "--format", "latex").out
    # 5 ± 4.303 / sqrt(3)
    assert r"queue\_b & 3 & $-$5.0 & $-$7.5 to $-$2.5" in text
    assert [line for line in text.splitlines() if "rule" in line] == [
        r"\toprule",
        r"\midrule",
        r"\bottomrule",
    ]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_tables_compile_whatever_the_names(cli, samples, tmp_path, rng):
    rows = [
        f'"{n.replace(chr(34), 2 * chr(34))}",{rng.random()}' for n in AWKWARD for _ in range(5)
    ]
    (data := tmp_path / "d.csv").write_text("\n".join(["na_me,wa%it", *rows, ""]), "utf-8")
    commands = [
        ["ci", data, "--by", "na_me", "--below", "0.6"],
        ["compare", data, "--by", "na_me"],
        ["describe", data],
        ["effects", samples / "factorial.csv"],
        ["trajectory", samples / "epidemic.csv", "--run", "run", "--by", "policy"],
    ]
    for index, command in enumerate(commands):
        assert cli(*command, "-o", tmp_path / f"t{index}.tex").code != 2
    inputs = "\n\n".join(rf"\input{{t{index}}}" for index in range(len(commands)))
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{inputs}\end{{document}}"
    )
    latex = ["pdflatex", "-halt-on-error", "-interaction=batchmode", "paper.tex"]
    done = subprocess.run(latex, cwd=tmp_path, capture_output=True, timeout=120)
    assert done.returncode == 0, (tmp_path / "paper.log").read_text("latin-1")[-1500:]
