"""The series at 0 of a formula, with sympy numbers and symbols as coefficients."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.powers.exact.series import SparseSeries
from spps_mp.problem import X

POSITIVE_X = sp.Symbol("x", positive=True)
MAX_TERMS = 2000
_CONSTANT = (Fraction(0), 0)
_QUOTIENTS = {
    sp.tan: lambda z: sp.Mul(sp.sin(z), 1 / sp.cos(z)),
    sp.cot: lambda z: sp.Mul(sp.cos(z), 1 / sp.sin(z)),
    sp.sec: lambda z: 1 / sp.cos(z),
    sp.csc: lambda z: 1 / sp.sin(z),
    sp.tanh: lambda z: sp.Mul(sp.sinh(z), 1 / sp.cosh(z)),
    sp.coth: lambda z: sp.Mul(sp.cosh(z), 1 / sp.sinh(z)),
    sp.sech: lambda z: 1 / sp.cosh(z),
    sp.csch: lambda z: 1 / sp.sinh(z),
    sp.sinc: lambda z: sp.sin(z) / z,
}
_PERIODIC_DERIVATIVES = (sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh)
_SIMPLER_DERIVATIVE = (sp.asin, sp.acos, sp.atan, sp.asinh, sp.acosh, sp.atanh, sp.erf, sp.erfc, sp.erfi)
_AIRY = {sp.airyai: sp.airyaiprime, sp.airybi: sp.airybiprime}


class _NoExactSeries(Exception):
    """The argument is the part of the formula that has none."""


class _Cancelled(Exception):
    """A leading term is needed, but all the known ones are zero."""


def series_of(formula: sp.Expr, order: int, what: str) -> SparseSeries:
    """The series, with at least `order` powers of x from its first term on, or all of it if it ends."""
    formula = formula.xreplace({X: POSITIVE_X})
    try:
        for spare in (0, 4, 16, 64):
            try:
                series = _expand(formula, order + spare)
            except _Cancelled:
                continue
            if series.order == math.inf:
                return series
            if series.order >= (series.valuation if series.terms else 0) + order:
                return series.cut(series.valuation + order)
        raise _NoExactSeries(formula)
    except _NoExactSeries as failure:
        raise ProblemError(
            f"{what} has no exact series at 0 in rational powers of x and log x that this method can find, "
            f"because of {str(failure.args[0])[:200]}; use method='mpmath' or 'double'"
        ) from None


def _expand(expr: sp.Expr, depth: int) -> SparseSeries:
    if not expr.has(POSITIVE_X):
        return SparseSeries({_CONSTANT: expr})
    if expr == POSITIVE_X:
        return SparseSeries({(Fraction(1), 0): sp.S.One})
    if expr.is_Add or expr.is_Mul:
        first, *others = (_expand(part, depth) for part in expr.args)
        return sum(others, start=first) if expr.is_Add else math.prod(others, start=first)
    if expr.is_Pow and expr.exp.has(POSITIVE_X):
        return _call(sp.exp, _expand(expr.exp * sp.log(expr.base), depth), depth, expr)
    if expr.is_Pow:
        return _power(_expand(expr.base, depth), expr.exp, depth, expr)
    if expr.func in _QUOTIENTS:
        return _expand(_QUOTIENTS[expr.func](expr.args[0]), depth)
    if expr.func is sp.log:
        leading, power, rest = _factored(_expand(expr.args[0], depth), expr)
        taylor = (sp.Rational((-1) ** (k + 1), k) if k else sp.log(leading) for k in count())
        return _composed(rest, taylor, depth, expr) + SparseSeries({(Fraction(0), 1): sp.S(power)})
    if expr.func in (sp.besselj, sp.besseli) and not expr.args[0].has(POSITIVE_X):
        order, half = expr.args[0], _expand(expr.args[1] / 2, depth)
        square = half * half * (-1 if expr.func is sp.besselj else 1)
        taylor = (1 / (sp.factorial(k) * sp.gamma(order + 1) * sp.rf(order + 1, k)) for k in count())
        return _power(half, order, depth, expr) * _composed(square, taylor, depth, expr)
    if expr.func in (*_PERIODIC_DERIVATIVES, *_SIMPLER_DERIVATIVE, *_AIRY):
        return _call(expr.func, _expand(expr.args[0], depth), depth, expr)
    raise _NoExactSeries(expr)


def _composed(inner: SparseSeries, taylor: Iterator[sp.Expr], depth: int, expr: sp.Expr) -> SparseSeries:
    if inner.valuation <= 0:
        raise _NoExactSeries(expr) if inner.terms else _Cancelled
    if depth * math.lcm(*(power.denominator for power, _ in inner.terms)) > MAX_TERMS:
        raise ProblemError(f"the series of {expr} would have over {MAX_TERMS} terms; lower the order")
    return inner.substituted_into(taylor, Fraction(depth))


def _factored(series: SparseSeries, expr: sp.Expr) -> tuple[sp.Expr, Fraction, SparseSeries]:
    """(c, a, h) with series = c x^a (1 + h), where h vanishes at 0."""
    terms = dict(series.terms)
    while terms and not terms[min(terms)].is_Atom and sp.simplify(terms[min(terms)]) == 0:
        del terms[min(terms)]
    if not terms:
        raise _Cancelled
    key = min(terms)
    leading = terms.pop(key)
    if key[1]:
        raise _NoExactSeries(expr)
    return leading, key[0], SparseSeries(terms, series.order).times_power(-key[0]) * (1 / leading)


def _power(base: SparseSeries, exponent: sp.Expr, depth: int, expr: sp.Expr) -> SparseSeries:
    if exponent.is_Integer and 0 <= exponent <= 64:
        return math.prod([base] * int(exponent), start=SparseSeries({_CONSTANT: sp.S.One}))
    leading, power, rest = _factored(base, expr)
    new_power = exponent * power
    if not new_power.is_Rational:
        raise _NoExactSeries(expr)
    unit = _binomial(rest, exponent, depth, expr) * leading**exponent
    return unit.times_power(Fraction(int(new_power.p), int(new_power.q)))


def _binomial(rest: SparseSeries, exponent: sp.Expr, depth: int, expr: sp.Expr) -> SparseSeries:
    """(1 + rest)^exponent. Without logarithms, J. C. P. Miller's recurrence is much quicker than substitution."""
    d = math.lcm(*(power.denominator for power, _ in rest.terms))
    if not rest.terms or depth * d > MAX_TERMS or any(logs for _, logs in rest.terms):
        return _composed(rest, (sp.ff(exponent, k) / sp.factorial(k) for k in count()), depth, expr)
    order = min(rest.order, Fraction(depth))
    known, terms = [(int(power * d), c) for (power, _), c in rest.terms.items()], [sp.S.One]
    for n in range(1, math.ceil(order * d)):
        terms.append(sp.expand(sp.Add(*((exponent * k + k - n) * c * terms[n - k] for k, c in known if k <= n)) / n))
    return SparseSeries({(Fraction(n, d), 0): c for n, c in enumerate(terms)}, order)


