"""A walk-in clinic in SimPy. It prints the wait of each patient of one day, in minutes."""

import argparse
import random

import simpy

OPEN_MINUTES = 600
MINUTES_BETWEEN_ARRIVALS = 5
MINUTES_WITH_A_NURSE = 18


def clinic(seed, nurses=4):
    env, waits = simpy.Environment(), []
    staff, draws = simpy.Resource(env, nurses), random.Random(seed)

    def patient(visit):
        arrived = env.now
        with staff.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(visit)

    def door():
        # All draws are made here, so that a seed gives the same patients at any staffing.
        while env.now < OPEN_MINUTES:
            env.process(patient(draws.gammavariate(4, MINUTES_WITH_A_NURSE / 4)))
            yield env.timeout(draws.expovariate(1 / MINUTES_BETWEEN_ARRIVALS))

    env.process(door())
    env.run()
    return {"wait": waits}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--nurses", type=int, default=4)
    waits = clinic(**vars(parser.parse_args()))["wait"]
    print("wait", *(f"{wait:.3f}" for wait in waits), sep="\n")
