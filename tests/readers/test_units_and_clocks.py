"""Units, dates, fine clocks, and the marks of particular formats."""

import datetime as dt
import json

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter

import simout
from tests.readers.reading import lines, means_of, warnings_of


@pytest.mark.usefixtures("any_path")
@pytest.mark.parametrize(
    ("cells", "mean", "unit"),
    [
        (["12 ms", "14 ms", "19 ms"], 15, "ms"),
        (["5%", "25%", "7.5 %"], 12.5, "%"),
        (["12.1[min]", "0", "11.9[min]"], 8, "min"),
        (["500ms", "1.5s", "1000000 \u00b5s", "NA"], 1000, "ms"),
        (["1 h", "30 min", "5400 s"], 1, "h"),
        (["3 MB/s", "4 MB/s", "480 MB/min"], 5, "MB/s"),
    ],
)
@pytest.mark.parametrize("form", ["x\n{0}", "run,x\n{1},{0}", "x;name\n{0};a", "name\tx\na\t{0}"])
def test_units_in_cells(write, form, cells, mean, unit):
    header, row = form.split("\n")
    text = lines(header, (row.format(cell, run) for run, cell in enumerate(cells)))
    [result] = simout.describe(write("a.csv", text), column="x")
    assert (result.mean, result.value_unit) == (pytest.approx(mean), unit)


def test_units_in_json_and_with_a_decimal_comma(write):
    records = lines(json.dumps({"x": cell}) for cell in ("1 s", "3000 ms"))
    assert simout.describe(write("a.jsonl", records))[0].mean == 2
    assert simout.describe(write("a.csv", "run;x\n1;1,5 ms\n2;2,5 ms\n"))[0].mean == 2


def test_percentiles_as_names_stay_names(read):
    assert read("50%,95%\n1.5,7.5\n2.5,8.5\n").values == {"50%": [1.5, 2.5], "95%": [7.5, 8.5]}


@pytest.mark.parametrize(
    "form",
    [
        lambda xs, unit: lines("x", (f"{x} {unit}" for x in xs)),
        lambda xs, unit: lines("x,unit", (f"{x},{unit}" for x in xs)),
        lambda xs, unit: lines("x_unit,x", (f"{unit},{x}" for x in xs)),
        lambda xs, unit: lines("run,x", f"[-],[{unit}]", (f"{i},{x}" for i, x in enumerate(xs))),
    ],
)
def test_files_in_different_units(write, form):
    old = write("old.csv", form([1000, 1020, 980], "ms"))
    [result] = simout.compare([old, write("new.csv", form([1.1, 1.12, 1.08], "s"))])
    assert (result.estimate, result.value_unit) == (pytest.approx(100), "ms")
    doubled = simout.describe([old, "new.csv"], let="y=2*x", where="x>1050")
    assert doubled[0].mean == pytest.approx(2200)
    with pytest.raises(simout.InputError, match="'ms' and in 'MB'"):
        simout.compare([old, write("size.csv", form([1, 2, 3], "MB"))])
    assert warnings_of(simout.compare([old, write("bare.csv", "x\n1\n2\n4\n")]))["unknown-unit"]


def test_units_in_headings_and_after_a_space(write):
    files = write("a.csv", "lat (ms)\n10\n30\n"), write("b.csv", "lat [s]\n0.02\n0.05\n")
    assert simout.compare(files)[0].estimate == pytest.approx(15)
    [result] = simout.describe(write("c.txt", "run lat\n0 1.5 s\n1 500 ms\n2 4 s\n"))
    assert (result.column, result.mean, result.value_unit) == ("lat", 2, "s")


def test_columns_that_are_runs_or_systems_share_a_unit(write):
    path = write("a.csv", "a,b\n10 ms,0.03 s\n20 ms,0.05 s\n")
    [pooled], [compared] = simout.ci(path, wide=True), simout.compare(path)
    assert (pooled.column, pooled.estimate, pooled.value_unit) == ("value", 27.5, "ms")
    assert (compared.estimate, compared.value_unit) == (25, "ms")


