"""A formula near s = 0 as t^valuation times an analytic function of t, where s = t^d.

Zeros are only ever divided out once they are proved exact, so the result equals the formula at every t > 0
at which it has a finite value.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import acb

from spps_mp.balls.build import function_of, in_analytic_terms, power
from spps_mp.balls.constants import exact_sign, is_zero
from spps_mp.balls.expanding import S
from spps_mp.balls.nodes import Call, Constant, Guarded, Node, Power, Product, Quotient, Sum, Variable, WholePower
from spps_mp.balls.precision import BOUND_BITS, precision

_MAX_RAMIFICATION = 1000
_MAX_ORDER = 16  # of a zero that is divided out, in powers of s
_MAX_EXACT_TERMS = 40


@dataclass(frozen=True)
class Laurent:
    """t^valuation · unit(t). The unit is analytic at 0, and nearly always not 0 there."""

    valuation: int
    unit: Node

    def node(self) -> Node:
        return Product([power(Variable(), sp.Integer(self.valuation)), self.unit]) if self.valuation else self.unit

    def leading_coefficient(self) -> sp.Expr:
        return _exact_terms(self.unit, 1)[0]


class _NoSeries(Exception):
    """The formula has no such form; with `factor` above 1, it may have one for d that many times larger."""

    def __init__(self, factor: int = 1) -> None:
        self.factor = factor


def near(expr: sp.Expr, end: sp.Expr, scale: sp.Expr) -> sp.Expr:
    """`expr` at end + scale·S; at an infinite end, at ±1/S."""
    position = sp.sign(end) / S if end.is_infinite else end + scale * S
    return expr.xreplace(dict.fromkeys(expr.free_symbols, position))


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
        return _reduced(least, Sum([Laurent(term.valuation - least, term.unit).node() for term in terms]), d)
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
        if call.func is sp.atan and argument.leading_coefficient().is_real:
            side = exact_sign(argument.leading_coefficient())
            form = _expand(side * sp.pi / 2 - sp.atan(1 / z), d)  # off by π wherever z takes the other sign
            return Laurent(
                form.valuation, _checked(Guarded(form.unit, Product([Constant(sp.Integer(side)), argument.unit])))
            )
        raise _NoSeries
    node = Call(function, argument.node())
    if node.value(acb(0)).is_finite():
        return _reduced(0, node, d)
    start = sp.S.Zero if argument.valuation else argument.leading_coefficient()
    return _expand(_through_singularity(call, start), d)


def _through_singularity(call: sp.Expr, start: sp.Expr) -> sp.Expr:
    """The same function, written so that its pole or branch point at `start` is one of a power."""
    z = call.args[-1]
    if call.func is sp.tan:
        return sp.sin(z) / sp.cos(z)
    if call.func is sp.gamma and start.is_Integer and -_MAX_ORDER <= start <= 0:
        return sp.gamma(z + 1) / z
    if call.func is sp.acosh and start == 1:
        return 2 * sp.asinh(sp.sqrt((z - 1) / 2))
    if call.func in (sp.asin, sp.acos) and start in (1, -1):
        arcsine = start * (sp.pi / 2 - 2 * sp.asin(sp.sqrt((1 - start * z) / 2)))
        return arcsine if call.func is sp.asin else sp.pi / 2 - arcsine
    raise _NoSeries


def _checked(unit: Node) -> Node:
    if not unit.value(acb(0)).is_finite():
        raise _NoSeries
    return unit


def _reduced(valuation: int, analytic: Node, d: int) -> Laurent:
    """t^valuation · analytic(t), with every leading zero that can be proved moved into the valuation."""
    if not _checked(analytic).value(acb(0)).contains(0):
        return Laurent(valuation, analytic)
    order = 0
    for term in analytic.taylor(acb(0), acb(1), min(_MAX_ORDER * d, _MAX_RAMIFICATION)):
        if not term.is_zero():
            in_doubt = term.contains(0) and order < _MAX_EXACT_TERMS
            if not (in_doubt and is_zero(_exact_terms(analytic, order + 1)[order])):
                break
        order += 1
    return Laurent(valuation + order, Quotient(analytic, order) if order else analytic)


def _exact_terms(node: Node, count: int) -> list[sp.Expr]:
    """The first Taylor coefficients at 0, exactly."""
    zeros = [sp.S.Zero] * count
    match node:
        case Constant():
            return [node.number, *zeros][:count]
        case Variable():
            return [sp.S.Zero, sp.S.One, *zeros][:count]
        case Sum():
            return [sp.Add(*column) for column in zip(*(_exact_terms(t, count) for t in node.terms), strict=True)]
        case Product():
            total = [sp.S.One, *zeros][:count]
            for factor in node.factors:
                total = _exact_product(total, _exact_terms(factor, count))
            return total
        case Guarded():
            return _exact_terms(node.form, count)
        case Quotient():
            return _exact_terms(node.numerator, count + node.order)[node.order :]
        case WholePower():
            return _exact_composition(lambda z: z**node.exponent, _exact_terms(node.base, count))
        case Power():
            return _exact_composition(lambda z: z**node.exponent.number, _exact_terms(node.base, count))
        case Call():
            return _exact_composition(node.function.symbolic, _exact_terms(node.argument, count))
    raise TypeError(f"no exact series for {type(node).__name__}")


def _exact_product(first: list[sp.Expr], second: list[sp.Expr]) -> list[sp.Expr]:
    return [sp.expand(sp.Add(*(first[j] * second[n - j] for j in range(n + 1)))) for n in range(len(first))]


def _exact_composition(function: sp.Lambda, inner: list[sp.Expr]) -> list[sp.Expr]:
    z = sp.Dummy("z")
    derivative, increment = function(z), [sp.S.Zero, *inner[1:]]
    total = [sp.S.Zero] * len(inner)
    increment_power = [sp.S.One, *total[1:]]
    for k in range(len(inner)):
        weight = derivative.subs(z, inner[0]) / math.factorial(k)
        total = [old + weight * new for old, new in zip(total, increment_power, strict=True)]
        increment_power = _exact_product(increment_power, increment)
        if not any(term != 0 for term in increment_power):
            break
        derivative = derivative.diff(z)
    return total
