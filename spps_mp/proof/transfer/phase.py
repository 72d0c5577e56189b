"""Steps whose cost does not grow with the frequency. docs/proofs/phases.md derives the bounds.

For y'' = Q y and any ω = k·W with Re W > 0, put y = ξ/√W and y' = (α ξ + ω η)/√W, where α = -W'/(2W). Then
ξ' = ω η and η' = -(ω + R/ω) ξ, with the residual R = α' + α² - ω² - Q. So (ξ, η) nearly turns by the angle ∫ω.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from flint import acb, acb_poly, acb_series, arb, ctx

from spps_mp.balls.exact import Ball, sign_of, square
from spps_mp.balls.nodes import Constant
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.plan import Phase, PhaseSegment
from spps_mp.proof.transfer.bivariate import Bivariate
from spps_mp.proof.transfer.bounds import cauchy_tail
from spps_mp.proof.transfer.matrices import Matrix, Vector, apply, multiply
from spps_mp.proof.transfer.models import Disk

_MODEL_REACH = 3
_MAX_MODEL_TERMS = 50_000


class Edge(NamedTuple):
    """W and dW/dt at one point, as polynomials in ν."""

    value: Any
    slope: Any


class _Part(NamedTuple):
    """What one segment gives. `integral` is ∫ W dt, as a polynomial in ν."""

    start: Edge
    stop: Edge
    integral: Any
    least: arb
    """At most Re W."""
    error: arb
    """At least ∫ |R/ω| dt."""
    skew: arb
    """At least ∫ |Im W| dt."""


@dataclass(frozen=True, eq=False)
class PhaseRun:
    """For all λ in a disk, (ξ, η) is turned by k·integral(ν), but for `error`, which is below 1/4.

    Here ε = (center - pole)/(λ - pole), ν = (ε - 1)/spread, and k² = unit/ε.
    """

    chart: Chart
    plan: Phase
    a: Ball
    spread: arb
    start: Edge
    stop: Edge
    integral: Any
    error: arb
    skew: arb

    def at(self, lam: Ball) -> Matrix:
        """Holds the transfer matrix of (y, z) for each point of `lam`, which must lie in the disk."""
        k, nu = self._parameters(lam)
        size = self.integral(nu)
        (sine, cosine), radius = (k * size).sin_cos(), self._radius(k, size)
        blur = arb(0, radius) if isinstance(k, arb) else square(radius)
        a, b, c, d = self._wrapped(k, nu, (cosine + blur, sine + blur, blur - sine, cosine + blur))
        return (a.real, b.real, c.real, d.real) if isinstance(lam, arb) else (a, b, c, d)

    def model(self, disk: Disk) -> Matrix:
        """The same as models on a complex disk: Taylor polynomials of the matrix without its error, widened by it."""
        k, nu = self._parameters(acb(disk.center) + square(disk.radius))
        blur = square(self._radius(k, self.integral(nu)))
        errors, half = self._wrapped(k, nu, (blur, blur, blur, blur)), disk.radius * _MODEL_REACH / 4
        boxes = [disk.center + half * acb(i, j) + square(half) for i in (-3, -1, 1, 3) for j in (-3, -1, 1, 3)]
        bounds = [sum(map(acb.abs_upper, entry), arb(0)) for entry in zip(*map(self._ideal, boxes), strict=True)]
        excess = sum(bounds, arb(0)) / sum(map(acb.abs_upper, self._ideal(acb(disk.center))), arb(0))
        wanted = ((ctx.prec + excess.log_base(2)) / arb(_MODEL_REACH).log_base(2)).upper()
        if not wanted < _MAX_MODEL_TERMS:  # nor if any bound is not finite
            raise ProofError("the phase is not proved analytic on so large a disk of λ")
        with precision(ctx.prec, int(wanted.ceil().mid().unique_fmpz() or 1) + 1):
            series = self._ideal(acb_series([disk.center, disk.radius]))
        a, b, c, d = (
            disk.widened(acb_poly(each.coeffs()), abs(error) + cauchy_tail(bound, 1 / arb(_MODEL_REACH), each.prec))
            for each, error, bound in zip(series, errors, bounds, strict=True)
        )
        return a, b, c, d

    def zeros(self, lam: arb, state: Vector, sign: int) -> int | None:
        """How often a real solution vanishes on the run, if it has this sign just after the start; None if unproved."""
        k, nu = self._parameters(lam)
        if not isinstance(k, arb):  # in a barrier it vanishes at most once
            last = sign_of(apply(self.at(lam), state)[0])
            return int(last != sign) if last else None
        xi, eta = apply(self._entry(k, nu), state)
        angle = arb.atan2(sign * xi, sign * eta) + k * self.integral(nu) + arb(0, 2 * self.error)
        turns = (angle / arb.pi()).floor().unique_fmpz()
        return None if turns is None else int(turns)

    def opening(self, lam: Ball, state: Vector) -> tuple[Ball, acb_poly, Vector]:
        """For a λ in the disk: k, the W of the first segment as a polynomial in τ, and (ξ, η) at the start."""
        k, nu = self._parameters(lam)
        terms = (acb_poly(g.coeffs()) * acb(self.spread * nu) ** j for j, g in enumerate(self.plan.segments[0].guess))
        return k, sum(terms, acb_poly()), apply(self._entry(k, nu), state)

    def _parameters(self, lam: Any) -> tuple[Any, Any]:
        """k and ν. A real λ gives a real k where solutions oscillate."""
        epsilon, unit = (self.plan.center - self.plan.pole) / (lam - self.plan.pole), self.plan.unit
        root = unit.sqrt() if isinstance(lam, arb) and unit.real > 0 else acb(unit).sqrt()
        return root / _root(epsilon), (epsilon - 1) / self.spread if self.spread > 0 else 0 * epsilon

    def _radius(self, k: Ball, size: Ball) -> arb:
        """A bound on the norm by which the true matrix of (ξ, η) differs from the rotation."""
        growth = k.imag.abs_upper() * size.real.abs_upper() + k.real.abs_upper() * self.skew
        return (growth.exp() * self.error.expm1()).upper()

    def _ideal(self, lam: Any) -> Matrix:
        k, nu = self._parameters(lam)
        angle = k * _value(self.integral, nu)
        return self._wrapped(k, nu, (angle.cos(), angle.sin(), -angle.sin(), angle.cos()))

    def _entry(self, k: Any, nu: Any) -> Matrix:
        """From (y, z) to (ξ, η) at the start."""
        w, slope = (_value(polynomial, nu) for polynomial in self.start)
        root = _root(w)
        return root, 0 * root, slope / (2 * k * w * root), self.a / (k * root)

    def _wrapped(self, k: Any, nu: Any, turn: Matrix) -> Matrix:
        w, slope = (_value(polynomial, nu) for polynomial in self.stop)
        root = _root(w)
        leave = 1 / root, 0 * root, -slope / (2 * self.a * w * root), k * root / self.a
        return multiply(leave, multiply(turn, self._entry(k, nu)))


def _root(value: Any) -> Any:
    """Not finite unless it is analytic. flint's own root of a wide complex ball is far wider."""
    return (value.log(analytic=True) / 2).exp() if isinstance(value, acb) else value.sqrt()


