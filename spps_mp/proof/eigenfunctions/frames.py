"""One variable for all the factors of an integrand, whose own charts may lie on other pieces and be of other kinds."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp
from flint import arb

from spps_mp.balls.constants import real_ball
from spps_mp.balls.laurent import S, substituted
from spps_mp.balls.logarithmic import build_logarithmic
from spps_mp.balls.nodes import Node
from spps_mp.problem import X
from spps_mp.proof.eigenfunctions.integrands import LocalFactor, is_same
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.equation.systems import times

Summand = tuple[sp.Expr, int, int]
"""A formula, and the entry of each factor's (y, z) that it multiplies."""


@dataclass(frozen=True)
class Frame:
    """On a piece whose q is the integrand's formula: X and t = σ for side 0; else that side's S and t = log2 S."""

    piece: Piece
    side: int

    @property
    def stretch(self) -> sp.Expr:
        """|dx/dσ|, or |S dx/dS|."""
        return self.piece.stretch(self.side)

    def unit(self) -> arb:
        """The derivative of σ, or of log S, by t."""
        return arb.const_log2() if self.side else arb(1)

    def shares_end(self, chart: Chart) -> bool:
        """Whether the chart too measures the distance from this frame's end, which it must have."""
        side = self.side
        return chart.name.side == side and is_same(chart.piece.point(side), self.piece.point(side))

    def distances(self, local: LocalFactor) -> tuple[arb, arb]:
        """The least and the greatest S of the factor. Outside the piece they are at most 0, or at least 1."""
        piece, side = self.piece, self.side
        places = (local.start, local.end)[::-side]
        if piece.bound(side) is None:
            origin, step = real_ball(piece.origin), side * real_ball(piece.scale)
            near, far = (1 / ((x - origin) / step).max(1) if x.is_finite() else _beyond(side * x) for x in places)
        elif local.distances and self.shares_end(local.chart):
            near, far = (s * real_ball(local.chart.piece.scale / piece.scale) for s in local.distances)
        else:
            near, far = (piece.distance(side, x, real_ball) if x.is_finite() else _beyond(side * x) for x in places)
        return near, far

    def sigmas(self, near: arb, far: arb) -> tuple[arb, arb]:
        """σ at two distances, in order of x."""
        bound = self.piece.bound(self.side)
        low, high = (self.side / s if bound is None else bound - self.side * s for s in (near, far)[:: -self.side])
        return low, high

    @property
    def linear(self) -> "Frame":
        return Frame(self.piece, 0)


def _beyond(outward: arb) -> arb:
    return arb(0 if outward > 0 else 1)


@lru_cache(maxsize=4096)
def moved(formula: sp.Expr, chart: Chart | None, frame: Frame) -> sp.Expr:
    """From the symbol of the chart's system, or from X, to that of the frame."""
    piece = frame.piece
    if chart and (side := chart.name.side):
        own = chart.piece
        if frame.shares_end(chart):
            factor = piece.scale / own.scale
            if own.bound(side) is None:
                factor = 1 / (factor + side * (piece.origin - own.origin) / own.scale * S)
            return formula if factor == 1 else substituted(formula, factor * S)
        formula = substituted(formula, own.distance(side, X, lambda number: number))
    return piece.near(formula, frame.side) if frame.side else formula


@lru_cache(maxsize=4096)
def tree(formula: sp.Expr, frame: Frame) -> Node:
    """A formula in the frame's symbol, as a function of t."""
    return build_logarithmic(formula) if frame.side else frame.piece.tree(formula)


def terms_of(frame: Frame, first: LocalFactor, second: LocalFactor) -> list[Summand]:
    """The integrand, for dσ or dS/S."""
    pairs = ((i, j) for i in (0, 1) for j in (0, 1) if first.formulas[i] != 0 and second.formulas[j] != 0)
    return [(_density(frame, first.formulas[i], first.chart, second.formulas[j], second.chart), i, j) for i, j in pairs]


@lru_cache(maxsize=4096)
def _density(frame: Frame, first: sp.Expr, first_chart: Chart, second: sp.Expr, second_chart: Chart) -> sp.Expr:
    factors = frame.stretch * moved(first, first_chart, frame) * moved(second, second_chart, frame)
    return times(factors, moved(frame.piece.q, None, frame))
