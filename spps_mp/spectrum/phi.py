"""The characteristic function Φ, whose zeros are the eigenvalues, and its Taylor polynomials Φ_N."""

import math
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from flint import acb, acb_poly, arb

from spps_mp.arguments import MAX_DIGITS, check_problem, finite_number, positive_number, whole_number
from spps_mp.balls.constants import constant_ball, has_only_real_constants, real_ball
from spps_mp.balls.exact import log2_size, square
from spps_mp.balls.precision import bits_for, precision
from spps_mp.errors import ProblemError
from spps_mp.problem import Problem
from spps_mp.proof.counting.truncation import Truncation
from spps_mp.proof.equation.domain import Domain, domain_of
from spps_mp.proof.equation.ends import FrobeniusEnd
from spps_mp.proof.transfer.models import Disk
from spps_mp.results.balls import HoldsBalls
from spps_mp.search.unindexed import characteristic_on, radius_for_spread

MAX_DEGREE = 500
_MAX_ROUNDS = 4


def domain_with_phi(problem: Problem) -> Domain:
    """Raises ProblemError unless Φ has a normalisation that does not depend on the plan."""
    check_problem(problem)
    domain = domain_of(problem)
    for end in domain.tails:
        raise ProblemError(
            f"the characteristic function needs a solution with a fixed size at each end, and {end.point} has none. "
            f"Take a finite interval that ends short of {end.point}."
        )
    if isinstance(domain.right, FrobeniusEnd) and domain.right.piece.r1 != 0:
        raise ProblemError(
            "with r1, the characteristic function needs a regular right end, at which it is taken. Reflect x if the "
            "left end is regular."
        )
    return domain


def as_ball(value: Any, what: str) -> acb:
    """A flint ball as it is, or an exact number at the current precision."""
    ball = getattr(value, "ball", value)
    if not isinstance(ball, arb | acb):
        return constant_ball(finite_number(value, what))
    if not ball.is_finite():
        raise ProblemError(f"{what} must be finite")
    return acb(ball)


def characteristic(problem: Problem, lam: Any, digits: int = 30) -> acb:
    """A ball that holds Φ(λ) = β u(b) + γ u'(b), for a number λ or for all of a ball or an Eigenvalue.

    u is the solution with u ~ x^(l+1) at a singular 0; at a regular end it starts from u = 0, u' = 1 under a Dirichlet
    condition, and from u = 1 otherwise. The ball has `digits` correct digits, unless Φ cannot be told from 0 or λ is
    itself too wide. Raises ProblemError if an end is a tail, such as an infinite one.

    Examples:
        >>> from spps_mp import Problem, characteristic
        >>> characteristic(Problem(interval=(0, "pi")), "1/4", digits=10).contains(2)  # Φ = sin(π√λ)/√λ
        True
    """
    domain = domain_with_phi(problem)
    wanted = bits_for(whole_number(digits, "digits", 1, MAX_DIGITS)) + 4
    bits, previous = wanted + 16, math.inf
    for _ in range(_MAX_ROUNDS):
        with precision(2 * bits):
            disk = Disk(as_ball(lam, "λ"), arb(0))
        value = acb(characteristic_on(domain, disk, bits).values(disk.center)[0])
        missing, width = wanted - value.rel_accuracy_bits(), log2_size(value.rad())
        if missing <= 0 or width > previous - 4:
            break
        bits, previous = bits + min(missing + 16, bits), width
    return acb(value.real) if domain.is_real and disk.center.imag.is_zero() and _has_real_ends(domain) else value


def _has_real_ends(domain: Domain) -> bool:
    problem = domain.problem
    numbers = [*problem.right, *(number for each in problem.conditions for row in each.polynomials for number in row)]
    return all(map(has_only_real_constants, numbers))


