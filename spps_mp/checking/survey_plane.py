"""The survey of a problem without indices: disks in which every eigenvalue is known."""

import cmath
import math
from collections.abc import Collection, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from flint import acb, arb

from spps_mp.checking.survey import SpectrumSurvey
from spps_mp.checking.tolerance import Window, enclosed
from spps_mp.problem import Problem
from spps_mp.proof.plan import LEFT
from spps_mp.results import Eigenvalue
from spps_mp.search.landscape import landscape_of
from spps_mp.search.unindexed import radius_for_spread
from spps_mp.search.weyl_cuts import clear_radius

# A value is looked up only if about this many eigenvalues, at most, seem to be nearer to 0.
REACH = 1000
# Nor if a solution turns through more radians than this, far out in a tail, while it falls by a factor e.
SLOWEST_DECAY = 40


class PlaneSurvey(SpectrumSurvey):
    def __init__(self, problem: Problem, digits: int, center: Any, progress: bool) -> None:
        super().__init__(problem, digits, center, progress)
        self._found: list[Eigenvalue] = []
        self._disks: list[Window] = []
        self._searched: set[tuple[Fraction, Fraction, Fraction]] = set()

    @property
    def found(self) -> list[Eigenvalue]:
        return self._found

    def explore(self, windows: Sequence[Window], effort: float = 1.0) -> None:
        if not windows:
            return
        reach = effort * REACH + 2 * len(windows)
        near = [window for window in windows if self._likely_rank(complex(window.center)) <= reach]
        affordable = 4 * len(near) + 40
        points = [complex(window.center) for window in near]
        for middle in (complex(self.center or 0), _middle_of(points)):
            pending = [(_outer_radius(w, middle), k) for k, w in enumerate(near) if not self.is_complete(w)]
            pending = [(radius, k) for radius, k in pending if self._likely_count(middle, radius) <= affordable]
            if pending and (len(pending) > 1 or not self.domain.tails):
                radius, farthest = max(pending)
                self._search(middle, radius, radius + self._spacing(points[farthest]))
        for window, point in sorted(zip(near, points, strict=True), key=lambda pair: abs(pair[1])):
            if self.is_complete(window):
                continue
            needed, spare = float(window.radius), 2 * self._spacing(point)
            needed = needed if self._likely_count(point, needed) <= affordable else spare / 4
            if not self.is_complete(Window(window.center, window.radius.min(arb(needed)))):
                self._search(point, needed, needed + spare)
        self._find_neighbours(points)

    def obstacle(self, window: Window) -> str:
        point, radius = complex(window.center), float(window.radius)
        if self.is_stopped or not (self.domain.tails and abs(point) + radius < 1e100) or self.is_complete(window):
            return ""
        is_free = self._decays(point) and self._clear(point, radius) >= 0.99 * radius
        return "" if is_free else "the continuous spectrum may be here, or too near"

    def is_complete(self, window: Window) -> bool:
        return any(abs(window.center - disk.center) + window.radius <= disk.radius for disk in self._disks)

    def gap(self, eigenvalue: Eigenvalue) -> arb:
        gaps = [abs(other.ball - eigenvalue.ball) for other in self._found if other is not eigenvalue]
        if gaps and self.domain.tails:  # a nearer one may lie where the continuous spectrum kept the search out
            gaps.append(reduce(arb.max, (d.radius - abs(eigenvalue.ball - d.center) for d in self._disks), arb(0)))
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
            cause = "The values are far apart" + ", or the continuous spectrum is near," * bool(self.domain.tails)
            self.note = f"{cause} and the search stayed next to them, so more may be missing."
        return between

    def _search(self, middle: complex, needed: float, wanted: float) -> None:
        """A disk with a radius between those two, if there is one that keeps clear of the continuous spectrum."""
        if not self._decays(middle):
            return
        radius = self._clear(middle, 2 * wanted) / 2  # the nearer it comes, the longer the tails are
        if radius < needed and (radius := self._clear(middle, 1.02 * needed)) < needed or not radius:
            return
        # Short decimals for the solver, on a grid fine enough that the disk asked for stays inside.
        step = Fraction(10) ** (math.floor(math.log10(radius)) - 2)
        real, imaginary, size = (round(Fraction(x) / step) * step for x in (middle.real, middle.imag, 1.03 * radius))
        if (real, imaginary, size) in self._searched:
            return
        self._searched.add((real, imaginary, size))
        proved, is_all = self._solve(center=sp.Rational(real) + sp.I * sp.Rational(imaginary), radius=size)
        if self._add(proved) and is_all:
            self._disks.append(Window(acb(enclosed(real), enclosed(imaginary)), enclosed(size)))

    def _add(self, proved: Sequence[Eigenvalue]) -> bool:
        """False if two searches split a cluster differently, so that `found` may lack a part of it."""
        known = [acb(eigenvalue.ball) for eigenvalue in self._found]
        met = [[k for k, old in enumerate(known) if old.overlaps(acb(eigenvalue.ball))] for eigenvalue in proved]
        new = [eigenvalue for eigenvalue, same in zip(proved, met, strict=True) if not same]
        again = sum(eigenvalue.multiplicity for eigenvalue, same in zip(proved, met, strict=True) if same)
        is_whole = again <= sum(self._found[k].multiplicity for k in {k for same in met for k in same})
        center = complex(self.center or 0)
        self._found = sorted(
            self._found + new, key=lambda value: (float(f"{abs(complex(value) - center):.12e}"), complex(value).imag)
        )
        return is_whole

    def _find_neighbours(self, points: list[complex]) -> None:
        """Near 0 the tolerance depends on the gap, so make sure of the neighbours of the eigenvalue nearest to 0."""
        for count in (4, 16):
            if not self._found or not points:
                return
            lowest = min(self._found, key=lambda eigenvalue: abs(complex(eigenvalue)))
            size, gap = abs(complex(lowest)), float(self.gap(lowest))
            if self._likely_count(0, size) > 4 or (
                gap and (gap <= size or self.is_complete(Window(acb(0), arb(size + gap))))
            ):
                return
            self._search(0, size, size + (gap or self._spacing(0, count)))

    def _clear(self, middle: complex, radius: float) -> float:
        """About this radius, or as much of it as keeps clear of the continuous spectrum."""
        return clear_radius(self.domain, acb(middle), radius) if self.domain.tails else radius

    # The rest are guesses, on which only the cost depends.

    def _decays(self, point: complex) -> bool:
        cells = landscape_of(self.domain).cells
        outermost = [cells[0 if end.side == LEFT else -1] for end in self.domain.tails]
        drifts = [point * cell.drift / 2 for cell in outermost]
        rates = [cmath.sqrt(c.potential - point * c.weight + d * d) for c, d in zip(outermost, drifts, strict=True)]
        return not any(abs(rate.imag) > SLOWEST_DECAY * rate.real for rate in rates)

    def _likely_count(self, middle: complex, radius: float) -> float:
        if not abs(middle) + radius < 1e100:
            return math.inf
        sides = 2 if abs(middle) > radius else 1 + abs(middle) / (radius or 1)  # the spread looks only outward
        return sides * sum(landscape_of(self.domain).spread(middle, radius)) / math.pi

    def _likely_rank(self, point: complex) -> float:
        """How many eigenvalues are nearer to 0; or, if the continuous spectrum is in the way, how many are around."""
        if not (cmath.isfinite(point) and abs(point) < 1e100 and self._decays(point)):
            return math.inf
        rank = self._likely_count(0, abs(point))
        if rank > REACH / 100 and self.domain.tails and self._clear(0, abs(point)) < abs(point) / 2:
            return 100 * self._likely_count(point, self._clear(point, abs(point)) / 2)
        return rank

    def _spacing(self, point: complex, count: int = 2) -> float:
        """The distance within which about that many eigenvalues lie."""
        radius = radius_for_spread(self.domain, point, count * math.pi)
        return max(radius, 1e-9 * abs(point)) if radius < 1e100 else 1 + abs(point)


def _outer_radius(window: Window, middle: complex) -> float:
    return float(abs(window.center - acb(middle)) + window.radius)


def _middle_of(points: list[complex]) -> complex:
    if not points:
        return 0j
    array = np.array(points)
    return complex((array.real.min() + array.real.max()) / 2, (array.imag.min() + array.imag.max()) / 2)
