"""Write the benchmark's files: python -m benchmarks.speed.data FOLDER ROWS NAME..."""

import gzip
import io
import json
import shutil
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


def consecutive(rows):
    for chunk in trace(rows):
        yield {"run": (chunk.pop("customer") - 1) // (rows // 1000), **chunk}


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


def files_with_preambles(folder):
    """Each begins differently, so each is examined by itself."""
    folder.mkdir(exist_ok=True)
    for run in range(400):
        with (folder / f"run{run}.csv").open("wb") as file:
            file.write(f"# seed {run}\n".encode())
            write_csv(trace(100, seed=run), file)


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


def event_runs(rows):
    """A simulator's log of 4 scenarios times 25 runs: 11 columns, floats at full precision."""
    rng = np.random.default_rng(0)
    for number, scenario in enumerate(["baseline", "priority", "fast_lane", "extra_staff"]):
        for rep in range(1, 26):
            queue = simout.Queue(0.8 - 0.05 * number)
            chunks = simout.generate(queue, rows // 100, seed=25 * number + rep)
            run = pa.concat_tables(map(pa.table, chunks))
            arrival, wait, service = (run[c].to_numpy() for c in ("arrival", "wait", "service"))
            count, departure = len(wait), arrival + wait + service
            yield pa.table(
                {
                    "scenario": pa.repeat(scenario, count),
                    "rep": np.full(count, rep),
                    "customer": run["customer"],
                    "kind": rng.choice(["walk_in", "booked", "urgent"], count),
                    "server": rng.integers(1, 9, count),
                    "arrival": arrival,
                    "start": arrival + wait,
                    "departure": departure,
                    "wait": wait,
                    "service": service,
                    "queue": np.arange(count) - np.searchsorted(departure, arrival),
                }
            )


def events_csv(path, rows, quote=""):
    """With quotes around the names and the text, it is as R writes it."""
    options = csv.WriteOptions(include_header=False, quoting_style="needed" if quote else "none")
    with path.open("wb") as file:
        for index, run in enumerate(event_runs(rows)):
            if not index:
                file.write(",".join(quote + n + quote for n in run.column_names).encode() + b"\n")
            csv.write_csv(run, text := io.BytesIO(), options)
            file.write(text.getvalue())


def events_json(path, rows):
    with path.open("w") as file:
        for run in event_runs(rows):
            file.writelines(json.dumps(record) + "\n" for record in run.to_pylist())


def hypercube(runs=10_000, factors=20):
    """Sobol's g-function, in which every factor interacts with every other, and some noise."""
    rng, constants = np.random.default_rng(0), np.arange(factors) / 2
    levels = rng.random((runs, factors))
    output = np.prod((np.abs(4 * levels - 2) + constants) / (1 + constants), axis=1)
    table = {f"x{index}": column for index, column in enumerate(levels.T)}
    yield table | {"y": output + rng.normal(0, 0.05, runs)}


def compressed(source, target):
    with source.open("rb") as plain, gzip.open(target, "wb", compresslevel=6) as file:
        shutil.copyfileobj(plain, file)


def made(folder, rows, name):
    """The path of a file. If it is one of the benchmark's and not there, it is written first."""

    def other(name):
        return made(folder, rows, name)

    def as_parquet(path, tables):
        parquet.write_table(pa.concat_tables(tables), path)

    writers = {
        "trace.csv": lambda path: save(path, trace(rows)),
        "tenth.csv": lambda path: save(path, trace(rows // 10)),
        "tiny.csv": lambda path: save(path, trace(100)),
        "interleaved.csv": lambda path: save(path, interleaved(rows)),
        "consecutive.csv": lambda path: save(path, consecutive(rows)),
        "hypercube.csv": lambda path: save(path, hypercube()),
        "wide.csv": lambda path: save(path, wide(rows)),
        "trace.parquet": lambda path: as_parquet(path, map(pa.table, trace(rows))),
        "commas.csv": lambda path: decimal_commas(other("trace.csv"), path),
        "runs": small_files,
        "preambles": files_with_preambles,
        "trace.vec": lambda path: vector_file(path, rows),
        "events.csv": lambda path: events_csv(path, rows // 4),
        "quoted.csv": lambda path: events_csv(path, rows // 4, '"'),
        "events.csv.gz": lambda path: compressed(other("events.csv"), path),
        "events.jsonl": lambda path: events_json(path, rows // 10),
        "events.parquet": lambda path: as_parquet(path, event_runs(rows // 4)),
    }
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / name
    if name in writers and not path.exists():
        writers[name](partial := folder / f"{name}.partial")
        partial.rename(path)
    return path


if __name__ == "__main__":
    for wanted in sys.argv[3:]:
        made(Path(sys.argv[1]), int(sys.argv[2]), wanted)
