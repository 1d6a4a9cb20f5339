"""Tables, JSON, CSV and Markdown, and where they go."""

import csv
import io
import json

import pytest

from simout.render import numbers

INTERVAL = "estimate stderr lower upper half_width confidence method"
# Users script against these. A field may be added, but never renamed or removed.
FIELDS = {
    "ci trace.csv": f"{INTERVAL} std warmup at p_value",
    "warmup runs.csv --run run": "warmup warmup_time runs curve",
    "batchmeans trace.csv": f"{INTERVAL} warmup batches batch_size lag1 ess",
    "autocorr trace.csv": f"{INTERVAL} acf cutoff_lag inflation ess suggested_batch_size p_value",
    "runs-test uniforms.csv": "runs n_above n_below ties z p_value critical_lower critical_upper "
    "reject",
    "compare policies.csv --paired": f"{INTERVAL} system baseline df p_value significant "
    "correlation stderr_independent",
    "nmin policies.csv --abs-error 1": "n_required n_additional",
    "jackknife policies.csv": f"{INTERVAL} plain_estimate bias",
    "describe trace.csv": "mean std min max median layout",
    "quantile runs.csv --run run": f"{INTERVAL} p",
    "stationarity trace.csv": "stationary tests",
}
HOSTILE = ["[bold red]x[/]", "\x1b[31mred", "=1+1", "a|b <i>@me</i>"]


@pytest.mark.parametrize("line", FIELDS)
def test_every_format_of_every_command(cli, samples, monkeypatch, line):
    monkeypatch.chdir(samples)
    document = cli(*line.split(), "--json").json
    assert (document["schema"], document["command"]) == (1, line.split()[0])
    wanted = {"column", "group", "n", "missing", "reliable", "warnings", *FIELDS[line].split()}
    assert all(wanted <= result.keys() for result in document["results"])
    rows = list(csv.DictReader(io.StringIO(cli(*line.split(), "--format", "csv").out)))
    assert [int(row["n"]) for row in rows] == [result["n"] for result in document["results"]]
    text = cli(*line.split()).out
    assert max(map(len, text.splitlines())) <= 80
    assert text.rstrip().endswith((".", "?"))
    assert "| --: |" in cli(*line.split(), "--format", "markdown").out


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (8.9731, 0.69, "8.97"),
        (12345.678, 250, "12,346"),
        (10000000.2, 0.0062, "10,000,000.2000"),
        (-0.0001, 0.5, "0.00"),
        (1.23456e-9, 2e-11, "1.235e-09"),
        (1.5e300, 3e298, "1.500e+300"),
        (0.1, 0, "0.1"),
    ],
)
def test_estimates_have_the_digits_that_their_error_supports(value, error, text):
    assert numbers.to_error(value, error) == text


@pytest.mark.parametrize("width", [20, 40, 80])
def test_narrow_screens_cut_neither_numbers_nor_names(cli, table, monkeypatch, width):
    name = "Network.host[12].queue.waitingTime:mean"
    path = table(**{name: [123456.1, 123457.9, 123455.2], "b": [1, 5, 3]})
    monkeypatch.setenv("COLUMNS", str(width))
    out = cli("ci", path).out
    assert "123,453.0 to 123,459.8" in out
    assert name in "".join(out.split())
    assert max(map(len, out.splitlines())) <= max(width, 23)


def test_text_from_files_stays_text(cli, table):
    path = table(**{name: [1, 4, 2] for name in HOSTILE})
    out = cli("ci", path).out
    assert "[bold red]x[/]" in out
    assert "\\x1b[31mred" in out
    assert [r["column"] for r in cli("ci", path, "--json").results] == HOSTILE
    rows = csv.DictReader(io.StringIO(cli("ci", path, "--format", "csv").out))
    assert [(row["column"], row["lower"][0]) for row in rows][2] == ("'=1+1", "-")
    assert "a\\|b \\<i\\>@&#8288;me\\</i\\>" in cli("ci", path, "--format", "markdown").out
    assert "\x1b" not in cli("ci", path, "-c", "nothing").err


def test_a_warning_about_many_columns_is_printed_once(cli, table, rng):
    path = table(**{f"x{i}": rng.normal(size=200).cumsum() for i in range(12)})
    done = cli("ci", path)
    assert done.err.count("correlated") == 1
    assert done.out.count("unreliable") == 12


def test_an_output_file_takes_its_format_from_its_ending(cli, table, tmp_path):
    done = cli("ci", table(x=[1, 2, 6]), "-o", tmp_path / "out.json")
    assert (done.code, done.out) == (0, "")
    assert json.loads((tmp_path / "out.json").read_text())["results"][0]["estimate"] == 3
    assert sorted(path.name for path in tmp_path.iterdir()) == ["data.csv", "out.json"]


def test_a_failure_leaves_the_old_output(cli, table, tmp_path):
    (tmp_path / "out.json").write_text("old")
    assert cli("ci", table(x=[1, 2, 3, "inf"]), "-o", tmp_path / "out.json").code == 2
    assert (tmp_path / "out.json").read_text() == "old"


def test_an_input_is_never_overwritten(cli, table, tmp_path):
    path = table("runs/1.csv", x=[1, 2, 6])
    (link := tmp_path / "link.csv").symlink_to(path)
    for source, target in ((path, path), (path.parent, path), (path, link)):
        assert "also an input" in cli("ci", source, "-o", target).err
    assert path.read_text() == "x\n1\n2\n6\n"
