"""Where to cut the tails of a problem without indices, and whether a disk of λ allows that at all."""

import cmath
import math
from collections.abc import Callable

from flint import acb, arb, fmpq

from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.plan import LEFT, RIGHT, Segment, WeylCut
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.weyl import turned_height, weyl_foot
from spps_mp.search.cuts import NoBarrier, walk_outward
from spps_mp.search.gauges import cut_chart_name
from spps_mp.search.landscape import landscape_of
from spps_mp.search.mesh import Mesher
from spps_mp.search.plans import Cuts

_ANGLES = [math.pi * k / 512 for k in range(-255, 256)]
_SPARE_BITS = 16
_MOST_GROWTH = 8
_ROOM = 1.08  # the disk that is searched is a little larger than the one asked for, and must not touch either


def weyl_cuts(domain: Domain, disk: Disk, bits: int, depths: tuple[int, int] | None = None) -> Cuts:
    """For each tail. With `depths`, for an eigenfunction: its square has fallen by that many bits at the cuts."""
    with precision(BOUND_BITS):
        sides = zip((LEFT, RIGHT), depths or (0, 0), strict=True)
        tails = [end.side for end in domain.tails]
        return Cuts(*(_weyl_cut(domain, side, disk, bits, depth) if side in tails else None for side, depth in sides))


def weyl_point(domain: Domain, side: int, disk: Disk, depth: int, beyond: int = 0) -> WeylCut:
    """A cut without steps: at the foot of the barrier, or where |y|² has fallen from there by `depth` bits.

    It goes on to a later piece if |y|² would not fall by `beyond` more bits in its own.
    """
    cut = _at_foot(domain, side, disk)
    if cut is None:
        raise NoBarrier(f"no solution is proved to decay toward {domain.end(side).point} for these λ.")
    cut = _walk(domain, side, cut, disk, depth) if depth else cut
    while cut.chart.piece != domain.end(side).number and _walk(domain, side, cut, disk, beyond).chart != cut.chart:
        name = cut.chart._replace(piece=cut.chart.piece + side)
        cut = cut._replace(chart=name, t=domain.pieces[name.piece].bound(-side) or fmpq(0))
    return cut


