"""The walkthrough runs from its own code blocks, and shows what they really print."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/walkthrough.md"


def test_the_walkthrough_shows_real_output(tmp_path, samples):
    text = PAGE.read_text("utf-8")
    (tmp_path / "model.py").write_text(re.search(r"^```python\n(.*?)^```", text, re.M | re.S)[1])
    for name in ("calls.csv", "switchboard.csv"):
        shutil.copy(samples / name, tmp_path)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    codes = []

    def printed(line):
        done = subprocess.run(
            ["bash", "-o", "pipefail", "-c", line],
            cwd=tmp_path,
            env=os.environ | {"PATH": path, "COLUMNS": "80"},
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )
        codes.append(done.returncode)
        return done.stdout

    def session(block):
        lines = re.findall(r"^\$ (.*)", block[0], re.M)
        return "```console\n" + "".join(f"$ {line}\n{printed(line)}" for line in lines) + "```"

    real = re.sub(r"^```console\n.*?^```", session, text, flags=re.M | re.S)
    if os.environ.get("REWRITE_EXAMPLES"):
        PAGE.write_text(real, "utf-8")
    else:
        assert real == text, "run this test with REWRITE_EXAMPLES=1"
    assert codes == [0] * 9 + [3, 0, 0]  # With the error of the data, the promise is undecided.
    assert "Time more calls" in (tmp_path / "staffing.html").read_text("utf-8")
