"""The equation as a system of first order, y' = a z and z' = (b0 + λ b1) y + λ c1 z, in exact formulas."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from spps_mp.balls.build import recentered
from spps_mp.balls.laurent import S
from spps_mp.problem import X
from spps_mp.proof.equation.pieces import Piece


@dataclass(frozen=True)
class System:
    """On a whole piece the formulas are in X, and the prime is d/dσ. At an end they are in S, and it is S d/dS.

    The unknowns are given by u = gauge·y and p du/dx = (z - direction·decay·y)/gauge.
    """

    a: sp.Expr
    b0: sp.Expr
    b1: sp.Expr
    c1: sp.Expr
    direction: int
    """The sign of x', and so of a."""
    stretch: sp.Expr
    """|x'|"""
    gauge: sp.Expr = sp.S.One
    decay: sp.Expr = sp.S.Zero
    """-gauge'/gauge"""

    @property
    def coefficients(self) -> tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr]:
        return self.a, self.b0, self.b1, self.c1


@lru_cache(maxsize=256)
def system_of(piece: Piece, side: int, is_normal: bool) -> System:
    """At one side of the piece, or on all of it for side 0. Either y = u and z = p u', or the normal form, a = ±1."""
    q, r0, r1, p = (piece.near(c, side) if side else c for c in (piece.q, piece.r0, piece.r1, piece.p))
    if not side and piece.ruler.center and (p.free_symbols or r0.free_symbols):
        q, r0, r1, p = (recentered(c, piece.ruler.center) for c in (q, r0, r1, p))
    direction = -side or 1
    stretch = piece.stretch(side)
    size = stretch / p
    c1 = times(-direction * size, r1)
    if not is_normal:
        b0, b1 = times(direction * stretch, q), times(-direction * stretch, r0)
        return System(direction * size, b0, b1, c1, direction, stretch)
    variable, unit = (S, S) if side else (X, piece.scale)
    decay = times(-unit / 2, _logarithmic_derivative(size, variable))
    b0 = times(stretch * size, q) + decay**2 + times(unit, decay.diff(variable))
    b1 = times(-stretch * size, r0) - decay * c1
    return System(sp.Integer(direction), direction * b0, direction * b1, c1, direction, stretch, sp.sqrt(size), decay)


def times(factor: sp.Expr, formula: sp.Expr) -> sp.Expr:
    """The product, term by term unless a whole factor cancels, so that powers and exponentials can."""
    if not factor.free_symbols or any(part.as_base_exp()[0] == formula for part in sp.Mul.make_args(factor)):
        return factor * formula
    return sp.Add(*(factor * term for term in sp.Add.make_args(formula)))


def _logarithmic_derivative(expr: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """Factor by factor, so that roots and exponentials drop out."""
    if not expr.has(variable):
        return sp.S.Zero
    if expr.is_Mul:
        return sp.Add(*(_logarithmic_derivative(factor, variable) for factor in expr.args))
    if expr.is_Pow and not expr.exp.has(variable):
        return expr.exp * _logarithmic_derivative(expr.base, variable)
    return expr.args[0].diff(variable) if expr.func is sp.exp else expr.diff(variable) / expr
