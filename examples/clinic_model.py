import csv
import math
import random

import simpy

DAY, DAYS, DOCTORS = 1440, 200, 3  # time is in minutes
rng = random.Random(1)


def arrivals(env, doctors):
    while True:  # 4 an hour on average: 1 at midnight, and 7 at noon
        yield env.timeout(rng.expovariate(7 / 60))
        if rng.random() < (4 - 3 * math.cos(2 * math.pi * env.now / DAY)) / 7:
            env.process(patient(env, doctors))


def patient(env, doctors):
    arrival = env.now
    with doctors.request() as turn:
        yield turn
        patients.writerow([arrival, env.now - arrival])
        levels.writerow([env.now, doctors.count / DOCTORS])
        yield env.timeout(rng.gammavariate(4, 5))
    levels.writerow([env.now, doctors.count / DOCTORS])


with open("patients.csv", "w", newline="") as first, open("busy.csv", "w", newline="") as second:
    patients, levels = csv.writer(first), csv.writer(second)
    patients.writerow(["arrival", "wait"])
    levels.writerows([["time", "utilisation"], [0, 0]])
    env = simpy.Environment()
    env.process(arrivals(env, simpy.Resource(env, DOCTORS)))
    env.run(DAYS * DAY)