def test_a_long_table_of_several_quantities(write):
    rows = ["wait,1,min", "size,3,MB", "lag,5,ms", "wait,3,min", "size,5,MB", "lag,7,ms"]
    path = write("a.csv", lines("metric,value,unit", rows))
    [lag] = simout.describe(path, where="metric=lag")
    assert (lag.mean, lag.value_unit) == (6, "ms")
    assert means_of(simout.describe(path, by="metric"))["size"] == 4
    with pytest.raises(simout.InputError, match="`by` or `where`"):
        simout.describe(path)


def test_what_only_looks_like_a_unit(write):
    path = write("a.csv", "size,value,unit\n1KB,1,ICU\n1MB,2,B\n1KB,6,ER\n")
    [result] = simout.describe(path)
    assert (result.mean, result.value_unit) == (3, None)
    with pytest.raises(simout.InputError, match="only units of time"):
        simout.describe(path, column="size")


MOMENTS = [dt.datetime(2026, 3, 12, 8) + dt.timedelta(hours=h) for h in (0, 1, 7, 24)]


@pytest.mark.parametrize(
    "form",
    [
        "%d/%m/%Y %H:%M",
        "%m/%d/%Y %I:%M %p",
        "%m/%d/%y %H:%M:%S",
        "%d.%m.%Y %H:%M",
        "%d-%m-%Y %H:%M",
        "%d-%b-%y %H:%M",
        "%d %B %Y %H:%M",
        "%b %d, %Y %I:%M:%S %p",
        "%Y.%m.%d %H:%M",
    ],
)
def test_dates_as_spreadsheets_write_them(write, form):
    rows = (f'"{moment:{form}}",{q}' for moment, q in zip(MOMENTS, (2, 4, 1, 0), strict=True))
    [result] = simout.describe(write("a.csv", lines("when,q", rows)), time_weighted=True)
    assert result.time_average == pytest.approx((2 * 1 + 4 * 6 + 1 * 17) / 24)


def test_dates_in_two_orders(write):
    path = write("a.csv", "when,q\n01/02/2026,3\n01/03/2026,0\n02/03/2026,0\n")
    with pytest.raises(simout.InputError, match=r"line 2.*day or the month.*date_order='dmy'"):
        simout.describe(path, time="when", time_weighted=True)
    for order, average in (("dmy", 3 * 28 / 29), ("mdy", 3 * 1 / 32)):
        [result] = simout.describe(path, time_weighted=True, date_order=order)
        assert result.time_average == pytest.approx(average)
    assert means_of(simout.describe(path)) == {"q": 1}


def test_a_date_far_down_settles_the_order(write):
    moments = (dt.datetime(2026, 3, 1) + dt.timedelta(minutes=10 * i) for i in range(2001))
    rows = (f"{moment:%d/%m/%Y %H:%M},{i % 2}" for i, moment in enumerate(moments))
    [result] = simout.describe(write("a.csv", lines("when,q", rows)), time_weighted=True)
    assert result.time_average == pytest.approx(0.5)


TICKS = 1_767_225_600 * 10**9 + np.arange(201) // 2 * 100 + np.arange(201) % 2 * 10
BUSY = 1 - np.arange(201) % 2


@pytest.mark.usefixtures("any_path")
@pytest.mark.parametrize(
    "spell",
    [str, lambda t: f"{t // 10**9}.{t % 10**9:09}", lambda t: str(np.datetime64(t, "ns"))],
)
def test_a_nanosecond_clock_keeps_its_digits(write, spell):
    rows = (f"{spell(t)},{x}" for t, x in zip(TICKS.tolist(), BUSY, strict=True))
    [result] = simout.describe(write("a.csv", lines("t,x", rows)), time="t", time_weighted=True)
    assert result.time_average == pytest.approx(0.1, rel=1e-6)


