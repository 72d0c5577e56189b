"""The principal solution at a tail, for complex λ: its slope lies in a Weyl disk that shrinks on the way in."""

import sympy as sp
from flint import acb, acb_poly, acb_series, arb, ctx, fmpq

from spps_mp.balls.exact import span
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import Tail, deep_germ
from spps_mp.proof.plan import LEFT, WeylCut
from spps_mp.proof.transfer.barriers import Height, Term, is_far_reaching, positive_from_end, toward_end
from spps_mp.proof.transfer.matrices import Transfer, Vector, adjugate, apply, factors, model_product
from spps_mp.proof.transfer.models import Disk, Model

_BOXES_PER_STEP = 16


def turned_height(domain: Domain, cut: WeylCut, disk: Disk) -> Height:
    """For all λ in the disk, at most Re(e·b) less the headroom times the weight; b is that of the form without r1."""
    chart, turn = domain.chart(cut.chart), _turn(cut)
    system, lam, radius = chart.system, acb(disk.center), disk.radius
    direction, half_drift = system.direction, system.c1 / (2 * system.direction * system.a)
    terms = [
        Term(direction * system.b0, turn, arb(0)),
        Term(direction * system.b1 - chart.derivative(half_drift), turn * lam, radius),
        Term(system.c1 * half_drift / 2, turn * lam * lam, radius * (2 * abs(lam) + radius)),
        Term(chart.density(domain.has_weight) if cut.headroom else sp.S.Zero, acb(-cut.headroom), arb(0)),
    ]
    return Height(chart, [term for term in terms if term.formula != 0])


def _turn(cut: WeylCut) -> acb:
    turn = acb(*cut.turn)
    return turn / abs(turn)


def weyl_foot(domain: Domain, side: int, cut: WeylCut, disk: Disk) -> fmpq | None:
    """A t from which the turned height is proved positive out to the end, where the Weyl disks shrink to a point."""
    end, chart = domain.end(side), domain.chart(cut.chart)
    is_at_end = cut.chart.piece == end.number and cut.chart.kind != "root" and cut.chart.side != -side
    if not (isinstance(end, Tail) and is_at_end and cut.turn[0] > 0 and cut.headroom >= 0):
        return None
    with precision(BOUND_BITS):
        height = turned_height(domain, cut, disk)
        a, b = deep_germ(toward_end(chart, side, chart.system.direction * chart.system.a)), height.germ(side, 1000)
        return positive_from_end(height, side) if a and b and is_far_reaching(chart, side, a * b) else None


def principal_vector(domain: Domain, side: int, cut: WeylCut, disk: Disk, steps: list[Transfer]) -> Vector:
    """Holds (y, z) of the principal solution at the cut's t, up to a factor that is analytic in λ and has no zero.

    Assumes that `steps` are the transfers of the cut's steps, which tile a stretch outward from t. Raises ProofError
    unless a barrier is proved from there to the end for the whole disk.
    """
    foot, heading = weyl_foot(domain, side, cut, disk), side * domain.chart(cut.chart).system.direction
    if foot is None or heading * cut.t < heading * foot or disk.is_real or not steps:
        raise ProofError("the plan cuts the interval at a point that is not proved to lie behind a barrier")
    matrix = model_product(disk, factors(steps))
    y, z = apply(matrix if side == LEFT else adjugate(matrix), (disk.constant(0), disk.constant(-side)))
    if not disk.is_point:
        y, z = _levelled(disk, y, z)
    with precision(BOUND_BITS):
        diameter = weyl_diameter(turned_height(domain, cut, disk), _turn(cut).real, cut, heading)
    return y, disk.widened(z, diameter * disk.size(y))


def weyl_diameter(height: Height, cosine: arb, cut: WeylCut, heading: int) -> arb:
    """A bound on how far z/y at t can differ between solutions that are bounded by the barrier behind the steps.

    It is 1/R, where R = Re(e z ȳ) is taken after the steps for the solution that starts outward from (0, 1).
    """
    a = height.chart.nodes[0]
    knots = sorted({t for step in cut.steps for t in (step.low, step.high)})[::heading]
    length = (knots[1] - knots[0]) / _BOXES_PER_STEP
    for _ in range(BOUND_BITS):  # so short a stretch that z stays within 1/2 of 1
        box = span(cut.t, cut.t + length)
        if 3 * abs(a.value(box)) * height.modulus(box) * length**2 < 1:
            break
        length /= 2
    else:
        return arb("inf")
    start, exponent = cosine * a.value(box).abs_lower() * abs(length) / 4, arb(0)
    for first, last in zip([cut.t + length, *knots[1:]], knots[1:], strict=False):
        width = (last - first) / _BOXES_PER_STEP
        for box in (span(first + k * width, first + (k + 1) * width) for k in range(_BOXES_PER_STEP)):
            square = (cosine * a.value(box).abs_lower() * height.on(box)).lower()
            exponent += 2 * square.sqrt() * abs(width) if square > 0 else 0
    return ((-exponent).exp() / start).upper()


def _levelled(disk: Disk, y: Model, z: Model) -> Vector:
    """Both times a polynomial without zeros that brings y near 1, if one is found; else as they are."""
    for terms in (y.length(), 2 * y.length(), 4 * y.length()):
        with precision(ctx.prec, terms):
            middle = acb_series([term.mid() for term in y.coeffs()])
            guess = acb_poly([] if middle[0].is_zero() else [term.mid() for term in middle.inv().coeffs()])
        if disk.size(y * guess - 1) < 1:
            return y * guess, z * guess
    return y, z
