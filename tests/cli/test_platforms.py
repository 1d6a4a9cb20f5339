"""Windows, by simulation on any system, and other odd surroundings."""

import ctypes
import errno
import os
import socket
import subprocess
import sys
from types import SimpleNamespace
from xml.etree import ElementTree

import click.core
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import simout
from simout.cli import main, messages
from simout.readers import paths
from simout.render.terminal import Screen, to_terminal

WINDOWS = SimpleNamespace(platform="win32")


def test_only_paths_are_expanded_on_windows(table, tmp_path, monkeypatch, capsys):
    for run in (1, 2, 10):
        table(f"wait{run}.csv", wait_a=[run, run], other=[0, 1])
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(paths, "sys", WINDOWS)
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(sys, "argv", ["simout", "ci", "w*.csv", "-c", "wait*", "--format", "csv"])
    assert main.run() == 0
    assert "4.333" in capsys.readouterr().out
    assert [result.system for result in simout.compare("wait?.csv", column="other")] == ["wait2"]


def test_a_directory_that_ends_in_a_backslash(table, tmp_path, monkeypatch):
    table("my runs/1.csv", x=[1, 3])
    monkeypatch.setattr(paths, "sys", WINDOWS)
    assert simout.ci(f'{tmp_path}/my runs"')[0].estimate == 2
    (dataset := tmp_path / "a.parquet\\").mkdir()
    for part in "12":
        pq.write_table(pa.table({"x": [1.0, 2.0]}), dataset / f"{part}.parquet")
    assert simout.ci(f"{tmp_path}/a.parquet\\")[0].n == 4


@pytest.mark.parametrize(("is_console", "accepts"), [(1, 1), (1, 0), (0, 0)])
def test_colour_needs_a_console_that_takes_it(monkeypatch, is_console, accepts):
    modes = []
    kernel = SimpleNamespace(
        GetStdHandle=lambda number: -number,
        GetConsoleMode=lambda handle, mode: is_console,
        SetConsoleMode=lambda handle, mode: modes.append(mode) or accepts,
    )
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=kernel), raising=False)
    monkeypatch.setattr(messages, "sys", WINDOWS)
    for name in ("NO_COLOR", "TERM"):
        monkeypatch.delenv(name, raising=False)
    assert messages.wants_colour(terminal=True) is bool(accepts)
    assert modes == [4, 4] * is_console


def test_a_closed_pipe_is_einval_only_on_windows(monkeypatch):
    invalid, full = OSError(errno.EINVAL, "invalid"), OSError(errno.ENOSPC, "full")
    for platform, expected in (("linux", [True, False, False]), ("win32", [True, True, False])):
        monkeypatch.setattr(messages, "sys", SimpleNamespace(platform=platform))
        assert list(map(messages.is_closed_pipe, (BrokenPipeError(), invalid, full))) == expected


@pytest.mark.parametrize("width", [40, 61, 80])
def test_a_legacy_console_gets_every_column(samples, monkeypatch, width):
    report = simout.describe(samples / "policies.csv")
    usual = to_terminal(report, Screen(width))
    monkeypatch.setattr("rich.console.detect_legacy_windows", lambda: True)
    assert to_terminal(report, Screen(width)) == usual


@pytest.mark.skipif(os.name != "posix", reason="needs a shell that closes a descriptor")
def test_a_closed_standard_output(samples, tmp_path):
    def run(*arguments):
        command = [sys.executable, "-m", "simout", *map(str, arguments)]
        return subprocess.run(
            ["sh", "-c", '"$@" >&-', "sh", *command], capture_output=True, text=True
        )

    for arguments in (
        ["ci", samples / "policies.csv"],
        ["generate", "ar1", "-n", 5],
        ["--version"],
    ):
        done = run(*arguments)
        assert (done.returncode, "Standard output is closed" in done.stderr) == (2, True)
    assert run("ci", samples / "policies.csv", "-o", tmp_path / "a.json").returncode == 0


def test_tls_without_certificates(cli, samples):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = f"tls://127.0.0.1:{ours.getsockname()[1]}"
        done = cli("ci", samples / "policies.csv", "--scheduler", address)
    assert (done.code, "certificates" in done.err) == (2, True)


def test_names_that_xml_forbids_leave_an_svg_well_formed(cli, table, rng, tmp_path):
    path = table(**{"a\uffff\ufffe\x0bb": rng.normal(size=50)})
    assert cli("autocorr", path, "--plot", tmp_path / "a.svg").code == 0
    ElementTree.parse(tmp_path / "a.svg")
    assert "a\\uffff" in (tmp_path / "a.svg").read_text("utf-8")
