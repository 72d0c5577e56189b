"""One link of a chain of shifts: Φ_N about one shift, and its roots with estimates of their errors."""

import math
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from spps_mp.errors import ProofError
from spps_mp.powers.numeric.mesh import Mesh
from spps_mp.powers.numeric.panels import Panels, VanishingError, resolved_panels
from spps_mp.powers.numeric.particular import Particular
from spps_mp.powers.numeric.rules import MultiprecisionRule, Number, to_mpmath
from spps_mp.powers.numeric.table import CoefficientTable

MAX_DEGREE = 500
_DIRECTIONS = (1j, 0.8 - 0.6j, -0.8 + 0.6j, -1j, 0.6 + 0.8j, -0.6 - 0.8j)


class Root(NamedTuple):
    """A root of Φ_N, and an estimate of its distance from a zero of Φ."""

    value: Number
    error: float


def pair_up(first: Sequence[Root], second: Sequence[Root], slack: float) -> dict[int, int]:
    """Positions in `first` -> positions in `second` of roots that agree within their errors; closest pairs first."""
    values, errors = np.array([complex(root.value) for root in second]), np.array([root.error for root in second])
    close = []
    for i, root in enumerate(first):
        gaps = np.abs(values - complex(root.value))
        close += [(gaps[j], i, int(j)) for j in np.flatnonzero(gaps <= 5 * (errors + root.error) + slack)]
    pairs: dict[int, int] = {}
    for _, i, j in sorted(close):
        if i not in pairs and j not in pairs.values():
            pairs[i] = j
    return pairs


def shift_beside(
    table: CoefficientTable, point: complex, distance: float, radius: Callable[[complex], float], turn: int = 0
) -> tuple[complex, Panels]:
    """A shift at this distance from the point at which u0 has no zero, and its panels. `turn` skips directions."""
    for direction in _DIRECTIONS[turn:]:
        shift = point + distance * direction
        try:
            return shift, resolved_panels(table, shift, radius(shift), zeros_only=True)
        except VanishingError:
            continue
    raise ProofError(f"u0 has a zero in the interval for every shift tried near {point:.6g}; use the proved solver")


def _polynomial(particular: Particular, radius: float, degree: int | None) -> list[Number]:
    """The coefficients of Φ_N/u0(b) in t = (λ - shift)/radius; without a degree, all that count for |t| ≤ 1."""
    rule, table = particular.mesh.rule, particular.mesh.table
    coefficients = [particular.boundary_term(0, 1)]
    sizes = [abs(complex(coefficients[0]))]
    for odd, even in islice(particular.powers(radius), degree or MAX_DEGREE):
        coefficients.append(particular.boundary_term(odd[-1, -1], even[-1, -1]))
        sizes.append(abs(complex(coefficients[-1])))
        if degree is None and len(sizes) > 4 and max(sizes[-2:]) < 10.0 ** -(table.digits + 1) * max(sizes[:2]):
            break
    if isinstance(rule, MultiprecisionRule):
        return [to_mpmath(coefficient, table.context) for coefficient in coefficients]
    return [complex(coefficient) for coefficient in coefficients]


def _taylor(coefficients: list[Number], t: Number, terms: int) -> list[Number]:
    """The first Taylor coefficients at t, by Horner's rule."""
    result = [0 * t] * terms
    for coefficient in reversed(coefficients):
        result = [value * t + below for value, below in zip(result, [coefficient, *result], strict=False)]
    return result


