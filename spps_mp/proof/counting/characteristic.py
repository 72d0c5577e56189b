"""Φ(λ), the Wronskian of the solutions that the two ends allow, for all λ in a disk."""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import accumulate
from operator import mul
from typing import Any

from flint import acb, arb, fmpq

from spps_mp.balls.exact import Ball, sign_of
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError
from spps_mp.proof.counting.disks import ZeroCount
from spps_mp.proof.counting.sturm import Sign
from spps_mp.proof.counting.zeros import Approximant
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.facts import SEAL, Fact
from spps_mp.proof.plan import Plan
from spps_mp.proof.transfer.conditions import coupled_phi, coupling_matrices
from spps_mp.proof.transfer.matrices import Matrix, apply, model_product, multiply, product, wronskian
from spps_mp.proof.transfer.models import Disk, Model
from spps_mp.proof.transfer.phase import PhaseRun
from spps_mp.proof.transfer.propagator import propagate

_SHARED_BY = 6  # polynomials, for the powers to be worth computing


class _Polynomials:
    """Evaluates many polynomials at one point; the short ones together, as a matrix times the powers of the point."""

    def __init__(self, disk: Disk, polynomials: list[Model]) -> None:
        self.disk, self.polynomials = disk, polynomials
        lengths = sorted(polynomial.length() for polynomial in polynomials)
        self.width = lengths[-_SHARED_BY] if len(lengths) >= _SHARED_BY else 0
        self.shared = [k for k, polynomial in enumerate(polynomials) if 1 < polynomial.length() <= self.width]
        rows = [polynomials[k][power] for k in self.shared for power in range(self.width)]
        self.matrix = disk.matrix(len(self.shared), self.width, rows) if self.shared else None

    def at(self, mu: Ball) -> list[Ball]:
        found = {}
        if self.matrix is not None:
            powers = list(accumulate([mu] * (self.width - 1), mul, initial=arb(1)))
            values = self.matrix * self.disk.matrix(self.width, 1, powers)
            found = dict(zip(self.shared, values.entries(), strict=True))
        return [found[k] if k in found else polynomial(mu) for k, polynomial in enumerate(self.polynomials)]


def _merged(disk: Disk, matrices: list[Any]) -> list[Any]:
    """With each matrix that is free of λ multiplied into the one before it, which saves evaluating it."""
    merged = matrices[:1]
    for matrix in matrices[1:]:
        are_models = not (disk.is_point or isinstance(matrix, PhaseRun) or isinstance(merged[-1], PhaseRun))
        if are_models and all(entry.length() <= 1 for entry in matrix):
            merged[-1] = multiply(matrix, merged[-1])
        else:
            merged.append(matrix)
    return merged


@dataclass(frozen=True, eq=False)
class DiskCount(Fact):
    """These zeros are the eigenvalues."""

    zeros: ZeroCount


class Characteristic:
    """Φ as a product of transfer matrices. Raises ProofError if the plan is not valid."""

    def __init__(self, domain: Domain, disk: Disk, plan: Plan) -> None:
        self._passage = propagate(domain, disk, plan)
        self.domain, self.disk, self.bits = domain, disk, self._passage.bits
        with precision(self.bits):
            self._factors, self._conditions = _merged(disk, self._passage.factors()), coupling_matrices(domain, disk)

    def _close(self, transfer: Matrix, conditions: list[Matrix], lam: Ball) -> list[Model]:
        """One value for each choice of vectors at the ends."""
        lefts, rights = self._passage.left.vectors(lam), self._passage.right.vectors(lam)
        if conditions:
            return [coupled_phi(self.domain, transfer, conditions)]
        return [wronskian(apply(transfer, left), right) for left in lefts for right in rights]

    def values(self, lam: Ball) -> list[Ball]:
        """Enclosures at `lam`. Raises ProofError unless it lies in the disk, and the cuts are valid for it."""
        with precision(self.bits):
            if self.disk.is_point:
                if not acb(self.disk.center).contains(acb(lam)):
                    raise ProofError("λ is not the one for which the matrices are proved")
                return self._close(product(self._factors), self._conditions, lam)
            entries = iter(self._polynomials.at(self.disk.position(lam)))
            fixed = zip(entries, entries, entries, entries, strict=True)  # the factors first, then the conditions
            matrices = [each.at(lam) if isinstance(each, PhaseRun) else next(fixed) for each in self._factors]
            return self._close(product(matrices), list(fixed), lam)

    @cached_property
    def _polynomials(self) -> _Polynomials:
        matrices = [each for each in self._factors + self._conditions if not isinstance(each, PhaseRun)]
        return _Polynomials(self.disk, [entry for matrix in matrices for entry in matrix])

    def sign(self, lam: arb) -> Sign:
        """Changing the condition at one cut changes a count by at most 1, so equal signs mean equal counts."""
        if not (self.domain.is_sturmian and self.disk.is_real):
            raise ProofError("the sign of Φ counts eigenvalues only for a real problem with r1 = 0 and r0 ≥ 0")
        values = [value.real for value in self.values(lam)]
        with precision(self.bits):
            hull = reduce(arb.union, values)
        signs = {sign_of(value) for value in values}
        return Sign(SEAL, self.domain.subject, lam, signs.pop() if len(signs) == 1 else 0, hull)

    @cached_property
    def approximant(self) -> Approximant:
        """Φ on the whole of a complex disk."""
        disk = self.disk
        if disk.is_real or disk.is_point:
            raise ProofError("zeros are counted in a complex disk of positive radius")
        with precision(self.bits):
            (model,) = self._close(model_product(disk, self._factors), self._conditions, disk.center)
            return Approximant.of(model)

    def count_within(self, fraction: fmpq) -> DiskCount | None:
        """Of the eigenvalues within that fraction of the disk's radius; None if one is too near that circle."""
        zeros = ZeroCount.within(self.approximant, self.disk, fraction, self.domain.is_real)
        return DiskCount(SEAL, self.domain.subject, zeros) if zeros else None
