"""The walkthrough runs from its own code blocks, and shows what they really print."""

import os
import re
import subprocess
import sys
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/walkthrough.md"


def test_the_walkthrough_shows_real_output(tmp_path):
    text = PAGE.read_text("utf-8")
    (tmp_path / "model.py").write_text(re.search(r"^```python\n(.*?)^```", text, re.M | re.S)[1])
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])

    def printed(line):
        return subprocess.check_output(
            ["bash", "-o", "pipefail", "-c", line],
            cwd=tmp_path,
            env=os.environ | {"PATH": path, "COLUMNS": "80"},
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        )

    def session(block):
        lines = re.findall(r"^\$ (.*)", block[0], re.M)
        return "```console\n" + "".join(f"$ {line}\n{printed(line)}" for line in lines) + "```"

    real, sessions = re.subn(r"^```console\n.*?^```", session, text, flags=re.M | re.S)
    assert sessions == 5
    if os.environ.get("REWRITE_EXAMPLES"):
        PAGE.write_text(real, "utf-8")
    else:
        assert real == text, "run this test with REWRITE_EXAMPLES=1"
