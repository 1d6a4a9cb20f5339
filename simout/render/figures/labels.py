"""Text that fits the room that a figure has for it."""

from rich.cells import cell_len

from simout.render.text import plain


def shortened(text: str, width: int, dots: str = "\N{HORIZONTAL ELLIPSIS}") -> str:
    """Printable, in `width` cells. The middle goes, since names tend to differ at their ends."""
    text = plain(text)
    if cell_len(text) <= width:
        return text
    room = max(width - len(dots), 2)
    head, tail = text[: room // 2], text[-(room - room // 2) :]
    while cell_len(head + tail) > room:
        head, tail = (head[:-1], tail) if cell_len(head) > cell_len(tail) else (head, tail[1:])
    return head + dots + tail
