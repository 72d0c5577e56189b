"""The integral of w |u|², where the weight w is r0 ≥ 0 or 1. docs/eigenfunctions.md derives the bounds."""

import math
from functools import lru_cache

import sympy as sp
from flint import acb, arb, arb_poly, fmpq

from spps_mp.balls.build import build
from spps_mp.balls.constants import real_ball
from spps_mp.balls.covering import cover_disk
from spps_mp.balls.exact import log2_size, power_of_two
from spps_mp.balls.nodes import Constant, Node, Product, Sum
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.problem import X
from spps_mp.proof.atlas import FrobeniusCap, LogarithmicCap, regions_of
from spps_mp.proof.bounds import cauchy_tail
from spps_mp.proof.charts import Chart
from spps_mp.proof.disk import Model
from spps_mp.proof.domain import Domain
from spps_mp.proof.gaps import power_bound
from spps_mp.proof.legs import Vector
from spps_mp.proof.pointwise import Profile, Stretch

_REACHES = (fmpq(5, 2), fmpq(5, 4), fmpq(17, 16))


def squared_norm(profile: Profile, uses_r0: bool, headroom: arb, bits: int) -> arb:
    """Over the whole interval, aiming at a relative error of 2^-bits.

    Assumes that the shot reaches both ends, or cuts beyond which V - (λ + headroom) r0 ≥ 0; cuts need the weight r0.
    """
    total = arb(0)
    for stretch in profile.stretches:
        if stretch.arc.interior.is_gap:
            total += gap_integral(profile.domain, stretch, uses_r0)
        elif not (uses_r0 and stretch.piece.r0 == 0):
            total += _arc_integral(profile.domain, stretch, uses_r0, bits)
    for state in (profile.shot.left_cut, profile.shot.right_cut):
        total += beyond_cut(state, headroom) if state else 0
    return total


def beyond_cut(state: Vector, headroom: arb) -> arb:
    """Holds ∫ r0 u² from a cut, where (u, p u') is `state`, to the end. Assumes V - (λ + headroom) r0 ≥ 0 there."""
    return arb(0).union(state[0].abs_upper() * state[1].abs_upper() / headroom)


def weighted_square(y: Model, weight: arb_poly, weight_error: arb, first: int, power: arb) -> arb:
    """Holds ∫ τ^power w |f|² over first ≤ τ ≤ 1, for all w ≥ 0 within `weight_error` of `weight` and all f in `y`.

    Assumes power = 0, or first = 0 and power > -1. The radii of `y` enter by the triangle inequality for this norm.
    """

    def integral(polynomial: arb_poly) -> arb:
        if power.is_zero():
            primitive = polynomial.integral()
            return primitive(arb(1)) - primitive(arb(first))
        return sum((term / (power + k + 1) for k, term in enumerate(polynomial.coeffs())), arb(0))

    def norm(square: arb_poly) -> arb:
        value = integral(weight * square) + arb(0, (weight_error * integral(square)).abs_upper())
        return value.nonnegative_part().sqrt()

    terms = [acb(term) for term in y.coeffs()]
    real, imaginary = arb_poly([term.real.mid() for term in terms]), arb_poly([term.imag.mid() for term in terms])
    error = sum((term.real.rad() + term.imag.rad() for term in terms), arb(0))
    size = norm(real * real + imaginary * imaginary) + arb(0, (error * norm(arb_poly([1]))).abs_upper())
    return size * size


def weight_series(node: Node, center: fmpq, step: fmpq, bits: int) -> tuple[arb_poly, arb]:
    """A polynomial in τ, and its distance for real |τ| ≤ 1 from the real function `node` at center + step·τ."""
    if isinstance(node, Constant):
        return arb_poly([node.ball().real]), arb(0)
    for reach in _REACHES:
        with precision(BOUND_BITS):
            ranges = cover_disk([node], center, abs(step) * reach)
            swing = ranges and log2_size(ranges[0].size) - log2_size(node.value(acb(center + step / 2)))
        if ranges:
            terms = math.ceil((bits + 8 + min(max(0, swing or 0), bits)) / math.log2(float(reach)))
            series = arb_poly([term.real for term in node.taylor(acb(center), acb(step), terms)])
            return series, cauchy_tail(ranges[0].size, arb(1 / reach), terms)
    raise ProofError("the weight is not proved analytic around a segment of the interval")


def _arc_integral(domain: Domain, stretch: Stretch, uses_r0: bool, bits: int) -> arb:
    interior = stretch.arc.interior
    node, power = _density(domain, interior.chart, uses_r0)
    weight, error = weight_series(node, interior.center, interior.step, bits)
    sign, exponent = interior.chart.coordinate.direction, real_ball(power)
    integral = weighted_square(stretch.polynomials[0], weight * sign, error, interior.first, exponent)
    return integral * arb(abs(interior.step)) ** (exponent + 1)


@lru_cache(maxsize=256)
def _density(domain: Domain, chart: Chart, uses_r0: bool) -> tuple[Node, sp.Expr]:
    """A function g and a power γ with w |u|² dx = t^γ g(t) |y|² dt. γ is 0 except on the series at 0."""
    scale, d, cap = chart.coordinate.scale, chart.coordinate.power, regions_of(domain)[0].anchor_cap
    if isinstance(cap, FrobeniusCap) and chart is cap.chart:  # x = scale·t^d, and x² r0 = -t^valuation·b1
        order = 2 * domain.l + (1 if uses_r0 else 3)
        factor = d * scale**order
        if uses_r0:
            return _times(-factor, chart.b1), d * order + cap.forms[1].valuation - 1
        return Constant(factor), d * order - 1
    if chart.exponent is not None:  # x = scale·2^t and u² = x y²
        if uses_r0:
            return Sum([_times(sp.S.NegativeOne, chart.b1), _times(sp.S.Half, chart.c1)]), sp.S.Zero
        return build(sp.log(2) * scale**2 * sp.exp(2 * sp.log(2) * X, evaluate=False)), sp.S.Zero
    if uses_r0:
        return _times(sp.S.NegativeOne, chart.b1), sp.S.Zero
    slope = sp.log(2) * sp.exp(sp.log(2) * X, evaluate=False) if d is None else d * X ** (d - 1)
    return build(scale * slope), sp.S.Zero


def _times(factor: sp.Expr, node: Node) -> Node:
    return Constant(factor * node.number) if isinstance(node, Constant) else Product([Constant(factor), node])


def gap_integral(domain: Domain, stretch: Stretch, uses_r0: bool) -> arb:
    """From 0 to the largest |y|² times a bound on the integral of the rest."""
    chart, depth = stretch.arc.interior.chart, -int(stretch.arc.interior.center)
    caps = (cap for region in regions_of(domain) for cap in (region.anchor_cap, region.far_cap))
    cap = next(cap for cap in caps if isinstance(cap, LogarithmicCap) and cap.chart is chart)
    if stretch.exponent is None:
        size = power_bound(cap.in_gap[2], depth, decays=False)[0] if uses_r0 else real_ball(chart.coordinate.scale)
        mass = size * power_of_two(-depth)
    else:  # u = x^(l+1) y, and x² w ≤ size·(x/end)^power
        size, power = power_bound(cap.in_gap[1], depth, decays=True) if uses_r0 else (stretch.end**2, arb(2))
        order = real_ball(2 * domain.l + 1)
        mass = size * stretch.end**order / (order + power)
    return arb(0).union(mass.abs_upper() * stretch.polynomials[0][0].abs_upper() ** 2)
