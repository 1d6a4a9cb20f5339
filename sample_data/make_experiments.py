"""Make the sample experiments: python sample_data/make_experiments.py"""

import numpy as np
from make_traces import write

import simout


def antithetic():
    """exp(U) and exp(1 - U). The mean is e - 1 = 1.71828, and the correlation -0.968."""
    u = np.random.default_rng(11).random(50)
    return {"plain": np.exp(u), "mirrored": np.exp(1 - u)}


def controls():
    """sqrt(U) beside U. The mean is 2/3, beta is 0.8, and the gain 5."""
    u = np.random.default_rng(12).random(100)
    return {"root": np.sqrt(u), "u": u}


def strata():
    """Normal sales of 100 +- 10 on weekdays and 170 +- 40 at weekends: 120 on the whole."""
    rng = np.random.default_rng(13)
    sales = np.concatenate([rng.normal(100, 10, 30), rng.normal(170, 40, 30)])
    return {"day": np.repeat(["weekday", "weekend"], 30), "sales": sales}


def hypercubes():
    """Demand times a delay that is independent of it. The mean is 100 * 3 = 300."""
    factors = {"demand": "normal:100,15", "delay": "triangular:1,2,6"}
    runs = simout.plan("lhs", factors, points=10, seed=14).columns
    return runs | {"backlog": runs["demand"] * runs["delay"]}


def factorial():
    """The effects are -6 for servers, -2 for rule and +1 for servers:rule; buffer has none.

    The noise is normal: a deviation of 2 from the shared seed, and of 0.5 for each run.
    """
    factors = {"servers": [2, 3], "rule": ["fifo", "shortest"], "buffer": [10, 50]}
    runs = simout.plan("factorial", factors, replications=5, crn=True, seed=15).columns
    servers = np.where(runs["servers"] == 3, 1, -1)
    rule = np.where(runs["rule"] == "shortest", 1, -1)
    shared = np.array([np.random.default_rng(seed).normal(0, 2) for seed in runs["seed"]])
    own = np.random.default_rng(15).normal(0, 0.5, len(shared))
    return runs | {"wait": 12 - 3 * servers - rule + servers * rule / 2 + shared + own}


def shifted():
    """Draws from N(4, 1). Their likelihood ratio for N(0, 1) is exp(8 - 4x)."""
    return {"x": np.random.default_rng(16).normal(4, 1, 1000)}


if __name__ == "__main__":
    write("antithetic.csv", antithetic(), decimals=5)
    write("controls.csv", controls(), decimals=5)
    write("strata.csv", strata(), decimals=1)
    write("lhs.csv", hypercubes())
    write("factorial.csv", factorial(), decimals=2)
    write("shifted.csv", shifted())
