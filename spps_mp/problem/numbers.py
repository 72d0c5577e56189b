"""Exact numbers from whatever users have."""

from typing import Any

import sympy as sp

from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem.builder import build, reading
from spps_mp.problem.limits import check_tree
from spps_mp.problem.parser import parse
from spps_mp.problem.spelling import spell
from spps_mp.problem.vocabulary import CONSTANTS


def exact_number(value: Any, what: str, *, quiet: bool = False) -> sp.Expr:
    """The exact sympy number, real, complex or ±oo, for a number of any usual type or a formula without symbols.

    A float is read as its shortest decimal, with a warning (unless `quiet`) if that has more than 12 digits.
    Raises a ProblemError that mentions `what`.
    """
    with reading(what, value if isinstance(value, str) else None):
        tree = parse(spell(value, what, quiet=quiet))
        if free := sorted(tree.names() - CONSTANTS.keys() | symbol_names(value)):
            raise ProblemError(f"expected a number, but {free[0]!r} has no value")
        with precision(BOUND_BITS):  # threads take turns, because sympy sets and restores mpmath's global precision
            return build(tree, {}, may_be_infinite=True)


def symbol_names(value: Any) -> set[str]:
    """The names of the symbols in a value, if it is a sympy expression."""
    if not isinstance(value, sp.Basic):
        return set()
    check_tree(value)
    return {symbol.name for symbol in value.atoms(sp.Symbol)}


def sign_of(number: sp.Expr) -> int | None:
    """The sign of an exact real number, or None if it is not real or cannot be told from 0.

    This serves to refuse bad input early. It is numerical, so no proof may rest on it.
    """
    if number.is_Number:
        return int(sp.sign(number))
    try:
        value = number.evalf(15, strict=True, maxn=1000)
    except ArithmeticError:
        return 0 if sp.count_ops(number) < 20 and sp.trigsimp(sp.expand(number)) == 0 else None
    return int(sp.sign(value)) if value.is_Number else None
