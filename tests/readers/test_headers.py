"""Names that look like data, titles that look like names, and lines that are split wrongly."""

import pytest

from simout.errors import InputError
from simout.readers.base import ReadOptions
from simout.readers.opening import LastHeader, open_sources
from tests.readers.reading import drain

pytestmark = pytest.mark.usefixtures("any_path")


@pytest.mark.parametrize(
    "content",
    [
        "10,20,50\n4.27,5.69,5.53\n3.91,6.02,5.11\n",
        "0.5,0.7,0.9\n1.031250,2.250000,8.125000\n0.931250,2.450000,9.125000\n",
        "10 20\n101 99\n98 102\n100 97\n103 100\n99 101\n",
        "0,1\n4.27,5.69\n3.91,6.02\n",
        "0\n0.0\n1.5\n2.25\n",
    ],
)
def test_a_first_row_unlike_the_rest_is_kept_and_reported(read, content):
    table = read(content)
    assert len(table.values["1"]) == content.count("\n")
    assert "--header" in table.caveats["possible-header"]
    assert read(content, header=True).caveats == read(content, header=False).caveats == {}


@pytest.mark.parametrize("header", ["0,1,2", "1,2,3"])
def test_counting_columns_are_a_header(read, header):
    content = f"{header}\n101,99,100\n98,102,97\n"
    table = read(content)
    assert (list(table.columns), list(table.caveats)) == (header.split(","), ["header-guessed"])
    assert len(read(content, transpose=True).outputs) == 2


@pytest.mark.parametrize(
    "content",
    [
        "0\n1.5\n2.25\n",
        "0\n1.5\n0\n2.25\n",
        "0 0\n1.25 0.52\n0.75 2.25\n",
        "0 1\n0.1 0.995\n0.2 0.981\n",
        "0,5,20\n1.25,4.52,19.5\n0.75,4.25,18.5\n",
        "1,2,3\n4,5,6\n7,8,9\n",
        "0,1,2\n1,1,3\n2,0,2\n",
        "0,1,2\n3,1,0\n0,1,2\n2,1,0\n",
        "1.5,2.5\n1.25,2.75\n1.12,2.33\n",
    ],
)
def test_an_ordinary_first_row_is_data(read, content):
    table = read(content)
    assert (len(table.values["1"]), table.caveats) == (content.count("\n"), {})


def test_a_row_that_equals_a_header_of_numbers_is_data(read):
    assert read("0,1,2\n3,1,1\n0,2,2\n0,1,2\n2,1,0\n", header=True).values["0"] == [3, 0, 0, 2]


@pytest.mark.parametrize(
    "title", ["# run 1", "Replication 1", "# Simulation run 3", "% seed 12", "Seed: 7"]
)
@pytest.mark.parametrize("rows", ["1.5\n2\n", "1.5 7\n2 8\n", "1.5,7\n2,8\n"])
def test_a_word_and_a_number_are_a_title(read, title, rows):
    table = read(f"{title}\n{rows}")
    assert (table.values["1"], table.caveats) == ([1.5, 2], {})


def test_a_title_can_be_declared_the_header(read):
    assert read("Server 1\n1.5\n2\n", header=True).values == {"Server 1": [1.5, 2]}


def test_settings_above_two_columns_are_skipped(read):
    table = read("lambda 0.5\nmu 1.0\n1.5 2.5\n2.5 3.5\n1.1 2.2\n")
    assert (table.values, table.caveats) == ({"1": [1.5, 2.5, 1.1], "2": [2.5, 3.5, 2.2]}, {})


