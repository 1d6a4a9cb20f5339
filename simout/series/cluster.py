"""Summarise files on an existing Dask cluster. Nothing else in simout opens a connection."""

import io
import logging
import os
import pickle
import socket
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from simout.accumulators.spool import BLOCK, Spool
from simout.errors import InputError, OptionError, SimoutError
from simout.series.feed import S
from simout.series.inputs import Input, InputFile
from simout.series.scan import Plan, Scan, scan_share

PATIENCE_SECONDS = 10


def for_cluster(given: Input) -> Input:
    """The same input, as a worker on another machine needs it."""
    if given.concat:
        raise OptionError("--scheduler shares out files as runs, so it cannot go with --concat.")
    for part in given.parts:
        if part.table is not None or not (os.path.isfile(part.name) or os.path.isdir(part.name)):
            name = "standard input" if part.name == "-" else part.name
            raise OptionError(f"--scheduler needs files on shared storage, and {name} is not one.")
    parts = tuple(replace(part, name=os.path.abspath(part.name)) for part in given.parts)
    return replace(given, parts=parts)


@contextmanager
def cluster_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many tasks it runs at once."""
    try:
        import distributed
    except ImportError:
        raise OptionError(
            "--scheduler needs Dask. Install simout's 'cluster' extra, or: pip install distributed"
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = distributed.Client(address, timeout=PATIENCE_SECONDS, set_as_default=False)
    except (TypeError, RuntimeError) as error:
        raise OptionError(
            f"Cannot connect to {address} ({error}). A tls:// address needs certificates: set "
            "Dask's distributed.comm.tls.ca-file, .client.cert and .client.key."
        ) from error
    except (OSError, ValueError) as error:
        raise OptionError(
            f"Cannot reach a Dask scheduler at {address} ({error}). "
            "Check the address, which looks like tcp://host:8786, or leave out --scheduler."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=PATIENCE_SECONDS)
        except TimeoutError:
            raise OptionError(f"The scheduler at {address} has no workers. Start some.") from None
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except ModuleNotFoundError as error:
            raise SimoutError(
                f"A worker lacks the module {error.name!r}. Install this simout on every worker."
            ) from error
        except (CancelledError, OSError, distributed.KilledWorker) as error:
            raise SimoutError(
                f"The cluster at {address} gave up the work ({error!r}). "
                "See its logs, then run the command again."
            ) from error


def scan_on_worker(given: Input, plan: Plan[S], parts: Sequence[InputFile]) -> Scan[S]:
    for part in parts:
        if not os.path.exists(part.name):
            raise InputError(
                f"The worker on {socket.gethostname()} cannot see {part.name}. "
                "Put the files on storage that every worker mounts at the same path."
            )
    scan = scan_share(given, plan, parts)
    for series in scan.series.values():
        if series.rows is not None and series.rows.n > BLOCK:
            series.rows = None
    _SizeCheck(io.BytesIO()).dump(scan)
    return scan


class _SizeCheck(pickle.Pickler):
    """Only summaries may travel, wherever in a sink a spool may be."""

    def reducer_override(self, value: object) -> Any:
        if isinstance(value, Spool) and value.n > BLOCK:
            raise OptionError(
                f"This analysis needs every value of a run, and runs of more than {BLOCK:,} values "
                "do not travel from a cluster. Run it without --scheduler."
            )
        return NotImplemented
