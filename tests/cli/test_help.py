import inspect
import re
import shlex

import click
import pytest

import simout
from simout.cli.helptext import Command
from simout.cli.main import SUMMARIES
from simout.cli.main import cli as root
from simout.cli.short_help import short_help


def every_command():
    for name in SUMMARIES:
        command = root.get_command(click.Context(root), name)
        yield name, command
        for inner, subcommand in getattr(command, "commands", {}).items():
            yield f"{name} {inner}", subcommand


COMMANDS = dict(every_command())


@pytest.mark.parametrize("name", ["", *COMMANDS])
def test_the_short_help_fits_one_screen(cli, name):
    lines = cli(*name.split(), "-h").out.splitlines()
    assert len(lines) <= 45
    assert max(map(len, lines)) <= 80
    assert sum(line.startswith("  # ") for line in lines) == 2
    assert re.search("--help|COMMAND -h", lines[-1])


@pytest.mark.parametrize("name", COMMANDS)
def test_the_short_help_has_the_own_options_and_the_long_help_has_all(cli, name):
    short, whole = (cli(*name.split(), flag).out for flag in ("-h", "--help"))
    for option in COMMANDS[name].params:
        if isinstance(option, click.Option) and not option.hidden:
            flag = max(option.opts, key=len)
            assert flag in whole
            assert flag in short or getattr(option, "section", None) is not None


@pytest.mark.parametrize("name", COMMANDS)
def test_a_broken_example_is_the_same_command(cli, name):
    shown = shlex.split(
        cli(*name.split(), "-h").out.partition("Examples:")[2].replace("\\\n", ""), True
    )
    wanted = [word for _, line in COMMANDS[name].examples[:2] for word in shlex.split(line)]
    assert shown[: len(wanted)] == wanted


def test_options_that_do_not_fit_are_named():
    options = [click.Option([f"--option-{i}"], help="It does a thing.") for i in range(60)]
    command = Command("many", params=options)
    text = short_help(command, click.Context(command, info_name="many"))
    assert len(text.splitlines()) <= 45
    assert re.findall(r"--option-(\d+)", text) == [str(i) for i in range(60)]


def test_the_simulators_own_help_flag_does_not_count(cli):
    assert cli("run", "-h", "--", "sim", "--help").out == cli("run", "-h").out


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda: simout.ci([1, 2], columns="a"), "Did you mean 'column'?"),
        (lambda: simout.ci([1, 2], level=0.9), "Did you mean 'confidence'?"),
        (lambda: simout.ci([1, 2], rel_err=0.1), "Did you mean 'rel_error'?"),
        (lambda: simout.batchmeans([1, 2], batchsize=2), "Did you mean 'batch_size'?"),
        (lambda: simout.run(float, colum="a"), "Did you mean 'column'?"),
        (lambda: simout.Monitor(confidance=0.9), "Did you mean 'confidence'?"),
        (lambda: simout.ci({"wait": [1, 2]}, "wait"), "ci(data, column='wait')"),
        (lambda: simout.ci("runs.csv", "wait"), "ci(data, column='wait')"),
        (lambda: simout.ci([1, 2], 0.9), "ci(data, confidence=0.9)"),
        (lambda: simout.compare([1, 2], [3, 4]), 'compare({"a": a, "b": b})'),
        (lambda: simout.compare("a.csv", "b.csv"), "compare(['a.csv', 'b.csv'])"),
        (lambda: simout.compare("main", "branch"), "compare(['main', 'branch'])"),
    ],
)
def test_a_wrong_call_is_shown_the_right_one(call, advice):
    with pytest.raises(TypeError, match=re.escape(advice)):
        call()


def test_the_advised_comparison_works():
    assert simout.compare({"a": [1, 2, 3], "b": [3, 4, 8]})[0].estimate == pytest.approx(3)


def test_no_function_guesses_at_a_name_unlike_any():
    for function in filter(inspect.isfunction, (getattr(simout, n) for n in simout.__all__)):
        with pytest.raises(TypeError, match=r"argument 'zzz'\.?$"):
            function([1, 2], zzz=1)
