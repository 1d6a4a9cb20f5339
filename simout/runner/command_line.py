"""The words of a simulator's command: its placeholders, its shell script and the files it names."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

PLAIN_WORD = re.compile(r"[\w@%+=:,./-]+")
"""A text that a shell takes as it is."""
_PLACEHOLDER = re.compile(r"\{([^{}]+)\}")
_SHELLS = {"sh", "bash", "dash", "zsh", "ksh", "fish"}
_SCRIPT_OPTION = re.compile(r"-[a-z]*c[a-z]*")
_SEPARATORS = re.compile(r"""[\s=,:;@'"()`]+""")


def split_command(line: str) -> list[str]:
    """On Windows a backslash belongs to a path, and escapes nothing."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    if sys.platform == "win32":
        lexer.escape = ""
    return list(lexer)


def placeholders(words: Sequence[str]) -> set[str]:
    return {name for word in words for name in _PLACEHOLDER.findall(word)}


def filled(word: str, values: Mapping[str, Any]) -> str:
    """Other braces, as in awk or JSON, are the simulator's own."""
    return _PLACEHOLDER.sub(lambda found: str(values.get(found[1], found[0])), word)


def script_of(words: Sequence[str]) -> str:
    """The text after `sh -c`, if there is one."""
    shell = next((i for i, w in enumerate(words) if os.path.basename(w) in _SHELLS), len(words))
    later = range(shell + 2, len(words))
    return next((words[i] for i in later if _SCRIPT_OPTION.fullmatch(words[i - 1])), "")


def named_paths(words: Sequence[str], home: str) -> dict[str, str]:
    """For each name in the command that may be a file, its path. Programs are looked up in PATH."""
    folder, previous, paths = "", "", {}
    for word in _expanded(words):
        if previous == "cd":
            folder = os.path.join(folder, word)
        # The target of `>` is written, and so is no part of the model.
        for name in () if ">" in previous and not previous.strip("<>&|") else _names_in(word):
            relative = os.path.normpath(os.path.join(folder, name))
            path = os.path.join(home, relative)
            if not os.path.isfile(path) and (program := _program(name, os.environ.get("PATH"))):
                relative, path = name, program
            paths[relative] = path
        previous = word
    return paths


def _expanded(words: Sequence[str]) -> Iterator[str]:
    """The words, with those of a shell script in place of the script."""
    script = script_of(words)
    for word in words:
        if not script or word != script:
            yield word
            continue
        lexer = shlex.shlex(script, posix=True, punctuation_chars=True)
        lexer.whitespace_split = True
        try:
            tokens = list(lexer)
        except ValueError:
            tokens = script.split()
        yield from _expanded([os.path.expanduser(os.path.expandvars(token)) for token in tokens])


def _names_in(word: str) -> list[str]:
    """The word, and its pieces: `--config=a.ini` names a.ini."""
    return [name for name in dict.fromkeys([word, *_SEPARATORS.split(word)]) if name.strip(". ")]


@lru_cache(maxsize=4096)
def _program(name: str, search_path: str | None) -> str | None:
    if os.sep in name or not PLAIN_WORD.fullmatch(name):
        return None
    found = shutil.which(name, path=search_path)
    return found and os.path.abspath(found)


def forget_programs() -> None:
    """A program may have been installed since the last study of this process."""
    _program.cache_clear()
