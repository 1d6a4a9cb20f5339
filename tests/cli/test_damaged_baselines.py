"""A stored result that was edited by hand is read, or the message names what is wrong with it."""

import json

import pytest


def with_fields(**fields):
    def edit(text):
        document = json.loads(text)
        document["results"][0] |= fields
        return json.dumps(document)

    return edit


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        (lambda text: "\ufeff" + text, None),
        (lambda text: "<<<<<<< HEAD\n" + text, "conflict markers"),
        (lambda text: text.replace('"n": 3', '"n": 3,\n<<<<<<< HEAD\n"m": 1'), "conflict markers"),
        (lambda text: text.replace('"n": 3', '"n" 3'), "is not valid JSON"),
        (lambda text: text.replace('"n": 3', '"m": 3'), "lacks the key 'n'"),
        (with_fields(n=0), "its n is 0"),
        (with_fields(n=0, run_values=None), "its n is 0"),
        (with_fields(n=30), "3 run_values, but its n is 30"),
        (with_fields(estimate=2.9), "not the mean of its run_values"),
        (with_fields(std=-1), "negative spread"),
    ],
)
def test_an_edited_baseline(cli, table, tmp_path, edit, cause):
    runs = table(run=[1, 2, 3], wait=[1, 2, 4])
    stored = tmp_path / "base.json"
    stored.write_text(edit(cli("ci", runs, "--run", "run", "--json").out), encoding="utf-8")
    done = cli("compare", stored, runs, "--run", "run")
    assert done.code == 0 if cause is None else (done.code, cause in done.err) == (2, True)
