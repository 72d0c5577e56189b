"""Short generalised series with a bounded rest, and their arithmetic.

    f = c₀m₀ + ... + cₙ₋₁mₙ₋₁ + mₙ·rest,    m₀ ≫ ... ≫ mₙ.

The monomials and coefficients are exact and are found once. Only the ball for the rest depends on the neighbourhood
Y ≥ 2^depth. If that ball can be computed, then every formula from which f was made is continuous there.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial

import sympy as sp
from flint import acb

from spps_mp.balls.build import build
from spps_mp.balls.coefficients import is_unwieldy, range_of, simplified
from spps_mp.balls.functions import NOT_ANALYTIC
from spps_mp.balls.intervals import image, product
from spps_mp.balls.monomials import ONE, Monomial, NoGerm, by_growth, compare, greatest, ratio_range, times
from spps_mp.errors import ProblemError

ExactTerm = tuple[Monomial, sp.Expr]
Bound = tuple[Monomial, Callable[[int], acb]]
"""The monomial times some number in a ball, which is a function of the depth."""

Z = sp.Dummy("z")
"""The variable of a function that is applied to an expansion."""


class Cancelled(NoGerm):
    """No exact term is left where one is needed. A longer expansion may have one."""


class Expansion:
    """The sum of `terms` and `bounds`, with at most `length` exact terms. It is valid where all `sources` are."""

    def __init__(
        self,
        terms: Iterable[ExactTerm],
        bounds: Iterable[Bound] = (),
        sources: Iterable["Expansion"] = (),
        length: int = 99,
    ) -> None:
        self._bounds, self._sources = list(bounds), tuple(sources)
        self._latest: dict[int, list[acb]] = {}
        self.terms: list[ExactTerm] = []
        floor = greatest(monomial for monomial, _ in self._bounds) if self._bounds else None
        for monomial, coefficients in _grouped(terms):
            if self.terms and is_unwieldy(coefficients):
                length = len(self.terms)
            if len(self.terms) == length or (floor is not None and compare(monomial, floor) <= 0):
                self._bounds += [(monomial, partial(_fixed, coefficient)) for coefficient in coefficients]
            elif (coefficient := simplified(sp.Add(*coefficients))) != 0:
                self.terms.append((monomial, coefficient))
        self.monomials = [monomial for monomial, _ in self.terms]
        """Those of the terms, then that of the rest if there is one."""
        if self._bounds:
            self.monomials.append(greatest(monomial for monomial, _ in self._bounds))

    def tails(self, depth: int) -> list[acb]:
        """For each monomial mₖ, a ball for (f - the first k terms)/mₖ. Raises NoGerm."""
        pending = [self]
        while depth not in self._latest:  # sources first, without recursion: the chain can be very long
            last = pending.pop()
            if depth in last._latest:
                continue
            if missing := [source for source in last._sources if depth not in source._latest]:
                pending += [last, *missing]
            else:
                last._latest = {depth: last._tails(depth)}
        return self._latest[depth]

    def _tails(self, depth: int) -> list[acb]:
        balls = [range_of(coefficient) for _, coefficient in self.terms]
        if self._bounds:
            shares = (product(ball(depth), ratio_range(m, self.monomials[-1], depth)) for m, ball in self._bounds)
            balls.append(sum(shares, acb(0)))
        for k in reversed(range(len(balls) - 1)):
            balls[k] += product(balls[k + 1], ratio_range(self.monomials[k + 1], self.monomials[k], depth))
        if not all(ball.is_finite() for ball in balls):
            raise NoGerm
        return balls

    def tail(self, k: int) -> list[Bound]:
        """f less its first k terms; empty if that is exactly 0."""
        return [(monomial, lambda depth: self.tails(depth)[k]) for monomial in self.monomials[k : k + 1]]

    def after(self, k: int) -> "Expansion":
        """f less its first k terms."""
        return Expansion(self.terms[k:], self.tail(len(self.terms)), [self])

    def values(self, depth: int) -> acb:
        """One ball for f and its limit. Raises NoGerm unless f is bounded."""
        return sum((product(ball(depth), ratio_range(m, ONE, depth)) for m, ball in self.tail(0)), acb(0))

    @property
    def trend(self) -> int:
        """1 if the greatest monomial tends to infinity, 0 if it is 1, -1 if f tends to 0."""
        return compare(self.monomials[0]) if self.monomials else -1

    def leading(self) -> ExactTerm:
        if not self.terms:
            raise Cancelled
        return self.terms[0]

    def limit(self) -> sp.Expr:
        """The coefficient c for which f - c tends to 0. Raises NoGerm if none is known."""
        if self.trend > 0:
            raise NoGerm
        return self.leading()[1] if self.trend == 0 else sp.S.Zero


def _fixed(coefficient: sp.Expr, depth: int) -> acb:
    return range_of(coefficient)


def _grouped(terms: Iterable[ExactTerm]) -> list[tuple[Monomial, list[sp.Expr]]]:
    """Each monomial once, the greatest first, with its coefficients."""
    groups: list[tuple[Monomial, list[sp.Expr]]] = []
    for monomial, coefficient in sorted(terms, key=lambda term: by_growth(term[0]), reverse=True):
        if not groups or compare(groups[-1][0], monomial):
            groups.append((monomial, []))
        groups[-1][1].append(coefficient)
    return groups


def single(coefficient: sp.Expr = sp.S.One, monomial: Monomial = ONE) -> Expansion:
    range_of(coefficient)
    return Expansion([(monomial, coefficient)])


def add(parts: Sequence[Expansion], length: int) -> Expansion:
    rests = [bound for part in parts for bound in part.tail(len(part.terms))]
    return Expansion([term for part in parts for term in part.terms], rests, parts, length)


def multiply(first: Expansion, second: Expansion, length: int) -> Expansion:
    terms: list[ExactTerm] = []
    bounds = [_bound_product(a, b) for a in first.tail(len(first.terms)) for b in second.tail(0)]
    for k, (monomial, coefficient) in enumerate(first.terms):
        exact = second.terms[: max(0, length - k)]
        terms += [(times(monomial, m), coefficient * c) for m, c in exact]
        bounds += [_bound_product((monomial, partial(_fixed, coefficient)), b) for b in second.tail(len(exact))]
    return Expansion(terms, bounds, (first, second), length)


def _bound_product(first: Bound, second: Bound) -> Bound:
    return times(first[0], second[0]), lambda depth: product(first[1](depth), second[1](depth))


def compose(function: sp.Expr, argument: Expansion, length: int) -> Expansion:
    """`function`, a formula in Z, of a bounded argument c + u with u → 0, by Taylor's theorem about c.

    The factor of uⁿ is a mean of the nth Taylor coefficient between c and c + u, where the function must be analytic.
    """
    center, node = argument.limit(), build(function)
    if not image(node.value, range_of(center)).is_finite():
        raise NoGerm
    small = argument.after(1) if argument.trend == 0 else argument
    coefficients = _taylor_coefficients(function, center, length if small.monomials else 1)

    def last_coefficient(z: acb) -> acb:
        return node.taylor(z, acb(1), len(coefficients) + 1)[-1] if node.value(z).is_finite() else NOT_ANALYTIC

    def mean(depth: int) -> acb:
        return image(last_coefficient, argument.values(depth))

    total = Expansion([], [(ONE, mean)], [argument])
    for coefficient in reversed(coefficients):
        total = add([single(coefficient), multiply(small, total, length)], length)
    return total


@lru_cache(maxsize=1024)
def _taylor_coefficients(function: sp.Expr, center: sp.Expr, count: int) -> list[sp.Expr]:
    """Up to `count` of them. They end before one that balls cannot evaluate, or where balls contradict sympy."""
    coefficients: list[sp.Expr] = []
    enclosures = [] if center.free_symbols else build(function).taylor(range_of(center), acb(1), count)
    for k in range(count):
        coefficient = _derivative(function, k).xreplace({Z: center}) / sp.factorial(k)
        try:
            ball = range_of(coefficient)
        except (NoGerm, ProblemError):
            break
        if enclosures and not ball.overlaps(enclosures[k]):
            break
        coefficients.append(coefficient)
    return coefficients


@lru_cache(maxsize=1024)
def _derivative(function: sp.Expr, k: int) -> sp.Expr:
    return sp.expand_mul(_derivative(function, k - 1).diff(Z)) if k else function


def provided(expansion: Expansion, positive: Expansion) -> Expansion:
    """The same expansion, valid only where the real part of `positive` is proved to be above 0."""
    positive.leading()

    def check(depth: int) -> acb:
        return acb(0) if positive.tails(depth)[0].real > 0 else NOT_ANALYTIC

    guard = Expansion([], [(ONE, check)], [positive])
    return Expansion(expansion.terms, expansion.tail(len(expansion.terms)), [expansion, guard])
