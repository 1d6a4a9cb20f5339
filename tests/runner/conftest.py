import os
import time
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def script():
    """Writes a simulator in sh, which starts far sooner than one in Python."""
    if os.name != "posix":
        pytest.skip("needs sh")

    def write(body):
        Path("sim.sh").write_text(body + "\n")
        return ["sh", "sim.sh"]

    return write


@pytest.fixture
def eventually():
    def wait(condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.02)

    return wait


@pytest.fixture
def all_dead():
    """Whether the processes whose ids a file lists have ended."""
    import psutil

    def is_alive(pid):
        try:
            return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    return lambda path: not any(is_alive(int(pid)) for pid in Path(path).read_text().split())
