"""A formula near s = 0 as t^valuation times an analytic function of t, where s = t^d.

Zeros are only ever divided out once they are proved exact, so the result equals the formula at every t > 0
at which it has a finite value.
"""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import acb

from spps_mp.balls.asymptotics import through_singularity
from spps_mp.balls.build import function_of, in_analytic_terms, power
from spps_mp.balls.exact import sign_of
from spps_mp.balls.expanding import S
from spps_mp.balls.functions import Bracket
from spps_mp.balls.germs import DEEPEST, exact_limit, germ_at
from spps_mp.balls.monomials import LOG
from spps_mp.balls.nodes import Call, Constant, Guarded, Node, Product, Quotient, Sum, Variable
from spps_mp.balls.precision import BOUND_BITS, precision

_MAX_RAMIFICATION = 1000
_ORDER_OF_ZERO = 16  # what is divided out of a formula that is 0 throughout, in powers of s
_MAX_OPEN_SUMS = 3


@dataclass(frozen=True)
class Laurent:
    """t^valuation · unit(t). The unit is analytic at 0, and nearly always not 0 there."""

    valuation: int
    unit: Node

    def node(self) -> Node:
        return Product([power(Variable(), sp.Integer(self.valuation)), self.unit]) if self.valuation else self.unit


class _NoSeries(Exception):
    """The formula has no such form; with `factor` above 1, it may have one for d that many times larger."""

    def __init__(self, factor: int = 1) -> None:
        self.factor = factor


def near(expr: sp.Expr, end: sp.Expr, scale: sp.Expr) -> sp.Expr:
    """`expr` at end + scale·S; at an infinite end, at ±1/S."""
    return substituted(expr, sp.sign(end) / S if end.is_infinite else end + scale * S)


def substituted(expr: sp.Expr, position: sp.Expr) -> sp.Expr:
    """`expr` at a `position` in S. With xreplace, a continued fraction would take sympy exponential time."""
    return _substituted(expr, position)[0]


def _substituted(expr: sp.Expr, position: sp.Expr) -> tuple[sp.Expr, int]:
    """`expr` at `position`, and how many sums are nested in it outside any `Bracket`."""
    if expr.is_Symbol or not expr.free_symbols:
        return position if expr.is_Symbol else expr, 0
    arguments, counts = zip(*(_substituted(argument, position) for argument in expr.args), strict=True)
    result, sums = expr.func(*arguments), max(counts) + expr.is_Add
    return (Bracket(result), 0) if sums > _MAX_OPEN_SUMS else (result, sums)


@lru_cache(maxsize=4096)
def laurent_forms(*exprs: sp.Expr) -> tuple[int, tuple[Laurent, ...]] | None:
    """The least d that suits all of `exprs`, which are in S, and their forms. None if they have none."""
    d = 1
    with precision(BOUND_BITS):
        while d <= _MAX_RAMIFICATION:
            try:
                return d, tuple(_expand(expr, d) for expr in exprs)
            except _NoSeries as failure:
                if failure.factor == 1:
                    break
                d *= failure.factor
    return None


def _expand(expr: sp.Expr, d: int) -> Laurent:
    if not expr.free_symbols:
        return Laurent(0, Constant(expr))
    expr = in_analytic_terms(expr)
    if expr.is_Symbol:
        return Laurent(d, Constant(sp.S.One))
    if expr.is_Add:
        terms = [_expand(term, d) for term in expr.args]
        least = min(term.valuation for term in terms)
        return _reduced(least, Sum([Laurent(term.valuation - least, term.unit).node() for term in terms]), expr, d)
    if expr.is_Mul:
        factors = [_expand(factor, d) for factor in expr.args]
        return Laurent(sum(factor.valuation for factor in factors), Product([factor.unit for factor in factors]))
    if expr.is_Pow:
        base = _expand(expr.base, d)
        valuation = base.valuation * expr.exp
        if not valuation.is_Integer:
            raise _NoSeries(int(valuation.q) if valuation.is_Rational else 1)
        return Laurent(int(valuation), _checked(power(base.unit, expr.exp)))
    return _expand_call(expr, d)


def _expand_call(call: sp.Expr, d: int) -> Laurent:
    function, z = function_of(call), call.args[-1]
    argument = _expand(z, d)
    if argument.valuation < 0:
        side = sign_of(argument.unit.value(acb(0)).real)
        if call.func is not sp.atan or not side:
            raise _NoSeries
        form = _expand(side * sp.pi / 2 - sp.atan(1 / z), d)  # off by π wherever Re z takes the other sign
        return Laurent(form.valuation, Guarded(form.unit, Product([Constant(sp.Integer(side)), argument.unit])))
    node = Call(function, argument.node())
    if node.value(acb(0)).is_finite():
        return _reduced(0, node, call, d)
    start = exact_limit(z)
    if start is None or (rewritten := through_singularity(call, start)) is None:
        raise _NoSeries
    return _expand(rewritten, d)


def _checked(unit: Node) -> Node:
    if not unit.value(acb(0)).is_finite():
        raise _NoSeries
    return unit


def _reduced(valuation: int, analytic: Node, expr: sp.Expr, d: int) -> Laurent:
    """`expr` = t^valuation · analytic(t), with every leading zero that can be proved moved into the valuation.

    An analytic function that is O(t^k) for t > 0 has a zero of order at least k.
    """
    germ = germ_at(expr, DEEPEST) if _checked(analytic).value(acb(0)).contains(0) else None
    if germ is None or germ.monomial.keys() - {LOG} or not (exponent := -germ.monomial.get(LOG, sp.S.Zero)).is_Rational:
        return Laurent(valuation, analytic)
    order = min(_ORDER_OF_ZERO * d if germ.ball.is_zero() else int(exponent * d) - valuation, _MAX_RAMIFICATION)
    return Laurent(valuation + order, Quotient(analytic, order)) if order > 0 else Laurent(valuation, analytic)
