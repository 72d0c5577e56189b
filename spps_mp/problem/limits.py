"""Limits on formulas, checked before sympy is asked for anything that could take long."""

import math
from collections.abc import Iterable
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

import sympy as sp

from spps_mp.errors import ProblemError

MAX_LENGTH = 400_000  # characters in a formula
MAX_NODES = 100_000  # in its expression, with the parameters put in
MAX_CONSTANT_NODES = 20_000
MAX_NESTING = 50
MAX_PIECES = 4001  # arguments of Piecewise, And and Or; 2,000 breakpoints, with room for a case at each
MAX_DIGITS = 4000  # of a numerator or denominator; Python refuses to print integers a little longer
MAX_DEGREE = 1000
MAX_SPECIAL_ARGUMENT = 1000
MAX_PARAMETERS = 200
MAX_CONDITION_DEGREE = 8  # in the eigenvalue
MAX_DELTAS = 2000
MAX_POINTS = 2001  # of a table
MAX_TABLE_DEGREE = 7
MAX_TABLE_DIGITS = 1100  # of an entry; the exact decimal of any float fits
MAX_SECONDS = 20  # of processor time spent on one formula

_MAX_DEPTH = 2 * MAX_NESTING + 10  # a bracket can hold a sum of products
_SPECIAL = ("gamma", "factorial", "erfi", "airy", "bessel")
_LARGEST_ERF_ARGUMENT = 10**30


class Measure(NamedTuple):
    """What an expression would cost: its nodes, its depth, its degree if expanded, and its longest number."""

    nodes: int
    depth: int
    degree: float
    digits: float


def too_large() -> ProblemError:
    return ProblemError(f"a number is past the limit of {MAX_DIGITS} digits (or 10^±{MAX_DIGITS}); rescale or round it")


def too_deep() -> ProblemError:
    return ProblemError(f"the formula is nested past the limit of {MAX_NESTING} levels; simplify it")


def too_long() -> ProblemError:
    return ProblemError(f"the formula is longer than the limit of {MAX_LENGTH} characters; simplify it")


def check_tree(expression: sp.Basic) -> None:
    """Refuse a user's sympy expression that is too large to walk recursively."""
    stack, nodes = [(expression, 0)], 0
    while stack:
        node, depth = stack.pop()
        nodes += 1
        if depth > _MAX_DEPTH:
            raise too_deep()
        if nodes > MAX_NODES:
            raise _too_many_nodes()
        if node.is_Rational and _digits(node) > MAX_DIGITS:
            raise too_large()
        stack.extend((argument, depth + 1) for argument in node.args)


def check_written(nodes: Iterable[object], limit: int = MAX_CONSTANT_NODES) -> None:
    """Refuse a tree that has grown too large by multiplying out."""
    if next(islice(nodes, limit, None), None) is not None:
        raise _too_many_nodes(limit)


def checked(expression: sp.Basic) -> sp.Basic:
    """The expression, just built from checked parts, if it is within the limits itself."""
    size = _measure(expression)
    if size.digits > MAX_DIGITS:
        raise too_large()
    if size.nodes > MAX_NODES:
        raise _too_many_nodes()
    if size.nodes > MAX_CONSTANT_NODES and expression.is_number:
        raise _too_many_nodes(MAX_CONSTANT_NODES)
    if size.depth > _MAX_DEPTH:
        raise too_deep()
    if size.degree > MAX_DEGREE:
        raise _too_high()
    if not expression.is_Atom and expression.is_number and _magnitude(expression) > sp.Float(10) ** MAX_DIGITS:
        raise too_large()
    return expression


def check_numbers(operands: list[sp.Expr]) -> None:
    """Refuse a sum or product whose exact numbers would take long to combine."""
    if sum(_digits(operand.as_coeff_Mul()[0]) for operand in operands) > 25 * MAX_DIGITS:
        raise too_large()


