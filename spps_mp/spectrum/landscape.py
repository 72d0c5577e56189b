"""A rough picture of a problem in floating point, for WKB guesses of where its eigenvalues lie."""

import cmath
import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import acb, fmpq

from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.proof.atlas import Region, regions_of
from spps_mp.proof.domain import Domain
from spps_mp.proof.route import Cut

_EVEN_CELLS = 48
_ZOOMS = 60
HUGE = 1e150


class Cell(NamedTuple):
    """Across it, log u changes by about sqrt(potential - λ·weight) and λ·drift."""

    region: int
    low: fmpq
    high: fmpq
    potential: complex
    weight: complex
    drift: float

    @property
    def middle(self) -> Cut:
        return Cut(self.region, (self.low + self.high) / 2)

    @property
    def level(self) -> float:
        """The λ above which the solution oscillates here."""
        return self.potential.real / self.weight.real if self.weight.real > 0 else math.inf


def _bounded(value: acb) -> complex:
    number = complex(value) if value.is_finite() else 0j
    return number if cmath.isfinite(number) and abs(number.real) < HUGE**2 else math.copysign(HUGE**2, number.real)


def _cell(domain: Domain, index: int, low: fmpq, high: fmpq) -> Cell:
    chart, t, width = regions_of(domain)[index].chart, acb((low + high) / 2), high - low
    scale = chart.a.value(t) * width**2
    potential, weight = _bounded(scale * chart.b0.value(t)), _bounded(-scale * chart.b1.value(t))
    if domain.is_singular and index == 0:  # Langer's correction 1/(4x²), without which l < 0 would look bottomless
        potential += float(width / (low + high)) ** 2
    return Cell(index, low, high, potential, weight, abs(_bounded(chart.c1.value(t) * width)))


def _grid(region: Region, is_singular: bool, cells: int) -> list[fmpq]:
    points = {fmpq(k, cells) for k in range(cells + 1)}
    if is_singular:
        points |= {fmpq(1, 2**k) for k in range(3, 32)} | {fmpq(3, 2**k) for k in range(5, 16)}
    if region.is_infinite:
        points |= {fmpq(j * 2**k, 8) for k in range(12) for j in range(9, 17)}
        points |= {fmpq(j * 2**k, 2) for k in range(12, 44) for j in (3, 4)}
    return sorted(points)[:: region.chart.coordinate.direction]


class Landscape:
    def __init__(self, domain: Domain) -> None:
        regions = regions_of(domain)
        count = max(4, _EVEN_CELLS // len(regions))
        with precision(BOUND_BITS):
            self.cells = [
                _cell(domain, index, min(ends), max(ends))
                for index, region in enumerate(regions)
                for ends in pairwise(_grid(region, domain.is_singular and index == 0, count))
            ]
            if domain.is_indexed:
                self._zoom_on_well(domain)
        self._real = [(cell.potential.real, cell.weight.real) for cell in self.cells]
        self._weighted = [cell for cell in self._real if cell[1] > 0]  # the others turn alike at every λ
        self.well = min(range(len(self.cells)), key=lambda k: self.cells[k].level)

    def _zoom_on_well(self, domain: Domain) -> None:
        """On a long interval the low eigenfunctions may all live in one cell."""
        for _ in range(_ZOOMS):
            lowest = min(range(len(self.cells)), key=lambda k: self.cells[k].level)
            around = slice(max(0, lowest - 2), lowest + 3)
            level = self.cells[lowest].level
            if not any(abs(cell.potential - level * cell.weight) > 2 for cell in self.cells[around][:4]):
                return
            self.cells[around] = [
                _cell(domain, cell.region, *ends)
                for cell in self.cells[around]
                for ends in [(cell.low, cell.middle.t), (cell.middle.t, cell.high)][
                    :: regions_of(domain)[cell.region].chart.coordinate.direction
                ]
            ]

    def phase(self, lam: float) -> float:
        """About π times the number of eigenvalues below `lam`."""
        return sum(
            math.sqrt(height) for potential, weight in self._weighted if (height := lam * weight - potential) > 0
        )

    def level_of(self, phase: float) -> float:
        """The λ at which that phase is reached."""
        low, high = -math.asinh(HUGE * 1e100), math.asinh(HUGE * 1e100)  # on a scale that spans all magnitudes
        for _ in range(56):
            middle = (low + high) / 2
            low, high = (middle, high) if self.phase(math.sinh(middle) * 1e-100) < phase else (low, middle)
        return math.sinh(high) * 1e-100

    def decay(self, lam: float) -> float:
        """The number of e-foldings in all barriers together."""
        return sum(math.sqrt(height) for potential, weight in self._real if (height := potential - lam * weight) > 0)

    def effort(self, low: float, high: float) -> float:
        """The radians and e-foldings to cross for all λ between these two, as far out as those at `high` reach."""
        allowed = [k for k, (potential, weight) in enumerate(self._real) if high * weight > potential] or [self.well]
        total = 0.0
        for outward in (self._real[allowed[0] :], self._real[: allowed[0]][::-1]):
            decayed = 0.0
            for potential, weight in outward:
                height = potential - high * weight
                decayed = decayed + math.sqrt(height) if height > 0 else 0.0
                if decayed > 60:
                    break
                total += math.sqrt(max(abs(height), abs(potential - low * weight)))
        return total

    def spread(self, center: complex, radius: float) -> tuple[float, float]:
        """How much log Φ varies over a disk of λ, through r0 and through r1. Each π stands for about one zero."""
        heights = [(abs(cell.potential - center * cell.weight), abs(cell.weight)) for cell in self.cells]
        waves = sum(math.sqrt(height + radius * weight) - math.sqrt(height) for height, weight in heights)
        return waves, radius * sum(cell.drift for cell in self.cells)


landscape_of = lru_cache(maxsize=32)(Landscape)
