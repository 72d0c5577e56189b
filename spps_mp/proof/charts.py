"""Variables in which the equation has analytic coefficients.

In each chart the equation reads y' = a z, z' = (b0 + λ b1) y + λ c1 z.
"""

from dataclasses import dataclass, field
from functools import cached_property

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.build import build_along
from spps_mp.balls.constants import exact_sign, real_ball
from spps_mp.balls.covering import Range, cover_disk
from spps_mp.balls.nodes import Node
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.real_line import far_points
from spps_mp.problem import X
from spps_mp.proof.disk import Disk

MAX_CLEARED_DEGREE = 10


@dataclass(frozen=True)
class Coordinate:
    """x = anchor + scale·t^power; or, if `power` is None, x = anchor + scale·2^t."""

    anchor: sp.Expr
    scale: sp.Expr
    power: int | None

    @cached_property
    def direction(self) -> int:
        return exact_sign(self.scale)

    def position(self, t: arb) -> arb:
        distance = arb(2) ** t if self.power is None else (acb(t) ** self.power).real
        return real_ball(self.anchor) + real_ball(self.scale) * distance

    def inverse(self, x: arb) -> arb:
        """Holds t for every point of `x` that the chart reaches."""
        distance = (x - real_ball(self.anchor)) / real_ball(self.scale)
        if self.power is None:
            return distance.log_base(2)
        if self.power == 1 or distance > 0:
            return distance if self.power == 1 else distance.root(self.power)
        return arb(0).union(distance.abs_upper().root(self.power))


@dataclass(eq=False)
class Chart:
    coordinate: Coordinate
    a: Node
    b0: Node
    b1: Node
    c1: Node
    has_drift: bool
    """False only if c1 is identically 0."""
    is_sparse: bool = False
    """The recurrence is short. This only steers the mesh."""
    cleared: tuple[Node, Node, Node, Node] | None = None
    """Polynomials D, D·b0, D·b1 and D·c1, if there are such."""
    exponent: sp.Expr | None = None
    """If m is given, u = x^m y and z = x dy/dx. Otherwise y = u and z = p u'."""
    _ranges: dict[tuple[fmpq, fmpq], list[Range] | None] = field(default_factory=dict, repr=False)

    def ranges(self, center: fmpq, radius: fmpq) -> list[Range] | None:
        """Of a, b0, b1 and c1 on a disk in t, on which they are then proved analytic; else None."""
        if (center, radius) not in self._ranges:
            with precision(BOUND_BITS):
                self._ranges[center, radius] = cover_disk([self.a, self.b0, self.b1, self.c1], center, radius)
        return self._ranges[center, radius]


def largest_pencil(offset: Range, slope: Range, disk: Disk) -> arb:
    """An upper bound on |offset + λ·slope| over the disk of λ."""
    apart = offset.size + disk.center.abs_upper() * slope.size
    together = (offset.hull + disk.center * slope.hull).abs_upper()
    return (apart.min(together) + disk.radius * slope.size).upper()


def system(jacobian: sp.Expr, potential: sp.Expr, r0: sp.Expr, r1: sp.Expr, p: sp.Expr) -> tuple[sp.Expr, ...]:
    """a, b0, b1 and c1 for y = u and z = p u', where dx/dt is `jacobian`."""
    return jacobian / p, jacobian * potential, -jacobian * r0, -jacobian * r1 / p


def linear_chart(anchor: sp.Expr, other: sp.Expr, scale: sp.Expr, formulas: tuple[sp.Expr, ...]) -> Chart:
    """The chart x = anchor + scale·t of the piece that reaches to `other`; `formulas` come from `system`."""
    far = far_points(anchor, other)
    a, b0, b1, c1 = (build_along(formula, anchor, scale, far) for formula in formulas)
    polynomials = _cleared(formulas[1:])
    cleared = None
    if polynomials and polynomials[0].free_symbols:
        d, d_b0, d_b1, d_c1 = (build_along(polynomial, anchor, scale) for polynomial in polynomials)
        cleared = d, d_b0, d_b1, d_c1
    is_sparse = bool(polynomials) and not formulas[0].free_symbols
    return Chart(Coordinate(anchor, scale, 1), a, b0, b1, c1, formulas[3] != 0, is_sparse, cleared)


def _cleared(formulas: tuple[sp.Expr, ...]) -> list[sp.Expr] | None:
    """A common denominator and the numerators over it, if all are polynomials of low degree."""
    if not all(formula.is_rational_function(X) for formula in formulas):
        return None
    # Factor by factor, which keeps it exact and cheap whatever the constants are.
    terms = [[term.as_numer_denom() for term in sp.Add.make_args(_distributed(formula))] for formula in formulas]
    powers: dict[sp.Expr, int] = {}
    for _, denominator in (term for formula in terms for term in formula):
        for factor in sp.Mul.make_args(denominator):
            if factor.free_symbols:
                base, exponent = factor.as_base_exp()
                powers[base] = max(powers.get(base, 0), int(exponent))
    common = sp.Mul(*(base**exponent for base, exponent in powers.items()))
    polynomials = [common, *(sp.Add(*(top * (common / bottom) for top, bottom in formula)) for formula in terms)]
    return polynomials if all(_degree(polynomial) <= MAX_CLEARED_DEGREE for polynomial in polynomials) else None


def _distributed(formula: sp.Expr) -> sp.Expr:
    constant, rest = formula.as_independent(X, as_Add=False)
    return sp.Add(*(constant * term for term in sp.Add.make_args(rest)))


def _degree(expr: sp.Expr) -> float:
    """At least the degree in X; infinite for what is not written as a polynomial."""
    if not expr.free_symbols or expr.is_Symbol:
        return len(expr.free_symbols)
    if expr.is_Add or expr.is_Mul:
        return (max if expr.is_Add else sum)(map(_degree, expr.args))
    return int(expr.exp) * _degree(expr.base) if expr.is_Pow and expr.exp.is_Integer and expr.exp > 0 else float("inf")
