"""Mutation testing: the share of small deliberate faults in the core that the tests catch.

Cosmic Ray makes the mutants. Its own runner starts the whole suite for each, which would take
days. Here the tests are collected once. A forked process takes in the mutant, and runs only the
tests that reach its line, quickest first, until one fails. No file of the checkout is changed.
"""

import argparse
import gc
import hashlib
import inspect
import json
import multiprocessing
import os
import random
import re
import resource
import signal
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.machinery import SourceFileLoader
from itertools import accumulate
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any, NamedTuple

import coverage
import pytest
from cosmic_ray.ast import ast_nodes, get_ast
from cosmic_ray.mutating import mutate_code
from cosmic_ray.plugins import get_operator, operator_names

PACKAGES = ("simout/estimation", "simout/stats/intervals", "simout/gates")
# The tests of reading, and of the project's files, take long and hardly reach these packages.
OTHER_TESTS = ("tests/readers", "tests/project", "tests/test_coverage.py")
CACHE = Path("build/mutation")
PRELOADED = ("hypothesis", "pandas", "pyarrow", "rich.table", "scipy.signal", "statsmodels.api")

# Faults that a person might make. `a << b` for `a + b` only raises, and would flatter the tests.
_PLAUSIBLE = re.compile(
    r"core/(ReplaceBinaryOperator_(Add_Sub|Sub_Add|Mul_Div|Div_Mul|Pow_Mul|FloorDiv_Mul)"
    r"|ReplaceComparisonOperator_(Eq_NotEq|NotEq_Eq|Is_IsNot|IsNot_Is|(Lt|Gt)E?_(Lt|Gt)E?)"
    r"|ReplaceUnaryOperator_Delete_\w+|Replace\w+With\w+|AddNot|NumberReplacer"
    r"|ZeroIterationForLoop)"
)
_OWN_MODULES = re.compile(r"(simout|tests|conftest|benchmarks\.coverage)\b")
_FORK = multiprocessing.get_context("fork")


class Mutant(NamedTuple):
    """One application of one of Cosmic Ray's operators."""

    path: str
    line: int
    operator: str
    occurrence: int

    def source(self) -> str:
        original = Path(self.path).read_text(encoding="utf-8")
        return mutate_code(original, get_operator(self.operator)(), self.occurrence)


class Test(NamedTuple):
    """A test that passes on the original, with the lines that it runs in each file."""

    name: str
    seconds: float
    lines: dict[str, list[int]]


def sources() -> list[Path]:
    return sorted(path for package in PACKAGES for path in Path(package).rglob("*.py"))


def import_sources() -> None:
    for path in sources():
        import_module(".".join(path.with_suffix("").parts).removesuffix(".__init__"))


def all_mutants() -> Iterator[Mutant]:
    names = sorted(filter(_PLAUSIBLE.fullmatch, operator_names()))
    operators = {name: get_operator(name)() for name in names}
    for path in sources():
        nodes = list(ast_nodes(get_ast(path.read_text(encoding="utf-8"))))
        for name, operator in operators.items():
            starts = (start for node in nodes for start, _ in operator.mutation_positions(node))
            for occurrence, (line, _) in enumerate(starts):
                yield Mutant(path.as_posix(), line, name, occurrence)


def in_fork(job: Callable[[], int], seconds: int = 3600) -> int | None:
    """The exit code of a silent process that does the job, which is not 0 if it hangs."""

    def silently() -> None:
        os.setpgrp()
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)
        os._exit(job())

    process = _FORK.Process(target=silently)
    process.start()
    try:
        process.join(10 * seconds)
        return process.exitcode
    finally:
        if process.is_alive():
            os.killpg(process.pid, signal.SIGKILL)


def run_pytest(plugin: object, *arguments: str) -> int:
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    return int(
        pytest.main(["--assert=plain", "--tb=no", "-pno:cacheprovider", *arguments], [plugin])
    )


