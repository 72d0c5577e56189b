"""The cheap checks of a problem's numbers. What needs analysis, such as poles, belongs to the proof."""

import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.problem.numbers import sign_of
from spps_mp.problem.vocabulary import X

Pair = tuple[sp.Expr, sp.Expr]


def check_interval(interval: Pair) -> None:
    a, b = interval
    for end in interval:
        if end.is_number and end.is_extended_real is False:
            raise ProblemError(f"the ends of the interval must be real, but one is {end}")
    if a == b or (a.is_number and b.is_number and sign_of(b - a) == 0):
        raise ProblemError(f"the interval ({a}, {b}) is empty; give two different ends")
    if a == sp.oo or b == -sp.oo or (a.is_number and b.is_number and sign_of(b - a) == -1):
        raise ProblemError(f"the interval ({a}, {b}) is reversed; give the left end first")


def check_condition(side: str, condition: Pair, end: sp.Expr) -> None:
    if all(number.is_number and sign_of(number) == 0 for number in condition):
        raise ProblemError(f"{side}: beta = gamma = 0 is no boundary condition; make one of them nonzero")
    if end.is_infinite and not condition[1].is_zero:
        raise ProblemError(f"{side}: an infinite end takes no boundary condition (eigenfunctions decay); leave it out")


def check_l(l: sp.Expr) -> None:
    if l.is_number and l.is_real is False:
        raise ProblemError(f"l must be real and at least -1/2, not {l}")
    if l.is_number and sign_of(l + sp.S.Half) == -1:
        raise ProblemError(f"l must be at least -1/2, not {l}; l = {-1 - l} gives the same l(l+1)")


def fold_inverse_square(l: sp.Expr, q: sp.Expr) -> Pair:
    """Move the explicit terms c/x² of q into l, so that l(l+1)/x² + q stays the same."""
    terms = [(term, *term.as_independent(X, as_Add=False)) for term in sp.Add.make_args(q)]
    c = sp.Add(*(factor for _, factor, rest in terms if rest == X**-2))
    if c == 0:
        return l, q
    square = sp.expand((l + sp.S.Half) ** 2 + c)
    if square.is_number and (square.is_real is False or sign_of(square) == -1):
        raise ProblemError(
            f"the term c/x^2 in q, with c = {c}, makes l(l+1) = {square - sp.Rational(1, 4)}; that must be real and "
            "at least -1/4 (l >= -1/2), so weaken the term or start the interval to the right of 0"
        )
    return sp.sqrt(square) - sp.S.Half, sp.Add(*(term for term, _, rest in terms if rest != X**-2))
