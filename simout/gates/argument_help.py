"""The help of the shared options, reworded for the docstrings of the public functions."""

from simout import options
from simout.gates.argument_names import in_arguments
from simout.options import About, declared


def _explained(name: str, about: About) -> str:
    text = in_arguments(about.help) if "--" in about.help else about.help
    placeholder = (about.metavar or "").partition("|")[0]
    words = (
        word.replace(placeholder, f"`{name}`") if word.rstrip(".,)") == placeholder else word
        for word in text.split()
    )
    several = "Give one, or a list." if about.repeatable else ""
    return " ".join(filter(None, [*words, several, about.python]))


def _explanations(group: dict[str, About]) -> dict[str, str]:
    return {name: _explained(name, about) for name, about in group.items()}


COMMON = _explanations(declared(options.NamedOptions))
REQUIREMENTS = _explanations(options.REQUIREMENTS)
INPUT = _explanations(declared(options.InputOptions))
