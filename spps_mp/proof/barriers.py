"""Proving that V - λ r0 is positive from some point out to an end, so that the interval may be cut there."""

from collections.abc import Callable

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.constants import exact_sign, is_zero, real_ball
from spps_mp.balls.exact import span
from spps_mp.balls.germs import NoGerm, germ_at
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.proof.atlas import Region, regions_of
from spps_mp.proof.domain import Domain
from spps_mp.proof.route import Cut

_DEPTHS = (3, 6, 10, 16, 24, 40, 64, 100)
_MAX_BOXES = 3000


def order_along(domain: Domain, point: Cut) -> tuple[int, fmpq]:
    """A key that increases with x."""
    return point.region, regions_of(domain)[point.region].chart.coordinate.direction * point.t


def cut_behind_barrier(domain: Domain, lam: arb, side: int, choose: Callable[[Cut], Cut | None]) -> Cut | None:
    """A point beyond which V - λ r0 > 0 is proved for all λ ≤ lam, out to the right (side 1) or left (-1) end.

    Assumes an indexed problem. `choose` is told the innermost such point that was found, and picks one further out.
    None if there is no such point, or if the end is finite and its condition could lower the energy.
    """
    foot = _foot_of_barrier(domain, lam, side) if _end_adds_energy(domain, side) else None
    cut = choose(foot) if foot else None
    if foot and cut and cut != foot and (order_along(domain, cut) > order_along(domain, foot)) != (side > 0):
        raise ValueError("a cut must lie behind the foot of the barrier")
    return cut


def _foot_of_barrier(domain: Domain, lam: arb, side: int) -> Cut | None:
    regions, found = regions_of(domain), None
    with precision(BOUND_BITS):
        for index in range(len(regions))[::-side]:
            region = regions[index]
            outer_is_far = region.chart.coordinate.direction == side
            far: fmpq | None = fmpq(1)
            if region.is_infinite:
                far = _settled_beyond(domain, region, lam) if outer_is_far else fmpq(2**30)
            if far is None:
                break
            outer, inner = (far, fmpq(0)) if outer_is_far else (fmpq(0), far)
            found = Cut(index, _positive_until(region, lam, outer, inner))
            if found.t != inner:
                break
    return found


def _end_adds_energy(domain: Domain, side: int) -> bool:
    end = domain.pieces[-1].end if side > 0 else domain.pieces[0].start
    beta, gamma = domain.right if side > 0 else domain.left
    if side < 0 and domain.is_singular:
        return False
    return bool(end.is_infinite) or is_zero(gamma) or side * exact_sign(sp.re(beta / gamma)) >= 0


def _settled_beyond(domain: Domain, region: Region, lam: arb) -> fmpq | None:
    """A t beyond which the sign is proved all the way to infinity."""
    piece, coordinate = region.piece, region.chart.coordinate
    end = piece.end if coordinate.direction > 0 else piece.start
    offset = real_ball(coordinate.anchor).abs_upper()
    for depth in _DEPTHS:
        potential, weight = (germ_at(piece.near(c, end), depth) for c in (domain.potential(piece), piece.r0))
        try:
            if potential and weight and offset < 2**depth and (potential + weight.scaled(acb(-lam))).sign > 0:
                return fmpq(2 ** (depth + 1))
        except NoGerm:
            continue
    return None


def _positive_until(region: Region, lam: arb, outer: fmpq, inner: fmpq) -> fmpq:
    """How far from `outer` toward `inner` the sign is proved. It stops within about a wavelength of a turning point."""
    chart = region.chart
    pending = [(outer, inner)]
    for _ in range(_MAX_BOXES):
        first, last = pending.pop()
        box = span(first, last)
        height = (chart.b0.value(box) + lam * chart.b1.value(box)).real * chart.coordinate.direction
        if height > 0:
            if not pending:
                return last
            continue
        at_edge = (chart.b0.value(acb(first)) + lam * chart.b1.value(acb(first))).real * chart.coordinate.direction
        is_small = abs(height * chart.a.value(box).real) * (last - first) ** 2 < 1
        if not at_edge > 0 or is_small or abs(last - first) * 2**100 < 1:
            return first
        middle = (first + last) / 2
        pending += [(middle, last), (first, middle)]
    return pending[-1][0]


def limit_of_potential(domain: Domain) -> arb | None:
    """A ball that holds the least of the lower limits of V/r0 at the infinite ends. None if these are all +∞.

    The ball is not finite if nothing is proved. The continuous spectrum starts no lower than it.
    """
    least = None
    with precision(BOUND_BITS):
        for piece, end in domain.infinite_ends:
            if piece.r0 == 0:
                continue
            germ = germ_at(piece.near(domain.potential(piece) / piece.r0, end), 1000)
            if germ and germ.trend > 0 and germ.sign > 0:
                continue
            if germ is None or germ.trend > 0:
                return arb("nan")
            limit = germ.ball.real if germ.trend == 0 else arb(0)
            least = limit if least is None else least.min(limit)
    return least


def has_plain_tails(domain: Domain) -> bool:
    """Whether p and r0 stay between positive constants toward the infinite ends.

    Then, by Weyl's theorem, the continuous spectrum starts at the limit of V/r0 if that exists.
    """
    tails = [germ_at(piece.near(c, end), 1000) for piece, end in domain.infinite_ends for c in (piece.p, piece.r0)]
    return all(germ and germ.trend == 0 and germ.sign > 0 for germ in tails)
