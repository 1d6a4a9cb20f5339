"""Columns from the names of the files."""

import gzip

import pytest

import simout

PATTERN = "load{load}_seed{run}.csv"


@pytest.fixture
def logs(table, tmp_path):
    """A run's delays are ten times its load, plus its seed, plus and minus 1."""
    for load in (0.5, 0.7, 1.0):
        for seed in (1, 2, 3):
            mean = 10 * load + seed
            table(f"logs/load{load}_seed{seed}.csv", kind=["a", "b"], delay=[mean - 1, mean + 1])
    return tmp_path / "logs"


def summary(report):
    return [(*result.group.values(), result.n, result.estimate) for result in report]


@pytest.mark.parametrize("options", [{}, {"by": "load"}, {"run": "run"}])
def test_each_load_is_a_scenario_and_each_file_a_run(logs, options):
    report = simout.ci(logs, name=PATTERN, **options)
    assert summary(report) == [("0.5", 3, 7), ("0.7", 3, 9), ("1.0", 3, 12)]
    assert list(report[0].run_values) == ["1", "2", "3"]


def test_another_scenario_column_does_not_pool_the_loads(logs):
    report = simout.ci(logs, name="load{load}_*.csv", by="kind", where="load<0.6")
    assert summary(report) == [("0.5", "a", 3, 6), ("0.5", "b", 3, 8)]


def test_the_fields_pair_runs_and_serve_in_expressions(logs):
    report = simout.compare(
        logs, name="load{load}_seed{s}.csv", run="s", let="x=delay-10*load", paired=True
    )
    assert [result.estimate for result in report] == pytest.approx([0, 0])
    assert report[0].method == "paired"


def test_folders_compression_and_names_with_the_separator(tmp_path):
    for policy in ("round_robin", "fifo"):
        (folder := tmp_path / f"{policy}_0.5").mkdir()
        (folder / "1.csv.gz").write_bytes(gzip.compress(b"x\n1\n3\n"))
    report = simout.ci(sorted(tmp_path.iterdir()), name="{policy}_{load}/{run}.csv")
    assert summary(report) == [("fifo", "0.5", 2, 2), ("round_robin", "0.5", 2, 2)]


@pytest.mark.parametrize(
    ("file", "pattern", "message"),
    [
        ("extra.csv", PATTERN, "extra.csv does not end like"),
        ("load0.5_seed4.csv", "load.csv", "names no column"),
        ("load0.5_a_b.csv", "{first}_{rest}.csv", "in two ways"),
    ],
)
def test_a_name_that_does_not_fit_is_an_error(cli, logs, table, file, pattern, message):
    table(f"logs/{file}", kind=["a"], delay=[1])
    done = cli("ci", logs, "--name", pattern)
    assert done.code == 2
    assert message in " ".join(done.err.split())


def test_a_table_in_memory_has_no_name():
    with pytest.raises(simout.OptionError, match="names of files"):
        simout.ci([1, 2, 3], name=PATTERN)
