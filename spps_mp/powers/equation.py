"""The paper's form of a problem:  -u'' + (l(l+1)/x² + q) u = λ (r1 u' + r0 u)  on (0, b],  β u(b) + γ u'(b) = 0."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp

from spps_mp.arguments import check_problem
from spps_mp.errors import ProblemError, SppsError
from spps_mp.powers.bessel_form import bessel_form
from spps_mp.problem import Problem, X

_OTHERWISE = "or use the proved solver (`eigenvalues`), which takes this problem"


@dataclass(frozen=True)
class PaperForm:
    """The data of the paper's form. q, r0 and r1 are sympy expressions in X, or Python functions."""

    l: sp.Expr
    q: Any
    r0: Any
    r1: Any
    end: sp.Expr
    beta: sp.Expr
    gamma: sp.Expr

    @property
    def has_real_boundary(self) -> bool:
        """Whether the condition at b is a multiple of a real one."""
        return not any(part.imag for part in self.boundary_ratio)

    @property
    def boundary_ratio(self) -> tuple[complex, complex]:
        """(β, γ) divided by γ, or by β if γ = 0."""
        return (1, 0) if self.gamma == 0 else (complex(sp.N(self.beta / self.gamma, 40).n(20, chop=1e-35)), 1)


def paper_form(problem: Problem, *, symbolic: bool = False) -> PaperForm:
    """The problem's equation. Raises a ProblemError that names whatever is outside the paper's form."""
    check_problem(problem)
    if problem.symbolic and not symbolic:
        raise ProblemError(
            f"{', '.join(problem.symbolic)} is left symbolic, which only formal_powers(method='exact') takes; "
            "give it a value with problem.with_parameters(...)"
        )
    if problem.conditions or 1 in problem.unconditioned:
        raise ProblemError(
            "the formal powers take one condition at each end, free of the eigenvalue, and not these `conditions`; "
            "use the proved solver (`eigenvalues`)"
        )
    if problem.deltas:
        raise ProblemError("the formal powers take no DiracDelta; use the proved solver (`eigenvalues`)")
    start, end = problem.interval
    if start.is_infinite or end.is_infinite:
        raise ProblemError(f"the formal powers need a finite interval, not ({start}, {end}); cut it, {_OTHERWISE}")
    if start != 0:
        raise ProblemError(
            f"the formal powers need an interval that starts at 0, not at {start}; move the variable, {_OTHERWISE}"
        )
    if problem.p != 1 or problem.first_order_term is not None:
        raise ProblemError(f"the formal powers need {_need_of_p(problem)}, {_OTHERWISE}")
    if problem.left[1] != 0 or (problem.unconditioned and problem.l == 0):
        raise ProblemError(
            "the formal powers give only the solution u ~ x^(l+1), so the left condition must be 'dirichlet'; "
            "at a regular end the proved solver (`eigenvalues`) takes the others"
        )
    is_plain = problem.has_callables or problem.symbolic or not problem.q.has(X)
    l, q = (problem.l, problem.q) if is_plain else _folded(problem)
    return PaperForm(l, q, problem.r0, problem.r1, end, *problem.right)


def _need_of_p(problem: Problem) -> str:
    if problem.first_order_term is not None:
        return f"an equation with {problem.unknown}' only beside the eigenvalue; change the unknown"
    remedy = "apply a Liouville transformation" if problem.p.has(X) else "divide the equation by that"
    return f"p = 1, not p = {problem.in_symbols(problem.p)}; {remedy}"


@lru_cache(maxsize=32)
def _folded(problem: Problem) -> tuple[sp.Expr, Any]:
    """l and q once a hidden term c/x², as in 1/sin(x)², has gone into l."""
    try:
        points = sp.Rational(1, 10**50), sp.Rational(1, 10**100)
        near, nearer = (complex((X**2 * problem.q).evalf(9, subs={X: x}, maxn=900)) for x in points)
        has_limit = abs(near - nearer) < abs(near) / 10
    except (TypeError, ArithmeticError, ValueError):
        has_limit = False
    if not has_limit:
        return problem.l, problem.q
    try:
        form = bessel_form(problem)
    except SppsError:  # the methods here take more functions than the proof, and have their own checks
        return problem.l, problem.q
    return form.l, form.q
