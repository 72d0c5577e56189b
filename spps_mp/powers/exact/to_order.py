"""u0 and the formal powers as series at 0, all cut at one order."""

import math
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property
from itertools import islice
from typing import Any

import sympy as sp
from flint import fmpq_poly

from spps_mp.errors import ProblemError
from spps_mp.powers.equation import PaperForm
from spps_mp.powers.exact.expansion import MAX_TERMS, series_of
from spps_mp.powers.exact.field import Field, from_rational
from spps_mp.powers.exact.series import KnownOrder, RationalSeries, SparseSeries, TruncatedSeries
from spps_mp.powers.recursion import recursive_integrals
from spps_mp.problem import X

# Limits on (number of powers) × (terms in each)², each a few minutes of work.
_MAX_RATIONAL_WORK, _MAX_LOGARITHMIC_WORK, _MAX_GENERAL_WORK = 4e8, 2e8, 2e6


class PowersToOrder:
    """Only the data are expanded at once, and the rest when it is asked for. u0 is x^(l+1) v.

    `load` is the work for all `n` powers, as a share of the limit.
    """

    def __init__(self, equation: PaperForm, shift: sp.Expr, order: int, n: int) -> None:
        self.order, self._n, self.data = order, n, _data(equation, order)
        series = [one for _, one in self.data.values()]
        self.load = _load(series, [equation.l, shift], order, n)
        self.has_logarithms = _shape(series, [])[2]
        self._given = series, equation.l, shift
        self._coefficients: dict[tuple[int, bool], TruncatedSeries] = {}

    @cached_property
    def _ring(self) -> tuple[Any, ...]:
        return _in_one_ring(*self._given)

    @cached_property
    def m(self) -> Any:
        """2l + 1."""
        return self._ring[4] * 2 + 1

    def y_pairs(self, order: KnownOrder = math.inf) -> Iterator[tuple[TruncatedSeries, TruncatedSeries]]:
        f, g, k, one, l, shift = self._ring

        def average(series: TruncatedSeries) -> TruncatedSeries:
            return (series if series.valuation == math.inf else series.cut(order)).mean(self.m)

        drift = None if k.valuation == math.inf else k * shift
        return recursive_integrals((g + k * (l + 1)) * shift - f, drift, average, lambda s: s.mean(self.m * 0), one)

    @cached_property
    def _particular(self) -> tuple[TruncatedSeries, TruncatedSeries]:
        """v and x v'."""
        _, _, k, one, _, _ = self._ring
        v, slope, order = one, one * 0, self.order
        for odd, even in self.y_pairs(order):
            if even.valuation >= order and (math.inf in (even.valuation, k.valuation) or odd.valuation >= order):
                break
            v, slope = v + even, slope - odd
        return (v.cut(order), slope.cut(order)) if odd.valuation < math.inf else (v, slope)

    @property
    def v(self) -> TruncatedSeries:
        return self._particular[0]

    @cached_property
    def _recursion(self) -> tuple[TruncatedSeries, TruncatedSeries, list[tuple[TruncatedSeries, TruncatedSeries]]]:
        """p v², x u0'/u0, and the pairs of `recursive_integrals`."""
        (_, g, k, one, l, shift), (v, slope), m = self._ring, self._particular, self.m
        p = (k.mean(m * 0) * shift).exp(self.order)
        weight = p * v * v
        inverse = weight.reciprocal(self.order)
        slope, drift = slope * v * p * inverse + (l + 1), None if k.valuation == math.inf else k
        pairs = recursive_integrals(
            g + k * slope, drift, lambda s: (weight * s).mean(m) * inverse, lambda s: s.mean(m * 0), one
        )
        return weight, slope, [(one * 0, one), *islice(pairs, (self._n + 1) // 2)]

    @property
    def is_closed(self) -> bool:
        """Whether every series ends."""
        return all(s.order == math.inf for s in (self.v, *self._ring[1:3])) and self._recursion[0].order == math.inf

    def power(self, k: int) -> TruncatedSeries:
        """X̃^(k), over x^(2l+1) if k is odd."""
        weight, _, pairs = self._recursion
        odd, even = pairs[(k + 1) // 2]
        return odd * weight if k % 2 else even

    def y(self, k: int) -> TruncatedSeries:
        """Ỹ^(k), over x^(2l+1) if k is odd."""
        odd, even = next(islice(self.y_pairs(), (k - 1) // 2, None)) if k else (None, self._ring[3])
        return -odd if odd and k % 2 else even

    def coefficient(self, k: int, derivative: bool = False) -> TruncatedSeries:
        """Of (λ - shift)^k in u/x^(l+1), or in u'/x^l. It converges as far as the data do, and X̃ may not."""
        if k == 0 and not derivative:
            return self.v
        if (k, derivative) not in self._coefficients:
            _, slope, pairs = self._recursion
            odd, even = pairs[k]
            self._coefficients[k, derivative] = self.v * (slope * even - odd if derivative else even)
        return self._coefficients[k, derivative]

    def image(self, k: int) -> TruncatedSeries:
        """T[x^(2k+l+1)]/x^(l+1), if the shift is 0."""
        return math.prod(((self.m + 2 * j) * (-2 * j) for j in range(1, k + 1)), start=self.coefficient(k))


def _data(equation: PaperForm, order: int) -> dict[str, tuple[sp.Expr, SparseSeries]]:
    """x² q, x² r0 and x r1, each as a formula and as a series."""
    data = {}
    for name, power in (("q", 2), ("r0", 2), ("r1", 1)):
        formula = getattr(equation, name)
        if not isinstance(formula, sp.Expr):
            raise ProblemError(f"{name} is a Python function, which has no exact series; use method='mpmath'")
        series = series_of(formula, order, name).times_power(Fraction(power))
        if series.valuation <= 0:
            remedy = "; give a term c/x² through l, with l(l+1) = c" * (name == "q")
            raise ProblemError(f"{name} is too singular at 0: it must be O(x^α) with α > -{power}{remedy}")
        data[name] = X**power * formula, series
    return data


def _shape(series: list[SparseSeries], constants: list[sp.Expr]) -> tuple[list[sp.Expr], int, bool]:
    """All numbers in the data, the denominator of the powers of x, and whether log x occurs."""
    keys = [key for one in series for key in one.terms]
    numbers = [*constants, *(c for one in series for c in one.terms.values())]
    return numbers, math.lcm(*(power.denominator for power, _ in keys)), any(logs for _, logs in keys)


def _load(series: list[SparseSeries], constants: list[sp.Expr], order: int, n: int) -> float:
    if not series[0].terms and constants[1] == 0 and all(one.order == math.inf for one in series):
        return 0.0
    numbers, d, has_logs = _shape(series, constants)
    work = (n + order * d) * (order * d * (order // 4 + 1 if has_logs else 1)) ** 2
    limit = _MAX_LOGARITHMIC_WORK if has_logs else _MAX_RATIONAL_WORK
    return (
        math.inf
        if order * d > MAX_TERMS
        else work / (limit if all(c.is_Rational for c in numbers) else _MAX_GENERAL_WORK)
    )


def _in_one_ring(series: list[SparseSeries], l: sp.Expr, shift: sp.Expr) -> tuple[Any, ...]:
    """The series and 1, then l and the shift; over FLINT's rationals if the data allow."""
    numbers, d, has_logs = _shape(series, [l, shift])
    is_rational = all(number.is_Rational for number in numbers)
    series = [*series, SparseSeries({(Fraction(0), 0): sp.S.One})]
    if is_rational and not has_logs:
        return (*(_dense(one, d) for one in series), from_rational(l), from_rational(shift))
    convert: Any = from_rational if is_rational else Field(numbers)
    converted = [SparseSeries({key: convert(c) for key, c in one.terms.items()}, one.order) for one in series]
    return (*converted, convert(l), convert(shift))


def _dense(series: SparseSeries, d: int) -> RationalSeries:
    if series.terms and max(series.terms)[0] * d > 10 * MAX_TERMS:
        raise ProblemError(f"x^{max(series.terms)[0]} is too high a power for the exact method; use method='mpmath'")
    polynomial = fmpq_poly()
    for (power, _), c in series.terms.items():
        polynomial[int(power * d)] = from_rational(c)
    return RationalSeries(polynomial, d, series.order)
