"""What a terminal can show."""

from simout.immutable import immutable


@immutable
class Screen:
    """What the output can show."""

    width: int = 80
    colour: bool = False
    unicode: bool = True
    pictures: bool = False
