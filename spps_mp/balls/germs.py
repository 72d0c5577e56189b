"""Proved bounds on a formula over a whole neighbourhood 0 < s ≤ 2^-depth of an end, which may be infinite.

A germ says f ∈ m·ball there. Its monomial m is the first that survives all exact cancellation in f.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import acb

from spps_mp.balls.constants import constant_ball, exact_sign, has_only_real_constants
from spps_mp.balls.exact import sign_of
from spps_mp.balls.expanding import expansions
from spps_mp.balls.expansions import Expansion
from spps_mp.balls.functions import NOT_ANALYTIC
from spps_mp.balls.intervals import product
from spps_mp.balls.monomials import LOG, ONE, Monomial, NoGerm, compare, greatest, power_of_s, ratio_range, times
from spps_mp.balls.precision import BOUND_BITS, precision

__all__ = ["DEEPEST", "Germ", "NoGerm", "decays", "deep_germ", "exact_limit", "germ_at", "germs", "limit_at_end"]

_DEPTHS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 192, 384, 768, 1536)
DEEPEST = 2**17


@dataclass(frozen=True)
class Germ:
    monomial: Monomial
    ball: acb
    depth: int

    def __post_init__(self) -> None:
        if not self.ball.is_finite():
            raise NoGerm

    @property
    def trend(self) -> int:
        """1 if the monomial tends to infinity, -1 if to zero, 0 if it is 1."""
        return compare(self.monomial)

    @property
    def sign(self) -> int:
        """Of the real part on the whole neighbourhood; 0 if not proved."""
        return sign_of(self.ball.real)

    @property
    def power(self) -> sp.Expr | None:
        """The α for which the monomial is s^α up to logarithms; None if it holds an exponential."""
        if any(isinstance(scale, Monomial) for scale in self.monomial):
            return None
        return -self.monomial.get(LOG, sp.S.Zero)

    def values(self, over_power: sp.Expr = sp.S.Zero) -> acb:
        """One ball for f/s^over_power on the whole neighbourhood; NoGerm if that is not proved bounded."""
        return self._relative_to(power_of_s(over_power))

    def _relative_to(self, monomial: Monomial) -> acb:
        if self.ball.is_zero():
            return self.ball
        return product(self.ball, ratio_range(self.monomial, monomial, self.depth))

    def __add__(self, other: "Germ") -> "Germ":
        leader = greatest([germ.monomial for germ in (self, other) if not germ.ball.is_zero()] or [ONE])
        return Germ(leader, self._relative_to(leader) + other._relative_to(leader), max(self.depth, other.depth))

    def __mul__(self, other: "Germ") -> "Germ":
        return Germ(times(self.monomial, other.monomial), product(self.ball, other.ball), max(self.depth, other.depth))

    def scaled(self, factor: acb) -> "Germ":
        return Germ(self.monomial, product(self.ball, factor), self.depth)


def germs(expr: sp.Expr) -> Iterator[Germ]:
    """Germs of an expression in S on ever smaller neighbourhoods."""
    for depth in _DEPTHS:
        if found := germ_at(expr, depth):
            yield found


@lru_cache(maxsize=4096)
def germ_at(expr: sp.Expr, depth: int) -> Germ | None:
    """A germ on 0 < S ≤ 2^-depth ≤ 1/4, where the expression is then also continuous. None if none is found."""
    expansion, is_real = _analysis(expr)
    if expansion is None or depth < 2:
        return None
    with precision(BOUND_BITS), suppress(NoGerm):
        ball = [*expansion.tails(depth), acb(0)][0]
        return Germ([*expansion.monomials, ONE][0], acb(ball.real) if is_real else ball, depth)
    return None


@lru_cache(maxsize=4096)
def _analysis(expr: sp.Expr) -> tuple[Expansion | None, bool]:
    """The shortest expansion with an exact term, else the longest; and whether the formula is real."""
    found = None
    for found in expansions(expr):
        if found.terms or not found.monomials:
            break
    return found, found is not None and has_only_real_constants(expr)


def deep_germ(expr: sp.Expr) -> Germ | None:
    """On so small a neighbourhood that the leading term decides."""
    return germ_at(expr, 1000)


def decays(expr: sp.Expr) -> bool:
    """True only if the formula is proved to be O(S^ε) for some ε > 0."""
    germ = deep_germ(expr)
    if germ is None or germ.ball.is_zero():
        return germ is not None
    return compare(germ.monomial, power_of_s(sp.S.One)) < 0 if germ.power is None else exact_sign(germ.power) > 0


@lru_cache(maxsize=1024)
def exact_limit(expr: sp.Expr) -> sp.Expr | None:
    """The finite limit of an expression as S tends to 0, exactly. None if none is proved."""
    for expansion in expansions(expr):
        with precision(BOUND_BITS), suppress(NoGerm):
            limit = expansion.limit()
            expansion.tails(DEEPEST)
            return None if limit.free_symbols else limit
        if expansion.terms:
            break
    return None


def limit_at_end(expr: sp.Expr) -> acb:
    """A ball for all limit points as S tends to 0; not finite if the expression is not proved bounded."""
    if (limit := exact_limit(expr)) is not None:
        return constant_ball(limit)
    germ = germ_at(expr, DEEPEST)
    return germ.ball if germ and germ.trend == 0 else NOT_ANALYTIC
