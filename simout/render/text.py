"""Keep text from users' files as text, whatever shows it."""

from simout.patterns import pattern

# Control codes, line separators, the marks that reorder what is around them, and what XML forbids.
_ACTIVE = pattern(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_MARKDOWN = pattern(r"[\\`*\[\]<>|~&$#!]|(?<![^\W_])_|_(?![^\W_])")
_AUTOMATIC_LINK = pattern(r"(@|(?<=\w):(?=//)|(?<=www)\.)")
_NUMBER = pattern(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def plain(text: str) -> str:
    """Control characters spelled out, as in `\\x1b`."""
    if text.isprintable():
        return text
    return _ACTIVE.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def markdown(text: str) -> str:
    escaped = _MARKDOWN.sub(r"\\\g<0>", plain(text))
    # A backslash does not stop a mention or a bare link; an invisible joiner does.
    return _AUTOMATIC_LINK.sub(r"\1&#8288;", escaped)


def spreadsheet(text: str) -> str:
    """A leading apostrophe stops a spreadsheet from running the cell as a formula."""
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and not _NUMBER.fullmatch(text)
    return ("'" if formula else "") + plain(text)
