"""Eigenvalues by index, for real problems with r1 = 0 and r0 ≥ 0."""

import itertools
import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from flint import arb

from spps_mp.balls.exact import log2_size, shortened
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError
from spps_mp.proof.answers.indexed import CountPair
from spps_mp.proof.counting.characteristic import Characteristic
from spps_mp.proof.counting.sturm import Count, count_below_all, counts_between
from spps_mp.proof.transfer.models import Disk
from spps_mp.search.counting import Counter
from spps_mp.search.cuts import cuts_for
from spps_mp.search.mesh import Mesher
from spps_mp.search.narrowing import Signs, around_cluster, extrapolated, into_clusters, narrow, root_in
from spps_mp.search.plans import make_plan
from spps_mp.search.tolerance import Tolerance

_LARGEST_WINDOW = 600
_FIRST_OCTAVE = 160
_MAX_SPLITS = 300
_LARGEST_CLUSTER = 16
_GUARD_BITS = 12
_FIRST_STAGE_DIGITS = 30


def search_precision(digits: int) -> int:
    """Bits enough to name every point of a search exactly."""
    return Tolerance(digits, 0).bits + 192


class IndexedSearch:
    """Encloses the eigenvalues with the `wanted` indices, which are sorted, and collects them in `brackets`."""

    def __init__(self, counter: Counter, wanted: Sequence[int], digits: int, advance: Callable[[int], None]) -> None:
        self.counter, self.wanted, self.advance = counter, wanted, advance
        self.tolerance = Tolerance(digits, math.log2(counter.spacing))
        self.brackets: dict[int, CountPair] = {}
        self._roots: dict[int, arb] = {}

    def run(self) -> Count | None:
        """Returns the highest count if the continuous spectrum was reached before the last wanted index."""
        for first, last in self._runs():
            spare = 1 + (last - first) // 8 + min(last // 2000, 2)
            high = self.counter.count_over(last, spare)
            if high.count > first:
                top = high if high.count > last else self.counter.count_over(high.count - 1, 0)
                is_done = first == 0 and self._solve_from_bottom(top)
                for window in [] if is_done else self._windows(self.counter.count_under(first, spare), top):
                    self._solve([window], self._first_stage(window), self.counter.bits - 24)
            if high.count <= last:
                return high
        return None

    def _runs(self) -> Iterator[tuple[int, int]]:
        """Stretches of indices that are close enough to share one Φ."""
        first = self.wanted[0]
        for index, following in itertools.pairwise([*self.wanted, None]):
            if index is not None and (following is None or following - index > 40):
                yield first, index
                first = following or 0

    def _wanted_in(self, bracket: CountPair) -> Sequence[int]:
        return self.wanted[bisect_left(self.wanted, bracket[0].count) : bisect_left(self.wanted, bracket[1].count)]

    def _windows(self, low: Count, high: Count) -> list[CountPair]:
        """Split where one disk would be wasteful, as when deep levels would be carried as far out as shallow ones."""
        windows, pending = [], [(low, high)]
        for splits in itertools.count():
            if not pending:
                break
            low, high = bracket = pending.pop()
            if not self._wanted_in(bracket):
                continue
            middle = self._split_point(bracket) if splits < _MAX_SPLITS else None
            if middle is None or not low.value < middle < high.value:
                windows.append(bracket)
                continue
            known = self.counter.count_near(middle, min(middle - low.value, high.value - middle) / 8)
            pending += [(known, high), (low, known)]
        return windows

    def _split_point(self, bracket: CountPair) -> arb | None:
        landscape, (bottom, top) = self.counter.landscape, (known.value for known in bracket)
        count, width = bracket[1].count - bracket[0].count, bracket[1].value - bracket[0].value
        if count > self._largest_window(bracket[0].count):
            middle = landscape.level_of((landscape.phase(bottom) + landscape.phase(top)) / 2)
            return middle if 10 * count > bracket[0].count else (bracket[0].value + width / 2).mid()
        if 10 * count < bracket[0].count > _LARGEST_WINDOW:
            return None
        if (limit := self.counter.limit) is not None and limit - bracket[1].value < abs(limit) * 1e-10:
            far, near = (limit.lower() - known.value for known in bracket)  # floats cannot tell these apart
            return (limit - (far * near).sqrt()).mid() if far > 16 * near else None
        depth, allowed = top - bottom, 2 * landscape.effort(top, top) + 150
        if not math.isfinite(float(depth)) or landscape.effort(bottom, top) <= 1.3 * allowed:
            return None
        for _ in range(4):  # no further, since a count near the top is dear, and what is wanted is mostly lower
            depth /= 2 if landscape.effort(top - depth, top) > allowed else 1
        return (top - depth).mid()

    def _largest_window(self, index: int) -> float:
        """Without turning points, one model of the phase serves a whole octave of indices."""
        return _LARGEST_WINDOW if self.counter.domain.tails else max(_FIRST_OCTAVE, 1.1 * index)

    def _first_stage(self, window: CountPair) -> int:
        """For few eigenvalues and many digits, a tiny disk about each beats one for all: its degree in λ is low."""
        if window[0].count > 10 * _LARGEST_WINDOW and len(self._wanted_in(window)) < 3:
            return min(self.tolerance.digits, math.ceil(math.log10(window[0].count)) + 6)
        staged = self.tolerance.digits > 40 + 25 * len(self._wanted_in(window))
        return _FIRST_STAGE_DIGITS if staged else self.tolerance.digits

    def _solve_from_bottom(self, top: Count) -> bool:
        """Try to do without a count below the spectrum: enough changes of sign prove that nothing is further down."""
        landscape = self.counter.landscape
        bottom, high = landscape.level_of(0.3) - self.counter.spacing / 4, top.value
        is_plain = (
            self.counter.domain.is_definite and not self.counter.domain.deltas and top.count <= self._largest_window(0)
        )
        if not (
            is_plain and bottom < high and landscape.effort(bottom, high) <= 2 * landscape.effort(high, high) + 150
        ):
            return False
        if any(known.count == 0 for known in self.counter.counts) or self.tolerance.digits > 40 + 25 * top.count:
            return False
        extra_bits, low = self.counter.bits - 24, shortened(bottom, (high - bottom) / 64)
        sample, bits = self._characteristic(low, top.value, 0, self.tolerance, extra_bits)
        points, _ = into_clusters(sample, [low, *self._sample_points(low, top.value, top.count), top.value], top.count)
        signs = [sign for sign in map(sample, points[:-1]) if sign.sign]
        lowest = count_below_all(top, signs) if signs else None
        lowest = lowest or self.counter.count_at(low, self.counter.bits + 8)
        if lowest is None or lowest.count:
            return False
        self.counter.counts.append(lowest)
        self._finish(sample, bits, [(lowest, top)], self.tolerance.digits, extra_bits)
        return True

    def _characteristic(
        self, low: arb, high: arb, index: int, tolerance: Tolerance, extra_bits: int
    ) -> tuple[Signs, int]:
        """Φ for all λ between these two, and the bits at which it aims. `index` is about that of the lowest."""
        if extra_bits > 20 * self.tolerance.bits + 10_000:
            raise ProofError(
                f"the eigenvalue near {low.str(8, radius=False)} is too sensitive to enclose at any precision tried. "
                "Ask for fewer digits."
            )
        # At a high index, a relative error in λ is that many times larger in the phase.
        bits, domain = (
            max(tolerance.bits - (index // 64).bit_length(), 24) + _GUARD_BITS + extra_bits,
            self.counter.domain,
        )
        with precision(max(search_precision(tolerance.digits), bits + 128)):
            disk = Disk(((low + high) / 2).mid(), ((high - low) * 0.5005).upper())
            mesher = Mesher(disk, bits, reuse=3 if len(self.wanted) > _FIRST_OCTAVE else 1)
            return Signs(Characteristic(domain, disk, make_plan(domain, mesher, cuts_for(domain, high, bits)))), bits

    def _solve(self, brackets: list[CountPair], digits: int, extra_bits: int) -> None:
        (low, _), (_, high), tolerance = brackets[0], brackets[-1], replace(self.tolerance, digits=digits)
        sample, bits = self._characteristic(low.value, high.value, low.count, tolerance, extra_bits)
        self._finish(sample, bits, brackets, digits, extra_bits)

    def _finish(self, sample: Signs, bits: int, brackets: list[CountPair], digits: int, extra_bits: int) -> None:
        tolerance, narrowed, stuck = replace(self.tolerance, digits=digits), [], []
        leeway = tolerance.bits / 8 if digits < self.tolerance.digits else 0  # a stage need not be met exactly
        with precision(max(search_precision(digits), bits + 128)):
            for bracket in self._separate(sample, brackets, tolerance, bits):
                if self.tolerance.missing_bits(bracket[0].value, bracket[1].value) <= 0:
                    self._record(bracket)
                elif (missing := tolerance.missing_bits(bracket[0].value, bracket[1].value)) <= leeway:
                    narrowed.append(bracket)
                else:
                    is_single = bracket[1].count - bracket[0].count == 1
                    stuck.append((bracket, min(math.ceil(missing) + 16, 2 * bits) if is_single else bits))
        for bracket in narrowed:
            self._solve([bracket], min(self.tolerance.digits, 12 * digits), extra_bits)
        for group in [stuck] if len(stuck) > 4 else [[one] for one in stuck]:
            self._solve([bracket for bracket, _ in group], digits, extra_bits + max(more for _, more in group))

    def _record(self, bracket: CountPair) -> None:
        for index in self._wanted_in(bracket):
            self.brackets[index] = bracket
            self.advance(1)

    def _separate(
        self, sample: Signs, brackets: list[CountPair], tolerance: Tolerance, bits: int
    ) -> Iterator[CountPair]:
        """Brackets for all that is wanted, in order, each as narrow as this Φ allows."""
        pending = brackets[::-1]
        while pending:
            bracket = low, high = pending.pop()
            if not self._wanted_in(bracket):
                continue
            if high.count - low.count == 1:
                below = itertools.takewhile(self._roots.__contains__, range(low.count - 1, low.count - 13, -1))
                bracket = narrow(sample, bracket, tolerance, extrapolated([self._roots[k] for k in below][::-1]))
                self._roots[low.count] = root_in(sample, bracket)
                yield bracket
            elif tolerance.missing_bits(low.value, high.value) > 0 and (
                counts := self._split(sample, bracket, tolerance, bits, bracket in brackets)
            ):
                pending += list(itertools.pairwise(counts))[::-1]
            else:
                yield bracket

    def _split(
        self, sample: Signs, bracket: CountPair, tolerance: Tolerance, bits: int, may_zoom: bool
    ) -> list[Count] | None:
        """By signs of Φ if they change often enough, else by Sturm counts, which cost a hundred times as much."""
        low, high, count = bracket[0].value, bracket[1].value, bracket[1].count - bracket[0].count
        points = [low, *self._sample_points(low, high, count), high]
        points, clusters = into_clusters(sample, points, count) if may_zoom and count <= _FIRST_OCTAVE else (points, [])
        signs = [sign for sign in map(sample, points[1:-1]) if sign.sign]
        return counts_between(*bracket, signs) or self._by_counts(sample, bracket, tolerance, bits, clusters)

    def _sample_points(self, low: arb, high: arb, count: int) -> list[arb]:
        """Points between which WKB expects less than one eigenvalue."""
        phase = self.counter.landscape.phase
        least_depth = 4 if count <= 8 else math.ceil(math.log2(count)) - 1
        points: list[arb] = []

        def divide(low: arb, high: arb, phases: tuple[float, float], depth: int) -> None:
            if depth < least_depth or (
                phases[1] - phases[0] > 0.8 * math.pi and len(points) < 6 * count and depth < 60
            ):
                middle = ((low + high) / 2).mid()
                between = phase(middle)
                divide(low, middle, (phases[0], between), depth + 1)
                points.append(middle)
                divide(middle, high, (between, phases[1]), depth + 1)

        divide(low, high, (phase(low), phase(high)), 0)
        return points

    def _by_counts(
        self, sample: Signs, bracket: CountPair, tolerance: Tolerance, bits: int, clusters: list[tuple[arb, arb]]
    ) -> list[Count] | None:
        low, high = bracket
        count, width = high.count - low.count, high.value - low.value

        def count_at(point: arb, reach: arb, order: int) -> Count | None:
            closeness = max(0.0, self.tolerance.log2_spacing - log2_size(reach))
            enough = self.counter.bits + math.ceil(order * closeness)
            return self.counter.count_at(point, enough) or self.counter.count_at(point, enough + bits)

        if counts := [
            known for a, b in clusters for point in (a, b) if (known := count_at(point, b - a, min(count, 3)))
        ]:
            return [low, *counts, high]
        points = around_cluster(sample, bracket, tolerance) if count <= _LARGEST_CLUSTER else []
        if counts := [known for point in points if (known := count_at(point, points[1] - points[0], count))]:
            return [low, *counts, high]
        for share in (0.5, 0.3125, 0.6875):
            point = (low.value + width * share).mid()
            if sample(point).sign and (known := count_at(point, width, 2)):
                return [low, known, high]
        return None