def check_power(base: sp.Expr, exponent: sp.Expr) -> None:
    """Refuse a power that sympy would take long to form, or to expand later."""
    if base is sp.E:
        return check_call("exp", [exponent])
    constant = exponent if exponent.is_number else exponent.as_coeff_Add()[0]
    size = float(min(_magnitude(constant), 1e300))
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(base)]
    for inner, power in factors:
        if not power.is_Rational:  # sympy may multiply the exponents
            check_power(inner, power * exponent)
    numbers = [(number, power) for number, power in factors if number.is_Rational and power.is_Rational]
    if size * sum(_digits(number) * abs(power) for number, power in numbers) > MAX_DIGITS:
        raise too_large()
    if size * _measure(base).degree > MAX_DEGREE:
        raise _too_high()
    if base.is_Add and size * _measure(base).digits > 25 * MAX_DIGITS:
        raise too_large()
    if exponent.is_Rational and any(_has_costly_root(number, power * exponent) for number, power in numbers):
        raise ProblemError("a number is raised to a fraction with too many digits; write it like 2/3, or round it")


def check_call(name: str, arguments: list[sp.Expr]) -> None:
    """Refuse a function value that sympy would take long to form."""
    if name == "exp":  # sympy turns exp(c log b) into b**c
        for term in sp.Add.make_args(arguments[0]):
            coefficient, rest = term.as_coeff_Mul()
            for logarithm in rest.atoms(sp.log) if rest.is_number or isinstance(rest, sp.log) else ():
                check_power(logarithm.args[0], coefficient)
    elif name.startswith((*_SPECIAL, "erf")):
        limit = MAX_SPECIAL_ARGUMENT if name.startswith(_SPECIAL) else _LARGEST_ERF_ARGUMENT
        if any(argument.is_number and _magnitude(argument) > limit for argument in arguments):
            raise ProblemError(f"a constant argument of {name} is past the limit of {limit:g}; rescale it")


def _too_many_nodes(limit: int = MAX_NODES) -> ProblemError:
    return ProblemError(f"the formula has more numbers, names and operations than the limit of {limit}; simplify it")


def _too_high() -> ProblemError:
    return ProblemError(f"the powers in the formula reach a degree past the limit of {MAX_DEGREE}; lower them")


def _has_costly_root(number: sp.Rational, exponent: sp.Rational) -> bool:
    """Whether sympy, to simplify number**exponent, would build an integer with about exponent.q digits."""
    if exponent.q * _digits(number) <= MAX_DIGITS:
        return False
    if _digits(number) > 100:
        return True
    return any(len(set(sp.factorint(abs(part), limit=2**15).values())) > 1 for part in (number.p, number.q))


def _digits(number: sp.Expr) -> float:
    return math.log10(max(abs(number.p), number.q)) if number.is_Rational else 0.0


def _magnitude(constant: sp.Expr) -> sp.Expr:
    """Roughly the absolute value; 0 for what is not finite, which is refused elsewhere."""
    parts = [constant] if constant.is_Rational else constant.evalf(5).as_real_imag()
    return max((abs(part) for part in parts if part.is_Number and part.is_finite), default=sp.S.Zero)


@lru_cache(maxsize=4096)
def _measure(expression: sp.Basic) -> Measure:
    if expression.is_Rational:
        return Measure(1, 0, 0, _digits(expression))
    if not expression.args:
        return Measure(1, 0, 1, 0)
    nodes, depths, degrees, digits = zip(*map(_measure, expression.args), strict=True)
    if expression.is_Pow and expression.exp.is_Rational:
        degree = degrees[0] * float(min(abs(expression.exp), 1e300))
    elif expression.is_Mul:  # numerator and denominator are expanded separately
        below = sum(d for d, part in zip(degrees, expression.args, strict=True) if part.is_Pow and part.exp.is_negative)
        degree = max(below, sum(degrees) - below)
    else:
        degree = max(degrees) if expression.is_Add else 1
    return Measure(1 + sum(nodes), 1 + max(depths), degree, max(digits))
