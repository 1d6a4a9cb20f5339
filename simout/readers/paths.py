"""Which files a path on the command line stands for."""

import os
import re
import stat
import sys
from collections.abc import Iterator

from simout.errors import InputError
from simout.patterns import pattern
from simout.readers.stream import unreadable
from simout.readers.study.layout import is_study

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
_COMPRESSION_ENDING = pattern(r"\.(?:gz|bz2|xz|zst|zstd)$", re.IGNORECASE)
_NUMBER = pattern(r"([0-9]+)")
_PARQUET_SUFFIXES = (".parquet", ".pq")
_DATASET_MARKERS = {"_SUCCESS", "_metadata", "_common_metadata"}


def expand(path: str) -> list[str]:
    """The inputs that a path stands for: itself, or a directory's data files in natural order."""
    if (matches := expand_wildcards(path)) != [path]:
        return [file for match in matches for file in expand(match)]
    if is_study(path):
        from simout.readers.study.contents import open_study

        return list(open_study(path).outputs)
    if not _is_plain_directory(path):
        return [path]
    chosen, others = sorted_out(path)
    if not chosen:
        holds = f" It holds only {', '.join(map(os.path.basename, others[:5]))}." if others else ""
        raise InputError(f"{path}: no data files in this directory.{holds} Name the files to read.")
    return chosen


def expand_wildcards(path: str) -> list[str]:
    """Do for a path what the shells of Windows leave to the program."""
    if sys.platform != "win32" or os.path.exists(path):
        return [path]
    import glob

    # In "my runs\\" the backslash escapes the closing quote, which then arrives in its place.
    path = os.path.expandvars(os.path.expanduser(path.removesuffix('"')))
    return sorted(glob.glob(path, recursive=True), key=natural_key) or [path]


def skipped(path: str) -> list[str]:
    """The visible files and folders in a directory that are not read."""
    if path == "-" or not os.path.isdir(path):
        return []
    if read := set(dataset_files(path)):
        return [file for file in _files_below(path) if file not in read]
    return sorted_out(path)[1]


def holds_files_like(folder: str, endings: set[str]) -> bool:
    """Whether a folder, or one below it, has a file with one of these endings."""
    try:
        return any(ending(file) in endings for file in _files_below(folder))
    except InputError:
        return False


def is_named_as_table(path: str) -> bool:
    name = os.path.basename(path)
    return bool(_TABLE.fullmatch(name)) and not _NOT_DATA.fullmatch(name)


def without_compression(path: str) -> str:
    return _COMPRESSION_ENDING.sub("", path)


def ending(path: str) -> str:
    """The ".csv" of run1.csv and of run1.CSV.gz."""
    return os.path.splitext(without_compression(path))[1].lower()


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
        or directory.rstrip("/\\").lower().endswith(_PARQUET_SUFFIXES)
        or (all(entry.is_dir() for entry in entries) and _has_partitions(directory))
    ):
        return []
    files = list(_files_below(directory))
    parts = set(filter(_is_parquet, files))
    # A part that a crash left empty must be opened too, so that it is reported.
    parts |= {file for file in files if parts and not ending(file) and not os.path.getsize(file)}
    return sorted(parts, key=natural_key)


def partition_values(relative_path: str) -> dict[str, str]:
    """The columns that the key=value folders above a file give it."""
    from urllib.parse import unquote

    pairs = (folder.partition("=") for folder in relative_path.split(os.sep)[:-1])
    return {
        unquote(key): "" if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value).strip()
        for key, sign, value in pairs
        if key and sign
    }


def _files_below(directory: str, above: frozenset[str] = frozenset()) -> Iterator[str]:
    """The files at any depth, but for names that start with "." or "_", as pyarrow finds them."""
    if (real := os.path.realpath(directory)) in above:
        return
    for entry in sorted(_entries(directory), key=lambda entry: entry.name):
        if entry.name.startswith("_"):
            continue
        if entry.is_dir():
            yield from _files_below(entry.path, above | {real})
        elif entry.is_file() or entry.name.lower().endswith(_PARQUET_SUFFIXES):
            yield entry.path


def _has_partitions(directory: str) -> bool:
    """Whether the first file lies in a key=value folder, at any depth."""
    first = next(_files_below(directory), None)
    return first is not None and bool(partition_values(os.path.relpath(first, directory)))


def _is_parquet(path: str) -> bool:
    """Hive gives its parts no ending, so their first bytes decide."""
    if path.lower().endswith(_PARQUET_SUFFIXES):
        return True
    try:
        with open(path, "rb") as file:
            return file.read(4) == b"PAR1"
    except OSError as error:
        raise unreadable(path, error) from error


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


def sorted_out(directory: str) -> tuple[list[str], list[str]]:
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
