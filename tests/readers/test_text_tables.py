"""Names, kinds, line numbers and faults of text tables."""

import math

import pytest

from simout.errors import InputError, OptionError
from simout.readers import limits
from simout.readers.base import Request

both_sizes = pytest.mark.usefixtures("any_path")


def test_columns_without_a_header_are_numbered(read):
    table = read("1.5 7\n2.5 8\n")
    assert table.values == {"1": [1.5, 2.5], "2": [7, 8]}
    assert not any(column.named for column in table.columns.values())


def test_duplicate_and_empty_names_become_unique(read):
    assert list(read("x,x,,x_2\n1,2,3,4\n").columns) == ["x", "x_3", "3", "x_2"]


@pytest.mark.parametrize(
    "content",
    [",x\n0,1.5\n1,2.5\n", "Unnamed: 0,x\n0,1.5\n1,2.5\n", '"x"\n"1" 1.5\n"2" 2.5\n'],
)
def test_an_unnamed_index_is_auxiliary(read, content):
    table = read(content)
    assert table.outputs == ["x"]
    assert table.values["x"] == [1.5, 2.5]


def test_a_header_of_numbers_is_known_by_its_blank_corner(read):
    table = read(",0,1\n0,1.5,2.5\n1,3.5,4.5\n,0,1\n0,5.5,6.5\n")
    assert [table.values[name] for name in table.outputs] == [[1.5, 3.5, 5.5], [2.5, 4.5, 6.5]]


def test_a_doubtful_header_is_reported_and_can_be_overruled(read):
    content = "0,1,2\n0.5,1.5,2.5\n"
    assert "--no-header" in read(content).caveats["header-guessed"]
    assert read(content, header=False).values["2"] == [1, 1.5]


def test_prose_with_numbers_is_not_the_table(read):
    table = read("Data: 3 values\n  1 Response\n  0 Predictors\nMean: 2\n\nY\n-----\n1\n3\n2\n")
    assert table.values == {"Y": [1, 3, 2]}


def test_kinds_of_columns(read):
    table = read(
        "a,b,c,d,e,f\n1,x,Inf,true,12:00:00,10.100.200.100\noops,7,,FALSE,12:00:01,10.100.200.101\n"
        "3,y,NaN,true,12:00:02,10.100.200.102\n"
    )
    kinds = [column.kind for column in table.columns.values()]
    assert kinds == ["number", "text", "empty", "number", "clock", "text"]
    assert table.values["d"] == [1, 0, 1]
    assert table.values["c"] == [math.inf, None, None]


@both_sizes
@pytest.mark.parametrize(
    ("cell", "seconds"),
    [
        ("1970-01-02T00:00:01.25", 86401.25),
        ("1970-01-02 01:00:00+01:00", 86400),
        ("1970-01-02", 86400),
        ("100:00:01.5", 360001.5),
        ("0 days 00:00:01.5", 1.5),
        ("2 days 01:00:00", 176400),
        ("+2.5e+09ns", 2.5),
    ],
)
def test_clocks_are_seconds(read, cell, seconds):
    assert read(f"t,x\n{cell},1\nNaT,2\n{cell},3\n").values["t"] == [seconds, None, seconds]


@both_sizes
def test_missing_marks(read):
    table = read("i,x\n1,NA\n2,\n3,-nan(ind)\n4,#N/A\n5,-999.0\n6,?\n7,1\n", na=("-999", "?"))
    assert (table.values["x"], table.bad) == ([None] * 6 + [1], {})


@both_sizes
def test_a_hash_inside_a_field_is_data(read):
    table = read("lane,x\n#1,1\n# note\n12#0,2\n#2,3\n")
    assert table.values == {"lane": ["#1", "12#0", "#2"], "x": [1, 2, 3]}


@both_sizes
def test_quotes_hold_delimiters_and_line_breaks_and_lines_stay_true(read):
    table = read('# c\nname,x\n"a,\nb",1\n\n5" pipe,2\n"say ""hi""",oops\nz,4\n')
    assert table.values["name"] == ["a,\nb", '5" pipe', 'say "hi"', "z"]
    assert table.places == [f"trace, line {line}" for line in (3, 6, 7, 8)]
    assert table.bad == {"x": ("trace, line 7", "oops")}


@pytest.mark.parametrize(
    ("content", "line", "text"),
    [
        ("x\noops\n1\n2\n", 2, "oops"),
        ("x\nabout 1.5\n1\n2\n", 2, "about 1.5"),
        ("x\n1\n2\noops\n", 4, "oops"),
        pytest.param(f"x\n1\n{'1' * 200_000}x\n2\n", 3, "1" * 200_000 + "x", id="long"),
        ("i,x\n1,oops\n2,5\n3,6\n", 2, "oops"),
        ("i,x\n1,5\nno,way\n3,6\n", 3, "way"),
        ("i,x\n1,5\n2,10²\n3,6\n", 3, "10²"),
        ('i,x\n1,5.5\n2,"1,23"\n3,6.5\n', 3, "1,23"),
    ],
)
def test_a_stray_word_is_a_bad_cell_wherever_it_is(read, content, line, text):
    assert read(content).bad["x"] == (f"trace, line {line}", text)


def test_any_column_can_be_read_both_ways(read):
    content = "run,name\n1,a\nNA,b\n"
    assert read(content, Request((), ("run",))).values == {"run": ["1", ""]}
    assert read(content, Request(("name",))).bad == {"name": ("trace, line 2", "a")}


