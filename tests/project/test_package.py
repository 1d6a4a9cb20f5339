"""The shape of the package, and what a wheel holds."""

import ast
import doctest
import os
import subprocess
import sys
import zipfile
from importlib.util import find_spec
from pathlib import Path

import pytest

import simout
from simout.cli.main import SUMMARIES
from simout.readers.fast.extension import SWITCH

ROOT = Path(__file__).parents[2]
MAY_IMPORT = {
    "readers": set(),
    "models": {"stats"},
    "accumulators": set(),
    "stats": {"accumulators"},
    "series": {"readers", "accumulators"},
    "subjects": {"readers", "accumulators", "stats", "series"},
    "estimation": {"readers", "accumulators", "stats", "series", "subjects"},
    "experiments": {
        "readers",
        "models",
        "accumulators",
        "stats",
        "series",
        "subjects",
        "estimation",
    },
    "gates": {"accumulators", "stats", "series", "estimation"},
    "analyses": {
        "readers",
        "models",
        "accumulators",
        "stats",
        "series",
        "subjects",
        "estimation",
        "experiments",
        "gates",
    },
    "render": {"models", "stats", "series", "estimation", "experiments", "gates", "analyses"},
}
MAY_IMPORT["runner"] = MAY_IMPORT["analyses"] | {"analyses"}


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    for path in (ROOT / "simout" / package).rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text("utf-8")))
        modules = [node.module.split(".") for node in nodes if isinstance(node, ast.ImportFrom)]
        inner = {parts[1] for parts in modules if parts[0] == "simout" and len(parts) > 1}
        if path == ROOT / "simout/estimation/results.py":
            inner.discard("render")  # A report shows itself when a user asks, by a late import.
        assert inner & {*MAY_IMPORT, "cli"} <= MAY_IMPORT[package] | {package}, path


def test_every_command_is_a_public_function():
    assert all(getattr(simout, name) is not None for name in simout.__all__)
    assert {name.replace("-", "_") for name in SUMMARIES} - set(simout.__all__) == {"completion"}
    assert doctest.testmod(simout) == (0, 2)


@pytest.mark.parametrize("has_compiler", [True, False])
def test_a_wheel_runs_outside_the_checkout_and_has_the_manual(tmp_path, samples, has_compiler):
    if has_compiler and not find_spec("simout.readers.fast._scanner"):
        pytest.skip("the extension does not compile here")
    if not has_compiler and sys.platform == "win32":
        pytest.skip("CC does not name the compiler here")
    environment = os.environ | {SWITCH: ""} | ({} if has_compiler else {"CC": "no-such-compiler"})
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True, env=environment)
    [path] = tmp_path.glob("*.whl")
    assert ("-cp311-abi3-" if has_compiler else "-py3-none-any") in path.name
    with zipfile.ZipFile(path) as wheel:
        wheel.extractall(tmp_path)
    assert len(list(tmp_path.glob("*.data/data/share/man/man1/*.1"))) == len(SUMMARIES) + 1

    def output_of(*arguments):
        script = "import simout.cli.main as m; print(m.__file__); m.main()"
        command = [sys.executable, "-c", script, *arguments]
        return subprocess.check_output(command, cwd=tmp_path, text=True, env=environment)

    assert ("by the C extension" if has_compiler else "by pyarrow") in output_of("--version")
    said = output_of("report", samples / "policies.csv", "-o", "out.html")
    assert said.startswith(str(tmp_path.resolve()))
    assert "<style>" in (tmp_path / "out.html").read_text("utf-8")
    (tmp_path / "large.csv").write_text("kind,x\n" + "a,1.5\nb,2.5\n" * 50_000)
    assert '"estimate": 2.0' in output_of("ci", "large.csv", "--json")


@pytest.mark.parametrize(
    "platform", ["macosx-14.6-arm64", "macosx-10.13-x86_64", "macosx-15-arm64"]
)
def test_pip_takes_the_tags_for_macos(platform):
    from packaging.tags import mac_platforms

    from hatch_build import platform_tag

    assert platform_tag(platform) in mac_platforms((15, 1), platform.rpartition("-")[2])
