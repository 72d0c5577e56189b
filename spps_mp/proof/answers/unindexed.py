"""Answers for a problem without indices, from the zeros of Φ in a disk."""

import sympy as sp
from flint import acb, arb

from spps_mp.balls.constants import constant_ball
from spps_mp.errors import ProofError
from spps_mp.problem import Problem
from spps_mp.proof.answers.answer import Answer, is_narrow
from spps_mp.proof.answers.selection import by_distance, nearest, outside_disk, outside_interval, within
from spps_mp.proof.counting.characteristic import DiskCount
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.facts import SEAL, require_about
from spps_mp.proof.plan import LEFT, RIGHT
from spps_mp.results import Eigenvalue


def empty_spectrum(domain: Domain) -> Answer | None:
    """The answer to every request, if two independent conditions without λ speak of one end: only u = 0 meets them."""
    conditions = domain.coupling.conditions if domain.coupling else ()
    for side in (LEFT, RIGHT):
        if conditions and not any(each.degree or any(each.at(-side)) for each in conditions):
            (a, b), (c, d) = ([constant_ball(sp.Add(*entry)) for entry in each.at(side)] for each in conditions)
            return None if (a * d - b * c).contains(0) else Answer(SEAL, domain.subject, ())
    return None


class DiskEvidence:
    """All eigenvalues inside a circle. Raises ProofError if one is missing or wide, or a request reaches outside."""

    def __init__(self, problem: Problem, digits: int, count: DiskCount) -> None:
        require_about(problem, DiskCount, [count])
        self._problem, self._zeros = problem, count.zeros
        self._found = [Eigenvalue(count.zeros.ball(c), None, c.multiplicity, digits=digits) for c in count.zeros.found]
        if not (count.zeros.is_complete and all(is_narrow(eigenvalue.ball, digits) for eigenvalue in self._found)):
            raise ProofError("not all eigenvalues in the disk were enclosed to the digits asked")

    def in_disk(self, center: acb, radius: arb) -> Answer:
        self._require_inside(center, radius)
        return self._answer(within(self._found, outside_disk(center, radius)), center)

    def between(self, low: arb, high: arb) -> Answer:
        """Those whose balls meet the real interval."""
        for end in (low, high):
            self._require_inside(acb(end), arb(0))
        return self._answer(within(self._found, outside_interval(low, high)), acb(0))

    def nearest(self, center: acb, count: int) -> Answer:
        chosen = nearest(self._found, center, count)
        if sum(eigenvalue.multiplicity for eigenvalue in chosen) < count:
            raise ProofError("the disk holds too few eigenvalues")
        for eigenvalue in chosen:
            self._require_inside(center, abs(eigenvalue.ball - center))
        return Answer(SEAL, self._problem, tuple(chosen))

    def _require_inside(self, center: acb, radius: arb) -> None:
        if not abs(center - self._zeros.disk.center) + radius < self._zeros.contour:
            raise ProofError("the request reaches outside the disk in which the eigenvalues were counted")

    def _answer(self, rows: list[Eigenvalue], center: acb) -> Answer:
        return Answer(SEAL, self._problem, tuple(row for group in by_distance(rows, center) for row in group))
