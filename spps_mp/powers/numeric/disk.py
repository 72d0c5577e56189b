"""Where the complex eigenvalues are: a chain that steps from root to root, checked by the argument principle."""

import cmath
import math

import numpy as np

from spps_mp.errors import ProblemError, ProofError
from spps_mp.powers.numeric.link import Link, Root, pair_up, shift_beside
from spps_mp.powers.numeric.scales import reach
from spps_mp.powers.numeric.scout import Scout
from spps_mp.powers.numeric.table import CoefficientTable

_LINK_PHASE = 4.5
_MAX_CONTOUR_WORK = 3e8


def count_inside(table: CoefficientTable, center: complex, radius: float) -> int:
    """The number of eigenvalues in a disk, by the winding of the scout's Φ around its edge."""
    scout = Scout(table, center, radius)
    finest = min(reach(table, center + radius * direction, 1) for direction in (1, 1j, -1, -1j))
    size = 32 + math.ceil(2 * math.pi * radius / finest)
    if size * len(scout.edges) > _MAX_CONTOUR_WORK:
        raise ProofError(
            f"the eigenvalues within {radius:.4g} of {center:.4g} are too many to count, or too far out; "
            "ask for fewer, give a center near them, or use the proved solver"
        )
    angles = np.linspace(0, 2 * math.pi, size) + 0.1  # off the axes, where eigenvalues like to lie
    logarithms = scout.log_characteristic(center + radius * np.exp(1j * angles))
    while True:
        steps = np.diff(np.where(np.isfinite(logarithms), logarithms, complex(math.nan, math.nan)))
        turns = (steps.imag + math.pi) % (2 * math.pi) - math.pi
        long = np.flatnonzero(~(np.hypot(steps.real, turns) < 1.5) & (np.diff(angles) > 1e-9))
        if not len(long) or len(angles) > 20 * size:
            break
        middles = (angles[long] + angles[long + 1]) / 2
        angles = np.insert(angles, long + 1, middles)
        logarithms = np.insert(logarithms, long + 1, scout.log_characteristic(center + radius * np.exp(1j * middles)))
    if len(long) or not np.isfinite(turns).all():
        raise ProofError(
            f"Φ is lost in rounding errors on the circle of radius {radius:.4g} about {center:.4g}, so its zeros "
            "cannot be counted; ask for fewer, or use the proved solver"
        )
    return round(turns.sum() / (2 * math.pi))


class DiskSearch:
    """The eigenvalues nearest to `center`, to about eight digits."""

    def __init__(self, table: CoefficientTable, center: complex, limit: int) -> None:
        self.table, self.center, self.limit = table, center, limit
        self._roots: list[Root] = []
        self._visited: list[tuple[complex, float]] = []

    def find(self, count: int | None, radius: float | None) -> list[Root]:
        """All within `radius`, or up to the `count` nearest, and perhaps a few more. Raises ProofError if unsure."""
        self._visit(self.center)
        searched = reach(self.table, self.center, _LINK_PHASE)
        while True:
            while point := self._unvisited(self._needed(count, radius)):
                self._visit(point.value)
            needed = self._needed(count, radius)
            if needed == math.inf:  # too few are known, and none leads further
                searched = max([2 * searched, *self._distances(self.center)])
            contour = self._clear_radius(self.center, searched if needed == math.inf else needed)
            total, known = count_inside(self.table, self.center, contour), self._known(self.center, contour)
            self._check_limit(total)
            if total == known and needed < math.inf:
                return self._symmetric([root for root in self._roots if abs(root.value - self.center) < contour])
            if total < known or (total > known and not self._hunt(self.center, contour)):
                raise ProofError(
                    f"the argument principle counts {total} eigenvalues within {contour:.4g} of {self.center:.4g}, "
                    f"but the formal powers give {known}; the problem is too ill-conditioned for this method, "
                    "so use the proved solver"
                )

    def _check_limit(self, total: int) -> None:
        if total > self.limit + 10:
            raise ProblemError(f"the disk holds more than the {self.limit} eigenvalues this method gives; shrink it")

    def _symmetric(self, roots: list[Root]) -> list[Root]:
        """For a real problem, real roots and exact conjugate pairs, which may reach beyond the disk."""
        if not self.table.is_real:
            return roots
        real = [Root(complex(value.real), error) for value, error in roots if abs(value.imag) <= 2 * error]
        upper = [root for root in roots if root.value.imag > 2 * root.error]
        mirrored = [Root(value.conjugate(), error) for value, error in roots if -value.imag > 2 * error]
        paired = pair_up(mirrored, upper, 0)
        upper += [root for j, root in enumerate(mirrored) if j not in paired]
        return real + upper + [Root(value.conjugate(), error) for value, error in upper]

    def _distances(self, center: complex) -> list[float]:
        return sorted(abs(root.value - center) for root in self._roots)

    def _known(self, center: complex, radius: float) -> int:
        return sum(distance < radius for distance in self._distances(center))

    def _needed(self, count: int | None, radius: float | None) -> float:
        if count is None:
            return radius or 0.0
        return self._distances(self.center)[count - 1] if len(self._roots) >= count else math.inf

    def _unvisited(self, within: float) -> Root | None:
        """The nearest known root whose surroundings no link has seen."""
        points, radii = np.array(self._visited).T
        for root in sorted(self._roots, key=lambda root: abs(root.value - self.center)):
            if abs(root.value - self.center) <= within and (np.abs(points - root.value) > radii.real / 2).all():
                return root
        return None

    def _visit(self, point: complex) -> None:
        """Add the roots that a shift beside the point shows, and for a real problem their conjugates."""
        radius = reach(self.table, point, _LINK_PHASE)
        shift, panels = shift_beside(self.table, point, radius / 5, lambda shift: radius)
        roots = [root for root in Link(panels, shift, radius).roots(within=2.2) if root.error < radius / 200]
        self._add(point, radius, roots)
        if self.table.is_real:
            self._add(point.conjugate(), radius, [Root(root.value.conjugate(), root.error) for root in roots])
        self._check_limit(len(self._roots) // 4)

    def _add(self, point: complex, radius: float, roots: list[Root]) -> None:
        self._visited.append((point, radius))
        same = pair_up(roots, self._roots, 1e-6 * radius)
        for new, root in enumerate(roots):
            if new not in same:
                self._roots.append(root)
            elif root.error < self._roots[same[new]].error:
                self._roots[same[new]] = root

    def _clear_radius(self, center: complex, radius: float) -> float:
        """A little more than the radius, as far as may be from the known roots."""
        room = min(reach(self.table, center + radius * direction, 2) for direction in (1, 1j, -1, -1j))
        candidates = radius + np.linspace(0.1, 1, 20) * (room if center == self.center else min(room, radius / 5))
        distances = np.array([math.inf, *self._distances(center)])
        return float(candidates[np.abs(candidates[:, None] - distances).min(axis=1).argmax()])

    def _hunt(self, center: complex, radius: float) -> bool:
        """Find an unknown root of a disk that has some, by covering it with seven smaller ones. True on success."""
        if radius < reach(self.table, center, _LINK_PHASE):
            before = len(self._roots)
            self._visit(center)
            return len(self._roots) > before
        for offset in (0, *(0.867 * cmath.exp(1j * math.pi * k / 3) for k in range(6))):
            middle = center + radius * (offset + 1e-3j)
            part = self._clear_radius(middle, 0.505 * radius)
            if count_inside(self.table, middle, part) > self._known(middle, part):
                return self._hunt(middle, part)
        return False
