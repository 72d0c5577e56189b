"""The coefficients f = x² q, g = x² r0 and k = x r1 as piecewise Chebyshev interpolants in s = log(x/b)."""

import math
from collections.abc import Callable, Mapping
from itertools import pairwise, takewhile
from typing import NamedTuple, Self

import numpy as np
import sympy as sp
from numpy.polynomial.chebyshev import chebval

from spps_mp.balls.precision import bits_for
from spps_mp.errors import ProblemError
from spps_mp.powers.arguments import DEFAULT_DIGITS
from spps_mp.powers.equation import PaperForm
from spps_mp.powers.numeric.rules import Array, Number, chebyshev, chebyshev_transform
from spps_mp.powers.numeric.sampling import GUARD_BITS, CoefficientSampler, graded_edges, in_context, private_context
from spps_mp.powers.sums import ratio

DOUBLE_DIGITS = 16
# The mpmath method works to this many more digits than were asked for.
SPARE_DIGITS = 2
MAX_PANELS = 2000
_NODES = 25
_NARROWEST = 1e-14
_PROBES = np.log((np.arange(300) + 0.382) / 300)


class CoefficientValues(NamedTuple):
    """Values of f, g and k; k is None where r1 = 0."""

    f: Array
    g: Array
    k: Array | None

    @classmethod
    def of(cls, values: Mapping[str, Array], zeros: Array) -> Self:
        """From those of q, r0 and r1 that are not 0."""
        return cls(values.get("q", zeros), values.get("r0", zeros), values.get("r1"))


