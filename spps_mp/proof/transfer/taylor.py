"""One step across a segment on which the coefficients are analytic."""

from dataclasses import dataclass

from flint import acb, arb, ctx, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import power_of_two
from spps_mp.balls.nodes import Node
from spps_mp.errors import ProofError
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.plan import Segment
from spps_mp.proof.transfer.bounds import Growth, cauchy_tail, growth
from spps_mp.proof.transfer.matrices import STATION_PHASE, Interior, Transfer, adjugate
from spps_mp.proof.transfer.models import Disk, Model
from spps_mp.proof.transfer.recurrence import Coefficients, Multiplier, multiplier, rounding_levels, settled

_MAX_STATIONS = 2**16
_MILD_GROWTH = 400  # the square of a rate that no sharper bound is sought for


def expansion(chart: Chart, segment: Segment) -> tuple[fmpq, fmpq]:
    """The centre, and the step toward larger x."""
    direction = chart.system.direction
    if not segment.is_centered:
        return segment.low if direction > 0 else segment.high, direction * (segment.high - segment.low)
    return (segment.low + segment.high) / 2, direction * (segment.high - segment.low) / 2


def segment_growth(chart: Chart, segment: Segment, disk: Disk) -> Growth | None:
    """Growth per step on the segment's disk, for every λ; None unless the coefficients are proved analytic there."""
    center, step = expansion(chart, segment)
    ranges = chart.ranges(center, abs(step) * segment.reach)
    if ranges is None:
        return None
    a, b0, b1, c1 = ranges
    b = disk.largest_pencil(b0, b1)
    if a.size * b * step**2 > _MILD_GROWTH and (rest := chart.pivoted_range(center, abs(step) * segment.reach)):
        b = b.min(Disk(disk.center - real_ball(chart.pivoted[0]), disk.radius).largest_pencil(rest, b1))
    sizes = a.size, b, disk.largest_modulus() * c1.size
    a_size, b_size, c_size = ((size * abs(step)).upper() for size in sizes)
    return growth(a_size, b_size, c_size, (a_size.min(1) * power_of_two(-40)).upper())


def cross_segment(chart: Chart, segment: Segment, disk: Disk) -> Transfer:
    """Enclose the transfer matrix of the segment for every λ in the disk, at the current precision.

    Raises ProofError if the coefficients are not proved analytic on the segment's disk, or the plan is not valid.
    """
    if not segment.reach > 1 or segment.terms < 1:
        raise ProofError("the plan gives a series no terms, or no room for Cauchy's estimate")
    if segment.is_centered and chart.has_drift:  # only without r1 is the determinant 1, and the inverse the adjugate
        raise ProofError("the plan expands about a midpoint although the equation has r1")
    bound = segment_growth(chart, segment, disk)
    if bound is None:
        raise ProofError("the coefficients are not proved analytic around a segment of the interval")
    equation = _equation(chart, segment, disk, bound)
    tail = cauchy_tail(bound.change(arb(segment.reach)), arb(1 / segment.reach), segment.terms)
    y1, z1 = _solve(equation, disk, bound, segment.terms, (disk.constant(1), None), arb(1))
    y2, z2 = _solve(equation, disk, bound, segment.terms, (None, disk.constant(1)), 1 / bound.scale)
    entries = (y1, tail), (y2, tail / bound.scale), (z1, tail * bound.scale), (z2, tail)

    a, b, c, d = (series.at(1, error) for series, error in entries)
    leave, enter, interior = (a, b, c, d), None, None
    if segment.is_centered:
        a, b, c, d = (series.at(-1, error) for series, error in entries)
        enter = adjugate((a, b, c, d))
    if disk.is_point:
        a, b, c, d = (series.polynomial(error) for series, error in entries)
        first = -1 if segment.is_centered else 0
        interior = Interior(chart, *expansion(chart, segment), first, (a, b, c, d), lambda: _stations(first, bound))
    return Transfer(enter, leave, interior)


def _stations(first: int, bound: Growth) -> list[fmpq]:
    """On first < τ ≤ 1. The Prüfer angle turns no faster than solutions can grow."""
    count = 1
    while not bound.rate < STATION_PHASE * count:
        count *= 2
        if count > _MAX_STATIONS:
            raise ProofError("a segment of the plan is too long to count zeros in")
    return [fmpq(k, count) for k in range(first * count + 1, count + 1)]


@dataclass(frozen=True)
class _Equation:
    """y' = a z and z' = b y + c z + lag·z' in τ, where `lag` has no constant term."""

    a: Multiplier
    b: Multiplier
    c: Multiplier
    lag: Multiplier
    shares: list[Model]
    """1, 1/2, 1/3, ..."""


def _equation(chart: Chart, segment: Segment, disk: Disk, bound: Growth) -> _Equation:
    center, step = expansion(chart, segment)

    def series(node: Node, factor: acb) -> list[acb]:
        return [
            term if term.is_zero() else term * factor for term in node.taylor(acb(center), acb(step), segment.terms)
        ]

    (a, b0, b1, c1), factor, lag = chart.nodes, acb(step), []
    if segment.clears_denominator and chart.cleared:
        denominator, b0, b1, c1 = chart.cleared
        first = denominator.value(acb(center))
        factor, lag = factor / first, [acb(0), *series(denominator, -1 / first)[1:]]
    negligible = power_of_two(-ctx.prec) * bound.rate.min(1) / bound.factor(arb(1))
    drift = series(c1, factor) if chart.has_drift else []
    return _Equation(
        multiplier(disk, series(a, acb(step)), None, negligible / bound.scale),
        multiplier(disk, series(b0, factor), series(b1, factor), negligible * bound.scale),
        multiplier(disk, [acb(0)] * len(drift), drift, negligible),
        multiplier(disk, lag, None, arb(0)),
        [disk.reciprocal(n) for n in range(1, segment.terms)],
    )


def _solve(
    equation: _Equation, disk: Disk, bound: Growth, terms: int, start: tuple[Model, Model], norm: arb
) -> tuple[Coefficients, Coefficients]:
    """The first `terms` coefficients of the solution from `start`, where max(|y|, |z|/scale) is `norm`."""
    a, b, c, lag = equation.a, equation.b, equation.c, equation.lag
    y, z, z_slopes = Coefficients(disk, b), Coefficients(disk, a, c), Coefficients(disk, lag, summed=False)
    y.append(start[0])
    z.append(start[1])
    # By Cauchy's estimate on |τ| ≤ 1, no coefficient of y exceeds `largest`, and none of z that times the scale.
    largest = norm * bound.factor(arb(1))
    y_error = a.omitted * largest * bound.scale
    z_error = (b.omitted + c.omitted * bound.scale) * largest
    levels = rounding_levels(norm * bound.scale * bound.rate.min(1), bound.rate)
    for n, negligible, share in zip(range(terms - 1), levels, equation.shares, strict=False):
        y_slope = z.times(a, n)
        if not y_error.is_zero():
            y_slope = settled(disk, y_slope, negligible / bound.scale, y_error)
        z_slope = z.times(c, n, y.times(b, n)) if c.terms else y.times(b, n)
        z_slope = settled(disk, z_slopes.times(lag, n, z_slope) if lag.terms else z_slope, negligible, z_error)
        if lag.terms:
            z_slopes.append(z_slope)
        y.append(None if y_slope is None else y_slope * share)
        z.append(None if z_slope is None else z_slope * share)
    return y, z
