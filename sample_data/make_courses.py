"""Make the samples for curves: python sample_data/make_courses.py"""

import heapq
from itertools import product

import numpy as np
from make_traces import write

DAY = 1440


def epidemic(rng, contacts, people=500):
    """The number infected on each day of a chain-binomial epidemic, until it has died out."""
    susceptible, infected = people - 10, 10
    while infected:
        yield infected
        new = rng.binomial(susceptible, 1 - np.exp(-contacts * infected / people))
        susceptible, infected = susceptible - new, infected + new - rng.binomial(infected, 0.2)
    yield 0


def epidemics():
    rows = [
        (policy, run, day, infected)
        for policy, contacts in (("open", 0.5), ("distancing", 0.35))
        for run in range(1, 41)
        for day, infected in enumerate(epidemic(np.random.default_rng([7, run]), contacts))
    ]
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(("policy", "run", "day", "infected"), columns, strict=True))


def clinic(days=60, doctors=3):
    """Patients come at 4 an hour on average, most at noon, and need 20 minutes on average."""
    rng = np.random.default_rng(8)
    times = np.sort(rng.uniform(0, days * DAY, rng.poisson(7 * 24 * days)))
    arrivals = times[rng.random(len(times)) < (4 - 3 * np.cos(2 * np.pi * times / DAY)) / 7]
    services = rng.gamma(4, 5, len(arrivals))
    free, waits = [0.0] * doctors, []
    for arrival, service in zip(arrivals, services, strict=True):
        start = max(arrival, heapq.heappop(free))
        heapq.heappush(free, start + service)
        waits.append(start - arrival)
    return {"arrival": arrivals, "wait": np.array(waits), "service": services}


def sweep(customers=3000, warmup=1000):
    """One row for each run of an M/M/c queue with mean service 1, on common seeds."""
    rows = []
    for servers, tenths, run in product((1, 2, 4), range(3, 10), range(1, 21)):
        gaps, services = np.random.default_rng([9, run]).exponential(size=(2, customers))
        free, waits = [0.0] * servers, []
        arrivals = np.cumsum(gaps) / (servers * tenths / 10)
        for arrival, service in zip(arrivals, services, strict=True):
            start = max(arrival, heapq.heappop(free))
            heapq.heappush(free, start + service)
            waits.append(start - arrival)
        kept = np.array(waits[warmup:])
        rows.append((servers, tenths / 10, run, kept.mean(), np.mean(kept <= 1)))
    columns = map(np.array, zip(*rows, strict=True))
    return dict(zip(("servers", "load", "seed", "wait", "on_time"), columns, strict=True))


if __name__ == "__main__":
    write("epidemic.csv", epidemics())
    write("clinic.csv", clinic(), decimals=1)
    write("sweep.csv", sweep(), decimals=4)