def _weyl_cut(domain: Domain, side: int, disk: Disk, bits: int, depth: int) -> WeylCut:
    """The barrier damps an error on its way in, so the steps are ever coarser outward."""
    cut = weyl_point(domain, side, disk, depth, 2 * bits + 200)
    steps: list[Segment] = []
    chart, inner, height = domain.chart(cut.chart), cut.t, turned_height(domain, cut, disk)
    cosine = acb(*cut.turn).sgn().real

    def proved_rate(chart: Chart, t: fmpq) -> arb:
        return cosine * abs(chart.nodes[0].value(acb(t))) * height.on(acb(t)).lower().max(0)

    def cover(outer: fmpq, wanted: int) -> list[Segment]:
        mesher = Mesher(disk, wanted + _SPARE_BITS, most_growth=math.inf if disk.is_point else _MOST_GROWTH)
        return list(mesher.cover(chart, *sorted([inner, outer])))[::side]

    for wanted in range(bits, 0, -(stride := max(16, bits // 6))):
        outer = _walk(domain, side, cut._replace(t=inner), disk, min(stride, wanted)).t
        steps, inner = steps + cover(outer, wanted), outer
    lead = cover(_walk(domain, side, cut._replace(t=inner), disk, 24, proved_rate).t, 24)
    return cut._replace(steps=tuple((steps + lead)[::side]), lead=len(lead))


def _walk(
    domain: Domain, side: int, cut: WeylCut, disk: Disk, bits: int, rate: Callable[[Chart, fmpq], arb] | None = None
) -> WeylCut:
    """To where |y|² has fallen by that many bits, for the λ at which it falls most slowly."""
    rim = [disk.center + disk.radius * acb(fmpq(k, 6)).exp_pi_i() for k in range(1 if disk.is_point else 12)]

    def slowest_rate(chart: Chart, t: fmpq) -> arb:
        a, b0, b1, c1 = (node.value(acb(t)) for node in chart.nodes)
        least = min(abs((a * (b0 + lam * b1) + (lam * c1) ** 2 / 4).mid().sqrt().real).mid() for lam in rim)
        return 0.8 * least**2

    found = walk_outward(domain, cut.chart, cut.t, side, bits * math.log(2) / 2, rate or slowest_rate)
    if found is None:
        raise NoBarrier(f"the solutions decay too slowly toward {domain.end(side).point}. Take a smaller disk.")
    return cut._replace(chart=found[0], t=found[1])


def _at_foot(domain: Domain, side: int, disk: Disk) -> WeylCut | None:
    cut = WeylCut(cut_chart_name(domain, side), fmpq(0), (fmpq(1), fmpq(0)))
    cut = cut._replace(turn=_best_turn(domain, side, cut, disk))
    foot = weyl_foot(domain, side, cut, disk)
    if foot is None:
        return None
    (name, t), core = foot, landscape_of(domain).cells[landscape_of(domain).well]
    edge = core.piece, (core.low if side == LEFT else core.high) or core.middle[1]
    if not name.side and ((name.piece, t) < edge) == (side == RIGHT):  # the two barriers must not overlap
        name, t = name._replace(piece=edge[0]), edge[1]
    return cut._replace(chart=name, t=t)


def _best_turn(domain: Domain, side: int, cut: WeylCut, disk: Disk) -> tuple[fmpq, fmpq]:
    """The direction that proves the fastest decay far out."""
    center = Disk(disk.center, arb(0))
    plain, upright = (cut._replace(turn=(fmpq(1 - k), fmpq(-k))) for k in (0, 1))
    germs = [
        turned_height(domain, each, on).germ(side, 1000)
        for each, on in ((plain, center), (upright, center), (plain, disk))
    ]
    real, imaginary, wide = (germ.ball.real if germ else arb(1) for germ in germs)
    size = abs(acb(real, imaginary)).abs_upper() + wide.rad()
    far, spread = (complex(acb(real, imaginary) / size), float(wide.rad() / size)) if size > 0 else (1, 0)
    angle = max(_ANGLES, key=lambda angle: math.cos(angle) * ((cmath.exp(-1j * angle) * far).real - spread))
    return fmpq(round(2**20 * math.cos(angle)), 2**20), fmpq(round(-(2**20) * math.sin(angle)), 2**20)


def _is_clear(domain: Domain, center: acb, radius: float) -> bool:
    with precision(BOUND_BITS):
        disk = Disk(center, arb(radius))
        return all(_at_foot(domain, end.side, disk) for end in domain.tails)


def clear_radius(domain: Domain, center: acb, radius: float) -> float:
    """At most this one, and so small that the disk keeps well away from the continuous spectrum; 0 if none is."""
    sizes = (float(f"{radius * 0.8**k:.3g}") for k in range(60))
    return next((size for size in sizes if _is_clear(domain, center, size / 0.8)), 0.0)


def require_clear_of_continuum(domain: Domain, center: acb, radius: arb) -> None:
    """Raises ProblemError, which names a disk that would do, unless each tail has a barrier for all of this one."""
    if _is_clear(domain, center, float(radius) * _ROOM):
        return
    with precision(BOUND_BITS):
        failed = [
            end for end in domain.tails if not _at_foot(domain, end.side, Disk(center, arb(float(radius) * _ROOM)))
        ]
    where = " and ".join(str(end.point) for end in failed)
    reach = float(radius) if radius > 1e-6 else 1.0
    shifts = [complex(center) + reach * step for step in (-1, 1, -1j, 1j, -4, 4, -4j, 4j)]
    for point in (None, *(f"{z.real:.3g}{z.imag:+.3g}j".replace("+0j", "") for z in shifts)):
        middle = center if point is None else acb(complex(point))
        for size in (float(f"{reach * 0.6**k:.2g}") for k in range(1, 12 if point is None else 4)):
            if _is_clear(domain, middle, size / 0.6):
                disk = f"radius {size:g} about " + ("the same center" if point is None else f"center {point}")
                raise ProblemError(
                    f"for some λ in or next to the disk, no solution is proved to decay toward {where}. That is so "
                    f"if it meets the continuous spectrum, or comes too near it. A disk that would work has {disk}."
                )
    raise ProblemError(
        f"no solution is proved to decay toward {where} for any λ near this disk: it may lie in the continuous "
        "spectrum, or the end may be oscillatory. Take another center, or end the interval short of that point."
    )
