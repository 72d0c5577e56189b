"""u and u' at a point or on a ball, from the arcs of a solution."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, acb_poly, arb, ctx

from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.exact import Ball, centered_value, power_of_two, span, to_rational
from spps_mp.balls.functions import NOT_ANALYTIC
from spps_mp.balls.germs import DEEPEST, NoGerm, germ_at, limit_at_end
from spps_mp.balls.laurent import S
from spps_mp.balls.logarithmic import build_logarithmic
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError
from spps_mp.proof.eigenfunctions.matching import Shot
from spps_mp.proof.eigenfunctions.waves import unwound
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.systems import times
from spps_mp.proof.plan import LEFT, RIGHT, Cut
from spps_mp.proof.transfer.arcs import Arc, Wave
from spps_mp.proof.transfer.models import Model

_in_x, _in_log_s = lru_cache(maxsize=256)(build), lru_cache(maxsize=256)(build_logarithmic)


class Corner(NamedTuple):
    """A finite end of a piece, approached from within that piece."""

    piece: int
    side: int


class Mode(NamedTuple):
    """Models of y and z in τ, which exp(phase) multiplies if there is one."""

    models: tuple[Model, Model]
    phase: acb_poly | None = None


def physical_factors(chart: Chart, derivative: bool) -> tuple[sp.Expr, sp.Expr]:
    """Formulas f and g, in the symbol of the chart's system, for which u or du/dx is f·y + g·z."""
    system = chart.system
    if not derivative:
        return system.gauge, sp.S.Zero
    share = system.direction * system.a * system.gauge / system.stretch
    return times(-system.direction * share, system.decay), share


@dataclass(frozen=True, eq=False)
class PlacedArc:
    """An arc and where it lies. Use it at a precision no lower than that of its shot."""

    arc: Arc
    start: arb
    end: arb
    phase: acb_poly | None = None
    """In a phase step, as `unwound` gives it."""
    is_real: bool = False

    @property
    def chart(self) -> Chart:
        return self.arc.interior.chart

    @cached_property
    def modes(self) -> list[Mode]:
        """(y, z) is their sum."""
        if self.phase is None:
            return [Mode((self.arc.y(), self.arc.z()))]
        (a, b, c, d), (up, down) = self.arc.interior.columns, self.arc.state
        return [Mode((a * up, c * up), self.phase), Mode((b * down, d * down), -self.phase)]

    def values(self, tau: arb) -> list[Ball]:
        """Of y and z."""
        if self.phase is None:
            return [_value(model, tau) for model in self.modes[0].models]
        turn = _value(self.phase, tau)
        ups, downs = ([_value(model, tau) for model in mode.models] for mode in self.modes)
        sums = [up * turn.exp() + down * (-turn).exp() for up, down in zip(ups, downs, strict=True)]
        return [each.real for each in sums] if self.is_real else sums

    def factors(self, derivative: bool) -> tuple[sp.Expr, sp.Expr]:
        """As `physical_factors`, but for the two models."""
        interior, (f, g) = self.arc.interior, physical_factors(self.chart, derivative)
        if interior.end is None:
            return f, g
        size, g = interior.end.unit * S**interior.end.order, self.chart.system.direction * g
        tau = 1 if interior.is_gap else S ** sp.Rational(1, self.chart.power) / to_rational(interior.step)
        return times(size, f + interior.end.order * g), size * g * tau

    def parameters(self, x: arb) -> arb | None:
        """Holds the τ of every point of `x` on this arc; None if there is proved to be none."""
        interior, power = self.arc.interior, self.chart.power
        if interior.is_gap:
            return arb(0)
        t = _measure(self.chart, *_overlap(x, self.start, self.end))
        if not self.chart.name.side:
            t = (t - real_ball(self.chart.piece.origin)) / real_ball(self.chart.piece.scale)
        elif power is None:
            t = t.log_base(2)
        elif power > 1:
            t = t.root(power) if t > 0 else arb(0).union(t.abs_upper().root(power))
        tau, first = (t - interior.center) / interior.step, arb(interior.first)
        if not tau.is_finite():
            return first.union(arb(1))
        return None if tau < first or tau > 1 else arb.union(*_overlap(tau, first, arb(1)))

    def enclose(self, x: arb, tau: arb, derivative: bool, corner: Corner | None) -> Ball:
        is_at_end = corner is not None and corner.side == self.chart.name.side
        at = arb(0) if is_at_end else _measure(self.chart, *_overlap(x, self.start, self.end))
        return _combined(self.chart, self.factors(derivative), at, self.values(tau))


