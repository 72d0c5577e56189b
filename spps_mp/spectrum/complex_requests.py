"""Answering each kind of request for a problem without indices. Call within `search_precision`."""

import math

import sympy as sp
from flint import acb, arb

from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.errors import ProblemError, ProofError
from spps_mp.progress import progress_bar
from spps_mp.proof.domain import Domain
from spps_mp.results import Eigenvalue
from spps_mp.spectrum.landscape import landscape_of
from spps_mp.spectrum.request import Request
from spps_mp.spectrum.selection import by_distance, nearest, outside_disk, outside_interval, within
from spps_mp.spectrum.unindexed import radius_for_spread, zeros_around

MAX_UNINDEXED_COUNT = 1000

# A search by count gives up at disks over which log Φ varies this much, through r0 and through r1.
_WIDEST_SEARCH = (1500, 300)


class UnindexedSolver:
    """A ProofError from any method carries a list of the eigenvalues proved so far, or None."""

    def __init__(self, domain: Domain, digits: int, progress: bool) -> None:
        self.domain, self.digits, self.progress = domain, digits, progress

    def answer(self, request: Request) -> list[Eigenvalue]:
        if request.indices is not None:
            raise ProblemError(
                "this problem has no indices: they need real coefficients, r1 = 0, r0 ≥ 0 and a lowest eigenfunction "
                "without zeros. Ask by count or by radius."
            )
        center = constant_ball(request.center or sp.S.Zero)
        if request.count is not None:
            return self._nearest(center, request.count)
        if request.between is None:
            radius = real_ball(request.radius)
            found = within(self._around(center, radius), outside_disk(center, radius))
        elif any(end.is_infinite for end in request.between):
            raise ProblemError("for a problem without indices, both ends of `between` must be finite.")
        else:
            low, high = map(real_ball, request.between)
            radius = ((high - low) / 2).max(abs(high) * 1e-9 + 1e-30)
            found = within(self._around(acb((low + high) / 2), radius), outside_interval(low, high))
        return [eigenvalue for group in by_distance(found, center) for eigenvalue in group]

    def _around(self, center: acb, radius: arb) -> list[Eigenvalue]:
        expected = sum(landscape_of(self.domain).spread(complex(center), float(radius))) / math.pi
        if not expected < 2 * MAX_UNINDEXED_COUNT:
            raise ProblemError(
                "that region may hold too many eigenvalues; without indices the limit is "
                f"{MAX_UNINDEXED_COUNT} at a time. Take smaller disks, with several centres."
            )
        with progress_bar("Eigenvalues", None, self.progress) as advance:
            zeros = zeros_around(self.domain, center, radius, self.digits, advance)
        return [Eigenvalue(ball, None, multiplicity, digits=self.digits) for ball, multiplicity in zeros]

    def _nearest(self, center: acb, count: int) -> list[Eigenvalue]:
        if count > MAX_UNINDEXED_COUNT:
            raise ProblemError(f"without indices the limit on count is {MAX_UNINDEXED_COUNT}.")
        spread, searched, inside = (count + 1.5) * math.pi, None, []
        reason = "a larger disk would take too long"
        while True:
            radius = arb(float(f"{radius_for_spread(self.domain, complex(center), spread):.3g}"))
            sizes = landscape_of(self.domain).spread(complex(center), float(radius))
            if any(size > max(most, 2 * math.pi * count) for size, most in zip(sizes, _WIDEST_SEARCH, strict=True)):
                break
            try:
                found = self._around(center, radius)
            except ProofError as error:
                reason = str(error).rstrip(".")
                break
            chosen, excess = nearest(found, center, count), outside_disk(center, radius)
            if _total(chosen) >= count and all(excess(acb(eigenvalue.ball)) < 0 for eigenvalue in chosen):
                return chosen
            searched, inside = radius, nearest(within(found, excess), center, count)
            spread *= min(2.0, max(1.2, (count + 2) / (_total(inside) + 1)))
        if searched is None:
            raise ProofError(reason + ".", [])
        held = f"hold only {_total(inside)} of the {count} eigenvalues asked for" if inside else "be empty"
        raise ProofError(
            f"the disk of radius {float(searched):g} about the centre is proved to {held}, and {reason}. "
            "There may be no others; try another center.",
            inside,
        )


def _total(found: list[Eigenvalue]) -> int:
    return sum(eigenvalue.multiplicity for eigenvalue in found)
