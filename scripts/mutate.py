"""Plants mutmut's bugs one at a time, and lists those that the tests miss.

mutmut's own runner collects the tests again for each mutant, and runs all that enter its function.
Here they are collected once, and a mutant meets those that reach its line, likely killers first.
No test runs in this process, so each fork starts without the threads of Polars or Dask.

A mutant of _stats or _drivers meets five seconds of tests, and survivors go to
build/mutate/survivors.txt. All 6,000 take hours, so the Makefile can draw or name some. A survivor
that changes a result needs a test, unless FULL=1, which adds the slow tests, kills it.
Subprocesses, Dask's workers and values made on import never see a mutant.
"""

import argparse
import difflib
import gc
import hashlib
import importlib
import json
import os
import random
import re
import resource
import signal
import sys
import textwrap
import time
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatch
from functools import cached_property, partial
from itertools import pairwise
from pathlib import Path
from types import FunctionType
from typing import NamedTuple, TypedDict

import coverage
import hypothesis
import libcst as cst
import pytest
from libcst import matchers
from mutmut.configuration import config
from mutmut.mutation.file_mutation import Mutation, create_mutations

from blockmt._stats import methods, options, plan, scale

OUT = Path("build/mutate")
QUICK_TESTS = ["tests/stats", "tests/api", "tests/drivers"]
OTHER_TESTS = ["tests/containers", "tests/plots", "tests/cli", "tests/io"]
SLOW_TO_START = ["tests/api/test_entry_points.py", "tests/drivers/test_dask.py"]
QUICK_EXAMPLES = 10  # of each property test
KILLED, SURVIVORS, RUNNING = OUT / "killed.tsv", OUT / "survivors.txt", OUT / "running.txt"
TRACED_SECONDS = 3  # of any other function's cases; the rest are left to a full trial
MEMORY = 8 << 30
_WORDING = matchers.Raise() | matchers.Call(matchers.Name("warn"))


class Mutant(NamedTuple):
    path: Path
    owner: str  # its class, if any
    function: cst.FunctionDef
    number: int
    line: int
    change: Mutation

    @property
    def name(self) -> str:
        parts = self.path.stem, self.owner, self.function.name.value, str(self.number)
        return ".".join(filter(None, parts))

    def source(self, mutated: bool) -> str:
        old, new = self.change.original_node, self.change.mutated_node
        node = self.function.deep_replace(old, new) if mutated else self.function
        assert isinstance(node, cst.FunctionDef)
        return cst.Module([node]).code

    def diff(self) -> str:
        before, after = self.source(False).splitlines(), self.source(True).splitlines()
        lines = difflib.unified_diff(before, after, n=0)
        return "\n".join(line for line in list(lines)[2:] if not line.startswith("@@"))

    @contextmanager
    def planted(self) -> Iterator[None]:
        """In the function itself, so that every module that imported it has the bug."""
        module = importlib.import_module(".".join(self.path.with_suffix("").parts))
        name, scope, source = self.function.name.value, dict(vars(module)), self.source(True)
        if self.owner:
            exec(f"class {self.owner}:\n{textwrap.indent(source, '    ')}", scope)
            old, new = (vars(found[self.owner])[name] for found in (vars(module), scope))
        else:
            exec(source, scope)
            old, new = vars(module)[name], scope[name]
        while not isinstance(old, FunctionType):
            old = getattr(old, "fget", None) or getattr(old, "func", None) or old.__wrapped__
        with pytest.MonkeyPatch.context() as patch:
            for part in ("__code__", "__defaults__", "__kwdefaults__"):
                patch.setattr(old, part, getattr(new, part))
            yield


