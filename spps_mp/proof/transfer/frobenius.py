"""The first step from a regular singular end, where y = s^ν v and v is a power series in a root of s."""

from flint import acb, arb, ctx, fmpq

from spps_mp.balls.constants import constant_ball
from spps_mp.balls.exact import power_of_two, to_fmpq
from spps_mp.balls.laurent import Laurent
from spps_mp.errors import ProofError
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.ends import FrobeniusEnd
from spps_mp.proof.plan import Series
from spps_mp.proof.transfer.bounds import EndGrowth, cauchy_tail, end_growth
from spps_mp.proof.transfer.matrices import STATION_PHASE, Interior, Transfer, gauge_matrix
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.recurrence import Coefficients, multiplier, rounding_levels, settled

_MAX_STATIONS = 100_000


def series_of(end: FrobeniusEnd) -> tuple[Chart, tuple[Laurent, ...]]:
    if end.series is None:
        raise ProofError(f"the solution has no Frobenius series at {end.point}")
    return end.series


def series_growth(end: FrobeniusEnd, series: Series, disk: Disk, distance: arb) -> EndGrowth | None:
    """Growth for |t| ≤ distance·step, where distance ≤ reach; None unless the terms are proved analytic there."""
    chart, forms = series_of(end)
    ranges = chart.ranges(fmpq(0), series.step * series.reach)
    if ranges is None:
        return None
    (f0, f1, g), (f0_order, f1_order, g_order) = ranges, (form.valuation for form in forms)
    d, t, modulus = chart.power or 1, distance * series.step, disk.largest_modulus()
    f_sizes = [(f0.size, f0_order), (modulus * f1.size, f1_order)]
    if f0_order == f1_order:
        f_sizes = [(disk.largest_pencil(f0, f1), f0_order)]
    both = [[pair for pair in sizes if not pair[0].is_zero()] for sizes in (f_sizes, [(modulus * g.size, g_order)])]
    if any(order <= 0 for sizes in both for _, order in sizes):
        raise ProofError(f"the coefficients are not proved mild enough at {end.point}")
    f_bounds, g_bounds = ([(size * t**order, arb(order) / d) for size, order in sizes] for sizes in both)
    return end_growth(f_bounds, g_bounds)


def leave_by_series(end: FrobeniusEnd, series: Series, disk: Disk) -> list[Transfer]:
    """Takes the state (1, 0) to the principal (u, p u') at t = step, for every λ in the disk, at the current precision.

    Raises ProofError if the terms are not proved analytic on the disk of the series, or the plan is not valid.
    """
    if not series.reach > 1 or series.terms < 2:
        raise ProofError("the plan gives a series no terms, or no room for Cauchy's estimate")
    outer, inner = (series_growth(end, series, disk, arb(distance)) for distance in (series.reach, 1))
    if outer is None or inner is None:
        raise ProofError(f"the coefficients are not proved analytic around {end.point}")
    chart, ratio, zero = series_of(end)[0], arb(1 / series.reach), disk.constant(0)
    v, z = _solve(end, series, disk, inner)
    v_tail, z_tail = cauchy_tail(outer.value(), ratio, series.terms), cauchy_tail(outer.slope(), ratio, series.terms)
    interior = None
    if disk.is_point:
        columns = v.polynomial(v_tail), disk.polynomial([]), z.polynomial(z_tail, 1), disk.polynomial([])
        interior = Interior(chart, fmpq(0), series.step, 0, columns, lambda: _stations(end, series, disk), end)
    leave = v.at(1, v_tail), zero, z.at(1, z_tail), zero
    return [Transfer(None, leave, interior), to_physical(end, chart, series.step, disk)]


def to_physical(end: FrobeniusEnd, chart: Chart, t: fmpq, disk: Disk) -> Transfer:
    """Takes (v, θv) at t to (u, p u')."""
    order, direction = constant_ball(end.order), chart.system.direction
    size = constant_ball(end.unit) * acb(chart.distance(arb(t))) ** order
    a, b, c, d = map(disk.constant, (size, 0, direction * order * size, direction * size))
    return Transfer((a, b, c, d), gauge_matrix(chart, t, disk))


def _solve(end: FrobeniusEnd, series: Series, disk: Disk, bound: EndGrowth) -> tuple[Coefficients, Coefficients]:
    """With z = θv: θz + 2ν z = b v + c z, where b = f0 + λ f1 and c = λ g."""
    chart, forms = series_of(end)
    twice_order, d = disk.scalar(2 * constant_ball(end.order)), chart.power or 1
    twice_order = twice_order.real if twice_order.imag.is_zero() else twice_order
    f0, f1, g = (form.node().taylor(acb(0), acb(series.step), series.terms) for form in forms)
    negligible = power_of_two(-ctx.prec) / bound.value()
    b, c = multiplier(disk, f0, f1, negligible), multiplier(disk, [acb(0)] * series.terms, g, negligible)
    error = b.omitted * bound.value() + c.omitted * bound.slope()
    v, z = Coefficients(disk, b), Coefficients(disk, c)
    v.append(disk.constant(1))
    z.append(None)
    for n, level in zip(range(1, series.terms), rounding_levels(arb(1), bound.rate, d), strict=False):
        total = settled(disk, z.times(c, n, v.times(b, n)), level, error)  # b and c have no constant term
        power = arb(fmpq(n, d))
        z.append(None if total is None else total * disk.reciprocal(power + twice_order))
        v.append(None if total is None else z.known[n] * disk.reciprocal(power))
    return v, z


def _stations(end: FrobeniusEnd, series: Series, disk: Disk) -> list[fmpq]:
    """From τ = 1 toward the end, until v is proved to have no zero.

    In log s, y turns its Prüfer angle forward no faster than `rate`, which only falls toward the end.
    """
    d, stations = series_of(end)[0].power or 1, [fmpq(1)]
    while (bound := series_growth(end, series, disk, arb(stations[-1]))) and len(stations) < _MAX_STATIONS:
        if bound.deviation() < 1:
            return stations[::-1]
        shrink = (-STATION_PHASE / (d * bound.rate)).exp()
        stations.append(to_fmpq((shrink * stations[-1]).upper()))
    raise ProofError("the first step of the plan is too long to count zeros in")
