"""The first step from 0, where u = x^(l+1) v and v is a power series in a root of x."""

from dataclasses import dataclass

from flint import acb, arb, ctx, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import power_of_two, to_fmpq
from spps_mp.errors import ProofError
from spps_mp.proof.atlas import FrobeniusCap
from spps_mp.proof.bounds import OriginGrowth, cauchy_tail, origin_growth
from spps_mp.proof.charts import largest_pencil
from spps_mp.proof.disk import Disk
from spps_mp.proof.legs import STATION_PHASE, Interior, Leg, to_physical
from spps_mp.proof.recurrence import Series, multiplier, rounding_levels, settled


@dataclass(frozen=True)
class Start:
    """A choice of how to cross 0 ≤ t ≤ step; `reach` and `terms` are as for a `Segment`."""

    cap: FrobeniusCap
    step: fmpq
    reach: fmpq
    terms: int


def start_growth(start: Start, disk: Disk, distance: arb) -> OriginGrowth | None:
    """Growth for |t| ≤ distance·step, where distance ≤ reach; None unless the coefficients are proved analytic."""
    chart = start.cap.chart
    ranges = chart.ranges(fmpq(0), start.step * start.reach)
    if ranges is None:
        return None
    (_, q, r0, r1), (q_order, r0_order, r1_order) = ranges, (form.valuation for form in start.cap.forms)
    d, t, modulus = chart.coordinate.power or 1, distance * start.step, disk.largest_modulus()
    sizes = [(q.size, q_order), (modulus * r0.size, r0_order)]
    if q_order == r0_order:
        sizes = [(largest_pencil(q, r0, disk), q_order)]
    sizes = [(size, order) for size, order in sizes if not size.is_zero()]
    if any(order <= 0 for _, order in sizes) or (chart.has_drift and r1_order < d):
        raise ProofError("the coefficients are not proved mild enough at 0")
    return origin_growth([(size * t**order, arb(order) / d) for size, order in sizes], modulus * r1.size * t**r1_order)


def leave_origin(start: Start, disk: Disk) -> list[Leg]:
    """Legs that take the state (1, 0) to (u, u') at t = step, for every λ in the disk, at the current precision.

    Raises ProofError if the coefficients are not proved analytic on the disk of `start`.
    """
    outer, inner = start_growth(start, disk, arb(start.reach)), start_growth(start, disk, arb(1))
    if outer is None or inner is None or not start.reach > 1:
        raise ProofError("the coefficients are not proved analytic around 0")
    chart, ratio, zero = start.cap.chart, arb(1 / start.reach), disk.constant(0)
    v, z = _solve(start, disk, inner)
    v_tail, z_tail = cauchy_tail(outer.value(), ratio, start.terms), cauchy_tail(outer.slope(), ratio, start.terms)
    interior = None
    if disk.is_point:
        columns = v.polynomial(v_tail), disk.polynomial([]), z.polynomial(z_tail), disk.polynomial([])
        interior = Interior(chart, fmpq(0), start.step, 0, columns, lambda: _stations(start, disk))
    leave = v.at(1, v_tail), zero, z.at(1, z_tail), zero
    return [Leg(None, leave, interior), Leg(None, to_physical(chart, arb(start.step), disk))]


def _solve(start: Start, disk: Disk, bound: OriginGrowth) -> tuple[Series, Series]:
    """With θ = x d/dx and z = θv: θz + (2l+1) z = b v + c z, where b = x²(q - λ r0) + (l+1) c and c = -λ x r1."""
    chart = start.cap.chart
    exponent, d = real_ball(chart.exponent), chart.coordinate.power or 1
    q, r0, r1 = (form.node().taylor(acb(0), acb(start.step), start.terms) for form in start.cap.forms)
    negligible = power_of_two(-ctx.prec)
    slope = [f + exponent * g for f, g in zip(r0, r1, strict=True)] if chart.has_drift else r0
    b = multiplier(disk, q, slope, negligible / bound.value())
    c = multiplier(disk, [acb(0)] * start.terms, r1, negligible / bound.value())
    error = b.omitted * bound.value() + c.omitted * bound.slope()
    v, z = Series(disk, b), Series(disk, c)
    v.append(disk.constant(1))
    z.append(None)
    for n, level in zip(range(1, start.terms), rounding_levels(arb(1), bound.rate, d), strict=False):
        total = settled(disk, z.times(c, n, v.times(b, n)), level, error)  # b and c have no constant term
        power = arb(fmpq(n, d))
        z.append(None if total is None else total * disk.reciprocal(power + 2 * exponent - 1))
        v.append(None if total is None else z.known[n] * disk.reciprocal(power))
    return v, z


def _stations(start: Start, disk: Disk) -> list[fmpq]:
    """Inward from τ = 1, until v is proved to have no zero.

    In log x, u/√x turns its Prüfer angle forward no faster than `rate`, which only falls toward 0.
    """
    d = start.cap.chart.coordinate.power or 1
    stations = [fmpq(1)]
    while (bound := start_growth(start, disk, arb(stations[-1]))) and not bound.deviation() < 0.75:
        shrink = (-STATION_PHASE / (d * bound.rate)).exp()
        stations.append(to_fmpq((shrink * stations[-1]).upper()))
    return stations[::-1]
