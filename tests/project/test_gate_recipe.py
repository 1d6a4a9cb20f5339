"""The recipe for a regression gate, on a simulator with three workloads and six metrics."""

import json
import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

pytestmark = pytest.mark.skipif(os.name != "posix" or not shutil.which("awk"), reason="needs awk")

RECIPES = Path(__file__).parents[2] / "docs/recipes.md"
QUEUE = """#!/bin/sh
exec awk -v workload="$1" -v state="$2" '
function uniform() { state = state * MULTIPLIER % 2147483647; return state / 2147483647 }
BEGIN {
    if (CRASHES) { print "segmentation fault" > "/dev/stderr"; exit 139 }
    gap = workload == "light" ? 4 : workload == "mixed" ? 3 : 2.5
    for (job = 1; job <= 3000; job++) {
        pause = -gap * log(uniform()); work = SLOWER * (0.5 + uniform())
        latency = (latency > pause ? latency - pause : 0) + work
        clock += pause; busy += work; total += latency; quick += latency < 3
        memory += 100 + 20 * uniform()
    }
    print "latency,throughput,utilisation,on_time,memory,errors"
    printf "%.9g,%.9g,%.9g,%.9g,%.9g,0\\n",
        total / 3000, 3000 / clock, busy / clock, quick / 3000, memory / 3000
}'
"""


def build(name, multiplier=48271, slower=1, crashes="0"):
    words = {"MULTIPLIER": multiplier, "SLOWER": slower, "CRASHES": crashes}
    (path := Path(name, "sim")).parent.mkdir(exist_ok=True)
    path.write_text(re.sub("|".join(words), lambda word: str(words[word[0]]), QUEUE))
    path.chmod(0o755)


def test_one_file_and_a_cached_folder_gate_one_branch_after_another(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    [config] = re.findall(
        r"^```toml\n(# gate.toml\n.*?)^```", RECIPES.read_text("utf-8"), re.M | re.S
    )
    Path("gate.toml").write_text(config)
    build("main")

    def gate(**changes):
        build("branch", **changes)
        outcome = cli("run", "--config", "gate.toml")
        junit = ElementTree.parse("gate.xml").getroot()
        result = json.loads(Path("gate.json").read_text())
        return outcome, result, Path("comment.md").read_text(), junit

    outcome, result, comment, junit = gate()
    assert (outcome.code, result["runs_made"], junit.get("tests")) == (0, 2 * 3 * 10, "18")
    assert (outcome.out.count(" pass\n"), comment[:9]) == (18, "**PASS:**")
    assert len(outcome.out.splitlines()) < 32

    outcome, result, comment, junit = gate(slower=1.05)
    # The runs of main are in the cache, so only those of the branch are made.
    assert (outcome.code, result["runs_made"], comment[:9]) == (1, 3 * 10, "**FAIL:**")
    failed = {r["column"] for r in result["results"] if r["verdict"] == "fail"}
    assert failed >= {"latency", "utilisation"}
    assert "memory" not in failed

    outcome, result, comment, junit = gate(multiplier=16807)
    assert (outcome.code, junit.get("errors"), junit.get("failures")) == (0, "0", "0")
    assert all(r["stderr"] > 0 for r in result["results"] if r["column"] != "errors")

    outcome, result, comment, junit = gate(crashes="state % 12 == 0")
    assert outcome.code == 1
    assert re.match(r"\*\*FAIL:\*\* \d+ runs failed\.", comment)
    assert "segmentation fault" in junit.find(".//testcase/error").text
