"""`simout fit`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.values import Count

EXAMPLES = (
    ("Are these random numbers uniform?", "simout fit uniforms.csv --bins 10"),
    (
        "Did the model get its service times right?",
        "simout fit trace.csv -c service --dist exponential:1",
    ),
    ("Could any normal distribution give these?", "simout fit policies.csv --dist normal"),
)


@analysis("fit", EXAMPLES, requirements="strict")
@click.option(
    "--dist",
    metavar="NAME[:PARAMS]",
    help="Parameters left off the end are estimated. Default: uniform:0,1.",
)
@click.option(
    "--bins",
    type=Count(2),
    metavar="K",
    help="Equally likely classes. Default: about 2 n^0.4, up to 50.",
)
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """Whether independent values follow a distribution.

    The chi-square test decides. Where a continuous distribution is given in full,
    Kolmogorov-Smirnov's test is shown too. One result for each run.

    \b
    uniform:LOW,HIGH      exponential:MEAN      triangular:LOW,MODE,HIGH
    normal:MEAN,STD       lognormal:MU,SIGMA    beta:A,B
    gamma:SHAPE,SCALE     weibull:SHAPE,SCALE   integers:LOW,HIGH
    binomial:N,P          poisson:MEAN          geometric:P

    Any other name in scipy.stats works too, with SciPy's shapes, loc and scale.
    """
    return simout.fit(data, **options)
