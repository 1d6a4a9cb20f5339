"""The options that say what to read, which all analyses share."""

from simout.cli.helptext import Option
from simout.cli.options import shared
from simout.options import InputOptions, declared


def input_options() -> list[Option]:
    return shared(*declared(InputOptions))
