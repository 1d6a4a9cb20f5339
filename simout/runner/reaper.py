"""Kill a simulator with its children. As a program, do so for all that a dead simout has left.

The program reads "+PID" and "-PID" as simulators start and end. Its input closes when simout ends,
even by SIGKILL. It imports only the standard library, so that it starts at once.
"""

import os
import signal
import sys
from contextlib import suppress


def kill_group(leader: int) -> None:
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(leader, signal.SIGKILL)


def kill_family(leader: int) -> None:
    """Also reach the children that have left the group, as those of `timeout` and `mpirun` do."""
    if sys.platform == "win32":
        import subprocess

        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True)
        return
    with suppress(OSError):
        os.killpg(leader, signal.SIGSTOP)  # so that it starts no more while we look
    for pid in _family(leader):
        kill_group(pid)
        with suppress(OSError):
            os.kill(pid, signal.SIGKILL)


def _family(leader: int) -> list[int]:
    """The leader, the members of its session and their descendants, as far as /proc shows them."""
    family = [leader]
    children: dict[int, list[int]] = {}
    for name in filter(str.isdigit, os.listdir("/proc") if os.path.isdir("/proc") else []):
        with suppress(OSError, ValueError), open(f"/proc/{name}/stat", "rb") as file:
            parent, _, session = map(int, file.read().rpartition(b")")[2].split()[1:4])
            children.setdefault(leader if session == leader else parent, []).append(int(name))
    for pid in family:
        family += children.pop(pid, [])
    return family


def main() -> None:
    living: set[int] = set()
    for line in sys.stdin:
        if (pid := int(line)) > 0:
            living.add(pid)
        else:
            living.discard(-pid)
    for pid in living:
        kill_family(pid)


if __name__ == "__main__":
    main()
