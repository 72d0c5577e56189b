"""Exact sympy numbers as balls, and exact decisions about them."""

import math
from functools import lru_cache, reduce

import sympy as sp
from flint import acb, arb, ctx, fmpq

from spps_mp.balls.exact import sign_of
from spps_mp.balls.functions import (
    BESSEL,
    FUNCTIONS,
    NOT_ANALYTIC,
    ReducedBessel,
    in_basic_terms,
    reduced_bessel,
    unsupported,
)
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError

_NAMED = {
    sp.pi: lambda: acb.pi(),
    sp.E: lambda: acb(arb.const_e()),
    sp.I: lambda: acb(0, 1),
    sp.EulerGamma: lambda: acb(arb.const_euler()),
    sp.Catalan: lambda: acb(arb.const_catalan()),
    sp.GoldenRatio: lambda: (1 + acb(5).sqrt()) / 2,
}
_SPARE_BITS = (16, 256, 4096)
_MAX_OPS_TO_SIMPLIFY = 60


def constant_ball(number: sp.Expr) -> acb:
    """A ball that holds the exact `number`, about as tight as the current precision allows."""
    if number.is_Rational:
        return acb(fmpq(int(number.p), int(number.q)))
    return acb(_tight_ball(number, ctx.prec))


def real_ball(number: sp.Expr) -> arb:
    return constant_ball(number).real


@lru_cache(maxsize=4096)
def _tight_ball(number: sp.Expr, bits: int) -> acb:
    for spare in _SPARE_BITS:  # against cancellation
        with precision(bits + spare):
            ball = _evaluate(number)
        if ball.rel_accuracy_bits() >= bits:
            break
    return ball


def _evaluate(number: sp.Expr) -> acb:
    number = in_basic_terms(number)
    if number.is_Rational:
        return constant_ball(number)
    if number in _NAMED:
        return _NAMED[number]()
    if number in (sp.zoo, sp.nan):
        return NOT_ANALYTIC
    if hasattr(number, "call"):  # a `Sealed` constant
        return _evaluate(number.call)
    if hasattr(number, "enclosure"):  # a number without a formula, such as an `IsolatedRoot`
        return number.enclosure()
    if not number.args or not all(isinstance(argument, sp.Expr) for argument in number.args):
        raise unsupported(number)
    if number.func in (sp.CRootOf, sp.Heaviside):
        raise unsupported(number)
    parts = [_evaluate(argument) for argument in number.args]
    if number.is_Add or number.is_Mul:
        return sum(parts, acb(0)) if number.is_Add else math.prod(parts, start=acb(1))
    return _function_value(number, parts)


def _function_value(number: sp.Expr, parts: list[acb]) -> acb:
    """Of a power or a call, from balls for its arguments."""
    # sympy and flint agree on the side from which these two take their values on the cut
    if number.is_Pow:
        return parts[0] ** parts[1]
    if number.func is sp.log:
        return parts[0].log()
    if number.func in FUNCTIONS:
        return FUNCTIONS[number.func].value(parts[0])
    if number.func in BESSEL:
        return BESSEL[number.func][0](parts[1], parts[0])
    if number.func is ReducedBessel:
        return reduced_bessel(number.args[0], number.args[1], lambda: parts[1]).value(parts[2])
    if number.func in (sp.Min, sp.Max) and all(part.imag.is_zero() for part in parts):
        return acb(reduce(arb.min if number.func is sp.Min else arb.max, (part.real for part in parts)))
    if number.func in (sp.Abs, sp.re, sp.im):
        return acb({sp.Abs: abs(parts[0]), sp.re: parts[0].real, sp.im: parts[0].imag}[number.func])
    raise unsupported(number)


def is_zero(number: sp.Expr) -> bool:
    """True only if a ball of thousands of bits holds 0, and exact algebra gives 0 too. False proves nothing."""
    if number.is_Rational:
        return number == 0
    with precision(BOUND_BITS):
        ball = constant_ball(number)
    if not (ball.is_finite() and ball.contains(0)):  # sympy's word alone is not enough
        return False
    if ball.is_zero():
        return True
    expanded = sp.expand(number.xreplace({atom: atom.call for atom in number.atoms() if hasattr(atom, "call")}))
    for root in (atom for atom in expanded.atoms() if hasattr(atom, "residual")):
        if sp.cancel(expanded / sp.expand(root.residual())).is_Rational:
            return True
    return expanded == 0 or (sp.count_ops(expanded) <= _MAX_OPS_TO_SIMPLIFY and sp.simplify(expanded) == 0)


def exact_sign(number: sp.Expr) -> int:
    """The sign of a real `number`: -1, 0 or 1. Raises ProofError if it is neither told from 0 nor proved 0."""
    if number.is_Rational or number.is_infinite:
        return int(sp.sign(number))
    with precision(BOUND_BITS):
        sign = sign_of(real_ball(number))
    if sign or is_zero(number):
        return sign
    raise ProofError(f"cannot decide whether {number} is zero. Write it in a simpler form.")


def has_only_real_constants(expr: sp.Expr) -> bool:
    """True if every constant in `expr` is proved real, so that `expr` is real wherever it misses all branch cuts."""
    if expr.free_symbols:
        return all(has_only_real_constants(argument) for argument in in_basic_terms(expr).args)  # (-1)^x has log(-1)
    with precision(BOUND_BITS):
        return constant_ball(expr).imag.is_zero()
