"""Chains of shifts: one link after another, until every wanted eigenvalue is a root of some link's Φ_N."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from spps_mp.errors import ProblemError, ProofError
from spps_mp.powers.numeric.link import Link, Root, pair_up, shift_beside
from spps_mp.powers.numeric.panels import VanishingError, resolved_panels
from spps_mp.powers.numeric.rules import Number
from spps_mp.powers.numeric.scales import reach, size_of_eigenvalue
from spps_mp.powers.numeric.scout import Scout
from spps_mp.powers.numeric.table import SPARE_DIGITS, CoefficientTable

# How far a shift stands off the eigenvalues, and how long a stretch of them it serves, in the phase of `reach`.
# Longer links cancel more, which guard digits can pay for.
_GEOMETRY = {"double": (1.3, 4.5), "mpmath": (3.0, 15.0)}
# Estimated relative errors in double precision: the one that the meshes aim at, and the one worth a second try.
_DOUBLE_AIM, _DOUBLE_GOAL = 1e-12, 3e-11

# Says which wanted eigenvalue each root of a link is.
Labeller = Callable[[list[Root]], dict[int, Root]]


@dataclass(frozen=True)
class Settings:
    """What the user chose; None means the default."""

    method: str
    degree: int | None = None
    points: int | None = None
    shifts: Sequence[Number] | None = None


def by_oscillation(table: CoefficientTable) -> Labeller:
    """Label real roots with their indices: the scout counts the eigenvalues on either side of each cluster."""

    def label(roots: list[Root]) -> dict[int, Root]:
        clusters: list[tuple[float, float, list[Root]]] = []
        for root in sorted(roots, key=lambda root: root.value.real):
            place = float(root.value.real)
            unit = reach(table, place, 1)
            margin = 0.03 * unit + 2 * root.error
            if root.error > unit or abs(root.value.imag) > margin:
                continue  # made by truncation
            low, members = place - margin, [Root(root.value.real, root.error)]
            if clusters and low < clusters[-1][1]:
                low, _, earlier = clusters.pop()
                members = earlier + members
            clusters.append((low, place + margin, members))
        if not clusters:
            return {}
        ends = np.array([cluster[:2] for cluster in clusters])
        counts = Scout(table, ends.mean(), np.ptp(ends)).count_below(ends.ravel()).reshape(-1, 2).tolist()
        return {
            below + j: root
            for (below, above), (_, _, members) in zip(counts, clusters, strict=True)
            if above - below == len(members)
            for j, root in enumerate(members)
        }

    return label


def by_proximity(table: CoefficientTable, guesses: list[Root]) -> Labeller:
    """Label roots with their positions among the guesses."""

    def label(roots: list[Root]) -> dict[int, Root]:
        if not roots:
            return {}
        unit = reach(table, complex(roots[0].value), 1)
        roots = [root for root in roots if root.error < unit]
        return {j: roots[i] for i, j in pair_up(roots, guesses, 1e-4 * unit).items()}

    return label


class Chain:
    """Computes links, and keeps the best root for each label. `shifts` lists the shifts used."""

    def __init__(self, table: CoefficientTable, settings: Settings, label: Labeller) -> None:
        self.table, self.settings, self.label = table, settings, label
        self.best: dict[int, Root] = {}
        self.shifts: list[complex] = []

    def run(self, guesses: dict[int, complex], advance: Callable[[int], None]) -> dict[int, Root]:
        """A root for each labelled guess. Raises rather than leave one out."""
        if self.settings.shifts is not None:
            return self._follow(self.settings.shifts, guesses)
        waiting, effort = dict(guesses), 1.3 if self.settings.method == "double" else 1.0
        while waiting:
            height, length = self._geometry()
            first = next(iter(waiting.values()))
            stretch = reach(self.table, first, length)
            group = {key: guess for key, guess in waiting.items() if abs(guess - first) <= stretch}
            link = self._add_link(list(group.values()), height, effort)
            if self.settings.method == "double":  # the rule's error falls as the sixth power of the effort
                worst = max(link.quadrature_error(z) / size_of_eigenvalue(self.table, z) for z in group.values())
                effort = min(max(effort * (worst / _DOUBLE_AIM) ** (1 / 6), 0.9), 1.6)
            for key, guess in group.items():
                if not self._is_good(key, guess):
                    self._add_link([guess], 0.7 * height, effort=1.7, turn=1)
                if key not in self.best:
                    raise ProofError(
                        f"there is an eigenvalue near {guess:.6g}, but the formal powers do not show it; "
                        "raise N and M, leave them at their defaults, or use the proved solver"
                    )
                del waiting[key]
            advance(len(group))
        return {key: self.best[key] for key in guesses}

    def _geometry(self) -> tuple[float, float]:
        height, length = _GEOMETRY[self.settings.method]
        if self.settings.degree is None:
            return height, length
        # A short polynomial is accurate only up to about this phase.
        degree = self.settings.degree
        phase = math.exp((math.lgamma(degree + 1) - self.table.digits * math.log(10) * 0.8) / degree)
        scale = min(max(phase / math.hypot(height, length / 2), 0.1), 1)
        return height * scale, length * scale

    def _is_good(self, key: int, guess: complex) -> bool:
        if key not in self.best:
            return False
        if self.settings.degree or self.settings.points:
            return True
        goal = _DOUBLE_GOAL if self.settings.method == "double" else 10.0 ** (SPARE_DIGITS - self.table.digits)
        return self.best[key].error <= goal * size_of_eigenvalue(self.table, guess)

    def _add_link(self, guesses: list[complex], height: float, effort: float = 1, turn: int = 0) -> Link:
        points = np.array(guesses, dtype=complex)
        middle = complex(points.real.min() + points.real.max(), points.imag.min() + points.imag.max()) / 2
        distance = reach(self.table, middle, height)

        def radius(shift: complex) -> float:
            return float(np.abs(points - shift).max()) + 0.15 * distance

        shift, panels = shift_beside(self.table, middle, distance, radius, turn)
        settings = self.settings
        link = Link(panels, shift, radius(shift), settings.method, settings.degree, settings.points, effort)
        self._keep(link)
        return link

    def _keep(self, link: Link) -> None:
        self.shifts.append(link.center)
        for key, root in self.label(link.roots(within=1.3)).items():
            if key not in self.best or root.error < self.best[key].error:
                self.best[key] = root

    def _follow(self, shifts: Sequence[Number], guesses: dict[int, complex]) -> dict[int, Root]:
        """Use the user's shifts: each eigenvalue comes from the nearest one."""
        centers, settings = np.array([complex(shift) for shift in shifts]), self.settings
        served: dict[int, list[complex]] = {}
        for guess in guesses.values():
            served.setdefault(int(np.abs(centers - guess).argmin()), []).append(guess)
        for position, group in sorted(served.items()):
            center = complex(centers[position])
            radius = max(abs(guess - center) for guess in group) + reach(self.table, center, 0.2)
            radius = min(radius, reach(self.table, center, 3 * self.table.digits))  # beyond, no digit is left
            try:
                panels = resolved_panels(self.table, center, radius, zeros_only=True)
            except VanishingError as zero:
                raise ProblemError(
                    f"u0 vanishes near x = {zero.x:.3g} for the shift {center:.6g}; move that shift off the line, "
                    f"say to {center + 1j * reach(self.table, center, 1):.4g}, or leave `shifts` out"
                ) from None
            self._keep(Link(panels, shifts[position], radius, settings.method, settings.degree, settings.points))
        for key, guess in guesses.items():
            if key not in self.best:
                raise ProblemError(
                    f"the shifts given do not reach the eigenvalue near {guess:.6g}; add a shift beside it, "
                    "raise N, or leave `shifts` out"
                )
        return {key: self.best[key] for key in guesses}
