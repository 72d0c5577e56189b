"""Choosing segments, orders and precisions. All of this is guesswork: the kernel checks what it relies on."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from flint import acb, arb, fmpq

from spps_mp.balls.exact import log2_size
from spps_mp.errors import ProofError
from spps_mp.proof.atlas import FrobeniusCap
from spps_mp.proof.charts import Chart
from spps_mp.proof.disk import Disk
from spps_mp.proof.frobenius import Start, start_growth
from spps_mp.proof.regular import Segment, clears_denominator, segment_growth

MAX_SEGMENTS = 12_000
MAX_WORK = 6e9
"""In multiplications of short balls; some ten minutes."""

_LOG2_E = math.log2(math.e)
_BATCH = 400
_GUARD_BITS = 12
_FINEST = 2**-110
_REACHES = [fmpq(5, 2), *(fmpq(2**k) for k in range(2, 13))]
_START_REACHES = [fmpq(5, 4), fmpq(3, 2), fmpq(2), fmpq(3), *_REACHES[1:]]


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


@dataclass
class Planner:
    """Plans steps whose errors are about 2^-bits, and stops a plan that would take too long."""

    disk: Disk
    bits: int
    most_segments: int = MAX_SEGMENTS
    segments: int = 0
    work: float = 0.0

    def _terms(self, exponent: float, reach: fmpq) -> float:
        return (self.bits + 3 + exponent * _LOG2_E) / math.log2(float(reach)) + 2

    def _most_terms(self, chart: Chart) -> float:
        """Short recurrences make long segments cheap."""
        if chart.is_sparse:
            return 1.3 * self.bits + (150 if self.disk.is_point else 60)
        return 0.7 * self.bits + 35

    def _precision(self, chart: Chart, terms: int, exponent: float) -> int:
        """Also charges the step to the budget."""
        bits = self.bits + _GUARD_BITS + math.ceil(exponent * _LOG2_E * (1.05 if self.disk.is_real else 1.45))
        ratio = log2_size(self.disk.largest_modulus() + 1) - log2_size(self.disk.radius)
        degree = min(terms / 4, bits / max(ratio, 1.0)) + 5
        width = 5 if chart.is_sparse else terms / 4
        self.segments += 1
        self.work += 2 * terms * width * degree * (1 + (bits / 600) ** 1.6) * (1 if self.disk.is_real else 3)
        if self.segments > self.most_segments or self.work > MAX_WORK:
            raise _too_long()
        return bits

    def start(self, cap: FrobeniusCap, longest: fmpq) -> tuple[Start, int]:
        """The first step from 0, to a t whose d-th power is at most `longest`, and the precision for it."""
        d = cap.chart.coordinate.power or 1
        allowance = self._most_terms(cap.chart) * (2 * d if cap.chart.is_sparse else 1.3 * math.sqrt(d))
        for halvings in range(1200):
            step = fmpq(1, 2 ** (halvings // 2)) * (fmpq(3, 4) if halvings % 2 else 1)
            most = allowance * (1 + halvings / 40)
            best: tuple[float, Start] | None = None
            for reach in _START_REACHES if step**d <= longest else ():
                floor = self._terms(self._exponent_from_weight(cap, step * reach), reach)
                if floor > most or (best and floor > 0.9 * best[0]):
                    continue
                trial = Start(cap, step, reach, 0)
                bound = start_growth(trial, self.disk, arb(reach))
                terms = self._terms(float(bound.exponent + (1 + bound.rate).log()), reach) if bound else math.inf
                if terms == math.inf or (best and terms >= best[0]):
                    break
                best = terms, trial
            if best and best[0] <= most:
                start = replace(best[1], terms=math.ceil(best[0]))
                inner = start_growth(start, self.disk, arb(1))
                return start, self._precision(cap.chart, start.terms, float(inner.exponent) if inner else 0.0)
        raise ProofError("found no step away from x = 0 on which the series converges well. Try rescaling the problem.")

    def _exponent_from_weight(self, cap: FrobeniusCap, t: fmpq) -> float:
        """A cheap lower estimate of the growth from 0 to t."""
        (q, r0, _), origin = cap.forms, acb(0)
        if r0.valuation <= 0:
            return 0.0
        weight = r0.unit.value(origin)
        height = self.disk.center * weight + (q.unit.value(origin) if q.valuation == r0.valuation else 0)
        size = (height.abs_lower() + self.disk.radius * weight.abs_lower()) * arb(t) ** r0.valuation
        return float(size.abs_upper().sqrt()) * 2 * (cap.chart.coordinate.power or 1) / r0.valuation

    def cover(self, chart: Chart, low: fmpq, high: fmpq) -> Iterator[tuple[Segment, int]]:
        """Segments from `low` to `high` in order of x, each with its precision.

        They come from halving a fixed interval, so that other plans meet the same ones and reuse their bounds.
        """
        size = fmpq(2) ** math.ceil(log2_size(arb(max(abs(low), abs(high)))))
        pending, widths = [(-size, size)], []
        while pending:
            outer_low, outer_high = pending.pop()
            a, b = max(low, outer_low), min(high, outer_high)
            if a >= b:
                continue
            middle = (outer_low + outer_high) / 2
            if a < middle < b and (found := self._fit(chart, a, b)):
                widths.append(b - a)
                if _is_hopeless(widths, high - low):
                    raise _too_long()
                yield found
            elif b - a < fmpq(1, int(1 / _FINEST)) * max(abs(a), fmpq(1, 2**900)):
                x = chart.coordinate.position(arb(a)).str(6, radius=False)
                raise ProofError(f"the coefficients vary too fast, or cannot be proved analytic, near x = {x}.")
            else:
                pending += [(middle, outer_high), (outer_low, middle)][:: chart.coordinate.direction]

    def _fit(self, chart: Chart, low: fmpq, high: fmpq) -> tuple[Segment, int] | None:
        most, trial = self._most_terms(chart), Segment(chart, low, high, fmpq(4), 0)
        # Zeros are counted inside segments too, and a growing solution cannot be followed backward from the middle.
        trial = replace(trial, prefers_end=self.disk.is_point and self._is_barrier(chart, low, high))
        least_rate, a = self._rate_at_center(trial), chart.a.value(acb((low + high) / 2))
        best: tuple[float, Segment, float] | None = None
        for reach in _REACHES:
            floor = self._terms(least_rate * float(reach), reach)
            if floor > most or (best and floor > 0.9 * best[0]):
                continue
            trial = replace(trial, reach=reach)
            bound = segment_growth(trial, self.disk)
            if bound is None:
                break
            # If `a` is far larger on the disk than on the segment, so is the tail of y against y itself.
            mismatch = max(0.0, log2_size(bound.rate) - log2_size(bound.scale * a * (high - low)) - 2) / _LOG2_E
            terms = self._terms(float(bound.rate * reach) + mismatch, reach)
            if not math.isfinite(terms) or (best and terms >= best[0]):
                break
            best = terms, trial, float(bound.rate) + mismatch
        if best is None or best[0] > most:
            return None
        terms, variation = math.ceil(best[0]), clears_denominator(trial) or 0.0
        exponent = best[2] * math.sqrt((1 + variation) / (1 - variation))  # radii see no cancellation
        return replace(best[1], terms=terms), self._precision(chart, terms, exponent)

    def _is_barrier(self, chart: Chart, low: fmpq, high: fmpq) -> bool:
        """Whether solutions grow by much, rather than oscillate, in the first half of the segment."""
        t = acb((low + high) / 2 - chart.coordinate.direction * (high - low) / 4)
        height = chart.a.value(t) * (chart.b0.value(t) + self.disk.center * chart.b1.value(t))
        return height.real * (high - low) ** 2 > 25

    def _rate_at_center(self, segment: Segment) -> float:
        """A cheap lower estimate of the growth per step."""
        chart, (center, step) = segment.chart, segment.expansion()
        a, b0, b1, c1 = (node.value(acb(center)) for node in (chart.a, chart.b0, chart.b1, chart.c1))
        b = (b0 + self.disk.center * b1).abs_lower() + self.disk.radius * b1.abs_lower()
        rate = (a.abs_lower() * b).abs_upper().sqrt().max(self.disk.largest_modulus() * c1.abs_lower()) * abs(step)
        return float(rate) if rate.is_finite() else 0.0