@pytest.mark.parametrize("kind", [pa.int64(), pa.timestamp("ns"), pa.timestamp("ns", "UTC")])
@pytest.mark.parametrize("warmup", [0, "auto"])
def test_a_nanosecond_clock_in_parquet(tmp_path, kind, warmup):
    pq.write_table(pa.table({"t": pa.array(TICKS, kind), "x": BUSY}), path := tmp_path / "a")
    [result] = simout.describe(path, time="t", time_weighted=True, warmup=warmup)
    assert result.time_average == pytest.approx(0.1, rel=0.05 if warmup else 1e-6)


@pytest.mark.parametrize("from_1904", [False, True])
@pytest.mark.parametrize("style", ["h:mm:ss", "[h]:mm:ss", "mm:ss"])
def test_times_of_a_day_or_more_in_a_workbook(tmp_path, from_1904, style):
    days = [0.5, 1.0, 1.25, 3.5, 70.25]
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx", {"date_1904": from_1904}) as book:
        sheet = book.add_worksheet()
        sheet.write_column(0, 0, ["cycle", *days[::-1]], book.add_format({"num_format": style}))
        sheet.write_blank(1_048_575, 30, None, book.add_format({"bold": True}))
    [result] = simout.describe(path)
    assert (result.mean, result.value_unit) == (pytest.approx(np.mean(days) * 86400), "s")


@pytest.mark.usefixtures("any_path")
def test_fortran_drops_the_e_of_a_long_exponent(read):
    table = read("p\n1.5000E-03\n3.7800-101\n-0.2500+102\n")
    assert table.values["p"] == [1.5e-3, 3.78e-101, -0.25e102]


@pytest.mark.parametrize(
    "text",
    [
        lines(
            "<summary>", (f'<step time="{x}" meanSpeed="{x}"/>' for x in (-1, 4, 6)), "</summary>"
        ),
        "step_running;step_meanSpeed\n0;-1.00\n1;4.00\n1;6.00\n",
        "interval_begin;interval_speed\n0;-1.00\n60;4.00\n120;6.00\n",
    ],
)
def test_sumo_writes_minus_one_for_no_vehicle(write, text):
    [result] = simout.describe(write("a", text), column="*peed")
    assert (result.n, result.missing, result.mean) == (2, 1, 5)


def test_minus_one_is_a_number_elsewhere(write):
    assert simout.describe(write("a.csv", "interval_speed\n-1\n5\n"))[0].mean == 2


def test_sumo_trips_that_did_not_arrive(write):
    trips = [(9, 9), (12, 11), (-1, 2)]
    elements = (f'<tripinfo id="a" arrival="{a}" duration="{d}"/>' for a, d in trips)
    report = simout.describe(write("a", lines("<t>", elements, "</t>")), column="*duration")
    assert (report[0].mean, warnings_of(report)["unfinished-trips"]) == (10, True)


@pytest.mark.parametrize(
    ("attribute", "values", "average"),
    [
        ("timeWeighted true", (1, 2, 4, 8), (1 * 1 + 2 * 2 + 4 * 7) / 10),
        ("timeWeighted 1", (1, "nan", 4, 8), (1 * 1 + 4 * 7) / 8),
        ("interpolationmode sample-hold", ("nan", 2, "nan", 8), 2),
        ("interpolationmode backward-sample-hold", (1, 2, 4, 8), (2 * 1 + 4 * 2 + 8 * 7) / 10),
        ("interpolationmode backward-sample-hold", (1, 2, "nan", 8), (2 * 1 + 8 * 7) / 8),
    ],
)
@pytest.mark.usefixtures("any_path")
def test_the_weights_of_omnetpp(write, attribute, values, average):
    records = (f"0\t{time}\t{value}" for time, value in zip((0, 1, 3, 10), values, strict=True))
    path = write("a.vec", lines("version 3\nrun a\nvector 0 m v TV", f"attr {attribute}", records))
    assert simout.describe(path)[0].time_average == pytest.approx(average)
    assert simout.describe(path, let="w=2*m.v")[0].time_average == pytest.approx(2 * average)
