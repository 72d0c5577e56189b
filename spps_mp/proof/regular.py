"""One step across a segment on which the coefficients are analytic."""

from dataclasses import dataclass

from flint import acb, arb, ctx, fmpq

from spps_mp.balls.exact import power_of_two
from spps_mp.balls.nodes import Node
from spps_mp.errors import ProofError
from spps_mp.proof.bounds import Growth, cauchy_tail, growth
from spps_mp.proof.charts import MAX_CLEARED_DEGREE, Chart, largest_pencil
from spps_mp.proof.disk import Disk, Model
from spps_mp.proof.legs import Interior, Leg, even_stations
from spps_mp.proof.recurrence import Multiplier, Series, multiplier, rounding_levels, settled


@dataclass(frozen=True)
class Segment:
    """A choice of how to cross low ≤ t ≤ high. A poor choice gives wide balls or an error, never wrong ones."""

    chart: Chart
    low: fmpq
    high: fmpq
    reach: fmpq
    """The radius of the disk for Cauchy's estimate, in steps."""
    terms: int
    prefers_end: bool = False

    @property
    def is_centered(self) -> bool:
        """Without r1 the system has trace 0, so a solution matrix is inverted for free and the midpoint can serve."""
        return not (self.chart.has_drift or self.prefers_end)

    def expansion(self) -> tuple[fmpq, fmpq]:
        """The centre, and the step toward larger x."""
        direction = self.chart.coordinate.direction
        if not self.is_centered:
            return self.low if direction > 0 else self.high, direction * (self.high - self.low)
        return (self.low + self.high) / 2, direction * (self.high - self.low) / 2


def segment_growth(segment: Segment, disk: Disk) -> Growth | None:
    """Growth per step on the segment's disk, for every λ; None unless the coefficients are proved analytic there."""
    center, step = segment.expansion()
    ranges = segment.chart.ranges(center, abs(step) * segment.reach)
    if ranges is None:
        return None
    a, b0, b1, c1 = ranges
    sizes = a.size, largest_pencil(b0, b1, disk), disk.largest_modulus() * c1.size
    a_size, b_size, c_size = ((size * abs(step)).upper() for size in sizes)
    return growth(a_size, b_size, c_size, (a_size.min(1) * power_of_two(-40)).upper())


def cross(segment: Segment, disk: Disk) -> Leg:
    """Enclose the transfer matrix of the segment for every λ in the disk, at the current precision.

    Raises ProofError if the coefficients are not proved analytic on the segment's disk.
    """
    bound = segment_growth(segment, disk)
    if bound is None or not segment.reach > 1 or segment.terms < 1:
        raise ProofError("the coefficients are not proved analytic around a segment of the interval")
    chart, (center, step) = segment.chart, segment.expansion()
    equation = _equation(segment, disk, bound)
    tail = cauchy_tail(bound.change(arb(segment.reach)), arb(1 / segment.reach), segment.terms)
    y1, z1 = _solve(equation, disk, bound, segment.terms, (disk.constant(1), None), arb(1))
    y2, z2 = _solve(equation, disk, bound, segment.terms, (None, disk.constant(1)), 1 / bound.scale)
    entries = (y1, tail), (y2, tail / bound.scale), (z1, tail * bound.scale), (z2, tail)

    a, b, c, d = (series.at(1, error) for series, error in entries)
    leave, enter, interior = (a, b, c, d), None, None
    if segment.is_centered:
        a, b, c, d = (series.at(-1, error) for series, error in entries)
        enter = d, -b, -c, a
    if disk.is_point:
        a, b, c, d = (series.polynomial(error) for series, error in entries)
        first = -1 if segment.is_centered else 0
        interior = Interior(chart, center, step, first, (a, b, c, d), lambda: even_stations(first, bound.rate))
    return Leg(enter, leave, interior)


@dataclass(frozen=True)
class _Equation:
    """y' = a z and z' = b y + c z + lag·z' in τ, where `lag` has no constant term."""

    a: Multiplier
    b: Multiplier
    c: Multiplier
    lag: Multiplier


def clears_denominator(segment: Segment) -> float | None:
    """By what fraction the chart's denominator varies on the segment, if that is little enough for it to be used."""
    if not segment.chart.cleared:
        return None
    center, step = segment.expansion()
    first, *rest = segment.chart.cleared[0].taylor(acb(center), acb(step), MAX_CLEARED_DEGREE + 1)
    variation = sum((abs(term) for term in rest), arb(0)) / abs(first)
    return float(variation) if variation < 0.6 else None


def _equation(segment: Segment, disk: Disk, bound: Growth) -> _Equation:
    chart, (center, step) = segment.chart, segment.expansion()

    def series(node: Node, factor: acb) -> list[acb]:
        return [
            term if term.is_zero() else term * factor for term in node.taylor(acb(center), acb(step), segment.terms)
        ]

    b0, b1, c1, factor, lag = chart.b0, chart.b1, chart.c1, acb(step), []
    if chart.cleared and clears_denominator(segment) is not None:
        denominator, b0, b1, c1 = chart.cleared
        first = denominator.value(acb(center))
        factor, lag = factor / first, [acb(0), *series(denominator, -1 / first)[1:]]
    negligible = power_of_two(-ctx.prec) * bound.rate.min(1) / bound.factor(arb(1))
    drift = series(c1, factor) if chart.has_drift else []
    return _Equation(
        multiplier(disk, series(chart.a, acb(step)), None, negligible / bound.scale),
        multiplier(disk, series(b0, factor), series(b1, factor), negligible * bound.scale),
        multiplier(disk, [acb(0)] * len(drift), drift, negligible),
        multiplier(disk, lag, None, arb(0)),
    )


def _solve(
    equation: _Equation, disk: Disk, bound: Growth, terms: int, start: tuple[Model, Model], norm: arb
) -> tuple[Series, Series]:
    """The first `terms` coefficients of the solution from `start`, where max(|y|, |z|/scale) is `norm`."""
    a, b, c, lag = equation.a, equation.b, equation.c, equation.lag
    y, z, z_slopes = Series(disk, b), Series(disk, a, c), Series(disk, lag, summed=False)
    y.append(start[0])
    z.append(start[1])
    # By Cauchy's estimate on |τ| ≤ 1, no coefficient of y exceeds `largest`, and none of z that times the scale.
    largest = norm * bound.factor(arb(1))
    y_error = a.omitted * largest * bound.scale
    z_error = (b.omitted + c.omitted * bound.scale) * largest
    levels = rounding_levels(norm * bound.scale * bound.rate.min(1), bound.rate)
    for n, negligible in zip(range(terms - 1), levels, strict=False):
        y_slope = z.times(a, n)
        if not y_error.is_zero():
            y_slope = settled(disk, y_slope, negligible / bound.scale, y_error)
        z_slope = settled(disk, z_slopes.times(lag, n, z.times(c, n, y.times(b, n))), negligible, z_error)
        if lag.terms:
            z_slopes.append(z_slope)
        share = disk.reciprocal(n + 1)
        y.append(None if y_slope is None else y_slope * share)
        z.append(None if z_slope is None else z_slope * share)
    return y, z
