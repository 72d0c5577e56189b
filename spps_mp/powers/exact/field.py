"""Quotients of polynomials in the symbols and constants of a problem, kept in lowest terms by FLINT."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from spps_mp.balls.exact import to_rational


def from_rational(number: sp.Expr) -> fmpq:
    return fmpq(int(number.p), int(number.q))


def _as_power(expr: sp.Expr) -> tuple[sp.Expr, int]:
    """(generator, n) with expr = generator^n."""
    if expr.is_Pow and expr.exp.is_Rational:
        return expr.base ** sp.Rational(1, expr.exp.q), int(expr.exp.p)
    return expr, 1


def _generators(expr: sp.Expr) -> Iterator[sp.Expr]:
    base, exponent = _as_power(expr)
    if exponent != 1:
        yield from _generators(base)
    elif expr.is_Add or expr.is_Mul:
        for part in expr.args:
            yield from _generators(part)
    elif not expr.is_Rational:
        yield expr


class Field:
    """The rational functions of whatever is not rational in the given expressions.

    Only i and square roots of rationals are known to be algebraic. Treating π, sin(1) or 2^(1/3) as a variable
    may miss a simplification, but is never wrong.
    """

    def __init__(self, expressions: Iterable[sp.Expr]) -> None:
        self.generators = sorted({g for expr in expressions for g in _generators(expr)}, key=sp.default_sort_key)
        self.ring = fmpq_mpoly_ctx.get(("g", max(len(self.generators), 1)), "lex")
        squares = ((j, generator**2) for j, generator in enumerate(self.generators))
        self.relations = {j: self.ring.gen(j) ** 2 - from_rational(s) for j, s in squares if s.is_Rational}

    def __call__(self, expr: sp.Expr) -> "FieldElement":
        one = FieldElement(self, self.ring.constant(1), self.ring.constant(1))
        base, exponent = _as_power(expr)
        if exponent != 1:
            power = math.prod([self(base)] * abs(exponent), start=one)
            return power if exponent > 0 else one / power
        if expr.is_Rational:
            return one * from_rational(expr)
        if expr.is_Add:
            return sum(map(self, expr.args), start=one * 0)
        if expr.is_Mul:
            return math.prod(map(self, expr.args), start=one)
        return FieldElement(self, self.ring.gen(self.generators.index(expr)), one.bottom)

    def to_sympy(self, polynomial: fmpq_mpoly) -> sp.Expr:
        terms = []
        for powers, c in polynomial.terms():
            factors = (generator ** int(n) for generator, n in zip(self.generators, powers, strict=False))
            terms.append(sp.Mul(to_rational(c), *factors))
        return sp.Add(*terms)


class FieldElement:
    """An element of a `Field`. Whole numbers and FLINT's rationals mix with it."""

    __slots__ = ("bottom", "field", "top")

    def __init__(self, field: Field, top: fmpq_mpoly, bottom: fmpq_mpoly) -> None:
        for relation in field.relations.values():
            top = top % relation
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.field, self.top, self.bottom = field, top, bottom

    def _coerced(self, other: Any) -> "FieldElement":
        ring = self.field.ring
        return (
            other
            if isinstance(other, FieldElement)
            else FieldElement(self.field, ring.constant(other), ring.constant(1))
        )

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def __add__(self, other: Any) -> "FieldElement":
        other = self._coerced(other)
        common = self.bottom.gcd(other.bottom)
        mine, theirs = self.bottom / common, other.bottom / common
        return FieldElement(self.field, self.top * theirs + other.top * mine, self.bottom * theirs)

    def __mul__(self, other: Any) -> "FieldElement":
        other = self._coerced(other)
        return FieldElement(self.field, self.top * other.top, self.bottom * other.bottom)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Any) -> "FieldElement":
        other = self._coerced(other)
        top, bottom = self.top * other.bottom, self.bottom * other.top
        for j, relation in self.field.relations.items():  # keep roots out of denominators, or nothing would cancel
            if bottom.degrees()[j] > 0:
                conjugate = bottom.compose(*(-g if i == j else g for i, g in enumerate(self.field.ring.gens())))
                top, bottom = top * conjugate, bottom * conjugate % relation
                for other_relation in self.field.relations.values():
                    bottom = bottom % other_relation
        return FieldElement(self.field, top, bottom)

    def to_sympy(self) -> sp.Expr:
        """The quotient, with its denominator in factors."""
        content, factors = self.bottom.factor()
        number, rest = self.field.to_sympy(self.top / content).as_content_primitive()
        return sp.Mul(number, rest, *(self.field.to_sympy(factor) ** -int(n) for factor, n in factors))
