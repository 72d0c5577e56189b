"""The three kinds of end, which are the same on the left and on the right. docs/proofs/ends.md derives them."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from spps_mp.balls.constants import constant_ball, is_zero
from spps_mp.balls.germs import Germ, decays, deep_germ, exact_limit
from spps_mp.balls.laurent import Laurent, S, laurent_forms
from spps_mp.balls.monomials import compare
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem.statement.conditions import LambdaPolynomial
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.pieces import Piece, is_bounded
from spps_mp.proof.equation.systems import System, system_of
from spps_mp.proof.plan import LEFT, ChartName

Separated = tuple[LambdaPolynomial, LambdaPolynomial]
"""β and γ by powers of λ, and () for 0."""


@dataclass(frozen=True)
class End:
    number: int
    """Of its piece."""
    piece: Piece
    side: int

    @property
    def point(self) -> sp.Expr:
        return self.piece.point(self.side)

    @property
    def normal_form(self) -> System:
        return system_of(self.piece, self.side, True)


@dataclass(frozen=True)
class RegularEnd(End):
    """1/p, q, r0 and r1/p are integrable, so u and p u' have limits."""

    condition: Separated | None
    """β u + γ·(p/p0) u' = 0; None if the conditions join the ends."""

    @property
    def constants(self) -> tuple[sp.Expr, sp.Expr] | None:
        """β and γ, if they are free of λ."""
        if self.condition is None or max(map(len, self.condition)) > 1:
            return None
        return sp.Add(*self.condition[0]), sp.Add(*self.condition[1])

    @property
    def is_dirichlet(self) -> bool:
        return self.constants is not None and self.constants[1] == 0

    @property
    def is_neumann(self) -> bool:
        return self.constants is not None and self.constants[0] == 0

    @cached_property
    def p0(self) -> sp.Expr:
        """The limit of p if that is finite and positive, else 1."""
        p = self.piece.near(self.piece.p, self.side)
        if p.free_symbols and not (is_bounded(p) and is_bounded(1 / p)):
            return sp.S.One
        if (limit := exact_limit(p) if p.free_symbols else p) is None:
            raise ProofError(f"p is not proved to have a limit at {self.point}. Write it in a simpler form.")
        return limit


@dataclass(frozen=True)
class FrobeniusEnd(End):
    """Regular singular, with exponents that do not depend on λ.

    With θ = s d/ds, the principal solution of the normal form is y = s^order·v, where v(0) = 1 and
    θ²v + 2·order·θv = (f0 + λ f1) v + λ g θv. `terms` are f0, f1 and g, which decay like powers of s.
    """

    order: sp.Expr
    terms: tuple[sp.Expr, sp.Expr, sp.Expr]

    @cached_property
    def _power_law(self) -> tuple[sp.Expr, sp.Expr] | None:
        """c and k with gauge ~ c·s^k, if there are such."""
        germ = deep_germ(self.normal_form.gauge)
        if germ is None or germ.power is None:
            return None
        factor = exact_limit(self.normal_form.gauge / S**germ.power)
        return None if factor is None or is_zero(factor) else (factor, germ.power)

    @property
    def exponent(self) -> sp.Expr | None:
        """The ρ for which u behaves as s^ρ, if it behaves as a power."""
        return self._power_law and self.order + self._power_law[1]

    @property
    def unit(self) -> sp.Expr:
        """The factor that makes u start as the distance, or as 1/|x|, to that exponent, whatever the ruler is."""
        scale = 1 / self.piece.scale if self.point.is_infinite else self.piece.scale
        if self._power_law:
            return scale**self.exponent / self._power_law[0]
        return sp.S.One if self.piece.is_finite else scale**self.order

    @cached_property
    def series(self) -> tuple[Chart, tuple[Laurent, ...]] | None:
        """If the terms are analytic in a root of s: a chart whose nodes are their units, and their forms."""
        if (found := laurent_forms(*self.terms)) is None:
            return None
        name = ChartName(self.number, "root", self.side, True)
        return Chart(name, self.piece, self.normal_form, found[0], tuple(form.unit for form in found[1])), found[1]


