"""The formal powers as values on a mesh, in double or in multiple precision."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import count, islice
from typing import Any

import numpy as np
import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.powers.arguments import is_ordinary_float, moderate_number
from spps_mp.powers.equation import Equation
from spps_mp.powers.interface import FormalPowers, Recipe
from spps_mp.powers.numeric.mesh import Mesh
from spps_mp.powers.numeric.particular import Particular
from spps_mp.powers.numeric.rules import Array, Number, to_mpmath
from spps_mp.powers.numeric.sampling import Sampler
from spps_mp.powers.numeric.scales import reach
from spps_mp.powers.numeric.survey import Survey, survey
from spps_mp.powers.numeric.table import Table, table_for
from spps_mp.powers.recursion import recursive_integrals

_MAX_STORED = {"double": 1e8, "mpmath": 5e6}

Interpolator = Callable[[Array], Number]


def survey_for(table: Table, shift: complex, n: int) -> Survey:
    """The panels for the formal powers up to number n. Raises VanishingError if u0 has a zero."""
    return survey(table, shift, reach(table, shift, 1 + n / 8), zeros_only=False, degree=n)


class NumericPowers(FormalPowers):
    """Formal powers by quadrature. `points` is the number of nodes used. Raises VanishingError if u0 has a zero."""

    def __init__(self, recipe: Recipe, equation: Equation, plan: Survey | None = None) -> None:
        super().__init__(recipe, equation)
        plan = plan or survey_for(table_for(equation, recipe.method, recipe.digits), complex(self.shift), self.n)
        self._table = table = plan.particular.mesh.table
        (edges, rule), coarse = plan.layouts(self.method, recipe.points)
        self.points = (len(edges) - 1) * (len(rule.nodes) - 1) + 1
        if self.n * self.points > _MAX_STORED[self.method]:
            raise ProblemError(f"{self.n} formal powers on {self.points} points are too many to keep; lower n or M")
        shift = table.number(self.shift)
        with rule.arithmetic():
            self._mesh = mesh = Mesh(table, edges, rule)
            self._particular = particular = Particular(mesh, shift)
            self._v, self._p = particular.v(), particular.p()
            self._pairs = [(mesh.ones * 0, mesh.ones), *islice(particular.powers(), (self.n + 1) // 2)]
            if self.method == "double" and not all(np.isfinite(a).all() for a in (self._v, self._p, *self._pairs[-1])):
                raise ProblemError("u0 or a formal power overflows double precision; use method='mpmath'")
            self.error_estimate = self._difference_from(Particular(Mesh(table, *coarse), shift))
        if recipe.u0 is not None:
            self._check_u0(recipe.u0)
        self._freeze()

    def _difference_from(self, other: Particular) -> float:
        """The largest difference at b from a coarser mesh, relative to the size of each function."""
        compared = [(self._v, other.v()), (self._particular.slope, other.slope)]
        worst = 100 * self._mesh.rule.epsilon if self.method == "double" else 10.0**-self._table.digits
        for pair, other_pair in zip(self._pairs[1:], other.powers(), strict=False):
            compared += [(a, b[-1:, -1:].copy()) for a, b in zip(pair, other_pair, strict=True)]
        for mine, theirs in compared:
            size = max(self._mesh.rule.rounded(abs(value)) for value in mine[-1, :: -(mine.shape[1] // 200 + 1)])
            if size > (1e-290 if self.method == "double" else 0):
                worst = max(worst, float(abs(mine[-1, -1] - theirs[-1, -1]) / size))
        return worst

    def _check_u0(self, u0: Any) -> None:
        table = self._table
        given = Sampler("u0", u0, 0, self._equation.end, table.digits)
        tolerance = 1e3 * max(self.error_estimate or 0, 0 if isinstance(u0, sp.Expr) else 1e-13)
        for s in (-5, -2.3, -1.4, -0.9, -0.6, -0.37, -0.19, -0.07, 0):
            with self._mesh.rule.arithmetic():
                v = self._output(self._mesh.interpolator(self._mesh.rule.number(s))(self._v))
            x = table.number(self._equation.end) * table.context.exp(s)
            value, true = given(table.context.mpf(s)), x ** (table.number(self._equation.l) + 1) * v
            if not abs(value - true) <= tolerance * abs(true):
                shown = [table.context.nstr(number, 12) for number in (x, value, true, value / true)]
                raise self._wrong_u0("at x = {} it is {}, not {} (ratio {})".format(*shown))

    def _input(self, value: Any, what: str) -> Number:
        if value is None:
            raise ProblemError(f"method={self.method!r} gives numbers, so {what} is needed; 'exact' gives formulas")
        if self.method == "double" and is_ordinary_float(value):
            return self._mesh.rule.number(value)
        return self._mesh.rule.number(self._table.number(moderate_number(value, what)))

    def _output(self, value: Number) -> Number:
        return self._mesh.rule.number(value) if self.method == "double" else to_mpmath(self._mesh.rule.number(value))

    def _each(self, function: Callable[..., Number], **arguments: Any) -> Any:
        """The function of the rule's numbers, on the user's numbers or arrays."""
        try:
            arrays = np.broadcast_arrays(*(np.array(value, dtype=object) for value in arguments.values()))
        except ValueError:
            raise ProblemError("x and lam have shapes that do not broadcast; for a grid, make one a column") from None
        with self._mesh.rule.arithmetic():
            results = [
                self._output(function(*map(self._input, values, arguments)))
                for values in zip(*(array.flat for array in arrays), strict=True)
            ]
        if not arrays[0].ndim:
            return results[0]
        return np.array(results, dtype=None if self.method == "double" else object).reshape(arrays[0].shape)

    def _at(self, x: Number) -> Interpolator:
        if complex(x).imag:
            raise ProblemError(f"x must be real, not {complex(x)}")
        self._check_inside(complex(x).real)
        ratio = np.array([x / self._mesh.end])
        return self._mesh.interpolator(np.log(ratio)[0] if complex(x) else self._mesh.points[0])

    def _power(self, x: Number, exponent: Number) -> Number:
        if complex(x):
            return np.array([x])[0] ** exponent  # numpy's floats overflow without raising
        if complex(exponent).real < 0:
            raise ProblemError("u' is infinite at x = 0, since l < 0")
        return 0 if complex(exponent) else 1

    def _u0(self, x: Any) -> Any:
        return self._coefficient(0, x)

    def _formal_power(self, k: int, x: Any) -> Any:
        odd, even = self._pairs[(k + 1) // 2]

        def value(x: Number) -> Number:
            at = self._at(x)
            return at(odd) * at(self._p) * at(self._v) ** 2 * self._power(x, self._mesh.m) if k % 2 else at(even)

        return self._each(value, x=x)

    def _y(self, k: int, x: Any) -> Any:
        mesh, particular = self._mesh, self._particular
        with mesh.rule.arithmetic():
            # At the first node each integral takes its asymptotic value; the j-th pair goes like x^(j·exponent).
            q = self._table.samplers.get("q")
            exponent, steps = mesh.rule.number(q.exponent if q else 1), count(2)
            average = mesh.averager(particular.power)
            pairs = recursive_integrals(
                particular.source,
                particular.drift,
                lambda values: average(values, values[0, 0] / (mesh.m + exponent * (next(steps) // 2))),
                lambda values: mesh.integral(values, values[0, 0] / (exponent * (next(steps) // 2))),
                mesh.ones,
            )
            odd, even = next(islice(pairs, (k - 1) // 2, None)) if k else self._pairs[0]

        def value(x: Number) -> Number:
            if not complex(x):
                return int(k == 0)
            return -self._at(x)(odd) * self._power(x, mesh.m) if k % 2 else self._at(x)(even)

        return self._each(value, x=x)

    def _term(self, k: int, x: Number) -> Number:
        at = self._at(x)
        return at(self._pairs[k][1]) * at(self._v) * self._power(x, self._mesh.l + 1)

    def _coefficient(self, k: int, x: Any) -> Any:
        return self._each(lambda x: self._term(k, x), x=x)

    def _image(self, k: int, x: Any) -> Any:
        def value(x: Number) -> Number:
            return math.prod((-2 * j * (self._mesh.m + 2 * j) for j in range(1, k + 1)), start=self._term(k, x))

        return self._each(value, x=x)

    def _in_lambda(self, coefficients: list[Number], lam: Number) -> Number:
        step, total = lam - self._particular.shift, 0
        for coefficient in reversed(coefficients):
            total = total * step + coefficient
        return total

    def _series(self, x: Any, lam: Any, derivative: bool) -> Any:
        def value(x: Number, lam: Number) -> Number:
            at, pairs = self._at(x), self._pairs[: self.degree + 1]
            slope = at(self._particular.slope)
            terms = [slope * at(even) - at(odd) if derivative else at(even) for odd, even in pairs]
            return self._in_lambda(terms, lam) * at(self._v) * self._power(x, self._mesh.l + int(not derivative))

        return self._each(value, x=x, lam=lam)

    @cached_property
    def _boundary_terms(self) -> list[Number]:
        with self._mesh.rule.arithmetic():
            u0 = self._v[-1, -1] * self._power(self._mesh.end, self._mesh.l + 1)
            pairs = self._pairs[: self.degree + 1]
            return [u0 * self._particular.boundary_term(odd[-1, -1], even[-1, -1]) for odd, even in pairs]

    @property
    def characteristic_coefficients(self) -> tuple[Any, ...]:
        return tuple(map(self._output, self._boundary_terms))

    def _characteristic(self, lam: Any) -> Any:
        return self._each(lambda lam: self._in_lambda(self._boundary_terms, lam), lam=lam)

    def _accuracy(self) -> str:
        return f"{self.points} points, estimated relative error {self.error_estimate:.0e} (not proved)"
