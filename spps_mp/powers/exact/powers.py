"""The formal powers as sympy expressions."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from typing import Any

import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.powers.arguments import moderate_number
from spps_mp.powers.equation import PaperForm
from spps_mp.powers.exact.expansion import POSITIVE_X, series_of
from spps_mp.powers.exact.remainder import can_show_remainder, with_remainder
from spps_mp.powers.exact.series import KnownOrder, TruncatedSeries
from spps_mp.powers.exact.tails import Tails, to_number
from spps_mp.powers.exact.to_order import PowersToOrder
from spps_mp.powers.interface import FormalPowers, Recipe
from spps_mp.powers.sums import Doubts, doubts_of_sum, loss, polynomial, ratio, warn_of_degree
from spps_mp.problem import X
from spps_mp.problem.messages import warn

_DEFAULT_ORDERS = (30, 20, 14, 10, 7, 5, 3)
_DEFAULT_SYMBOLIC_ORDER = 10
# A sum at a number gets more terms until its estimated relative error is the first, and warns above the second.
_AIM, _POOR = 1e-30, 1e-15
# The share of the limit on work, some seconds, up to which an order is chosen without being asked for.
_UNASKED_LOAD = 0.25
_KEPT_SUMS = 1024

Selection = Callable[[PowersToOrder], Sequence[TruncatedSeries]]


class ExactPowers(FormalPowers):
    """Series at 0. Unless the order was given, a sum at a number goes on beyond it."""

    def __init__(self, recipe: Recipe, equation: PaperForm) -> None:
        super().__init__(recipe, equation)
        self._truncations: dict[tuple[sp.Expr, int], PowersToOrder] = {}
        # Looking for a root of Φ_N asks for the same sums again and again.
        self._sum, self._tails = lru_cache(_KEPT_SUMS)(_sum), lru_cache(16)(_tails)
        self._has_symbols = bool(recipe.problem.symbolic or recipe.shift.free_symbols)
        defaults = [order for order in _DEFAULT_ORDERS if order <= _DEFAULT_SYMBOLIC_ORDER or not self._has_symbols]
        for order in [recipe.order] if recipe.order else defaults:
            self._first = self._truncation(recipe.shift, order)
            if self._first.load <= 1:
                break
        else:
            raise ProblemError(
                f"{recipe.n} formal powers to the order {order} are past the limit of the exact method for these "
                "data; lower n or the order, or use method='mpmath'"
            )
        self.order = None if self._first.is_closed else order
        if recipe.u0 is not None:
            self._check_u0(recipe.u0)
        self._freeze()

    def _truncation(self, shift: sp.Expr, order: int) -> PowersToOrder:
        if (shift, order) not in self._truncations:
            self._truncations[shift, order] = PowersToOrder(self._equation, shift, order, self.n)
        return self._truncations[shift, order]

    def _longer_and_longer(self, shift: sp.Expr) -> Iterator[PowersToOrder]:
        truncation = self._truncation(shift, self._first.order)
        yield truncation
        while not self._recipe.order and 0 < truncation.load < _UNASKED_LOAD / 2:
            try:
                truncation = self._truncation(shift, truncation.order * 3 // 2)
            except ProblemError:  # the series of the data would be too long
                return
            if truncation.load <= _UNASKED_LOAD:
                yield truncation

    def _check_u0(self, u0: Any) -> None:
        if not isinstance(u0, sp.Expr):
            raise ProblemError("the exact method needs u0 as a formula, not a Python function")
        quotient = sp.powsimp(sp.expand_mul(u0.xreplace({X: POSITIVE_X}) * POSITIVE_X ** (-self._equation.l - 1)))
        given, true = series_of(quotient, self._first.order, "u0/x^(l+1)").terms, self._first.v.sympy_terms()
        for power, logs in sorted(given.keys() | true.keys()):
            mine, theirs = (terms.get((power, logs), sp.S.Zero) for terms in (true, given))
            if power < self._first.order and sp.simplify(mine - theirs) != 0:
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

    def _sums(
        self,
        select: Selection,
        x: sp.Expr,
        factors: Sequence[sp.Expr] = (sp.S.One,),
        step: sp.Expr | None = None,
        shift: sp.Expr | None = None,
    ) -> tuple[list[sp.Expr], KnownOrder]:
        """The values at x of the selected series, and the lowest power of x that symbolic values lack.

        Each value combines as many series as there are `factors`. With a `step`, what must be accurate is the
        polynomial in it whose coefficients are the values. Numbers warn if they are not accurate.
        """
        shift = self.shift if shift is None else shift
        series = select(self._truncation(shift, self._first.order))
        lacking = math.inf if x == 0 else min(one.order for one in series)
        if not (self._has_symbols or any(number.free_symbols for number in (x, *factors))):
            if x != 0 and (lacking < math.inf or step is not None):
                series = self._long_enough(select, x, factors, step, shift)
            lacking = math.inf
        values, width = [self._sum(one, x) for one in series], len(factors)
        sums = [sp.Add(*map(sp.Mul, factors, values[k : k + width])) for k in range(0, len(values), width)]
        return sums, lacking

    def _marked(
        self, values: Sequence[sp.Expr], lacking: KnownOrder, x: sp.Expr, power: sp.Expr | None = None
    ) -> list[sp.Expr]:
        """Values that show their remainder, which is x^power times terms from x^lacking on if `power` is given."""
        if lacking == math.inf:
            return list(values)
        if not (self._recipe.order and x.free_symbols and all(map(can_show_remainder, values))):
            warn(
                f"this is no closed form: the series in x are truncated {self._first.order} powers beyond their first "
                "terms, and with symbols the error is unknown; choose the length with `order`, or give numbers"
            )
        is_known = power is not None and x.is_Symbol and not self._first.has_logarithms
        size = x ** (power + sp.S(lacking)) if is_known else None
        return [with_remainder(value, size) for value in values]

    def _long_enough(
        self, select: Selection, x: sp.Expr, factors: Sequence[sp.Expr], step: sp.Expr | None, shift: sp.Expr
    ) -> Sequence[TruncatedSeries]:
        tried = []
        for truncation in self._longer_and_longer(shift):
            series = select(truncation)
            doubts = _doubts(self._tails(truncation, x), series, factors, step)
            tried.append((doubts, truncation.order, series))
            if doubts.coefficients <= _AIM:
                break
        doubts, order, series = min(tried, key=lambda each: min(each[0].coefficients, 0.1))
        if doubts.coefficients > _POOR:
            warn(
                f"at x = {x} the series truncated at the order {order} have {loss(doubts.coefficients)}; raise the "
                "order, or use method='mpmath' if x is past the radius of convergence (for X, the nearest complex "
                "zero of u0)"
            )
        elif doubts.degree > _POOR:
            warn_of_degree(doubts.degree, self.degree)
        return series

    def _value(
        self, select: Callable[[PowersToOrder], TruncatedSeries], x: Any, power: Any, shift: sp.Expr | None = None
    ) -> sp.Expr:
        x = self._point(x)
        (total,), lacking = self._sums(lambda truncation: [select(truncation)], x, shift=shift)
        value = x**power * total if total.is_Add else sp.powsimp(x**power * total, combine="exp")
        return self._marked([value], lacking, x, power)[0]

    def _u0(self, x: Any) -> sp.Expr:
        given = self._recipe.u0
        return self._coefficient(0, x) if given is None or x == 0 else given.xreplace({X: self._point(x)})

    def _formal_power(self, k: int, x: Any) -> sp.Expr:
        point = self._point(x)
        if k and k % 2 == 0 and point.is_number and not (self._recipe.order or self._has_symbols):
            # This quotient is right also beyond a complex zero of u0, where the series of X diverges.
            (product, v), _ = self._sums(lambda each: [each.coefficient(k // 2), each.v], point)
            return product / v
        return self._value(lambda each: each.power(k), x, (2 * self._equation.l + 1) * (k % 2))

    def _y(self, k: int, x: Any) -> sp.Expr:
        return self._value(lambda each: each.y(k), x, (2 * self._equation.l + 1) * (k % 2))

    def _coefficient(self, k: int, x: Any) -> sp.Expr:
        return self._value(lambda each: each.coefficient(k), x, self._equation.l + 1)

    def _image(self, k: int, x: Any) -> sp.Expr:
        return self._value(lambda each: each.image(k), x, self._equation.l + 1, shift=sp.S.Zero)

    def _terms(
        self, x: sp.Expr, factors: dict[bool, sp.Expr], step: sp.Expr | None
    ) -> tuple[list[sp.Expr], KnownOrder]:
        """The coefficients in powers of λ - shift of factors[False]·u/x^(l+1) + factors[True]·u'/x^l."""

        def select(each: PowersToOrder) -> list[TruncatedSeries]:
            return [each.coefficient(k, derivative) for k in range(self.degree + 1) for derivative in factors]

        return self._sums(select, x, list(factors.values()), step)

    def _in_lambda(self, x: sp.Expr, factors: dict[bool, sp.Expr], lam: Any) -> tuple[sp.Expr, KnownOrder]:
        if lam is None:
            lam = sp.Symbol("lambda")
        elif not (isinstance(lam, sp.Expr) and lam.free_symbols):
            lam = moderate_number(lam, "lam")
        step = lam - self.shift
        terms, lacking = self._terms(x, factors, step if step.is_number else None)
        total = sp.Add(*(c * step**k for k, c in enumerate(terms)))
        return sp.expand(total) if total.is_number else total, lacking

    def _series(self, x: Any, lam: Any, derivative: bool) -> sp.Expr:
        x, power = self._point(x), self._equation.l + int(not derivative)
        total, lacking = self._in_lambda(x, {derivative: sp.S.One}, lam)
        return self._marked([x**power * total], lacking, x, power)[0]

    @property
    def _boundary_factors(self) -> dict[bool, sp.Expr]:
        equation = self._equation
        factors = {False: equation.beta * equation.end, True: equation.gamma}
        return {key: factor * equation.end**equation.l for key, factor in factors.items() if factor != 0}

    @property
    def characteristic_coefficients(self) -> tuple[sp.Expr, ...]:
        terms, lacking = self._terms(self._equation.end, self._boundary_factors, None)
        return tuple(self._marked(terms, lacking, self._equation.end))

    def _characteristic(self, lam: Any) -> sp.Expr:
        total, lacking = self._in_lambda(self._equation.end, self._boundary_factors, lam)
        return self._marked([total], lacking, self._equation.end)[0]

    def _accuracy(self) -> str:
        return "in closed form" if self.order is None else f"series to order {self.order} beyond their first terms"


