"""Compile the C scanner for a wheel or an editable install. Without a compiler, leave it out.

`python hatch_build.py` compiles it into the checkout, and fails if it cannot.
"""

import re
import shutil
import sys
import sysconfig
import tempfile
from pathlib import Path

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from setuptools import Distribution, Extension
from setuptools.errors import BaseError, CCompilerError

FOLDER = Path("simout/readers/fast")
OLDEST_PYTHON = "cp311"


def compile_scanner(root: Path, scratch: Path) -> Path:
    """Build the extension under `scratch`, with the compiler that Python itself names."""
    extension = Extension(
        "_scanner",
        sorted(map(str, (root / FOLDER).glob("*.c"))),
        extra_compile_args=[]
        if sys.platform == "win32"
        else ["-std=c11", "-O3", "-g0", "-fvisibility=hidden"],
        py_limited_api=True,
    )
    command = Distribution({"ext_modules": [extension]}).get_command_obj("build_ext")
    command.build_lib = command.build_temp = str(scratch)
    command.ensure_finalized()
    command.run()
    return Path(command.get_ext_fullpath(extension.name))


def place_in_checkout(root: Path, built: Path) -> None:
    target = root / FOLDER / built.name
    # A running process may have the old file mapped, so it must not be written over.
    target.unlink(missing_ok=True)
    shutil.copy(built, target)


def platform_tag(platform: str) -> str:
    """From macOS 11 on, pip takes only tags whose minor version is 0."""
    if found := re.fullmatch(r"macosx-(\d+)(?:\.(\d+))?[\d.]*-(.+)", platform):
        major, minor, machine = found.groups()
        platform = f"macosx-{major}.{minor if int(major) < 11 else 0}-{machine}"
    return platform.replace("-", "_").replace(".", "_")


class ScannerHook(BuildHookInterface):
    def initialize(self, version, build_data):
        root = Path(self.root)
        self.scratch = tempfile.TemporaryDirectory()
        try:
            built = compile_scanner(root, Path(self.scratch.name))
        except (BaseError, CCompilerError, OSError) as error:
            self.app.display_warning(f"The C scanner is left out; pyarrow will stand in: {error}")
            for outdated in (root / FOLDER).glob("_scanner.*") if version == "editable" else ():
                if outdated.suffix in (".so", ".pyd"):
                    outdated.unlink()
            return
        if version == "editable":
            place_in_checkout(root, built)
            return
        build_data["force_include"][str(built)] = (FOLDER / built.name).as_posix()
        build_data["pure_python"] = False
        build_data["tag"] = f"{OLDEST_PYTHON}-abi3-{platform_tag(sysconfig.get_platform())}"

    def finalize(self, version, build_data, artifact_path):
        self.scratch.cleanup()


if __name__ == "__main__":
    checkout = Path(__file__).resolve().parent
    with tempfile.TemporaryDirectory() as folder:
        place_in_checkout(checkout, compile_scanner(checkout, Path(folder)))