class Link:
    """Φ_N about `shift`, meant for the disk of the given radius.

    `method` is "double" or "mpmath", or None for the panels' own nodes, which give about ten digits.
    """

    def __init__(
        self,
        panels: Panels,
        shift: Number,
        radius: float,
        method: str | None = None,
        degree: int | None = None,
        points: int | None = None,
        effort: float = 1,
    ) -> None:
        self.shift, self.radius, self.center = shift, radius, complex(shift)
        mesh = panels.particular.mesh
        table = mesh.table
        # u'(b)/u0(b) may be a small difference of terms that grow with the drift.
        drift = 0 if panels.particular.drift is None else abs(panels.particular.drift[-1, -1])
        self._hidden_size = abs(mesh.gamma) / mesh.end * (mesh.l + 1 + drift) / 10
        if method is None:
            with panels.particular.mesh.rule.arithmetic():
                self._fine = self._coarse = _polynomial(panels.particular, radius, degree)
            self._epsilon = self._last_place = 1e-11
            return
        polynomials = []
        for edges, rule in reversed(panels.layouts(method, points, effort)):
            with rule.arithmetic():
                polynomials.append(_polynomial(Particular(Mesh(table, edges, rule), shift), radius, degree))
            degree = len(polynomials[0]) - 1
            self._epsilon = (8 + 3 * math.sqrt(len(edges))) * rule.epsilon
        self._coarse, self._fine = polynomials
        self._last_place = 16 * rule.epsilon if method == "double" else 10.0 ** -(table.digits + 2)

    @property
    def degree(self) -> int:
        return len(self._fine) - 1

    def roots(self, within: float = 1.0) -> list[Root]:
        """The roots up to `within` radii from the shift. Those that truncation made have large errors."""
        rough = np.array([complex(coefficient) for coefficient in self._fine])
        if not np.isfinite(rough).all():
            return []
        sizes = np.abs(rough) * np.exp(np.minimum(np.arange(len(rough)) * math.log(within), 600))
        guesses = np.roots(rough[np.flatnonzero(sizes > 1e-20 * sizes.max())[-1] :: -1]).astype(complex).tolist()
        near = [t for t in guesses if abs(t) <= within]
        polished = self._polish(near, [t for t in guesses if abs(t) > within])
        return [Root(t * self.radius + self.shift, self._error(t)) for t in polished]

    def _polish(self, near: list[Any], far: list[complex]) -> list[Number]:
        """Aberth's iteration, which unlike Newton's keeps close roots apart."""
        near = [0 * self._fine[0] + t + 1e-9j * (j + 1) ** 0.5 for j, t in enumerate(near)]
        for _ in range(50):
            settled = True
            for j, t in enumerate(near):
                value, slope = _taylor(self._fine, t, 2)
                denominator = slope - value * sum(1 / (t - other) for other in (*near, *far) if other != t)
                if denominator:
                    near[j] = t - value / denominator
                settled &= abs(value) <= self._epsilon * self._size(t)
            if settled:
                break
        return near

    def _size(self, t: Number, powers: Iterable[int] | None = None) -> float:
        distance = float(abs(t))
        return sum(float(abs(self._fine[j])) * distance**j for j in powers or range(self.degree + 1))

    def quadrature_error(self, near: complex) -> float:
        """The part of the error of a root near this point that a finer mesh would remove."""
        t = (near - self.center) / self.radius
        return self._quadrature_doubt(t) * self.radius / (float(abs(_taylor(self._fine, t, 2)[1])) or math.inf)

    def _quadrature_doubt(self, t: Number) -> float:
        # Once the mesh resolves u0, the coarse one errs at least twenty times as much.
        return float(abs(_taylor(self._coarse, t, 1)[0] - _taylor(self._fine, t, 1)[0])) / 3

    def _error(self, t: Number) -> float:
        """How far the root moves under quadrature, rounding and truncation errors of Φ_N, also if it is multiple."""
        value, *derivatives = _taylor(self._fine, t, 4)
        truncation = self._size(t, (self.degree - 1, self.degree))
        doubt = (
            self._quadrature_doubt(t)
            + truncation
            + float(abs(value))
            + self._epsilon * (self._size(t) + self._hidden_size)
        )
        move = min((doubt / float(abs(d))) ** (1 / j) if d else math.inf for j, d in enumerate(derivatives, 1))
        return move * self.radius + self._last_place * (abs(self.center) + self.radius)
