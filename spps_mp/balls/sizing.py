"""Guessing where on the line some formulas do something, and over what length. Not trusted: any `Ruler` will do.

Where the formulas disagree, the guess is the one that is nearest to 0 and 1.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import sympy as sp
from flint import acb, acb_poly

from spps_mp.balls.build import build, polynomial_part, recentered
from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.exact import power_of_two, to_fmpq, to_rational
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.rough import log2_size
from spps_mp.balls.rulers import Ruler
from spps_mp.errors import SppsError

_ORDINARY_OCTAVES = 4
_MOST_OCTAVES = 400
_NEAR = 16  # units, within which the center might as well be 0


@lru_cache(maxsize=4096)
def ruler_of(formulas: tuple[sp.Expr, ...], start: sp.Expr, end: sp.Expr) -> Ruler:
    """For one formula, or for q, r0, r1 and p."""
    varying = [formula for formula in formulas if formula.free_symbols]
    is_finite = not (start.is_infinite or end.is_infinite)
    if is_finite and not any(formula.has(sp.Function) for formula in varying):
        return Ruler()
    try:
        with precision(2 * BOUND_BITS):
            centers = [center for formula in varying for center in _centers(formula, is_whole=True)]
            center = min(centers, key=lambda point: abs(real_ball(point)).mid(), default=sp.S.Zero)
            octaves = [each for formula in varying for each in _lengths(formula, is_whole=True)]
            if len(formulas) > 1 and not is_finite and _agreed(octaves or [math.inf]):
                octaves += _balances(formulas, center, start, end)
            unit = _agreed(octaves)
            is_far = abs(real_ball(center)) > _NEAR * power_of_two(unit)
            return Ruler(center if is_far and not _is_uphill(formulas, center, start, end) else sp.S.Zero, unit)
    except SppsError:  # a later step names the fault
        return Ruler()


def _agreed(octaves: list[float]) -> int:
    least, most = min(octaves, default=0), max(octaves, default=0)
    nearest = least if least > _ORDINARY_OCTAVES else most if most < -_ORDINARY_OCTAVES else 0
    return round(max(-_MOST_OCTAVES, min(_MOST_OCTAVES, nearest)))


def _centers(expr: sp.Basic, is_whole: bool = False) -> Iterator[sp.Expr]:
    """The mean of the zeros of each polynomial in it. The constant term of a whole formula only shifts λ."""
    coefficients, rest = polynomial_part(expr) if expr.is_Add or expr.is_Symbol else ([], expr.args)
    if (degree := len(coefficients) - 1) > is_whole:
        mean = -coefficients[-2] / (degree * coefficients[-1])
        ball, slope = constant_ball(mean), acb_poly([constant_ball(each) for each in coefficients]).derivative()
        if degree > 2 and not abs(slope(ball)) < abs(slope[0]):  # as in a well at 0 with slight higher terms
            yield sp.S.Zero
        elif ball.is_finite():
            is_sharp = ball.imag.is_zero() and ball.rel_accuracy_bits() > BOUND_BITS
            yield mean if is_sharp else to_rational(to_fmpq(ball.real))
    for part in rest:
        yield from _centers(part) if part.free_symbols else ()


def _is_uphill(formulas: tuple[sp.Expr, ...], center: sp.Expr, start: sp.Expr, end: sp.Expr) -> bool:
    """Whether q/r0 rises from the end of a half-line to the center, so that low eigenfunctions stay at that end."""
    if len(formulas) == 1 or bool(start.is_infinite) == bool(end.is_infinite):
        return False
    wall, side = (real_ball(start), 1) if end.is_infinite else (real_ball(end), -1)
    way, level = real_ball(center) - wall, build(formulas[0] / formulas[1])
    values = [level.value(acb(wall + way * share)) for share in (0.01, 0.5, 0.99)]
    near, middle, far = (value.real + abs(value.imag) for value in values)
    return side * way > 0 and near < middle < far


def _monomial(expr: sp.Expr) -> tuple[float, float] | None:
    """log2|c| and k, if the formula is c·x^k about its center."""
    if not expr.free_symbols:
        return log2_size(constant_ball(expr)), 0
    if expr.is_Symbol or expr.is_Add:
        coefficients, rest = polynomial_part(expr)
        return (log2_size(constant_ball(coefficients[1])), 1) if len(coefficients) == 2 and not rest else None
    if expr.is_Pow and expr.exp.is_Rational and (base := _monomial(expr.base)):
        return base[0] * float(expr.exp), base[1] * float(expr.exp)
    factors = [factor for factor in map(_monomial, expr.args) if factor] if expr.is_Mul else []
    if factors and len(factors) == len(expr.args):
        return sum(size for size, _ in factors), sum(power for _, power in factors)
    return None


def _lengths(expr: sp.Basic, is_whole: bool = False) -> Iterator[float]:
    """In octaves: where the argument of a function has size 1, and where two terms of an inner sum are equal."""
    pairs = []
    if expr.is_Function or (expr.is_Pow and expr.exp.free_symbols):
        argument = expr.args[-1]
        terms = [_monomial(argument) or _monomial(term) for term in sp.Add.make_args(argument)]
        pairs = [(term, (0.0, 0.0)) for term in terms if term]
    elif expr.is_Add and not is_whole and not _monomial(expr):
        pairs = list(pairwise(filter(None, map(_monomial, expr.args))))
    octaves = [(b - a) / (j - k) for (a, j), (b, k) in pairs if j != k]
    yield from filter(math.isfinite, octaves)
    for part in expr.args:
        yield from _lengths(part) if part.free_symbols else ()


def _balances(formulas: tuple[sp.Expr, ...], center: sp.Expr, start: sp.Expr, end: sp.Expr) -> list[float]:
    """The distance nearest to 1 at which a term of q is as large as p/x², if there is one."""
    q, r0, _, p = (recentered(formula, center) for formula in formulas)
    symbols = q.free_symbols | r0.free_symbols | p.free_symbols
    shifts = {term.as_independent(*symbols, as_Add=False)[1] for term in (r0, *sp.Add.make_args(r0))}
    terms = [term for term in sp.Add.make_args(q) if term.as_independent(*symbols, as_Add=False)[1] not in shifts]
    nodes, stiffness = [build(term) for term in terms if symbols], build(p)
    origin, side = real_ball(center), 1 if end.is_infinite else -1
    if not (finite := start if side > 0 else end).is_infinite and not side * (origin - real_ball(finite)) > 0:
        origin = real_ball(finite)

    def excesses(octaves: int) -> list[float]:
        x = acb(origin + side * power_of_two(octaves))
        return [log2_size(node.value(x) / stiffness.value(x)) + 2 * octaves for node in nodes]

    first = excesses(0)
    for octaves in (sign * size for size in range(2, BOUND_BITS, 2) for sign in (1, -1)):
        if any(a * b <= 0 and 1 < abs(a - b) < math.inf for a, b in zip(first, excesses(octaves), strict=True)):
            return [octaves - math.copysign(1, octaves)]
    return []
