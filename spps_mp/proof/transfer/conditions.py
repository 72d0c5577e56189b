"""The boundary conditions and the point interactions, as matrices of models in λ."""

from functools import reduce

import sympy as sp
from flint import acb

from spps_mp.balls.constants import constant_ball
from spps_mp.problem.statement.conditions import LambdaPolynomial
from spps_mp.problem.statement.deltas import Delta
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import RegularEnd
from spps_mp.proof.plan import LEFT
from spps_mp.proof.transfer.matrices import Matrix, Transfer, Vector, adjugate, multiply
from spps_mp.proof.transfer.models import Disk, Model


def jump(delta: Delta, disk: Disk) -> Transfer:
    strength = disk.linear(constant_ball(delta.q), -constant_ball(delta.r0))
    return Transfer(None, (disk.constant(1), disk.constant(0), strength, disk.constant(1)))


def allowed_vector(end: RegularEnd, disk: Disk) -> Vector:
    """The (u, p u') that meets the end's own condition; y = 0 if it has none.

    For a constant condition u is 1, or else u' is 1 inward. But on the right and in complex arithmetic, and for every
    condition with λ, it is (γ/p, -β), so that Φ = β u + γ u'.
    """
    p0, (beta, gamma) = constant_ball(end.p0), end.condition or ((sp.S.One,), ())
    if end.constants is None and end.condition or (end.side != LEFT and not disk.is_real):
        unit = constant_ball((gamma or beta)[-1]) if disk.is_real else acb(1)
        return _model(gamma, disk, unit * p0), _model(beta, disk, -unit)
    if not gamma:
        return disk.constant(0), disk.constant(-end.side * p0)
    return disk.constant(1), _model(beta, disk, -constant_ball(gamma[0]) / p0)


def _model(polynomial: LambdaPolynomial, disk: Disk, divisor: acb) -> Model:
    lam, terms = disk.linear(acb(0), acb(1)), [disk.constant(constant_ball(term) / divisor) for term in polynomial]
    return reduce(lambda total, term: total * lam + term, terms[::-1], disk.constant(0))


def coupling_matrices(domain: Domain, disk: Disk) -> list[Matrix]:
    """A and B, for the conditions A·(u, p u') at the left end + B·(u, p u') at the right end = 0; else nothing."""
    if domain.coupling is None:
        return []
    if disk.is_real and domain.coupling.multiplier in (1, -1):  # the conditions may be written with complex factors
        mu, one, zero = (disk.constant(number) for number in (int(domain.coupling.multiplier), 1, 0))
        return [(-mu, zero, zero, -mu), (one, zero, zero, one)]
    matrices = []
    for end in (domain.left, domain.right):
        assert isinstance(end, RegularEnd)
        entries = []
        for condition in domain.coupling.conditions:
            value, slope = condition.at(end.side)
            entries += [
                _model(value, disk, acb(1)),
                _model(slope, disk, constant_ball(sp.S.One if condition.is_flux else end.p0)),
            ]
        matrices.append((entries[0], entries[1], entries[2], entries[3]))
    return matrices


def coupled_phi(domain: Domain, transfer: Matrix, conditions: list[Matrix]) -> Model:
    """det(A + B M); or under a Bloch condition without r1 its multiple tr M - 2 cos θ, which can be real."""
    if domain.coupling and domain.coupling.is_bloch and not domain.has_drift:
        return transfer[0] + transfer[3] - 2 * constant_ball(domain.coupling.multiplier).real
    a, b = conditions
    volume = _determinant(transfer) if domain.has_drift else 1
    mixed = multiply(multiply(adjugate(a), b), transfer)
    return _determinant(a) + _determinant(b) * volume + mixed[0] + mixed[3]


def _determinant(matrix: Matrix) -> Model:
    return matrix[0] * matrix[3] - matrix[1] * matrix[2]