def _call(function: type[sp.Function], argument: SparseSeries, depth: int, expr: sp.Expr) -> SparseSeries:
    center = argument.terms.get(_CONSTANT, sp.S.Zero)
    rest = argument - center
    length = math.ceil(depth / rest.valuation) + 1 if rest.valuation > 0 else 1
    return _composed(rest, _taylor(function, center, length, expr), depth, expr)


def _taylor(function: type[sp.Function], center: sp.Expr, length: int, expr: sp.Expr) -> Iterator[sp.Expr]:
    """At least `length` Taylor coefficients of the function at `center`."""
    x = POSITIVE_X
    if function in _PERIODIC_DERIVATIVES:
        cycle = [function(x).diff(x, k).subs(x, center) for k in range(4)]
        yield from (cycle[k % 4] / sp.factorial(k) for k in range(length))
    elif function in _AIRY:  # from y'' = x y
        terms = [sp.S.Zero, function(center), _AIRY[function](center)]
        for k in range(length):
            terms.append(sp.expand((center * terms[-2] + terms[-3]) / ((k + 1) * (k + 2))))
        yield from terms[1:]
    else:
        slope = _expand(function(x).diff(x).subs(x, center + x), length)
        if slope.valuation < 0 or slope.order < length - 1:
            raise _NoExactSeries(expr)
        yield function(center)
        yield from (slope.terms.get((Fraction(k), 0), sp.S.Zero) / (k + 1) for k in range(length))