def test_a_file_without_a_header_continues_one_with(tmp_path):
    parts = {"xaa": "g,w\na,1.5\n", "xab": "a,2.5\n", "xac": "b,3.5\n", "other": "1.5,2.5\n"}
    for name, content in parts.items():
        (tmp_path / name).write_text(content)
    paths = [str(tmp_path / name) for name in parts]
    tables = list(map(drain, open_sources(paths, ReadOptions())))
    assert [table.values.get("w") for table in tables] == [[1.5], [2.5], [3.5], None]
    assert list(tables[1].caveats) == ["borrowed-header"]
    shared = LastHeader()
    apart = [drain(s) for path in paths for s in open_sources([path], ReadOptions(), shared)]
    assert [table.values for table in apart] == [table.values for table in tables]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# a b\n1.5 20\n2.5 30\n# b a\n40 3.5\n50 4.5\n", "line 4: .* another order"),
        ("#a,b\n1.5,20\n2.5,30\n#b,a\n40,3.5\n", "line 4: .* another order"),
        ("a  b  c\n1  2  3\n1  2  3\n   2  3\n", "line 4: a cell is blank"),
        ("  a    b    c\n1.5   20    3\n2.5  200    3\n1.5         3\n", "line 4: a cell is blank"),
        ('@ title "t"\n0 1.5\n1 2.5\n&\n0 3.5\n1 4.5\n&\n', "line 4: .* several tables"),
        ("Run 1\na,b\n1.5,20\n2.5,30\nRun 2\na,b\n3.5,20\n", "line 5: .* several tables"),
        ("Run 1\na b\n1.5 20\n2.5 30\nRun 2\na b\n3.5 20\n", "line 5: .* several tables"),
        ("Run 1\n1.5\n2.5\nRun 2\n3.5\n", "line 4: .* several tables"),
    ],
)
def test_what_would_mix_columns_or_tables_is_refused(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_commented_titles_join_the_tables(read):
    assert read("Run 1\na,b\n1.5,20\n# Run 2\na,b\n3.5,20\n").values["a"] == [1.5, 3.5]


def test_aligned_columns_may_end_from_the_right(read):
    assert read("a  b  c\n1  2  3\n1  2  3\n1  2\n").values["c"] == [3, 3, None]


def test_ditto_marks_are_reported(read):
    table = read('id,note,w\n1,x,1\n2,",3\n3,y,4\n4,",5\n5,w,1\n')
    assert "line 3" in table.caveats["rows-in-quotes"]
    assert read('id,note,w\n1,"x, y\nz, or w",1\n2,y,3\n').caveats == {}


def test_a_comment_may_follow_a_line_of_numbers(read):
    assert read("x\n1.5 # first\n2.5\n").values == {"x": [1.5, 2.5]}
    assert read("x,g\n1.5,lane 5 # north\n").values["g"] == ["lane 5 # north"]


def test_a_bad_first_value_does_not_make_its_row_the_header(read):
    table = read("day,sales\nweekday,#DIV/0!\nweekday,69.2\nweekend,70.5\n")
    assert table.bad == {"sales": ("trace, line 2", "#DIV/0!")}


def test_a_name_that_is_also_a_unit_may_have_units_beneath_it(read):
    table = read("day,sales\n,-\nweekday,69.2\nweekend,70.5\n")
    assert (table.values["sales"], table.caveats) == ([69.2, 70.5], {})


def test_a_failed_first_row_of_a_headerless_file_is_no_header(cli, tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text(
        "fifo,timeout\n" + "".join(f"{p},{i}.5\n" for i in range(9) for p in ("fifo", "lifo"))
    )
    done = cli("ci", path, "--below", 99)
    assert (done.code, "line 1" in done.err, "'timeout' is not a number" in done.err) == (
        2,
        True,
        True,
    )


def test_a_crash_above_the_table_holds_a_gate(cli, tmp_path):
    path = tmp_path / "runs.csv"
    rows = "policy,wait\n" + "".join(f"fifo,{i * 7 % 10}.5\n" for i in range(9))
    path.write_text("Segmentation fault (core dumped)\n" + rows)
    assert [cli("ci", path, "--below", 99, *more).code for more in ([], ["--skip", 1])] == [3, 0]
