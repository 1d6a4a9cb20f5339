"""Make the records of a call centre, for the walkthrough: python sample_data/make_calls.py"""

import heapq

import numpy as np
from make_traces import write

OPEN_MINUTES, MEAN_GAP, AGENTS = 480, 2.5, 4
MU, SIGMA = 1.6, 0.6


def switchboard(rng, days=20):
    rows = []
    for day in range(1, days + 1):
        free, clock = [0.0] * AGENTS, 0.0
        while (clock := clock + rng.exponential(MEAN_GAP)) < OPEN_MINUTES:
            start = max(clock, heapq.heappop(free))
            heapq.heappush(free, start + rng.lognormal(MU, SIGMA))
            rows.append((day, clock, start - clock))
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(("day", "arrival", "wait"), columns, strict=True))


if __name__ == "__main__":
    rng = np.random.default_rng(11)
    write("switchboard.csv", switchboard(rng), decimals=2)
    write("calls.csv", {"minutes": rng.lognormal(MU, SIGMA, 168)}, decimals=1)
