"""The same route in legs so short that a solution may be evaluated anywhere inside one without losing many bits."""

import math
from dataclasses import replace

from flint import fmpq

from spps_mp.balls.exact import log2_size
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.proof.atlas import FrobeniusCap, regions_of
from spps_mp.proof.charts import Chart
from spps_mp.proof.disk import Disk
from spps_mp.proof.domain import Domain
from spps_mp.proof.legs import Interior, Leg
from spps_mp.proof.mesh import Planner
from spps_mp.proof.regular import cross
from spps_mp.proof.route import Cut, Extent, Route, route

_MOST_GROWTH_BITS = 14


def short_route(domain: Domain, disk: Disk, bits: int, extent: Extent) -> Route:
    """As `route`, for a disk of radius 0. Each long leg gives way to several that cover the same stretch."""
    passage, planner, region = route(domain, disk, bits, extent), Planner(disk, bits), regions_of(domain)[0]
    legs, start = passage.legs, passage.legs[0].interior
    head: list[Leg] = []
    if start and extent.left is None and isinstance(region.anchor_cap, FrobeniusCap):
        head, legs = legs[:2], legs[2:]  # the series at 0, and the change to (u, u')
        reached = end = start.step ** (start.chart.coordinate.power or 1)
        while head[0].interior and (excess := _excess(head[0].interior)) > 1:
            reached /= 2 ** math.ceil(math.log2(excess))
            head = route(domain, disk, bits, Extent(right=Cut(0, reached))).legs
        legs = head[2:] + (_cover(planner, region.chart, reached, end) if reached < end else []) + legs
    return replace(passage, legs=head[:2] + [part for leg in legs for part in _divided(leg, planner)])


def _excess(interior: Interior) -> float:
    """Roughly how many times too long the leg is. A rounding error grows like the largest Taylor coefficient."""
    return max(log2_size(term.mid()) for term in interior.columns[0].coeffs()) / _MOST_GROWTH_BITS


def _divided(leg: Leg, planner: Planner) -> list[Leg]:
    interior = leg.interior
    if interior is None or interior.is_gap or (excess := _excess(interior)) <= 1:
        return [leg]
    count = 2 ** math.ceil(math.log2(excess))
    start, stride = interior.center + interior.first * interior.step, (1 - interior.first) * interior.step / count
    stretches = [sorted([start + k * stride, start + (k + 1) * stride]) for k in range(count)]
    return [part for low, high in stretches for part in _cover(planner, interior.chart, low, high)]


def _cover(planner: Planner, chart: Chart, low: fmpq, high: fmpq) -> list[Leg]:
    with precision(BOUND_BITS):
        plan = list(planner.cover(chart, low, high))
    legs = []
    for segment, bits in plan:
        with precision(bits):
            legs.append(cross(segment, planner.disk))
    return legs
