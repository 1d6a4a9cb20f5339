"""The program that calls a Python model for simout, one run after another."""

import os
import pickle
import sys
import traceback

from simout.readers.study.layout import ERRORS, LOG
from simout.runner.simulators.returned import call_model


def main() -> None:
    """Answer the model with None or why it cannot be loaded, and each run as `call_model` does."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    _redirect(0, os.devnull)
    _redirect(1, os.devnull)
    callers_path, callers_prefixes, pickled = pickle.load(requests)
    _adopt_path(callers_path, callers_prefixes)
    try:
        model = pickle.loads(pickled)
    except Exception as error:
        answers.write(pickle.dumps(traceback.format_exception_only(error)[-1].strip()))
        return
    answers.write(pickle.dumps(None))
    while requests.peek(1):
        arguments, draft, cwd = pickle.load(requests)
        os.chdir(cwd)
        _redirect(1, draft + LOG)
        _redirect(2, draft + ERRORS)
        try:
            answer: str | OSError | None = call_model(model, arguments, draft)
        except OSError as error:
            answer = error
        _redirect(1, os.devnull)
        _redirect(2, os.devnull)
        answers.write(pickle.dumps(answer))


def _adopt_path(callers: list[str], prefixes: tuple[str, ...]) -> None:
    """On a cluster this may be another installation of Python, whose libraries must come first."""
    if prefixes == (sys.prefix, sys.base_prefix):
        sys.path[:] = callers
        return
    installed = tuple(os.path.join(prefix, "") for prefix in prefixes)
    own = [folder for folder in callers if not folder.startswith(installed)]
    sys.path[:] = dict.fromkeys([*own, *sys.path, *callers])


def _redirect(descriptor: int, path: str) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    with open(path, "a+b") as file:
        os.dup2(file.fileno(), descriptor)
