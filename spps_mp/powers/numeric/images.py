"""The coefficients of the solution in powers of λ itself, found without dividing by u0, which may have zeros."""

import numpy as np

from spps_mp.powers.numeric.mesh import Mesh
from spps_mp.powers.numeric.on_mesh import Factors
from spps_mp.powers.numeric.particular import Particular
from spps_mp.powers.numeric.rules import Array, Number, power


class Unshifted:
    """Those of u/x^(l+1) on a mesh, for r1 = 0. Build and use it inside `mesh.rule.arithmetic()`.

    Each solves the equation at λ = 0 with the one before as its source. The Ỹ series does that on every panel, and
    the panels are joined through the two free solutions on each.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.mesh, self._particular = mesh, Particular(mesh, 0)
        nothing = mesh.ones * 0
        self._known = {0: self._joined(nothing, nothing, *self._particular.start)}

    def coefficient(self, k: int, x: Number) -> Factors:
        """That of λ^k in u(x)."""
        return self.mesh.at(x)(self._at_nodes(k)), power(x, self.mesh.l + 1)

    def _at_nodes(self, k: int) -> Array:
        for j in range(len(self._known), k + 1):
            source = self.mesh.values[1] * self._known[j - 1]
            # The series stops at an absolute size of its terms.
            sizes = np.array([self.mesh.rule.rounded(abs(a) + abs(b)) for a, b in source[[len(source) // 2, -1]].T])
            sizes = np.array([size if size != 0 else size + 1 for size in sizes])
            odd = self._particular.average_within_panels(source / sizes)
            value, slope = self._particular.sum_series(-self.mesh.within_panels(odd), odd)
            self._known[j] = self._joined(value * sizes, slope * sizes, 0, 0)
        return self._known[k]

    def _joined(self, forced: Array, forced_slope: Array, value: Number, slope: Number) -> Array:
        free, rounded, starts = self._particular.free, self.mesh.rule.rounded, []
        for a, c, b, d, e, f in zip(*(values[-1].tolist() for values in (*free, forced, forced_slope)), strict=True):
            starts.append((value, slope))
            value, slope = rounded(a * value + b * slope + e), rounded(c * value + d * slope + f)
        values, slopes = np.array(starts).T
        return free[0] * values + free[2] * slopes + forced
