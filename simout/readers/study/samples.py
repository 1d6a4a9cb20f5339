"""In a study with `--resample`, which runs take the data as they are, and which take a sample.

The pattern does not depend on the number of runs, so a study can be stopped and extended.
"""

FOLDER = "samples"
"""In the study's folder: the bootstrap samples that a command was given as files."""
CYCLE, RUNS_OF_A_SAMPLE = 4, 5


def sample_of(replication: int) -> int:
    """The number of its bootstrap sample, from 1. It is 0 for every fourth run, from the first."""
    cycles, place = divmod(replication - 1, CYCLE)
    return 1 + (cycles * (CYCLE - 1) + place - 1) // RUNS_OF_A_SAMPLE if place else 0