@dataclass(frozen=True, eq=False)
class CharacteristicPolynomial(HoldsBalls):
    """Φ_N: the terms of Φ up to (λ - center)^N. `error` bounds |Φ - Φ_N| on |λ - center| ≤ radius.

    Examples:
        >>> from spps_mp import Problem, characteristic_polynomial
        >>> phi = characteristic_polynomial(Problem(interval=(0, "pi")), 8, radius=2, digits=10)
        >>> phi(1).contains(0), phi.enclose(1).contains(0)  # the eigenvalue 1 is a zero of Φ, but not of Φ_8
        (False, True)
    """

    center: sp.Expr
    radius: sp.Expr
    coefficients: tuple[acb, ...]
    """Balls that hold the Taylor coefficients, lowest first."""
    error: arb
    _bits: int = field(repr=False)

    @property
    def degree(self) -> int:
        """N."""
        return len(self.coefficients) - 1

    def __call__(self, lam: Any) -> acb:
        """A ball that holds Φ_N(λ)."""
        with precision(self._bits):
            return acb_poly(list(self.coefficients))(as_ball(lam, "λ") - constant_ball(self.center))

    def enclose(self, lam: Any) -> acb:
        """A ball that holds Φ(λ). Raises ProblemError unless λ is proved to lie in the disk."""
        with precision(self._bits):
            if not abs(as_ball(lam, "λ") - constant_ball(self.center)) <= real_ball(self.radius):
                raise ProblemError(
                    f"λ is not proved to lie within {self.radius} of {self.center}. Take a larger radius."
                )
            return self(lam) + square(self.error)

    def __repr__(self) -> str:
        error = self.error.str(3, radius=False)
        return f"<Φ_{self.degree} about {self.center}, within about {error} of Φ up to a distance of {self.radius}>"


def truncation(domain: Domain, center: sp.Expr, degree: int, least_radius: arb, digits: int) -> Truncation:
    """Φ_N on a disk of at least that radius, its coefficients to `digits` digits unless they are lost in 0."""
    wanted = bits_for(digits) + 4
    with precision(wanted):
        # On this disk the term of degree N is among the large ones, so it comes out with few bits lost.
        natural = radius_for_spread(domain, complex(constant_ball(center)), degree / 2 + 1)
        radius = (least_radius * 1.0625).max(arb(natural)).upper()
    bits = wanted + 2 * degree + 32
    for _ in range(_MAX_ROUNDS):
        with precision(2 * bits):
            disk = Disk(constant_ball(center), radius)
        phi = characteristic_on(domain, disk, bits)
        with precision(phi.bits):
            result = Truncation(phi.approximant, disk, degree, phi.bits)
            missing = [wanted - term.rel_accuracy_bits() for term in result.scaled_coefficients()]
        # Below a sharp coefficient, one that cannot be told from 0 is left so: it may well be 0.
        lacking = max((m for m in missing if m < wanted), default=0) if min(missing[-2:]) < wanted else bits
        if lacking <= 0:
            break
        bits += lacking + 16
    return result


def characteristic_polynomial(
    problem: Problem, degree: int, *, center: Any = 0, radius: Any = 1, digits: int = 30
) -> CharacteristicPolynomial:
    """Φ_N about the spectral shift `center`, with ball coefficients and a proved bound on |Φ - Φ_N| over a disk.

    N is `degree`, and the disk has that `center` and `radius`. The coefficients have `digits` digits, unless they
    cannot be told from 0. Raises ProblemError where `characteristic` does.

    Examples:
        >>> from spps_mp import Problem, characteristic_polynomial
        >>> phi = characteristic_polynomial(Problem(interval=(0, 1)), 2, digits=10)  # Φ = sin(√λ)/√λ
        >>> [round(1 / float(term.real)) for term in phi.coefficients]
        [1, -6, 120]
    """
    domain = domain_with_phi(problem)
    degree, digits = whole_number(degree, "degree", 0, MAX_DEGREE), whole_number(digits, "digits", 1, MAX_DIGITS)
    center, radius = finite_number(center, "center"), positive_number(radius, "radius")
    with precision(64):
        size = real_ball(radius)
    series = truncation(domain, center, degree, size, digits)
    with precision(series.bits):
        coefficients = series.coefficients()
        if domain.is_real and has_only_real_constants(center) and _has_real_ends(domain):
            coefficients = [acb(coefficient.real) for coefficient in coefficients]
        return CharacteristicPolynomial(center, radius, tuple(coefficients), series.tail(size), series.bits)
