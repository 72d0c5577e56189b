"""The formal powers as sympy expressions."""

import math
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_poly

from spps_mp.errors import ProblemError
from spps_mp.powers.arguments import moderate_number
from spps_mp.powers.equation import Equation
from spps_mp.powers.exact.expansion import MAX_TERMS, POSITIVE_X, series_of
from spps_mp.powers.exact.field import Field
from spps_mp.powers.exact.series import Order, RationalSeries, Series, SparseSeries
from spps_mp.powers.interface import FormalPowers, Recipe
from spps_mp.powers.recursion import recursive_integrals
from spps_mp.problem import X
from spps_mp.problem.messages import warn

_DEFAULT_ORDER, _DEFAULT_SYMBOLIC_ORDER = 30, 10
# Limits on (number of powers) × (terms in each)², each a few minutes of work.
_MAX_RATIONAL_WORK, _MAX_GENERAL_WORK = 4e8, 2e6
_LARGE_LAST_TERM = 1e-6


class ExactPowers(FormalPowers):
    """Series at 0. `order` is the number of powers of x kept beyond the first term of each; None if they all end."""

    order: int | None

    def __init__(self, recipe: Recipe, equation: Equation) -> None:
        super().__init__(recipe, equation)
        has_symbols = bool(recipe.problem.symbolic or recipe.shift.free_symbols)
        order = recipe.order or (_DEFAULT_SYMBOLIC_ORDER if has_symbols else _DEFAULT_ORDER)
        f, g, k, one, l, shift = _in_one_ring(equation, recipe.shift, order, recipe.n)
        m, drift = l * 2 + 1, None if k.valuation == math.inf else k
        self._m, self._one = m, one
        self._y_weights = (g + k * (l + 1)) * shift - f, None if drift is None else drift * shift

        v, slope = one, one * 0
        for odd, even in self._y_pairs(order):
            if even.valuation >= order and (even.valuation == math.inf or drift is None or odd.valuation >= order):
                if odd.valuation < math.inf:
                    v, slope = v.cut(order), slope.cut(order)
                break
            v, slope = v + even, slope - odd
        p = (k.mean(m * 0) * shift).exp(order)
        weight = p * v * v
        inverse = weight.reciprocal(order)
        self._v, self._weight, self._slope = v, weight, slope * v * p * inverse + (l + 1)
        pairs = recursive_integrals(
            g + k * self._slope, drift, lambda s: (weight * s).mean(m) * inverse, lambda s: s.mean(m * 0), one
        )
        self._pairs = [(one * 0, one), *islice(pairs, (recipe.n + 1) // 2)]
        self.order = None if all(s.order == math.inf for s in (v, g, k, weight)) else order
        self._order = order
        if recipe.u0 is not None:
            self._check_u0(recipe.u0)
        self._freeze()

    def _y_pairs(self, order: Order = math.inf) -> Iterator[tuple[Series, Series]]:
        m = self._m

        def average(series: Series) -> Series:
            return (series if series.valuation == math.inf else series.cut(order)).mean(m)

        return recursive_integrals(*self._y_weights, average, lambda s: s.mean(m * 0), self._one)

    def _check_u0(self, u0: Any) -> None:
        if not isinstance(u0, sp.Expr):
            raise ProblemError("the exact method needs u0 as a formula, not a Python function")
        quotient = sp.powsimp(sp.expand_mul(u0.xreplace({X: POSITIVE_X}) * POSITIVE_X ** (-self._equation.l - 1)))
        given, true = series_of(quotient, self._order, "u0/x^(l+1)").terms, self._v.sympy_terms()
        for power, logs in sorted(given.keys() | true.keys()):
            mine, theirs = (terms.get((power, logs), sp.S.Zero) for terms in (true, given))
            if power < self._order and sp.simplify(mine - theirs) != 0:
                term = X ** (self._equation.l + 1 + power) * sp.log(X) ** logs
                raise self._wrong_u0(f"its coefficient of {term} is {theirs}, not {mine}")

    def _point(self, x: Any) -> sp.Expr:
        if x is None:
            return X
        if isinstance(x, sp.Expr) and x.free_symbols:
            return x
        x = moderate_number(x, "x", real=True)
        if self._equation.end.is_number:
            self._check_inside(float(x))
        return x

    def _sums(self, series: Iterable[Series], x: sp.Expr) -> list[sp.Expr]:
        """The values at x, with one warning if the last terms of any are not small there."""
        results, worst = [], 0.0
        for one in series:
            terms = {key: c * x ** sp.S(key[0]) * sp.log(x) ** key[1] for key, c in one.sympy_terms().items()}
            if x == 0:
                terms = {key: term for key, term in terms.items() if not key[0]}
            results.append(sp.Add(*terms.values()))
            if terms and one.order < math.inf and results[-1].is_number:
                start = max(float(one.order) - max(4, self._order / 8), float(min(terms)[0]) + 1e-3)
                last = [abs(complex(term.n(5))) for key, term in terms.items() if key[0] >= start]
                first = abs(complex(terms[min(terms)].n(5)))
                worst = max(worst, max(last, default=0) / (max(first, abs(complex(results[-1].n(5)))) or math.inf))
        if worst > _LARGE_LAST_TERM:
            warn(
                f"at x = {x} the last terms of the series are still {worst:.0e} of the sum; raise the order, or use "
                "method='mpmath' if x is past the radius of convergence (for X, the nearest complex zero of u0)"
            )
        return results

    def _value(self, series: Series, x: Any, power: Any = 0) -> sp.Expr:
        x = self._point(x)
        (total,) = self._sums([series], x)
        return x**power * total if total.is_Add else sp.powsimp(x**power * total, combine="exp")

    def _u0(self, x: Any) -> sp.Expr:
        given = self._recipe.u0
        return self._coefficient(0, x) if given is None or x == 0 else given.xreplace({X: self._point(x)})

    def _formal_power(self, k: int, x: Any) -> sp.Expr:
        odd, even = self._pairs[(k + 1) // 2]
        return self._value(odd * self._weight, x, 2 * self._equation.l + 1) if k % 2 else self._value(even, x)

    def _y(self, k: int, x: Any) -> sp.Expr:
        odd, even = next(islice(self._y_pairs(), (k - 1) // 2, None)) if k else self._pairs[0]
        return self._value(-odd, x, 2 * self._equation.l + 1) if k % 2 else self._value(even, x)

    def _coefficient(self, k: int, x: Any) -> sp.Expr:
        # The product is entire where the coefficients are; the series of X alone stops at a complex zero of u0.
        return self._value(self._v * self._pairs[k][1], x, self._equation.l + 1)

    def _terms(self, x: sp.Expr, derivative: bool) -> list[sp.Expr]:
        """The coefficients of u/x^(l+1), or of u'/x^l, in powers of λ - shift."""
        pairs = self._pairs[: self.degree + 1]
        return self._sums((self._v * (self._slope * even - odd if derivative else even) for odd, even in pairs), x)

    def _series(self, x: Any, lam: Any, derivative: bool) -> sp.Expr:
        x = self._point(x)
        return x ** (self._equation.l + int(not derivative)) * self._in_lambda(self._terms(x, derivative), lam)

    def _in_lambda(self, coefficients: Iterable[sp.Expr], lam: Any) -> sp.Expr:
        if lam is None:
            lam = sp.Symbol("lambda")
        elif not (isinstance(lam, sp.Expr) and lam.free_symbols):
            lam = moderate_number(lam, "lam")
        total = sp.Add(*(c * (lam - self.shift) ** k for k, c in enumerate(coefficients)))
        return sp.expand(total) if total.is_number else total

    @cached_property
    def characteristic_coefficients(self) -> tuple[sp.Expr, ...]:
        equation = self._equation
        parts = [
            [factor * equation.end**equation.l * term for term in self._terms(equation.end, derivative)]
            for factor, derivative in ((equation.beta * equation.end, False), (equation.gamma, True))
            if factor != 0
        ]
        return tuple(sp.Add(*terms) for terms in zip(*parts, strict=True))

    def _characteristic(self, lam: Any) -> sp.Expr:
        return self._in_lambda(self.characteristic_coefficients, lam)

    def _image(self, k: int, x: Any) -> sp.Expr:
        factor = math.prod(((self._m + 2 * j) * (-2 * j) for j in range(1, k + 1)), start=self._one)
        return self._value(self._v * self._pairs[k][1] * factor, x, self._equation.l + 1)

    def _accuracy(self) -> str:
        return "in closed form" if self.order is None else f"series to order {self.order} beyond their first terms"


def _in_one_ring(equation: Equation, shift: sp.Expr, order: int, n: int) -> tuple[Any, ...]:
    """The series of x² q, x² r0, x r1 and 1, then l and the shift; over FLINT's rationals if the data allow."""
    series = []
    for name, power in (("q", 2), ("r0", 2), ("r1", 1)):
        formula = getattr(equation, name)
        if not isinstance(formula, sp.Expr):
            raise ProblemError(f"{name} is a Python function, which has no exact series; use method='mpmath'")
        series.append(series_of(formula, order, name).times_power(Fraction(power)))
        if series[-1].valuation <= 0:
            remedy = "; give a term c/x² through l, with l(l+1) = c" * (name == "q")
            raise ProblemError(f"{name} is too singular at 0: it must be O(x^α) with α > -{power}{remedy}")
    keys = [key for one in series for key in one.terms]
    numbers = [equation.l, shift, *(c for one in series for c in one.terms.values())]
    d = math.lcm(*(power.denominator for power, _ in keys))
    has_logs = any(logs for _, logs in keys)
    is_rational = all(number.is_Rational for number in numbers) and not has_logs
    terms = order * d
    if series[0].terms or shift != 0 or any(one.order < math.inf for one in series):
        work = (n + terms) * (terms * (order // 4 + 1 if has_logs else 1)) ** 2
        if terms > MAX_TERMS or work > (_MAX_RATIONAL_WORK if is_rational else _MAX_GENERAL_WORK):
            raise ProblemError(
                f"{n} formal powers of {terms} terms each are past the limit of the exact method for "
                f"{'rational' if is_rational else 'symbolic or irrational'} data; lower n or the order"
            )
    series.append(SparseSeries({(Fraction(0), 0): sp.S.One}))
    if not is_rational:
        field = Field(numbers)
        converted = [SparseSeries({key: field(c) for key, c in one.terms.items()}, one.order) for one in series]
        return (*converted, field(equation.l), field(shift))
    return (*(_dense(one, d) for one in series), *(fmpq(int(c.p), int(c.q)) for c in (equation.l, shift)))


def _dense(series: SparseSeries, d: int) -> RationalSeries:
    if series.terms and max(series.terms)[0] * d > 10 * MAX_TERMS:
        raise ProblemError(f"x^{max(series.terms)[0]} is too high a power for the exact method; use method='mpmath'")
    polynomial = fmpq_poly()
    for (power, _), c in series.terms.items():
        polynomial[int(power * d)] = fmpq(int(c.p), int(c.q))
    return RationalSeries(polynomial, d, series.order)
