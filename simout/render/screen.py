"""What a terminal can show."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Screen:
    """What the output can show."""

    width: int = 80
    colour: bool = False
    unicode: bool = True
    pictures: bool = False
