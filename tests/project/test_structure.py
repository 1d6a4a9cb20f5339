"""The source keeps a shape that an outsider can find their way in."""

import ast
from collections import Counter
from dataclasses import fields, is_dataclass
from graphlib import TopologicalSorter
from pathlib import Path
from typing import get_args, get_type_hints

import simout

SOURCE = Path(__file__).parents[2] / "simout"
TREES = {
    ".".join(path.relative_to(SOURCE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    ): ast.parse(path.read_text("utf-8"))
    for path in SOURCE.rglob("*.py")
}


def imported(tree):
    """Late imports, and those only for types, count too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                yield name if (name := f"{node.module}.{alias.name}") in TREES else node.module


def test_imports_make_no_circle():
    graph = {name: set(imported(tree)) & TREES.keys() - {"simout"} for name, tree in TREES.items()}
    # The one exception: a report shows itself when a user asks, by a late import.
    graph["simout.estimation.results"] -= {"simout.render.frames", "simout.render.notebook"}
    assert len(list(TopologicalSorter(graph).static_order())) == len(TREES)


def test_no_two_classes_share_a_name():
    nodes = (node for tree in TREES.values() for node in ast.walk(tree))
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in SOURCE.rglob("*.py") if path.name != "__init__.py")
    assert max(sizes.values()) <= 26, sizes.most_common(1)


def shown_types(kind):
    return [get_type_hints(kind)[one.name] for one in fields(kind) if one.repr]


def test_what_users_get_hold_of_is_frozen():
    """`immutable` leaves that to the type checker, which users need not run."""
    public = [getattr(simout, name) for name in simout.__all__]
    reached, waiting = [], [one for one in public if is_dataclass(one)]
    while waiting:
        if (hint := waiting.pop()) not in reached:
            reached.append(hint)
            waiting += shown_types(hint) if is_dataclass(hint) else get_args(hint)
    classes = [one for one in reached if is_dataclass(one)]
    assert len(classes) > 20
    assert [one for one in classes if not one.__dataclass_params__.frozen] == []
