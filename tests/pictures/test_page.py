"""`simout report`, and the page that it writes."""

import ast
import re
import shlex
import sys
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import pytest

import simout
from simout.cli.commands.report import command
from simout.render.html import advice
from simout.render.html.blocks import MOST_FIGURES
from simout.render.html.page import to_html


class Page(HTMLParser):
    def __init__(self, source):
        super().__init__()
        self.tags, self.attributes, self.sections, self._open = [], [], {}, ""
        self.feed(source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        self.attributes += attrs
        self._open = dict(attrs).get("id", self._open)

    def handle_data(self, data):
        self.sections[self._open] = self.sections.get(self._open, "") + data


def test_the_page_has_every_part_and_needs_nothing_else(cli, samples, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    outcome = cli("report", samples / "systems.csv", "--by", "system", "--run", "run", "--paired")
    page = Page(outcome.out)
    links = [value for name, value in page.attributes if name in ("href", "src")]
    assert links == [f"#{name}" for name in page.sections if name not in ("", "summary")]
    assert {"#comparison", "#warm-up", "#correlation", "#quantiles", "#what-was-read"} < set(links)
    assert re.search(r"the wait of 'faster' is [\d.]+ lower", page.sections["summary"])
    assert page.tags.count("figure") == 8
    assert not re.search(r"<script|<link|url\(|@import|https?:", outcome.out)


def test_text_from_files_stays_text(cli, table, rng):
    name = "</title></svg><img src=x onerror=alert(1)>"
    data = table("<i>.csv", **{name: rng.normal(size=60), "s": ["<u>&amp;", "b' <u>"] * 30})
    page = Page(cli("report", data, "--by", "s").out)
    assert not {"img", "i", "u"} & set(page.tags)
    assert name in page.sections["means"]
    assert "<u>&amp;" in page.sections["comparison"]


def test_the_command_on_the_page_remakes_it(cli, table, tmp_path, rng):
    data = table("it's here.csv", **{"wait time": rng.normal(size=40)})
    cli("report", data, "--where", "wait time>-1", "-o", path := tmp_path / "r.html")
    first = path.read_text(encoding="utf-8")
    path.unlink()
    line = re.search("simout report.*html", Page(first).sections["command"])[0]
    assert cli(*shlex.split(line)[1:]).code == 0
    assert path.read_text(encoding="utf-8") == first


def test_a_pipe_gives_the_same_answers(cli, spawn, samples):
    piped, _ = spawn("report").communicate((samples / "trace.csv").read_bytes())
    direct = Page(cli("report", samples / "trace.csv").out)
    for name in ("summary", "quantiles", "warm-up"):
        assert Page(piped.decode()).sections[name] == direct.sections[name]


@pytest.mark.parametrize(("limit", "code"), [("0", 0), ("-90%", 1), ("-22%", 3)])
def test_a_gate_judges_the_differences(cli, samples, limit, code):
    design = ["--by", "system", "--run", "run", "--paired"]
    outcome = cli("report", samples / "systems.csv", *design, f"--below={limit}")
    assert outcome.code == code
    assert {0: "PASS", 1: "FAIL", 3: "UNDECIDED"}[code] in Page(outcome.out).sections["summary"]


def test_the_page_never_replaces_its_input(cli, table):
    data = table(x=[1, 2, 4])
    assert "also an input" in cli("report", data, "-o", data).err


def test_a_drifting_run_is_flagged_on_top(rng):
    page = Page(to_html(simout.report(np.arange(2000) + rng.normal(size=2000))))
    assert "cannot be trusted" in page.sections["summary"]
    assert page.sections["summary"].count("does not settle") == 1


@pytest.mark.parametrize("steady_state", [False, True])
@pytest.mark.parametrize("values", [[4.0], [4.0, 5.0], [4.0] * 60, [1e308, -1e308] * 30])
def test_degenerate_data_still_give_a_page(values, steady_state):
    data = {"x": values, "empty": [np.nan] * len(values)}
    page = Page(to_html(simout.report(data, column=["x", "empty"], steady_state=steady_state)))
    assert "cannot be trusted" in page.sections["summary"]
    assert "value is missing" in page.sections["summary"]
    assert "nan" not in str(page.attributes).lower()


def test_a_section_without_an_answer_says_why():
    page = Page(to_html(simout.report([4.0, 5.0, 7.0])))
    assert "needs 20 values" in page.sections["correlation"]
    assert "needs 8 values" in page.sections["quantiles"]


def test_many_columns_get_few_pictures_and_full_tables(rng):
    page = Page(to_html(simout.report({f"c{n}": rng.normal(size=10) for n in range(100)})))
    assert page.tags.count("figure") == MOST_FIGURES
    assert "76 more pictures not shown" in page.sections["distribution"]
    assert "c99" in page.sections["means"]


def test_the_page_opens_with_the_answer(cli, table, rng):
    waits = [f"{x:.2f} ms" for x in [*rng.normal(100, 0.1, 12), *rng.normal(80, 0.1, 12)]]
    data = table(rule=["old"] * 12 + ["new"] * 12, wait=waits)
    line = ["--by", "rule", "--baseline", "new", "--title", "<Plan>", "--require", "wait < +9%"]
    outcome = cli("report", data, *line)
    summary = Page(outcome.out).sections["summary"]
    assert (outcome.code, "<h1>&lt;Plan&gt;</h1>" in outcome.out) == (1, True)
    assert re.search(
        r"wait, mean \[ms\]new(79|80).*baselineold.*\+2[45]\.\d+%.*\+9%: not met", summary
    )


def test_options_are_named_only_under_the_methods(cli, samples):
    line = ["--run", "run", "--by", "policy", "--below", 99]
    page = Page(cli("report", samples / "epidemic.csv", *line).out)
    assert "--" not in page.sections["summary"] + page.sections["over-time"]
    assert "--ended hold" in page.sections["methods"]
    assert "no warm-up is cut" in page.sections["summary"]


def test_no_message_advises_an_option_that_the_report_lacks():
    own = {name for option in command.params for name in (*option.opts, *option.secondary_opts)}
    assert {name for name in own if name.startswith("--")} <= advice.OF_THE_REPORT
    trees = [ast.parse(p.read_text("utf-8")) for p in Path(simout.__file__).parent.rglob("*.py")]
    nodes = (node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Constant))
    texts = [node.value for node in nodes if isinstance(node.value, str) and " --" in node.value]
    assert len(texts) > 200
    for text in texts:
        kept = re.sub(r"(?<!\w)'[^']*'(?!\w)", "", advice.for_the_report(text))
        assert set(re.findall(r"(?<![\w-])--[a-z][a-z-]*[a-z]", kept)) <= own, text


def test_advice_loses_only_what_cannot_be_followed():
    text = "Run '--sigma. A' is odd. Make more runs, or in `ci` use --method skew. Add --pooled."
    assert advice.for_the_report(text) == "Run '--sigma. A' is odd. Make more runs. Add --pooled."


def test_a_doubtful_comparison_is_never_called_unclear(rng):
    noise = rng.normal(size=30)
    data = {"s": np.repeat(["a", "b", "c"], 30), "x": [*noise, *noise[::-1], *np.arange(30.0)]}
    summary = Page(to_html(simout.report(data, by="s", steady_state=False))).sections["summary"]
    assert "In 1 of the 2 comparisons the result cannot be trusted" in summary
    assert summary.count("no clear difference") == 1


def test_a_page_is_not_written_under_the_name_of_another_format(cli, samples, tmp_path):
    outcome = cli("report", samples / "policies.csv", "-o", tmp_path / "x.json")
    assert (outcome.code, list(tmp_path.iterdir())) == (2, [])


def test_a_closed_pipe_keeps_the_verdict(spawn, samples):
    with spawn("report", samples / "policies.csv", "--below", 0) as process:
        process.stdout.close()
        process.stderr.close()
    assert process.returncode == 1
