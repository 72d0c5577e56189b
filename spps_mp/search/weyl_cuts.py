"""Where to cut the tails of a problem without indices, and whether a disk of λ allows that at all."""

import cmath
import math

from flint import acb, arb, fmpq

from spps_mp.balls.exact import to_fmpq
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.plan import LEFT, RIGHT, WeylCut
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.weyl import turned_height, weyl_foot
from spps_mp.search.cuts import NoBarrier, walk_outward
from spps_mp.search.gauges import cut_chart_name
from spps_mp.search.landscape import landscape_of
from spps_mp.search.mesh import Mesher
from spps_mp.search.plans import Cuts

_ANGLES = [math.pi * k / 512 for k in range(-255, 256)]
_ROOM = 1.03  # the disk that is searched is a little larger than the one asked for


def weyl_cuts(domain: Domain, disk: Disk, bits: int, depths: tuple[int, int] | None = None) -> Cuts:
    """For each tail. With `depths`, for an eigenfunction: its square has fallen by that many bits at the cuts."""
    with precision(BOUND_BITS):
        sides = zip((LEFT, RIGHT), depths or (0, 0), strict=True)
        tails = [end.side for end in domain.tails]
        return Cuts(*(_weyl_cut(domain, side, disk, bits, depth) if side in tails else None for side, depth in sides))


def weyl_point(domain: Domain, side: int, disk: Disk, depth: int) -> WeylCut:
    """A cut without steps: at the foot of the barrier, or where |y|² has fallen from there by `depth` bits."""
    cut = _at_foot(domain, side, disk, has_headroom=depth > 0)
    if cut is None:
        raise NoBarrier(f"no solution is proved to decay toward {domain.end(side).point} for these λ.")
    return cut._replace(t=_walk(domain, side, cut, disk, depth)) if depth else cut


def _weyl_cut(domain: Domain, side: int, disk: Disk, bits: int, depth: int) -> WeylCut:
    cut = weyl_point(domain, side, disk, depth)
    chart, outer = domain.chart(cut.chart), _walk(domain, side, cut, disk, bits + 8)
    low, high = sorted([cut.t, outer])
    # The solution is far larger for some λ of the disk than for others, and levelling that costs twice the range.
    extra = 0 if disk.is_point else 2.5 * math.log2(math.e) * _range(domain, cut, disk, low, high)
    return cut._replace(steps=tuple(Mesher(disk, bits + math.ceil(min(extra, 1e6))).cover(chart, low, high)))


def _walk(domain: Domain, side: int, cut: WeylCut, disk: Disk, bits: int) -> fmpq:
    height, cosine = turned_height(domain, cut, disk), acb(*cut.turn).sgn().real

    def squared_rate(chart: Chart, t: fmpq) -> arb:
        return 0.9 * cosine * abs(chart.nodes[0].value(acb(t))) * height.on(acb(t)).lower().max(0)

    found = walk_outward(domain, cut.chart, cut.t, side, bits * math.log(2) / 2 + 2, squared_rate)
    if found is None:
        raise NoBarrier(f"the solutions decay too slowly toward {domain.end(side).point}. Take a smaller disk.")
    return found[1]


def _range(domain: Domain, cut: WeylCut, disk: Disk, low: fmpq, high: fmpq) -> float:
    """Roughly by how much log y varies over the disk."""
    chart, width, total = domain.chart(cut.chart), (high - low) / 64, arb(0)
    for k in range(64):
        a, b0, b1, c1 = (node.value(acb(low + width * k + width / 2)) for node in chart.nodes)
        height, spread = abs(a * (b0 + disk.center * b1)), abs(a * b1) * disk.radius
        total += (
            (height + spread).sqrt() - (height - spread).lower().max(0).sqrt() + 2 * abs(c1) * disk.radius
        ) * width
    return float(total) if total.is_finite() else 0.0


def _at_foot(domain: Domain, side: int, disk: Disk, has_headroom: bool = False) -> WeylCut | None:
    cut = WeylCut(cut_chart_name(domain, side), fmpq(0), (fmpq(1), fmpq(0)), fmpq(0))
    cut = cut._replace(turn=_best_turn(domain, side, cut, disk))
    foot = weyl_foot(domain, side, cut, disk)
    if foot is None:
        return None
    chart, landscape = domain.chart(cut.chart), landscape_of(domain)
    core = landscape.cells[landscape.well]
    if core.piece == cut.chart.piece and not cut.chart.side and -side not in chart.piece.analytic_sides:
        foot = min(foot, core.low or core.middle[1]) if side == LEFT else max(foot, core.high or core.middle[1])
    cut = cut._replace(t=foot)
    if has_headroom:
        further = acb(_walk(domain, side, cut, disk, 8))
        ratio = turned_height(domain, cut, disk).on(further) / chart.coefficient(
            chart.density(domain.has_weight)
        ).value(further)
        lifted = cut._replace(headroom=to_fmpq(ratio.real) / 2**24 if ratio.real > 0 else fmpq(0))
        if (higher := weyl_foot(domain, side, lifted, disk)) is not None:
            return lifted._replace(t=max(foot, higher, key=lambda t: side * chart.system.direction * t))
    return cut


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


def require_clear_of_continuum(domain: Domain, center: acb, radius: arb) -> None:
    """Raises ProblemError, which names a disk that would do, unless each tail has a barrier for all of this one."""
    if _is_clear(domain, center, float(radius) * _ROOM):
        return
    where = " and ".join(str(end.point) for end in domain.tails)
    shifts = [complex(center) + float(radius) * step for step in (-1, 1, -1j, 1j, -4, 4, -4j, 4j)]
    for point in (None, *(f"{z.real:.3g}{z.imag:+.3g}j".replace("+0j", "") for z in shifts)):
        middle = center if point is None else acb(complex(point))
        for size in (float(f"{float(radius) * 0.6**k:.2g}") for k in range(1, 12 if point is None else 4)):
            if _is_clear(domain, middle, size / 0.6):
                disk = f"radius {size:g} about " + ("the same center" if point is None else f"center {point}")
                raise ProblemError(
                    f"the disk meets the continuous spectrum, or is not proved to miss it: for some of its λ no "
                    f"solution is proved to decay toward {where}. A disk that misses it has {disk}."
                )
    raise ProblemError(
        f"no solution is proved to decay toward {where} for any λ near this disk: it may lie in the continuous "
        "spectrum, or the end may be oscillatory. Take another center, or end the interval short of that point."
    )
