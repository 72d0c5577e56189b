"""Orders of growth as Y = 1/s tends to infinity: products of powers of Y, of its logarithms, and of exponentials."""

from collections.abc import Iterable, Mapping
from functools import cached_property, cmp_to_key, lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb

from spps_mp.balls.constants import exact_sign, real_ball
from spps_mp.balls.exact import span

LOG, LOG_LOG, LOG_LOG_LOG = 0, -1, -2
_NEGLIGIBLE = -(2**40)  # a logarithm


class NoGerm(Exception):
    """No bound was found at this depth."""


class Monomial(dict):
    """m = exp Σ weight·scale, as {scale: weight}, never changed. It is positive for Y ≥ 4.

    The weights are exact, real and not 0. A scale tends to infinity: it is LOG, LOG_LOG or LOG_LOG_LOG of Y, or any
    other monomial that does. So Y²/log Y is {LOG: 2, LOG_LOG: -1}, and exp(-Y) is {{LOG: 1}: -1}.
    """

    @cached_property
    def _hash(self) -> int:
        return hash(frozenset(self.items()))

    def __hash__(self) -> int:  # type: ignore[override]
        return self._hash


ONE = Monomial()


def power_of_s(exponent: sp.Expr) -> Monomial:
    return times(ONE, Monomial({LOG: sp.S.NegativeOne}), exponent)


@lru_cache(maxsize=2**14)
def times(first: Monomial, second: Monomial, exponent: sp.Expr | int = 1) -> Monomial:
    """first · second^exponent"""
    merged = {scale: first.get(scale, 0) + exponent * second.get(scale, 0) for scale in first | second}
    return Monomial({scale: w if w.is_Rational else sp.expand(w) for scale, w in merged.items() if exact_sign(w)})


def _as_monomial(scale: Any) -> Monomial:
    return scale if isinstance(scale, Monomial) else Monomial({scale - 1: sp.S.One})


def logarithm(monomial: Monomial) -> list[tuple[Monomial, sp.Expr]]:
    """log m, as monomials with their factors."""
    if LOG_LOG_LOG in monomial:  # it is negative at Y = 4, and so no monomial
        raise NoGerm
    return [(_as_monomial(scale), weight) for scale, weight in monomial.items()]


def exponential(large: Monomial, weight: sp.Expr) -> Monomial:
    """exp(weight·large), for a real weight and a monomial that tends to infinity."""
    scale = next((scale for scale in (LOG, LOG_LOG) if _as_monomial(scale) == large), large)
    return times(ONE, Monomial({scale: weight}))


def _compare_scales(first: Any, second: Any) -> int:
    if isinstance(first, int) and isinstance(second, int):
        return first - second
    if order := compare(_as_monomial(first), _as_monomial(second)):
        return order
    raise NoGerm  # one scale in two spellings, whose weights might cancel


@lru_cache(maxsize=2**14)
def compare(first: Monomial, second: Monomial = ONE) -> int:
    """1 if first/second tends to infinity, -1 if to zero, 0 if it is 1."""
    ratio = times(first, second, -1)
    return exact_sign(ratio[max(ratio, key=cmp_to_key(_compare_scales))]) if ratio else 0


by_growth = cmp_to_key(compare)


def greatest(monomials: Iterable[Monomial]) -> Monomial:
    return max(monomials, key=by_growth)


def ratio_range(monomial: Monomial, greater: Monomial, depth: int) -> acb:
    """A ball for monomial/greater on Y ≥ 2^depth ≥ 4. Raises NoGerm if no bound is proved."""
    ratio = times(monomial, greater, -1)
    return span(0, _supremum(ratio, depth)) if ratio else acb(1)


@lru_cache(maxsize=2**14)
def _supremum(monomial: Monomial, depth: int) -> arb:
    if _decreases(monomial, depth):
        start = _log_at(monomial, depth)
        if start < _NEGLIGIBLE:
            return arb(_NEGLIGIBLE).exp()
        if start.rad() < 1:
            return start.exp()
        if depth >= 4:  # exp(exp Y) outgrows the precision
            return _supremum(monomial, depth // 2)
    elif monomial.keys() == {LOG, LOG_LOG} and compare(monomial) < 0 < exact_sign(monomial[LOG_LOG]):
        a, b = -real_ball(monomial[LOG]), real_ball(monomial[LOG_LOG])
        return (b / a / arb.const_e()) ** b  # Y^-a log^b Y peaks at log Y = b/a
    raise NoGerm


def _log_at(monomial: Mapping[Any, sp.Expr], depth: int) -> arb:
    """log m at Y = 2^depth."""
    total = arb(0)
    for scale, weight in monomial.items():
        if isinstance(scale, Monomial):
            value = _log_at(scale, depth).exp()
        else:
            value = depth * arb.const_log2()
            for _ in range(-scale):
                value = value.log()
        total += real_ball(weight) * value
    return total


@lru_cache(maxsize=2**12)
def _slope(monomial: Monomial) -> list[tuple[Monomial, sp.Expr]]:
    """d(log m)/d(log Y), as monomials with their factors, the greatest first."""
    terms = []
    for scale, weight in monomial.items():
        if isinstance(scale, Monomial):
            terms += [(times(scale, inner), weight * factor) for inner, factor in _slope(scale)]
        else:  # 1, 1/log Y or 1/(log Y·log log Y)
            terms.append((Monomial(dict.fromkeys(range(scale, LOG), sp.S.NegativeOne)), weight))
    return sorted(terms, key=lambda term: by_growth(term[0]), reverse=True)


def _decreases(monomial: Monomial, depth: int) -> bool:
    """True only if the greatest term of the slope is negative, and outweighs all positive ones on Y ≥ 2^depth."""
    (leader, factor), *others = _slope(monomial)
    total = real_ball(factor)
    for term, factor in others:
        if not real_ball(factor) < 0:
            total += real_ball(factor) * ratio_range(term, leader, depth).real
    return total < 0
