"""The survey of a problem with indices: consecutive indices prove that nothing lies between."""

import math
from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, reduce
from statistics import median_low
from typing import Any

from flint import arb

from spps_mp.arguments import MAX_COUNT, MAX_INDEX
from spps_mp.checking.continuum import purely_continuous_above
from spps_mp.checking.survey import SpectrumSurvey
from spps_mp.checking.tolerance import Window, enclosed
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.results import Eigenvalue
from spps_mp.results.decimals import Interval
from spps_mp.spectrum import continuum_start, count_below

# A value without an index is looked up, at any effort, if it seems to lie below that share of this index.
REACH = 2000
REACH_ON_AN_INFINITE_INTERVAL = 200
# The most eigenvalues computed only to list them as skipped, or to fill a wide window.
MOST_EXTRA = 500
_BASE = 8  # enough to see how the spectrum grows


class LineSurvey(SpectrumSurvey):
    def __init__(self, problem: Problem, digits: int, center: Any, progress: bool) -> None:
        super().__init__(problem, digits, center, progress)
        self.by_index: dict[int, Eigenvalue] = {}
        self._is_finite = not self.domain.tails
        self._tried: set[int] = set()
        self._end = MAX_INDEX + 1  # no index from here on can be proved
        self._ceilings: dict[int, arb] = {}  # by a number: a point with exactly that many eigenvalues below it
        self._steps = range(-2, 3) if self.domain.coupling else range(-1, 2)  # to the neighbours, past a twin
        self._runs: list[tuple[arb | None, arb, int]] = []  # (lowest value or None for -oo, highest value, its index)

    @property
    def found(self) -> list[Eigenvalue]:
        return list(self.by_index.values())

    def fetch(self, indices: Iterable[int]) -> None:
        if self.is_stopped:
            return
        wanted = sorted({index for index in indices if 0 <= index < self._end} - self._tried)
        for start in range(0, len(wanted), MAX_COUNT):
            batch = [index for index in wanted[start : start + MAX_COUNT] if index < self._end]
            self._tried.update(batch)
            proved, is_all = self._solve(indices=batch) if batch else ((), True)
            self._add(proved)
            if not is_all and not (self._is_finite and self.domain.is_definite):
                self._end = min(set(batch) - set(self.by_index), default=self._end)

    def fetch_with_neighbours(self, indices: Iterable[int]) -> None:
        self.fetch(index + step for index in indices for step in self._steps)

    def explore(self, windows: Sequence[Window], effort: float = 1.0) -> None:
        every, windows = windows, [window for window in windows if not self._has_margin(window)]
        if not windows:
            return
        self.fetch(range(min(len(windows), _BASE) + 2))
        if not all(map(self._has_margin, windows)):
            self.fetch(range(_BASE + 1))
        reach = effort * (REACH if self._is_finite else REACH_ON_AN_INFINITE_INTERVAL) + 2 * len(windows)
        if effort >= 1:  # toward an infinite end, a stray value could cost minutes
            typical = median_low(self._likely_index(window.center.real) for window in every)
            reach = 100 * MAX_INDEX if self._is_finite else min(max(reach, 100 * typical), 1e6 * MAX_INDEX)
        near = [window for window in windows if self._likely_index(window.center.real) <= reach]
        self._locate(sorted(near, key=lambda window: float(window.center.real)))

    def is_complete(self, window: Window) -> bool:
        if abs(window.center.imag) > window.radius or self.is_in_continuum(window):
            return True
        low, high = window.center.real - window.radius, window.center.real + window.radius
        nowhere = arb("-inf")
        return high < self._ceilings.get(0, nowhere) or any(
            (bottom is None or bottom < low) and (high < top or high < self._ceilings.get(last + 1, nowhere))
            for bottom, top, last in self._runs
        )

    def is_in_continuum(self, window: Window) -> bool:
        is_above = self._is_past_bound_states(window) and any(
            window.center.real - window.radius > start for start in self._pure_continuum
        )
        return is_above and abs(window.center.imag) <= window.radius

    def obstacle(self, window: Window) -> str:
        is_below = self._continuum is None or window.center.real + window.radius < self._continuum
        return "" if is_below or self.is_complete(window) else "where the continuous spectrum may have begun"

    def gap(self, eigenvalue: Eigenvalue) -> arb:
        first, last = self._twins(eigenvalue.index or 0)
        gaps = [abs(self.by_index[k].ball - eigenvalue.ball) for k in (first - 1, last + 1) if k in self.by_index]
        return reduce(arb.min, gaps) if gaps else arb(0)

    def first(self, count: int) -> list[Eigenvalue]:
        indices: Iterable[int] = range(count)
        if self.center is not None:
            nearest, is_all = self._solve(count=count, center=self.center)
            indices = [found.index or 0 for found in nearest if is_all]  # one that is out of reach may be nearer
        self.fetch_with_neighbours(indices)
        return [self.by_index[index] for index in indices if index in self.by_index]

    def spanned(self, listed: Collection[Eigenvalue]) -> list[Eigenvalue]:
        indices = [eigenvalue.index or 0 for eigenvalue in listed]
        span = range(self._twins(min(indices))[0], self._twins(max(indices))[1] + 1)
        if len(span) <= sum(index in span for index in self.by_index) + MOST_EXTRA:
            self.fetch(span)
        self.note, known = "", [found for index, found in self.by_index.items() if index in span]
        if len(known) < len(span):
            self.note = f"The list skips {len(span) - len(listed)} eigenvalues; not all of them were computed."
        return known

    @cached_property
    def _continuum(self) -> arb | None:
        return None if self._is_finite or self.is_stopped else continuum_start(self.problem)

    @cached_property
    def _pure_continuum(self) -> list[arb]:
        return [] if self.is_stopped else purely_continuous_above(self.domain)

    def _is_past_bound_states(self, window: Window) -> bool:
        return self._continuum is not None and bool(window.center.real - window.radius > self._continuum)

    def _twins(self, index: int) -> tuple[int, int]:
        """The first and last row of what cannot be told from a double eigenvalue. Only joined ends allow one."""
        others = [k for k in (index - 1, index + 1) if self.domain.coupling and k in self.by_index]
        rows = [index, *(k for k in others if self.by_index[k].ball.real.overlaps(self.by_index[index].ball.real))]
        return min(rows), max(rows)

    def _add(self, proved: Iterable[Eigenvalue]) -> None:
        self.by_index = dict(sorted((self.by_index | {new.index or 0: new for new in proved}).items()))
        self._runs = []
        for index, eigenvalue in self.by_index.items():
            value = eigenvalue.ball.real
            bottom = self._runs.pop()[0] if index - 1 in self.by_index else value if index else None
            self._runs.append((bottom, value, index))
        self._values = [float(eigenvalue) for eigenvalue in self.by_index.values()]

    def _has_margin(self, window: Window) -> bool:
        """Whether the window is complete, and the eigenvalues next to it have their own neighbours, for the gaps."""
        if self._is_past_bound_states(window):
            return True
        if not self.by_index or not self.is_complete(window):
            return False
        indices = list(self.by_index)
        places = (bisect_left(self._values, float(window.center.real + side * window.radius)) for side in (-1, 1))
        low, high = (indices[min(place, len(indices) - 1)] for place in places)
        beside = [*range(low - 1 + self._steps[0], low), *range(high + 1, high + self._steps.stop)]
        return all(k in self._tried or not 0 <= k < self._end for k in beside)

    def _likely_index(self, value: arb) -> float:
        """The index at `value`, extrapolated from the highest eigenvalues known. Only the cost depends on it."""
        point = float(value)
        if 0 not in self.by_index or self._end <= MAX_INDEX or point <= self._values[-1]:
            return 0 if math.isfinite(point) and (self.by_index or not self._is_finite) else math.inf
        top, highest, lowest = max(self.by_index) + 1, self._values[-1], self._values[0]
        if self._continuum is not None:  # as for the Coulomb potential
            edge = float(self._continuum)
            return top * math.sqrt((edge - highest) / (edge - point)) if point < edge else math.inf
        ratio = (point - lowest) / max(highest - lowest, abs(highest), 1e-300)
        if self._is_finite:
            return top * math.sqrt(ratio)
        return top * ratio  # as for the oscillator

    def _locate(self, windows: list[Window]) -> None:
        """Fetch the eigenvalues around the sorted windows: in one run if they are dense, else half by half."""
        windows = [window for window in windows if not self._has_margin(window)]
        if not windows:
            return
        ends = windows[0].center.real - windows[0].radius, windows[-1].center.real + windows[-1].radius
        middle = windows[0].center.real
        is_wide = len(windows) == 1 and self._likely_index(ends[1]) > 2 * self._likely_index(middle) + MOST_EXTRA
        low = self._count_below(middle if is_wide else ends[0], -1)
        if low is not None and self._is_finite:  # counting costs as much as solving, and one count often does
            self.fetch_with_neighbours(range(low - 1, low + 2))
            if all(map(self._has_margin, windows)):
                return
        high = low if is_wide else self._count_below(ends[1], 1)
        if low is not None and high is not None and high - low <= 3 * len(windows) + 20:
            self.fetch_with_neighbours(range(low - 1, high + 1))
            if any(not self._has_margin(window) for window in windows[1:-1]):  # wider than those at the ends
                for window in windows:
                    self._locate([window])
        elif len(windows) > 1:
            self._locate(windows[: len(windows) // 2])
            self._locate(windows[len(windows) // 2 :])
        elif (near := self._count_below(middle, 1)) is not None:
            low, high = near if low is None else low, near if high is None else high
            self.fetch(range(max(low, near - MOST_EXTRA // 2) - 2, min(high, near + MOST_EXTRA // 2) + 2))

    def _count_below(self, value: arb, side: int) -> int | None:
        """The number of eigenvalues below a point a little to one side of `value`, so unlikely to be one itself."""
        if 0 in self.by_index and value < self.by_index[0].ball.real:
            return 0
        if self._continuum is not None and not value < self._continuum:
            return None
        try:
            point = _just_beyond(value, side, min(1e-6, 0.01 / (1 + self._likely_index(value))))
            count = count_below(self.problem, point)
            self._ceilings[count] = self._ceilings.get(count, enclosed(point)).max(enclosed(point))
            return count
        except ProofError as error:
            self.failure = self.failure or error
        except ProblemError:  # past the solver's limits
            pass
        return None


def _just_beyond(value: arb, side: int, share: float) -> Fraction:
    middle = Interval.of(value).middle
    size = Decimal(abs(middle.numerator)) / middle.denominator  # which may be past the range of floats
    step = Fraction(Decimal(f"{(size or Decimal('1e-14')) * Decimal(1.37 * max(share, 1e-24)):.2e}"))
    return (math.floor(middle / step) + 3 * side) * step
