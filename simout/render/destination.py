"""Write a file whole or not at all, and never over an input."""

import os
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from simout.errors import OptionError


def check_destination(path: str, inputs: Iterable[str] = ()) -> None:
    """Called before the reading, so that a long analysis is not lost to a typing error."""
    if os.path.isdir(path) or not os.path.isdir(os.path.dirname(os.path.realpath(path))):
        raise OptionError(f"Cannot write {path}. Name a file in a folder that exists.")
    if os.path.isfile(path):
        written = os.stat(path)
        for source in inputs:
            with suppress(OSError):
                if os.path.samestat(written, os.fstat(0) if source == "-" else os.stat(source)):
                    raise OptionError(f"{path} is also an input. Write to another file or folder.")


@contextmanager
def replacing(path: str) -> Iterator[BinaryIO]:
    """The file takes its name only once it is complete. A device or a pipe is written directly."""
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".simout-{os.urandom(6).hex()}.tmp")
    try:
        if path.startswith(("/dev/std", "/dev/fd/")) or (
            os.path.exists(path) and not os.path.isfile(path)
        ):
            with open(path, "ab") as device:
                yield device
            return
        with open(draft, "xb") as file:
            yield file
        if os.path.exists(target):
            os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
        os.replace(draft, target)
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = error.strerror or error
        raise OptionError(f"Cannot write {path}: {reason}. Choose another place.") from error
    finally:
        with suppress(OSError):
            os.unlink(draft)
