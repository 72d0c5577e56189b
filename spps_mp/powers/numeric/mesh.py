"""Panels in s = log(x/b) with a rule on each, and the two integrals that the recursion needs."""

from collections.abc import Callable

import numpy as np
from flint import acb

from spps_mp.powers.numeric.rules import Array, MultiprecisionRule, Number, QuadratureRule, to_mpmath
from spps_mp.powers.numeric.table import CoefficientTable, CoefficientValues


class Mesh:
    """The equation at the nodes of a rule. Build and use it inside `rule.arithmetic()`."""

    def __init__(self, table: CoefficientTable, edges: Array, rule: QuadratureRule) -> None:
        self.table, self.edges, self.rule = table, edges, rule
        equation = table.equation
        self.l, self.end, self.beta, self.gamma = (
            rule.number(table.number(value)) for value in (equation.l, equation.end, equation.beta, equation.gamma)
        )
        self.m = 2 * self.l + 1
        if isinstance(rule, MultiprecisionRule):
            self.points = np.array([acb(table.exact_edge(edge)) for edge in edges.tolist()], dtype=object)
            self.values = self._sampled()
        else:
            self.points = edges
            self.values = table.at(edges, rule.nodes)
        self.widths = np.diff(self.points)
        self.offsets = rule.nodes[:, None] * self.widths
        self.ones = self.offsets * 0 + 1

    def _sampled(self) -> CoefficientValues:
        nodes = [to_mpmath(node, self.table.context) for node in self.rule.nodes]
        edges = self.edges.tolist()
        panels = [self.table.sample(left, right, nodes) for left, right in zip(edges, edges[1:], strict=False)]
        values = {
            name: np.array([[acb(value) for value in panel[name]] for panel in panels], dtype=object).T
            for name in self.table.samplers
        }
        return CoefficientValues.of(values, np.full((len(nodes), len(panels)), acb(0), dtype=object))

    def within_panels(self, values: Array) -> Array:
        """∫ values ds from the start of each panel."""
        return self.rule.integrate(values) * self.widths

    def integral(self, values: Array, first: Number = 0) -> Array:
        """`first` + ∫ values ds from the first edge."""
        local = self.within_panels(values)
        return local + np.cumsum(np.append(first, local[-1, :-1]))

    def averager(self, weight: Array) -> Callable[..., Array]:
        """The map (values, first=0) -> (1/w) ∫ w values ds, which starts from `first`.

        `weight` is w divided by its value at the start of each panel, so w itself may overflow.
        """
        inverse, scaled, carry = 1 / weight, weight * self.widths, self.rule.carry(weight[-1])

        def average(values: Array, first: Number = 0) -> Array:
            local = self.rule.integrate(scaled * values)
            return (local + carry(local[-1], first)) * inverse

        return average

    def position(self, x: Number) -> Number:
        """s = log(x/b); for x = 0, the first edge."""
        return self.points[0] if x == 0 else np.log(np.array([x / self.end]))[0]

    def at(self, x: Number) -> Callable[[Array], Number]:
        """The map from values on the mesh to the value at x."""
        return self.interpolator(self.position(x))

    def interpolator(self, s: Number) -> Callable[[Array], Number]:
        """The map from values on the mesh to the value at s; below the first edge, to the value there."""
        position = complex(s).real
        panel = min(max(int(np.searchsorted(self.edges, position, side="right")) - 1, 0), len(self.widths) - 1)
        gaps = ((s - self.points[panel]) / self.widths[panel] if position > self.edges[0] else 0) - self.rule.nodes
        nearest = min(range(len(gaps)), key=lambda j: abs(complex(gaps[j])))
        if abs(complex(gaps[nearest])) < 16 * self.rule.epsilon:
            return lambda values: values[nearest, panel]
        weights = np.array(self.rule.barycentric) / np.array([self.rule.rounded(gap) for gap in gaps])
        weights = weights / weights.sum()
        return lambda values: (weights * values[:, panel]).sum()
