"""How the coefficients look next to an end. Nothing is proved: this only words the display and the warnings."""

import sympy as sp
from flint import acb

from spps_mp.balls.exact import power_of_two
from spps_mp.balls.precision import precision
from spps_mp.problem.statement.attributes import Statement
from spps_mp.problem.statement.source import is_function
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.values.written import tree_of

_DEPTH = 1000  # the coefficients are looked at 2^-this and 2^-(twice this) from an end
BITS = 10 * _DEPTH


def looks_bounded(problem: Statement, expr: sp.Expr | None, end: sp.Expr, side: int) -> bool:
    """Whether the expression, if there is one, looks bounded next to the end."""
    if expr is None:
        return True
    with precision(BITS):
        near, nearer = _toward(problem, expr, end, side)
        return bool(abs(near - nearer) < (1 + abs(nearer)) / 1000)


def _toward(problem: Statement, expr: sp.Expr, end: sp.Expr, side: int) -> list[acb]:
    """The values at two points next to an end, the nearer last. `side` is 1 for the left end, and -1 for the right."""
    tree, written = tree_of(expr), problem.written
    distances = [power_of_two(-depth) for depth in (_DEPTH, 2 * _DEPTH)]
    points = [acb(-side / s) if end.is_infinite else written.at(tree_of(end)) + side * s for s in distances]
    return [written.at(tree, x) for x in points]


def looks_positive(problem: Statement, end: sp.Expr, side: int) -> bool:
    """Whether p looks as if it had a finite limit above 0 at this end."""
    if not problem.p.has(X):
        return True
    with precision(BITS):
        near, nearer = _toward(problem, problem.p, end, side)
        return bool(abs(near - nearer) < abs(nearer) / 1000)


def looks_bessel_like(problem: Statement) -> bool:
    """Whether p = 1, and the other coefficients look too mild at 0 to change the power x^(l+1)."""
    powers = [(problem.smooth_part(key), power) for key, power in (("q", 2), ("r0", 2), ("r1", 1))]
    scaled = [X**power * c for c, power in powers if not is_function(c)]
    with precision(BITS):
        sizes = [_toward(problem, expr, sp.S.Zero, 1) for expr in scaled]
        is_mild = all(abs(nearer) <= abs(near) / 3 or abs(nearer) < power_of_two(-100) for near, nearer in sizes)
    return problem.p == 1 and is_mild
