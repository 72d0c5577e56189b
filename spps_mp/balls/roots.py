"""Points of the real line at which something happens: named exactly where possible, else enclosed."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball, has_only_real_constants
from spps_mp.balls.exact import span, to_fmpq, to_rational
from spps_mp.balls.precision import precision


class IsolatedRoot(sp.AtomicExpr):
    """The one zero of `function` between `low` and `high`, where it changes sign and its derivative does not."""

    is_real = is_finite = is_number = is_commutative = True
    __slots__ = ("function", "low", "high")

    def __new__(cls, function: sp.Expr, low: fmpq, high: fmpq) -> "IsolatedRoot":
        root = super().__new__(cls)
        root.function, root.low, root.high = function, to_rational(low), to_rational(high)
        return root

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.function, self.low, self.high

    def residual(self) -> sp.Expr:
        """An expression that is 0 by definition."""
        return self.function.xreplace(dict.fromkeys(self.function.free_symbols, self))

    def enclosure(self) -> acb:
        """By interval Newton steps, each of which keeps the zero."""
        node = build(self.function)
        ball = constant_ball(self.low).real.union(constant_ball(self.high).real)
        while True:
            slope = node.taylor(acb(ball), acb(1), 2)[1].real
            step = ball.mid() - node.value(acb(ball.mid())).real / slope
            if not (step.is_finite() and ball.intersection(step).rad() < ball.rad() * 0.9):
                return acb(ball)
            ball = ball.intersection(step)

    def _eval_evalf(self, prec: int) -> sp.Float:
        with precision(prec + 20):
            return to_rational(to_fmpq(self.enclosure().real))._eval_evalf(prec)

    def _sympystr(self, printer: Any) -> str:
        return str(self.evalf(15))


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
