"""The formal powers as values on a mesh, in double or in multiple precision."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import count, islice
from typing import Any

import numpy as np
import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.powers.arguments import DEFAULT_DIGITS, is_ordinary_float, moderate_number
from spps_mp.powers.equation import PaperForm
from spps_mp.powers.interface import FormalPowers, Recipe
from spps_mp.powers.numeric.images import Unshifted
from spps_mp.powers.numeric.mesh import Mesh
from spps_mp.powers.numeric.panels import Panels, resolved_panels
from spps_mp.powers.numeric.particular import Particular
from spps_mp.powers.numeric.rules import Array, Number, to_mpmath
from spps_mp.powers.numeric.sampling import CoefficientSampler
from spps_mp.powers.numeric.scales import reach
from spps_mp.powers.numeric.table import CoefficientTable, table_for
from spps_mp.powers.recursion import recursive_integrals
from spps_mp.powers.sums import Doubts, doubts_of_sum, loss, polynomial, ratio, warn_of_degree
from spps_mp.problem.messages import warn

_MAX_STORED = {"double": 1e8, "mpmath": 5e6}
# A sum in double precision warns if its estimated relative error is above this.
_POOR_DOUBLE = 1e-9
_UNDERFLOW = 1e-290
_ROUNDINGS = 8  # in a formal power, in units of the last place

Interpolator = Callable[[Array], Number]


def panels_for(table: CoefficientTable, shift: complex, n: int, may_vanish: bool = False) -> Panels:
    """The panels for the formal powers up to number n. Raises VanishingError if u0 has a zero."""
    return resolved_panels(
        table, shift, reach(table, shift, 1 + n / 8), zeros_only=False, degree=n, may_vanish=may_vanish
    )


class _OnMesh:
    """u0/x^(l+1) and the pairs of the recursion on one mesh. Build it inside `mesh.rule.arithmetic()`."""

    def __init__(self, mesh: Mesh, shift: Number, n: int) -> None:
        self.mesh, self.particular = mesh, Particular(mesh, shift)
        self.v = self.particular.v()
        self.pairs = [(mesh.ones * 0, mesh.ones), *islice(self.particular.powers(), (n + 1) // 2)]


class NumericPowers(FormalPowers):
    """Formal powers by quadrature. `points` is the number of nodes used. Raises VanishingError if u0 has a zero."""

    def __init__(self, recipe: Recipe, equation: PaperForm, panels: Panels | None = None) -> None:
        super().__init__(recipe, equation)
        panels = panels or panels_for(table_for(equation, recipe.method, recipe.digits), complex(self.shift), self.n)
        self._table = table = panels.particular.mesh.table
        (edges, rule), coarse = panels.layouts(self.method, recipe.points)
        self.points = (len(edges) - 1) * (len(rule.nodes) - 1) + 1
        if self.n * self.points > _MAX_STORED[self.method]:
            raise ProblemError(f"{self.n} formal powers on {self.points} points are too many to keep; lower n or M")
        shift = table.number(self.shift)
        with rule.arithmetic():
            self._mesh = mesh = Mesh(table, edges, rule)
            # Every sum is also taken on the coarser mesh, which shows what cancellation makes of the errors.
            self._both = fine, _ = [_OnMesh(each, shift, self.n) for each in (mesh, Mesh(table, *coarse))]
            self._particular, self._v, self._p, self._pairs = fine.particular, fine.v, fine.particular.p(), fine.pairs
            if self.method == "double" and not all(np.isfinite(a).all() for a in (self._v, self._p, *self._pairs[-1])):
                raise ProblemError("u0 or a formal power overflows double precision; use method='mpmath'")
            self.error_estimate = self._difference_from(self._both[1])
        self._goal = _POOR_DOUBLE if self.method == "double" else 10.0 ** -(recipe.digits or DEFAULT_DIGITS)
        if recipe.u0 is not None:
            self._check_u0(recipe.u0)
        self._freeze()

    def _difference_from(self, other: _OnMesh) -> float:
        """The largest difference at b from a coarser mesh, relative to the size of each function."""
        compared = [(self._v, other.v), (self._particular.slope, other.particular.slope)]
        worst = 100 * self._mesh.rule.epsilon if self.method == "double" else 10.0**-self._table.digits
        for pair, other_pair in zip(self._pairs[1:], other.pairs[1:], strict=True):
            compared += [(a, b[-1:, -1:].copy()) for a, b in zip(pair, other_pair, strict=True)]
        for mine, theirs in compared:
            size = max(self._mesh.rule.rounded(abs(value)) for value in mine[-1, :: -(mine.shape[1] // 200 + 1)])
            if size > (_UNDERFLOW if self.method == "double" else 0):
                worst = max(worst, float(abs(mine[-1, -1] - theirs[-1, -1]) / size))
        return worst

    def _check_u0(self, u0: Any) -> None:
        table = self._table
        given = CoefficientSampler("u0", u0, 0, self._equation.end, table.digits)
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

    def _at(self, x: Number, mesh: Mesh | None = None) -> Interpolator:
        mesh = mesh or self._mesh
        if complex(x).imag:
            raise ProblemError(f"x must be real, not {complex(x)}")
        self._check_inside(complex(x).real)
        return mesh.interpolator(np.log(np.array([x / mesh.end]))[0] if complex(x) else mesh.points[0])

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

    def _coefficient(self, k: int, x: Any) -> Any:
        def value(x: Number) -> Number:
            at = self._at(x)
            return at(self._pairs[k][1]) * at(self._v) * self._power(x, self._mesh.l + 1)

        return self._each(value, x=x)

    @cached_property
    def _unshifted(self) -> list[Unshifted]:
        layouts = panels_for(self._table, 0, self.n, may_vanish=True).layouts(self.method, self._recipe.points)
        return [Unshifted(Mesh(self._table, edges, rule)) for edges, rule in layouts]

    def _image(self, k: int, x: Any) -> Any:
        def value(x: Number) -> tuple[Number, Doubts]:
            if self.shift == 0:
                nodes = [(each.mesh, each.v, each.pairs[k][1]) for each in self._both]
                fine, coarse = (self._at(x, mesh)(v) * self._at(x, mesh)(even) for mesh, v, even in nodes)
                size = abs(self._plain(fine))
            else:  # an image may have zeros, so its size is taken also from a point nearby
                fine, coarse = (self._at(x, each.mesh)(each.coefficient(k)) for each in self._unshifted)
                nearby = self._at(x * 0.99, self._unshifted[0].mesh)(self._unshifted[0].coefficient(k))
                size = max(abs(self._plain(fine)), abs(self._plain(nearby)))
            error = abs(self._plain(fine - coarse)) + _UNDERFLOW * 1e-30 * (self.method == "double")
            factors = (-2 * j * (self._mesh.m + 2 * j) for j in range(1, k + 1))
            image = math.prod(factors, start=fine * self._power(x, self._mesh.l + 1))
            return image, Doubts(ratio(error, size) if complex(x) else 0)

        return self._measured(value, x=x)

    def _plain(self, value: Number) -> Number:
        """As a number that can be compared, and that does not overflow where the rule's own do not."""
        return (
            np.complex128(value)
            if self.method == "double"
            else to_mpmath(self._mesh.rule.number(value), self._table.context)
        )

    def _in_lambda(self, fine: list[Number], coarse: list[Number], lam: Number) -> tuple[Number, Doubts]:
        step = lam - self._particular.shift
        total, terms = polynomial(fine, step), list(map(self._plain, fine))
        rounding = _ROUNDINGS * self._mesh.rule.epsilon * polynomial(list(map(abs, terms)), abs(self._plain(step)))
        if self.method == "double" and abs(terms[-1]) < _UNDERFLOW:  # the series ends where its coefficients do
            kept = max((k for k, term in enumerate(terms) if abs(term) >= _UNDERFLOW), default=0)
            terms[kept + 1 :] = _UNDERFLOW, _UNDERFLOW
        error = abs(self._plain(total - polynomial(coarse, step))) + rounding
        return total, doubts_of_sum(terms, self._plain(step), error)

    def _measured(self, function: Callable[..., tuple[Number, Doubts]], **arguments: Any) -> Any:
        """As `_each`, with one warning if any value is in doubt."""
        doubts = [Doubts()]

        def value(*numbers: Number) -> Number:
            result, doubt = function(*numbers)
            doubts.append(doubt)
            return result

        results, worst = self._each(value, **arguments), Doubts(*map(max, zip(*doubts, strict=True)))
        if worst.degree > max(self._goal, worst.coefficients):
            warn_of_degree(worst.degree, self.degree)
        elif worst.coefficients > self._goal:
            remedy = "use method='mpmath'" if self.method == "double" else "ask for more digits than you need"
            warn(
                f"cancellation and the quadrature leave this value with {loss(worst.coefficients)}; {remedy}"
                + ", or take a shift nearer to λ" * ("lam" in arguments)
            )
        return results

    def _series(self, x: Any, lam: Any, derivative: bool) -> Any:
        def terms(x: Number, each: _OnMesh) -> list[Number]:
            at, pairs = self._at(x, each.mesh), each.pairs[: self.degree + 1]
            v, slope = at(each.v), at(each.particular.slope)
            return [v * (slope * at(even) - at(odd) if derivative else at(even)) for odd, even in pairs]

        def value(x: Number, lam: Number) -> tuple[Number, Doubts]:
            total, doubts = self._in_lambda(terms(x, self._both[0]), terms(x, self._both[1]), lam)
            return total * self._power(x, self._mesh.l + int(not derivative)), doubts if complex(x) else Doubts()

        return self._measured(value, x=x, lam=lam)

    @cached_property
    def _boundary_terms(self) -> list[list[Number]]:
        """On each mesh."""
        with self._mesh.rule.arithmetic():
            power = self._power(self._mesh.end, self._mesh.l + 1)
            return [
                [
                    each.v[-1, -1] * power * each.particular.boundary_term(odd[-1, -1], even[-1, -1])
                    for odd, even in each.pairs[: self.degree + 1]
                ]
                for each in self._both
            ]

    @property
    def characteristic_coefficients(self) -> tuple[Any, ...]:
        return tuple(map(self._output, self._boundary_terms[0]))

    def _characteristic(self, lam: Any) -> Any:
        fine, coarse = self._boundary_terms
        return self._measured(lambda lam: self._in_lambda(fine, coarse, lam), lam=lam)

    def _accuracy(self) -> str:
        return f"{self.points} points, estimated relative error {self.error_estimate:.0e} (not proved)"
