"""How much a truncated series lacks at a number. These are estimates, and no bounds."""

import math
from collections.abc import Mapping
from fractions import Fraction
from itertools import pairwise
from typing import Any

import sympy as sp

from spps_mp.powers.exact.series import TruncatedSeries
from spps_mp.powers.numeric.sampling import in_context, private_context
from spps_mp.powers.sums import Number, ratio
from spps_mp.problem import X

_DIGITS = 200
_CONTEXT = private_context(_DIGITS * 10 // 3)
# A sum this far below its first term counts as 0, which no number of terms gives to any relative accuracy.
NEGLIGIBLE = 1e-100


def to_number(value: sp.Expr) -> Number:
    """nan if it has no finite value."""
    if value.is_Rational:
        return _CONTEXT.mpf(value.p) / value.q
    return in_context(value, _CONTEXT, _DIGITS)


class Tails:
    """At one x > 0, for the series that come from `data`: x² q, x² r0 and x r1, as formulas and as series."""

    def __init__(self, data: Mapping[str, tuple[sp.Expr, TruncatedSeries]], order: int, x: sp.Expr) -> None:
        self._x = to_number(x).real
        self._log = _CONTEXT.log(self._x)
        # A term x^j of the data links the terms of a result that are j apart, with perhaps nothing between them.
        self._window: Any = max(4, order / 8)
        self._unseen = 0.0
        for name, (formula, series) in data.items():
            terms = self._terms(series.cut(order))
            largest = max(map(abs, terms.values()), default=0)
            strong = [power for power, term in terms.items() if abs(term) > largest / 1000]
            gaps = [high - low for low, high in pairwise([Fraction(0), *sorted(terms)])]
            self._window = max([self._window, *gaps, *(min(power, order / 2) for power in strong)])
            # The data may have terms past the order, or differ from their series this far from 0.
            missed = abs(to_number(formula.xreplace({X: x})) - sum(terms.values()))
            if not _CONTEXT.isnan(missed):
                self._unseen = max(self._unseen, min(1.0, ratio(missed, 1 if name == "q" else largest)))

    def _terms(self, series: TruncatedSeries) -> dict[Fraction, Number]:
        terms: dict[Fraction, Number] = {}
        for (power, logs), c in series.sympy_terms().items():
            term = to_number(c) * _CONTEXT.root(self._x**power.numerator, power.denominator) * self._log**logs
            terms[power] = terms.get(power, 0) + term
        return terms

    def sum(self, series: TruncatedSeries) -> tuple[Number, Number, Number]:
        """The value, its estimated error, and the size below which it counts as 0."""
        terms = {power: term for power, term in self._terms(series).items() if term}
        total = sum(terms.values(), start=_CONTEXT.zero)
        if series.order == math.inf or not terms:
            return total, _CONTEXT.zero, _CONTEXT.zero
        first = min(terms)
        last = sum(abs(term) for power, term in terms.items() if power > first and power >= series.order - self._window)
        rounding = max(map(abs, terms.values())) / 10 ** (_DIGITS - 5)
        return total, last + rounding + self._unseen * abs(total), abs(terms[first]) * NEGLIGIBLE
