"""A rough shooting method, independent of the formal powers, that says how many eigenvalues there are to find."""

from collections.abc import Iterator

import numpy as np

from spps_mp.errors import ProofError
from spps_mp.powers.numeric.rules import Array
from spps_mp.powers.numeric.scales import paced_edges, reach, subdivided
from spps_mp.powers.numeric.table import CoefficientTable

_GAUSS = 0.5 + np.array([-1, 1]) / 12**0.5
_BLOCK = 100_000


class Scout:
    """Fourth-order Magnus steps for (v, x v'), where u = x^(l+1) v, for many λ within `radius` of `center` at once."""

    def __init__(self, table: CoefficientTable, center: complex, radius: float, pace: float = 1.0) -> None:
        self.table = table
        edges = paced_edges(table, center, radius, pace, digits=7)
        inside = table.edges[table.edges > edges[0]]
        self.edges = np.union1d(edges, subdivided(inside, np.full(len(inside) - 1, 8))) if len(inside) > 1 else edges
        self._values = table.at(self.edges, _GAUSS)
        value, slope = table.start() if self.edges[0] == table.depth else (1, 0)
        self._start = complex(slope / value)
        self._beta, self._gamma = table.equation.boundary_ratio

    def _steps(self, lams: Array) -> Iterator[tuple[Array, ...]]:
        """Blocks of transfer matrices, each as its entries and the logarithm of a factor taken out of it."""
        table, widths = self.table, np.diff(self.edges)
        size = max(_BLOCK // len(lams), 1)
        for start in range(0, len(widths), size):
            part = slice(start, start + size)
            f, g, k = (0 * widths[None, part, None] if c is None else c[:, part, None] for c in self._values)
            h = widths[part, None]
            # The system's matrix is [[0, 1], [a, b]].
            a, b = f - lams * (g + (table.l + 1) * k), -table.m - lams * k
            a1, a2, b1, b2, c = a[0], a[-1], b[0], b[-1], h * h / 48**0.5
            trace = h * (b1 + b2) / 2
            diagonal, upper = c * (a1 - a2) - trace / 2, h + c * (b1 - b2)
            lower = h * (a1 + a2) / 2 + c * (b2 * a1 - b1 * a2)
            square = diagonal * diagonal + upper * lower
            # cosh and sinh(z)/z of the root of `square`, which the pace keeps small.
            even = odd = 1.0
            for j in range(12, 0, -2):
                even, odd = 1 + even * square / (j * (j - 1)), 1 + odd * square / (j * (j + 1))
            yield even + odd * diagonal, odd * upper, odd * lower, even - odd * diagonal, trace / 2

    def _shoot(self, lams: Array) -> tuple[Array, Array, Array]:
        """x u'/u at b, log v(b) up to multiples of 2πi, and how often the real part of v changes sign."""
        is_real = self.table.is_real and not np.iscomplexobj(lams)
        ratio = np.full(len(lams), self._start.real if is_real else self._start)
        logarithm, changes = np.zeros(len(lams), complex), np.zeros(len(lams), int)
        with np.errstate(all="ignore"):
            for a, b, c, d, factor in self._steps(lams):
                growth = np.empty(a.shape, ratio.dtype)
                for j in range(len(a)):
                    growth[j] = a[j] + b[j] * ratio + 1e-100  # a zero of u that falls on an edge is still counted
                    ratio = (c[j] + d[j] * ratio) / growth[j]
                if is_real:
                    changes += (growth < 0).sum(axis=0)
                else:
                    products = np.multiply.reduceat(growth, np.arange(0, len(growth), 32))
                    logarithm += np.log(products).sum(axis=0) + factor.sum(axis=0)
        return ratio + self.table.l + 1, logarithm, changes

    def count_below(self, lams: Array) -> Array:
        """The number of eigenvalues below each real λ, by Sturm's theorem."""
        slope, _, zeros = self._shoot(np.asarray(lams, dtype=float))
        return zeros + (slope < -(self._beta / self._gamma).real * self.table.end) if self._gamma else zeros

    def log_characteristic(self, lams: Array) -> Array:
        """log Φ, up to a constant and to multiples of 2πi."""
        slope, logarithm, _ = self._shoot(np.asarray(lams, dtype=complex))
        with np.errstate(all="ignore"):
            return logarithm + np.log(self._beta + self._gamma * slope / self.table.end)


def count_below(table: CoefficientTable, value: float) -> int:
    """The number of eigenvalues below a real value, unless it is close to one."""
    return int(Scout(table, value, 0).count_below(np.array([value]))[0])


def seems_indexed(table: CoefficientTable) -> bool:
    """Whether the problem is real, with r1 = 0, r0 ≥ 0 and a lowest eigenfunction without zeros."""
    _, g, k = table.values
    if not table.is_real or (k is not None and k.any()) or (g < 0).any():
        return False
    # Where r0 vanishes, u may oscillate however low λ is.
    return bool(g.any(axis=0).all()) or count_below(table, -reach(table, 0, 500)) == 0


def locate(table: CoefficientTable, indices: list[int]) -> list[float]:
    """The eigenvalues of these rising indices, to a small part of their usual spacing."""
    low, high = -reach(table, 0, 1), reach(table, 0, 3)
    while count_below(table, low) > indices[0]:
        low *= 3
    while count_below(table, high) <= indices[-1]:
        high *= 3
        if high > 1e290:
            raise ProofError(f"No eigenvalue of index {indices[-1]} was found. Ask for fewer.")
    scout = Scout(table, 0, max(-low, high), pace=2)
    lows, highs, wanted = np.full(len(indices), 1.1 * low), np.full(len(indices), 1.1 * high), np.array(indices)
    active = np.arange(len(indices))
    while len(active):
        for _ in range(6):
            middles, places = np.unique((lows[active] + highs[active]) / 2, return_inverse=True)
            above = scout.count_below(middles)[places] > wanted[active]
            highs[active[above]], lows[active[~above]] = middles[places][above], middles[places][~above]
        active = np.array([i for i in active if highs[i] - lows[i] > reach(table, lows[i], 0.1)], dtype=int)
    return ((lows + highs) / 2).tolist()
