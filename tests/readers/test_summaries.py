"""Rows and columns that summarise the observations, and those that only seem to."""

import random

import pytest

from simout.readers.base import ReadOptions, Request
from simout.readers.opening import open_sources

pytestmark = pytest.mark.usefixtures("any_path")

RUNS = "rep,w\n1,2\n2,4\n3,9\n"


@pytest.mark.parametrize(
    ("content", "values"),
    [
        (RUNS + "Mean,5\nLower,1\nUpper,20\n", [2, 4, 9]),
        (RUNS + "Mean,5\nSD,3.6\n95% CI,8.9\n", [2, 4, 9]),
        (RUNS + "\nMean,5\nfrom,1\nto,20\nskew,3\nt value,4\n", [2, 4, 9]),
        (RUNS + "Mean,5\n95% CI,8.9\nfrom,1\n1,3\n2,5\n3,7\n", [2, 4, 9, 3, 5, 7]),
        ("g,w\na,2\nb,4\nc,9\nMean,5\nLower,1\nUpper,20\n", [2, 4, 9]),
        ("w,note\n4,\n6,\n5,\n7,\n22,Total\n", [4, 6, 5, 7]),
        ("w,note\n4,\n6,slow\n5,\n7,\n8,\n6,Mean\n1.6,SD\n", [4, 6, 5, 7, 8]),
        *(
            (f"g,w\na,4\na,6\na {word},10\nb,1\nb,3\nb {word},4\nGrand {word},14\n", [4, 6, 1, 3])
            for word in ("Total", "Average", "Count")
        ),
        ("i,g,w\n1,a,4\n2,a,6\n,a Total,10\n1,b,1\n,b Total,1\n,Grand Total,11\n", [4, 6, 1]),
    ],
)
def test_summary_rows_are_left_out(read, content, values):
    table = read(content)
    assert (table.values["w"], list(table.caveats)) == (values, ["summary-row"])


@pytest.mark.parametrize(
    "content",
    [
        "g,w\nqueue,4\nqueue Max,6\nqueue Average,5\n",
        "g,w\nmiddle,4\nlower,6\nupper,5\n",
        "w,policy\n4,fifo\n6,lifo\n5,average\n",
        "w,note\n4,\n6,\n9,max\n",
        "w\n0\n1\n1\n1\n3\n",
        "w\n4\n\n6\n\n5\n",
    ],
)
def test_observations_that_sound_like_summaries_are_kept(read, content):
    table = read(content)
    assert (len(table.values["w"]), table.caveats) == (
        len(content.split("\n")) - 2 - content.count("\n\n"),
        {},
    )


@pytest.mark.parametrize(
    "content", ["w\n4\n6\n5\n7\n\n22\n", "w\n4\n6\n5\n7\n22\n", "w\n4\n6\n\n5\n"]
)
def test_an_unlabelled_sum_or_mean_is_reported(read, content):
    assert list(read(content).caveats) == ["possible-summary"]


def test_subtotals_beyond_the_head_are_reported(read):
    rows = "".join(f"{g},1\n" * 450 + f"{g} Total,450\n" for g in "ab")
    assert "'b Total'" in read(f"g,w\n{rows}Grand Total,900\n").caveats["possible-summary"]


@pytest.mark.parametrize("statistic", [sum, lambda values: sum(values) / len(values)])
def test_a_summary_is_noticed_in_any_file_of_a_batch(tmp_path, statistic):
    rng = random.Random(1)
    paths = [tmp_path / f"{i}.csv" for i in range(9)]
    for path in paths:
        values = [round(rng.uniform(0, 50), 4) for _ in range(7)]
        values += [round(statistic(values), 4)] * (path.name == "6.csv")
        path.write_text("w\n" + "".join(f"{value}\n" for value in values))
    rows, messages = 0, []
    for source in open_sources(list(map(str, paths)), ReadOptions()):
        rows += sum(chunk.rows for chunk in source.chunks(Request(("w",))))
        messages += [caveat.message for caveat in source.ledger.caveats]
    assert rows == 64
    assert ["6.csv: the last row" in message for message in messages] == [True]


@pytest.mark.parametrize(
    ("content", "names", "caveats"),
    [
        ("rep,d1,d2\n1,5,7\n2,4,8\n", ["1", "2"], []),
        ("seed,d1,d2\n4242,5,7\n977,4,8\n", ["4242", "977"], []),
        ("Run ID,policy,seed,d1,d2\n3,a,11,5,7\n4,b,12,4,8\n", ["3", "4"], []),
        (",d1,d2\n3,5,7\n4,4,8\n", ["3", "4"], []),
        ("rep,10,20\n3,5,7\n4,4,8\n", ["3", "4"], ["header-guessed"]),
        ("rep,d1,d2,Mean,SD\n3,5,7,6,1.4\n4,4,8,6,2.8\n", ["3", "4"], ["summary-column"]),
        ("d1,d2,Total\n5,7,12\n4,8,12\n", ["2", "3"], ["summary-column"]),
        ("min,max\n5,7\n4,8\n", ["2", "3"], []),
        (
            '{"rep":3,"a":5,"b":7,"mean":6}\n{"rep":4,"a":4,"b":8,"mean":6}\n',
            ["3", "4"],
            ["summary-column"],
        ),
    ],
)
def test_keys_and_summaries_are_no_part_of_a_row_that_is_a_series(read, content, names, caveats):
    table = read(content, transpose=True)
    assert (table.outputs, list(table.caveats)) == (names, caveats)
    assert [table.values[name] for name in names] == [[5, 7], [4, 8]]