class CoefficientTable:
    """The equation, sampled once. `edges` bound panels on which every coefficient is resolved in double precision."""

    def __init__(self, equation: PaperForm, digits: int = DOUBLE_DIGITS) -> None:
        self.equation, self.digits = equation, digits
        self.l, self.end = float(equation.l), float(equation.end)
        self.m = 2 * self.l + 1
        self.context = private_context(bits_for(digits) + GUARD_BITS)
        columns = [("q", equation.q, 2), ("r0", equation.r0, 2), ("r1", equation.r1, 1)]
        self.samplers = {
            name: CoefficientSampler(name, c, power, equation.end, digits) for name, c, power in columns if c != 0
        }
        self._scales = {name: self._find_depth(sampler) for name, sampler in self.samplers.items()}
        self.depth = min(sampler.depth for sampler in self.samplers.values())
        self.switches = {float(s): s for sampler in self.samplers.values() for s in sampler.switches()}
        edges = {*takewhile(lambda s: s >= self.depth, graded_edges()), *(s for s in self.switches if s > self.depth)}
        panels = self._resolve(sorted(edges))
        self.edges = np.array([*(left for left, _ in panels), 0.0])
        values = {name: np.array([panel[name] for _, panel in panels]).T for name in self.samplers}
        values = {name: column if column.imag.any() else column.real for name, column in values.items()}
        self._series = {name: chebyshev_transform(_NODES) @ column for name, column in values.items()}

        rule, widths = chebyshev(_NODES), np.diff(self.edges)
        self.weights = rule.matrix[-1][:, None] * widths
        self.positions = self.edges[:-1] + rule.nodes[:, None] * widths
        self.values = CoefficientValues.of(values, np.zeros_like(self.weights))
        if not any(values[name].any() for name in values if name != "q"):
            raise ProblemError("r0 and r1 both vanish, so the equation does not depend on λ. Give a nonzero r0 or r1.")
        self.is_real = equation.has_real_boundary and not any(np.iscomplexobj(column) for column in values.values())

    def _find_depth(self, sampler: CoefficientSampler) -> float:
        """Set the sampler's depth, and return the size beside which its errors count."""
        tolerance = 10.0 ** -(self.digits + 2)
        if sampler.name == "q":
            sampler.find_depth(tolerance, lambda size, exponent: size < exponent * (exponent + self.m))
            return 1.0
        largest = max(float(abs(sampler(math.log((i + 0.382) / 16)))) for i in range(16)) or self.end**sampler.power
        # λ multiplies these two, and λ x² r0 reaches about 10^8, λ x r1 about 10^4.
        sampler.find_depth(tolerance * largest * 1e-4**sampler.power)
        return largest * 1e-3

    def number(self, value: sp.Expr) -> Number:
        """An exact number in the table's mpmath context."""
        return in_context(value, self.context, self.digits + 30)

    def exact_edge(self, edge: float) -> Number:
        """The edge in mpmath; a switch of branch is placed more finely than a float can."""
        return self.context.convert(self.switches.get(edge, edge))

    def sample(self, left: float, right: float, nodes: list[Number]) -> dict[str, list[Number]]:
        """The coefficients in mpmath at the nodes of one panel, its ends approached from inside."""
        start = self.exact_edge(left)
        width, margin = self.exact_edge(right) - start, self.context.ldexp(1, 24 - self.context.prec)
        points = [start + margin + (width - 2 * margin) * node for node in nodes]
        return {name: [sampler(s) for s in points] for name, sampler in self.samplers.items()}

    def _resolve(self, edges: list[float]) -> list[tuple[float, dict[str, Array]]]:
        """Halve panels until the last Chebyshev coefficients on each are rounding errors."""
        nodes = chebyshev(_NODES).nodes.tolist()
        probes = {name: np.array([complex(c(s)) for s in _PROBES.tolist()]) for name, c in self.samplers.items()}
        waiting = list(pairwise(edges))[::-1]
        done: list[tuple[float, dict[str, Array]]] = []
        while waiting:
            left, right = waiting.pop()
            values = {name: np.array(v, dtype=complex) for name, v in self.sample(left, right, nodes).items()}
            for name, column in values.items():
                series, scale, size = chebyshev_transform(_NODES) @ column, self._scales[name], np.abs(column).max()
                tail = np.abs(series[-3:]).max()
                if tail <= 2e-15 * size or tail * (right - left) <= 2e-16 * scale:
                    # A narrow well may lie between the nodes.
                    inside = (left < _PROBES) & (right > _PROBES)
                    fitted = chebval(2 * (_PROBES[inside] - left) / (right - left) - 1, series)
                    if np.abs(fitted - probes[name][inside]).max(initial=0) <= 100 * tail + 1e-12 * size:
                        continue
                is_narrow = right - left < _NARROWEST * max(1, -left)
                if is_narrow and tail < 1e9 * scale:
                    continue  # a jump, now as well placed as floats allow
                if is_narrow or len(done) > MAX_PANELS:
                    raise ProblemError(
                        f"{name} cannot be resolved near x = {self.end * math.exp(left):.6g}: it is unbounded, noisy "
                        "or too oscillatory there. The formal powers need piecewise continuous coefficients on (0, b]."
                    )
                waiting += [((left + right) / 2, right), (left, (left + right) / 2)]
                break
            else:
                done.append((left, values))
        return done

    def at(self, edges: Array, nodes: Array) -> CoefficientValues:
        """The coefficients in double precision on panels that each lie within one of the table's."""
        home = np.searchsorted(self.edges, edges[:-1], side="right") - 1
        offsets = (edges[:-1] - self.edges[home]) + nodes[:, None] * np.diff(edges)
        twice = 4 * offsets / np.diff(self.edges)[home] - 2
        values = {}
        for name, series in self._series.items():
            current = previous = np.zeros_like(twice)
            for row in series[:0:-1]:  # Clenshaw's recurrence
                current, previous = twice * current + (row[home] - previous), current
            values[name] = twice * current / 2 + (series[0][home] - previous)
        return CoefficientValues.of(values, np.zeros_like(twice))

    def relative_error(self, weights: Mapping[str, complex], interpolated: bool) -> Callable[[float], float | None]:
        """For that combination of the coefficients: s -> its error up to s, relative to its largest value up to there.

        None where it has been 0 so far. Every mesh shares this error, so comparing two does not show it.
        """
        used = {name: weight for name, weight in weights.items() if weight and name in self.samplers}
        columns = {name: c for name, c in zip(("q", "r0", "r1"), self.values, strict=True) if c is not None}
        total, positions = 0 * self.weights, self.positions.ravel(order="F")
        for name, weight in used.items():
            total = total + weight * columns[name]
        sizes = np.append(0, np.maximum.accumulate(np.abs(total).ravel(order="F")))
        neglected = sum(abs(weight) * self.samplers[name].neglected for name, weight in used.items())
        noise = np.zeros(len(self.edges))
        for name in used if interpolated else ():
            series = np.abs(self._series[name])
            noise[1:] += abs(used[name]) * (series[-3:].max(axis=0) + 1e-16 * series.max(axis=0))
        noise = np.maximum.accumulate(noise)

        def error_at(s: float) -> float | None:
            # For l = -1/2, what an integral lacks at its start does not fade, and the next one adds it up.
            error = neglected * (1 + 2 * abs(s - self.depth)) + float(noise[np.searchsorted(self.edges[:-1], s)])
            size = float(sizes[np.searchsorted(positions, s)])
            return ratio(error, size) if error or size else None

        return error_at

    def start(self) -> tuple[Number, Number]:
        """v and x v' at `depth`, for u = x^(l+1) v: the sums of the Ỹ for the power of x that q has become."""
        value, slope = self.context.one, self.context.zero
        if "q" in self.samplers:
            sampler = self.samplers["q"]
            f, m = sampler(self.depth), 2 * self.number(self.equation.l) + 1
            term, exponent = value, self.context.zero
            while abs(term) > self.context.eps:
                exponent += sampler.exponent
                term = term * f / (exponent * (exponent + m))
                value, slope = value + term, slope + exponent * term
        return value, slope


def table_for(equation: PaperForm, method: str, digits: int | None) -> CoefficientTable:
    """The coefficients, sampled finely enough for the method."""
    return CoefficientTable(
        equation, max(digits or DEFAULT_DIGITS, 8) + SPARE_DIGITS if method == "mpmath" else DOUBLE_DIGITS
    )