def cpu_seconds() -> float:
    """Those of this process and its children. Unlike the clock, they ignore the machine's load."""
    return time.process_time() + os.times().children_user


class Tracer:
    """A pytest plugin that notes the time and the lines of each test."""

    def __init__(self) -> None:
        self.coverage = coverage.Coverage(None, include=[f"{package}/*" for package in PACKAGES])
        self.seconds: dict[str, float] = {}
        self.failed: set[str] = set()

    def pytest_runtest_logstart(self, nodeid: str) -> None:
        self.coverage.switch_context(nodeid)
        self.seconds[nodeid] = -cpu_seconds()

    def pytest_runtest_logfinish(self, nodeid: str) -> None:
        self.seconds[nodeid] += cpu_seconds()

    def pytest_runtest_logreport(self, report: Any) -> None:
        if not report.passed:
            self.failed.add(report.nodeid)

    def trace(self, file: Path, output: Path) -> int:
        # The lines that an import runs belong to no test.
        import_sources()
        with self.coverage.collect():
            run_pytest(self, str(file))
        lines: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for path in sources():
            contexts = self.coverage.get_data().contexts_by_lineno(str(path.resolve()))
            for line, names in contexts.items():
                for name in names:
                    lines[name][path.as_posix()].append(line)
        passed = [name for name in self.seconds if name not in self.failed]
        output.write_text(json.dumps([(name, self.seconds[name], lines[name]) for name in passed]))
        return 0


def traced_tests(files: list[Path]) -> list[Test]:
    """The tests, quickest first. A file is traced again only when it or the source has changed."""
    CACHE.mkdir(parents=True, exist_ok=True)
    source = b"".join(path.read_bytes() for path in sorted(Path("simout").rglob("*.py")))
    tests = []
    for file in files:
        cached = CACHE / f"{hashlib.sha256(source + file.read_bytes()).hexdigest()}.json"
        if not cached.exists():
            print(f"Tracing {file}", file=sys.stderr)
            in_fork(lambda file=file, cached=cached: Tracer().trace(file, cached))
        tests += [Test(*test) for test in json.loads(cached.read_text())]
    return sorted(tests, key=lambda test: test.seconds)


class Selection:
    """A pytest plugin that runs the named tests, in that order."""

    def __init__(self, names: list[str]) -> None:
        self.names = names

    def pytest_collection_modifyitems(self, items: list[Any]) -> None:
        by_name = {item.nodeid: item for item in items}
        items[:] = [by_name[name] for name in self.names if name in by_name]

    def run(self, mutant: Mutant | None) -> int:
        original = SourceFileLoader.get_code

        def get_code(loader: SourceFileLoader, name: str) -> Any:
            if mutant and Path(loader.path) == Path(mutant.path).resolve():
                return compile(mutant.source(), loader.path, "exec", dont_inherit=True)
            return original(loader, name)

        SourceFileLoader.get_code = get_code
        return run_pytest(self, "-x", *sorted({name.partition("::")[0] for name in self.names}))


def changed_functions(old: CodeType, new: CodeType) -> Iterator[tuple[CodeType, CodeType]]:
    """The code before and after. Raises ValueError if code that only an import runs has changed."""
    if old == new:
        return
    olds, news = ([c for c in code.co_consts if isinstance(c, CodeType)] for code in (old, new))
    if old.co_flags & inspect.CO_NEWLOCALS:
        yield old, new
    elif olds == news:
        raise ValueError
    for pair in zip(olds, news, strict=True):
        yield from changed_functions(*pair)


