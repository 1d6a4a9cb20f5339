"""Processes whose steady-state mean is known."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy import special
from scipy.signal import lfilter

from simout.arrays import Floats
from simout.models.ar1 import AR1
from simout.models.queue import Queue
from simout.models.service import Service
from simout.models.streams import stream

Draw = Callable[[int, int], Floats]
"""From a run length and a seed to a series."""


@dataclass(frozen=True)
class Process:
    name: str
    draw: Draw
    mean: float = math.nan
    variance: float = math.nan
    """The limit of n times the variance of the mean of n values, where a formula gives it."""


def column(model: Queue | AR1, n: int, seed: int) -> Floats:
    return np.concatenate(list(pieces(model, n, seed)))


def pieces(model: Queue | AR1, n: int, seed: int, size: int = 8192) -> Iterator[Floats]:
    """The waits of a queue or the values of an AR(1), in chunks that fit the processor's cache."""
    name = "wait" if isinstance(model, Queue) else "value"
    return (chunk[name] for chunk in model.chunks(n, seed, size=size))


def noise(seed: int) -> np.random.Generator:
    """A stream that none of the models uses."""
    return stream(seed, 0, 99)


def waits(name: str, queue: Queue, service_moments: tuple[float, ...] = ()) -> Process:
    """The moments, E[S] to E[S^4], give the variance for one server."""
    variance = _wait_variance(queue.arrival_rate, service_moments) if service_moments else math.nan
    mean = queue.mean_wait or math.nan
    return Process(name, partial(column, queue), mean, variance)


def _wait_variance(rate: float, service_moments: tuple[float, ...]) -> float:
    # Takacs's recursion gives the moments of the wait W. Poisson's equation for Lindley's chain
    # is solved by g(w) = (w^2 + 2w/rate) / (2 slack), and the variance is 2 cov(g, W) - var(W).
    s, slack = service_moments, 1 / rate - service_moments[0]
    w = [1.0]
    for k in (1, 2, 3):
        w.append(sum(math.comb(k, i) * s[i] / (i + 1) * w[k - i] for i in range(1, k + 1)) / slack)
    spread = w[2] - w[1] ** 2
    return (w[3] - w[1] * w[2] + 2 * spread / rate) / slack - spread


def mm1(load: float, backlog: int = 0) -> Process:
    name = f"M/M/1 at {load}" + (f", {backlog} waiting" if backlog else "")
    return waits(name, Queue(load, backlog=backlog), (1, 2, 6, 24) if load < 1 else ())


def mh2(load: float, cv: float) -> Process:
    p = (1 + math.sqrt((cv**2 - 1) / (cv**2 + 1))) / 2
    moments = [math.factorial(k) * sum(q / (2 * q) ** k for q in (p, 1 - p)) for k in (1, 2, 3, 4)]
    queue = Queue(load, Service("hyperexponential", cv=cv))
    return waits(f"M/H2/1 at {load}, cv {cv:.2g}", queue, tuple(moments))


def ar1(phi: float, start: float | None = None) -> Process:
    """With variance 1 and mean 0."""
    model = AR1(phi, sigma=math.sqrt(1 - phi * phi), start=start)
    name = f"AR(1) at {phi}" + (f", from {start:g} sd" if start else "")
    variance = (1 + phi) / (1 - phi)
    return Process(name, partial(column, model), 0.0, variance)


def under_noise(phi: float, sd: float) -> Process:
    slow = ar1(phi)
    return Process(
        f"AR(1) at {phi}, sd {sd}, under white noise",
        lambda n, seed: sd * slow.draw(n, seed) + noise(seed).standard_normal(n),
        0.0,
        1 + sd * sd * slow.variance,
    )


def lognormal(name: str, phi: float, sigma: float) -> Process:
    logs, lags = ar1(phi), np.arange(1, 10_000)
    covariances = math.expm1(sigma**2) + 2 * np.expm1(sigma**2 * phi**lags).sum()
    mean = math.exp(sigma**2 / 2)
    return Process(
        name, lambda n, seed: np.exp(sigma * logs.draw(n, seed)), mean, mean**2 * covariances
    )


def mirrored(name: str, base: Process) -> Process:
    return Process(name, lambda n, seed: -base.draw(n, seed), -base.mean, base.variance)


def plus(name: str, base: Process, signal: Callable[[Floats], Floats]) -> Process:
    """Adds a function of the index that averages 0 in the long run, or that is a drift."""
    return replace(
        base, name=name, draw=lambda n, seed: base.draw(n, seed) + signal(np.arange(1.0, n + 1))
    )


def on_off(up: float, down: float) -> Process:
    """A two-state Markov chain that starts at 0, and leaves 0 and 1 with these probabilities."""

    def draw(n: int, seed: int) -> Floats:
        stays = noise(seed).geometric([up, down], (int(2 * n * up) + 100, 2)).ravel()
        return np.repeat(np.arange(len(stays)) % 2.0, stays)[:n]

    variance = up * down * (2 - up - down) / (up + down) ** 3
    return Process(f"0/1 chain, rates {up} and {down}", draw, up / (up + down), variance)


