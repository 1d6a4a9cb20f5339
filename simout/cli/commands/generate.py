"""`simout generate`."""

import re
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import click

import simout
from simout.cli.helptext import Group
from simout.cli.values import NUMBER, Count

if TYPE_CHECKING:
    from simout.analyses.generate import Model

SERVICES = ("exponential", "deterministic", "erlang", "hyperexponential", "lognormal", "uniform")


@click.group("generate", cls=Group)
def command() -> None:
    """Write a trace with a known answer, as CSV or Parquet."""


def _trace_options(function: Callable[..., None]) -> Callable[..., None]:
    options = [
        click.option(
            "-n",
            "--length",
            "n",
            type=Count(1),
            default=10_000,
            show_default=True,
            metavar="N",
            help="Values in each run.",
        ),
        click.option(
            "--format",
            "kind",
            type=click.Choice(["csv", "parquet"]),
            help="Default: csv, or by the ending of -o.",
        ),
        click.option(
            "-o",
            "--output",
            type=click.Path(readable=False),
            metavar="FILE",
            help="Write to FILE, whole or not at all.",
        ),
    ]
    for option in reversed(options):
        function = option(function)
    return function


_seed = click.option(
    "--seed",
    type=Count(),
    default=0,
    show_default=True,
    metavar="S",
    help="The same seed gives the same random numbers, whatever the other options.",
)
_replications = click.option(
    "--replications", type=Count(1), default=1, metavar="R", help="Write R runs, with a run column."
)


@command.command(
    examples=(
        ("An M/M/1 queue at load 0.9", "simout generate queue --load 0.9 -n 200000 -o mm1.csv"),
        (
            "Ten runs that start with 50 waiting",
            "simout generate queue --backlog 50 --replications 10 -o backlog.parquet",
        ),
    )
)
@click.option(
    "--load",
    type=NUMBER,
    metavar="RHO",
    help="The share of time that a server is busy. Default: 0.8.",
)
@click.option("--arrival-rate", type=NUMBER, metavar="RATE", help="In place of --load.")
@click.option(
    "--servers",
    type=Count(1),
    default=1,
    show_default=True,
    metavar="C",
    help="They share one line.",
)
@click.option(
    "--service",
    type=click.Choice(SERVICES),
    default="exponential",
    metavar="NAME",
    help=f"{', '.join(SERVICES)}. Default: the first.",
)
@click.option(
    "--service-mean",
    type=NUMBER,
    default=1.0,
    show_default=True,
    metavar="T",
    help="The mean service time.",
)
@click.option(
    "--service-cv", type=NUMBER, metavar="CV", help="Its standard deviation over its mean."
)
@click.option(
    "--backlog", type=Count(), default=0, metavar="N", help="Customers present at time 0."
)
@click.option(
    "--in-system", is_flag=True, help="Write the number present over time, not the waits."
)
@_replications
@_seed
@_trace_options
def queue(
    load: float | None,
    arrival_rate: float | None,
    servers: int,
    service: str,
    service_mean: float,
    service_cv: float | None,
    backlog: int,
    **options: Any,
) -> None:
    """A first-come, first-served queue with Poisson arrivals.

    Arrivals and service draw on separate streams, so two systems with the same seed are under
    common random numbers.
    """
    if load is not None and arrival_rate is not None:
        raise click.UsageError("Give --load or --arrival-rate: each follows from the other.")
    times = simout.Service(service, service_mean, service_cv)
    if arrival_rate is None:
        arrival_rate = (0.8 if load is None else load) * servers / service_mean
    model = simout.Queue(arrival_rate, times, servers, backlog)
    if options["in_system"]:
        _write(model, _steady("time average of in_system", model.mean_in_system), **options)
    else:
        _write(model, _steady("mean of wait", model.mean_wait), **options)


@command.command(
    examples=(
        ("Slow decay from far away", "simout generate ar1 --phi 0.995 --start 100 -o ar1.csv"),
        ("Moderate correlation", "simout generate ar1 --phi 0.8 -n 1000 -o mild.csv"),
    )
)
@click.option(
    "--phi",
    type=NUMBER,
    default=0.9,
    show_default=True,
    help="The lag-1 correlation; 1 is a random walk.",
)
@click.option("--mean", type=NUMBER, default=0.0, show_default=True, help="In steady state.")
@click.option(
    "--sigma",
    type=NUMBER,
    default=1.0,
    show_default=True,
    help="The standard deviation of the noise.",
)
@click.option(
    "--start", type=NUMBER, help="The value before the first. Default: drawn from the steady state."
)
@_replications
@_seed
@_trace_options
def ar1(phi: float, mean: float, sigma: float, start: float | None, **options: Any) -> None:
    """A first-order autoregressive process with normal noise."""
    model = simout.AR1(phi, mean, sigma, start)
    _write(model, _steady("mean of value", model.steady_mean), **options)


