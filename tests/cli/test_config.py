"""`--config FILE`."""

import sys

import pytest


@pytest.fixture
def data(table, rng):
    return table(wait=rng.normal(10, 1, 40), cost=rng.normal(3, 0.1, 40))


@pytest.fixture
def config(tmp_path):
    def write(text):
        (path := tmp_path / "simout.toml").write_text(text)
        return path

    return write


def test_a_file_gives_what_the_same_flags_would(cli, data, config):
    path = config("""
        confidence = "90%"
        runs = 5  # for another command
        let = {twice = "2*wait"}
        header = true
        strict = false
        [ci]
        column = ["wait", "twice"]
        rel_error = 0.1
        below = 30
        json = true
        [compare]
        paired = true
    """)
    flags = "--confidence 90 --let twice=2*wait -c wait -c twice --rel-error 10% --below 30 --json"
    assert cli("ci", data, "--config", path).json == cli("ci", data, *flags.split()).json


def test_the_command_line_wins_over_the_table_and_that_over_the_top(cli, data, config):
    path = config("below = 1\nconfidence = 0.8\nformat = 'csv'\n[ci]\nbelow = [20, 30]")
    assert cli("ci", data, f"--config={path}").code == 0
    assert cli("jackknife", data, "--config", path).code == 1
    outcome = cli("ci", data, "--below", 5, "--config", path, "--alpha", 0.01, "--json")
    assert [(r["confidence"], r["verdict"], len(r["requirements"])) for r in outcome.results] == [
        (0.99, "fail", 1),
        (0.99, "pass", 1),
    ]


def test_no_file_is_read_unasked(cli, data, config, monkeypatch):
    monkeypatch.chdir(config("below = 1").parent)
    assert cli("ci", data).code == 0


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("requre = 'wait < 3'", "no option 'requre'. The nearest is 'require'"),
        ("[ci]\npaired = true", "[ci]: there is no option 'paired'"),
        ("[compare]\npared = true", "The nearest is 'paired'"),
        ("[compar]\npaired = true", "The nearest is 'compare'"),
        ("config = 'other.toml'", "no option 'config'"),
        ("below = 2%", "is not TOML"),
        ("strict = 'yes'", "strict takes true or false"),
        ("confidence = [90, 95]", "confidence takes one value"),
        ("warmup = 'soon'", "simout.toml: warmup:"),
        ("column = [['a']]", "not nested"),
    ],
)
def test_a_wrong_file_is_an_error_that_says_where(cli, data, config, text, message):
    outcome = cli("ci", data, "--config", config(text))
    assert (outcome.code, outcome.out) == (2, "")
    assert message in " ".join(outcome.err.split())


def test_a_file_that_is_not_there_is_an_error(cli, data, tmp_path):
    outcome = cli("ci", data, "--config", tmp_path / "none.toml")
    assert (outcome.code, "cannot read" in outcome.err) == (2, True)


def test_the_file_names_the_simulator_unless_the_command_line_does(cli, config, tmp_path):
    path = config(f"""
        [run]
        command = ['{sys.executable}', "-S", "-c", "print({{n}} + {{replication}})"]
        factor = {{n = [100]}}
        runs = 3
        json = true
    """)
    assert cli("run", "--config", path, "--dir", tmp_path / "a").results[0]["estimate"] == 102
    words = sys.executable, "-S", "-c", "print({n} * {replication})"
    other = cli("run", "--config", path, "--dir", tmp_path / "b", "--", *words)
    assert other.results[0]["estimate"] == 200
