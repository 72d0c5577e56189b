"""Choosing how far out to shoot. A poor choice gives wide balls or an error, never wrong ones."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from flint import arb, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import log2_size, power_of_two
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.eigenfunctions.refining import refined
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.proof.atlas import regions_of
from spps_mp.proof.disk import Disk
from spps_mp.proof.domain import domain_of
from spps_mp.proof.matching import Shot, matched
from spps_mp.proof.norms import squared_norm
from spps_mp.proof.pointwise import Profile
from spps_mp.proof.route import Cut, Extent
from spps_mp.proof.short_legs import short_route
from spps_mp.proof.trajectory import Trajectory
from spps_mp.results import Eigenvalue
from spps_mp.spectrum.counting import Counter
from spps_mp.spectrum.cuts import NoBarrier, extent_for
from spps_mp.spectrum.phi import as_ball

# Depths into a tail, as the number of bits by which u² has fallen.
_DEPTHS = (48, 150, 400, 900, 1600, 2700, 4500, 7000, 11_000, 18_000, 30_000)
UNDERFLOW_DEPTH = 4500
MAX_DEPTH = _DEPTHS[-1]
_LONG = 64


@dataclass(frozen=True, eq=False)
class Attempt:
    """`scale` times the profile is the function. Its cuts were placed for the points from `low` to `high`."""

    profile: Profile
    bits: int
    scale: arb
    low: arb
    high: arb


class Shooter(Protocol):
    is_exact: bool
    """More bits give narrower balls."""
    is_real: bool

    def reach(self, low: arb, high: arb, depth: int) -> tuple[arb, arb]:
        """The range to shoot over for these points, leaving out what lies deeper than `depth` in a tail."""

    def shoot(self, bits: int, low: arb, high: arb) -> Attempt | None:
        """For a range that `reach` gave. None if that takes more bits."""


class LeftShooter:
    """The solution that meets the left condition, at any λ."""

    def __init__(self, problem: Problem, lam: Any) -> None:
        self.domain, self.lam = domain_of(problem), lam
        self.is_exact = not hasattr(lam, "rad") or lam.rad().is_zero()
        with precision(BOUND_BITS):
            self.is_real = self.domain.is_real and as_ball(lam, "λ").imag.is_zero()

    def reach(self, low: arb, high: arb, depth: int) -> tuple[arb, arb]:
        return arb("-inf"), high

    def shoot(self, bits: int, low: arb, high: arb) -> Attempt:
        with precision(2 * bits):
            lam, cut = as_ball(self.lam, "λ"), self._cut(high)
            disk = Disk(lam.real if self.is_real else lam, arb(0))
            path = Trajectory(short_route(self.domain, disk, bits, Extent(right=cut)))
            profile = Profile(self.domain, Shot(path.arcs, path.bits))
            return Attempt(profile, bits, arb(1), low, profile.stretches[-1].end.lower() if cut else arb("inf"))

    def _cut(self, high: arb) -> Cut | None:
        """Beyond `high`, if the last piece is too long to cross without need."""
        regions = regions_of(self.domain)
        last, coordinate = regions[-1], regions[-1].chart.coordinate
        length = real_ball(coordinate.scale)
        if not (last.is_infinite or length > _LONG):
            return None
        needed = (1.01 * coordinate.inverse(high).upper()).max(1 / length) if high.is_finite() else 1 / length
        unit = math.floor(log2_size(needed)) - 1
        t = fmpq(2) ** unit * math.ceil(float(needed * power_of_two(-unit)))
        return Cut(len(regions) - 1, t) if last.is_infinite or t <= fmpq(1, 2) else None


class EigenShooter:
    """An eigenfunction: of unit norm if `is_unit`, else starting as the solution of `LeftShooter` does."""

    is_exact = True

    def __init__(self, problem: Problem, choice: Eigenvalue | int, is_unit: bool, bits: int) -> None:
        self.problem, self.domain, self.is_unit = problem, domain_of(problem), is_unit
        self.eigenvalue = refined(problem, choice, _digits_for(bits))
        self.is_real = self.domain.is_real and isinstance(self.eigenvalue.ball, arb)
        self._extents: dict[int, Extent] = {}

    @cached_property
    def uses_r0(self) -> bool:
        """Whether r0 is proved real, nowhere negative, and not 0 throughout."""
        try:
            weight_alone = Problem(r0=self.problem.r0, interval=self.problem.interval)
            return self.domain.is_indexed or domain_of(weight_alone).is_indexed
        except ProblemError:
            return False

    @cached_property
    def ceiling(self) -> arb:
        """An exact number a little above the eigenvalue, for which the barriers behind the cuts are proved."""
        with precision(max(BOUND_BITS, 4 * self.eigenvalue.digits)):
            counter, lam = Counter(self.domain), self.eigenvalue.ball.real
            room = arb(counter.spacing) if counter.limit is None else (counter.limit.lower() - lam).min(counter.spacing)
            return (lam + room.abs_upper() / 256).upper()

    def _cut(self, side: int, depth: int) -> Cut | None:
        if self.eigenvalue.index is None or (side < 0 and not self.is_unit):
            return None
        if depth not in self._extents:
            self._extents[depth] = extent_for(self.domain, self.ceiling, depth)
        return self._extents[depth].left if side < 0 else self._extents[depth].right

    def _edge(self, side: int, depth: int) -> arb:
        cut = self._cut(side, depth)
        if cut is None:
            return side * arb("inf")
        with precision(BOUND_BITS):
            return regions_of(self.domain)[cut.region].chart.coordinate.position(arb(cut.t)).mid()

    def _depth_of(self, side: int, x: arb, most: int) -> int | None:
        for depth in _DEPTHS[: _DEPTHS.index(most) + 1]:
            if (x <= self._edge(side, depth)) if side > 0 else (x >= self._edge(side, depth)):
                return depth
        return None

    def reach(self, low: arb, high: arb, depth: int) -> tuple[arb, arb]:
        try:
            left, right = (self._depth_of(side, x, depth) or UNDERFLOW_DEPTH for side, x in ((-1, low), (1, high)))
        except NoBarrier:
            raise ProofError("the eigenfunction cannot be followed that far out. Ask for a nearer point.") from None
        return self._edge(-1, left), self._edge(1, right)

    def bulk(self) -> tuple[arb, arb]:
        """Where the tails begin; infinite on a side that is not cut."""
        return self._edge(-1, _DEPTHS[0]), self._edge(1, _DEPTHS[0])

    def shoot(self, bits: int, low: arb, high: arb) -> Attempt | None:
        if self.eigenvalue.digits < _digits_for(bits):
            self.eigenvalue = refined(self.problem, self.eigenvalue, _digits_for(bits))
        depths = {side: self._depth_of(side, x, MAX_DEPTH) or MAX_DEPTH for side, x in ((-1, low), (1, high))}
        extent = Extent(*(self._cut(side, depth + depth // 4 + bits) for side, depth in depths.items()))
        with precision(2 * bits):
            lam = self.eigenvalue.ball
            if lam.contains(0):  # else the gap next to a singular 0 could be long enough to carry weight
                lam += arb(0, lam.abs_upper().max(power_of_two(-bits - 64)))
            disk = Disk(lam.real if self.is_real else as_ball(lam, "λ"), arb(0))
            shot = matched(short_route(self.domain, disk, bits, extent), extent)
            if shot is None:
                return None
            profile = Profile(self.domain, shot)
            scale = 1 / self.norm(profile, bits) if self.is_unit else arb(1)
        return Attempt(profile, bits, scale, low, high) if scale.is_finite() else None

    def norm(self, profile: Profile, bits: int) -> arb:
        with precision(bits + 64):
            is_cut = profile.shot.left_cut or profile.shot.right_cut
            headroom = self.ceiling - self.eigenvalue.ball.real if is_cut else arb(1)
            return squared_norm(profile, self.uses_r0, headroom, bits).sqrt() if headroom > 0 else arb("nan")


def _digits_for(bits: int) -> int:
    return math.ceil(bits * math.log10(2))
