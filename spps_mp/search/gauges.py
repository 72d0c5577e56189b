"""Choosing the unknown and the variable: for each piece, and for the cut at each end."""

from functools import lru_cache

import sympy as sp
from flint import acb

from spps_mp.balls.build import build
from spps_mp.balls.constants import exact_sign, real_ball
from spps_mp.balls.germs import deep_germ
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.proof.answers.continuum import Threshold, least, threshold
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import End, RegularEnd, Tail
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.plan import ChartName

_WIDE_RANGE = 1000


def linear_chart_name(domain: Domain, number: int) -> ChartName:
    """The normal form, if p is singular or varies much: with a constant a, segments are longer."""
    piece, ends = domain.pieces[number], [end for end in (domain.left, domain.right) if end.number == number]
    if not piece.p.free_symbols or any(map(_hides_the_flux, ends)):
        return ChartName(number)
    if tails := [end for end in ends if isinstance(end, Tail)]:
        return ChartName(number, is_normal=any(_tail_chart_name(domain, end.side).is_normal for end in tails))
    is_singular = any(end.side not in piece.analytic_sides for end in ends)
    return ChartName(number, is_normal=is_singular or _p_varies_much(piece))


def _hides_the_flux(end: End) -> bool:
    """At a regular end toward which p grows exponentially, p u' would be lost in the normal form."""
    germ = deep_germ(end.piece.near(end.piece.p, end.side)) if end.side not in end.piece.analytic_sides else None
    return isinstance(end, RegularEnd) and germ is not None and germ.power is None


@lru_cache(maxsize=4096)
def _p_varies_much(piece: Piece) -> bool:
    with precision(BOUND_BITS):
        node, start, length = build(piece.p), real_ball(piece.start), real_ball(piece.scale)
        samples = [node.value(acb(start + length * share)).real for share in (0.01, 0.3, 0.5, 0.8, 0.99)]
    return any(first > _WIDE_RANGE * second for first in samples for second in samples)


def cut_chart_name(domain: Domain, side: int) -> ChartName:
    """The chart in which to look for a barrier."""
    end = domain.end(side)
    if isinstance(end, Tail):
        return _tail_chart_name(domain, side)
    if isinstance(end, RegularEnd) and not end.is_dirichlet:
        return ChartName(end.number)
    return linear_chart_name(domain, end.number)


@lru_cache(maxsize=128)
def _tail_chart_name(domain: Domain, side: int) -> ChartName:
    """Logarithmic where solutions behave like powers; else with the unknown that proves the higher threshold."""
    end = domain.end(side)
    system = end.normal_form
    if end.piece.is_blurred:
        return ChartName(end.number)
    if all(map(_is_weak, (system.b1, system.b0, system.c1**2))):
        return ChartName(end.number, "logarithmic", side, True)
    plain, normal = ChartName(end.number), ChartName(end.number, is_normal=True)
    if not end.piece.p.free_symbols or not domain.is_sturmian:
        return normal if end.piece.p.free_symbols else plain
    first, second = (threshold(domain, side, name).ball for name in (plain, normal))
    return plain if second.is_nan() or (not first.is_nan() and first.lower() > second.lower() + 1e-30) else normal


def _is_weak(formula: sp.Expr) -> bool:
    germ = deep_germ(formula)
    if germ is None:
        return False
    return germ.trend <= 0 or (germ.power is not None and exact_sign(germ.power + sp.S.Half) > 0)


def tail_threshold(domain: Domain, side: int) -> Threshold:
    return threshold(domain, side, _tail_chart_name(domain, side))


def continuum_threshold(domain: Domain) -> Threshold:
    """Of a Sturmian problem."""
    return least([tail_threshold(domain, end.side) for end in domain.tails])
