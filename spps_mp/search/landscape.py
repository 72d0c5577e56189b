"""A rough picture of a problem in floating point, for WKB guesses of where its eigenvalues lie."""

import cmath
import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb, fmpq

from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.exact import log2_size
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.equation.ends import End, FrobeniusEnd, RegularEnd, Tail
from spps_mp.proof.plan import LEFT, RIGHT
from spps_mp.search.gauges import continuum_threshold, cut_chart_name, linear_chart_name
from spps_mp.search.wkb import HUGE, Oscillations

Point = tuple[int, fmpq]
"""The number of a piece, and σ."""

_EVEN_CELLS = 48
_ZOOMS = 60


class Cell(NamedTuple):
    """Across it, log u changes by about sqrt(potential - λ·weight) and λ·drift. λ is measured from the shift."""

    piece: int
    low: fmpq
    high: fmpq
    potential: complex
    weight: complex
    drift: complex

    @property
    def middle(self) -> Point:
        return self.piece, (self.low + self.high) / 2

    @property
    def level(self) -> float:
        """The λ above which the solution oscillates here."""
        return self.potential.real / self.weight.real if self.weight.real > 0 else math.inf


def _bounded(value: acb) -> complex:
    number = complex(value) if value.is_finite() else 0j
    return number if cmath.isfinite(number) and abs(number.real) < HUGE**2 else math.copysign(HUGE**2, number.real)


def _power_like_ends(domain: Domain, number: int) -> list[End]:
    """Those of the piece near which the solutions of its chart may behave like powers of the distance."""
    is_normal = linear_chart_name(domain, number).is_normal

    def is_power_like(end: End) -> bool:
        if isinstance(end, Tail):
            return bool(cut_chart_name(domain, end.side).side) or not end.point.is_infinite
        return not isinstance(end, RegularEnd) or (is_normal and end.side not in end.piece.analytic_sides)

    return [end for end in (domain.left, domain.right) if end.number == number and is_power_like(end)]


def _cells(domain: Domain, number: int, points: list[fmpq], shift: arb) -> list[Cell]:
    chart, cells = domain.chart(linear_chart_name(domain, number)), []
    bounds = [chart.piece.bound(end.side) for end in _power_like_ends(domain, number)]
    for low, high in pairwise(points):
        middle, width = (low + high) / 2, high - low
        a, b0, b1, c1 = (node.value(acb(middle)) for node in chart.nodes)
        b0 += shift * b1
        # Langer's correction 1/(4s²), without which l < 0 would look bottomless.
        distances = [1 + abs(middle) if bound is None else abs(middle - bound) for bound in bounds]
        langer = float(width / (2 * min(distances))) ** 2 if bounds else 0.0
        scale = a * width**2
        excess = (abs(scale) * (abs(b0) + abs(b1)) / HUGE**1.9).mid().max(1)  # both shrink alike, to keep their ratio
        potential, weight = _bounded(scale * b0 / excess) + langer, _bounded(-scale * b1 / excess)
        cells.append(Cell(number, low, high, potential, weight, _bounded(c1 * width)))
    return cells


def _grid(domain: Domain, number: int, cells: int) -> list[fmpq]:
    piece = domain.pieces[number]
    distances = {fmpq(k, cells) for k in range(cells + 1)}  # from the origin
    near_end = {fmpq(1, 2**k) for k in range(3, 32)} | {fmpq(3, 2**k) for k in range(5, 16)}
    for end in _power_like_ends(domain, number):
        distances |= near_end if end.side == piece.origin_side else {1 - s for s in near_end if piece.is_finite}
    if not piece.is_finite:
        distances |= {fmpq(j * 2**k, 8) for k in range(12) for j in range(9, 17)}
        distances |= {fmpq(j * 2**k, 2) for k in range(12, 44) for j in (3, 4)}
        distances |= {fmpq(1, 2**k) for k in range(5, 50)}
    elif (octaves := round(log2_size(real_ball(piece.scale / piece.ruler.unit)))) > 16:
        distances |= {fmpq(j, 2**k) for k in range(6, min(octaves, 1000) + 4) for j in (2, 3)}
    return sorted(distance * -piece.origin_side for distance in distances)


