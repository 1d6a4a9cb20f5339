"""The program that calls a Python model for simout, one run after another."""

import os
import pickle
import sys
import traceback

from simout.readers.study.layout import ERRORS, LOG
from simout.runner.returned import call_model


def main() -> None:
    """Answer the model with None or why it cannot be loaded, and each run as `call_model` does."""
    requests, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    _redirect(0, os.devnull)
    _redirect(1, os.devnull)
    sys.path[:], pickled = pickle.load(requests)
    try:
        model = pickle.loads(pickled)
    except Exception as error:
        answers.write(pickle.dumps(traceback.format_exception_only(error)[-1].strip()))
        return
    answers.write(pickle.dumps(None))
    while requests.peek(1):
        arguments, draft = pickle.load(requests)
        _redirect(1, draft + LOG)
        _redirect(2, draft + ERRORS)
        try:
            answer: str | OSError | None = call_model(model, arguments, draft)
        except OSError as error:
            answer = error
        _redirect(1, os.devnull)
        _redirect(2, os.devnull)
        answers.write(pickle.dumps(answer))


def _redirect(descriptor: int, path: str) -> None:
    sys.stdout.flush()
    sys.stderr.flush()
    with open(path, "a+b") as file:
        os.dup2(file.fileno(), descriptor)
