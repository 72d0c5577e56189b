"""A formula in a sector of the complex plane: that it is analytic there, and grows at most like a power at both tips.

The points are vertex + side·r·exp(iφ), for r > 0 and φ in a closed range. docs/proofs/sectors.md has the derivation.
"""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from functools import cmp_to_key, lru_cache, reduce
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from spps_mp.balls.asymptotics import BY_EXPONENTIALS
from spps_mp.balls.build import build, function_of
from spps_mp.balls.constants import constant_ball, exact_sign, has_only_real_constants, real_ball
from spps_mp.balls.exact import power_of_two, sign_of, span, square
from spps_mp.balls.functions import FUNCTIONS, in_basic_terms
from spps_mp.balls.laurent import Laurent, S, laurent_forms
from spps_mp.balls.precision import BOUND_BITS, precision

VERTEX, INFINITY = 1, -1
"""The two tips. Toward either, s = r^tip tends to 0."""

_DEPTHS = (-16, -12, -8, -6, -4, *range(-3, 12), 12, 14, 16, 20, 24, 32, 48, 64, 128)
_HALVINGS = 20
_MAX_ARCS = 400
_MAX_BOXES = 60_000
_MAX_TERMS = 200
_LOG_ORDER = sp.Rational(-1, 8)  # a logarithm counts as this power of s
_ZERO, _ONE = sp.S.Zero, sp.S.One


class Obstacle(Exception):
    """The proof failed at a tip, or near a point."""

    def __init__(self, where: int | acb) -> None:
        self.where = where


class _NoBound(Exception):
    pass


class Sector(NamedTuple):
    """φ runs from 0 to `angle`."""

    vertex: sp.Expr
    side: int
    angle: sp.Expr

    def position(self, tip: int, phi: sp.Expr = _ZERO) -> sp.Expr:
        """The points of one ray, by S."""
        return self.vertex + self.side * sp.exp(sp.I * phi) * S**tip


def prove_analytic(expr: sp.Expr, sector: Sector) -> None:
    """Prove the formula, with its principal branches, analytic on the closed sector without its vertex, and
    O(r^N + r^-N) there for some N. Raises Obstacle."""
    with precision(BOUND_BITS):
        angles = span(0, real_ball(sector.angle)).real
        inner, outer = (-tip * _depth(expr, sector, tip, angles) * arb.const_log2() for tip in (VERTEX, INFINITY))
        node, vertex = build(expr), constant_ball(sector.vertex)

        def points(box: acb) -> acb:
            return vertex + sector.side * box.exp()

        pending = [] if outer < inner else [acb(inner.union(outer), angles)]
        for _ in range(_MAX_BOXES):
            if not pending:
                return
            box = pending.pop()
            if not node.value(points(box)).is_finite():
                if box.rad() < power_of_two(-2 * _HALVINGS):
                    break
                is_wide = box.real.rad() > box.imag.rad()
                halves = _halves(box.real if is_wide else box.imag)
                pending += [acb(half, box.imag) if is_wide else acb(box.real, half) for half in halves]
        raise Obstacle(points(box.mid()))


def is_analytic_at(expr: sp.Expr, point: sp.Expr) -> bool:
    """True only if the formula is analytic and bounded on a punctured disk about the point."""
    with precision(BOUND_BITS):
        return _holds(expr, Sector(point, 1, _ZERO), VERTEX, arb(0, 4), _DEPTHS[-1], must_be_bounded=True)


def _halves(ball: arb) -> list[arb]:
    return [ball.mid().union(ball.upper()), ball.mid().union(ball.lower())]


def _depth(expr: sp.Expr, sector: Sector, tip: int, angles: arb) -> int:
    """The least at which the tip is settled, since what is left must be covered by boxes."""
    if not _holds(expr, sector, tip, angles, _DEPTHS[-1]):
        raise Obstacle(tip)
    return next(depth for depth in _DEPTHS if _holds(expr, sector, tip, angles, depth))


