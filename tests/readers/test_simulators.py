"""The layouts that simulators write."""

import gzip

import pytest

from simout.errors import InputError
from simout.readers.base import Declared, ReadOptions, Request
from simout.readers.opening import open_sources
from tests.readers import samples

pytestmark = pytest.mark.usefixtures("any_path")

LENGTH, DELAY = "Net.queue.length:vector", "Net.sink.end to end delay"


def end_times(tmp_path, text, name):
    (path := tmp_path / "run.vec").write_text(text)
    return {
        chunk.end_time
        for source in open_sources([str(path)], ReadOptions())
        for chunk in source.chunks(Request((name,)))
    }


@pytest.mark.parametrize("save", [str.encode, lambda text: gzip.compress(text.encode())])
@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_omnetpp_vectors(read, save, ending):
    content = save(samples.VECTORS.replace("\n", ending))
    table = read(content, Request((LENGTH, "time", "rate"), ("repetition", "policy")))
    assert table.values == {
        LENGTH: [0, 2, 1],
        "time": [0, 4, 9.5],
        "rate": [2] * 3,
        "repetition": ["1"] * 3,
        "policy": ["a, b"] * 3,
    }
    assert table.places == [f"trace, line {line}" for line in (15, 16, 18)]
    assert table.declared == Declared("repetition", ("configname", "rate", "policy"), "time")
    outputs = [
        (name, table.columns[name].kind, table.columns[name].holds) for name in table.outputs
    ]
    assert outputs == [
        (LENGTH, "number", True),
        (DELAY, "number", False),
        ("Net.sink.unused", "empty", False),
    ]


def test_omnetpp_version_2_with_several_runs(read):
    table = read(samples.OLD_VECTORS, Request(("Net.a.delay",), ("load", "size")))
    assert table.values == {
        "Net.a.delay": [3, 4, 7],
        "load": ["0.5", "0.5", "0.9"],
        "size": ["8"] * 3,
    }


def test_the_time_limit_is_the_end_only_if_the_run_reached_it(tmp_path):
    assert end_times(tmp_path, samples.VECTORS, LENGTH) == {10}
    assert end_times(tmp_path, samples.EXPORT, "Net.q[0].length") == {10}
    assert end_times(tmp_path, samples.VECTORS.replace("10s", "1min"), LENGTH) == {None}


def test_omnetpp_scalars_and_fields(read):
    table = read(samples.SCALARS, Request(("Net.sink.jobs done",), ("repetition",)))
    assert table.values == {"Net.sink.jobs done": [40, 44], "repetition": ["0", "1"]}
    assert read(samples.SCALARS).values["Net.sink.delay:histogram:mean"] == [1.5]
    assert table.columns["Net.sink.idle:stats:min"].kind == "empty"


def test_a_run_recorded_twice_stays_two_runs(read):
    table = read(samples.SCALARS * 2, Request(("Net.sink.jobs done",), ("repetition",)))
    assert len(set(table.values["repetition"])) == 4
    assert "repeated-run" in table.caveats


@pytest.mark.parametrize("content", [samples.EXPORT, samples.EXPORT.rstrip()])
def test_omnetpp_export(read, content):
    table = read(content, Request(("Net.q[0].length", "time"), ("repetition", "rate")))
    assert table.values["Net.q[0].length"] == [0, 2, 1]
    assert table.values["time"] == [0, 4, 9.5]
    assert (table.values["repetition"], table.values["rate"]) == (["3"] * 3, ["2"] * 3)
    assert table.columns["Net.q[0].length"].holds
    whole = read(content)
    assert (whole.values["Net.sink.done"], whole.values["Net.sink.delay:mean"]) == ([40], [1.5])
    assert not whole.caveats


@pytest.mark.parametrize("content", ["version 3\n", samples.VECTORS.partition("vector")[0]])
def test_a_result_file_may_record_nothing(read, content):
    table = read(content)
    assert (table.outputs, list(table.caveats)) == ([], ["no-results"])