class Landscape:
    """Its floats measure λ from `shift`, so that they resolve levels that crowd together far from 0."""

    def __init__(self, domain: Domain) -> None:
        conditions, masses = domain.problem.conditions, [each for each in domain.deltas.values() if each.r0 != 0]
        self._degree = sum(each.degree for each in conditions) + len(masses)  # of a polynomial factor of Φ
        self._ends, self._tails = (domain.left, domain.right), [end.side for end in domain.tails]
        with precision(BOUND_BITS):
            self._draw(domain, arb(0))
            if not domain.is_sturmian:
                self.well = self._core(domain)
            elif domain.is_definite and not masses and (shift := self._crowded_level(domain)) != 0:
                self._draw(domain, shift)

    def _draw(self, domain: Domain, shift: arb) -> None:
        count = max(4 if len(domain.pieces) < 100 else 1, _EVEN_CELLS // len(domain.pieces))
        self.shift, numbers = shift, range(len(domain.pieces))
        self.cells = [cell for k in numbers for cell in _cells(domain, k, _grid(domain, k, count), shift)]
        if domain.is_sturmian:
            self._zoom_on_well(domain)
            self._add_deltas(domain)
        self._real = [(cell.potential.real, cell.weight.real) for cell in self.cells]
        masses = [abs(complex(constant_ball(each.r0))) for each in domain.deltas.values() if each.r0 != 0]
        self._oscillations = Oscillations(self._real + [(0.0, mass) for mass in masses])
        self.well = min(range(len(self.cells)), key=lambda k: self.cells[k].level)

    def _crowded_level(self, domain: Domain) -> arb:
        """The edge of the continuous spectrum, or the bottom of the well if floats blur the levels above it; else 0."""
        cell, edge = self.cells[self.well], continuum_threshold(domain).ball
        if edge.is_finite() and abs(edge) < 1000 * abs(cell.level):
            return edge.mid()
        if not self._oscillations.phase(cell.level + 1e-9 * abs(cell.level)) > math.pi:
            return arb(0)
        _, b0, b1, _ = domain.chart(linear_chart_name(domain, cell.piece)).nodes
        bottom = -(b0.value(acb(cell.middle[1])) / b1.value(acb(cell.middle[1]))).real
        return bottom.mid() if bottom.is_finite() else arb(0)

    def _core(self, domain: Domain) -> int:
        """A cell between the tails, for a problem whose potential has no lowest point."""
        levels = [cell.potential / (cell.weight or 1e-300) for cell in self.cells]
        excesses = [0.0] * len(levels)
        for end in domain.tails:  # toward a flat tail, the well is where most differs from it
            far, before = (levels[k if end.side == LEFT else -1 - k] for k in (0, 4))
            if abs(far - before) < 1e-3 * (1 + abs(far)):
                excesses = [abs(cell.potential - far * cell.weight) * (abs(cell.weight) < 100) for cell in self.cells]
        pivot = float(real_ball(domain.chart(linear_chart_name(domain, 0)).pivoted[0]))
        order = [
            (-excess, abs(level - pivot), abs(cell.middle[1]))
            for excess, level, cell in zip(excesses, levels, self.cells, strict=True)
        ]
        return order.index(min(order))

    def _add_deltas(self, domain: Domain) -> None:
        """One that attracts is drawn as a well about as wide as its bound state."""
        for number, delta in domain.deltas.items():
            k = next(k for k, cell in enumerate(self.cells) if cell.piece == number)
            cell = self.cells[k]
            width = float(cell.high - cell.low) * float(real_ball(domain.pieces[number].scale))
            if (pull := -float(real_ball(delta.q)) * width) > 0 and math.isfinite(share := min(2 / pull, 1e3) ** 2):
                self.cells.insert(
                    k, cell._replace(high=cell.low, potential=cell.potential * share - 2, weight=cell.weight * share)
                )

    def _zoom_on_well(self, domain: Domain) -> None:
        """On a long interval the low eigenfunctions may all live in one cell."""
        for _ in range(_ZOOMS):
            lowest = min(range(len(self.cells)), key=lambda k: self.cells[k].level)
            around = slice(max(0, lowest - 2), lowest + 3)
            level = self.cells[lowest].level
            if not any(abs(cell.potential - level * cell.weight) > 2 for cell in self.cells[around][:4]):
                return
            self.cells[around] = [
                half
                for cell in self.cells[around]
                for half in _cells(domain, cell.piece, [cell.low, cell.middle[1], cell.high], self.shift)
            ]

    def offset(self, lam: arb) -> float:
        """From the shift."""
        return float(lam - self.shift)

    def phase(self, lam: arb) -> float:
        """About π times the number of eigenvalues below `lam`."""
        return self._oscillations.phase(self.offset(lam))

    def level_of(self, phase: float) -> arb:
        """The λ at which that phase is reached."""
        return (self.shift + self._oscillations.level_of(phase)).mid()

    def decay(self, lam: arb, side: int) -> float:
        """The number of e-foldings between the well and that end, but for those that a Frobenius series would cross."""
        cells, end, offset = self.cells[self.well :: side], self._ends[side == RIGHT], self.offset(lam)
        if isinstance(end, FrobeniusEnd):
            bound = end.piece.bound(side)
            near = (abs(cell.low) > 8 if bound is None else 8 * abs(cell.low - bound) < 1 for cell in cells)
            cells = [cell for cell, is_near in zip(cells, near, strict=True) if not is_near or cell.piece != end.number]
        heights = (cell.potential.real - offset * cell.weight.real for cell in cells)
        return sum(math.sqrt(height) for height in heights if height > 0)

    def effort(self, bottom: arb, top: arb) -> float:
        """The radians and e-foldings to cross for all λ between these two, as far out as those at `top` reach."""
        low, high = self.offset(bottom), self.offset(top)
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

    def settling_point(self, side: int, lam: acb) -> Point:
        """Toward that side, where only a tenth of a radian is left for eigenvalues about as large as this."""
        lowest = self._oscillations.level_of(math.pi) if self._oscillations.has_weight else 0.0
        left, size = 0.0, max(abs(complex(lam - self.shift)), abs(lowest))
        for cell in self.cells[::-side]:
            left += math.sqrt(size * abs(cell.weight))
            if left > 0.1:
                break
        return cell.piece, cell.high if side == RIGHT else cell.low

    def spread(self, center: complex, radius: float) -> tuple[float, float]:
        """How much log Φ varies over a disk of λ, through r0 and through r1. Each π stands for about one zero."""
        center -= float(self.shift)
        cells = self._short_of_barriers(center, radius)
        heights = [(abs(cell.potential - center * cell.weight), abs(cell.weight)) for cell in cells]
        waves = sum(math.sqrt(height + radius * weight) - math.sqrt(height) for height, weight in heights)
        return waves + self._degree * math.log1p(radius), radius * sum(abs(cell.drift) for cell in cells)

    def _short_of_barriers(self, center: complex, radius: float) -> list[Cell]:
        """The cells, less those toward a tail in which solutions decay for the whole disk."""
        first, last = 0, len(self.cells) - 1

        def is_behind(k: int, side: int) -> bool:
            cell = self.cells[k]
            height = cell.potential - center * cell.weight + (center * cell.drift) ** 2 / 4
            clearance = abs(height) if height.real > 0 else abs(height.imag)
            return side in self._tails and side * (k - self.well) > 1 and clearance > 1.05 * radius * abs(cell.weight)

        while is_behind(first, LEFT):
            first += 1
        while is_behind(last, RIGHT):
            last -= 1
        return self.cells[first : last + 1]


landscape_of = lru_cache(maxsize=32)(Landscape)
