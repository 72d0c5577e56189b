"""The cheap checks of a problem's numbers. What needs analysis, such as poles, belongs to the proof."""

import sympy as sp

from spps_mp.balls.constants import is_zero
from spps_mp.errors import ProblemError
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.values.written import ball_of

Pair = tuple[sp.Expr, sp.Expr]


def _is_complex(number: sp.Expr) -> bool:
    return not ball_of(number).imag.contains(0)


def check_interval(interval: Pair) -> None:
    a, b = interval
    for end in interval:
        if _is_complex(end):
            raise ProblemError(f"the ends of the interval must be real, but one is {end}")
    length = ball_of(b - a)
    if a == b or (length.is_finite() and length.contains(0) and is_zero(b - a)):
        raise ProblemError(f"the interval ({a}, {b}) is empty; give two different ends")
    if a == sp.oo or b == -sp.oo or length.real < 0:
        raise ProblemError(f"the interval ({a}, {b}) is reversed; give the left end first")


def check_condition(side: str, condition: Pair, end: sp.Expr, p: object) -> None:
    """Refuse a condition of two numbers unless one of them is proved not to be 0."""
    if all(not number.free_symbols and ball_of(number).contains(0) for number in condition):
        if condition == (0, 0):
            raise ProblemError(f"{side}: beta = gamma = 0 is no boundary condition; make one of them nonzero")
        raise ProblemError(
            f"{side}: neither number can be told from 0, and beta = gamma = 0 is no boundary condition; "
            "make one of them nonzero"
        )
    # With a p that varies, an infinite end may be regular in another variable.
    if end.is_infinite and condition[1] != 0 and isinstance(p, sp.Expr) and not p.has(X):
        raise ProblemError(f"{side}: an infinite end takes no boundary condition (eigenfunctions decay); leave it out")


def check_l(l: sp.Expr) -> None:
    if _is_complex(l):
        raise ProblemError(f"l must be real and at least -1/2, not {l}")
    if ball_of(l + sp.S.Half).real < 0:
        raise ProblemError(f"l must be at least -1/2, not {l}; l = {-1 - l} gives the same l(l+1)")


def fold_inverse_square(l: sp.Expr, q: sp.Expr) -> Pair:
    """Move the explicit terms c/x² of q into l, so that l(l+1)/x² + q stays the same."""
    terms = [(term, *term.as_independent(X, as_Add=False)) for term in sp.Add.make_args(q)]
    c = sp.Add(*(factor for _, factor, rest in terms if rest == X**-2))
    if c == 0:
        return l, q
    square = sp.expand((l + sp.S.Half) ** 2 + c)
    if _is_complex(square) or ball_of(square).real < 0:  # no real l; what the end is, the proof will tell
        if _is_complex(square) or not all(rest == X**-2 or rest.is_polynomial(X) for _, _, rest in terms):
            return l, q
        raise ProblemError(
            f"the term c/x^2 in q, with c = {c}, makes l(l+1) = {square - sp.Rational(1, 4)}, and the end at 0 "
            "oscillatory; that must be at least -1/4 (l >= -1/2), so weaken the term or start the interval to the "
            "right of 0"
        )
    return sp.sqrt(square) - sp.S.Half, sp.Add(*(term for term, _, rest in terms if rest != X**-2))
