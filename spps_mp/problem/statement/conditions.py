"""`conditions`: from equations in u and u' at the ends to their coefficients, which are polynomials in λ."""

from itertools import combinations
from typing import NamedTuple

import sympy as sp

from spps_mp.balls.constants import is_zero
from spps_mp.errors import ProblemError
from spps_mp.problem.messages import reading
from spps_mp.problem.statement.linear import Expander, Terms, is_coefficient
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.statement.structure import Pair
from spps_mp.problem.syntax.tree import ONE, Tree
from spps_mp.problem.values.written import ball_of

LambdaPolynomial = tuple[sp.Expr, ...]


class Condition(NamedTuple):
    """left_value·u(a) + left_slope·u'(a) + right_value·u(b) + right_slope·u'(b) = 0.

    Each holds its coefficients by ascending power of λ, and is () for 0. If `is_flux`, the slopes multiply p u'.

    Examples:
        >>> from spps_mp import Problem
        >>> problem = Problem(interval=(0, 1), conditions=["u(0) = 0", "u'(1) = lambda*u(1)"])
        >>> [condition.degree for condition in problem.conditions]
        [0, 1]
    """

    left_value: LambdaPolynomial
    left_slope: LambdaPolynomial
    right_value: LambdaPolynomial
    right_slope: LambdaPolynomial
    is_flux: bool = False

    @property
    def polynomials(self) -> tuple[LambdaPolynomial, LambdaPolynomial, LambdaPolynomial, LambdaPolynomial]:
        return self.left_value, self.left_slope, self.right_value, self.right_slope

    @property
    def degree(self) -> int:
        """In λ."""
        return max(map(len, self.polynomials)) - 1

    @property
    def is_joining(self) -> bool:
        """Whether it speaks of both ends."""
        return any(self.at(-1)) and any(self.at(1))

    def at(self, side: int) -> tuple[LambdaPolynomial, LambdaPolynomial]:
        """The factors of the value and the slope at the left end (-1) or the right (1)."""
        return (self.left_value, self.left_slope) if side < 0 else (self.right_value, self.right_slope)


_NONLINEAR = "the condition is nonlinear; write it as a sum of multiples of u and u', as in u'(1) = 2*u(1)"


def read_conditions(scope: Scope, interval: Pair) -> tuple[Condition, ...]:
    """The conditions as they were given. Raises ProblemError unless they are linear, homogeneous and independent."""
    given = scope.source.conditions
    if isinstance(given, str):
        if any(end.is_infinite for end in interval):
            raise ProblemError(f"{given} conditions need a finite interval; give one period")
        here, there = (sp.S.One,), (sp.Integer(-1 if given == "periodic" else 1),)
        is_flux = scope.source.equation is None  # the user wrote p
        return Condition(here, (), there, (), is_flux), Condition((), here, (), there, is_flux)
    if (count := sum(len(scope.trees[text].parts) - 1 for text in given)) > 2:
        raise ProblemError(f"an equation of second order takes at most two conditions, not {count}")
    conditions, expander = [], Expander(scope, lambda node: {(_place(node, scope, interval), 0): ONE}, _NONLINEAR)
    for text in given:
        *sides, last = scope.trees[text].parts
        with reading("condition", text):
            conditions += [_condition(expander.difference(side, last), scope) for side in sides]
    if len(conditions) == 2 and not _are_independent(*conditions):
        raise ProblemError(
            "the two conditions are dependent: one is a multiple of the other, or cannot be told from one; "
            "give two different conditions"
        )
    return tuple(conditions)


def separated(conditions: tuple[Condition, ...]) -> dict[int, Pair] | None:
    """β and γ by side, if `left` and `right` can say the same."""
    pairs = {}
    for condition in conditions:
        side, *other = (side for side in (-1, 1) if any(condition.at(side)))
        if other or condition.degree > 0 or side in pairs:
            return None
        beta, gamma = (polynomial[0] if polynomial else sp.S.Zero for polynomial in condition.at(side))
        pairs[side] = (sp.S.One, gamma) if gamma == 0 else (beta, sp.S.One) if beta == 0 else (beta, gamma)
    return pairs


def _condition(terms: Terms, scope: Scope) -> Condition:
    numbers = {key: scope.number(tree) for key, tree in terms.items()}
    numbers = {key: number for key, number in numbers.items() if number.free_symbols or not is_zero(number)}
    if any(place is None for place, _ in numbers):
        raise ProblemError("the condition is inhomogeneous; every term must hold u or u' at an end")
    if not any(map(_is_nonzero, numbers.values())):
        raise ProblemError("the condition is identically 0, or cannot be told from that, so it says nothing")

    def polynomial(place: int) -> LambdaPolynomial:
        length = max((power + 1 for other, power in numbers if other == place), default=0)
        return tuple(numbers.get((place, power), sp.S.Zero) for power in range(length))

    return Condition(polynomial(0), polynomial(1), polynomial(2), polynomial(3))


def _place(node: Tree, scope: Scope, interval: Pair) -> int:
    order = node.text.count("'")
    if order > 1:
        raise ProblemError(f"{node.text} cannot stand in a condition; replace it by means of the equation")
    if not is_coefficient(node.parts[0]):
        raise ProblemError(f"the argument of {node.text} must be an end of the interval")
    point = scope.number(node.parts[0], may_be_infinite=True)
    for k, end in enumerate(interval):
        gap = point - end
        if point == end or not (point.is_infinite or end.is_infinite or gap.free_symbols) and is_zero(gap):
            return 2 * k + order
    raise ProblemError(f"{point} is not an end of the interval ({interval[0]}, {interval[1]})")


def _are_independent(first: Condition, second: Condition) -> bool:
    """True only if a minor is proved not to be the zero polynomial."""
    for (a, c), (b, d) in combinations(zip(first.polynomials, second.polynomials, strict=True), 2):
        minor: dict[int, sp.Expr] = {}
        for sign, upper, lower in ((1, a, d), (-1, b, c)):
            for j, u in enumerate(upper):
                for k, v in enumerate(lower):
                    minor[j + k] = minor.get(j + k, 0) + sign * u * v
        if any(map(_is_nonzero, minor.values())):
            return True
    return False


def _is_nonzero(number: sp.Expr) -> bool:
    return bool(number.free_symbols) or not ball_of(number).contains(0)