def _sum(series: TruncatedSeries, x: sp.Expr) -> sp.Expr:
    terms = series.sympy_terms().items()
    return sp.Add(*(c * x ** sp.S(power) * sp.log(x) ** logs for (power, logs), c in terms if x != 0 or not power))


def _tails(truncation: PowersToOrder, x: sp.Expr) -> Callable[[TruncatedSeries], tuple[Any, ...]]:
    return lru_cache(_KEPT_SUMS)(Tails(truncation.data, truncation.order, x).sum)


def _doubts(
    tails: Callable[[TruncatedSeries], tuple[Any, ...]],
    series: Sequence[TruncatedSeries],
    factors: Sequence[sp.Expr],
    step: sp.Expr | None,
) -> Doubts:
    weights, sums = list(map(to_number, factors)), list(map(tails, series))
    groups = [list(zip(weights, sums[k:], strict=False)) for k in range(0, len(sums), len(weights))]
    values = [sum(weight * one[0] for weight, one in group) for group in groups]
    errors, floors = ([sum(abs(weight) * one[j] for weight, one in group) for group in groups] for j in (1, 2))
    if step is None:
        return Doubts(max(ratio(e, max(abs(v), floor)) for v, e, floor in zip(values, errors, floors, strict=True)))
    return doubts_of_sum(values, to_number(step), polynomial(errors, abs(to_number(step))), floors[0])
