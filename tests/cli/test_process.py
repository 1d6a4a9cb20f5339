"""Pipes, signals, terminals and start-up: what only a real process shows."""

import json
import os
import pty
import select
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial

import numpy as np
import pytest

import simout

PATIENCE = 60


def lines(values):
    return "".join(f"{value}\n" for value in values).encode()


def drained(terminal):
    seen = b""
    with suppress(OSError):
        while chunk := os.read(terminal, 4096):
            seen += chunk
    os.close(terminal)
    return seen.decode()


def test_standard_input(spawn):
    out, _ = spawn("ci", "--json").communicate(b"x\n1\n2\n6\n", PATIENCE)
    assert json.loads(out)["results"][0]["estimate"] == 3


def test_it_never_waits_on_a_terminal(spawn):
    outer, inner = pty.openpty()
    process = spawn("ci", stdin=inner)
    _, err = process.communicate(timeout=PATIENCE)
    os.close(outer), os.close(inner)
    assert (process.returncode, b"No input" in err) == (2, True)


@pytest.mark.parametrize(
    ("line", "code"),
    [("generate queue -n 1e9", 0), ("ci policies.csv -c B --below 0", 1), ("--help", 0)],
)
def test_a_closed_pipe_ends_quietly_and_keeps_the_verdict(spawn, samples, line, code):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn(*line.split(), stdout=writer, cwd=samples)
    os.close(writer)
    assert (process.communicate(timeout=PATIENCE)[1], process.returncode) == (b"", code)


@pytest.mark.parametrize("sequential", [False, True])
def test_ctrl_c_ends_quietly_or_gives_the_result_so_far(spawn, rng, sequential):
    options = ["--sequential", "--abs-error", 1e-9] if sequential else []
    # A test run that was started in the background passes on an ignored SIGINT.
    listen = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with spawn("batchmeans", "--json", *options, preexec_fn=listen) as process:
        # More than any pipe holds, so the write returns only once simout is reading.
        process.stdin.write(lines(rng.normal(size=400_000)))
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        process.wait(PATIENCE)
        out, err = process.stdout.read(), process.stderr.read()
    assert (process.returncode, err.strip()) == (130, b"")
    if sequential:
        report = json.loads(out)
        assert (report["stopped"], report["verdict"]) == ("interrupt", "undecided")
        assert report["results"][0]["n"] > 1000


def test_a_sequential_run_stops_the_simulator(spawn):
    with spawn("generate", "ar1", "--mean", 50, "-n", "1e12") as simulator:
        process = spawn(
            "batchmeans", "-", "--sequential", "--rel-error", "1%", "--json", stdin=simulator.stdout
        )
        simulator.stdout.close()
        report = json.loads(process.communicate(timeout=PATIENCE)[0])
        simulator.wait(PATIENCE)
    [result] = report["results"]
    assert (process.returncode, report["stopped"], result["reliable"]) == (0, "target", True)
    assert result["relative_error"] <= 0.01
    assert result["estimate"] == pytest.approx(50, rel=0.02)


def test_a_slow_producer_is_not_held_up(spawn, rng):
    with spawn("ci", "--sequential", "--abs-error", 1, "--json") as process:
        process.stdin.write(b"cost\n" + lines(rng.normal(size=100).round(3)))
        process.stdin.flush()
        assert process.wait(PATIENCE) == 0  # though its input is still open
        assert 10 <= json.load(process.stdout)["results"][0]["n"] < 100


@pytest.mark.parametrize("command", ["ci", "batchmeans"])
def test_the_end_of_input_first_is_undecided(cli, table, command):
    done = cli(
        command, table(x=[5, 5.01, 4.99, 5.02]), "--sequential", "--rel-error", "9%", "--json"
    )
    assert (done.code, done.json["stopped"], done.results[0]["n"]) == (3, "end", 4)


def test_where_it_stops_does_not_depend_on_chunks(rng):
    x = rng.exponential(size=60_000)
    for analyse in (simout.ci, simout.batchmeans):
        [whole] = analyse(x, sequential=True, rel_error=0.04)
        [cut] = analyse(np.array_split(x, 97), concat=True, sequential=True, rel_error=0.04)
        assert whole.n == cut.n < 60_000
        assert whole.estimate == pytest.approx(x[whole.warmup :][: whole.n].mean())


