"""Imports modules with a switch at each site. One mutant can be switched on; the tree on disk is never touched."""

import ast
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import ModuleType
from typing import Any

from flint import acb, arb, fmpq

from verification.mutants.sites import SWITCH

_NUMBERS = (arb, acb, fmpq, Fraction, float, int)


class Switchboard(MetaPathFinder):
    """Also notes the sites at which the mutant would have made a difference: only there can a test notice it."""

    def __init__(self, trees: dict[Path, ast.Module]) -> None:
        self.trees = trees
        self.active: str | None = None
        self.is_tracing = True
        self.felt: set[str] = set()
        self.numeric: set[str] = set()
        self.other: set[str] = set()
        """With `numeric`: the sites taken for radii that held something else, and those that held a number."""

    def install(self) -> None:
        sys.meta_path.insert(0, self)

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(fullname, path)
        if spec is None or spec.origin is None or Path(spec.origin).resolve() not in self.trees:
            return None
        switch, tree = self.switch, self.trees[Path(spec.origin).resolve()]

        class Loader(SourceFileLoader):
            def exec_module(self, module: ModuleType) -> None:
                vars(module)[SWITCH] = switch
                exec(compile(tree, self.path, "exec", dont_inherit=True), vars(module))

        spec.loader = Loader(fullname, spec.origin)
        return spec

    def switch(self, key: str, change: str, subject: Any, method: str | None = None, *arguments: Any) -> Any:
        """The value of the expression at a site: `subject`, or a method of it. It is evaluated even if replaced."""
        value = subject if method is None else getattr(subject, method)(*arguments)
        if key != self.active and (not self.is_tracing or key in self.felt):
            return value
        if change == "skipped":
            return partial(self._check, key, value)
        if change in ("True", "False"):
            mutated: Any = change == "True"
            differs = bool(value) != mutated
        elif type(value) in _NUMBERS:
            self.numeric.add(key)
            if change == "self":
                mutated = arguments[0] if isinstance(subject, type) else subject  # also arb.union(a, b)
            else:
                mutated = type(value)(0) if change == "0" else getattr(subject, change)(*arguments)
            differs = not _is_same(value, mutated)
        else:
            self.other.add(key)
            return value
        if differs:
            self.felt.add(key)
        return mutated if key == self.active else value

    def _check(self, key: str, check: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> None:
        try:
            check(*arguments, **keywords)
        except Exception:
            self.felt.add(key)
            if key != self.active:
                raise


def _is_same(a: Any, b: Any) -> bool:
    return bool(a.contains(b) and b.contains(a) if type(a) is type(b) in (arb, acb) else a == b)
