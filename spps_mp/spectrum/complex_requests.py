"""Counting zeros of Φ in disks, to answer a request for a problem without indices. Call within `search_precision`."""

import math
from contextlib import suppress

import sympy as sp
from flint import acb, arb

from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.errors import ProblemError, ProofError
from spps_mp.progress import progress_bar
from spps_mp.proof.answers.answer import Answer
from spps_mp.proof.answers.selection import nearest
from spps_mp.proof.answers.unindexed import DiskEvidence, empty_spectrum
from spps_mp.proof.equation.domain import Domain
from spps_mp.results import Eigenvalue
from spps_mp.search.landscape import landscape_of
from spps_mp.search.unindexed import radius_for_spread, zeros_around
from spps_mp.search.weyl_cuts import clear_radius, require_clear_of_continuum
from spps_mp.spectrum.messages import sign_advice
from spps_mp.spectrum.request import Request
from spps_mp.stopping import keeping

MAX_UNINDEXED_COUNT = 1000

# A search by count gives up at disks over which log Φ varies this much, through r0 and through r1.
_WIDEST_SEARCH = (1500, 300)
_FARTHEST = 1e12  # times the first disk


class UnindexedSolver:
    """A ProofError from any method carries a list of the eigenvalues proved so far, or None."""

    def __init__(self, domain: Domain, digits: int, progress: bool) -> None:
        self.domain, self.digits, self.progress = domain, digits, progress

    def answer(self, request: Request) -> Answer:
        if request.indices is not None:
            raise ProblemError(
                "this problem has no indices: they need real coefficients, r1 = 0, r0 ≥ 0 and a lowest eigenfunction "
                f"without zeros.{sign_advice(self.domain)} Ask by count or by radius."
            )
        if (answer := empty_spectrum(self.domain)) is not None:
            return answer
        center = constant_ball(request.center or sp.S.Zero)
        if request.count is not None:
            count, inside = request.count, list[Eigenvalue]()
            with keeping(lambda _: nearest(inside, center, count) if inside else []):
                return self._nearest(center, count, inside)
        if request.between is None:
            radius = real_ball(request.radius)
            return self._around(center, radius).in_disk(center, radius)
        if any(end.is_infinite for end in request.between):
            raise ProblemError("for a problem without indices, both ends of `between` must be finite.")
        low, high = map(real_ball, request.between)
        return self._around(acb((low + high) / 2), ((high - low) / 2).max(abs(high) * 1e-9 + 1e-30)).between(low, high)

    def _around(self, center: acb, radius: arb) -> DiskEvidence:
        require_clear_of_continuum(self.domain, center, radius)
        expected = sum(landscape_of(self.domain).spread(complex(center), float(radius))) / math.pi
        if not expected < 2 * MAX_UNINDEXED_COUNT:
            raise ProblemError(
                "that region may hold too many eigenvalues; without indices the limit is "
                f"{MAX_UNINDEXED_COUNT} at a time. Take smaller disks, with several centres."
            )
        with progress_bar("Eigenvalues", None, self.progress) as advance:
            zeros = zeros_around(self.domain, center, radius, self.digits, advance)
        return DiskEvidence(self.domain.problem, self.digits, zeros)

    def _nearest(self, center: acb, count: int, inside: list[Eigenvalue]) -> Answer:
        """`inside` always holds the eigenvalues of the largest disk that is done."""
        if count > MAX_UNINDEXED_COUNT:
            raise ProblemError(f"without indices the limit on count is {MAX_UNINDEXED_COUNT}.")
        spread, searched = (count + 1.5) * math.pi, None
        first_radius = ""
        reason = "a larger disk would take too long"
        while True:
            wanted = float(f"{radius_for_spread(self.domain, complex(center), spread):.3g}")
            size = clear_radius(self.domain, center, wanted)
            if searched and size < wanted and size <= 1.1 * float(searched):
                reason = "a larger disk is not proved to keep away from the continuous spectrum"
                break
            decimal = f"{size or wanted:g}"
            radius = arb(decimal)
            sizes = landscape_of(self.domain).spread(complex(center), float(radius))
            if searched and radius > _FARTHEST * (float(first_radius) + abs(center)):
                break
            if any(size > max(most, 2 * math.pi * count) for size, most in zip(sizes, _WIDEST_SEARCH, strict=True)):
                break
            try:
                evidence = self._around(center, radius)
            except ProofError as error:
                reason = str(error).rstrip(".")
                break
            with suppress(ProofError):
                return evidence.nearest(center, count)
            first_radius = first_radius or decimal
            searched, inside[:] = decimal, list(evidence.in_disk(center, radius).eigenvalues)
            spread *= min(2.0, max(1.2, (count + 2) / (_total(inside) + 1)))
        if searched is None:
            raise ProofError(f"{reason}.{sign_advice(self.domain)}", [])
        only = "at most" if any(eigenvalue.on_boundary for eigenvalue in inside) else "only"
        held = f"hold {only} {_total(inside)} of the {count} eigenvalues asked for" if inside else "be empty"
        raise ProofError(
            f"the disk of radius {searched} about the centre is proved to {held}, and {reason}. "
            f"There may be no others; try another center.{sign_advice(self.domain)}",
            nearest(inside, center, count),
        )


def _total(found: list[Eigenvalue]) -> int:
    return sum(eigenvalue.multiplicity for eigenvalue in found)
