"""The help of the shared options, reworded for the docstrings of the public functions."""

from simout.gates.argument_names import in_arguments
from simout.options import (
    About,
    GeneralRequirements,
    InputOptions,
    IntervalRequirements,
    NamedOptions,
    declared,
)


def _explained(name: str, about: About) -> str:
    text = in_arguments(about.help) if "--" in about.help else about.help
    placeholder = (about.metavar or "").partition("|")[0]
    words = (
        word.replace(placeholder, f"`{name}`") if word.rstrip(".,)") == placeholder else word
        for word in text.split()
    )
    several = "Give one, or a list." if about.repeatable else ""
    return " ".join(filter(None, [*words, several, about.python]))


def _explanations(*groups: type) -> dict[str, str]:
    return {name: _explained(name, about) for name, about in declared(*groups).items()}


COMMON = _explanations(NamedOptions)
REQUIREMENTS = _explanations(IntervalRequirements, GeneralRequirements)
INPUT = _explanations(InputOptions)