def _value(polynomial: Any, nu: Any) -> Any:
    if not isinstance(nu, acb_series):
        return polynomial(nu)
    total = 0 * nu
    for term in polynomial.coeffs()[::-1]:
        total = total * nu + term
    return total


def phase_run(chart: Chart, plan: Phase, disk: Disk) -> PhaseRun:
    """Bound the error of the plan's guess, at the current precision.

    Assumes that its segments tile a stretch of the chart. Raises ProofError if the guess is not good enough to use.
    """
    a = chart.nodes[0]
    if not isinstance(a, Constant) or chart.has_drift or chart.name.side:
        raise ProofError("a phase step needs a linear chart with a constant p, and no r1")
    numbers = plan.center, plan.pole, plan.unit
    if not all(number.is_exact() and (isinstance(number, arb) or not disk.is_real) for number in numbers):
        raise ProofError("the numbers of a phase step must be exact, and real for a real problem")
    spread = phase_spread(plan, disk)
    if not (spread < 1 and abs(plan.unit) > 0):
        raise ProofError("the disk of λ is too large for the phase step")
    parts = [_part(chart, plan, segment, disk, spread) for segment in plan.segments]
    error = sum((part.error for part in parts), arb(0))
    error += sum((_junction_error(before, after, disk, plan.unit) for before, after in pairwise(parts)), arb(0))
    if not 4 * error < 1:
        raise ProofError("the guess of the phase is too poor")
    integral, skew = sum((part.integral for part in parts[1:]), parts[0].integral), sum(part.skew for part in parts)
    scalar = disk.scalar(a.ball())
    return PhaseRun(chart, plan, scalar, spread, parts[0].start, parts[-1].stop, integral, error.upper(), arb(skew))


