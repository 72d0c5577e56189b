"""When the continuous spectrum is known to hold no eigenvalue."""

import sympy as sp

from spps_mp.balls.constants import has_only_real_constants
from spps_mp.problem import Problem, X
from spps_mp.proof.equation.domain import domain_of

# Whatever is built from these over the reals lies in a Hardy field, so it is monotonic far enough out.
_TAME = (sp.Add, sp.Mul, sp.Pow, sp.exp, sp.log, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.erf, sp.erfc, sp.Abs)


def excludes_embedded_eigenvalues(problem: Problem) -> bool:
    """True only if no eigenvalue lies strictly above the least limit L of V/r0 at an infinite end.

    Assumes a real problem. If p and r0 are constant and V is monotonic near that end, then V has bounded variation
    there, so for λ > L the energy p u'² + (λ r0 - V) u² of a solution stays between two positive constants, and u is
    not square integrable. An oscillating V, such as that of von Neumann and Wigner, gives False.
    """
    return all(
        end.point.is_infinite and end.piece.p.is_number and end.piece.r0.is_number and _is_tame(end.piece.q)
        for end in domain_of(problem).tails
    )


def _is_tame(expression: sp.Expr) -> bool:
    if expression.is_number:
        return has_only_real_constants(expression)
    return expression == X or (isinstance(expression, _TAME) and all(map(_is_tame, expression.args)))
