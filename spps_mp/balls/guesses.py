"""Guesses about formulas. Not trusted: the caller checks each one, or is right whatever it is."""

from collections.abc import Iterator
from fractions import Fraction

import sympy as sp
from flint import arb, ctx, fmpq

from spps_mp.balls.constants import constant_ball, has_only_real_constants
from spps_mp.balls.exact import span, to_fmpq


def rough_value(expr: sp.Expr, point: sp.Expr) -> float:
    """The real part of `expr` at a point; 0 if it has none."""
    value = sp.re(expr.xreplace(dict.fromkeys(expr.free_symbols, point))).evalf(5)
    return float(value) if value.is_finite and value.is_Number else 0.0


def splitting_point(low: fmpq, high: fmpq) -> fmpq:
    """Off centre, since zeros like round numbers. A range of many magnitudes is split among them."""
    near, far = sorted((max(abs(low), fmpq(1)), max(abs(high), fmpq(1))))
    if low * high < 0:
        near = fmpq(1)
    if far < 2**12 * near:
        return low + (high - low) * fmpq(31, 64)
    return to_fmpq(arb(near * far).sqrt()).floor() * fmpq(31, 32) * (1 if high > -low else -1)


def exact_guesses(expr: sp.Expr, near: arb, tolerance: arb) -> Iterator[sp.Expr]:
    """Simple exact numbers within `tolerance` of `near`, among them the zeros of small parts of `expr`."""
    window = span(near.mid() - tolerance, near.mid() + tolerance).real
    for guess in _simple_numbers(expr, near.mid(), tolerance):
        if has_only_real_constants(guess) and window.contains(constant_ball(guess).real):
            yield guess


def _simple_numbers(expr: sp.Expr, near: arb, tolerance: arb) -> Iterator[sp.Expr]:
    largest_denominator = int(min(max(float((1 / tolerance).sqrt()) / 30, 12), 1e12))

    def fraction(value: arb) -> sp.Rational:
        exact = to_fmpq(value)
        return sp.Rational(Fraction(int(exact.p), int(exact.q)).limit_denominator(largest_denominator))

    (symbol,) = expr.free_symbols
    yield sp.S.Zero
    for part in sorted(expr.atoms(sp.Add), key=sp.count_ops):
        if part.free_symbols and part.is_polynomial(symbol) and sp.count_ops(part) < 20 and _is_quadratic(part):
            yield from sp.roots(sp.Poly(part, symbol))
    yield fraction(near)
    yield fraction(near / arb.pi()) * sp.pi
    yield (1 if near > 0 else -1) * sp.sqrt(fraction(near * near))
    if abs(near) < ctx.prec / 4:
        yield sp.log(max(fraction(near.exp()), sp.Rational(1, largest_denominator)))
    if near > 0:
        yield sp.exp(fraction(near.log()))


def _is_quadratic(polynomial: sp.Expr) -> bool:
    return (
        all(power.exp == 2 for power in polynomial.atoms(sp.Pow) if power.free_symbols) and sp.degree(polynomial) <= 2
    )
