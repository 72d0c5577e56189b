"""Traces which tests feel which sites, and then tries each mutant on those tests, the cheapest first."""

import gc
import hashlib
import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pytest

from verification.mutants.children import Ending, Say, in_children, limit_time
from verification.mutants.switches import Switchboard

_TRACE_SECONDS = 600
_SLOWDOWN = 5
"""A test has hung if it takes this many times its usual time, and the patience on top."""


class Suite:
    """A pytest plugin that collects the tests, and hands control to `drive` instead of running them."""

    def __init__(self, root: Path, paths: list[str], drive: Callable[["Suite"], None]) -> None:
        self.root, self.paths, self.drive = root, paths, drive
        self.items: dict[str, pytest.Item] = {}
        self.has_failed = False

    def start(self) -> bool:
        """Whether the tests could be collected."""
        options = ["-qq", "-s", "--tb=line", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:faulthandler"]
        return pytest.main([*self.paths, *options, f"--rootdir={self.root}"], plugins=[self]) == 0

    def passes(self, test: str) -> bool:
        """Runs one test, with all its fixtures made anew."""
        self.has_failed = False
        self.items[test].ihook.pytest_runtest_protocol(item=self.items[test], nextitem=None)
        return not self.has_failed

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        if not session.testsfailed:
            self.items = {item.nodeid: item for item in session.items}
            self.drive(self)
        return True

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.has_failed |= report.failed


@dataclass(frozen=True)
class Outcome:
    verdict: str
    """noticed, hung, survived, over budget, unfelt (no test makes it matter), or no radius (it holds no number)."""
    test: str = ""
    seconds: float = 0


@dataclass
class Campaign:
    suite: Suite
    board: Switchboard
    packages: set[str]
    cache: Path
    workers: int

    def __post_init__(self) -> None:
        self.felt_on_import = set(self.board.felt)
        self.board.felt.clear()
        self.traces: dict[str, dict[str, Any]] = {}
        # A value that was cached while the tests were collected would hide its site from them.
        for module in self._own_modules().values():
            for value in list(vars(module).values()):
                for member in (value, *(vars(value).values() if isinstance(value, type) else ())):
                    if hasattr(type(member), "cache_clear"):
                        member.cache_clear()
        gc.freeze()

    def _own_modules(self) -> dict[str, Any]:
        paths = {item.path for item in self.suite.items.values()}  # helpers may lie in any folder above a test
        folders = {folder for path in paths for folder in path.parents if folder.is_relative_to(self.suite.root)}
        return {
            name: module
            for name, module in list(sys.modules.items())
            if name.partition(".")[0] in self.packages
            or Path(getattr(module, "__dict__", {}).get("__file__") or "/").parent in folders
        }

    def trace(self, is_stale_allowed: bool) -> list[str]:
        """Runs each test that has no saved trace in a process of its own, so that no cache hides a site from it.

        Returns the tests that fail with no mutant.
        """
        files = sorted({item.path for item in self.suite.items.values()})
        shared = [
            file for package in sorted(self.packages) for file in sorted((self.suite.root / package).rglob("*.py"))
        ]
        shared += [file for folder in sorted({f.parent for f in files}) for file in sorted(folder.glob("*.py"))]
        shared = [file for file in shared if not file.name.startswith("test_")]
        source = _digest([*shared, *sorted(Path(__file__).parent.glob("s*.py"))], sorted(map(str, self.board.trees)))
        for file in files:
            path = self.cache / f"{file.stem}-{_digest([file])}.json"
            saved = json.loads(path.read_text("utf-8")) if path.exists() else {}
            saved = {test: trace for test, trace in saved.items() if is_stale_allowed or trace["source"] == source}
            tests = [test for test, item in self.suite.items.items() if item.path == file]
            if missing := [test for test in tests if not saved.get(test, {}).get("passes")]:
                print(f"tracing {len(missing)} tests of {file.name}", flush=True)
                for test, ending in in_children(self._trace, missing, self.workers):
                    trace = ending.said[0] if ending.said else {"passes": False}
                    saved[test] = trace | {"seconds": ending.seconds, "source": source}
                path.write_text(json.dumps(saved), "utf-8")
            self.traces |= {test: saved[test] for test in tests}
        failing = [test for test, trace in self.traces.items() if not trace["passes"]]
        self.traces = {
            test: trace | {name: set(trace[name]) for name in ("felt", "numeric", "other")}
            for test, trace in sorted(self.traces.items(), key=lambda pair: pair[1]["seconds"])
            if trace["passes"]
        }
        return failing

    def _trace(self, test: str, say: Say) -> None:
        limit_time(_TRACE_SECONDS)
        passes, board = self.suite.passes(test), self.board
        say({"passes": passes, "felt": list(board.felt), "numeric": list(board.numeric), "other": list(board.other)})

    def outcomes(
        self, budgets: dict[str, float], hints: dict[str, str], patience: float
    ) -> Iterator[tuple[str, Outcome]]:
        """Of each mutant that has a budget of seconds. `hints` names a test to try first for it."""
        plans: dict[str, list[str]] = {}
        for key in budgets:
            tests = [test for test, trace in self.traces.items() if key in trace["felt"]]
            if key in self.felt_on_import:
                tests += [test for test in self.traces if test not in tests]
            if tests:
                plans[key] = sorted(tests, key=lambda test: test != hints.get(key))
            else:
                held = {kind for trace in self.traces.values() for kind in ("numeric", "other") if key in trace[kind]}
                yield key, Outcome("no radius" if held == {"other"} else "unfelt")

        def attempt(key: str, say: Say) -> None:
            def run(suite: Suite) -> None:
                self._try(suite, plans[key], budgets[key], patience, say)

            self.board.active, self.board.is_tracing = key, False
            if key not in self.felt_on_import:
                run(self.suite)
                return
            for name in self._own_modules():
                del sys.modules[name]
            say(["noticed", "collecting the tests"])
            limit_time(patience + 60)
            Suite(self.suite.root, self.suite.paths, run).start()

        for key, ending in in_children(attempt, plans, self.workers):
            yield key, _outcome(ending)

    def _try(self, suite: Suite, tests: list[str], budget: float, patience: float, say: Say) -> None:
        """Runs the tests until one fails. The last thing said is the verdict, also if the process dies."""
        start = time.process_time()
        for position, test in enumerate(tests):
            usual = self.traces[test]["seconds"]
            if position and time.process_time() - start + usual > budget:
                say(["over budget", f"{position} of {len(tests)} tests"])
                return
            say(["noticed", test])
            limit_time(patience + _SLOWDOWN * usual)
            if test not in suite.items or not suite.passes(test):
                return
        say(["survived", f"{len(tests)} tests"])


def _outcome(ending: Ending) -> Outcome:
    if ending.code > 0 or not ending.said:
        raise RuntimeError(f"a process that tried a mutant failed by itself, with code {ending.code}")
    verdict, test = ending.said[-1]
    return Outcome("hung" if ending.is_timeout and verdict == "noticed" else verdict, test, ending.seconds)


def _digest(files: list[Path], names: Iterable[str] = ()) -> str:
    contents = [*(file.read_bytes() for file in files), *map(str.encode, names)]
    return hashlib.sha256(b"\0".join(contents)).hexdigest()[:16]
