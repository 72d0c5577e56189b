"""The eigenvalue of an eigenfunction, proved again for this problem and to as many digits as are needed."""

import numbers
from typing import Any

import sympy as sp
from flint import acb

from spps_mp.arguments import MAX_DIGITS, MAX_INDEX, whole_number
from spps_mp.balls.exact import to_fmpq, to_rational
from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.problem.messages import quoted
from spps_mp.proof.answers.answer import Answer
from spps_mp.proof.equation.domain import domain_of
from spps_mp.results import Eigenvalue
from spps_mp.search.unindexed import radius_for_spread
from spps_mp.spectrum.request import request_for
from spps_mp.spectrum.solve import has_indices, solve

_FOREIGN = "{} is not an eigenvalue of this problem. Take it from eigenvalues(problem)."


def checked_choice(problem: Problem, choice: Any) -> Eigenvalue | int:
    if isinstance(choice, Eigenvalue):
        if choice.multiplicity > 1:
            raise ProblemError(
                f"this ball holds {choice.multiplicity} eigenvalues, counted with multiplicity, and an eigenfunction "
                "needs a simple one. Ask for more digits to separate them, or use solution(problem, eigenvalue)."
            )
        return choice
    if not isinstance(choice, numbers.Integral):
        raise ProblemError(
            f"expected an index or an Eigenvalue, not {quoted(choice)}. The eigenvalue nearest to a number is "
            "eigenvalues(problem, 1, center=number)[0]; solution(problem, number) takes any number."
        )
    if not has_indices(problem):
        raise ProblemError("this problem has no indices. Pass an Eigenvalue, such as eigenvalues(problem, 1)[0].")
    return whole_number(choice, "the index", 0, MAX_INDEX)


def refined(problem: Problem, known: Eigenvalue | int, digits: int) -> tuple[Answer, int]:
    """An answer, and the row of it that is meant. Nothing about `known` is trusted."""
    if digits > MAX_DIGITS:
        raise ProofError(f"this needs the eigenvalue to more than {MAX_DIGITS} digits. Ask for fewer digits.")
    if isinstance(known, int):
        return solve(problem, request_for(None, [known], None, None, None, digits)), 0
    if known.index is not None and has_indices(problem):
        found = solve(problem, request_for(None, [known.index], None, None, None, digits))
    else:
        with precision(64):
            ball = acb(known.ball)
            spacing = radius_for_spread(domain_of(problem), complex(ball), 1.0)
            radius = to_rational(to_fmpq((2 * ball.rad() + spacing / 64).upper()))
        center = to_rational(to_fmpq(ball.real)) + sp.I * to_rational(to_fmpq(ball.imag))
        found = solve(problem, request_for(None, None, None, radius, center, digits))
    same = [row for row, eigenvalue in enumerate(found.eigenvalues) if acb(eigenvalue.ball).overlaps(acb(known.ball))]
    if not same:
        raise ProblemError(_FOREIGN.format(known))
    if len(same) > 1 or found.eigenvalues[same[0]].multiplicity > 1:
        raise ProblemError(f"several eigenvalues lie at {known}. Ask for more digits to separate them.")
    return found, same[0]