@pytest.mark.parametrize(
    ("options", "shown"), [([], "B/s"), (["--sequential", "--abs-error", 1e-9], "error")]
)
def test_a_terminal_shows_progress(spawn, rng, options, shown):
    outer, inner = pty.openpty()
    process = spawn("ci", "--json", *options, stderr=inner, env=os.environ | {"TERM": "xterm"})
    os.close(inner)
    block, seen, blocks = lines(rng.normal(size=100_000)), b"", 0
    while shown.encode() not in seen and blocks < 100:
        process.stdin.write(block)
        process.stdin.flush()
        blocks += 1
        if select.select([outer], [], [], 0.2)[0]:
            seen += os.read(outer, 1 << 16)
    report = json.loads(process.communicate(timeout=PATIENCE)[0])
    os.close(outer)
    assert report["results"][0]["n"] == blocks * 100_000
    assert shown.encode() in seen


@pytest.mark.parametrize("no_colour", ["", "1"])
def test_colour_and_an_ascii_locale(spawn, table, rng, no_colour):
    outer, inner = pty.openpty()
    settings = {"NO_COLOR": no_colour, "TERM": "xterm", "LC_ALL": "C"}
    path = table(**{"dur\N{LATIN SMALL LETTER E WITH ACUTE}e": rng.normal(size=500)})
    process = spawn("batchmeans", path, stdout=inner, env=os.environ | settings)
    os.close(inner)
    screen = drained(outer)
    process.communicate(timeout=PATIENCE)
    assert (screen.isascii(), "\x1b[" in screen) == (True, not no_colour)
    assert "dur\\xe9e" in screen


@pytest.mark.parametrize(
    ("force", "forbid", "coloured"), [("1", "", True), ("0", "", False), ("1", "1", False)]
)
def test_colour_can_be_forced_into_a_pipe(spawn, samples, force, forbid, coloured):
    settings = os.environ | {"FORCE_COLOR": force, "NO_COLOR": forbid}
    process = spawn("ci", "trace.csv", "-c", "wait", env=settings, cwd=samples)
    assert [b"\x1b[" in text for text in process.communicate(timeout=PATIENCE)] == [coloured] * 2


def test_a_switch_that_is_0_is_off(spawn):
    def version(value):
        process = spawn("--version", env=os.environ | {"SIMOUT_NO_EXTENSION": value})
        return process.communicate(timeout=PATIENCE)[0]

    assert version("0") == version("")
    assert b"without the C extension" in version("1")


def test_ctrl_c_during_a_callback_is_not_lost():
    script = """
import signal, sys, time, simout
from simout.cli.main import main

class Finalised:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def analysis(*_, **__):
    Finalised()
    for _ in range(3000):
        time.sleep(0.01)

signal.signal(signal.SIGINT, signal.default_int_handler)
simout.ci, sys.argv = analysis, ["simout", "ci", "runs.csv"]
main()
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=PATIENCE)
    assert (done.returncode, done.stderr.strip()) == (130, b"")


def test_completion_offers_column_names(spawn, samples):
    words = {"COMP_WORDS": "simout ci runs.csv --run r", "COMP_CWORD": "4"}
    settings = os.environ | words | {"_SIMOUT_COMPLETE": "bash_complete"}
    assert spawn(env=settings, cwd=samples).communicate(timeout=PATIENCE)[0] == b"plain,run\n"


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", "numpy rich pyarrow"),
        ("ci --help", "numpy rich pyarrow"),
        ("ci policies.csv", "scipy pandas matplotlib plotext distributed pyarrow"),
        ("batchmeans trace.csv --json", "scipy pandas rich"),
    ],
)
def test_heavy_modules_stay_out_of_start_up(samples, line, unwanted):
    script = (
        f"import sys; from simout.cli.main import run; run({line.split()}); print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, cwd=samples
    )
    loaded = done.stdout.splitlines()[-1].split()
    assert "click" in loaded
    assert not set(unwanted.split()) & set(loaded)
