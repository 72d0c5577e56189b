"""The exact coefficients of an expansion: constants, or bounded expressions in sin, cos and exp(i·) of angles.

An angle is a symbol for a real formula that grows without bound. Whatever is proved holds for all its values.
"""

from functools import lru_cache, reduce
from itertools import islice

import sympy as sp
from flint import acb

from spps_mp.balls.build import function_of, in_analytic_terms
from spps_mp.balls.constants import constant_ball, has_only_real_constants, is_zero
from spps_mp.balls.exact import span
from spps_mp.balls.functions import FUNCTIONS
from spps_mp.balls.intervals import image, product, whole_power
from spps_mp.balls.monomials import NoGerm

_TURN = span(0, 7)  # more than a period
_ARCS = 64
_MAX_NODES = 400


@lru_cache(maxsize=1024)
def angle(formula: object) -> sp.Dummy:
    return sp.Dummy("angle", real=True)


def is_unwieldy(summands: list[sp.Expr]) -> bool:
    """Whether exact algebra on this coefficient would cost more than one more term is worth."""
    nodes = (node for summand in summands for node in sp.preorder_traversal(summand))
    return any(True for _ in islice(nodes, _MAX_NODES, None))


@lru_cache(maxsize=2**12)
def simplified(coefficient: sp.Expr) -> sp.Expr:
    """The same coefficient in a form in which terms have cancelled; 0 only if it is proved to be."""
    if coefficient.is_Rational:
        return coefficient
    if coefficient.free_symbols:
        return sp.factor(coefficient)
    if range_of(coefficient).contains(0) and is_zero(sp.numer(sp.together(coefficient))):
        return sp.S.Zero
    return sp.expand(coefficient)


@lru_cache(maxsize=2**12)
def range_of(coefficient: sp.Expr) -> acb:
    """A ball that holds the coefficient for all angles. Raises NoGerm if it may meet a pole or a cut."""
    if coefficient.free_symbols:
        first = min(coefficient.free_symbols, key=lambda symbol: symbol.dummy_index)
        ball = image(lambda arc: _value(coefficient, {first: arc}), _TURN, _ARCS)
    else:
        ball = constant_ball(coefficient)
    if not ball.is_finite():
        raise NoGerm
    return ball


@lru_cache(maxsize=1024)
def real_and_imaginary(number: sp.Expr) -> tuple[sp.Expr, sp.Expr] | None:
    """The two parts of a constant, each proved real. None if sympy finds none with which the balls agree."""
    if has_only_real_constants(number):
        return number, sp.S.Zero
    real, imaginary = map(sp.expand, number.as_real_imag())
    if not (has_only_real_constants(real) and has_only_real_constants(imaginary)):
        return None
    return (real, imaginary) if range_of(number).overlaps(range_of(real + sp.I * imaginary)) else None


def _value(expr: sp.Expr, arcs: dict[sp.Expr, acb]) -> acb:
    if expr.is_Symbol:
        return arcs.get(expr, _TURN)
    if not expr.free_symbols:
        return range_of(expr)
    expr = in_analytic_terms(expr)
    if expr.is_Add:
        return sum((_value(term, arcs) for term in expr.args), acb(0))
    if expr.is_Mul:
        return reduce(product, (_value(factor, arcs) for factor in expr.args))
    if expr.is_Pow and expr.exp.is_Integer:
        return whole_power(_value(expr.base, arcs), int(expr.exp))
    if expr.is_Pow:
        return image(lambda z: (FUNCTIONS[sp.log].value(z) * range_of(expr.exp)).exp(), _value(expr.base, arcs), 4)
    return image(function_of(expr).value, _value(expr.args[-1], arcs), 1 if expr.args[-1].is_Symbol else 4)
