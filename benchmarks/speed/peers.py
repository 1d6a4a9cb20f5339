"""What one would write without simout. Each gives only the plainest figures of `wait`."""

import sys

_DUCKDB = """
import sys, duckdb
print(duckdb.sql(f"select avg(wait), stddev(wait) from '{sys.argv[1]}'").fetchall())
"""
_POLARS = """
import sys, polars as pl
scan = pl.scan_parquet if sys.argv[1].endswith("parquet") else pl.scan_csv
wait = pl.col("wait")
print(scan(sys.argv[1]).select(wait.mean(), wait.std().alias("std")).collect(engine="streaming"))
"""
_POLARS_BY_GROUP = """
import sys, polars as pl
readers = {"parquet": pl.scan_parquet, "jsonl": pl.scan_ndjson}
events = readers.get(sys.argv[1].rpartition(".")[2], pl.scan_csv)(sys.argv[1])
print(events.group_by("scenario", "rep").agg(pl.col("wait").mean()).collect(engine="streaming"))
"""
_PANDAS = """
import sys, pandas as pd
from scipy import stats
if sys.argv[1].endswith("parquet"):
    wait = pd.read_parquet(sys.argv[1], columns=["wait"]).wait
else:
    wait = pd.read_csv(sys.argv[1], usecols=["wait"]).wait
print(stats.t.interval(0.95, len(wait) - 1, wait.mean(), wait.std() / len(wait) ** 0.5))
"""
_PANDAS_BY_FILE = """
import glob, sys, pandas as pd
means = [pd.read_csv(path, comment="#").wait.mean() for path in glob.glob(sys.argv[1])]
print(pd.Series(means).agg(["mean", "std"]))
"""
_SCRIPTS = {
    "DuckDB": _DUCKDB,
    "Polars": _POLARS,
    "Polars by group": _POLARS_BY_GROUP,
    "pandas": _PANDAS,
    "pandas by file": _PANDAS_BY_FILE,
    "click": "import click",
}


def peer(name, path=""):
    return [sys.executable, "-c", _SCRIPTS[name], path]
