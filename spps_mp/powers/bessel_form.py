"""A problem in the paper's form, with its hypotheses proved and any hidden term c/x² moved from q into l."""

from dataclasses import dataclass, replace
from functools import lru_cache

import sympy as sp

from spps_mp.balls.constants import has_only_real_constants, is_zero
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem import Problem, X
from spps_mp.proof.equation.domain import Domain, domain_of
from spps_mp.proof.equation.ends import FrobeniusEnd
from spps_mp.proof.equation.pieces import NAMES, Piece, is_bounded
from spps_mp.proof.plan import LEFT, RIGHT


@dataclass(frozen=True)
class BesselForm:
    domain: Domain
    """Its left end is left as x^(l+1), even if it is regular."""
    l: sp.Expr
    q: sp.Expr
    pieces: tuple[Piece, ...]
    """Their q is without l(l+1)/x²."""


@lru_cache(maxsize=32)
def bessel_form(problem: Problem) -> BesselForm:
    """Assumes p = 1 on (0, b). Raises ProblemError unless the coefficients are as mild as the paper needs."""
    domain = domain_of(problem).with_principal_end(LEFT)
    first, last, origin = domain.pieces[0], domain.pieces[-1], domain.left
    with precision(BOUND_BITS):
        is_mild = is_bounded(first.near(first.r1, LEFT))
        if not (isinstance(origin, FrobeniusEnd) and has_only_real_constants(origin.order) and is_mild):
            raise ProblemError(
                "the coefficients are too singular at 0 for the paper's form. Apart from a real term c/x² in q, q and "
                "r0 must be O(x^α) with α > -2, and r1 must be bounded."
            )
        if not all(is_bounded(last.near(getattr(last, name), RIGHT)) for name in NAMES):
            raise ProblemError(f"the paper's form needs bounded coefficients at x = {last.end}.")
        l = problem.l if is_zero(origin.order - problem.l - sp.S.Half) else origin.order - sp.S.Half
    given, whole = (sp.expand(each * (each + 1)) / X**2 for each in (problem.l, l))
    pieces = tuple(replace(piece, q=piece.q - whole) for piece in domain.pieces)
    return BesselForm(domain, l, problem.q + given - whole, pieces)
