"""Remake docs/images/terminal.png from what simout prints on a terminal.

    python benchmarks/readme_picture.py

It needs matplotlib, for Pillow and the DejaVu fonts that come with it.
"""

import os
import pty
import shlex
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import matplotlib
from PIL import Image, ImageDraw, ImageFont
from rich.console import Console
from rich.text import Text

PICTURE = Path(__file__).parent.parent / "docs" / "images" / "terminal.png"
COMMANDS = (
    "simout generate queue --backlog 40 --replications 100 -n 1500 -o runs.csv",
    "simout warmup runs.csv --run run -c wait",
)
COLUMNS = 80
FONT_SIZE, CELL_WIDTH, CELL_HEIGHT, MARGIN = 25, 15, 29, 28
BACKGROUND, INK = "#171b21", "#d9dfe5"
ANSI_COLOURS = {2: "#7ed491", 3: "#ecbb4c", 5: "#f28fd0", 6: "#5cc8ee", 8: "#8d99a5"}
BRAILLE = range(0x2800, 0x2900)


def on_terminal(command: str, folder: str) -> str:
    """What a colour terminal is left with: the results, then the messages, and no progress bar."""
    ours, theirs = pty.openpty()
    environment = {"COLUMNS": str(COLUMNS), "TERM": "xterm", "PYTHONUTF8": "1", "NO_COLOR": ""}
    process = subprocess.Popen(
        [sys.executable, "-m", *shlex.split(command)],
        cwd=folder,
        env=os.environ | environment,
        stdout=theirs,
        stderr=subprocess.PIPE,
    )
    os.close(theirs)
    output = b""
    with suppress(OSError):  # Linux's way to say that the other end has closed
        while chunk := os.read(ours, 65_536):
            output += chunk
    os.close(ours)
    messages = process.communicate()[1].decode()
    if process.returncode:
        sys.exit(messages)
    return output.decode().replace("\r\n", "\n") + messages


def font(name: str) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), FONT_SIZE)


def draw_braille(pen: ImageDraw.ImageDraw, x: int, y: int, code: int, colour: str) -> None:
    """The font has none. The first six bits run down two columns; the last two are below."""
    for bit in range(8):
        if code >> bit & 1:
            column, row = divmod(bit, 3) if bit < 6 else (bit - 6, 3)
            centre = x + (column + 0.5) * CELL_WIDTH / 2, y + (row + 0.5) * CELL_HEIGHT / 4
            pen.circle(centre, 2.6, colour)


def painted(session: str) -> Image.Image:
    lines, console = Text.from_ansi(session).split(), Console()
    fonts = {False: font("DejaVuSansMono.ttf"), True: font("DejaVuSansMono-Bold.ttf")}
    size = COLUMNS * CELL_WIDTH + 2 * MARGIN, len(lines) * CELL_HEIGHT + 2 * MARGIN
    image = Image.new("RGB", size, BACKGROUND)
    pen = ImageDraw.Draw(image)
    for row, line in enumerate(lines):
        for column, character in enumerate(line.plain):
            style = line.get_style_at_offset(console, column)
            colour = ANSI_COLOURS.get(style.color.number or 0, INK) if style.color else INK
            x, y = MARGIN + column * CELL_WIDTH, MARGIN + row * CELL_HEIGHT
            if ord(character) in BRAILLE:
                draw_braille(pen, x, y, ord(character), colour)
            else:
                pen.text((x, y), character, colour, fonts[bool(style.bold)])
    return image


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        outputs = [on_terminal(command, folder) for command in COMMANDS]
    session = "".join(
        f"\x1b[32m$\x1b[0m \x1b[1m{command}\x1b[0m\n{output}" + "\n" * bool(output)
        for command, output in zip(COMMANDS, outputs, strict=True)
    )
    painted(session.rstrip()).quantize(128).save(PICTURE, optimize=True)


if __name__ == "__main__":
    main()