def mutants_of(path: Path) -> Iterator[Mutant]:
    """Those inside functions, except in the wording of messages."""
    # mutmut passes over decorated functions, so it is shown none.
    source = re.sub(r"(?m)^( *)@", r"\1# @", path.read_text())
    module, changes, *_ = create_mutations(str(path), source)
    classes = [node for node in module.body if isinstance(node, cst.ClassDef)]
    owners: dict[object, str] = {f: node.name.value for node in classes for f in node.body.body}
    wording = {
        inner
        for node in matchers.findall(module, _WORDING)
        for inner in matchers.findall(node, ~matchers.Comment())
    }
    numbers = Counter[cst.FunctionDef]()
    for change in changes:
        function, node = change.contained_by_top_level_function, change.original_node
        prose = isinstance(node, cst.SimpleString) and " " in node.value
        if isinstance(function, cst.FunctionDef) and node not in wording and not prose:
            assert change.source_span is not None
            numbers[function] += 1
            line = change.source_span.start_line
            yield Mutant(path, owners.get(function, ""), function, numbers[function], line, change)


def forget_answers() -> None:
    """A remembered answer would hide both a mutant and the lines that a test needs."""
    options._remembered.cache_clear()  # noqa: SLF001
    plan._guarantee.cache_clear()  # noqa: SLF001
    for holder in (*methods.TABLE, *scale.SCALES.values()):
        for name, member in vars(type(holder)).items():
            if isinstance(member, cached_property):
                vars(holder).pop(name, None)


def in_fork(work: Callable[[], object]) -> None:
    if child := os.fork():
        try:
            os.waitpid(child, 0)
        finally:
            with suppress(ProcessLookupError):
                os.killpg(child, signal.SIGKILL)  # and any workers that a failed test left behind
        return
    try:
        os.setpgid(0, 0)
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
        work()
    except BaseException:
        sys.excepthook(*sys.exc_info())
    finally:
        os._exit(0)


def append(path: Path, line: str) -> None:
    with path.open("a") as stream:
        print(line, file=stream)


def function_of(test: str) -> str:
    return test.partition("[")[0]


class Trace(TypedDict):
    """What a test does without a mutant. One that there was no time for reaches nothing."""

    seconds: float
    reaches: list[str]  # file:line
    imports: list[str]