def _holds(expr: sp.Expr, sector: Sector, tip: int, angles: arb, depth: int, must_be_bounded: bool = False) -> bool:
    pending = [(angles, 0)]
    for _ in range(_MAX_ARCS):
        if not pending:
            return True
        arc, halvings = pending.pop()
        try:
            region = _Tip(sector, tip, arc, power_of_two(-depth))
            bound = region.plain(region.terms(expr))
            if must_be_bounded:
                region.values(bound)
        except _NoBound:
            if halvings == _HALVINGS:
                break
            pending += [(half, halvings + 1) for half in _halves(arc)]
    return False


@dataclass(frozen=True)
class _Bound:
    """s^order times a number in the ball."""

    order: sp.Expr
    ball: acb

    def __post_init__(self) -> None:
        if not self.ball.is_finite():
            raise _NoBound


_Terms = dict[sp.Expr, _Bound]
"""The sum of exp(key)·value."""


@dataclass(frozen=True)
class _Tip:
    """The points with 0 < s ≤ reach and φ in the arc. A formula that has terms is analytic on them."""

    sector: Sector
    tip: int
    arc: arb
    reach: arb

    def terms(self, expr: sp.Expr) -> _Terms:
        if not expr.free_symbols:
            return {_ZERO: _Bound(_ZERO, constant_ball(expr))}
        found = self._by_operation(in_basic_terms(expr))
        if found.keys() == {_ZERO} and found[_ZERO].ball.contains(0):
            with suppress(_NoBound):
                return {_ZERO: self._by_series(expr)}
        return found

    def _by_operation(self, expr: sp.Expr) -> _Terms:
        if expr.is_Symbol:
            step = _Bound(sp.Integer(self.tip), self.sector.side * acb(0, self.arc).exp())
            vertex = [_Bound(_ZERO, constant_ball(self.sector.vertex))] if self.sector.vertex != 0 else []
            return {_ZERO: self._sum([step, *vertex])}
        if expr.is_Add:
            return self._merged(term for part in expr.args for term in self.terms(part).items())
        if expr.is_Mul:
            return reduce(self._product, map(self.terms, expr.args))
        if expr.is_Pow:
            return self._power(self.terms(expr.base), expr.exp)
        return self._call(expr)

    def _call(self, expr: sp.Expr) -> _Terms:
        function, z = function_of(expr), expr.args[-1]
        argument = self.plain(self.terms(z))
        if expr.func is sp.log:  # s^(1/8)·|log s| is at most 8/e below 1, and grows above
            most = (self.reach.log() * self._to(-_LOG_ORDER)).max(arb(3))
            size = _Bound(_LOG_ORDER, real_ball(argument.order) * span(-3, most))
            rest = _Bound(_ZERO, function.value(argument.ball))
            return {_ZERO: rest if argument.order == 0 else self._sum([size, rest])}
        if exact_sign(argument.order) >= 0:
            return {_ZERO: _Bound(_ZERO, function.value(self.values(argument)))}
        if expr.func is sp.exp:
            return {sp.expand_mul(z): _Bound(_ZERO, acb(1))}
        if expr.func in BY_EXPONENTIALS:
            return self.terms(BY_EXPONENTIALS[expr.func](z))
        side = sign_of(argument.ball.real)
        if side and expr.func is sp.atan:
            return self.terms(side * sp.pi / 2 - sp.atan(1 / z))
        if side and expr.func in (sp.erf, sp.erfc):  # |exp(z²) erfc z| ≤ 1 where Re z ≥ 0
            limit = side if expr.func is sp.erf else 1 - side
            gaussian = {sp.expand_mul(-(z**2)): _Bound(_ZERO, square(arb(1)))}
            return gaussian | {_ZERO: _Bound(_ZERO, acb(limit))} if limit else gaussian
        raise _NoBound

    def _by_series(self, expr: sp.Expr) -> _Bound:
        """Zeros at the tip, from the series on the real ray; both are analytic, so they agree in the sector."""
        if (found := _series(expr, self.sector.position(self.tip))) is None:
            raise _NoBound
        d, (form,) = found
        order = sp.Rational(form.valuation, d)
        turn = acb(0, self.tip * real_ball(order) * self.arc).exp()
        return _Bound(order, turn * form.unit.value(square(self._to(sp.Rational(1, d)))))

    def _power(self, base: _Terms, exponent: sp.Expr) -> _Terms:
        if exponent.is_Integer and exponent > 0:
            return reduce(self._product, [base] * int(exponent))
        if exponent.is_Integer:
            for leader in base:
                with suppress(_NoBound):
                    bound = self.plain({key - leader: value for key, value in base.items()})
                    return self._power({-leader: _Bound(-bound.order, 1 / bound.ball)}, -exponent)
            raise _NoBound
        if not has_only_real_constants(exponent):
            raise _NoBound
        bound = self.plain(base)
        ball = (FUNCTIONS[sp.log].value(bound.ball) * constant_ball(exponent)).exp()
        return {_ZERO: _Bound(bound.order * exponent, ball)}

    def _product(self, first: _Terms, second: _Terms) -> _Terms:
        if len(first) * len(second) > _MAX_TERMS:
            raise _NoBound
        pairs = ((j + k, a, b) for j, a in first.items() for k, b in second.items())
        return self._merged((key, _Bound(a.order + b.order, a.ball * b.ball)) for key, a, b in pairs)

    def _merged(self, terms: Iterable[tuple[sp.Expr, _Bound]]) -> _Terms:
        merged: _Terms = {}
        for key, bound in terms:
            merged[key] = self._sum([merged[key], bound]) if key in merged else bound
        return merged

    def _sum(self, bounds: list[_Bound]) -> _Bound:
        order = min((bound.order for bound in bounds), key=_BY_SIZE)
        return _Bound(order, sum((self.values(_Bound(bound.order - order, bound.ball)) for bound in bounds), acb(0)))

    def plain(self, terms: _Terms) -> _Bound:
        """One bound without exponentials. Those that decay are counted as a power of s above the others."""
        order = max(_ONE, terms[_ZERO].order, key=_BY_SIZE) if _ZERO in terms else _ONE
        return self._sum([bound if key == 0 else self._absorbed(key, bound, order) for key, bound in terms.items()])

    def _absorbed(self, key: sp.Expr, bound: _Bound, order: sp.Expr) -> _Bound:
        exponent = self.plain(self.terms(key))
        if exact_sign(exponent.order) >= 0:
            return _Bound(bound.order, bound.ball * self.values(exponent).exp())
        gain = max(_ZERO, order - bound.order, key=_BY_SIZE)
        top = exponent.ball.real.upper() * self._to(exponent.order)
        if not top * real_ball(exponent.order) > real_ball(gain):  # then s^-gain·|exp| is largest at the reach
            raise _NoBound
        return _Bound(bound.order + gain, bound.ball * square(top.max(arb(-(2**40))).exp() / self._to(gain)))

    def values(self, bound: _Bound) -> acb:
        """One ball for all values."""
        sign = exact_sign(bound.order)
        if sign < 0:
            raise _NoBound
        return bound.ball * span(0, self._to(bound.order)) if sign else bound.ball

    def _to(self, order: sp.Expr) -> arb:
        return self.reach ** real_ball(order)


def _compare(first: sp.Expr, second: sp.Expr) -> int:
    return exact_sign(first - second)


_BY_SIZE = cmp_to_key(_compare)


@lru_cache(maxsize=1024)
def _series(expr: sp.Expr, position: sp.Expr) -> tuple[int, tuple[Laurent, ...]] | None:
    return laurent_forms(expr.xreplace(dict.fromkeys(expr.free_symbols, position)))
