"""simout's switches, and the variables that tune its libraries but no simulator must inherit."""

import os

_TUNING = {
    # Our vectors are short and our own threads are busy, so a BLAS pool only costs time.
    "OPENBLAS_NUM_THREADS": "1",
    # Arrow's own allocator claims and clears tens of megabytes for each thread that reads Parquet.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
}
_added: set[str] = set()


def is_switched_on(variable: str) -> bool:
    return os.environ.get(variable, "") not in ("", "0")


def tune_libraries() -> None:
    """Set what the user has not. It must come before the libraries are imported."""
    _added.update(_TUNING.keys() - os.environ.keys())
    os.environ.update({name: _TUNING[name] for name in _added})


def users_environment() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if name not in _added}
