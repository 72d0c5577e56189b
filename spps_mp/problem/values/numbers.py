"""Exact numbers from whatever users have."""

from typing import Any

import sympy as sp

from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem.limits import check_tree
from spps_mp.problem.messages import reading, warn
from spps_mp.problem.syntax.lenient import parse_leniently
from spps_mp.problem.syntax.spelling import spell
from spps_mp.problem.syntax.vocabulary import CONSTANTS
from spps_mp.problem.values.builder import build
from spps_mp.problem.values.written import NO_NAMES, confirm_number


def exact_number(value: Any, what: str, *, quiet: bool = False) -> sp.Expr:
    """The exact sympy number, real, complex or ±oo, for a number of any usual type or a formula without symbols.

    A float is read as its shortest decimal, with a warning (unless `quiet`) if that has more than 12 digits.
    Raises a ProblemError that mentions `what`.
    """
    with reading(what, value if isinstance(value, str) else None):
        tree, doubts = parse_leniently(spell(value, what, quiet=quiet))
        if free := sorted(tree.names() - CONSTANTS.keys() | symbol_names(value)):
            raise ProblemError(f"expected a number, but {free[0]!r} has no value")
        with precision(BOUND_BITS):  # threads take turns, because sympy sets and restores mpmath's global precision
            number = build(tree, {}, may_be_infinite=True)
        confirm_number(NO_NAMES, tree, number)
    for doubt in doubts:
        warn(f"{what}: {doubt}")
    return number


def symbol_names(value: Any) -> set[str]:
    """The names of the symbols in a value, if it is a sympy expression."""
    if not isinstance(value, sp.Basic):
        return set()
    check_tree(value)
    return {symbol.name for symbol in value.atoms(sp.Symbol)}
