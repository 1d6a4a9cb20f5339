"""Which files a path on the command line stands for."""

import os
import re
import stat
from urllib.parse import unquote

from simout.errors import InputError
from simout.readers.patterns import pattern
from simout.readers.stream import unreadable

_COMPRESSED = r"(?:\.(?:gz|bz2|xz|zst|zstd))?"
_TABLE = pattern(
    r".*\.(?:csv|tsv|tab|psv|dat|data|parquet|pq|arrows?|feather|ipc|jsonl|ndjson|xlsx|vec|sca|xvg)"
    + _COMPRESSED,
    re.IGNORECASE | re.DOTALL,
)
_NOT_DATA = pattern(
    r"(?:readme|licen[cs]e|copying|changelog|notes|makefile|dockerfile|requirements)(?:\..*)?"
    r"|~\$.*|.*~|_success|_(?:common_)?metadata|thumbs\.db"
    r"|.*\.(?:vci|sci|elog|anf|ned|msg|ini|cfg|conf|toml|ya?ml|md|rst|tex|html?|pdf|docx?|pptx?"
    r"|py[ci]?|ipynb|r|rmd|qmd|jl|m|sh|bat|ps1|mk|c|cc|cpp|h|java|js|stan|nlogox?|gp|plt|lmp|in"
    r"|png|jpe?g|gif|svg|eps|bmp|tiff?|webp|mp4|zip|tar|tgz|7z|exe|so|dll|o|jar"
    r"|bak|tmp|swp|lock|crc|md5|sha256|pcap|pkl|np[yz]|err)" + _COMPRESSED,
    re.IGNORECASE | re.DOTALL,
)
_NUMBER = pattern(r"([0-9]+)")
_PARQUET_SUFFIXES = (".parquet", ".pq")
_DATASET_MARKERS = {"_SUCCESS", "_metadata", "_common_metadata"}


def expand(path: str) -> list[str]:
    """The inputs that a path stands for: itself, or a directory's data files in natural order."""
    if not _is_plain_directory(path):
        return [path]
    chosen, others = _sort_out(path)
    if not chosen:
        holds = f" It holds only {', '.join(map(os.path.basename, others[:5]))}." if others else ""
        raise InputError(f"{path}: no data files in this directory.{holds} Name the files to read.")
    return chosen


def skipped(path: str) -> list[str]:
    """The visible files in a directory that `expand` passes over."""
    if not _is_plain_directory(path):
        return []
    return [other for other in _sort_out(path)[1] if not os.path.isdir(other)]


def natural_key(name: str) -> tuple[list[str | int], str]:
    """Sorts run2 before run10."""
    parts: list[str | int] = list(_NUMBER.split(name.casefold()))
    parts[1::2] = map(int, parts[1::2])
    return parts, name


def dataset_files(directory: str) -> list[str]:
    """The files of a directory that is one Parquet table, or none if it is not."""
    entries = _entries(directory)
    names = [entry.name for entry in entries]
    if not (
        any("=" in entry.name and entry.is_dir() for entry in entries)
        or _DATASET_MARKERS.intersection(names)
        or directory.rstrip("/").lower().endswith(_PARQUET_SUFFIXES)
    ):
        return []
    return sorted(_parquet_files(directory), key=natural_key)


def partition_values(relative_path: str) -> dict[str, str]:
    """The columns that the key=value folders above a file give it."""
    pairs = (folder.partition("=") for folder in relative_path.split(os.sep)[:-1])
    return {
        unquote(key): "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value).strip()
        for key, _, value in pairs
        if key
    }


def _parquet_files(directory: str) -> list[str]:
    found = []
    for entry in _entries(directory):
        if entry.is_dir():
            found += _parquet_files(entry.path) if "=" in entry.name else []
        elif entry.name.lower().endswith(_PARQUET_SUFFIXES) and not entry.name.startswith("_"):
            found.append(entry.path)
    return found


def _is_plain_directory(path: str) -> bool:
    if path == "-":
        return False
    try:
        return stat.S_ISDIR(os.stat(path).st_mode) and not dataset_files(path)
    except OSError as error:
        raise unreadable(path, error) from error


def _entries(directory: str) -> list[os.DirEntry[str]]:
    try:
        with os.scandir(directory) as entries:
            return [entry for entry in entries if not entry.name.startswith(".")]
    except OSError as error:
        raise unreadable(directory, error) from error


def _sort_out(directory: str) -> tuple[list[str], list[str]]:
    """The data files, and the rest. Beside evident tables, a log or a text file is not data."""
    entries = sorted(_entries(directory), key=lambda entry: natural_key(entry.name))
    files = [
        entry for entry in entries if not entry.is_dir() and not _NOT_DATA.fullmatch(entry.name)
    ]
    tables = [entry for entry in files if _TABLE.fullmatch(entry.name)]
    if 0 < len(tables) < len(files):
        # A study may be mostly run1.txt, run2.txt, ... beside one summary.csv.
        stems = {os.path.splitext(entry.name)[0] for entry in tables}
        tables += [
            entry
            for entry in files
            if entry.name.lower().endswith(".txt")
            and _NUMBER.search(entry.name)
            and os.path.splitext(entry.name)[0] not in stems
        ]
    chosen = {entry.name for entry in tables or files}
    return (
        [entry.path for entry in entries if entry.name in chosen],
        [entry.path for entry in entries if entry.name not in chosen],
    )
