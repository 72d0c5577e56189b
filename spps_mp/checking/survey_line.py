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

from spps_mp.checking.continuum import excludes_embedded_eigenvalues
from spps_mp.checking.survey import Survey
from spps_mp.checking.tolerance import Window, ball_of
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem import Problem
from spps_mp.proof.equation.domain import domain_of
from spps_mp.results import Eigenvalue
from spps_mp.results.decimals import Interval
from spps_mp.spectrum import continuum_start, count_below
from spps_mp.spectrum.request import MAX_COUNT, MAX_INDEX

# A value without an index is looked up only if it seems to lie below about this index.
# A list that starts high may go ten times as far.
REACH = 2000
REACH_ON_AN_INFINITE_INTERVAL = 200
# The most eigenvalues computed only to list them as skipped, or to fill a wide window.
MOST_EXTRA = 500
_BASE = 8  # enough to see how the spectrum grows


class LineSurvey(Survey):
    def __init__(self, problem: Problem, digits: int, center: Any, progress: bool) -> None:
        super().__init__(problem, digits, center, progress)
        self.by_index: dict[int, Eigenvalue] = {}
        self._is_finite = not domain_of(problem).tails
        self._tried: set[int] = set()
        self._end = MAX_INDEX + 1  # no index from here on can be proved
        self._ceiling: arb | None = None  # all eigenvalues below it have indices below `_end`
        self._runs: list[tuple[arb | None, arb, int]] = []  # (lowest value or None for -oo, highest value, its index)

    @property
    def found(self) -> list[Eigenvalue]:
        return list(self.by_index.values())

    def fetch(self, indices: Iterable[int]) -> None:
        wanted = sorted({index for index in indices if 0 <= index < self._end} - self._tried)
        for start in range(0, len(wanted), MAX_COUNT):
            batch = [index for index in wanted[start : start + MAX_COUNT] if index < self._end]
            self._tried.update(batch)
            proved, is_all = self._solve(indices=batch) if batch else ((), True)
            self._add(proved)
            if not is_all and not self._is_finite:
                self._end = min(set(batch) - set(self.by_index), default=self._end)

    def explore(self, windows: Sequence[Window], effort: float = 1.0) -> None:
        every, windows = windows, [window for window in windows if not self._has_margin(window)]
        if not windows:
            return
        self.fetch(range(min(len(windows), _BASE) + 2))
        if not all(map(self._has_margin, windows)):
            self.fetch(range(_BASE + 1))
        reach = effort * (REACH if self._is_finite else REACH_ON_AN_INFINITE_INTERVAL)
        if effort >= 1:
            reach = max(reach, min(10 * reach, 3 * median_low(self._likely_index(w.center.real) for w in every)))
        reach += 2 * len(windows)
        near = [window for window in windows if self._likely_index(window.center.real) <= reach]
        self._locate(sorted(near, key=lambda window: float(window.center.real)))

    def is_complete(self, window: Window) -> bool:
        if abs(window.center.imag) > window.radius or self.is_in_continuum(window):
            return True
        low, high = window.center.real - window.radius, window.center.real + window.radius
        if self._end == 0 and self._ceiling is not None and high < self._ceiling:
            return True
        return any(
            (bottom is None or bottom < low)
            and (high < top or (last + 1 == self._end and self._ceiling is not None and high < self._ceiling))
            for bottom, top, last in self._runs
        )

    def is_in_continuum(self, window: Window) -> bool:
        return self.is_past_bound_states(window) and excludes_embedded_eigenvalues(self.problem)

    def is_past_bound_states(self, window: Window) -> bool:
        return self._continuum is not None and bool(window.center.real - window.radius > self._continuum)

    def gap(self, eigenvalue: Eigenvalue) -> arb:
        index = eigenvalue.index or 0
        gaps = [abs(self.by_index[k].ball - eigenvalue.ball) for k in (index - 1, index + 1) if k in self.by_index]
        return reduce(arb.min, gaps) if gaps else arb(0)

    def first(self, count: int) -> list[Eigenvalue]:
        indices: Iterable[int] = range(count)
        if self.center is not None:
            indices = [found.index or 0 for found in self._solve(count=count, center=self.center)[0]]
        self.fetch(index + step for index in indices for step in (-1, 0, 1))
        return [self.by_index[index] for index in indices if index in self.by_index]

    def spanned(self, listed: Collection[Eigenvalue]) -> list[Eigenvalue]:
        indices = [eigenvalue.index or 0 for eigenvalue in listed]
        span = range(min(indices), max(indices) + 1)
        unknown = [index for index in span if index not in self.by_index]
        if len(unknown) <= MOST_EXTRA:
            self.fetch(unknown)
        self.note = ""
        if any(index not in self.by_index for index in unknown):
            self.note = f"The list skips {len(span) - len(listed)} eigenvalues; not all of them were computed."
        return [self.by_index[index] for index in span if index in self.by_index]

    @cached_property
    def _continuum(self) -> arb | None:
        return None if self._is_finite else continuum_start(self.problem)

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
        if self.is_past_bound_states(window):
            return True
        if not self.by_index or not self.is_complete(window):
            return False
        indices = list(self.by_index)
        places = (bisect_left(self._values, float(window.center.real + side * window.radius)) for side in (-1, 1))
        low, high = (indices[min(place, len(indices) - 1)] for place in places)
        return all(k in self._tried or not 0 <= k < self._end for k in (low - 2, low - 1, high + 1))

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
            self.fetch(range(low - 2, low + 3))
            if all(map(self._has_margin, windows)):
                return
        high = low if is_wide else self._count_below(ends[1], 1)
        if low is not None and high is not None and high - low <= 3 * len(windows) + 20:
            self.fetch(range(low - 2, high + 2))
            if high == self._end and not is_wide:
                self._raise_ceiling(ends[1])
            if any(not self._has_margin(window) for window in windows[1:-1]):  # wider than those at the ends
                for window in windows:
                    self._locate([window])
        elif len(windows) > 1:
            self._locate(windows[: len(windows) // 2])
            self._locate(windows[len(windows) // 2 :])
        elif (near := self._count_below(middle, 1)) is not None:
            low, high = near if low is None else low, near if high is None else high
            self.fetch(range(max(low, near - MOST_EXTRA // 2) - 2, min(high, near + MOST_EXTRA // 2) + 2))

    def _raise_ceiling(self, value: arb) -> None:
        point = _just_beyond(value, 1)
        if self._count_below(value, 1) == self._end and (self._ceiling is None or ball_of(point) > self._ceiling):
            self._ceiling = ball_of(point)

    def _count_below(self, value: arb, side: int) -> int | None:
        """The number of eigenvalues below a point a little to one side of `value`, so unlikely to be one itself."""
        if 0 in self.by_index and value < self.by_index[0].ball.real:
            return 0
        if self._continuum is not None and not value < self._continuum:
            return None
        try:
            return count_below(self.problem, _just_beyond(value, side))
        except ProofError as error:
            self.failure = self.failure or error
        except ProblemError:  # past the solver's limits
            pass
        return None


def _just_beyond(value: arb, side: int) -> Fraction:
    middle = Interval.of(value).middle
    size = Decimal(abs(middle.numerator)) / middle.denominator  # which may be past the range of floats
    step = Fraction(Decimal(f"{size * Decimal('1.37e-6') + Decimal('1.37e-20'):.2e}"))
    return (math.floor(middle / step) + 3 * side) * step
