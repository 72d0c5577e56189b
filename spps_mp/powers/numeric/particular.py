"""The particular solution u0 = x^(l+1) v at a shift, from the Ỹ series, and the formal powers built on it."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from spps_mp.powers.numeric.mesh import Mesh
from spps_mp.powers.numeric.rules import Array, Number
from spps_mp.powers.recursion import recursive_integrals

_MAX_TERMS = 400


class Particular:
    """u0 on a mesh. Build and use it inside `mesh.rule.arithmetic()`.

    Summed from 0, the Ỹ series cancels wherever u0 oscillates. So it is started afresh on every panel, for two
    independent initial values, and the panels are then joined.

    `growth` is v and `weight` is p u0²/x, each divided by its value at the start of the panel; `slope` is x u0'/u0.
    `free` is v and x v' of the solution that starts each panel from (1, 0), then of that from (0, 1).
    """

    def __init__(self, mesh: Mesh, shift: Number) -> None:
        self.mesh, self.shift = mesh, mesh.rule.number(shift)
        f, g, k = mesh.values
        self.source = (g if k is None else g + k * (mesh.l + 1)) * self.shift - f
        self.drift = None if k is None else k * self.shift
        self.power = np.exp(mesh.offsets * mesh.m)
        self._inverse_power, self._scaled = 1 / self.power, self.power * mesh.widths

        level, level_slope = self.sum_series(mesh.ones, None)
        rising, rising_slope = self.sum_series(mesh.within_panels(self._inverse_power), -self._inverse_power)
        start = mesh.table.start() if mesh.edges[0] == mesh.table.depth else (1, 0)
        self.start = self.first, first_slope = tuple(mesh.rule.number(value) for value in start)
        self.free = level, level_slope, rising, rising_slope
        ends = (values[-1].tolist() for values in self.free)
        ratios, rounded = [first_slope / self.first], mesh.rule.rounded
        for a, c, b, d in zip(*ends, strict=True):
            ratios.append(rounded((c + d * ratios[-1]) / ((a + b * ratios[-1]) or mesh.rule.epsilon)))
        starts = np.array(ratios[:-1])

        self.growth = level + rising * starts
        self.slope = (level_slope + rising_slope * starts) / self.growth + (mesh.l + 1)
        self.weight = self.power * self.growth * self.growth
        if self.drift is not None:
            self.weight = self.weight * np.exp(mesh.within_panels(self.drift))

    def average_within_panels(self, values: Array) -> Array:
        """x^-m ∫ x^m values dx/x from the start of each panel, where m = 2l + 1."""
        return self.mesh.rule.integrate(self._scaled * values) * self._inverse_power

    def sum_series(self, even: Array, odd: Array | None) -> tuple[Array, Array]:
        """v and x v' on every panel, from the series that starts with these terms."""
        mesh = self.mesh
        terms = recursive_integrals(self.source, self.drift, self.average_within_panels, mesh.within_panels, even, odd)
        value, slope = even, (even * 0 if odd is None else -odd)
        for next_odd, next_even in islice(terms, _MAX_TERMS):
            value, slope = value + next_even, slope - next_odd
            probes = next_odd[[len(next_odd) // 2, -1]].astype(complex)
            if not np.abs(probes).max() > mesh.rule.epsilon / 8:
                break
        return value, slope

    def powers(self, scale: Number = 1) -> Iterator[tuple[Array, Array]]:
        """The pairs Z̃^(2j-1) x/(p u0²) and Z̃^(2j) for j = 1, 2, ..., each times scale^j."""
        mesh = self.mesh
        _, g, k = mesh.values
        weight = (g if k is None else g + k * self.slope) * scale
        drift = None if k is None else k * scale
        return recursive_integrals(weight, drift, mesh.averager(self.weight), mesh.integral, mesh.ones)

    def boundary_term(self, odd: Number, even: Number) -> Number:
        """The coefficient of Φ/u0(b) that belongs to a pair of `powers` with these values at b."""
        mesh = self.mesh
        return mesh.beta * even + mesh.gamma * (self.slope[-1, -1] * even - odd) / mesh.end

    def v(self) -> Array:
        """u0/x^(l+1) at the nodes."""
        starts = [self.first]
        for ratio in self.growth[-1, :-1].tolist():
            starts.append(self.mesh.rule.rounded(starts[-1] * ratio))
        return self.growth * np.array(starts)

    def p(self) -> Array:
        """Pólya's factor exp(shift · ∫ r1) at the nodes."""
        return self.mesh.ones if self.drift is None else np.exp(self.mesh.integral(self.drift))
