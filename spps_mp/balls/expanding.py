"""From a formula in the distance S to its expansion as S tends to 0."""

from collections.abc import Iterator
from functools import lru_cache, partial, reduce

import sympy as sp
from flint import acb, arb

from spps_mp.balls.asymptotics import BY_EXPONENTIALS, Share, at_infinity, bessel_at_zero, through_singularity
from spps_mp.balls.build import build, function_of, in_analytic_terms
from spps_mp.balls.coefficients import angle, range_of, real_and_imaginary
from spps_mp.balls.constants import has_only_real_constants
from spps_mp.balls.exact import sign_of, span, square
from spps_mp.balls.expansions import Cancelled, Expansion, Z, add, compose, multiply, provided, single
from spps_mp.balls.functions import BESSEL, NOT_ANALYTIC
from spps_mp.balls.intervals import image
from spps_mp.balls.monomials import ONE, NoGerm, compare, exponential, logarithm, power_of_s, times
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError

S = sp.Symbol("s", positive=True)
"""The distance from an end, or the reciprocal of the distance from 0 at an infinite one."""

_LENGTHS = (2, 4, 8, 17)


def expansions(expr: sp.Expr) -> Iterator[Expansion]:
    """Expansions of `expr`, with ever more terms kept on the way. Use them at BOUND_BITS."""
    for length in _LENGTHS:
        with precision(BOUND_BITS):
            found = _attempt(expr, length)
        if isinstance(found, Expansion):
            yield found
        elif found is not Cancelled:
            return


@lru_cache(maxsize=2**13)
def _attempt(expr: sp.Expr, length: int) -> Expansion | type[NoGerm]:
    try:
        return _by_operation(expr, length)
    except Cancelled:
        return Cancelled
    except (NoGerm, ProofError):  # the second, if two exponents cannot be told apart
        return NoGerm


def _expand(expr: sp.Expr, length: int) -> Expansion:
    found = _attempt(expr, length)
    if isinstance(found, Expansion):
        return found
    raise found


def _by_operation(expr: sp.Expr, length: int) -> Expansion:
    if not expr.free_symbols:
        return single(expr)
    if isinstance(expr, Share):
        return Expansion([], [(ONE, lambda depth: span(0, 1))])
    expr = in_analytic_terms(expr)
    if expr.is_Symbol:
        return single(monomial=power_of_s(sp.S.One))
    if expr.is_Add:
        return add([_expand(term, length) for term in expr.args], length)
    if expr.is_Mul:
        return reduce(partial(multiply, length=length), [_expand(factor, length) for factor in expr.args])
    if expr.is_Pow:
        return _power(_expand(expr.base, length), expr.exp, length)
    argument = _expand(expr.args[-1], length)
    if expr.func is sp.exp:
        return _exponential(argument, length)
    if expr.func is sp.log:
        return _logarithm(argument, length)
    function_of(expr)  # names a function that is not supported
    return _unbounded_call(expr, argument, length) if argument.trend > 0 else _bounded_call(expr, argument, length)


def _unit(expansion: Expansion, length: int) -> Expansion:
    """The expansion divided by its leading monomial."""
    return multiply(single(monomial=times(ONE, expansion.leading()[0], -1)), expansion, length)


def _power(base: Expansion, exponent: sp.Expr, length: int) -> Expansion:
    if exponent.is_Integer and exponent > 0:
        if exponent == 1:
            return base
        half = _power(base, exponent // 2, length)
        return reduce(partial(multiply, length=length), [half, half, base][: 2 + exponent % 2])
    if exponent.is_Integer and (lead := base.leading()[1]).free_symbols and lead.has(sp.I):
        # One ball around a phase holds 0, so the phase is divided out first.
        level = multiply(single(1 / lead), base, length)
        if not level.leading()[1].free_symbols:
            return multiply(single(lead**exponent), _power(level, exponent, length), length)
    if not has_only_real_constants(exponent):
        return _exponential(multiply(single(exponent), _logarithm(base, length), length), length)
    size = single(monomial=times(ONE, base.leading()[0], exponent))
    return multiply(size, compose(Z**exponent, _unit(base, length), length), length)


def _logarithm(argument: Expansion, length: int) -> Expansion:
    size = Expansion(logarithm(argument.leading()[0]))
    return add([size, compose(sp.log(Z), _unit(argument, length), length)], length)


def _exponential(argument: Expansion, length: int) -> Expansion:
    """The unbounded terms of the argument become a monomial and a phase, if they are exact and constant."""
    large = [(monomial, factor) for monomial, factor in argument.terms if compare(monomial) > 0]
    bounded, size, phase = argument.after(len(large)), ONE, sp.S.One
    if any(factor.free_symbols for _, factor in large):
        return _decaying_exponential(argument, NoGerm)
    if bounded.trend >= 0 and not bounded.terms:
        return _decaying_exponential(argument, Cancelled)
    for monomial, factor in large:
        if (parts := real_and_imaginary(factor)) is None:
            return _decaying_exponential(argument, NoGerm)
        real, imaginary = parts
        size = times(size, exponential(monomial, real))
        if imaginary != 0:
            turns = imaginary.as_content_primitive()[0].p * (-1 if imaginary.could_extract_minus_sign() else 1)
            phase *= sp.exp(sp.I * turns * angle((monomial, imaginary / turns)))  # whole turns, so that phases cancel
    return multiply(single(phase, size), compose(sp.exp(Z), bounded, length), length)


def _decaying_exponential(argument: Expansion, failure: type[NoGerm]) -> Expansion:
    """|e^w| ≤ 4!/(Re w)^4 where Re w < 0."""
    monomial, factor = argument.leading()
    if not range_of(factor).real < 0:
        raise failure

    def ball(depth: int) -> acb:
        w = argument.tails(depth)[0]
        size: arb = 24 / w.real.upper() ** 4
        return NOT_ANALYTIC if not w.real < 0 else span(0, size) if w.imag.is_zero() else square(size)

    return Expansion([], [(times(ONE, monomial, -4), ball)], [argument])


def _bounded_call(call: sp.Expr, argument: Expansion, length: int) -> Expansion:
    start, function = argument.limit(), call.func(*call.args[:-1], Z)
    if call.func in BESSEL and start == 0:
        return _expand(bessel_at_zero(call.func, call.args[0], call.args[1], length), length)
    if image(build(function).value, range_of(start)).is_finite():
        return compose(function, argument, length)
    if (form := through_singularity(call, start)) is None:
        raise NoGerm
    return _expand(form, length)


def _unbounded_call(call: sp.Expr, argument: Expansion, length: int) -> Expansion:
    z = call.args[-1]
    if call.func in (sp.sin, sp.cos) and has_only_real_constants(z):
        return Expansion([(ONE, call.func(angle(z)))], sources=[argument])
    if call.func in (sp.sin, sp.cos, sp.sinh, sp.cosh):
        return _expand(BY_EXPONENTIALS[call.func](z), length)
    side = sign_of(range_of(argument.leading()[1]).real)
    if not side:
        raise NoGerm
    return provided(_expand(at_infinity(call, side, length), length), _expand(side * z - 2, length))
