"""Formulas as trees that evaluate on balls and on power series.

Every node keeps one promise: if `value(t)` is finite, the formula is analytic on the whole ball `t` and its values
lie in the result. `series(t)` encloses the first `ctx.cap` terms, for every choice of `t` within its balls.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp
from flint import acb, acb_poly, acb_series, ctx

from spps_mp.balls.constants import constant_ball
from spps_mp.balls.exact import centered_value
from spps_mp.balls.functions import NOT_ANALYTIC, Function, compose_taylor, off_negative_axis
from spps_mp.balls.precision import precision
from spps_mp.balls.rough import log2_size
from spps_mp.errors import ProofError


class Node(ABC):
    @abstractmethod
    def value(self, t: acb) -> acb: ...

    @abstractmethod
    def series(self, t: acb_series) -> acb_series: ...

    def taylor(self, center: acb, step: acb, terms: int) -> list[acb]:
        """The first `terms` coefficients of f(center + step·τ) in τ."""
        with precision(ctx.prec, terms):
            result = self.series(acb_series([center, step]))
        if result.prec < terms:  # flint would read the missing terms as exact zeros
            raise ProofError("flint's series length was changed during a proof. Leave flint.ctx.cap alone meanwhile.")
        coefficients = result.coeffs()[:terms]
        return coefficients + [acb(0)] * (terms - len(coefficients))


def narrower(first: acb, second: acb) -> acb:
    if not first.is_finite():
        return second
    return second if second.is_finite() and second.rad() < first.rad() else first


class Variable(Node):
    def value(self, t: acb) -> acb:
        return t

    def series(self, t: acb_series) -> acb_series:
        return t


@dataclass(eq=False)
class Constant(Node):
    number: sp.Expr
    _latest: tuple[int, acb] = field(default=(0, NOT_ANALYTIC), repr=False)

    def ball(self) -> acb:
        if self._latest[0] != ctx.prec:
            self._latest = ctx.prec, constant_ball(self.number)
        return self._latest[1]

    def value(self, t: acb) -> acb:
        return self.ball()

    def series(self, t: acb_series) -> acb_series:
        return acb_series([self.ball()])


@dataclass(eq=False)
class Sum(Node):
    terms: list[Node]

    def value(self, t: acb) -> acb:
        total = self.terms[0].value(t)
        for term in self.terms[1:]:
            total = total + term.value(t)
        return total

    def series(self, t: acb_series) -> acb_series:
        total = self.terms[0].series(t)
        for term in self.terms[1:]:
            total = total + term.series(t)
        return total


@dataclass(eq=False)
class Product(Node):
    factors: list[Node]

    def value(self, t: acb) -> acb:
        total = acb(1)
        for factor in self.factors:
            part = factor.value(t)
            if not part.is_finite():  # an exact zero must not hide it
                return NOT_ANALYTIC
            total = total * part
        return total

    def series(self, t: acb_series) -> acb_series:
        total = acb_series([1])
        for factor in self.factors:
            part = factor.series(t)
            if not part[0].is_finite():
                return _undefined_series()
            total = total * part
        return total


def _undefined_series() -> acb_series:
    return acb_series([NOT_ANALYTIC] * ctx.cap)


def _whole_power(base: Any, exponent: int) -> Any:
    if exponent == 1:
        return base
    half = _whole_power(base, exponent // 2)
    return half * half * base if exponent % 2 else half * half


@dataclass(eq=False)
class WholePower(Node):
    base: Node
    exponent: int  # not 0

    def value(self, t: acb) -> acb:
        base = self.base.value(t)
        base = 1 / base if self.exponent < 0 else base
        return _whole_power(base, abs(self.exponent)) if base.is_finite() else NOT_ANALYTIC

    def series(self, t: acb_series) -> acb_series:
        base = self.base.series(t)
        if self.exponent < 0 and base[0].contains(0):
            return _undefined_series()
        return _whole_power(base.inv() if self.exponent < 0 else base, abs(self.exponent))


@dataclass(eq=False)
class Power(Node):
    """The principal power with a constant exponent."""

    base: Node
    exponent: Constant

    def value(self, t: acb) -> acb:
        base = self.base.value(t)
        return base ** self.exponent.ball() if base.is_finite() and off_negative_axis(base) else NOT_ANALYTIC

    def series(self, t: acb_series) -> acb_series:
        base = self.base.series(t)
        if not (base[0].is_finite() and off_negative_axis(base[0])):
            return _undefined_series()
        return (base.log() * self.exponent.ball()).exp()


@dataclass(eq=False)
class Call(Node):
    function: Function
    argument: Node

    def value(self, t: acb) -> acb:
        return self.function.value(self.argument.value(t))

    def series(self, t: acb_series) -> acb_series:
        return self.function.compose(self.argument.series(t))


@dataclass(eq=False)
class Polynomial(Node):
    """A polynomial in the variable."""

    coefficients: list[Constant]

    def value(self, t: acb) -> acb:
        return centered_value(acb_poly([coefficient.ball() for coefficient in self.coefficients]), t)

    def series(self, t: acb_series) -> acb_series:
        total = acb_series([0])
        for coefficient in reversed(self.coefficients):
            total = total * t + coefficient.ball()
        return total


@dataclass(eq=False)
class Composition(Node):
    outer: Node
    inner: Node

    def value(self, t: acb) -> acb:
        inner = self.inner.value(t)
        return self.outer.value(inner) if inner.is_finite() else NOT_ANALYTIC

    def series(self, t: acb_series) -> acb_series:
        return self.outer.series(self.inner.series(t))


@dataclass(eq=False)
class Shared(Node):
    """A part that occurs several times in a formula. It is evaluated once for each argument, which never changes."""

    part: Node
    _latest: tuple[Any, tuple[int, int], Any] = field(default=(None, (0, 0), None), repr=False)

    def _once(self, evaluate: Callable[[Any], Any], t: Any) -> Any:
        argument, setting, result = self._latest
        if argument is not t or setting != (ctx.prec, ctx.cap):
            result = evaluate(t)
            self._latest = t, (ctx.prec, ctx.cap), result
        return result

    def value(self, t: acb) -> acb:
        return self._once(self.part.value, t)

    def series(self, t: acb_series) -> acb_series:
        return self._once(self.part.series, t)


@dataclass(eq=False)
class Alternatives(Node):
    """One function written in several ways, each of which encloses well somewhere."""

    forms: list[Node]

    def value(self, t: acb) -> acb:
        best = NOT_ANALYTIC
        for form in self.forms:
            best = narrower(best, form.value(t))
        return best

    def series(self, t: acb_series) -> acb_series:
        """A form with a good value may still have a series whose radii explode, so all are computed."""
        candidates = [form.series(t) for form in self.forms]
        return min(
            candidates,
            key=lambda series: max(
                (log2_size(term.rad()) if term.is_finite() else math.inf for term in series.coeffs()), default=-math.inf
            ),
        )


@dataclass(eq=False)
class Guarded(Node):
    """A form of a function that is valid only as long as `guard` keeps a positive real part."""

    form: Node
    guard: Node

    def value(self, t: acb) -> acb:
        guard = self.guard.value(t)
        return self.form.value(t) if guard.is_finite() and guard.real > 0 else NOT_ANALYTIC

    def series(self, t: acb_series) -> acb_series:
        return self.form.series(t) if self.value(t[0]).is_finite() else _undefined_series()


@dataclass(eq=False)
class Quotient(Node):
    """g(t)/t^order, where g is known to vanish to that order at 0.

    By Taylor's theorem, its coefficient j at t is an average of coefficient j + order of g over the segment from
    0 to t. So a ball that holds 0 needs no division.
    """

    numerator: Node
    order: int

    def _averaged(self, t: acb, terms: int) -> list[acb]:
        hull = t.union(acb(0))
        if not self.numerator.value(hull).is_finite():
            return [NOT_ANALYTIC] * terms
        return self.numerator.taylor(hull, acb(1), terms + self.order)[self.order :]

    def value(self, t: acb) -> acb:
        direct = self.numerator.value(t) * _whole_power(1 / t, self.order) if not t.contains(0) else NOT_ANALYTIC
        if direct.is_finite() and direct.rel_accuracy_bits() > 1:
            return direct
        return narrower(direct, self._averaged(t, 1)[0])

    def series(self, t: acb_series) -> acb_series:
        lost = -log2_size(t[0])
        if t[0].contains(0) or lost > ctx.prec:
            return compose_taylor(self._averaged(t[0], ctx.cap), t)
        with precision(ctx.prec + self.order * max(0, round(lost))):
            return self.numerator.series(t) * _whole_power(t.inv(), self.order)
