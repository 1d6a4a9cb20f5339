"""`simout fit`."""

from typing import Any

import click

import simout
from simout.cli.analysis import analysis
from simout.cli.values import Count

EXAMPLES = (
    ("Which distribution do the service times follow?", "simout fit trace.csv -c service --rank"),
    ("And the gaps between arrivals?", "simout fit trace.csv -c arrival --gaps"),
    ("Are these random numbers uniform?", "simout fit uniforms.csv --bins 10"),
    (
        "Did the model get its service times right?",
        "simout fit trace.csv -c service --dist exponential:1",
    ),
    ("Could any normal distribution give these?", "simout fit policies.csv --dist normal"),
)


@analysis("fit", EXAMPLES, requirements="strict", plot=True)
@click.option(
    "--dist",
    metavar="NAME[:PARAMS]",
    multiple=True,
    help="Parameters left off the end are estimated. Several are ranked. Default: uniform:0,1.",
)
@click.option(
    "--rank", is_flag=True, default=None, help="Fit the usual families, and put the best first."
)
@click.option(
    "--gaps",
    is_flag=True,
    default=None,
    help="The column holds times: fit the gaps between them. Without --dist, it implies --rank.",
)
@click.option(
    "--bins",
    type=Count(2),
    metavar="K",
    help="Equally likely classes. Default: about 2 n^0.4, up to 50.",
)
def command(data: list[str], **options: Any) -> "simout.Report[Any]":
    """Whether independent values follow a distribution, or which they follow best.

    A ranking is by BIC, over all runs together, with Anderson and Darling's test of each family.
    For one distribution, the chi-square test decides. Where a continuous one is given in full,
    Kolmogorov-Smirnov's test is shown too. There is then one result for each run.

    \b
    uniform:LOW,HIGH      exponential:MEAN      triangular:LOW,MODE,HIGH
    normal:MEAN,STD       lognormal:MU,SIGMA    beta:A,B
    gamma:SHAPE,SCALE     weibull:SHAPE,SCALE   integers:LOW,HIGH
    binomial:N,P          poisson:MEAN          geometric:P

    Any other name in scipy.stats works too, with SciPy's shapes, loc and scale.
    """
    return simout.fit(data, **options)
