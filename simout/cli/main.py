"""The entry point. It imports only click until a command is chosen."""

import _thread
import gc
import io
import os
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from typing import NoReturn

import click

from simout.cli.helptext import TwoHelps, write_examples
from simout.environment import tune_libraries
from simout.version import __version__

TROUBLE = 2
INTERRUPTED = 130

COMMANDS = {
    "What is the mean, and how sure is it?": {
        "ci": "Intervals from independent runs or values",
        "batchmeans": "The steady-state mean of one long run",
        "quantile": "Exact quantiles, with intervals",
        "jackknife": "Intervals for ratios, variances and the like",
        "reduce": "Sharper estimates from variance reduction",
    },
    "What does the curve look like?": {
        "sweep": "A statistic against a swept factor",
        "trajectory": "The course over time, or the profile of a day",
        "cdf": "The distribution, its tail, or a survival curve",
    },
    "Can I trust this run?": {
        "warmup": "Where the warm-up ends",
        "autocorr": "How long correlation lasts",
        "stationarity": "Tests for trends, cycles and initial bias",
        "runs-test": "Whether the order looks random",
        "fit": "Which distribution the values follow",
    },
    "Which system is better, and why?": {
        "compare": "Differences between systems, or the best of them",
        "effects": "Main effects and interactions of a design",
        "sensitivity": "Which inputs the output depends on",
    },
    "What should I run next?": {
        "run": "Run a simulator until the question is answered",
        "nmin": "How many runs a precision needs",
        "plan": "The runs of a factorial design or Latin hypercube",
    },
    "What is in this file?": {
        "describe": "Columns, moments, quantiles, and how it was read",
        "report": "The answer and its checks, as one HTML page",
    },
    "How do I try it out?": {
        "generate": "Traces with a known answer",
        "completion": "Set up completion for your shell",
    },
}
SUMMARIES = {name: summary for group in COMMANDS.values() for name, summary in group.items()}
EXAMPLES = (
    (
        "One long run: find the warm-up, and the mean with its interval",
        "simout batchmeans trace.csv",
    ),
    ("Is the branch slower by 2% or more?", "simout compare main/ branch/ -c latency --below 2%"),
)


class _LazyGroup(TwoHelps, click.Group):
    """Lists the commands by the question they answer, and imports only the one chosen."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUMMARIES:
            if ctx.resilient_parsing:
                return None
            from difflib import get_close_matches

            near = get_close_matches(cmd_name, SUMMARIES, 1)
            ctx.fail(
                f"No such command {cmd_name!r}." + "".join(f" Did you mean {n!r}?" for n in near)
            )
        module = import_module(f"simout.cli.commands.{cmd_name.replace('-', '_')}")
        command: click.Command = module.command
        command.short_help = SUMMARIES[cmd_name]
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, SUMMARIES))
        for question, commands in COMMANDS.items():
            formatter.write(f"\n{question}\n")
            with formatter.indentation():
                formatter.write_dl([(name.ljust(width), text) for name, text in commands.items()])

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        write_examples(formatter, EXAMPLES)

    def one_screen(self, ctx: click.Context) -> str:
        from simout.cli.short_help import WIDTH, write_ending

        page = click.HelpFormatter(width=WIDTH)
        self.format_commands(ctx, page)
        commands = page.getvalue().replace("\n\n", "\n")
        page.buffer = [f"{self.get_usage(ctx)}\n\n  {self.get_short_help_str(WIDTH)}\n{commands}"]
        write_ending(page, EXAMPLES, "`simout COMMAND -h` is short, and `--help` is whole.")
        return page.getvalue()


def _show_version(ctx: click.Context, _: click.Parameter, wanted: bool) -> None:
    if not wanted or ctx.resilient_parsing:
        return
    from simout.readers.fast.extension import instructions

    used = instructions()
    scanner = f"the C extension, with {used}" if used else "pyarrow, without the C extension"
    click.echo(f"simout {__version__}\nText is scanned by {scanner}.")
    ctx.exit()


@click.group("simout", cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_version,
    help="Show the version and the scanner in use, and exit.",
)
def cli() -> None:
    """Statistical analysis of simulation output, from files or a pipe.

    Exit codes: 0 done, 1 a requirement fails, 2 trouble, 3 undecided.
    """


class _ClosedOutput(io.RawIOBase):
    """Stands in for a standard output that was closed, so that only a write to it is an error."""

    def writable(self) -> bool:
        return True

    def write(self, data: object) -> int:
        if not data:  # click probes a stream by writing nothing to it
            return 0
        raise click.ClickException(
            "Standard output is closed. Redirect it, or name a file with -o."
        )


def run(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and give its exit code. Only a failed requirement gives 1."""
    try:
        # On Windows, click would expand -c 'wait*' against file names. The readers expand paths.
        code = cli.main(arguments, "simout", standalone_mode=False, windows_expand_args=False)
        return int(code or 0)
    except (click.Abort, KeyboardInterrupt):
        return INTERRUPTED
    except SystemExit:  # click's way out of a closed pipe, and of shell completion
        return 0
    except Exception as error:
        from simout.cli.messages import explain

        explain(error)
        return TROUBLE


def _repeat_lost_interrupt(lost: "sys.UnraisableHookArgs") -> None:
    """Python drops a Ctrl-C that comes during a callback, as at each import and each fork."""
    if not issubclass(lost.exc_type, KeyboardInterrupt):
        sys.__unraisablehook__(lost)
        return

    def interrupt() -> None:
        time.sleep(0.005)  # Or it would be dropped again, in this very function.
        _thread.interrupt_main()

    _thread.start_new_thread(interrupt, ())


def main() -> NoReturn:
    sys.unraisablehook = _repeat_lost_interrupt
    tune_libraries()
    # Start-up makes many objects and little garbage, so the collector would only rescan them.
    gc.set_threshold(1_000_000)
    if sys.stdout is None:
        sys.stdout = io.TextIOWrapper(_ClosedOutput(), "utf-8", write_through=True)
    code = run()
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError):
            stream.flush()
    # Skip the interpreter's teardown: it is slow, and would wait for a thread blocked on a pipe.
    os._exit(code)