def test_omnetpp_faults(read):
    cut = read(samples.VECTORS[:-3], Request((DELAY,)))
    assert cut.values[DELAY] == [0.5]
    assert "line 20" in cut.caveats["cut-last-line"]
    assert read(samples.VECTORS.replace("\t1.5", "\tx")).bad[DELAY] == ("trace, line 20", "x")
    assert read(samples.SCALARS.replace("44", "x")).bad["Net.sink.jobs done"][0].endswith("19")
    with pytest.raises(InputError, match="line 21: the record belongs to no declared vector"):
        read(samples.VECTORS + "7\t6\t9.8\t1\n")
    with pytest.raises(InputError, match=r"line 21: .* needs 4 fields"):
        read(samples.VECTORS + "1\t6\t9.8\n")


@pytest.mark.parametrize("content", [samples.NETLOGO_TABLE, samples.NETLOGO_SPREADSHEET])
def test_behaviorspace(read, content):
    table = read(content)
    assert table.declared == Declared("[run number]", ("ants",), "[step]")
    assert table.outputs == ["food"]
    rows = zip(*(table.values[name] for name in table.columns), strict=True)
    assert sorted(rows) == [(1, 10, 0, 5), (1, 10, 1, 4), (2, 20, 0, 6)]


def test_jaamsim_report_has_a_summary_after_each_scenario(read):
    table = read(samples.JAAMSIM_REPORT)
    assert table.declared == Declared("Replication", ("Scenario",))
    assert table.outputs == ["[Q].Wait"]
    assert table.values["[Q].Wait"] == [4, 6, 1, 3]
    assert "line 4: left out 2 summary rows" in table.caveats["summary-row"]


def test_jaamsim_log_takes_its_runs_from_the_banners(read):
    table = read(samples.JAAMSIM_LOG)
    assert table.declared == Declared("Replication", ("Scenario",), "this.SimTime/1[h]")
    assert table.values["Replication"] == [1, 1, 2]
    assert table.values["this.obj.TotalTime"] == [2, 3, 4]
    assert table.places[-1] == "trace, line 13"


def test_an_ordinary_table_declares_nothing(read):
    assert read("Scenario\tReplication\twait\n1\t1\t2\n").declared == Declared()


def test_arena_is_transposed_without_a_flag(read):
    table = read(samples.ARENA)
    assert table.outputs == ["Part.TotalTime", "Part.WIP"]
    assert table.values["Part.TotalTime"] == [4.5, 5.5, 6.5]


def test_xvg_takes_names_from_its_legends(read):
    table = read(samples.XVG)
    assert table.values == {"Time (ps)": [0, 2], "Kinetic En.": [1.5, 2.5], "Pressure": [-3, -4]}
    assert table.outputs == ["Kinetic En.", "Pressure"]


def test_cmdstan(read):
    table = read(samples.CMDSTAN)
    assert table.outputs == ["lp__", "theta"]
    assert table.values["theta"] == [0.25, 0.5, 0.75]
    assert "--warmup 2" in table.caveats["saved-warmup"]


def test_lammps_tables_are_numbered(read):
    table = read(samples.LAMMPS, Request(("PotEng",), ("table",)))
    assert table.values == {"PotEng": [9.5, -2, -3], "table": ["1", "2", "2"]}
    assert table.places == [f"trace, line {line}" for line in (5, 10, 12)]
    assert table.outputs == ["PotEng", "Temp"]
    assert "WARNING" in table.caveats["lines-in-table"]


def test_lammps_says_when_it_joins_tables(read):
    assert "several-tables" in read(samples.LAMMPS, Request(("PotEng",))).caveats
    assert "several-tables" not in read(samples.LAMMPS, Request(("Temp",))).caveats


def test_sumo_xml_has_the_names_of_its_csv_export(read):
    assert read(samples.SUMO).values == {
        "tripinfo_id": ["car#1", "car#2"],
        "tripinfo_depart": [0, 3],
        "tripinfo_duration": [24, 30],
        "emissions_fuel": [7.5, 8.5],
    }


def test_xml_that_is_still_being_written(read):
    table = read(samples.SUMO.removesuffix("</tripinfos>\n") + '<tripinfo id="car#3" dep')
    assert table.values["tripinfo_duration"] == [24, 30]
    assert "cut-last-line" in table.caveats
