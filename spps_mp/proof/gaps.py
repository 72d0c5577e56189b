"""The tiny gap next to an end with logarithms or irrational powers, crossed by bounds alone."""

from collections.abc import Callable

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import power_of_two
from spps_mp.balls.germs import Germ, NoGerm, germ_at
from spps_mp.errors import ProofError
from spps_mp.proof.atlas import LogarithmicCap
from spps_mp.proof.bounds import growth, origin_growth
from spps_mp.proof.disk import Disk
from spps_mp.proof.legs import Interior, Leg, Matrix

MAX_DEPTH = 2**17


def cross_gap(cap: LogarithmicCap, disk: Disk, tolerance: arb, least_depth: int) -> tuple[Leg, int]:
    """A leg across 0 ≤ s ≤ 2^-depth, and that depth, chosen so that the bounds are below `tolerance` < 1/2.

    At a singular 0 the leg takes (1, 0) to the chart's (y, z). Raises ProofError if no depth will do.
    """
    attempt: Callable = _regular_gap if cap.chart.exponent is None else _singular_gap
    depth = max(4, least_depth)
    while depth <= MAX_DEPTH:
        try:
            if leg := attempt(cap, disk, depth, tolerance):
                return leg, depth
        except NoGerm:
            pass
        depth += max(4, 2 ** (depth.bit_length() - 4))
    raise ProofError(
        f"the coefficients settle too slowly at x = {cap.chart.coordinate.anchor} for this many digits. Ask for fewer."
    )


def _germ(expr: sp.Expr, depth: int) -> Germ:
    if (germ := germ_at(expr, depth)) is None:
        raise NoGerm
    return germ


def power_bound(expr: sp.Expr, depth: int, decays: bool) -> tuple[arb, arb]:
    """A size and a power with |expr| ≤ size·(s·2^depth)^power in the gap; the power is positive if `decays`."""
    germ = _germ(expr, depth)
    if not decays:
        return germ.values().abs_upper(), arb(0)
    power = sp.S.One if germ.power is None or germ.ball.is_zero() else germ.power
    if len(germ.monomial) > 1:  # leave room for logarithms
        power *= sp.Rational(15, 16)
    if not real_ball(power) > 0:
        raise NoGerm
    return (germ.values(power).abs_upper() * power_of_two(-depth) ** real_ball(power)).upper(), real_ball(power)


def _singular_gap(cap: LogarithmicCap, disk: Disk, depth: int, tolerance: arb) -> Leg | None:
    q, r0, r1 = cap.in_gap
    modulus, x = disk.largest_modulus(), cap.chart.coordinate.position(arb(-depth))
    r0_size, r0_power = power_bound(r0, depth, decays=True)
    drift = modulus * power_bound(r1, depth, decays=False)[0] * x
    bound = origin_growth([power_bound(q, depth, decays=True), (modulus * r0_size, r0_power)], drift)
    if not bound.deviation() + bound.slope() < tolerance:
        return None
    v, slope = disk.widened(disk.constant(1), bound.deviation()), disk.widened(disk.constant(0), bound.slope())
    order, zero = real_ball(cap.order), disk.constant(0)
    size = disk.constant(acb(x**order))  # y = x^(l+1/2) v
    leave = size * v, zero, size * (disk.constant(acb(order)) * v + slope), zero
    return Leg(None, leave, _interior(cap, disk, depth, (v, zero, slope, zero)))


def _regular_gap(cap: LogarithmicCap, disk: Disk, depth: int, tolerance: arb) -> Leg | None:
    a, b0, b1, c1 = (power_bound(formula, depth, decays=False)[0] for formula in cap.in_gap)
    modulus = disk.largest_modulus()
    bound = growth(a, (b0 + modulus * b1).upper(), (modulus * c1).upper(), arb(1))
    change = bound.change(power_of_two(-depth))
    if not change < tolerance:
        return None
    one, zero = disk.constant(1), disk.constant(0)
    diagonal = disk.widened(one, change)
    inside = diagonal, disk.widened(zero, change / bound.scale), disk.widened(zero, change * bound.scale), diagonal
    # The integral of a·z, which gives u a sign after a Dirichlet end.
    length = _germ(cap.in_gap[0], depth).values() * cap.chart.coordinate.direction * power_of_two(-depth)
    leave = diagonal, disk.constant(length) * diagonal, inside[2], diagonal
    return Leg(None, leave, _interior(cap, disk, depth, inside))


def _interior(cap: LogarithmicCap, disk: Disk, depth: int, matrix: Matrix) -> Interior | None:
    if not disk.is_point:
        return None
    a, b, c, d = (disk.polynomial([entry]) for entry in matrix)
    return Interior(cap.chart, fmpq(-depth), fmpq(0), 0, (a, b, c, d), lambda: [fmpq(1)], is_gap=True)