def phase_spread(plan: Phase, disk: Disk) -> arb:
    """An exact bound on |ε - 1| over the disk, whose image is a disk again; not finite if it holds the pole."""
    middle, radius, length = disk.center.mid(), disk.radius + disk.center.rad(), plan.center - plan.pole
    power = abs(middle - plan.pole) ** 2 - radius**2
    offset = abs(acb(middle - plan.pole).conjugate() * (plan.center - middle) + radius**2)
    return ((offset + abs(length) * radius) / power).abs_upper() if power > 0 else arb("inf")


def _part(chart: Chart, plan: Phase, segment: PhaseSegment, disk: Disk, spread: arb) -> _Part:
    center, step = (segment.low + segment.high) / 2, (segment.high - segment.low) / 2
    ranges = chart.ranges(center, step * segment.reach) if segment.reach > 1 else None
    if ranges is None or not segment.guess or segment.terms < 1:
        raise ProofError("the coefficients are not proved analytic around a segment of the interval")
    order, a = len(segment.guess), disk.scalar(chart.nodes[0].value(acb(center)))

    def coefficient(k: int) -> Bivariate:
        series = disk.polynomial([disk.scalar(term) for term in chart.series(k, center, step, segment.terms)])
        tail = cauchy_tail(ranges[k].size, 1 / arb(segment.reach), segment.terms)
        return Bivariate([series], arb(0) if isinstance(chart.nodes[k], Constant) else tail, order) * a

    def in_nu(*numbers: Any) -> Bivariate:
        return Bivariate([disk.polynomial([number]) for number in numbers], arb(0), order)

    w = Bivariate([disk.polynomial(g.coeffs()) * spread**j for j, g in enumerate(segment.guess)], arb(0), order)
    slope, epsilon = w.derivative() * (1 / arb(step)), in_nu(1, spread)
    squared, curvature = w * w, slope.derivative() * (1 / arb(step))
    epsilon_q = epsilon * coefficient(1) + in_nu(plan.center, spread * plan.pole) * coefficient(2)
    residual = epsilon * (slope * slope * 3 + w * curvature * -2) + squared * (squared * plan.unit + epsilon_q) * -4
    least = w.least_real_part()
    if not least > 0:
        raise ProofError("the guess of the phase is not proved positive")
    # `residual` is 4 ε W² R, and |ε k|² = |ε·unit|.
    error = 2 * step * residual.size() / (4 * least**3 * ((1 - spread) * abs(plan.unit)).sqrt())
    start, stop = (Edge(w.at(tau), slope.at(tau)) for tau in (-1, 1))
    skew = arb(0) if disk.is_real else 2 * step * w.largest_imaginary_part()
    return _Part(start, stop, w.integral() * arb(step), least, error, skew)


def _junction_error(before: _Part, after: _Part, disk: Disk, unit: Ball) -> arb:
    """A bound on how far the change of (ξ, η) from one guess to the next is from the identity, if that is below 1/4."""
    (w, slope), (next_w, next_slope), models = before.stop, after.start, Disk(disk.center, arb(1))
    shear = models.size(slope * next_w - next_slope * w) / (2 * before.least**2 * after.least * abs(unit).sqrt())
    return models.size(next_w - w) / before.least + 2 * shear
