"""The survey of a problem without indices: disks in which every eigenvalue is known."""

import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from spps_mp.checking.survey import Survey
from spps_mp.checking.tolerance import Window, ball_of
from spps_mp.problem import Problem, X
from spps_mp.results import Eigenvalue

# A value is looked up only if about this many eigenvalues, at most, seem to be nearer to 0.
REACH = 1000
_SAMPLES = 8


class PlaneSurvey(Survey):
    def __init__(self, problem: Problem, digits: int, center: Any, progress: bool) -> None:
        super().__init__(problem, digits, center, progress)
        self._found: list[Eigenvalue] = []
        self._disks: list[Window] = []

    @property
    def found(self) -> list[Eigenvalue]:
        return self._found

    def explore(self, windows: Sequence[Window], effort: float = 1.0) -> None:
        reach = effort * REACH + 2 * len(windows)
        near = [window for window in windows if self._likely_count(float(abs(window.center))) <= reach]
        affordable = 4 * len(near) + 40
        points = [complex(window.center) for window in near]
        for middle in (complex(self.center or 0), _middle_of(points)):
            pending = [window for window in near if not self.is_complete(window)]
            radii = [_outer_radius(window, middle) for window in pending]
            radii = [radius for radius in radii if self._likely_count_about(middle, radius) <= affordable]
            if radii:
                self._search(middle, max(radii) + self._spacing(abs(middle) + max(radii)))
        for window, point in sorted(zip(near, points, strict=True), key=lambda pair: abs(pair[1])):
            least = 2 * self._spacing(abs(point))
            radius = float(window.radius) + least
            radius = radius if self._likely_count_about(point, radius) <= affordable else least
            if not self.is_complete(Window(window.center, window.radius.min(arb(radius)))):
                self._search(point, radius)
        self._find_neighbours(points)

    def is_complete(self, window: Window) -> bool:
        return any(abs(window.center - disk.center) + window.radius <= disk.radius for disk in self._disks)

    def gap(self, eigenvalue: Eigenvalue) -> arb:
        gaps = [abs(other.ball - eigenvalue.ball) for other in self._found if other is not eigenvalue]
        return reduce(arb.min, gaps) if gaps else arb(0)

    def first(self, count: int) -> list[Eigenvalue]:
        nearest, _ = self._solve(count=count, center=self.center or 0)
        self._add(nearest)
        return [known for known in self._found if any(acb(known.ball).overlaps(acb(new.ball)) for new in nearest)]

    def spanned(self, listed: Collection[Eigenvalue]) -> list[Eigenvalue]:
        self.note = ""
        if len(listed) == 1:
            return list(listed)
        points = [complex(eigenvalue) for eigenvalue in listed]
        center, is_ring = self.center_ball, self.center is None
        if is_ring and 4 * max(abs(point - _middle_of(points)) for point in points) < abs(_middle_of(points)):
            center, is_ring = acb(_middle_of(points)), False  # the result of a search about a shift
        distances = [abs(eigenvalue.ball - center) for eigenvalue in listed]
        inner, outer = min(distances, key=float), max(distances, key=float)
        inside = [other for other in self._found if not abs(other.ball - center) > outer]
        is_complete = self.is_complete(Window(center, outer.upper()))
        if any(point.imag for point in points):
            between = [other for other in inside if not (is_ring and abs(other.ball - center) < inner)]
        else:
            left, right = min(point.real for point in points), max(point.real for point in points)
            between = [other for other in inside if left <= complex(other).real <= right]
            is_complete |= self.is_complete(Window(acb((left + right) / 2), arb((right - left) / 2)))
        if not is_complete:
            self.note = "The values are far apart and the search stayed next to them, so more may be missing."
        return between

    def _search(self, middle: complex, radius: float) -> None:
        # Short decimals for the solver, on a grid fine enough that the disk asked for stays inside.
        step = Fraction(10) ** (math.floor(math.log10(radius)) - 2)
        real, imaginary, size = (round(Fraction(x) / step) * step for x in (middle.real, middle.imag, 1.03 * radius))
        proved, is_all = self._solve(center=sp.Rational(real) + sp.I * sp.Rational(imaginary), radius=size)
        self._add(proved)
        if is_all:
            self._disks.append(Window(acb(ball_of(real), ball_of(imaginary)), ball_of(size)))

    def _add(self, proved: Sequence[Eigenvalue]) -> None:
        known = [acb(eigenvalue.ball) for eigenvalue in self._found]
        new = [eigenvalue for eigenvalue in proved if not any(map(acb(eigenvalue.ball).overlaps, known))]
        center = complex(self.center or 0)
        self._found = sorted(
            self._found + new, key=lambda value: (float(f"{abs(complex(value) - center):.12e}"), complex(value).imag)
        )

    def _find_neighbours(self, points: list[complex]) -> None:
        """Near 0 the tolerance depends on the gap, so make sure of the neighbours of the eigenvalue nearest to 0."""
        for count in (4, 16):
            if not self._found or not points:
                return
            lowest = min(self._found, key=lambda eigenvalue: abs(complex(eigenvalue)))
            size, gap = abs(complex(lowest)), float(self.gap(lowest))
            if self._likely_count(size) > 4 or (
                gap and (gap <= size or self.is_complete(Window(acb(0), arb(size + gap))))
            ):
                return
            self._search(0, size + (gap or self._radius_of(count)))

    @cached_property
    def _growth(self) -> tuple[float, float]:
        """(a, b) such that about a·√R + b·R eigenvalues have |λ| < R, by Weyl's law. Only the cost depends on it."""
        start, end = self.problem.interval
        sums = [0.0, 0.0]
        for sample in range(_SAMPLES):
            x = start + (end - start) * sp.Rational(2 * sample + 1, 2 * _SAMPLES)
            for place, (weight, power) in enumerate([(self.problem.r0, 0.5), (self.problem.r1, 1)]):
                size = sp.Abs((weight / self.problem.p).subs(X, x)).evalf(5)
                sums[place] += float(size) ** power if size.is_finite else 0.0
        scale = float(end - start) / (_SAMPLES * math.pi)
        return (sums[0] if any(sums) else 1.0) * scale, sums[1] * scale

    def _likely_count(self, radius: float) -> float:
        return self._growth[0] * math.sqrt(radius) + self._growth[1] * radius if radius < 1e300 else math.inf

    def _likely_count_about(self, middle: complex, radius: float) -> float:
        return self._likely_count(abs(middle) + radius) - self._likely_count(max(abs(middle) - radius, 0))

    def _radius_of(self, count: float) -> float:
        a, b = self._growth
        return (2 * count / (a + math.sqrt(a * a + 4 * b * count))) ** 2

    def _spacing(self, radius: float) -> float:
        return self._radius_of(self._likely_count(radius) + 2) - radius


def _outer_radius(window: Window, middle: complex) -> float:
    return float(abs(window.center - acb(middle)) + window.radius)


def _middle_of(points: list[complex]) -> complex:
    if not points:
        return 0j
    array = np.array(points)
    return complex((array.real.min() + array.real.max()) / 2, (array.imag.min() + array.imag.max()) / 2)
