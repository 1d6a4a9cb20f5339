"""Directories, many small files, pipes and live streams."""

import io
import os
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from simout.errors import InputError
from simout.readers.base import ReadOptions, Request
from simout.readers.fast.extension import instructions
from simout.readers.opening import open_source, open_sources
from simout.readers.paths import expand, skipped
from simout.readers.text import blocks
from tests.readers import samples
from tests.readers.reading import read_path
from tests.readers.test_containers import CONTAINERS

WAIT = Request(("wait",))


def names(paths):
    return [Path(path).name for path in paths]


def test_a_directory_gives_its_data_files_in_natural_order(tmp_path):
    others = ["a.vci", "plot.py", "README.md", "sim.log", "wait.png"]
    for name in ["run10.csv", "run2.CSV", "run3.csv.gz", ".hidden.csv", *others]:
        (tmp_path / name).touch()
    (tmp_path / "older").mkdir()
    assert names(expand(str(tmp_path))) == ["run2.CSV", "run3.csv.gz", "run10.csv"]
    assert names(skipped(str(tmp_path))) == ["a.vci", "older", *others[1:]]


def test_without_evident_tables_other_files_are_data(tmp_path):
    for name in ["out.2", "out.1", "Makefile"]:
        (tmp_path / name).touch()
    assert names(expand(str(tmp_path))) == ["out.1", "out.2"]


def test_paths_that_give_nothing(tmp_path):
    assert (expand("-"), skipped("-")) == (["-"], [])
    with pytest.raises(InputError, match="no such file"):
        expand(str(tmp_path / "absent"))
    with pytest.raises(InputError, match="no data files"):
        expand(str(tmp_path))


def rows_and_caveats(paths):
    rows, caveats, sources = [], [], 0
    for source in open_sources(paths, ReadOptions()):
        sources += 1
        for chunk in source.chunks(WAIT):
            files, bad = chunk.files, chunk.bad["wait"].rows if chunk.bad else []
            for row, value in enumerate(chunk.numbers["wait"]):
                file = files.names[files.codes[row]] if files else source.name
                rows.append((file, chunk.locate(row), row in bad, repr(value)))
        caveats += source.ledger.caveats
    return rows, caveats, sources


@pytest.mark.parametrize(
    "odd",
    [
        "name,wait\na,1.5\n",
        "name,wait\na,1.5",
        "name,wait\n",
        "wait,name\n1.5,a\n",
        "name,wait\na,1.5\n\n# note\nb,2\n",
        "name,wait\na,1.5\nb,oops\nc,2\n",
        "name,wait\na,1.5\nb,2\nTotal,3.5\n",
        "name,wait\na,1.5\nb",
        'name,wait\na,"1,234"\n',
        'name,wait\n"a\nb",1\n',
    ],
)
def test_small_files_read_together_as_they_do_alone(tmp_path, odd):
    paths = [str(tmp_path / f"run{number}.csv") for number in range(14)]
    for number, path in enumerate(paths):
        Path(path).write_text(odd if number == 7 else f"name,wait\na,{number}.5\nb,2\n")
    paths.append(paths[-1])
    rows, caveats, sources = rows_and_caveats(paths)
    alone = [rows_and_caveats([path]) for path in paths]
    assert rows == [row for one in alone for row in one[0]]
    assert caveats == [caveat for one in alone for caveat in one[1]]
    assert 2 <= sources <= 4


@pytest.mark.parametrize(
    "content",
    [b"a;b\n1,5;2\n", samples.VECTORS.encode(), CONTAINERS["parquet"], CONTAINERS["xlsx"]],
    ids=["text", "vec", "parquet", "xlsx"],
)
def test_pipes_read_like_files(read, monkeypatch, content):
    expected = read(content).values
    reading, writing = os.pipe()
    os.write(writing, content)
    os.close(writing)
    assert read_path(*expand(f"/dev/fd/{reading}")).values == expected
    os.close(reading)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert read_path("-").values == expected


@pytest.mark.parametrize(
    ("first", "second", "column"),
    [
        (b"Starting up\nrun,wait\n1,1.5\n2,2", b".5\n", "wait"),
        (b"1.5\n", b"2.5\n", "1"),
        (b'{"wait": 1.5}\n{"wa', b'it": 2.5}\n', "wait"),
    ],
)
def test_a_live_stream_hands_over_what_has_come(first, second, column):
    reading, writing = os.pipe()
    # A reader that waited for more would be ended by this, and then give the wrong values.
    rescue = threading.Timer(20, os.write, (writing, b"9\n" * 3000))
    rescue.start()
    try:
        os.write(writing, first)
        source = open_source(f"/dev/fd/{reading}", ReadOptions(live=True, jobs=2))
        chunks = source.chunks(Request((column,)))
        assert next(chunks).numbers[column].tolist() == [1.5]
        os.write(writing, second)
        assert next(chunks).numbers[column].tolist() == [2.5]
        chunks.close()
        source.close()
        assert rescue.is_alive()
    finally:
        rescue.cancel()
        os.close(reading)
        os.close(writing)


def test_closing_early_ends_the_threads_and_the_reading(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_BYTES", 1000)
    (path := tmp_path / "long.csv").write_text("wait\n" + "1.5\n" * 100_000)
    told = []
    for source in open_sources([str(path)], ReadOptions(jobs=2, on_progress=told.append)):
        chunks = source.chunks(WAIT)
        next(chunks), next(chunks)
        chunks.close()
    assert not [thread for thread in threading.enumerate() if "simout-reader" in thread.name]
    assert sum(told) < path.stat().st_size / 2


def test_heavy_libraries_are_only_imported_when_needed(tmp_path):
    (tmp_path / "small").write_text("run,wait\n" + "1,1.5\n" * 100)
    (tmp_path / "large").write_text("run,wait\n" + "1,1.5\n" * 5000)
    (tmp_path / "typed").write_bytes(CONTAINERS["parquet"])
    script = """
import sys
from simout.readers.base import ReadOptions, Request
from simout.readers.opening import open_sources
for name in ("small", "large", "typed"):
    for source in open_sources([f"{sys.argv[1]}/{name}"], ReadOptions()):
        list(source.chunks(Request(("wait",), ("run",))))
    print(*(module for module in ("pyarrow", "pyarrow.compute", "pandas") if module in sys.modules))
"""
    done = subprocess.run([sys.executable, "-c", script, tmp_path], capture_output=True, check=True)
    large = "" if instructions() else "pyarrow"
    assert done.stdout.decode().splitlines() == ["", large, "pyarrow"]
