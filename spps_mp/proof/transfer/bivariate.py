"""Functions of a real τ and of a ν, both at most 1 in modulus, as polynomials with a remainder."""

from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any

from flint import acb, arb

_WHOLE = arb(0, 1)


@dataclass(frozen=True, eq=False)
class Bivariate:
    """Within `error` of Σ terms[j](τ)·ν^j. Products keep `order` terms, and put the others into the error."""

    terms: list[Any]
    error: arb
    order: int

    @cached_property
    def _sizes(self) -> list[arb]:
        return [term(_WHOLE).abs_upper() for term in self.terms]

    def size(self) -> arb:
        """An upper bound on the modulus."""
        return sum(self._sizes, self.error).upper()

    def least_real_part(self) -> arb:
        return (self.terms[0](_WHOLE).real - sum(self._sizes[1:], self.error)).lower()

    def largest_imaginary_part(self) -> arb:
        return (abs(acb(self.terms[0](_WHOLE)).imag) + sum(self._sizes[1:], self.error)).abs_upper()

    def __add__(self, other: "Bivariate") -> "Bivariate":
        terms = [first + second for first, second in zip_longest(self.terms, other.terms, fillvalue=0)]
        return Bivariate(terms, self.error + other.error, self.order)

    def __mul__(self, other: Any) -> "Bivariate":
        if not isinstance(other, Bivariate):
            return Bivariate([term * other for term in self.terms], self.error * abs(other), self.order)
        error = self.error * other.size() + other.error * self.size()
        terms: list[Any] = [0] * min(self.order, len(self.terms) + len(other.terms) - 1)
        for i, first in enumerate(self.terms):
            for j, second in enumerate(other.terms):
                if i + j < self.order:
                    terms[i + j] += first * second
                else:
                    error += self._sizes[i] * other._sizes[j]
        return Bivariate(terms, error, self.order)

    def derivative(self) -> "Bivariate":
        """In τ. This and the next two assume that there is no error."""
        return Bivariate([term.derivative() for term in self.terms], arb(0), self.order)

    def at(self, tau: int) -> Any:
        """A polynomial in ν."""
        return type(self.terms[0])([term(tau) for term in self.terms])

    def integral(self) -> Any:
        """Over all τ, as a polynomial in ν."""
        primitive = Bivariate([term.integral() for term in self.terms], arb(0), self.order)
        return primitive.at(1) - primitive.at(-1)