class Trials:
    """A pytest plugin that keeps the collected tests, and hands itself to a job in their place."""

    def __init__(self, job: Callable[["Trials"], None]) -> None:
        self._job = job

    def pytest_runtestloop(self, session: Any) -> bool:
        import_sources()
        self._session, self._items = session, {item.nodeid: item for item in session.items}
        self._functions: dict[CodeType, list[FunctionType]] = defaultdict(list)
        for function in gc.get_objects():
            if type(function) is FunctionType:
                self._functions[function.__code__].append(function)
        gc.freeze()
        self._job(self)
        return True

    def run(self, names: list[str], mutant: Mutant | None, reimport: bool) -> int:
        """Call this in a fork. It gives 0 if all the tests pass."""
        if reimport or (mutant and not self._patch(mutant)):
            for module in [name for name in sys.modules if _OWN_MODULES.match(name)]:
                del sys.modules[module]
            return Selection(names).run(mutant)
        items = [self._items[name] for name in names if name in self._items]
        for item, following in zip(items, [*items[1:], None], strict=True):
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
            if self._session.testsfailed:
                return 1
        return 0

    def _patch(self, mutant: Mutant) -> bool:
        """Swap the code of the live functions, if that is all that differs."""
        path = str(Path(mutant.path).resolve())
        texts = Path(path).read_text(encoding="utf-8"), mutant.source()
        try:
            pairs = list(changed_functions(*(compile(text, path, "exec") for text in texts)))
            for old, new in pairs:
                for function in self._functions[old]:
                    function.__code__ = new
        except ValueError:
            return False
        return any(self._functions[old] for old, _ in pairs)


def is_caught(mutant: Mutant, tests: list[Test], seconds: float, trials: Trials) -> bool:
    reaching = [test for test in tests if mutant.line in test.lines.get(mutant.path, ())]
    # A constant or a default is set on import, so any test of its file may depend on it.
    relevant = reaching or [test for test in tests if mutant.path in test.lines]
    starts = accumulate((test.seconds for test in relevant), initial=0.0)
    names = [test.name for test, start in zip(relevant, starts, strict=False) if start < seconds]
    if not names:
        return False
    patience = round(20 + 2 * seconds)
    return in_fork(lambda: trials.run(names, mutant, reimport=not reaching), patience) != 0


def try_sample(trials: Trials, tests: list[Test], options: argparse.Namespace) -> None:
    # Tests that fail in another order, or in a fork, would seem to catch every mutant.
    quickest = [test.name for test in tests[:400]]
    if any(in_fork(partial(trials.run, quickest, None, again)) != 0 for again in (False, True)):
        pytest.exit("The tests fail without any mutant.")
    mutants = list(all_mutants())
    sample = random.Random(options.seed).sample(mutants, options.mutants)
    numbers, caught = options.only or range(len(sample)), 0
    for number in numbers:
        if is_caught(mutant := sample[number], tests, options.seconds, trials):
            caught += 1
            continue
        print(f"Survived: {number}, {mutant.path}:{mutant.line}")
        for sign, text in (("-", Path(mutant.path).read_text("utf-8")), ("+", mutant.source())):
            print(f"  {sign} {text.splitlines()[mutant.line - 1].strip()}", flush=True)
    print(f"Caught {caught} of {len(numbers)}, drawn from {len(mutants):,} mutants.")


def main() -> int:
    parser = argparse.ArgumentParser("python -m benchmarks.mutation", description=__doc__)
    parser.add_argument("tests", nargs="*", type=Path, help="test files (default: the core's)")
    parser.add_argument("--mutants", type=int, default=200, help="the sample's size (default: 200)")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", type=int, nargs="+", help="these mutants of the sample alone")
    parser.add_argument("--seconds", type=float, default=15, help="of tests for each (default: 15)")
    options = parser.parse_args()
    files = options.tests or [
        path
        for path in sorted(Path("tests").rglob("test_*.py"))
        if not path.as_posix().startswith(OTHER_TESTS)
    ]
    for module in PRELOADED:
        import_module(module)
    trials = Trials(partial(try_sample, tests=traced_tests(files), options=options))
    return run_pytest(trials, "-sqq", *map(str, files))


if __name__ == "__main__":
    sys.exit(main())
