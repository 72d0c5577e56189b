"""Where to cut an infinite or very long interval: so far into a barrier that the cut no longer matters."""

import math

from flint import acb, arb, fmpq

from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError
from spps_mp.proof.atlas import regions_of
from spps_mp.proof.barriers import cut_behind_barrier, order_along
from spps_mp.proof.domain import Domain
from spps_mp.proof.route import Cut, Extent
from spps_mp.spectrum.landscape import landscape_of

_WORTH_CUTTING = 20  # e-foldings saved
_MAX_STEPS = 2000


class NoBarrier(ProofError):
    """The solutions at this λ are not proved to decay toward an infinite end."""


def extent_for(domain: Domain, lam: arb, bits: int) -> Extent:
    """Cuts that are valid for all λ ≤ lam, and that move eigenvalues by about 2^-bits."""
    decay = bits * math.log(2) / 2 + 2
    left, right = (_cut(domain, lam, side, decay, None) for side in (-1, 1))
    if left and right and order_along(domain, left) >= order_along(domain, right):  # λ is below the whole potential
        landscape = landscape_of(domain)
        well = landscape.cells[landscape.well].middle
        kept = sorted([right, well, left], key=lambda point: order_along(domain, point))[1]
        left, right = (_cut(domain, lam, side, decay, kept) for side in (-1, 1))
    return Extent(left, right)


def _cut(domain: Domain, lam: arb, side: int, decay: float, kept: Cut | None) -> Cut | None:
    end = domain.pieces[-1].end if side > 0 else domain.pieces[0].start
    if not end.is_infinite and landscape_of(domain).decay(float(lam)) < decay + _WORTH_CUTTING:
        return None

    def choose(foot: Cut) -> Cut | None:
        start = (max if side > 0 else min)(foot, kept or foot, key=lambda point: order_along(domain, point))
        return _walk(domain, lam, start, side, decay)

    with precision(BOUND_BITS):
        cut = cut_behind_barrier(domain, lam, side, choose)
    if cut is None and end.is_infinite:
        raise NoBarrier(
            f"the solutions for λ = {lam.str(8, radius=False)} are not proved to decay toward {end}. That needs "
            "V - λ r0 > 0 far out, and an infinite integral of sqrt((V - λ r0)/p). If r0/p dies out too fast for "
            "that, change the variable so that the interval is finite."
        )
    return cut


def _walk(domain: Domain, lam: arb, start: Cut, side: int, decay: float) -> Cut | None:
    """The point, outward from `start`, at which solutions have decayed that much; None if the end comes first."""
    regions = regions_of(domain)
    index, t, step, longest = start.region, start.t, fmpq(1, 16), max(2.0, decay / 16)
    for _ in range(_MAX_STEPS):
        chart = regions[index].chart
        heading = side * chart.coordinate.direction
        limit = fmpq(0) if heading < 0 else None if regions[index].is_infinite else fmpq(1)
        if t == limit:
            index += side
            if not 0 <= index < len(regions):
                return None
            t, step = fmpq(0 if side * regions[index].chart.coordinate.direction > 0 else 1), fmpq(1, 16)
            continue
        ahead = heading * step * ((heading * t / step).floor() + 1)  # round numbers let plans share segments
        ahead = ahead if limit is None or heading * (limit - ahead) > 0 else limit
        middle = acb((t + ahead) / 2)
        height = (chart.a.value(middle) * (chart.b0.value(middle) + lam * chart.b1.value(middle))).real
        gain = float(height.abs_upper().sqrt() * abs(ahead - t))
        if gain > longest:
            step /= 2
            continue
        t, decay = ahead, decay - gain
        if decay <= 0 and t != limit:
            return Cut(index, t)
        step *= 2 if gain < longest / 3 and 4 * step < max(abs(t), fmpq(1)) else 1
    return None
