"""`rouche_radius`."""

import math
from decimal import Decimal
from typing import Any

import sympy as sp
from flint import acb, arb

from spps_mp.arguments import finite_number, whole_number
from spps_mp.balls.constants import constant_ball, has_only_real_constants
from spps_mp.balls.exact import Ball
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError, SppsError
from spps_mp.powers.estimates import a_priori_tail
from spps_mp.problem import Problem
from spps_mp.proof.counting.truncation import Truncation
from spps_mp.proof.equation.domain import Domain
from spps_mp.results import Eigenvalue
from spps_mp.rouche.circles import Circle, largest_circle
from spps_mp.rouche.result import RoucheDisk, RoucheRoot
from spps_mp.rouche.roots import polynomial_roots
from spps_mp.spectrum import eigenvalues
from spps_mp.spectrum.phi import domain_with_phi, truncation

MAX_DEGREE = 300
MAX_DIGITS = 1000
_MAX_ROUNDS = 4
_MAX_WIDENINGS = 12


def rouche_radius(problem: Problem, degree: int, *, center: Any = 0, digits: int = 15) -> RoucheDisk:
    """A proved radius, close to the largest, within which Φ_N and Φ have equally many zeros; and the roots of Φ_N.

    The test is min |Φ_N| > max |Φ - Φ_N| on the circle, both sides proved.

    Args:
        problem: On a finite interval.
        degree: N, at most 300.
        center: Of the series and of the circle.
        digits: For the roots and the eigenvalues, at most 1000.

    Raises:
        ProblemError: The problem has no characteristic function, or an argument is past its limit.
        ProofError: No circle passes the test.

    Examples:
        >>> from spps_mp import Problem, rouche_radius
        >>> disk = rouche_radius(Problem(interval=(0, "pi")), 10)
        >>> disk.count, 4 < disk.radius < 9
        (2, True)
    """
    domain, center = domain_with_phi(problem), finite_number(center, "center")
    degree, digits = whole_number(degree, "degree", 0, MAX_DEGREE), whole_number(digits, "digits", 1, MAX_DIGITS)
    for attempt in range(_MAX_ROUNDS):
        series = wide_truncation(domain, center, degree, (2 * digits + degree // 3 + 20) * 2**attempt)
        with precision(series.bits):
            if all(term.contains(0) for term in series.scaled_coefficients()):
                raise ProofError(
                    f"Φ_{degree} cannot be told from 0: {center} may be an eigenvalue of a higher multiplicity, or "
                    "every λ may be one. Take another center, and check the boundary conditions."
                )
            circle = largest_circle(series, series.tail, float(series.disk.radius) * 0.94)
            if circle is None:
                raise ProofError(
                    f"no circle about {center} passes Rouché's test for degree {degree}. Raise the degree."
                )
            balls = polynomial_roots(series, digits, domain.is_real and has_only_real_constants(center))
            roots = None if balls is None else _placed(balls, problem, center, circle, digits)
            if roots is not None:
                count = sum(root.multiplicity for root in roots if root.inside)
                a_priori = _a_priori_radius(problem, series, center, circle)
                return RoucheDisk(
                    problem, degree, center, circle.radius, count, circle.minimum, circle.error, roots, a_priori, digits
                )
    raise ProofError(f"could not enclose the roots of Φ_{degree} at any precision tried. Try another degree.")


def wide_truncation(domain: Domain, center: sp.Expr, degree: int, digits: int) -> Truncation:
    """Φ_N on a disk so large that Rouché's test fails near its rim, and so, as the tail gains on Φ_N, beyond it."""
    radius = arb(0)
    for _ in range(_MAX_WIDENINGS):
        series = truncation(domain, center, degree, radius, digits)
        with precision(series.bits):
            ratio = arb(0.94)
            head = sum((abs(term) * ratio**k for k, term in enumerate(series.scaled_coefficients())), arb(0))
            if series.tail(series.disk.radius * ratio) > head:
                break
            radius = (2 * series.disk.radius).upper()
    return series


def _placed(
    balls: list[tuple[Ball, int]], problem: Problem, center: sp.Expr, circle: Circle, digits: int
) -> tuple[RoucheRoot, ...] | None:
    """The roots marked and paired; None if a ball meets the circle."""
    origin, radius = constant_ball(center), arb(str(circle.radius))
    balls = sorted(
        balls, key=lambda root: (round(math.log(abs(complex(root[0] - origin)) + 1e-300), 10), root[0].imag.mid())
    )
    if not all(abs(ball - origin) < radius or abs(ball - origin) > radius for ball, _ in balls):
        return None
    inside = [k for k, (ball, times) in enumerate(balls) if abs(ball - origin) < radius for _ in range(times)]
    spectrum = eigenvalues(problem, radius=circle.radius, center=center, digits=digits)
    partners = [eigenvalue for eigenvalue in spectrum for _ in range(eigenvalue.multiplicity)]
    paired = _paired([balls[k][0] for k in inside], partners)
    by_root = dict(zip(inside, paired, strict=True))
    return tuple(RoucheRoot(ball, times, k in by_root, by_root.get(k)) for k, (ball, times) in enumerate(balls))


def _paired(roots: list[Ball], partners: list[Eigenvalue]) -> list[Eigenvalue]:
    """An eigenvalue for each root, the closest pairs first."""
    if not sum(not partner.on_boundary for partner in partners) <= len(roots) <= len(partners):
        raise ProofError(
            "the circle holds different numbers of roots and eigenvalues, against Rouché's theorem. Please report it."
        )
    pairs = sorted(
        (abs(acb(root) - e.ball).mid(), i, j) for i, root in enumerate(roots) for j, e in enumerate(partners)
    )
    chosen: dict[int, int] = {}
    for _, i, j in pairs:
        if i not in chosen and j not in chosen.values():
            chosen[i] = j
    return [partners[chosen[i]] for i in range(len(roots))]


def _a_priori_radius(problem: Problem, series: Truncation, center: sp.Expr, circle: Circle) -> Decimal | None:
    try:
        found = largest_circle(
            series, lambda radius: a_priori_tail(problem, series.degree, radius, center), float(circle.radius)
        )
    except SppsError:  # the paper's hypotheses fail, as when u0 has a zero
        return None
    return found.radius if found else None
