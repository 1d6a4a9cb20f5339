"""Write the benchmark's files: python -m benchmarks.speed.data FOLDER ROWS"""

import io
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

import simout
from simout.render.trace_files import write_csv


def trace(rows, seed=0):
    """M/M/1 at load 0.8, to six decimals: about 41 bytes a row."""
    for chunk in simout.generate(simout.Queue(0.8), rows, seed=seed):
        yield {name: v.round(6) if v.dtype.kind == "f" else v for name, v in chunk.items()}


def save(path, chunks):
    with path.open("wb") as file:
        write_csv(chunks, file)


def interleaved(rows):
    for chunk in trace(rows):
        yield {"run": chunk.pop("customer") % 1000, **chunk}


def wide(rows):
    rng = np.random.default_rng(0)
    for _ in range(rows // 1_000_000):
        yield {f"c{i}": v for i, v in enumerate(rng.exponential(size=(1000, 1000)).round(4))}


def decimal_commas(source, target):
    table = bytes.maketrans(b",.", b";,")
    with source.open("rb") as plain, target.open("wb") as file:
        while block := plain.read(1 << 24):
            file.write(block.translate(table))


def small_files(folder):
    folder.mkdir(exist_ok=True)
    for run in range(10_000):
        save(folder / f"run{run}.csv", trace(100, seed=run))


def vector_file(path, rows):
    """Two OMNeT++ vectors, in alternating blocks as the simulator writes them."""
    head = "version 3\nrun General-0-1\nattr configname General\nattr repetition 0\n\n"
    head += "vector 0 Net.queue wait:vector ETV\nvector 1 Net.queue service:vector ETV\n"
    options = csv.WriteOptions(include_header=False, delimiter="\t")
    with path.open("wb") as file:
        file.write(head.encode())
        for chunk in trace(rows // 2):
            for number, name in enumerate(["wait", "service"]):
                ids = np.full(len(chunk[name]), number)
                columns = [ids, chunk["customer"], chunk["arrival"], chunk[name]]
                csv.write_csv(pa.table(columns, names=list("ietv")), text := io.BytesIO(), options)
                file.write(text.getvalue())


def write_all(folder, rows):
    folder.mkdir(parents=True, exist_ok=True)
    save(folder / "trace.csv", trace(rows))
    save(folder / "tenth.csv", trace(rows // 10))
    save(folder / "tiny.csv", trace(100))
    save(folder / "interleaved.csv", interleaved(rows))
    save(folder / "wide.csv", wide(rows))
    parquet.write_table(pa.concat_tables(map(pa.table, trace(rows))), folder / "trace.parquet")
    decimal_commas(folder / "trace.csv", folder / "commas.csv")
    small_files(folder / "runs")
    vector_file(folder / "trace.vec", rows)
    (folder / "complete").touch()


if __name__ == "__main__":
    write_all(Path(sys.argv[1]), int(sys.argv[2]))