@pytest.mark.parametrize(("delimiter", "late"), [(",", "2.5"), (";", "2,5"), ("\t", "2.5")])
def test_columns_may_change_long_after_the_head(read, delimiter, late):
    rows = ["a|b", *["1|"] * 30_000, f"{late}|{late}", ""]
    table = read("\n".join(rows).replace("|", delimiter))
    assert table.values == {"a": [1] * 30_000 + [2.5], "b": [None] * 30_000 + [2.5]}


@pytest.mark.parametrize(
    ("content", "guess", "decimal", "other"),
    [
        ('i,x\n1,"1,234"\n', 1234, ",", 1.234),
        ("i;x\n1;1,234\n", 1.234, ".", 1234),
        ("i;x\n1;1.234\n", 1.234, ",", 1234),
        ("i;x\n1,5;1.234\n", 1234, ".", 1.234),
    ],
)
def test_two_readings_are_reported_with_the_flag(read, content, guess, decimal, other):
    table = read(content)
    assert table.values["x"] == [guess]
    assert f"--decimal {decimal}" in table.caveats["ambiguous-number"]
    settled = read(content, decimal=decimal)
    assert (settled.values["x"], settled.caveats) == ([other], {})


def test_one_column_of_decimal_commas(read):
    assert read("wait\n1,5\n2,25\n").values == {"wait": [1.5, 2.25]}
    assert read("1,5\n2,05\n").values == {"1": [1.5, 2.05]}
    assert "ambiguous-number" in read("1,5\n2,25\n").caveats
    assert read("1,5\n2,25\n", decimal=",").values == {"1": [1.5, 2.25]}


@both_sizes
@pytest.mark.parametrize(
    "labels", [["min", "random", "max"], ["wait", "total", "wait", "total"], ["a", "mean", "mean"]]
)
def test_names_that_only_sound_like_a_summary_are_kept(read, labels):
    table = read("name,x\n" + "".join(f"{label},1\n" for label in labels))
    assert (table.values["name"], table.caveats) == (labels, {})


def test_a_shorter_first_run_is_not_a_column_of_serial_numbers(read):
    assert read("run1,run2\n1,5\n2,6\n3,7\n,8\n").values["run2"] == [5, 6, 7, 8]


def test_a_blank_among_the_names_of_rows_marks_a_summary(read):
    table = read("name,x\na,1\nb,2\nc,4\n,7\n")
    assert (table.values["x"], list(table.caveats)) == ([1, 2, 4], ["summary-row"])


@pytest.mark.parametrize(("last", "held"), [("11.8456", "sums"), ("2.9614", "means"), ("3", None)])
def test_an_unmarked_row_of_sums_or_means_is_kept_and_reported(read, last, held):
    table = read(f"x\n1.2345\n4.5001\n2.111\n4\n{last}\n")
    assert len(table.values["x"]) == 5
    assert [held in message for message in table.caveats.values()] == [True] * bool(held)


def test_a_number_cut_short_shows_against_a_fixed_format(read):
    table = read("x\n" + "1.2500\n" * 9 + "1.2")
    assert table.values["x"] == [1.25] * 9
    assert "line 11" in table.caveats["cut-last-line"]


def test_a_number_that_may_be_cut_is_kept_and_reported(read):
    table = read("x\n" + "1.0625\n1.03125\n" * 9 + "1.")
    assert table.values["x"][-1] == 1
    assert list(table.caveats) == ["unfinished-last-line"]


@both_sizes
def test_columns_may_end_one_after_another(read):
    table = read("a,b,c\n1,2,3\n4,5\n6,7\n8\n")
    assert table.values == {"a": [1, 4, 6, 8], "b": [2, 5, 7, None], "c": [3, None, None, None]}
    assert "line 3" in table.caveats["short-rows"]


@both_sizes
@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a,b\n1,2\n3\n5,6\n", "line 3: the line has 1 field, but the header has 2"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3: the line has 3 fields"),
        ("i,x\n1,2,5\n2,3,5\n", "line 2: .* --decimal"),
        ("a,b\n1,2\nb,a\n3,4\n", "line 3: .* another order"),
        ('a,b\nx,1\n"y,2\nz,3\n', "line 3: a quote opens here"),
        ("", "empty"),
        ("# nothing\n\n", "only blank lines and comments"),
        (bytes(range(256)) * 4, "binary data"),
        (b"SQLite format 3\0", "SQLite"),
        ("a,b\n1,2\n".encode("utf-16")[:-1], "not valid utf-16"),
    ],
)
def test_faults_name_their_line_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("option", [{"encoding": "klingon"}, {"delimiter": '"'}])
def test_bad_options(read, option):
    with pytest.raises(OptionError):
        read("a\n1\n", **option)


def test_limits(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", limits.MIB)
    monkeypatch.setattr(limits, "MAX_COLUMNS", 50)
    with pytest.raises(InputError, match="line 3: the line is longer than 1 MiB"):
        read("a,b\n1,2\n3," + "4" * 5 * limits.MIB)
    with pytest.raises(InputError, match="line 3: the line has more than 50 fields"):
        read("a b\n1 2\n" + "1 " * 3 * limits.MIB)
    with pytest.raises(InputError, match="more than 50 columns"):
        read("1," * 60 + "1\n")
    with pytest.raises(InputError, match="first line is longer"):
        read("1," * 3 * limits.MIB)
