"""Print the coverage tables. Exits with 1 if a target is missed.

A section is a module of this package with `tables(seeds) -> Iterator[Table]`.
"""

import argparse
import sys
from importlib import import_module

SECTIONS = (
    "mean",
    "further",
    "unseen",
    "blind_spots",
    "cycles",
    "confidence",
    "methods",
    "replications",
    "stationarity",
    "sequential",
    "experiments",
    "any_statistic",
    "gates",
    "verdicts",
    "bands",
    "curves",
    "studies",
    "choices",
    "inputs",
    "resampling",
    "rare_events",
    "refusals",
)
OPTIONAL = ("peers",)


def main(arguments: list[str] | None = None) -> int:
    known = ", ".join(SECTIONS + OPTIONAL)
    parser = argparse.ArgumentParser("python -m benchmarks.coverage", description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"of {known} (default: all but peers)")
    parser.add_argument("--trials", type=int, default=1000, help="for each case (default: 1000)")
    parser.add_argument("--first-seed", type=int, default=0)
    options = parser.parse_args(arguments)
    if unknown := set(options.sections) - {*SECTIONS, *OPTIONAL}:
        parser.error(f"there is no section {min(unknown)!r}; choose from {known}")
    if options.trials < 2 or options.first_seed < 0:
        parser.error("give at least 2 trials, and a seed of 0 or more")
    seeds = range(options.first_seed, options.first_seed + options.trials)
    misses = 0
    for section in options.sections or SECTIONS:
        for table in import_module(f"{__package__}.{section}").tables(seeds):
            print(table, flush=True)
            misses += table.misses
    print(f"Rows that miss a target: {misses}", file=sys.stderr)
    return int(misses > 0)


if __name__ == "__main__":
    sys.exit(main())
