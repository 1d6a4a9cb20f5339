"""The working of `autocorr`."""

from typing import Any

from simout.explanations.steps import Jottings, Steps, dropped, ends, series, step, verdict


def steps(r: Any, jotted: Jottings) -> Steps:
    yield from dropped(r)
    if not r.acf:
        yield "The values are constant, so they have no autocorrelation."
        return
    n = round(r.ess * r.inflation)
    yield step("n = {}, mean m = {}, s = {}", n, r.estimate, r.std)
    yield "r(j) = sum((x[i] - m)(x[i + j] - m)) / sum((x[i] - m)^2)"
    yield series("r(1), r(2), ...", r.acf[1:])
    yield series("Bartlett's bands, z sqrt((1 + 2 sum over i < j of r(i)^2) / n)", r.bands[1:])
    yield step(
        (
            "c = 1 + 2 sum((1 - j/n) r(j)) = {}, summed while pairs of r are positive, "
            "and kept above 0 and at most n/2"
        ),
        r.inflation,
    )
    yield step("effective sample size = n / c = {} / {} = {}", n, r.inflation, r.ess)
    yield step("bias b = c (n - 1) / (n - c) = {}", r.variance_bias)
    yield step("se = s sqrt(b / n) = {} * sqrt({} / {}) = {}", r.std, r.variance_bias, n, r.stderr)
    yield step("df = n / (2 k) = {}, where k = {} lags from 0 on were summed", *jotted["window"])
    yield step(
        "half-width h = t * se = {} * {} = {}",
        r.half_width / r.stderr,
        r.stderr,
        r.half_width,
    )
    yield ends(r, r.half_width)
    yield step(
        "Ljung-Box Q = n (n + 2) sum(r(j)^2 / (n - j)) = {}, with df = {}",
        r.statistic,
        len(r.acf) - 1,
    )
    yield verdict(r, 1 - r.confidence)
