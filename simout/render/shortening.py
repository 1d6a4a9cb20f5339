"""Fit a warning into three lines, when the names, paths or commands in it are long."""

import textwrap

from simout.patterns import pattern
from simout.render.text import plain

_MOST_LINES, _WIDTH = 3, 79
_LONGEST_WORD = 60
SENTENCE_END = pattern(r"(?<=[.?]) (?=[A-Z'\d`])")
_FOLDERS = pattern(r"(?<![^\s'\"`(])[^\s'\"`(]*[/\\][^\s/\\]+(?=[/\\][^\s/\\])")
_LONG_WORD = pattern(rf"\S{{{_LONGEST_WORD + 1},}}")
# The parts of the message of a failed run.
_ERROR_OUTPUT = pattern(r'(?s)Its standard error ends: "(.+?)"\.(?= To repeat it| There |$)')
COMMAND_TO_REPEAT = pattern(r"(?s) To repeat it: `.*`")


def fits(text: str) -> bool:
    """Whether it takes at most three lines on a terminal that is 80 columns wide."""
    lines = textwrap.wrap(
        f"warning: {plain(text)}", _WIDTH, subsequent_indent="  ", break_on_hyphens=False
    )
    return len(lines) <= _MOST_LINES


def shortened(prefix: str, message: str) -> str:
    """The least useful details go first. At worst the finding is cut, and its remedy stays."""
    text = prefix + message
    for shorten in (_last_error_line, _without_command, _without_folders, _without_long_words):
        if fits(text := shorten(text)):
            return text
    if error := _ERROR_OUTPUT.search(text):
        # What a program wrote last is the likeliest cause of its failure.
        before, after = text[: error.start(1)], text[error.end(1) :]
        ends = (f"{before}...{error[1][start:]}{after}" for start in range(len(error[1])))
        if fitting := next(filter(fits, ends), None):
            return fitting
    *finding, remedy = SENTENCE_END.split(text)
    if not finding or len(remedy) > 2 * _WIDTH - _LONGEST_WORD // 2:
        finding, remedy = [text], ""
    words = " ".join(finding)[: _MOST_LINES * _WIDTH].split(" ")
    heads = (
        " ".join([*words[:count], "...", remedy]).strip() for count in range(len(words), 0, -1)
    )
    return next(filter(fits, heads), "...")


def _last_error_line(text: str) -> str:
    found = _ERROR_OUTPUT.search(text)
    return text.replace(found[1], found[1].rpartition(" | ")[2], 1) if found else text


def _without_command(text: str) -> str:
    """A command that is cut short is of no use, so it is there whole or not at all."""
    return COMMAND_TO_REPEAT.sub("", text)


def _without_folders(text: str) -> str:
    return _FOLDERS.sub("...", text)


def _without_long_words(text: str) -> str:
    half = _LONGEST_WORD // 2 - 2
    return _LONG_WORD.sub(lambda word: f"{word[0][:half]}...{word[0][-half:]}", text)