@command.command(
    examples=(
        ("Exponential service times", "simout generate sample --dist exponential:2.5 -n 5"),
        (
            "Accept-reject, with the tries that each value took",
            "simout generate sample --dist beta:4,3 --method reject -o beta.csv",
        ),
    )
)
@click.option(
    "--dist", required=True, metavar="NAME:PARAMS", help="Such as triangular:0,3,6; see fit."
)
@click.option(
    "--method",
    type=click.Choice(["inversion", "reject"]),
    default="inversion",
    help="reject needs a bounded range, and adds the column tries. Default: inversion.",
)
@_replications
@_seed
@_trace_options
def sample(dist: str, method: str, **options: Any) -> None:
    """Independent draws from a distribution, in the column value."""
    model = simout.Sampler(dist, method)
    tries = f"A value takes {model.expected_tries:.5g} tries on average."
    _write(model, tries if method == "reject" else None, **options)


class _Power(Count):
    """Also as moduli are usually written: 2^31-1."""

    def parse(self, text: str) -> int | str | None:
        found = re.fullmatch(
            r"(\d{1,20})(?:\^|\*\*)(\d{1,2})([+-]\d{1,20})?", text.replace(" ", "")
        )
        if not found:
            return super().parse(text)
        return super().parse(str(int(found[1]) ** int(found[2]) + int(found[3] or 0)))


@command.command(
    examples=(
        (
            "A generator small enough to follow by hand",
            "simout generate lcg -a 13 -c 13 -m 16 -n 16 --integers",
        ),
        ("A stream to test", "simout generate lcg -a 65539 -m 2^31 -o randu.csv"),
    )
)
@click.option(
    "-a",
    "--multiplier",
    type=_Power(1),
    default=16807,
    show_default=True,
    metavar="A",
    help="Below M.",
)
@click.option(
    "-c", "--increment", type=_Power(), default=0, show_default=True, metavar="C", help="Below M."
)
@click.option(
    "-m",
    "--modulus",
    type=_Power(2),
    default="2^31-1",
    show_default=True,
    metavar="M",
    help="At most 2^64.",
)
@click.option("--integers", is_flag=True, help="Write Z itself, not Z / M.")
@_replications
@click.option(
    "--seed", type=_Power(), default=1, show_default=True, metavar="S", help="Z before the first."
)
@_trace_options
def lcg(multiplier: int, increment: int, modulus: int, integers: bool, **options: Any) -> None:
    """A congruential generator, Z = (A Z + C) mod M, and its period.

    Test the stream with fit, autocorr and runs-test. Replications are consecutive stretches of it.
    """
    model = simout.LCG(multiplier, increment, modulus, integers)
    _write(
        model, _period(model, options["seed"], options["n"] * options["replications"]), **options
    )


def _period(model: "simout.LCG", seed: int, length: int) -> str:
    period = model.period(seed)
    if model.full_period:
        answer = f"The generator has full period, {period:,}."
    else:
        answer = f"The generator lacks full period: {' and '.join(model.flaws)}. From seed {seed} "
        if period == 1:
            return answer + f"it sticks at {model.state(seed, model.modulus)}."
        most = (
            ", the most that c = 0 allows"
            if period == model.modulus - 1 and (not model.increment)
            else ""
        )
        answer += f"its period is {period:,}{most}."
    return answer + (" The values written repeat." if length > period else "")


def _steady(quantity: str, value: float | None) -> str | None:
    return None if value is None else f"In steady state, the {quantity} is {value:.10g}."


def _write(
    model: "Model", answer: str | None, kind: str | None, output: str | None, **options: Any
) -> None:
    from simout.cli.messages import say
    from simout.render import trace_files
    from simout.render.destination import check_destination, replacing

    parquet = kind == "parquet" if kind else (output or "").lower().endswith((".parquet", ".pq"))
    write = trace_files.write_parquet if parquet else trace_files.write_csv
    chunks = simout.generate(model, **options)
    if output and output != "-":
        check_destination(output)
        with replacing(output) as file:
            write(chunks, file)
    elif parquet and sys.stdout.isatty():
        raise click.UsageError("Parquet is not for a terminal. Name a file with -o.")
    else:
        write(chunks, sys.stdout.buffer)
    if answer:
        say("note", answer)
