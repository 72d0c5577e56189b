"""Choosing segments, orders and precisions."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import TypeVar

import sympy as sp
from flint import acb, arb, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.balls.exact import log2_size
from spps_mp.balls.laurent import S
from spps_mp.errors import ProofError
from spps_mp.proof.equation.charts import MAX_CLEARED_DEGREE, Chart
from spps_mp.proof.equation.ends import FrobeniusEnd
from spps_mp.proof.plan import Phase, Segment, Series, Step
from spps_mp.proof.transfer.frobenius import series_growth, series_of
from spps_mp.proof.transfer.models import Disk
from spps_mp.proof.transfer.taylor import expansion, segment_growth
from spps_mp.search.phases import PhaseGuesser, joined

MAX_SEGMENTS = 12_000
MAX_WORK = 6e9
"""In multiplications of short balls; some ten minutes."""

_LOG2_E = math.log2(math.e)
_BATCH = 400
_GUARD_BITS = 12
_FINEST_BITS = 110
_MOST_LOST_BITS = 4096
_REACHES = [fmpq(5, 2), *(fmpq(2**k) for k in range(2, 13))]
_START_REACHES = [fmpq(5, 4), fmpq(3, 2), fmpq(2), fmpq(3), *_REACHES[1:]]
_PHASE_RADIANS = {True: 64, False: 32}  # from which a phase step pays, by whether a Taylor step is cheap

Found = TypeVar("Found", bound=Segment | Phase)


def _too_long() -> ProofError:
    return ProofError(
        "this would take too long: the solution or the coefficients vary too much over the interval for the digits "
        "asked. Try fewer digits, lower eigenvalues or a shorter interval."
    )


def _is_hopeless(widths: list[fmpq], total: fmpq) -> bool:
    """Whether the latest segments are far too short to finish with, and have settled at that length."""
    if len(widths) % _BATCH:
        return False
    shortest, longest = min(widths[-_BATCH:]), max(widths[-_BATCH:])
    return longest <= 32 * shortest and longest * 100 * MAX_SEGMENTS < total


def _is_sparse(chart: Chart) -> bool:
    """Whether the recurrence is short, which makes long segments cheap."""
    return bool(chart.cleared) and not chart.system.a.free_symbols


@lru_cache(maxsize=64)
def _has_sparse_series(end: FrobeniusEnd) -> bool:
    d = series_of(end)[0].power
    return all(sp.expand_mul(term).replace(S, S**d).is_polynomial(S) for term in end.terms)


def _denominator_variation(chart: Chart, segment: Segment) -> float | None:
    """By what fraction the chart's denominator varies on the segment, if that is little enough for it to be used."""
    if not chart.cleared:
        return None
    center, step = expansion(chart, segment)
    first, *rest = chart.cleared[0].taylor(acb(center), acb(step), MAX_CLEARED_DEGREE + 1)
    variation = sum((abs(term) for term in rest), arb(0)) / abs(first)
    return float(variation) if 0 < variation < 0.6 else None