@dataclass(frozen=True)
class Tail(End):
    """Any other end. It is never reached: the interval is cut short, behind a barrier."""


def end_of(number: int, piece: Piece, side: int, condition: Separated | None, is_stated: bool = False) -> End:
    """Raises ProblemError if the end is oscillatory, or is singular and has a condition that may not hold there."""
    is_regular = side in piece.analytic_sides or all(map(decays, system_of(piece, side, False).coefficients))
    if is_regular and not piece.is_blurred:
        return RegularEnd(number, piece, side, condition)
    end = frobenius_end(number, piece, side) or Tail(number, piece, side)
    is_default = condition is not None and not condition[1] and not is_stated  # Dirichlet's stands for no condition
    if condition and not is_default and not _meets_anyway(end, condition):
        raise ProblemError(
            f"the end at {end.point} is singular, so the solution there is the principal (Friedrichs) one, and that "
            f"is not proved to meet the given condition. Non-Friedrichs conditions are not supported; leave "
            f"out `{'left' if side == LEFT else 'right'}`, or that condition."
        )
    if isinstance(end, Tail) and end.point.is_infinite and piece.r1 != 0:
        potential, drift = deep_germ(end.normal_form.b0), deep_germ(end.normal_form.c1**2)
        if not (potential and drift and not potential.ball.contains(0) and outgrows(potential, drift)):
            raise ProblemError(
                f"with r1 toward {end.point}, the potential must outgrow r1², or it is not clear which solution is "
                "meant to decay. Take a finite interval."
            )
    return end


def frobenius_end(number: int, piece: Piece, side: int) -> FrobeniusEnd | None:
    """None unless the end is proved to be of this kind. Raises ProblemError if it has no principal solution."""
    system = system_of(piece, side, True)
    b0, b1 = system.direction * system.b0, system.direction * system.b1
    square = exact_limit(b0) if decays(b1) and decays(system.c1) and not piece.is_blurred else None
    if square is None or not decays(rest := b0 - square if b0.free_symbols else sp.S.Zero):
        return None
    order = sp.S.Zero if is_zero(square) else sp.sqrt(square)
    with precision(BOUND_BITS):
        if not (order == 0 or constant_ball(order).real > 0):
            raise ProblemError(
                f"the end at {piece.point(side)} is oscillatory: its exponents differ by 2ν with ν² = {square}, so "
                "that no solution is principal there (for p = 1, a term c/x² with c below -1/4, or l below -1/2). "
                "Weaken the singularity, or end the interval short of it."
            )
    return FrobeniusEnd(number, piece, side, order, (rest, b1 + order * system.c1, system.c1))


def outgrows(first: Germ, second: Germ) -> bool:
    """True only if the second is negligible beside the monomial of the first."""
    return second.ball.is_zero() or compare(first.monomial, second.monomial) > 0


def _meets_anyway(end: End, condition: Separated) -> bool:
    """True only if, for the principal solution, each of u and p u' that stands in the condition tends to 0."""
    system, (beta, gamma) = end.normal_form, condition
    if max(map(len, condition)) > 1:  # it may hold for every solution at some λ
        return False
    if isinstance(end, FrobeniusEnd):
        if end.exponent is None:
            return False
        with precision(BOUND_BITS):
            value, flux = constant_ball(end.exponent).real, constant_ball(2 * end.order - end.exponent).real
        return (not beta or value > 0) and (not gamma or flux > 0 or is_zero(end.exponent))
    if end.point.is_infinite and not end.piece.p.free_symbols and decays(1 / system.b1 if system.b1 != 0 else sp.S.One):
        return True  # off the continuous spectrum, the solution falls exponentially
    wall = deep_germ(system.direction * system.b0)  # in a steep barrier, y falls faster than any power
    is_steep = wall is not None and wall.sign > 0 and decays(1 / system.b0)
    return is_steep and all(map(is_bounded, (system.b1, system.c1, system.decay)))
