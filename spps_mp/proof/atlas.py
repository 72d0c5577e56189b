"""The charts that cover a problem's interval: a linear one on each piece, and a cap at each end that needs one."""

from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from spps_mp.balls.constants import constant_ball, is_zero
from spps_mp.balls.laurent import Laurent, S, laurent_forms, near
from spps_mp.balls.logarithmic import build_logarithmic
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.real_line import inward_scale
from spps_mp.proof.charts import Chart, Coordinate, linear_chart, system
from spps_mp.proof.domain import Domain, Piece

_MAX_RAMIFICATION = 8  # beyond it the logarithmic variable is cheaper


@dataclass(frozen=True, eq=False)
class FrobeniusCap:
    """The end at 0, where u = x^(l+1) v and v is a power series in t, for x = scale·t^d."""

    chart: Chart
    """Its nodes are the units of the three forms below."""
    forms: tuple[Laurent, ...]
    """x² q, -x² r0 and -x r1."""


@dataclass(frozen=True, eq=False)
class PowerCap:
    """An end with bounded coefficients, analytic in a root of the distance."""

    chart: Chart


@dataclass(frozen=True, eq=False)
class LogarithmicCap:
    """Any other end. The chart reaches down to a tiny gap, which is crossed by bounds alone."""

    chart: Chart
    in_gap: tuple[sp.Expr, ...]
    """In S: at a singular 0, x² q, x² r0 and r1; else a, b0, b1 and c1."""
    order: sp.Expr = sp.S.Half
    """l + 1/2, at a singular 0."""


Cap = FrobeniusCap | PowerCap | LogarithmicCap


@dataclass(frozen=True, eq=False)
class Region:
    """One piece. Its linear chart runs over 0 ≤ t ≤ 1, or over all t ≥ 0 toward an infinite end."""

    piece: Piece
    chart: Chart
    is_infinite: bool
    anchor_cap: Cap | None
    """At t = 0."""
    far_cap: Cap | None
    """At t = 1."""


@lru_cache(maxsize=32)
def regions_of(domain: Domain) -> tuple[Region, ...]:
    with precision(BOUND_BITS):
        return tuple(_region(domain, piece) for piece in domain.pieces)


def _region(domain: Domain, piece: Piece) -> Region:
    anchor, other = (piece.end, piece.start) if piece.start.is_infinite else (piece.start, piece.end)
    scale = inward_scale(anchor, other)
    coefficients = domain.potential(piece), piece.r0, piece.r1, piece.p
    chart = linear_chart(anchor, other, scale, system(scale, *coefficients))

    def regular_cap(t: int, end: sp.Expr, inward: sp.Expr) -> Cap | None:
        if all(
            node.value(constant_ball(sp.Integer(t))).is_finite() for node in (chart.a, chart.b0, chart.b1, chart.c1)
        ):
            return None
        return _regular_cap(end, inward, tuple(near(c, end, inward) for c in coefficients))

    starts_as_power = piece.start == 0 and piece is domain.pieces[0] and piece.p == 1 and is_zero(domain.left[1])
    anchor_cap = _origin_cap(domain, piece, scale) if starts_as_power else regular_cap(0, anchor, scale)
    far_cap = None if other.is_infinite else regular_cap(1, other, -scale)
    return Region(piece, chart, bool(other.is_infinite), anchor_cap, far_cap)


def _origin_cap(domain: Domain, piece: Piece, scale: sp.Expr) -> Cap:
    x = scale * S
    q, r0, r1 = (near(coefficient, sp.S.Zero, scale) for coefficient in (piece.q, piece.r0, piece.r1))
    series = laurent_forms(sp.S.One, x**2 * q, -(x**2) * r0, -x * r1)
    if series and series[0] <= _MAX_RAMIFICATION:
        d, (one, *forms) = series
        is_sparse = all(sp.expand_mul(x**2 * c).replace(S, S**d).is_polynomial(S) for c in (q, r0, r1))
        b0, b1, c1 = (form.unit for form in forms)
        chart = Chart(Coordinate(sp.S.Zero, scale, d), one.unit, b0, b1, c1, r1 != 0, is_sparse, exponent=domain.l + 1)
        return FrobeniusCap(chart, tuple(forms))
    formulas = sp.S.One, sp.expand((domain.l + sp.S.Half) ** 2) + x**2 * q, -(x**2) * r0 - x * r1 / 2, -x * r1
    a, b0, b1, c1 = (build_logarithmic(sp.log(2) * formula) for formula in formulas)
    chart = Chart(Coordinate(sp.S.Zero, scale, None), a, b0, b1, c1, r1 != 0, exponent=sp.S.Half)
    return LogarithmicCap(chart, (x**2 * q, x**2 * r0, r1), domain.l + sp.S.Half)


def _regular_cap(end: sp.Expr, inward: sp.Expr, coefficients: tuple[sp.Expr, ...]) -> Cap:
    in_distance = system(inward, *coefficients)
    has_drift = in_distance[3] != 0
    series = laurent_forms(*in_distance)
    if series and series[0] <= _MAX_RAMIFICATION:
        d = series[0]
        jacobian = d * S ** sp.Rational(d - 1, d)
        if (ramified := laurent_forms(*(jacobian * formula for formula in in_distance))) and ramified[0] == d:
            a, b0, b1, c1 = (form.node() for form in ramified[1])
            return PowerCap(Chart(Coordinate(end, inward, d), a, b0, b1, c1, has_drift))
    a, b0, b1, c1 = (build_logarithmic(sp.log(2) * S * formula) for formula in in_distance)
    return LogarithmicCap(Chart(Coordinate(end, inward, None), a, b0, b1, c1, has_drift), in_distance)