class Profile:
    """A solution on the part of the interval that its shot covers, and beyond the cuts behind which it decays."""

    def __init__(self, shot: Shot) -> None:
        self.domain, self.shot = shot.passage.domain, shot
        with precision(max(ctx.prec, shot.passage.bits)):
            self.arcs = [_placed(arc, shot.passage.disk.center) for arc in shot.arcs]

    def meeting(self, x: arb) -> Iterator[tuple[PlacedArc, arb]]:
        """Every arc that may hold a point of `x`, with the τ of those points."""
        first = bisect_left(self.arcs, True, key=lambda placed: not placed.end < x)
        for placed in self.arcs[first:]:
            if placed.start > x:
                return
            if (tau := placed.parameters(x)) is not None:
                yield placed, tau

    def enclose(self, x: arb, derivative: bool, corner: Corner | None = None) -> Ball:
        """Holds u, or u', at every point of `x` that lies in the interval; or at the `corner`, which `x` holds.

        It is not finite where that is not proved bounded. Raises ProofError if the shot does not cover all of `x`.
        """
        parts: list[Any] = [
            placed.enclose(x, tau, derivative, corner)
            for placed, tau in self.meeting(x)
            if corner is None or corner.piece == placed.chart.name.piece
        ]
        if self.shot.passage.right.cut and not x < self.arcs[-1].end:
            parts += self._behind_cut(RIGHT, x.lower().max(self.arcs[-1].end.lower()), x.upper(), derivative)
        if self.shot.passage.left.cut and not x > self.arcs[0].start:
            parts += self._behind_cut(LEFT, x.lower(), x.upper().min(self.arcs[0].start.upper()), derivative)
        if not parts:
            raise ProofError("the solution was not followed to this point")
        return reduce(lambda first, second: first.union(second), parts)

    def _behind_cut(self, side: int, low: arb, high: arb, derivative: bool) -> Iterator[Ball]:
        """Behind a barrier, y and z both shrink toward the end."""
        cut = (self.shot.passage.left if side == LEFT else self.shot.passage.right).cut
        if not isinstance(cut, Cut) or side not in self.shot.cut_states:
            raise ProofError("the solution was not followed to this point")
        state = [entry.union(arb(0)) for entry in self.shot.cut_states[side]]
        for number in range(cut.chart.piece, self.domain.end(side).number + side, side):
            chart = self.domain.chart(cut.chart._replace(piece=number))
            start, end = (place(chart.piece.point(each)) for each in (LEFT, RIGHT))
            if not (high < start or low > end):
                at = _measure(chart, *_overlap(low.union(high), start, end))
                yield _combined(chart, physical_factors(chart, derivative), at, state)


def place(point: sp.Expr) -> arb:
    return arb("inf" if point == sp.oo else "-inf") if point.is_infinite else real_ball(point)


def _placed(step: Arc | Wave, lam: Ball) -> PlacedArc:
    arc, phase = unwound(step, lam) if isinstance(step, Wave) else (step, None)
    interior, chart = arc.interior, arc.interior.chart
    outer, inner = (interior.center + tau * interior.step for tau in (interior.first, 1))
    if not interior.is_gap:
        outer, inner = sorted([outer, inner])
    is_from_end = interior.is_gap or (bool(chart.name.side) and chart.power is not None and outer == 0)
    first = place(chart.piece.point(chart.name.side)) if is_from_end else chart.position(arb(outer))
    start, end = (first, chart.position(arb(inner)))[:: chart.system.direction]
    return PlacedArc(arc, start, end, phase, all(isinstance(entry, arb) for entry in step.state))


def _measure(chart: Chart, low: arb, high: arb) -> arb:
    """Holds the symbol of the chart's system, x or the distance s, for the points between two exact numbers."""
    x = low.union(high)
    return chart.piece.distance(chart.name.side, x, real_ball) if chart.name.side else x


def _combined(chart: Chart, factors: tuple[sp.Expr, sp.Expr], at: arb, values: list[Ball]) -> Ball:
    """Real values must come with real formulas."""
    sizes = [(formula_value(f, at, bool(chart.name.side)), v) for f, v in zip(factors, values, strict=True) if f != 0]
    return reduce(lambda a, b: a + b, ((size.real if isinstance(v, arb) else size) * v for size, v in sizes))


def formula_value(formula: sp.Expr, at: arb, is_in_s: bool) -> acb:
    """Holds a formula in X at `at`; or one in S at the positive points of `at`, and its limit if `at` is exactly 0."""
    if not formula.free_symbols:
        return constant_ball(formula)
    if not is_in_s:
        return _in_x(formula).value(acb(at))
    if at > 0:
        return _in_log_s(formula).value(acb(at.log_base(2)))
    if at.is_zero():
        return limit_at_end(formula)
    top = at.abs_upper().log_base(2).upper()
    least = int((-top).max(2).min(DEEPEST).lower().floor().mid().unique_fmpz() or 2)
    for depth in (least, 4 * least, 64 * least):
        try:
            if germ := germ_at(formula, depth):
                return (
                    germ.values() if top <= -depth else germ.values().union(_in_log_s(formula).value(span(-depth, top)))
                )
        except NoGerm:
            continue
    return NOT_ANALYTIC


def _overlap(x: arb, low: arb, high: arb) -> tuple[arb, arb]:
    """Exact bounds on the points of `x` between `low` and `high`."""
    return max(x.lower(), low.lower()), min(x.upper(), high.upper())


def _value(polynomial: Model, tau: arb) -> Ball:
    return polynomial(tau) if tau.rad() < power_of_two(32 - ctx.prec) else centered_value(polynomial, tau)
