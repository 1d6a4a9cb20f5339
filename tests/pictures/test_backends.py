"""The three ways to draw: on a terminal, into a file, and as inline SVG."""

import io
import re
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from rich.text import Text

import simout
from simout.render.figures import files, paper
from simout.render.figures.gallery import Gallery, gallery
from simout.render.figures.svg import to_svg
from simout.render.figures.terminal import MOST_PICTURES, pictures
from simout.render.latex import to_latex
from simout.render.markup import to_text
from simout.render.terminal import Screen, to_terminal

NOISE = np.random.default_rng(1).normal(size=120)
ODD_NAME = "$x^$ <b>[red]\x1b[31m待ち時間\n" * 9
AWKWARD = {
    "constant": np.full(120, 3.7),
    "zero": np.zeros(120),
    "one value": NOISE[:1],
    "five values": NOISE[:5],
    "huge": NOISE * 1e300,
    "tiny": NOISE * 1e-300,
    "offset": 1e12 + NOISE / 100,
}
SCREENS = [Screen(80, colour=True), Screen(30), Screen(40, unicode=False)]


def reports_of(values, name=ODD_NAME):
    yield simout.describe({name: values}, histogram=True)
    yield simout.compare({name: values, name + "b": values[::-1] * 1.0})
    yield simout.trajectory({name: values}, period=4)
    for log in (False, True):
        yield simout.cdf({name: values}, tail=log, log=log)
        levels = {"x": np.arange(len(values)) % 3, "s": np.arange(len(values)) % 2, name: values}
        yield simout.sweep(levels, x="x", by="s", crosses=float(values[0]), log=log)
    yield simout.cdf({"cut": np.arange(len(values)) % 2, name: values}, column=2, censored="cut")
    if len(values) > 1:
        yield simout.warmup({name: values})
        yield simout.autocorr({name: values})


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_data_fit_any_terminal(kind):
    reports = list(reports_of(AWKWARD[kind]))
    for screen in SCREENS:
        text = "\n".join(p for r in reports for p in pictures(r, screen))
        assert "Histogram" in text
        assert max(line.cell_len for line in Text.from_ansi(text).split()) <= screen.width
        assert ("\x1b" in text) == screen.colour
        assert "\x1b[31m" not in text
        assert screen.unicode or text.isascii()


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_data_stay_inside_the_svg(kind):
    for figure in (f for r in reports_of(AWKWARD[kind]) for f in gallery(r, 1).figures):
        tree = ElementTree.fromstring(to_text(to_svg(figure)))
        assert tree.find(".//b") is None
        for path in (p for p in tree.iter("path") if "marker" not in p.get("class")):
            assert all(0 <= int(n) <= 1000 for n in re.split("[Mz, ]+", path.get("d").strip("Mz")))


@pytest.mark.parametrize("kind", AWKWARD)
def test_awkward_data_make_tables(kind):
    for report in reports_of(AWKWARD[kind]):
        assert "\x1b" not in str(report) + to_latex(report)


def test_awkward_data_make_a_file():
    reports = [*reports_of(AWKWARD["huge"]), *reports_of(AWKWARD["one value"])]
    figures = [figure for report in reports for figure in gallery(report, 1).figures]
    paper.write(Gallery(figures, 3), file := io.BytesIO(), "svg")
    assert b"3 more pictures not shown" in file.getvalue()


def test_an_interval_is_drawn_on_its_side_of_zero():
    report = simout.compare({"old": NOISE, "less": NOISE - 1, "same": NOISE[::-1]})
    (picture,) = pictures(report, Screen())
    assert re.search("less ┤ *├─+●─+┤ +┊", picture)
    assert re.search("same ┤ *├─+○─+┤", picture)


def test_a_terminal_shows_a_few_histograms_and_tables_of_the_rest():
    report = simout.describe(dict.fromkeys("abcdef", NOISE), histogram=True)
    text = to_terminal(report, Screen(pictures=True))
    assert text.count("┌") == MOST_PICTURES
    assert text.count("share") == 2
    assert "2 more pictures not shown" in text


def test_a_pipe_gets_no_picture(cli, samples):
    assert "┌" not in cli("autocorr", samples / "uniforms.csv").out


def test_a_report_without_pictures_does_not_import_plotext():
    code = (
        "import sys, simout; from simout.render.terminal import Screen, to_terminal;"
        "[to_terminal(f([1, 4, 2]), Screen(pictures=True)) for f in (simout.ci, simout.describe)];"
        "sys.exit('plotext' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


@pytest.mark.parametrize(
    ("ending", "start"), [("svg", b"<?xml"), ("PNG", b"\x89PNG"), ("pdf", b"%PDF")]
)
def test_a_file_is_the_same_every_time(tmp_path, monkeypatch, ending, start):
    report, contents = simout.autocorr(NOISE), set()
    for day in (0, 86_400):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(day))
        files.save_figure(report, str(path := tmp_path / f"acf.{ending}"))
        contents.add(path.read_bytes())
    (content,) = contents
    assert content.startswith(start)


def test_plot_implies_the_histogram_and_keeps_dollars(cli, table, tmp_path):
    data = table(**{r"$\cost$": NOISE})
    assert cli("describe", data, "--plot", tmp_path / "h.svg").code == 0
    assert r"Histogram of $\cost$" in (tmp_path / "h.svg").read_text()


def test_a_wrong_ending_is_refused_before_reading(cli, tmp_path):
    outcome = cli("warmup", tmp_path / "absent.csv", "--plot", tmp_path / "w.jpg")
    assert outcome.code == 2
    assert ".svg, .png or .pdf" in outcome.err


def test_without_matplotlib_the_remedy_is_named(cli, samples, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    outcome = cli("warmup", samples / "trace.csv", "--plot", tmp_path / "w.svg")
    assert (outcome.code, outcome.out) == (2, "")
    assert "pip install matplotlib" in outcome.err


def test_no_picture_means_no_file(tmp_path):
    with pytest.raises(simout.OptionError, match="no picture"):
        files.save_figure(simout.autocorr([2.0] * 50), str(tmp_path / "acf.svg"))
    assert not list(tmp_path.iterdir())


def test_a_figure_takes_its_words_and_its_size(cli, samples, tmp_path):
    words = ["--title", "Yearly $cost$", "--xlabel", "Euros", "--ylabel", "Policy"]
    cli("ci", samples / "policies.csv", "--plot", tmp_path / "c.svg", *words, "--size", "5x3")
    text = (tmp_path / "c.svg").read_text()
    assert all(word in text for word in [*words[1::2], 'width="360pt" height="216pt"'])
    assert "only with --plot" in cli("ci", samples / "policies.csv", *words).err


@pytest.mark.parametrize("prefix", ["", "closed shops ", "all schools closed"])
def test_six_lines_keep_their_room_in_one_column_of_a_paper(prefix):
    names = [f"{prefix}{line}" for line in range(6)]
    data = {"policy": np.tile(names, 20), "x": np.repeat(range(4), 30), "y": NOISE}
    sheet = paper.sheet_of(gallery(simout.sweep(data, x="x", by="policy"), 1), (3.35, 2.36))
    sheet.draw_without_rendering()
    [axes] = sheet.axes
    legend = axes.get_legend() or axes.figure.legends[0]
    assert [text.get_text() for text in legend.get_texts()] == names
    assert not legend.get_window_extent().overlaps(axes.bbox)
    assert axes.bbox.width * axes.bbox.height > 0.25 * sheet.bbox.width * sheet.bbox.height
