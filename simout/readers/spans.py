"""Cut columns of unequal length into chunks."""

from collections.abc import Iterable, Iterator


def spans(lengths: Iterable[int], step: int) -> Iterator[tuple[int, int]]:
    """Ranges of at most `step` rows, within none of which a series ends."""
    done = 0
    for length in sorted(set(lengths)):
        for start in range(done, length, step):
            yield start, min(start + step, length)
        done = length
