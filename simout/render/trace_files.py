"""Write chunks of columns as CSV or Parquet."""

from collections.abc import Iterable, Mapping
from typing import Any, BinaryIO

import pyarrow as pa
from numpy.typing import NDArray

Columns = Mapping[str, NDArray[Any]]


def write_csv(chunks: Iterable[Columns], file: BinaryIO) -> None:
    """For numbers under plain names: nothing is quoted."""
    from pyarrow import csv

    for index, chunk in enumerate(chunks):
        if not index:
            file.write(",".join(chunk).encode() + b"\n")
        # By way of a buffer, so that a closed pipe is Python's own error and not Arrow's.
        buffer = pa.BufferOutputStream()
        csv.write_csv(pa.table(dict(chunk)), buffer, csv.WriteOptions(include_header=False))
        file.write(buffer.getvalue())
    file.flush()


def write_parquet(chunks: Iterable[Columns], file: BinaryIO) -> None:
    from pyarrow import parquet

    tables = (pa.table(dict(chunk)) for chunk in chunks)
    first = next(tables)
    with parquet.ParquetWriter(file, first.schema, use_dictionary=["run"]) as writer:
        writer.write_table(first)
        for table in tables:
            writer.write_table(table)
    file.flush()
