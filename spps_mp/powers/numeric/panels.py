"""Panels on which u0 and 1/u0 are resolved, found in double precision, and each method's meshes on them."""

import math
from dataclasses import dataclass

import numpy as np

from spps_mp.balls.precision import bits_for
from spps_mp.errors import ProblemError, ProofError
from spps_mp.powers.numeric.mesh import Mesh
from spps_mp.powers.numeric.particular import Particular
from spps_mp.powers.numeric.rules import (
    Array,
    MultiprecisionRule,
    QuadratureRule,
    chebyshev,
    chebyshev_transform,
    newton_cotes,
)
from spps_mp.powers.numeric.scales import MAX_STEPS, importance, paced_edges, subdivided
from spps_mp.powers.numeric.table import CoefficientTable

MAX_POINTS = 5_000_000
MAX_MULTIPRECISION_POINTS = 200_000
_NODES = 17
_PACE = 5.0
_GROUPS_PER_PANEL = 30
_FEWEST_POINTS = 20_000
# A zero of u0 closer than this to the interval, relative to x, counts as lying on it.
_CLOSEST_ZERO = 1e-7


class VanishingError(ProblemError):
    """u0 has a zero on or next to (0, b], at `x`."""

    def __init__(self, x: float) -> None:
        super().__init__(x)
        self.x = x

    def __str__(self) -> str:
        return f"u0 vanishes near x = {self.x:.3g}, so the formal powers end there; take another shift"


@dataclass(frozen=True)
class Panels:
    """u0 at one shift on Chebyshev panels that resolve it, and the importance of each panel."""

    particular: Particular
    shares: Array

    def layouts(self, method: str, points: int | None, effort: float = 1) -> list[tuple[Array, QuadratureRule]]:
        """The edges and rule for the result, then coarser ones whose result differs by more than its error."""
        edges, digits = self.particular.mesh.edges, self.particular.mesh.table.digits
        if method == "double":
            groups = np.maximum(_GROUPS_PER_PANEL * self.shares ** (1 / 6), 4)
            groups *= (points or max(5 * effort * groups.sum(), _FEWEST_POINTS)) / 5 / groups.sum()
            _limit(5 * groups.sum() - 1, MAX_POINTS)
            fine = np.maximum(np.round(groups), 2)
            return [(subdivided(edges, parts), newton_cotes()) for parts in (fine, np.floor(0.6 * fine))]
        nodes = math.ceil(effort * (1.3 * digits + 12)) if points is None else max(points // len(self.shares), 8)
        _limit(nodes * len(self.shares), MAX_MULTIPRECISION_POINTS)
        nodes, bits = min(nodes, 4 * digits + 40), bits_for(digits) + 50
        return [(edges, MultiprecisionRule(size, bits)) for size in (nodes, nodes - max(3, nodes // 12))]


def _limit(points: float, limit: int) -> None:
    if points > limit:
        raise ProofError(
            f"The quadrature would need {points:.0f} points, over the limit of {limit}. "
            "Ask for lower eigenvalues or fewer digits, or use the proved solver."
        )


def resolved_panels(
    table: CoefficientTable,
    shift: complex,
    radius: float,
    *,
    zeros_only: bool,
    degree: int = 0,
    may_vanish: bool = False,
) -> Panels:
    """Halve panels until the weights of the recursion are resolved. Raises VanishingError where that cannot end.

    The panels serve every λ within `radius` of the shift, and the formal powers up to number `degree`. With
    `may_vanish` they need not resolve 1/u0.
    """
    edges = paced_edges(table, shift, radius, _PACE, table.digits if zeros_only else None, degree)
    rule, last_rows = chebyshev(_NODES), chebyshev_transform(_NODES)[-2:]
    with rule.arithmetic():
        while True:
            mesh = Mesh(table, edges, rule)
            particular = Particular(mesh, shift)
            shares = importance(table, edges, mesh.values, abs(shift) + radius, zeros_only)
            if may_vanish:
                return Panels(particular, shares)
            tolerance = 1e-11 / np.maximum(shares, 1e-10) ** 0.4
            rough = np.zeros(len(shares), dtype=bool)
            for weight in (particular.weight, 1 / particular.weight):
                tail = np.abs(np.einsum("ij,jk->ik", last_rows, weight)).max(axis=0)
                # Where u0 rounds to exactly 0 at a node, both sides are infinite: such a panel is rough too.
                rough |= ~(tail < tolerance * np.abs(weight).max(axis=0))
            # What is left on the narrowest panels is a jump or a kink of a coefficient, unless u0 is steep too.
            narrow = mesh.widths < _CLOSEST_ZERO
            steepness = np.nan_to_num(np.abs(particular.slope), nan=np.inf).max(axis=0) * _CLOSEST_ZERO
            if (narrow & (steepness > 0.1)).any():
                raise VanishingError(table.end * math.exp(edges[np.argmax(steepness > 1e-3)]))
            if not (rough & ~narrow).any():
                return Panels(particular, shares)
            _limit(_NODES * len(edges), _NODES * MAX_STEPS)
            edges = subdivided(edges, 1 + (rough & ~narrow))