@dataclass
class Mesher:
    """Chooses steps whose errors are about 2^-bits, and stops a plan that would take too long."""

    disk: Disk
    bits: int
    most_segments: int = MAX_SEGMENTS
    most_growth: float = math.inf
    """E-foldings in a step, or radians in a Taylor step. A solution loses as many when it is evaluated inside."""
    reuse: float = 1.0
    """How much more a step may cost to make, if that makes Φ cheaper to evaluate."""
    segments: int = 0
    work: float = 0.0

    def _terms(self, exponent: float, reach: fmpq) -> float:
        return (self.bits + 3 + exponent * _LOG2_E) / math.log2(float(reach)) + 2

    def _most_terms(self, is_sparse: bool) -> float:
        return 1.3 * self.bits + (150 if self.disk.is_point else 60) if is_sparse else 0.7 * self.bits + 35

    def _precision(self, is_sparse: bool, terms: int, exponent: float) -> int:
        """Also charges the step to the budget."""
        bits = self.bits + _GUARD_BITS + math.ceil(exponent * _LOG2_E * (1.05 if self.disk.is_real else 1.45))
        ratio = log2_size(self.disk.largest_modulus() + 1) - log2_size(self.disk.radius)
        degree = min(terms / 4, bits / max(ratio, 1.0)) + 5
        width = 5 if is_sparse else terms / 4
        self.segments += 1
        self.work += 2 * terms * width * degree * (1 + (bits / 600) ** 1.6) * (1 if self.disk.is_real else 3)
        if self.segments > self.most_segments or self.work > MAX_WORK:
            raise _too_long()
        return bits

    def series(self, end: FrobeniusEnd, longest: fmpq) -> Series:
        """The first step from the end, to a distance of at most `longest`."""
        d, is_sparse = series_of(end)[0].power or 1, _has_sparse_series(end)
        allowance = self._most_terms(is_sparse) * (2 * d if is_sparse else 1.9 * math.sqrt(d))
        for halvings in range(1200):
            step = fmpq(1, 2 ** (halvings // 2)) * (fmpq(3, 4) if halvings % 2 else 1)
            most = allowance * (1 + halvings / 40)
            best: tuple[float, Series] | None = None
            is_allowed = step**d <= longest and self._exponent_from_weight(end, step) <= self.most_growth
            for reach in _START_REACHES if is_allowed else ():
                floor = self._terms(self._exponent_from_weight(end, step * reach), reach)
                if floor > most or (best and floor > 0.9 * best[0]):
                    continue
                trial = Series(step, reach, 0, 0)
                bound = series_growth(end, trial, self.disk, arb(reach))
                terms = self._terms(float(bound.exponent + (1 + bound.rate).log()), reach) if bound else math.inf
                if terms == math.inf or (best and terms >= best[0]):
                    break
                best = terms, trial
            if best and best[0] <= most:
                inner = series_growth(end, best[1], self.disk, arb(1))
                length, exponent = math.ceil(best[0]), float(inner.exponent) if inner else 0.0
                if exponent <= 2 * self.most_growth:
                    return best[1]._replace(terms=length, bits=self._precision(is_sparse, length, exponent))
        raise ProofError(
            f"found no step away from x = {end.point} on which the series converges well. Try rescaling the problem."
        )

    def _exponent_from_weight(self, end: FrobeniusEnd, t: fmpq) -> float:
        """A cheap lower estimate of the growth from the end to t."""
        (chart, (f0, f1, _)), origin = series_of(end), acb(0)
        if f1.valuation <= 0:
            return 0.0
        weight = f1.unit.value(origin)
        height = self.disk.center * weight + (f0.unit.value(origin) if f0.valuation == f1.valuation else 0)
        size = (height.abs_lower() + self.disk.radius * weight.abs_lower()) * arb(t) ** f1.valuation
        return float(size.abs_upper().sqrt()) * 2 * (chart.power or 1) / f1.valuation

    def cover(self, chart: Chart, low: fmpq, high: fmpq) -> list[Segment]:
        """Segments from `low` to `high`, in order of x."""
        return list(self._halve(chart, low, high, partial(self._fit, chart)))

    def cover_with_phases(self, chart: Chart, normal: Callable[[], Chart], low: fmpq, high: fmpq) -> list[Step]:
        """As `cover` for a linear chart, but by phase steps, in the `normal` chart, where many radians go by."""
        guesser = cache(lambda: PhaseGuesser(normal(), self.disk, self.bits))
        least = (1 + self.bits / 100) * (1 if self.disk.is_point else 1.5) / self.reuse

        def fit(low: fmpq, high: fmpq) -> Segment | Phase | None:
            exponent = height_at(chart, (low + high) / 2, self.disk.center).mid().sqrt() * (high - low)
            pays = abs(exponent) > least * _PHASE_RADIANS[_is_sparse(chart)]
            if pays and not 2 * exponent.real > self.most_growth and (run := guesser().fit(low, high)):
                self._precision(True, 0, 0)
                return run
            return self._fit(chart, low, high)

        if chart.has_drift:
            return list(self.cover(chart, low, high))
        if self.most_growth < math.inf:  # a solution is evaluated only inside a run of one segment
            return list(self._halve(chart, low, high, fit))
        steps: list[Step] = []
        for step in self._halve(chart, low, high, fit):
            last = steps[-1] if steps else None
            both = joined(last, step) if isinstance(last, Phase) and isinstance(step, Phase) else None
            steps[len(steps) - (both is not None) :] = [both or step]
        return steps

    def _halve(self, chart: Chart, low: fmpq, high: fmpq, fit: Callable[[fmpq, fmpq], Found | None]) -> Iterator[Found]:
        """Steps come from halving a fixed interval, so that other plans meet the same ones and reuse their bounds."""
        size = fmpq(2) ** max(abs(low), abs(high), fmpq(1)).ceil().bit_length()
        while size >= 2 * max(abs(low), abs(high)) > 0:
            size /= 2
        pending, widths = [(-size, size)], []
        while pending:
            outer_low, outer_high = pending.pop()
            a, b = max(low, outer_low), min(high, outer_high)
            if a >= b:
                continue
            middle = (outer_low + outer_high) / 2
            if a < middle < b and (found := fit(a, b)):
                widths.append(b - a)
                if _is_hopeless(widths, high - low):
                    raise _too_long()
                yield found
            elif (b - a) * 2**_FINEST_BITS < max(abs(a), size / 2**900):
                x = chart.position(arb(a)).str(6, radius=False)
                raise ProofError(f"the coefficients vary too fast, or cannot be proved analytic, near x = {x}.")
            else:
                pending += [(middle, outer_high), (outer_low, middle)][:: chart.system.direction]

    def _fit(self, chart: Chart, low: fmpq, high: fmpq) -> Segment | None:
        # Zeros are counted inside segments too, and a growing solution cannot be followed backward from the middle.
        is_centered = not (chart.has_drift or (self.disk.is_point and self._is_barrier(chart, low, high)))
        most, trial = self._most_terms(_is_sparse(chart)), Segment(chart.name, low, high, fmpq(4), 0, 0, is_centered)
        least_rate, a = self._rate_at_center(chart, trial), chart.nodes[0].value(acb((low + high) / 2))
        best: tuple[float, Segment, float] | None = None
        for reach in _REACHES if least_rate <= self.most_growth else ():
            floor = self._terms(least_rate * float(reach), reach)
            if floor > most or (best and floor > 0.9 * best[0]):
                continue
            trial = trial._replace(reach=reach)
            bound = segment_growth(chart, trial, self.disk)
            if bound is None:
                break
            # If `a` is far larger on the disk than on the segment, so is the tail of y against y itself.
            mismatch = max(0.0, log2_size(bound.rate) - log2_size(bound.scale * a * (high - low)) - 2) / _LOG2_E
            terms = self._terms(float(bound.rate * reach) + mismatch, reach)
            if not math.isfinite(terms) or (best and terms >= best[0]):
                break
            best = terms, trial, float(bound.rate) + mismatch
        if best is None or best[0] > most or best[2] > 4 * self.most_growth:
            return None
        length, variation = math.ceil(best[0]), _denominator_variation(chart, trial) or 0.0
        exponent = best[2] * math.sqrt((1 + variation) / (1 - variation))  # radii see no cancellation
        bits = self._precision(_is_sparse(chart), length, exponent)
        origin = arb(0) if chart.name.side else real_ball(chart.piece.origin) / real_ball(chart.piece.scale)
        lost = log2_size((abs(origin) + abs(arb(low))) / (high - low))  # as in 1 - x² near x = 1
        shift = a * self.disk.center * chart.nodes[2].value(acb((low + high) / 2)) * (high - low) ** 2
        cancelled = log2_size(shift) - 2 * math.log2(1 + exponent)  # between λ and a large constant in q
        bits += math.ceil(min(max(0, lost - _GUARD_BITS, cancelled - _GUARD_BITS), _MOST_LOST_BITS))
        return best[1]._replace(terms=length, bits=bits, clears_denominator=variation > 0)

    def _is_barrier(self, chart: Chart, low: fmpq, high: fmpq) -> bool:
        """Whether solutions grow by much, rather than oscillate, in the first half of the segment."""
        t = (low + high) / 2 - chart.system.direction * (high - low) / 4
        return height_at(chart, t, self.disk.center).real * (high - low) ** 2 > 25

    def _rate_at_center(self, chart: Chart, segment: Segment) -> float:
        """A cheap lower estimate of the growth per step."""
        center, step = expansion(chart, segment)
        a, b0, b1, c1 = (node.value(acb(center)) for node in chart.nodes)
        b = (b0 + self.disk.center * b1).abs_lower() + self.disk.radius * b1.abs_lower()
        rate = (a.abs_lower() * b).abs_upper().sqrt().max(self.disk.largest_modulus() * c1.abs_lower()) * abs(step)
        return float(rate) if rate.is_finite() else 0.0


def height_at(chart: Chart, t: fmpq, lam: arb | acb) -> acb:
    """The square of the rate at which solutions grow."""
    a, b0, b1 = (node.value(acb(t)) for node in chart.nodes[:3])
    return a * (b0 + lam * b1)