class Trial:
    """A pytest plugin, which takes over once the tests are collected."""

    def __init__(self, mutants: list[Mutant], seconds: float, full: bool) -> None:
        self.mutants, self.seconds, self.full = mutants, seconds, full
        self.traces, self.failure = dict[str, Trace](), ""
        self.modules, self.items = (
            dict[str, pytest.Module](),
            dict[str, dict[str, pytest.Function]](),
        )
        self.kills, self.reaching = Counter[tuple[object, str]](), defaultdict[str, list[str]](list)

    def pytest_sessionstart(self) -> None:
        usual = hypothesis.settings()
        hypothesis.settings.register_profile(
            "mutate", usual, phases=[hypothesis.Phase.explicit, hypothesis.Phase.generate],
            max_examples=usual.max_examples if self.full else QUICK_EXAMPLES,
            report_multiple_bugs=False,
        )  # fmt: skip
        hypothesis.settings.load_profile("mutate")

    def pytest_make_collect_report(self, collector: pytest.Collector) -> object:
        """Test files are only noted, for `items_of` to import."""
        if not isinstance(collector, pytest.Module):
            return None
        self.modules[collector.nodeid] = collector
        return pytest.CollectReport(collector.nodeid, "passed", None, [])

    def items_of(self, file: str) -> dict[str, pytest.Function]:
        if file not in self.items:
            nodes = self.modules[file].collect()
            self.items[file] = {n.nodeid: n for n in nodes if isinstance(n, pytest.Function)}
        return self.items[file]

    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> None:
        if call.excinfo and not call.excinfo.errisinstance(pytest.skip.Exception):
            self.failure = call.excinfo.typename
            if call.when == "call":
                call.excinfo = None  # explaining it would take longer than the test

    def failure_of(self, item: pytest.Function, following: pytest.Function | None) -> str:
        self.failure = ""
        forget_answers()
        item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        return self.failure

    def trace(self, file: str, stored: Path) -> None:
        folders = [f"{folder}/*" for folder in config().source_paths]
        tracer = coverage.Coverage(data_file=None, include=folders, config_file=False)
        cases = defaultdict(list)
        self.traces = {}
        for test, item in self.items_of(file).items():
            cases[function_of(test)].append(item)
            self.traces[test] = Trace(seconds=0, reaches=[], imports=[])
        with tracer.collect():
            for alike in cases.values():
                random.Random(0).shuffle(alike)
                end = time.process_time() + TRACED_SECONDS
                for item, following in zip(alike, [*alike[1:], None], strict=True):
                    late = time.process_time() > end and not hypothesis.is_hypothesis_test(
                        item.function
                    )
                    tracer.switch_context(item.nodeid)
                    start, loaded = time.process_time(), set(sys.modules)
                    if self.failure_of(item, None if late else following):
                        print(f"{item.nodeid} fails without a mutant, and is left out", flush=True)
                        del self.traces[item.nodeid]
                        continue
                    trace = self.traces[item.nodeid]
                    trace["seconds"] = time.process_time() - start
                    trace["imports"] = [name for name in list(sys.modules) if name not in loaded]
                    if late:
                        break
        data = tracer.get_data()
        for file in data.measured_files():
            short = os.path.relpath(file)
            for line, tests in data.contexts_by_lineno(file).items():
                for test in filter(self.traces.__contains__, tests):
                    self.traces[test]["reaches"].append(f"{short}:{line}")
        stored.write_text(json.dumps(self.traces))

    def load_traces(self) -> None:
        """A file is traced again only if it or the package has changed."""
        package = b"".join(path.read_bytes() for path in sorted(Path("blockmt").rglob("*.py")))
        for file, module in self.modules.items():
            stored = OUT / "traces" / hashlib.sha256(package + module.path.read_bytes()).hexdigest()
            if not stored.exists():
                print(f"Tracing {file}", flush=True)
                in_fork(partial(self.trace, file, stored))
            self.traces |= json.loads(stored.read_text())

    def queue(self, mutant: Mutant, tests: list[str]) -> list[str]:
        """Earlier killers, then the cases of all test functions in turn, the quickest first."""
        turns, waits, merits = Counter[str](), dict[str, float](), Counter[str]()
        for test in tests:
            turns[function_of(test)] += 1
            waits[test] = turns[function_of(test)] * (self.traces[test]["seconds"] + 0.02)
            merits[test] = 10 * self.kills[mutant.function, test] + self.kills[mutant.path, test]
        killers = [test for test, merit in merits.most_common(6) if merit]
        killers.sort(key=lambda test: self.traces[test]["seconds"] / merits[test])
        ranked = list(dict.fromkeys(killers + sorted(tests, key=waits.__getitem__)))
        if self.full:  # then the other cases of the same functions, and then all the rest
            others = (test for test in self.traces if test not in waits)
            return ranked + sorted(others, key=lambda test: function_of(test) not in turns)
        chosen, left = [], self.seconds
        for test in ranked:
            if left > 0:
                chosen.append(test)
                left -= self.traces[test]["seconds"]
        return chosen

    def run(self, test: str, following: str = "") -> str:
        items = self.items_of(test.partition("::")[0])
        RUNNING.write_text(test)
        # In processor time, so that a busy machine kills no mutant.
        limit = 120 if self.full else 2 + 5 * self.traces[test]["seconds"]
        signal.setitimer(signal.ITIMER_PROF, limit)
        signal.alarm(int(10 * limit))
        return self.failure_of(items[test], items.get(following))

    def try_the_rest(self) -> None:
        """Stops at a mutant that may have left damage behind, which a new fork then tries first."""
        for mutant in self.mutants[self.catch_up() :]:
            # A default, or part of a long statement, may have no line of its own.
            lines = (self.reaching[f"{mutant.path}:{mutant.line + step}"] for step in range(30))
            tests = next(filter(None, lines), list[str]())
            queue = self.queue(mutant, tests)
            with mutant.planted():
                outcomes = ((self.run(*pair), pair[0]) for pair in pairwise([*queue, ""]))
                failure, test = next((found for found in outcomes if found[0]), ("", ""))
            if not failure:
                met = f"{mutant.path}:{mutant.line}, after {len(queue)} of {len(tests)} tests"
                append(SURVIVORS, f"{mutant.name} at {met}\n{mutant.diff()}\n")
            elif self.run(test):  # it fails without the mutant too
                return
            else:
                append(KILLED, f"{mutant.name}\t{failure}\t{test}")
                self.credit(mutant, failure, test)

    def credit(self, mutant: Mutant, failure: str, test: str) -> None:
        worth = 5 if failure in ("AssertionError", "Failed") else 1  # any test finds an exception
        self.kills.update({(mutant.function, test): worth, (mutant.path, test): worth})

    def catch_up(self) -> int:
        """Learn from the verdicts so far, and count them."""
        self.kills.clear()
        named, killed = {m.name: m for m in self.mutants}, KILLED.read_text().splitlines()
        for name, failure, test in (line.split("\t") for line in killed):
            self.credit(named[name], failure, test)
        return len(killed) + SURVIVORS.read_text().count("\n\n")

    def pytest_runtestloop(self) -> bool:
        importlib.import_module("polars")
        for file, module in self.modules.items():
            if "import polars" not in module.path.read_text():  # that might start its threads
                self.items_of(file)
        gc.freeze()  # or each collection of garbage would copy the fork's memory
        self.load_traces()
        for test, trace in sorted(self.traces.items(), key=lambda pair: pair[1]["seconds"]):
            for line in trace["reaches"]:
                self.reaching[line].append(test)
            for name in trace["imports"]:  # once here, not in every fork
                with suppress(ImportError):
                    importlib.import_module(name)
        gc.freeze()
        for path in KILLED, SURVIVORS:
            path.write_text("")
        while (done := self.catch_up()) < len(self.mutants):
            RUNNING.unlink(missing_ok=True)
            in_fork(self.try_the_rest)
            if self.catch_up() == done:
                append(KILLED, f"{self.mutants[done].name}\tcrash or hang\t{RUNNING.read_text()}")
        print(f"{len(KILLED.read_text().splitlines())} killed; the rest are in {SURVIVORS}")
        return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "only", nargs="*", default=["*"], help="such as 'rules.*' or plan.Plan.apply.2"
    )
    parser.add_argument("--sample", type=int, help="draw this many mutants at random")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=5, help="of tests for each mutant")
    parser.add_argument("--full", action="store_true", help="try every test and every example")
    parser.add_argument("--tests", nargs="+", help="files or folders, in place of the usual ones")
    asked = parser.parse_args()
    paths = sorted(path for folder in config().source_paths for path in folder.rglob("*.py"))
    paths = [p for p in paths if any(fnmatch(p.stem, only.split(".")[0]) for only in asked.only)]
    named = {mutant.name: mutant for path in paths for mutant in mutants_of(path)}
    names = list({name: None for only in asked.only for name in named if fnmatch(name, only)})
    if not names:
        parser.error(f"no mutant is called {' or '.join(asked.only)}")
    if asked.sample:
        drawn = set(random.Random(asked.seed).sample(names, min(asked.sample, len(names))))
        names = [name for name in names if name in drawn]
    print(f"Trying {len(names)} of {len(named)} mutants", flush=True)
    (OUT / "traces").mkdir(parents=True, exist_ok=True)
    flags = ["-p", "no:terminal", "-p", "no:cacheprovider", "-p", "no:faulthandler"]
    flags += ["-p", "no:logging", "-p", "no:xdist"]
    flags += ["-o", "addopts=--import-mode=importlib", "--assert=plain", f"--basetemp={OUT}/tmp"]
    trial = Trial([named[name] for name in names], asked.seconds, asked.full)
    tests = asked.tests or QUICK_TESTS + OTHER_TESTS * asked.full
    if not (asked.full or asked.tests):
        flags += [f"--ignore={file}" for file in SLOW_TO_START]
    status = pytest.main([*flags, *tests], [trial])
    return 0 if status == pytest.ExitCode.NO_TESTS_COLLECTED else status  # as the trial hid them


if __name__ == "__main__":
    sys.exit(main())
