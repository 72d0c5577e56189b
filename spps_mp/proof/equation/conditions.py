"""The boundary conditions, sorted into those of one end and those that join the two."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp

from spps_mp.balls.constants import constant_ball, has_only_real_constants, is_zero
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem import Problem
from spps_mp.problem.statement.conditions import Condition, LambdaPolynomial
from spps_mp.proof.equation.ends import End, RegularEnd, Separated
from spps_mp.proof.plan import LEFT, RIGHT


@dataclass(frozen=True)
class Coupling:
    """Two conditions on regular ends that are not one for each."""

    conditions: tuple[Condition, ...]
    multiplier: sp.Expr | None
    """If given, the conditions say that (u, p u') at the right end is this times that at the left."""

    @cached_property
    def is_bloch(self) -> bool:
        """True only if there is a multiplier of modulus 1."""
        return self.multiplier is not None and is_zero(sp.Abs(self.multiplier) ** 2 - 1)


def separated_conditions(problem: Problem) -> dict[int, Separated] | None:
    """By side, for each end that has one; None if the conditions are not one for each end."""
    if not problem.conditions:
        pairs = {LEFT: problem.left, RIGHT: problem.right}
        return {side: _constant(*pair) for side, pair in pairs.items() if side not in problem.unconditioned}
    found = {side: each.at(side) for each in problem.conditions for side in (LEFT, RIGHT) if not any(each.at(-side))}
    return found if len(found) == len(problem.conditions) else None


def _constant(beta: sp.Expr, gamma: sp.Expr) -> Separated:
    pair = () if is_zero(beta) else (beta,), () if is_zero(gamma) else (gamma,)
    if not any(pair):
        raise ProblemError("beta = gamma = 0 is no boundary condition. Make one of them nonzero.")
    return pair


def coupling_of(problem: Problem, left: End, right: End) -> Coupling:
    """Raises ProblemError unless there are two conditions, and both ends are regular."""
    for end in (left, right):
        if not isinstance(end, RegularEnd):
            raise ProblemError(
                f"the end at {end.point} is singular, so the solution there is the principal (Friedrichs) one, and the "
                "other end takes one condition of its own. Conditions that join the ends need two regular ones."
            )
    if len(problem.conditions) != 2:
        raise ProblemError("both ends are regular, so there must be two conditions. Give another.")
    assert isinstance(left, RegularEnd) and isinstance(right, RegularEnd)
    return Coupling(problem.conditions, _multiplier(problem.conditions, left, right))


def _multiplier(conditions: tuple[Condition, ...], left: RegularEnd, right: RegularEnd) -> sp.Expr | None:
    """The μ with A + μ B = 0, where A and B multiply (u, p u') at the two ends; None unless one is proved."""
    if any(each.degree for each in conditions):
        return None
    a, b = (
        [entry for each in conditions for entry in _row(each.at(end.side), sp.S.One if each.is_flux else end.p0)]
        for end in (left, right)
    )
    pivot = next((k for k, entry in enumerate(b) if not constant_ball(entry).contains(0)), None)
    if pivot is None or constant_ball(a[pivot]).contains(0):
        return None
    multiplier = -a[pivot] / b[pivot]
    return multiplier if all(is_zero(first + multiplier * second) for first, second in zip(a, b, strict=True)) else None


def _row(pair: tuple[LambdaPolynomial, LambdaPolynomial], p0: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    return sp.Add(*pair[0]), sp.Add(*pair[1]) / p0


def is_real_up_to_a_factor(polynomials: tuple[LambdaPolynomial, ...]) -> bool:
    """True only if all the coefficients are proved to be real multiples of one of them."""
    numbers = [number for polynomial in polynomials for number in polynomial if number != 0]
    with precision(4 * BOUND_BITS):  # sympy's word for it must agree with the balls
        ratios = [number / numbers[-1] for number in numbers]
        return all(constant_ball(r).imag.contains(0) and has_only_real_constants(sp.expand_complex(r)) for r in ratios)