def arma(name: str, ar: list[float], ma: list[float]) -> Process:
    poles, zeros = np.r_[1, -np.array(ar)], np.r_[1, ma]
    return Process(
        name,
        lambda n, seed: lfilter(zeros, poles, noise(seed).standard_normal(n)),
        0.0,
        (zeros.sum() / poles.sum()) ** 2,
    )


def fractional(d: float) -> Process:
    """Fractionally integrated noise with variance 1, drawn exactly by circulant embedding."""

    def draw(n: int, seed: int) -> Floats:
        lags = np.arange(1, n + 1)
        acf = np.r_[1, np.cumprod((lags - 1 + d) / (lags - d))]
        spectrum = np.fft.rfft(np.r_[acf, acf[-2:0:-1]]).real
        return np.fft.irfft(np.sqrt(spectrum) * np.fft.rfft(noise(seed).standard_normal(2 * n)))[:n]

    return Process(f"fractional noise, d = {d}", draw, 0.0)


def independent(name: str, invert: Callable[[Floats], Floats], mean: float, var: float) -> Process:
    return Process(name, lambda n, seed: invert(noise(seed).random(n)), mean, var)


def _long_waits(load: float, limit: float) -> Process:
    queue = mm1(load)
    return Process(
        f"0/1: wait above {limit}, M/M/1 at {load}",
        lambda n, seed: (queue.draw(n, seed) > limit) * 1.0,
        load * math.exp(-(1 - load) * limit),
    )


def _stock(n: int, seed: int) -> Floats:
    """Stock that is topped up by 100 whenever it runs out: uniform on 0 to 99 in the long run."""
    return (99.0 - np.cumsum(noise(seed).poisson(2, n))) % 100


NORMAL = independent("independent normal", special.ndtri, 0, 1)
INDEPENDENT = (
    NORMAL,
    independent("independent uniform", lambda u: u, 1 / 2, 1 / 12),
    independent("independent exponential", lambda u: -np.log1p(-u), 1, 1),
    lognormal("independent lognormal, sigma 1", 0, 1),
    independent("independent 0/1, 3 in 10", lambda u: (u < 0.3) * 1.0, 0.3, 0.21),
)
SLOW_UNDER_NOISE = (under_noise(0.995, 0.4), under_noise(0.999, 0.2))

CORE = (
    mm1(0.8),
    mm1(0.9),
    mm1(0.8, 113),
    mm1(0.9, 113),
    mh2(0.8, 2),
    ar1(0.9),
    ar1(0.995, -10),
    ar1(-0.7),
    *SLOW_UNDER_NOISE,
    lognormal("independent lognormal, sigma 1.5", 0, 1.5),
    lognormal("exp of AR(1) at 0.9", 0.9, 1),
    mirrored("skewed left: minus M/M/1 at 0.8", mm1(0.8)),
    on_off(0.002, 0.018),
    _long_waits(0.8, 15),
    plus("AR(1) at 0.9 + 2 exp(-i/1000)", ar1(0.9), lambda i: 2 * np.exp(-i / 1000)),
    plus("white noise + exp(-i/500)", NORMAL, lambda i: np.exp(-i / 500)),
    NORMAL,
)

FURTHER = (
    waits("M/M/4 at 0.85", Queue(3.4, servers=4)),
    waits("M/D/1 at 0.9", Queue(0.9, Service("deterministic")), (1, 1, 1, 1)),
    waits("M/G/1 at 0.7, lognormal, cv 1.5", Queue(0.7, Service("lognormal", cv=1.5))),
    mh2(0.8, math.sqrt(8)),
    mm1(0.5),
    arma("MA(1) at -0.8", [], [-0.8]),
    arma("MA(50), equal weights", [], [1.0] * 50),
    arma("ARMA(1,1) at 0.98, -0.8", [0.98], [-0.8]),
    arma("AR(2), period 60", [1.95, -0.96], []),
    Process("inventory level", _stock, 49.5),
    independent("independent Pareto, shape 2.5", lambda u: (1 - u) ** -0.4, 5 / 3, 20 / 9),
    independent("rare events, 1 in 1,000", lambda u: (u < 0.001) * 1.0, 0.001, 0.000999),
    plus("AR(1) at 0.7 + a cycle of 24", ar1(0.7), lambda i: 2 * np.sin(i * math.tau / 24)),
    plus("AR(1) at 0.5, 3 higher for 300 values", ar1(0.5), lambda i: 3.0 * (i <= 300)),
)

# Biases that outlast the run and change too slowly to be seen reliably.
BEYOND_REACH = (
    plus("AR(1) at 0.9 + 10/sqrt(i)", ar1(0.9), lambda i: 10 / np.sqrt(i)),
    plus("white noise + 0.5 exp(-i/2000)", NORMAL, lambda i: 0.5 * np.exp(-i / 2000)),
)

WALK = Process("random walk", partial(column, AR1(1)))

UNSETTLED = (
    mm1(1.05),
    mm1(1.0),
    WALK,
    plus("white noise + a trend of 1 sd", NORMAL, lambda i: i / len(i)),
    plus("AR(1) at 0.9 + a trend of 2 sd", ar1(0.9), lambda i: 2 * i / len(i)),
)
