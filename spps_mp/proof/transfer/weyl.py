"""The principal solution at a tail, for complex λ: its slope lies in a Weyl disk that shrinks on the way in."""

from flint import acb, acb_poly, acb_series, arb, ctx, fmpq

from spps_mp.balls.exact import span
from spps_mp.balls.germs import deep_germ
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import Tail
from spps_mp.proof.plan import LEFT, ChartName, WeylCut
from spps_mp.proof.transfer.barriers import (
    Height,
    Term,
    innermost_point,
    is_behind,
    is_far_reaching,
    reaches_end,
    toward_end,
)
from spps_mp.proof.transfer.matrices import Matrix, Transfer, adjugate, factors, model_product
from spps_mp.proof.transfer.models import Disk, Model

_BOXES_PER_STEP = 16
_MAX_TERMS = 20_000


def turned_height(domain: Domain, cut: WeylCut, disk: Disk) -> Height:
    """For all λ in the disk, at most Re(e·b); b is that of the form without r1."""
    chart, turn = domain.chart(cut.chart), _turn(cut)
    system, lam, radius = chart.system, acb(disk.center), disk.radius
    direction, half_drift = system.direction, system.c1 / (2 * system.direction * system.a)
    terms = [
        Term(direction * system.b0, turn, arb(0)),
        Term(direction * system.b1 - chart.derivative(half_drift), turn * lam, radius),
        Term(system.c1 * half_drift / 2, turn * lam * lam, radius * (2 * abs(lam) + radius)),
    ]
    return Height(chart, [term for term in terms if term.formula != 0])


def _turn(cut: WeylCut) -> acb:
    turn = acb(*cut.turn)
    return turn / abs(turn)


def weyl_foot(domain: Domain, side: int, cut: WeylCut, disk: Disk) -> tuple[ChartName, fmpq] | None:
    """A point from which the turned height is proved positive out to the end, where the Weyl disks shrink to one."""
    name = cut.chart._replace(piece=domain.end(side).number)
    if not (isinstance(domain.end(side), Tail) and reaches_end(domain, side, name) and cut.turn[0] > 0):
        return None

    def height(each: ChartName) -> Height:
        return turned_height(domain, cut._replace(chart=each), disk)

    with precision(BOUND_BITS):
        chart = domain.chart(name)
        a, b = (
            deep_germ(toward_end(chart, side, chart.system.direction * chart.system.a)),
            height(name).germ(side, 1000),
        )
        shrinks = a and b and is_far_reaching(chart, side, a * b)
        return innermost_point(domain, side, name, height, lambda delta: False) if shrinks else None


def principal_slope(domain: Domain, side: int, cut: WeylCut, disk: Disk, steps: list[Transfer]) -> Model:
    """Holds z/y of the principal solution at the cut's t, which is analytic in λ.

    Assumes that `steps` are the transfers of the cut's steps, which tile a stretch outward from t. Raises ProofError
    unless a barrier is proved from there to the end for the whole disk, and the steps narrow the slope down.
    """
    foot, heading = weyl_foot(domain, side, cut, disk), side * domain.chart(cut.chart).system.direction
    if not is_behind(domain, side, cut[:2], foot) or disk.is_real or not 0 < cut.lead < len(steps):
        raise ProofError("the plan cuts the interval at a point that is not proved to lie behind a barrier")
    planned, matrices = cut.steps[::-side], [model_product(disk, factors([step])) for step in steps[::-side]]
    outermost, *later = matrices if side == LEFT else map(adjugate, matrices)  # inward, up to a factor
    slope, error, _ = _quotient(disk, outermost[3], outermost[1], planned[0].bits)  # of the solution from y = 0
    with precision(BOUND_BITS):
        knots = sorted({t for step in planned[: cut.lead] for t in (step.low, step.high)})[::heading]
        diameter = weyl_diameter(turned_height(domain, cut, disk), _turn(cut).real, knots)
    for done, (step, matrix) in enumerate(zip(planned[1:], later, strict=True), 1):
        slope, error = _carried(disk, matrix, slope, error + diameter if done == cut.lead else error, step.bits)
    return disk.widened(slope, error)


def _carried(disk: Disk, matrix: Matrix, slope: Model, error: arb, bits: int) -> tuple[Model, arb]:
    """The image of every slope within `error` of the exact `slope`, as another such pair.

    Slopes that differ by δ have images that differ by δ·det/(y (y + b δ)), so the barrier damps the error.
    """
    a, b, c, d = matrix
    image, rounding, inverse = _quotient(disk, c + d * slope, a + b * slope, bits)
    share = error * disk.size(b * inverse)
    if not share < 1:
        raise ProofError("the slope of the principal solution is too uncertain to be carried through the barrier")
    return image, (rounding + error * disk.size((a * d - b * c) * inverse * inverse) / (1 - share)).upper()


def _quotient(disk: Disk, z: Model, y: Model, bits: int) -> tuple[Model, arb, Model]:
    """An exact model near z/y; its distance from that; and a model of 1/y. Else raises ProofError."""
    if disk.is_point:
        slope = z / y
        return slope.mid(), slope.rad(), 1 / y
    terms = max(y.length(), z.length(), 2)
    while True:  # the series converge slowly if the continuous spectrum is near
        with precision(ctx.prec, terms):
            series = acb_series([term.mid() for term in y.coeffs()] if not y[0].contains(0) else [1]).inv()
            guess, slope = (_midpoints(each) for each in (series, series * acb_series(_midpoints(z).coeffs())))
        if terms > _MAX_TERMS or not abs(slope[terms - 1]) + abs(slope[terms - 2]) > abs(slope[0]) / 2**bits:
            break
        terms += terms // 2 + 8
    slope = _midpoints(disk.trimmed(slope, abs(slope[0]) / 2**bits, arb(0)))
    guess = _midpoints(disk.trimmed(guess, abs(guess[0]) / 2**32, arb(0)))
    defect = disk.size(y * guess - 1)
    if not defect < 1:
        raise ProofError("the principal solution is not proved free of zeros in the barrier")
    inverse = disk.widened(guess, disk.size(guess) * defect / (1 - defect))
    return slope, disk.size((z - slope * y) * inverse), inverse


def _midpoints(model: Model) -> Model:
    return acb_poly([term.mid() for term in model.coeffs()])


def weyl_diameter(height: Height, cosine: arb, knots: list[fmpq]) -> arb:
    """A bound on how far z/y at the first knot can differ between solutions that a barrier bounds at the last.

    It is 1/R, where R = Re(e z ȳ) is taken at the last knot for the solution that starts outward from (0, 1).
    """
    a = height.chart.nodes[0]
    length = (knots[1] - knots[0]) / _BOXES_PER_STEP
    for _ in range(BOUND_BITS):  # so short a stretch that z stays within 1/2 of 1
        box = span(knots[0], knots[0] + length)
        if 3 * abs(a.value(box)) * height.modulus(box) * length**2 < 1:
            break
        length /= 2
    else:
        return arb("inf")
    start, exponent = cosine * a.value(box).abs_lower() * abs(length) / 4, arb(0)
    for first, last in zip([knots[0] + length, *knots[1:]], knots[1:], strict=False):
        width = (last - first) / _BOXES_PER_STEP
        for box in (span(first + k * width, first + (k + 1) * width) for k in range(_BOXES_PER_STEP)):
            square = (cosine * a.value(box).abs_lower() * height.on(box)).lower()
            exponent += 2 * square.sqrt() * abs(width) if square > 0 else 0
    return ((-exponent).exp() / start).upper()
