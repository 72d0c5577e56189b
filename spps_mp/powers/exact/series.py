"""Truncated series in fractional powers of x. Each knows its `order`: the terms below x^order are exact."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import count, repeat
from typing import Any, Self

import sympy as sp
from flint import fmpq, fmpq_poly

from spps_mp.balls.exact import to_rational

KnownOrder = Fraction | float  # infinite if the series ends
Coefficient = Any
Exponents = tuple[Fraction, int]  # the powers of x and of log x


class TruncatedSeries(ABC):
    """What the recursion needs of a series. Numbers and coefficients act as constant series."""

    order: KnownOrder

    @property
    @abstractmethod
    def valuation(self) -> KnownOrder:
        """The lowest power of x that may occur."""

    @abstractmethod
    def __add__(self, other: Any) -> Self: ...

    @abstractmethod
    def __mul__(self, other: Any) -> Self: ...

    @abstractmethod
    def cut(self, order: KnownOrder) -> Self:
        """The series without the terms from x^order on."""

    @abstractmethod
    def mean(self, m: Coefficient) -> Self:
        """x^-m ∫ x^m (the series) dx/x from 0, for a series that vanishes at 0."""

    @abstractmethod
    def sympy_terms(self) -> dict[Exponents, sp.Expr]:
        """The nonzero coefficients."""

    def __neg__(self) -> Self:
        return self * -1

    def __sub__(self, other: Any) -> Self:
        return self + -other

    def substituted_into(self, taylor: Iterable[Coefficient], order: KnownOrder) -> Self:
        """Σ taylor[k]·self^k up to x^order, for a series that vanishes at 0."""
        coefficients = iter(taylor)
        total = self * 0 + next(coefficients)
        if self.valuation == math.inf:
            return total
        total, power = total.cut(order), self.cut(order)
        order = power.order
        while power.valuation < order:
            total, power = total + power * next(coefficients), (power * self.cut(order - power.valuation)).cut(order)
        return total.cut(order)

    def reciprocal(self, order: KnownOrder) -> Self:
        """1/self, for a series that starts with 1."""
        return (-self + 1).substituted_into(repeat(1), order)

    def exp(self, order: KnownOrder) -> Self:
        """exp(self), for a series that vanishes at 0."""
        return self.substituted_into((fmpq(1, math.factorial(k)) for k in count()), order)

    def _product_order(self, other: Self) -> KnownOrder:
        return min(self.order + other.valuation, other.order + self.valuation)


class RationalSeries(TruncatedSeries):
    """A series in x^(1/d) with rational coefficients and no negative powers, held by FLINT."""

    def __init__(self, polynomial: fmpq_poly, d: int, order: KnownOrder = math.inf) -> None:
        self.d, self.order = d, order
        self.polynomial = polynomial if order == math.inf else polynomial.truncate(math.ceil(order * d))

    @property
    def valuation(self) -> KnownOrder:
        numerator = self.polynomial.numer()
        return next((Fraction(i, self.d) for i in range(numerator.length()) if numerator[i]), self.order)

    def __add__(self, other: Any) -> Self:
        if isinstance(other, RationalSeries):
            return type(self)(self.polynomial + other.polynomial, self.d, min(self.order, other.order))
        return type(self)(self.polynomial + other, self.d, self.order)

    def __mul__(self, other: Any) -> Self:
        if isinstance(other, type(self)):
            return type(self)(self.polynomial * other.polynomial, self.d, self._product_order(other))
        return type(self)(self.polynomial * other, self.d, self.order if other else math.inf)

    def cut(self, order: KnownOrder) -> Self:
        return type(self)(self.polynomial, self.d, min(self.order, order))

    def mean(self, m: Coefficient) -> Self:
        terms = [c / (m + fmpq(i, self.d)) if c else c for i, c in enumerate(self.polynomial.coeffs())]
        return type(self)(fmpq_poly(terms), self.d, self.order)

    def sympy_terms(self) -> dict[Exponents, sp.Expr]:
        terms = enumerate(self.polynomial.coeffs())
        return {(Fraction(i, self.d), 0): to_rational(c) for i, c in terms if c}


class SparseSeries(TruncatedSeries):
    """A series in rational powers of x and whole powers of log x, with coefficients from sympy or a `Field`."""

    def __init__(self, terms: dict[Exponents, Coefficient], order: KnownOrder = math.inf) -> None:
        kept = ((key, c) for key, c in terms.items() if key[0] < order)
        tidy = ((key, sp.expand(c) if isinstance(c, sp.Expr) and not c.is_Atom else c) for key, c in kept)
        self.terms, self.order = {key: c for key, c in tidy if c}, order

    @property
    def valuation(self) -> KnownOrder:
        return min(self.terms)[0] if self.terms else self.order

    def __add__(self, other: Any) -> Self:
        other = other if isinstance(other, SparseSeries) else SparseSeries({(Fraction(0), 0): other})
        return type(self)(_collected([*self.terms.items(), *other.terms.items()]), min(self.order, other.order))

    def __mul__(self, other: Any) -> Self:
        if not isinstance(other, type(self)):
            return type(self)({key: c * other for key, c in self.terms.items()}, self.order if other else math.inf)
        order = self._product_order(other)
        # Whole numbers add and hash much faster than fractions.
        d = math.lcm(*(power.denominator for power, _ in (*self.terms, *other.terms)))
        first, second = ([(int(i * d), j, c) for (i, j), c in s.terms.items()] for s in (self, other))
        stop = order if order == math.inf else math.ceil(order * d)
        products = _collected(((i + k, j + n), a * b) for i, j, a in first for k, n, b in second if i + k < stop)
        return type(self)({(Fraction(i, d), j): c for (i, j), c in products.items()}, order)

    def cut(self, order: KnownOrder) -> Self:
        return type(self)(self.terms, min(self.order, order))

    def times_power(self, power: Fraction) -> Self:
        return type(self)({(i + power, j): c for (i, j), c in self.terms.items()}, self.order + power)

    def mean(self, m: Coefficient) -> Self:
        def by_parts() -> Iterator[tuple[Exponents, Coefficient]]:
            for (power, logs), c in self.terms.items():
                for j in range(logs, -1, -1):
                    c = c / (m + fmpq(power.numerator, power.denominator))
                    yield (power, j), c
                    c = c * -j

        return type(self)(_collected(by_parts()), self.order)

    def sympy_terms(self) -> dict[Exponents, sp.Expr]:
        return {key: sp.S(c) if isinstance(c, int | fmpq | sp.Expr) else c.to_sympy() for key, c in self.terms.items()}


def _collected(terms: Iterable[tuple[Any, Coefficient]]) -> dict[Any, Coefficient]:
    result: dict[Any, Coefficient] = {}
    for key, c in terms:
        result[key] = result[key] + c if key in result else c
    return result
