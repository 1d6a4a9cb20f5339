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
    kill_all([leader, *family(leader, living_processes())])


def kill_all(pids: list[int]) -> None:
    for pid in pids:
        kill_group(pid)
        with suppress(OSError):
            os.kill(pid, signal.SIGKILL)


def living_processes(least: int = 0) -> dict[int, tuple[int, int, int]]:
    """The parent, session and ticks of CPU time of the processes in /proc, from an id upwards."""
    found = {}
    for name in os.listdir("/proc") if os.path.isdir("/proc") else []:
        if name.isdigit() and int(name) >= least:
            with (
                suppress(OSError, ValueError, IndexError),
                open(f"/proc/{name}/stat", "rb") as file,
            ):
                fields = file.read().rpartition(b")")[2].split()
                if fields[0] != b"Z":
                    found[int(name)] = int(fields[1]), int(fields[3]), sum(map(int, fields[11:15]))
    return found


def family(leader: int, processes: dict[int, tuple[int, int, int]]) -> list[int]:
    """The members of the leader's session, and their descendants."""
    children: dict[int, list[int]] = {}
    for pid, (parent, session, _) in processes.items():
        children.setdefault(leader if session == leader else parent, []).append(pid)
    members = children.pop(leader, [])
    for pid in members:
        members += children.pop(pid, [])
    return members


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
