"""The legs from one end of the interval to the other, and the conditions at those ends."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball, is_zero
from spps_mp.balls.exact import power_of_two
from spps_mp.balls.germs import limit_at_end
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.proof.atlas import Cap, FrobeniusCap, PowerCap, Region, regions_of
from spps_mp.proof.charts import Chart
from spps_mp.proof.disk import Disk
from spps_mp.proof.domain import Domain, Piece
from spps_mp.proof.frobenius import leave_origin
from spps_mp.proof.gaps import cross_gap
from spps_mp.proof.legs import Leg, to_physical
from spps_mp.proof.mesh import MAX_SEGMENTS, Planner
from spps_mp.proof.regular import cross

Pair = tuple[acb, acb]
_Task = tuple[Callable[[], list[Leg]], int]


@dataclass(frozen=True)
class Cut:
    """The point t of a region's linear chart, inside the piece, at which the interval is cut short."""

    region: int
    t: fmpq


@dataclass(frozen=True)
class Extent:
    """The part of the interval to cross; None stands for the true end."""

    left: Cut | None = None
    right: Cut | None = None


@dataclass(frozen=True, eq=False)
class Route:
    disk: Disk
    legs: list[Leg]
    bits: int
    """The highest precision of any leg."""
    ends: list[tuple[Pair, Pair]]
    """The initial (u, p u'), and the factors of u and p u' in the right condition. One pair if nothing is cut; else one
    for each choice of Dirichlet or Neumann at the cuts, the first all Dirichlet and the last all Neumann."""


def route(
    domain: Domain, disk: Disk, bits: int, extent: Extent | None = None, most_segments: int = MAX_SEGMENTS
) -> Route:
    """Enclose the passage over the interval for every λ in the disk, aiming at errors of 2^-bits on each leg.

    Assumes that a real disk comes with a real problem, and a cut with every infinite end. Raises ProofError at the
    limits on work.
    """
    extent, regions = extent or Extent(), regions_of(domain)
    first = extent.left.region if extent.left else 0
    last = extent.right.region if extent.right else len(regions) - 1
    planner, tasks = Planner(disk, bits, most_segments), []
    with precision(BOUND_BITS):
        for index in range(first, last + 1):
            left, right = (cut.t if cut and cut.region == index else None for cut in (extent.left, extent.right))
            tasks += _plan_region(planner, regions[index], left, right)
    legs = []
    for task, needed in tasks:
        with precision(needed):
            legs += task()
    highest = max(needed for _, needed in tasks)
    with precision(highest):
        return Route(disk, legs, highest, _ends(domain, disk, extent))


def _plan_region(planner: Planner, region: Region, left: fmpq | None, right: fmpq | None) -> list[_Task]:
    forward = region.chart.coordinate.direction > 0
    inner, outer = (left, right) if forward else (right, left)
    low, high = fmpq(0) if inner is None else inner, fmpq(1) if outer is None else outer
    if (outer is None and region.is_infinite) or not low < high:
        raise ValueError("the cuts must leave a finite part of the interval")
    at_anchor: list[_Task] = []
    at_far_end: list[_Task] = []
    if outer is None and region.far_cap:
        at_far_end, covered = _plan_cap(planner, region.far_cap, (high - low) / 4)
        high -= covered
    if inner is None and region.anchor_cap:
        at_anchor, low = _plan_cap(planner, region.anchor_cap, high)
    middle = list(_plan_chart(planner, region.chart, low, high))
    return at_anchor + middle + at_far_end if forward else middle + at_anchor


def _plan_chart(planner: Planner, chart: Chart, low: fmpq, high: fmpq) -> Iterator[_Task]:
    for segment, bits in planner.cover(chart, low, high):
        yield partial(lambda chosen: [cross(chosen, planner.disk)], segment), bits


def _plan_cap(planner: Planner, cap: Cap, room: fmpq) -> tuple[list[_Task], fmpq]:
    """The legs of a cap, and how much of the linear chart they cover, which is at most `room`."""
    disk, d = planner.disk, cap.chart.coordinate.power or 1
    if isinstance(cap, FrobeniusCap):
        start, bits = planner.start(cap, room)
        return [(partial(leave_origin, start, disk), bits)], start.step**d
    halvings = 1
    while fmpq(1, 2 ** (d * halvings)) > min(room, fmpq(1, 4)):
        halvings += 1
    covered = fmpq(1, 2 ** (d * halvings))
    if isinstance(cap, PowerCap):
        return list(_plan_chart(planner, cap.chart, fmpq(0), fmpq(1, 2**halvings))), covered
    bits = planner.bits + BOUND_BITS
    with precision(bits):
        gap, depth = cross_gap(cap, disk, power_of_two(-max(planner.bits, 2)), halvings + 1)
    steps = list(_plan_chart(planner, cap.chart, fmpq(-depth), fmpq(-halvings)))
    if cap.chart.exponent is not None:
        steps.append((lambda: [Leg(None, to_physical(cap.chart, arb(-halvings), disk))], bits))
    across: _Task = (lambda: [gap], bits)
    return [across, *steps] if cap.chart.coordinate.direction > 0 else [*steps, across], covered


def stiffness_at(piece: Piece, end: sp.Expr) -> acb:
    """The limit of p at a finite end of the piece."""
    direct = build(piece.p).value(constant_ball(end))
    return direct if direct.is_finite() else limit_at_end(piece.near(piece.p, end))


def _ends(domain: Domain, disk: Disk, extent: Extent) -> list[tuple[Pair, Pair]]:
    one, zero = acb(1), acb(0)
    first, last = domain.pieces[0], domain.pieces[-1]
    if extent.left:
        starts = [(zero, one), (one, zero)]
    elif first.start == 0 and first.p == 1 and is_zero(domain.left[1]):  # the first leg supplies x^(l+1)
        starts = [(one, zero)]
    elif is_zero(domain.left[1]):
        starts = [(zero, stiffness_at(first, first.start))]
    else:
        ratio = constant_ball(-domain.left[0] / domain.left[1])
        starts = [(one, ratio * stiffness_at(first, first.start))]
    if extent.right:
        conditions = [(one, zero), (zero, one)]
    else:
        beta, gamma = map(constant_ball, domain.right)
        if disk.is_real:  # with this scaling, Φ is positive below the lowest eigenvalue
            beta, gamma = (one, zero) if is_zero(domain.right[1]) else (beta / gamma, one)
        conditions = [(beta, gamma / stiffness_at(last, last.end))]
    return [(start, condition) for start in starts for condition in conditions]
