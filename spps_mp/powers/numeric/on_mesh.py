"""u0 and the formal powers on one mesh, and their values between its nodes."""

from functools import cached_property
from itertools import count, islice

from spps_mp.powers.numeric.mesh import Mesh
from spps_mp.powers.numeric.particular import Particular
from spps_mp.powers.numeric.rules import Array, Number, power
from spps_mp.powers.recursion import recursive_integrals

Factors = tuple[Number, ...]
"""A value is their product. They are kept apart, since one may underflow where the product does not."""


class PowersOnMesh:
    """v = u0/x^(l+1) and the pairs of the recursion. Build and use it inside `mesh.rule.arithmetic()`."""

    def __init__(self, mesh: Mesh, shift: Number, n: int) -> None:
        self.mesh, self.particular, self._degree = mesh, Particular(mesh, shift), n // 2
        self.v, self.p = self.particular.v(), self.particular.p()
        self.pairs = [(mesh.ones * 0, mesh.ones), *islice(self.particular.powers(), (n + 1) // 2)]
        self._last_y = 0, self.pairs[0]

    def formal_power(self, k: int, x: Number) -> Factors:
        (odd, even), at = self.pairs[(k + 1) // 2], self.mesh.at(x)
        return (at(odd), at(self.p), at(self.v) ** 2, power(x, self.mesh.m)) if k % 2 else (at(even),)

    def coefficient(self, k: int, x: Number) -> Factors:
        at = self.mesh.at(x)
        return at(self.pairs[k][1]), at(self.v), power(x, self.mesh.l + 1)

    def y(self, k: int, x: Number) -> Factors:
        if x == 0 or k == 0:
            return (int(k == 0),)
        (odd, even), at = self._y_pair((k + 1) // 2), self.mesh.at(x)
        return (-at(odd), power(x, self.mesh.m)) if k % 2 else (at(even),)

    def _y_pair(self, j: int) -> tuple[Array, Array]:
        known, pair = self._last_y
        if known != j:
            # At the first node each integral takes its asymptotic value; the j-th pair goes like x^(j·exponent).
            mesh, q = self.mesh, self.mesh.table.samplers.get("q")
            exponent, steps = mesh.rule.number(q.exponent if q else 1), count(2)
            average = mesh.averager(self.particular.power)
            pairs = recursive_integrals(
                self.particular.source,
                self.particular.drift,
                lambda values: average(values, values[0, 0] / (mesh.m + exponent * (next(steps) // 2))),
                lambda values: mesh.integral(values, values[0, 0] / (exponent * (next(steps) // 2))),
                mesh.ones,
            )
            pair = next(islice(pairs, j - 1, None))
            self._last_y = j, pair
        return pair

    def terms(self, x: Number, derivative: bool) -> list[Number]:
        """The coefficients in powers of λ - shift of u/x^(l+1), or of u'/x^l."""
        at, pairs = self.mesh.at(x), self.pairs[: self._degree + 1]
        v, slope = at(self.v), at(self.particular.slope)
        return [v * (slope * at(even) - at(odd) if derivative else at(even)) for odd, even in pairs]

    @cached_property
    def boundary_terms(self) -> list[Number]:
        """The coefficients of Φ_N."""
        u0, pairs = self.v[-1, -1] * power(self.mesh.end, self.mesh.l + 1), self.pairs[: self._degree + 1]
        return [u0 * self.particular.boundary_term(odd[-1, -1], even[-1, -1]) for odd, even in pairs]
