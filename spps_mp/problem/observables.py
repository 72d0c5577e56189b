"""A further formula in the variable and the parameters of a problem, read and guarded as its coefficients are."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem.messages import reading, warn
from spps_mp.problem.model import Problem
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.statement.source import is_function
from spps_mp.problem.statement.structure import Pair
from spps_mp.problem.syntax.spelling import spell
from spps_mp.problem.syntax.tokens import plain_name
from spps_mp.problem.syntax.vocabulary import USUAL_VARIABLES, X
from spps_mp.problem.tables.tabulated import Tabulated, as_table
from spps_mp.problem.values.builder import build
from spps_mp.problem.values.numbers import symbol_names
from spps_mp.problem.values.written import Written, confirm_coefficient, confirm_part, tree_of


@dataclass(frozen=True, eq=False)
class Observable:
    """An expression in X, with its switches, and the tree of it under the name "f"."""

    formula: sp.Expr
    written: Written
    interval: Pair

    def confirm(self, formula: sp.Expr, start: sp.Expr, end: sp.Expr) -> None:
        """Raises ProblemError if a formula without switches is proved not to be this one between the two points."""
        confirm_part(self.written, "f", formula, sp.S.Zero, start, end)


def of_expression(formula: sp.Expr, interval: Pair) -> Observable:
    """For an expression that has been compared with its text already."""
    return Observable(formula, Written({"f": tree_of(formula)}), interval)


def read_observable(problem: Problem, value: Any) -> Observable:
    """From text, a number, a sympy expression or a table. x may stand for the variable. Raises ProblemError."""
    if table := as_table(value):
        return _of_table(problem, table)
    if is_function(value):
        raise ProblemError("f must be a formula, not a Python function; write it as a string or a sympy expression")
    with reading("f"):
        symbols = frozenset(map(plain_name, symbol_names(value)))
        text = spell(value, "f", problem._source.declared | symbols)
    observable, doubts = _read(problem, repr(problem.to_dict()), text, symbols)
    for doubt in doubts:
        warn(doubt)
    return observable


def _of_table(problem: Problem, table: Tabulated) -> Observable:
    """It is read as the q of a problem on the same interval, which it must therefore cover."""
    with reading("f"):
        holder = Problem(table, interval=problem.interval)
    return Observable(holder.q, replace(holder.written, trees={"f": holder.written.trees["q"]}), problem.interval)


@lru_cache(maxsize=64)
def _read(problem: Problem, spelling: str, text: str, symbols: frozenset[str]) -> tuple[Observable, list[str]]:
    """Equal problems may differ in their names, hence the `spelling`."""
    with precision(BOUND_BITS), reading("f", text):
        scope = Scope(problem._source)
        scope.source, scope.doubts = replace(scope.source, sympy_names=scope.source.sympy_names | symbols), []
        tree = scope.trees[text] = scope.formula("f", text)
        free = scope.free_names(text)
        names = [scope.variable, "x"] if scope.variable else USUAL_VARIABLES
        variable = next((name for name in names if name in free), None)
        if others := sorted(free - {variable}):
            raise ProblemError(f"{others[0]} is neither the variable, {variable or names[0]}, nor a parameter")
        scope.variable = variable
        scope.check_numerals("f", text)
        scope.doubt_euler_number("f", text)
        formula = build(tree, scope.values | {variable or "": X})
        written = replace(scope.written, trees={"f": scope.expanded(tree)})
        confirm_coefficient(written, "f", formula, sp.S.Zero, problem.interval)
    return Observable(formula, written, problem.interval), scope.doubts
