"""The integral of w |u|², where the weight w is r0 ≥ 0 or 1. docs/proofs/eigenfunctions.md derives the bounds."""

from functools import lru_cache

import sympy as sp
from flint import acb, arb, arb_poly, fmpq

from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.covering import cover_disk
from spps_mp.balls.laurent import Laurent, S, laurent_forms
from spps_mp.balls.nodes import Constant, Node
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.proof.eigenfunctions.pointwise import PlacedArc, Profile
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.ends import deep_germ
from spps_mp.proof.equation.systems import times
from spps_mp.proof.plan import LEFT, RIGHT, Cut
from spps_mp.proof.transfer.bounds import cauchy_tail
from spps_mp.proof.transfer.gaps import power_bound
from spps_mp.proof.transfer.matrices import Vector
from spps_mp.proof.transfer.models import Model

_REACHES = (fmpq(5, 2), fmpq(5, 4), fmpq(17, 16))


def squared_norm(profile: Profile, bits: int) -> arb:
    """Over the whole interval, with w = r0 if the domain has a weight and else 1, aiming at an error of 2^-bits.

    Assumes the profile of an eigenfunction. Raises ProofError if the integral is not proved finite.
    """
    total, uses_r0, passage = arb(0), profile.domain.has_weight, profile.shot.passage
    for placed in profile.arcs:
        if not (uses_r0 and placed.chart.piece.r0 == 0):
            total += (
                gap_integral(placed, uses_r0) if placed.arc.interior.is_gap else _arc_integral(placed, uses_r0, bits)
            )
    for delta in profile.domain.deltas.values() if uses_r0 else ():
        if delta.r0 != 0:  # behind a cut it counts twice, but there both balls hold 0
            size = abs(profile.enclose(real_ball(delta.point), derivative=False))
            total += real_ball(delta.r0) * size * size
    for side, cut in ((LEFT, passage.left.cut), (RIGHT, passage.right.cut)):
        if isinstance(cut, Cut):  # only a Sturmian problem has these, so the weight is r0
            total += beyond_cut(profile.shot.cut_states[side], (cut.ceiling or 0) - passage.disk.center.real)
        elif cut and profile.domain.chart(cut.chart).has_drift:
            raise ProofError("with r1, the norm of u is not proved finite behind a barrier. Take normalization='left'.")
        elif cut:
            total += beyond_cut(profile.shot.cut_states[side], arb(cut.headroom))
    return total


def beyond_cut(state: Vector, headroom: arb) -> arb:
    """Holds ∫ w |u|² from a cut, where (y, z) is `state`, to the end. Assumes a barrier higher than headroom·w."""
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
            if not (ranges := cover_disk([node], center, abs(step) * reach)):
                continue
            swing = (ranges[0].size / node.value(acb(center + step / 2)).abs_upper()).log_base(2)
            wanted = (bits + 8 + (swing.max(0).min(bits) if swing.is_finite() else bits)) / arb(reach).log_base(2)
        terms = int(wanted.mid().ceil().unique_fmpz() or 1)
        series = arb_poly([term.real for term in node.taylor(acb(center), acb(step), terms)])
        return series, cauchy_tail(ranges[0].size, arb(1 / reach), terms)
    raise ProofError("the weight is not proved analytic around a segment of the interval")


@lru_cache(maxsize=256)
def _analytic_density(chart: Chart, uses_r0: bool) -> tuple[Node, sp.Expr]:
    """A function g and a power γ with w |u|² dx = t^γ g(t) |y|² |dt|. γ is 0 unless the chart is a root."""
    density, d = chart.density(uses_r0), chart.power
    if d is None or not chart.name.side:
        return chart.coefficient(density), sp.S.Zero
    germ = deep_germ(density)
    power = sp.S.Zero if germ is None or germ.power is None or germ.power.is_Rational else germ.power
    series = laurent_forms(d * times(S**-power, density), S ** sp.Rational(1, d))
    if series is None or series[0] != d:
        raise ProofError(f"the weight has no series at {chart.piece.point(chart.name.side)} to integrate |u|² with")
    return series[1][0].unit, series[1][0].valuation + d * power - 1


def _end_factors(placed: PlacedArc) -> tuple[arb, arb]:
    """c and k with |y|² = c·s^k·|v|², where v is what the arc's first polynomial gives."""
    end = placed.arc.interior.end
    return (arb(1), arb(0)) if end is None else (abs(constant_ball(end.unit)) ** 2, 2 * real_ball(end.order))


def _diverges(placed: PlacedArc) -> ProofError:
    point = placed.chart.piece.point(placed.chart.name.side)
    return ProofError(f"the norm of u is not proved finite at {point}. Take normalization='left'.")


def _arc_integral(placed: PlacedArc, uses_r0: bool, bits: int) -> arb:
    interior, y, (size, order) = placed.arc.interior, placed.polynomials[0], _end_factors(placed)
    node, exact_power = _analytic_density(placed.chart, uses_r0)
    power, center, step = real_ball(exact_power) + (placed.chart.power or 1) * order, interior.center, interior.step
    if interior.end is None and exact_power != 0:  # a whole power of t, on an ordinary segment
        if not (exact_power.is_Integer and exact_power > 0):
            raise _diverges(placed)
        node, power = Laurent(int(exact_power), node).node(), arb(0)
    if not power > -1:
        raise _diverges(placed)
    weight, error = weight_series(node, center, step, bits)
    return size * weighted_square(y, weight, error, interior.first, power) * arb(abs(step)) ** (power + 1)


def gap_integral(placed: PlacedArc, uses_r0: bool) -> arb:
    """From 0 to the largest |y|² times a bound on the integral of the rest."""
    depth, (factor, order) = -int(placed.arc.interior.center), _end_factors(placed)
    spare = sp.Rational(int((16 * order).lower().floor().mid().unique_fmpz() or 0), 16)  # s^order helps to converge
    try:
        size, power = power_bound(times(S**spare, placed.chart.density(uses_r0)), depth)
    except ProofError:
        raise _diverges(placed) from None
    rest = order - real_ball(spare)
    mass = factor * size * arb(2) ** (-depth * rest) / (power + rest)
    return arb(0).union(mass.abs_upper() * placed.polynomials[0][0].abs_upper() ** 2)
