"""Choosing how far out to shoot. A poor choice gives wide balls or an error, never wrong ones."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, Protocol

from flint import acb, arb, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import Ball, log2_size, power_of_two, to_fmpq
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.eigenfunctions.refining import refined
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.proof.eigenfunctions.integrands import Divergence
from spps_mp.proof.eigenfunctions.matching import matched, shot_from_left
from spps_mp.proof.eigenfunctions.pointwise import Profile
from spps_mp.proof.eigenfunctions.products import squared_norm
from spps_mp.proof.equation.domain import Domain, domain_of
from spps_mp.proof.equation.ends import RegularEnd, Tail
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Cut, WeylCut
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.propagator import Propagator, propagate
from spps_mp.results import Eigenvalue
from spps_mp.search.counting import Counter
from spps_mp.search.cuts import NoBarrier, cuts_for
from spps_mp.search.landscape import landscape_of
from spps_mp.search.mesh import Mesher
from spps_mp.search.plans import Cuts, make_plan
from spps_mp.search.weyl_cuts import weyl_cuts, weyl_point
from spps_mp.spectrum.phi import as_ball

# Depths into a tail, as the number of bits by which u² has fallen.
DEPTHS = (48, 150, 400, 900, 1600, 2700, 4500, 7000, 11_000, 18_000, 30_000)
UNDERFLOW_DEPTH = 4500
MAX_DEPTH = DEPTHS[-1]
_LONG = 64
_FEW_ZEROS = 32
_MOST_GROWTH = 10  # in one step, so that a solution may be evaluated anywhere inside it


@dataclass(frozen=True, eq=False)
class Attempt:
    """`scale` times the profile is the function. Its cuts were placed for the points from `low` to `high`."""

    profile: Profile
    bits: int
    scale: Ball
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


def short_steps(domain: Domain, disk: Disk, bits: int, cuts: Cuts) -> Propagator:
    return propagate(domain, disk, make_plan(domain, Mesher(disk, bits, most_growth=_MOST_GROWTH), cuts))


class LeftShooter:
    """The solution that meets the left condition, at any λ."""

    def __init__(self, problem: Problem, lam: Any) -> None:
        self.domain, self.lam = domain_of(problem).with_principal_end(LEFT), lam
        self.is_exact = not hasattr(lam, "rad") or lam.rad().is_zero()
        with precision(BOUND_BITS):
            self.is_real = self.domain.is_real and as_ball(lam, "λ").imag.is_zero()

    def reach(self, low: arb, high: arb, depth: int) -> tuple[arb, arb]:
        return arb("-inf"), high

    def shoot(self, bits: int, low: arb, high: arb) -> Attempt:
        with precision(2 * bits):
            lam, cut = as_ball(self.lam, "λ"), self._cut(high)
            disk = Disk(lam.real if self.is_real else lam, arb(0))
            profile = Profile(shot_from_left(short_steps(self.domain, disk, bits, Cuts(right=cut))))
            return Attempt(profile, bits, arb(1), low, profile.arcs[-1].end.lower() if cut else arb("inf"))

    def _cut(self, high: arb) -> Cut | None:
        """Beyond `high`, if the right end cannot be reached, or a piece is too long to cross without need."""
        inner = (number for number, piece in enumerate(self.domain.pieces[:-1]) if piece.is_finite)
        return next(filter(None, (self._cut_in(number, high) for number in (*inner, self.domain.right.number))), None)

    def _cut_in(self, number: int, high: arb) -> Cut | None:
        end, piece = self.domain.right, self.domain.pieces[number]
        length, first, last = real_ball(piece.scale), piece.bound(LEFT), piece.bound(RIGHT)
        is_regular = number < end.number or isinstance(end, RegularEnd)
        if is_regular and piece.is_finite and not length > _LONG:
            return None
        sigma = (high - real_ball(piece.origin)) / length if high.is_finite() else arb(-1 if first is None else first)
        if first is not None:
            sigma = sigma.max(first + 1 / length.max(4))
        if last is not None and is_regular and not last - sigma > 0.5:
            return None
        if last is not None and not sigma < last:
            raise ProblemError(f"the solution from the left is not followed into the singular end at {end.point}.")
        room = abs(sigma - (first or 0)) + 1 / length
        room = room if last is None else room.min(last - sigma)
        unit = fmpq(2) ** (math.floor(log2_size(room)) - 3)
        return Cut(ChartName(number), unit * (to_fmpq((sigma / unit).upper()).floor() + 2), None)


class EigenShooter:
    """An eigenfunction: of unit norm ("l2"), starting as that of `LeftShooter` ("left"), or of "any" size."""

    is_exact = True

    def __init__(
        self, problem: Problem, choice: Eigenvalue | int, normalization: Literal["l2", "left", "any"], bits: int
    ) -> None:
        self.problem, self.normalization = problem, normalization
        self.domain = domain_of(problem).with_principal_end(LEFT).with_principal_end(RIGHT)
        self._answer, self._row = refined(problem, choice, _digits_for(bits, choice))
        self.is_real = self.domain.is_real and isinstance(self.eigenvalue.ball, arb)
        self.is_real &= self.eigenvalue.index is not None or not self.domain.tails
        self.is_real &= not self.domain.coupling or self.domain.coupling.multiplier in (None, 1, -1)
        self._cuts: dict[int, Cuts] = {}

    @property
    def eigenvalue(self) -> Eigenvalue:
        return self._answer.eigenvalues[self._row]

    @cached_property
    def ceiling(self) -> arb:
        """An exact number a little above the eigenvalue, for which the barriers behind the cuts are proved."""
        with precision(max(BOUND_BITS, 4 * self.eigenvalue.digits)):
            counter, lam = Counter(self.domain), self.eigenvalue.ball.real
            room, crowding = arb(counter.spacing), 1 + (self.eigenvalue.index or 0) // _FEW_ZEROS
            if counter.limit is not None:  # levels crowd below it, and a higher ceiling would put the cuts far out
                room = room.min((counter.limit.lower() - lam) / crowding)
            return (lam + room.abs_upper() / 256).upper()

    def _cut(self, side: int, depth: int) -> Cut | WeylCut | None:
        if self.eigenvalue.index is None:
            is_tail = isinstance(self.domain.end(side), Tail)
            return weyl_point(self.domain, side, Disk(acb(self.eigenvalue.ball), arb(0)), depth) if is_tail else None
        if side == LEFT and self.normalization == "left":
            return None
        if depth not in self._cuts:
            self._cuts[depth] = cuts_for(self.domain, self.ceiling, depth)
        return self._cuts[depth].left if side == LEFT else self._cuts[depth].right

    def _edge(self, side: int, depth: int) -> arb:
        cut = self._cut(side, depth)
        if cut is None:
            return side * arb("inf")
        with precision(BOUND_BITS):
            return self.domain.chart(cut.chart).position(arb(cut.t)).mid()

    def _depth_of(self, side: int, x: arb, most: int) -> int | None:
        for depth in DEPTHS[: DEPTHS.index(most) + 1]:
            if (x <= self._edge(side, depth)) if side > 0 else (x >= self._edge(side, depth)):
                return depth
        return None

    def reach(self, low: arb, high: arb, depth: int) -> tuple[arb, arb]:
        try:
            left, right = (self._depth_of(side, x, depth) or UNDERFLOW_DEPTH for side, x in ((-1, low), (1, high)))
        except NoBarrier:
            raise ProofError("the eigenfunction cannot be followed that far out. Ask for a nearer point.") from None
        return self._edge(-1, left), self._edge(1, right)

    def edges(self, depth: int) -> tuple[arb, arb]:
        """The range to shoot over, for both tails to be that deep."""
        try:
            return self._edge(LEFT, depth), self._edge(RIGHT, depth)
        except NoBarrier:
            raise ProofError("the eigenfunction cannot be followed far enough out. Ask for fewer digits.") from None

    def bulk(self) -> tuple[arb, arb]:
        """Where the tails begin; infinite on a finite side that is not cut."""
        return self._bulk_edge(LEFT), self._bulk_edge(RIGHT)

    def _bulk_edge(self, side: int) -> arb:
        edge = self._edge(side, DEPTHS[0])
        if edge.is_finite() or not self.domain.end(side).point.is_infinite:
            return edge
        number, sigma = landscape_of(self.domain).settling_point(side, acb(self.eigenvalue.ball))
        with precision(BOUND_BITS):
            return self.domain.chart(ChartName(number)).position(arb(sigma)).mid()

    def shoot(self, bits: int, low: arb, high: arb) -> Attempt | None:
        if self.eigenvalue.digits < (digits := _digits_for(bits, self.eigenvalue)):
            self._answer, self._row = refined(self.problem, self.eigenvalue, digits)
        depths = {side: self._depth_of(side, x, MAX_DEPTH) or MAX_DEPTH for side, x in ((-1, low), (1, high))}
        with precision(2 * bits):
            lam = self.eigenvalue.ball
            if lam.contains(0):  # else the gap next to a singular end could be long enough to carry weight
                lam += arb(0, lam.abs_upper().max(power_of_two(-bits - 64)))
            disk = Disk(lam.real if self.is_real else as_ball(lam, "λ"), arb(0))
            left, right = (depth + depth // 4 + bits for depth in depths.values())
            if self.eigenvalue.index is None:
                cuts = weyl_cuts(self.domain, disk, bits, (left, right))
            else:
                cuts = Cuts(self._cut(LEFT, left), self._cut(RIGHT, right))
            shot = matched(short_steps(self.domain, disk, bits, cuts), self._answer, self._row)
            if shot is None:
                return None
            profile = Profile(shot)
            scale = self._phase(profile) / self.norm(profile, bits) if self.normalization == "l2" else arb(1)
        return Attempt(profile, bits, scale, low, high) if scale.is_finite() else None

    def _phase(self, profile: Profile) -> Ball:
        """A complex solution from a tail has no phase of its own, so it is made positive at one point."""
        if not isinstance(profile.shot.passage.left.cut, WeylCut):
            return arb(1)
        landscape = landscape_of(self.domain)
        number, sigma = landscape.cells[landscape.well].middle
        value = profile.enclose(self.domain.chart(ChartName(number)).position(arb(sigma)), derivative=False)
        return abs(value) / value

    def norm(self, profile: Profile, bits: int) -> arb:
        with precision(bits + 64):
            try:
                return squared_norm(profile, bits).sqrt()
            except Divergence as error:
                raise ProofError(
                    f"the norm of u is not proved finite at {error.point}. Take normalization='left'."
                ) from None


def _digits_for(bits: int, choice: Eigenvalue | int) -> int:
    """Of λ, whose relative error the phase multiplies by its radians."""
    index = choice if isinstance(choice, int) else choice.index or 0
    return math.ceil((bits + (index.bit_length() + 8) * (index > _FEW_ZEROS)) * math.log10(2))
