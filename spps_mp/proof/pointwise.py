"""u and u' at a point or on a ball, from the arcs of a solution."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import NamedTuple

import sympy as sp
from flint import acb, arb, ctx

from spps_mp.balls.build import build
from spps_mp.balls.constants import exact_sign, real_ball
from spps_mp.balls.exact import Ball, centered_value, log2_size, power_of_two
from spps_mp.balls.germs import NoGerm, germ_at
from spps_mp.balls.real_line import inward_scale
from spps_mp.proof.atlas import regions_of
from spps_mp.proof.disk import Model
from spps_mp.proof.domain import Domain, Piece
from spps_mp.proof.matching import Shot
from spps_mp.proof.route import stiffness_at
from spps_mp.proof.trajectory import Arc

_node = lru_cache(maxsize=256)(build)


class Corner(NamedTuple):
    """A finite end of a piece, approached from within that piece."""

    piece: Piece
    end: sp.Expr


@dataclass(frozen=True, eq=False)
class Stretch:
    """An arc, placed on the interval. Use it at a precision no lower than that of its shot."""

    arc: Arc
    piece: Piece
    start: arb
    end: arb
    exponent: sp.Expr | None
    """If m is given, u = x^m y and u' = x^(m-1) (m y + z). Otherwise u = y and u' = z/p."""

    @cached_property
    def polynomials(self) -> tuple[Model, Model]:
        return self.arc.y(), self.arc.z()

    def parameters(self, x: arb) -> arb | None:
        """Holds the τ of every point of `x` on this arc; None if there is proved to be none."""
        interior, coordinate = self.arc.interior, self.arc.interior.chart.coordinate
        whole = arb(interior.first).union(arb(1))
        if coordinate.power is not None:
            t = coordinate.inverse(x)
        else:
            distance = (x - real_ball(coordinate.anchor)) / real_ball(coordinate.scale)
            if interior.is_gap:
                return None if distance < 0 or distance > power_of_two(int(interior.center)) else arb(0)
            if not distance.upper() > 0:
                return None
            lowest = distance.lower().log_base(2) if distance > 0 else arb(interior.center - 2 * abs(interior.step))
            t = distance.upper().log_base(2).union(lowest)
        return _within((t - interior.center) / interior.step, arb(interior.first), arb(1)) if t.is_finite() else whole

    def enclose(self, x: arb, tau: arb, derivative: bool, corner: Corner | None) -> Ball:
        y, z = self.polynomials
        low, high = _overlap(x, self.start, self.end)
        if self.exponent is None and derivative:
            return _value(z, tau) / (stiffness_at(*corner).real if corner else stiffness(self.piece, low.union(high)))
        if self.exponent is None:
            return _value(y, tau)
        if derivative:
            return _powers(low, high, self.exponent - 1) * (real_ball(self.exponent) * _value(y, tau) + _value(z, tau))
        return _powers(low, high, self.exponent) * _value(y, tau)


class Profile:
    """A solution on the part of the interval that its shot covers, and beyond the cuts behind which it decays."""

    def __init__(self, domain: Domain, shot: Shot) -> None:
        self.domain, self.shot = domain, shot
        pieces = {
            owner.chart: region.piece
            for region in regions_of(domain)
            for owner in (region, region.anchor_cap, region.far_cap)
            if owner
        }
        self.stretches = [_placed(domain, arc, pieces[arc.interior.chart]) for arc in shot.arcs]

    def meeting(self, x: arb) -> Iterator[tuple[Stretch, arb]]:
        """Every stretch that may hold a point of `x`, with the τ of those points."""
        first = bisect_left(self.stretches, True, key=lambda stretch: not stretch.end < x)
        for stretch in self.stretches[first:]:
            if stretch.start > x:
                return
            if (tau := stretch.parameters(x)) is not None:
                yield stretch, tau

    def enclose(self, x: arb, derivative: bool, corner: Corner | None = None) -> Ball:
        """Holds u, or u', at every point of `x` that lies in the interval; or at the `corner`, which `x` holds.

        Assumes that there is such a point, and that the shot either covers `x` or decays toward it.
        """
        parts: list[Model] = [
            stretch.enclose(x, tau, derivative, corner)
            for stretch, tau in self.meeting(x)
            if corner is None or corner.piece == stretch.piece
        ]
        for state, is_inside in (
            (self.shot.left_cut, x > self.stretches[0].start),
            (self.shot.right_cut, x < self.stretches[-1].end),
        ):
            if state and not is_inside:  # behind a barrier, u and p u' both shrink toward the end
                bound = state[derivative].union(arb(0))
                parts += [bound / p for p in self._stiffnesses(x)] if derivative else [bound]
        return reduce(lambda first, second: first.union(second), parts)

    def _stiffnesses(self, x: arb) -> Iterator[arb]:
        for piece in self.domain.pieces:
            low = x.lower() if piece.start.is_infinite else real_ball(piece.start)
            high = x.upper() if piece.end.is_infinite else real_ball(piece.end)
            if (part := _within(x, low, high)) is not None:
                yield stiffness(piece, part)


def stiffness(piece: Piece, x: arb) -> arb:
    """Holds p at the points of `x` in the piece, and its limits at the ends; not finite if `x` is too wide for that."""
    direct = _node(piece.p).value(acb(x)).real
    for end, other in () if direct.is_finite() else ((piece.start, piece.end), (piece.end, piece.start)):
        if not end.is_infinite:
            distance = log2_size((x - real_ball(end)) / real_ball(inward_scale(end, other)))
            depth = math.floor(min(-distance, 2**17)) - 1
            try:
                if depth >= 2 and (germ := germ_at(piece.near(piece.p, end), depth)):
                    return germ.values().real
            except NoGerm:
                continue
    return direct


def _placed(domain: Domain, arc: Arc, piece: Piece) -> Stretch:
    interior, coordinate = arc.interior, arc.interior.chart.coordinate
    start, end = (coordinate.position(arb(interior.center + tau * interior.step)) for tau in (interior.first, 1))
    exponent = interior.chart.exponent
    if interior.is_gap:
        start, end = (real_ball(coordinate.anchor), end)[:: coordinate.direction]
        exponent = None if exponent is None else domain.l + 1
    return Stretch(arc, piece, start, end, exponent)


def _within(x: arb, low: arb, high: arb) -> arb | None:
    return None if x < low or x > high else arb.union(*_overlap(x, low, high))


def _overlap(x: arb, low: arb, high: arb) -> tuple[arb, arb]:
    """Exact bounds on the points of `x` between `low` and `high`."""
    return max(x.lower(), low.lower()), min(x.upper(), high.upper())


def _value(polynomial: Model, tau: arb) -> Ball:
    return polynomial(tau) if tau.rad() < power_of_two(32 - ctx.prec) else centered_value(polynomial, tau)


def _powers(low: arb, high: arb, exponent: sp.Expr) -> arb:
    """Holds x^exponent for all x ≥ 0 between two exact numbers; not finite if that is unbounded."""
    at_zero = {1: arb(0), 0: arb(1), -1: arb("nan")}[exact_sign(exponent)]
    return arb.union(*(x ** real_ball(exponent) if x > 0 else at_zero for x in (low, high)))
