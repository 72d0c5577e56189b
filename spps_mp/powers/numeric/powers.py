"""The formal powers by quadrature, in double or in multiple precision, each value checked against a coarser mesh."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.powers.arguments import DEFAULT_DIGITS, is_ordinary_float, moderate_number
from spps_mp.powers.equation import PaperForm
from spps_mp.powers.interface import FormalPowers, Recipe
from spps_mp.powers.numeric.images import Unshifted
from spps_mp.powers.numeric.mesh import Mesh
from spps_mp.powers.numeric.on_mesh import Factors, PowersOnMesh
from spps_mp.powers.numeric.panels import Panels, resolved_panels
from spps_mp.powers.numeric.rules import Number, power, to_mpmath
from spps_mp.powers.numeric.sampling import CoefficientSampler
from spps_mp.powers.numeric.scales import reach
from spps_mp.powers.numeric.table import CoefficientTable, table_for
from spps_mp.powers.sums import Doubts, doubts_of_sum, loss, polynomial, ratio, warn_of_degree
from spps_mp.problem.messages import warn

_MAX_STORED = {"double": 1e8, "mpmath": 5e6}
# A value in double precision warns if its estimated relative error is above this.
_POOR_DOUBLE = 1e-9
_UNDERFLOW = 1e-290
_ROUNDINGS = 8  # in a formal power, in units of the last place


def panels_for(table: CoefficientTable, shift: complex, n: int, may_vanish: bool = False) -> Panels:
    """The panels for the formal powers up to number n. Raises VanishingError if u0 has a zero."""
    radius = reach(table, shift, 1 + n / 8)
    return resolved_panels(table, shift, radius, zeros_only=False, degree=n, may_vanish=may_vanish)


class NumericPowers(FormalPowers):
    """Formal powers by quadrature. Raises VanishingError if u0 has a zero."""

    def __init__(self, recipe: Recipe, equation: PaperForm, panels: Panels | None = None) -> None:
        super().__init__(recipe, equation)
        panels = panels or panels_for(table_for(equation, recipe.method, recipe.digits), complex(self.shift), self.n)
        self._table = table = panels.particular.mesh.table
        layouts = panels.layouts(self.method, recipe.points)
        edges, self._rule = layouts[0]
        self.points = (len(edges) - 1) * (len(self._rule.nodes) - 1) + 1
        if self.n * self.points > _MAX_STORED[self.method]:
            raise ProblemError(f"{self.n} formal powers on {self.points} points are too many to keep; lower n or M")
        with self._rule.arithmetic():
            # Every value is also taken on the coarser mesh, which shows what cancellation makes of the errors.
            self._both = [PowersOnMesh(Mesh(table, *layout), table.number(self.shift), self.n) for layout in layouts]
            fine = self._both[0]
            if self.method == "double" and not all(np.isfinite(a).all() for a in (fine.v, fine.p, *fine.pairs[-1])):
                raise ProblemError("u0 or a formal power overflows double precision; use method='mpmath'")
            self._mesh, self.error_estimate = fine.mesh, self._change_at_the_end()
        self._goal = _POOR_DOUBLE if self.method == "double" else 10.0 ** -(recipe.digits or DEFAULT_DIGITS)
        if recipe.u0 is not None:
            self._check_u0(recipe.u0)
        self._freeze()

    def _change_at_the_end(self) -> float:
        """The largest difference at b between the meshes, relative to the size of each function."""
        functions = ([each.v, each.particular.slope, *sum(each.pairs[1:], ())] for each in self._both)
        worst = 100 * self._rule.epsilon if self.method == "double" else 10.0**-self._table.digits
        for mine, theirs in zip(*functions, strict=True):
            size = max(self._rule.rounded(abs(value)) for value in mine[-1, :: -(mine.shape[1] // 200 + 1)])
            if size > (_UNDERFLOW if self.method == "double" else 0):
                worst = max(worst, float(abs(mine[-1, -1] - theirs[-1, -1]) / size))
        return worst

    def _check_u0(self, u0: Any) -> None:
        table = self._table
        given = CoefficientSampler("u0", u0, 0, self._equation.end, table.digits)
        tolerance = 1e3 * max(self.error_estimate or 0, 0 if isinstance(u0, sp.Expr) else 1e-13)
        for s in (-5, -2.3, -1.4, -0.9, -0.6, -0.37, -0.19, -0.07, 0):
            with self._rule.arithmetic():
                v = self._output(self._mesh.interpolator(self._rule.number(s))(self._both[0].v))
            x = table.number(self._equation.end) * table.context.exp(s)
            value, true = given(table.context.mpf(s)), x ** (table.number(self._equation.l) + 1) * v
            if not abs(value - true) <= tolerance * abs(true):
                shown = [table.context.nstr(number, 12) for number in (x, value, true, value / true)]
                raise self._wrong_u0("at x = {} it is {}, not {} (ratio {})".format(*shown))

    def _input(self, value: Any, what: str) -> Number:
        if value is None:
            raise ProblemError(f"method={self.method!r} gives numbers, so {what} is needed; 'exact' gives formulas")
        is_ready = self.method == "double" and is_ordinary_float(value)
        number = self._rule.number(value if is_ready else self._table.number(moderate_number(value, what)))
        if what == "x":
            if complex(number).imag:
                raise ProblemError(f"x must be real, not {complex(number)}")
            self._check_inside(complex(number).real)
        return number

    def _output(self, value: Number) -> Number:
        return self._rule.number(value) if self.method == "double" else to_mpmath(self._rule.number(value))

    def _plain(self, value: Number) -> Number:
        """As a number that can be compared, and that does not overflow where the rule's own do not."""
        if self.method == "double":
            return np.complex128(value)
        return to_mpmath(self._rule.number(value), self._table.context)

    def _measured(self, function: Callable[..., tuple[Number, Doubts]], **arguments: Any) -> Any:
        """The function of the rule's numbers, on the user's numbers or arrays; one warning if any value is in doubt."""
        try:
            arrays = np.broadcast_arrays(*(np.array(value, dtype=object) for value in arguments.values()))
        except ValueError:
            raise ProblemError("x and lam have shapes that do not broadcast; for a grid, make one a column") from None
        with self._rule.arithmetic():
            points = zip(*(array.flat for array in arrays), strict=True)
            found = [function(*map(self._input, point, arguments)) for point in points]
            results = [self._output(value) for value, _ in found]
        worst = Doubts(*map(max, zip(Doubts(), *(doubts for _, doubts in found), strict=True)))
        self._warn(worst, "take a shift nearer to λ" if "lam" in arguments else "for a small x, end the interval there")
        if not arrays[0].ndim:
            return results[0]
        return np.array(results, dtype=None if self.method == "double" else object).reshape(arrays[0].shape)

    def _warn(self, doubts: Doubts, other_remedy: str) -> None:
        if doubts.degree > max(self._goal, doubts.coefficients):
            warn_of_degree(doubts.degree, self.degree)
        elif doubts.coefficients > self._goal:
            remedy = "use method='mpmath'" if self.method == "double" else "ask for more digits than you need"
            cause = "cancellation, rounding and the quadrature"
            warn(f"{cause} leave a value with {loss(doubts.coefficients)}; {remedy}, or {other_remedy}")

    def _out_of_range(self, *values: Number) -> float:
        """The doubt that comes from the range of floats, for values that should not be 0."""
        is_held = self.method != "double" or all(_UNDERFLOW <= abs(value) < math.inf for value in values)
        return 0.0 if is_held else math.inf

    def _integrals(
        self, number: int, sources: Mapping[str, complex], both: Sequence[Callable[[Number], Factors]], x: Any
    ) -> Any:
        """The values at x of a function that `both` meshes give.

        It comes from `number` integrations of the sum of the coefficients in `sources`, each times its entry there.
        """
        fine, coarse = both
        sampling_error = self._table.relative_error(sources, interpolated=self.method == "double")

        def value(x: Number) -> tuple[Number, Doubts]:
            factors = fine(x)
            result = math.prod(factors)
            if x == 0:
                return result, Doubts()
            sampling = sampling_error(self._position(x)) if number else 0.0
            if sampling is None and result == 0:  # nothing is integrated up to here
                return result, Doubts()
            # The function may have a zero at x, and the meshes may agree there by chance.
            nearby = math.prod(fine(x * 0.99))
            changes = result - math.prod(coarse(x)), nearby - math.prod(coarse(x * 0.99))
            error = sum(abs(self._plain(change)) for change in changes) / 2
            doubt = ratio(error, max(abs(self._plain(result)), abs(self._plain(nearby))))
            doubt += (1 + number / 2) ** 2 * (sampling or 0)  # an early error gains on the later, smaller powers
            return result, Doubts(doubt + self._short_of_the_mesh(x) + self._out_of_range(result, *factors))

        return self._measured(value, x=x)

    def _position(self, x: Number) -> float:
        return complex(self._mesh.position(x)).real

    def _short_of_the_mesh(self, x: Number) -> float:
        """Below the first node u0/x^(l+1) is taken from that node, while it goes on toward 1."""
        return float(abs(self._both[0].v[0, 0] - 1)) if self._position(x) < self._table.depth else 0.0

    def _u0(self, x: Any) -> Any:
        return self._coefficient(0, x)

    def _formal_power(self, k: int, x: Any) -> Any:
        return self._integrals(k, self._weights, [partial(each.formal_power, k) for each in self._both], x)

    def _coefficient(self, k: int, x: Any) -> Any:
        return self._integrals(2 * k, self._weights, [partial(each.coefficient, k) for each in self._both], x)

    def _y(self, k: int, x: Any) -> Any:
        sources = {"q": -1} | {name: complex(self.shift) * weight for name, weight in self._weights.items()}
        return self._integrals(k, sources, [partial(each.y, k) for each in self._both], x)

    @property
    def _weights(self) -> dict[str, complex]:
        """Near 0, λ multiplies x² r0 + (l+1) x r1."""
        return {"r0": 1, "r1": self._table.l + 1}

    @cached_property
    def _unshifted(self) -> Sequence[PowersOnMesh | Unshifted]:
        if self.shift == 0:
            return self._both
        layouts = panels_for(self._table, 0, self.n, may_vanish=True).layouts(self.method, self._recipe.points)
        with self._rule.arithmetic():
            return [Unshifted(Mesh(self._table, *layout)) for layout in layouts]

    def _image(self, k: int, x: Any) -> Any:
        def factors(each: PowersOnMesh | Unshifted, x: Number) -> Factors:
            return *each.coefficient(k, x), *(-2 * j * (each.mesh.m + 2 * j) for j in range(1, k + 1))

        return self._integrals(2 * k, self._weights, [partial(factors, each) for each in self._unshifted], x)

    def _in_lambda(self, fine: list[Number], coarse: list[Number], lam: Number) -> tuple[Number, Doubts]:
        step = lam - self._both[0].particular.shift
        total, terms = polynomial(fine, step), list(map(self._plain, fine))
        rounding = _ROUNDINGS * self._rule.epsilon * polynomial(list(map(abs, terms)), abs(self._plain(step)))
        if self.method == "double" and abs(terms[-1]) < _UNDERFLOW:  # the series ends where its coefficients do
            kept = max((k for k, term in enumerate(terms) if abs(term) >= _UNDERFLOW), default=0)
            terms[kept + 1 :] = _UNDERFLOW, _UNDERFLOW
        error = abs(self._plain(total - polynomial(coarse, step))) + rounding
        return total, doubts_of_sum(terms, self._plain(step), error)

    def _series(self, x: Any, lam: Any, derivative: bool) -> Any:
        def value(x: Number, lam: Number) -> tuple[Number, Doubts]:
            fine, coarse = (each.terms(x, derivative) for each in self._both)
            total, doubts = self._in_lambda(fine, coarse, lam)
            factor = power(x, self._mesh.l + int(not derivative))
            if x == 0:
                return total * factor, Doubts()
            doubt = doubts.coefficients + self._short_of_the_mesh(x) + self._out_of_range(factor)
            return total * factor, Doubts(doubt, doubts.degree)

        return self._measured(value, x=x, lam=lam)

    @property
    def characteristic_coefficients(self) -> tuple[Any, ...]:
        mesh, doubts = self._mesh, []
        with self._rule.arithmetic():
            fine, coarse = (each.boundary_terms for each in self._both)
            for k, (mine, theirs) in enumerate(zip(fine, coarse, strict=True)):
                # β u and γ u' may cancel, as they do if the shift is an eigenvalue.
                u = math.prod(self._both[0].coefficient(k, mesh.end))
                parts = u * (abs(mesh.beta) + abs(mesh.gamma) / mesh.end)
                size = max(abs(self._plain(mine)), abs(self._plain(parts)) / 100)
                doubts.append(ratio(abs(self._plain(mine - theirs)), size) + self._out_of_range(size))
        self._warn(Doubts(max(doubts)), "lower n")
        return tuple(map(self._output, fine))

    def _characteristic(self, lam: Any) -> Any:
        fine, coarse = self._both
        return self._measured(lambda lam: self._in_lambda(fine.boundary_terms, coarse.boundary_terms, lam), lam=lam)

    def _accuracy(self) -> str:
        return f"{self.points} points, estimated relative error {self.error_estimate:.0e} (not proved)"
