"""Placing Sturm counts around wanted indices, by WKB guesses that each count corrects."""

import math
from functools import cached_property

from flint import acb, arb

from spps_mp.balls.exact import log2_size, shortened
from spps_mp.errors import ProblemError, ProofError, SppsError
from spps_mp.proof.counting.sturm import Count, sturm_count
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.plan import ChartName
from spps_mp.proof.transfer.models import Disk
from spps_mp.search.cuts import cuts_for, shorter_interval
from spps_mp.search.gauges import continuum_threshold, tail_threshold
from spps_mp.search.landscape import landscape_of
from spps_mp.search.mesh import MAX_SEGMENTS, Mesher
from spps_mp.search.plans import make_plan
from spps_mp.search.wkb import HUGE

_FIRST_BITS = 24
_NUDGES = (0, 0.31, -0.43, 0.67, -0.79, 0.19, -0.13, 0.53, -0.59)
_EDGE_BITS = (32, 160)
_MAX_PROBES = 400
_HIGH_INDEX = 1000
_SEGMENTS_NEAR_CONTINUUM = 400
_CLOSEST_TO_CONTINUUM = 2**-44
"""In units of the spacing of the eigenvalues."""


class Counter:
    """Sturm counts for one indexed problem. Call it within a working precision."""

    def __init__(self, domain: Domain) -> None:
        self.domain, self.landscape = domain, landscape_of(domain)
        self.bits = _FIRST_BITS
        """What counts have needed so far, away from eigenvalues."""
        self.counts: list[Count] = []
        self._setbacks = 0
        """How many counts near the continuous spectrum were given up."""

    @cached_property
    def limit(self) -> arb | None:
        """Where the continuous spectrum may begin."""
        for end in self.domain.tails:
            limit = tail_threshold(self.domain, end.side).ball
            refusal = ProofError if end.point.is_infinite else ProblemError
            if limit.is_nan():
                raise refusal(
                    f"the potential, over r0, is not proved to be bounded below toward {end.point}, so no eigenvalue "
                    f"can be proved. If it is bounded, write it in a simpler form. {shorter_interval(end)}"
                )
            if limit == arb("-inf"):
                raise refusal(
                    f"the end at {end.point} is oscillatory: the potential is not bounded below, and falls so fast "
                    "that every solution has infinitely many zeros there. No solution is principal, and there is no "
                    f"lowest eigenvalue. {shorter_interval(end)}"
                )
        start = continuum_threshold(self.domain)
        return None if start.confines else start.ball

    @cached_property
    def spacing(self) -> float:
        """The rough distance between low eigenvalues."""
        first, second = (self.landscape.offset(self.landscape.level_of(turns * math.pi)) for turns in (1, 2))
        spacing = max(second - first, abs(first) * 1e-13)
        if self.limit is not None:  # a shallow well holds no two levels
            depth = self.landscape.offset(self.limit.lower()) - self.landscape.cells[self.landscape.well].level
            unit = self._unit_of_lambda()
            spacing = max(spacing, min(depth, unit) / 4) if depth > 0 else unit
        return spacing if 0 < spacing < HUGE / 2 else 1.0

    def _unit_of_lambda(self) -> float:
        """p/r0 at a tail's piece, over the square of its ruler's unit; 1 unless that is far from 1."""
        end = self.domain.tails[0]
        a, _, b1, _ = self.domain.chart(ChartName(end.number)).nodes
        inside = acb(-end.piece.origin_side) / 3
        octaves = -log2_size(a.value(inside) * b1.value(inside)) if end.point.is_infinite else 0
        return 2.0**octaves if 16 < abs(octaves) < 400 else 1.0

    @cached_property
    def edge_count(self) -> Count | None:
        """Of all eigenvalues below the continuous spectrum, if they are proved finitely many."""
        edge = continuum_threshold(self.domain).exact
        try:
            frozen = None if edge is None else self.domain.frozen(edge)
            for bits in _EDGE_BITS if frozen else ():
                mesher = Mesher(Disk(arb(0), arb(0)), bits, _SEGMENTS_NEAR_CONTINUUM + 10 * len(self.domain.pieces))
                if frozen and (
                    count := sturm_count(frozen, arb(0), make_plan(frozen, mesher, cuts_for(frozen, arb(0), bits)))
                ):
                    return count
        except SppsError:  # as when they are infinitely many
            pass
        return None

    @cached_property
    def accumulates(self) -> bool:
        """True only if infinitely many eigenvalues lie below the continuous spectrum."""
        edge = continuum_threshold(self.domain).exact
        try:
            frozen = None if edge is None else self.domain.frozen(edge)
        except ProblemError:  # an end is oscillatory at the edge
            return True
        return frozen is not None and any(tail_threshold(frozen, end.side).ball == arb("-inf") for end in frozen.tails)

    def count_at(self, value: arb, bits: int, most_segments: int = MAX_SEGMENTS) -> Count | None:
        mesher = Mesher(Disk(value, arb(0)), bits, most_segments)
        count = sturm_count(self.domain, value, make_plan(self.domain, mesher, cuts_for(self.domain, value, bits)))
        self.counts += [count] if count else []
        return count

    def count_near(self, value: arb, slack: arb, most_segments: int = MAX_SEGMENTS) -> Count:
        """A count within `slack` of `value`."""
        close = max(0, math.ceil(math.log2(self.spacing) - log2_size(slack)) - 4)
        if self.limit is not None and any(known.count > _HIGH_INDEX for known in self.counts):
            close = 0  # the levels crowd together there, and the slack is in proportion
        close += 2 * math.ceil(math.log2(1 + min(self.landscape.phase(value), 1000)))  # errors add up
        for attempt, nudge in enumerate(_NUDGES):
            bits = self.bits * 2**attempt
            if known := self.count_at(shortened(value + slack * nudge, slack / 16), bits + close, most_segments):
                self.bits = bits if attempt > 1 else self.bits
                return known
        raise ProofError(f"cannot count the eigenvalues below {value.str(8, radius=False)} at any precision tried.")

    def count_under(self, index: int, spare: int) -> Count:
        """A count with at most `index` eigenvalues below it, and if it can be had, not many fewer."""
        return self._search(max(0, index - spare), index, index + 0.5, safe_side=-1)

    def count_over(self, index: int, spare: int) -> Count:
        """A count with more than `index` eigenvalues below it; else the highest one short of the continuum."""
        return self._search(index + 1, index + 1 + spare, index + 1.5, safe_side=1)

    def _search(self, least: int, most: int, turns: float, safe_side: int) -> Count:
        for probes in range(_MAX_PROBES):
            ordered = sorted(self.counts, key=lambda known: known.value)
            if fitting := [known for known in ordered if least <= known.count <= most]:
                return fitting[0 if safe_side > 0 else -1]
            under = next((known for known in reversed(ordered) if known.count < least), None)
            over = next((known for known in ordered if known.count > most), None)
            if under and over and probes > 4 and over.count - under.count < most - least + 30:
                return over if safe_side > 0 else under  # a cluster
            if under and not over and self._is_at_continuum(under, probes):
                return under
            value, slack = self._by_power_law(under, over, turns) or self._next_probe(under, over, turns, probes)
            if over or not under or self.limit is None:
                self.count_near(value, slack)
                continue
            try:  # ever closer to the continuous spectrum, solutions reach ever further out
                self.count_near(
                    value,
                    slack,
                    _SEGMENTS_NEAR_CONTINUUM
                    + 10 * len(self.domain.pieces)
                    + 3 * round(min(self.landscape.phase(value), 1000)),
                )
            except ProofError:
                self._setbacks += 1
        raise ProofError(f"found no value with about {most} eigenvalues below it. Try rescaling the problem.")

    def _is_at_continuum(self, known: Count, probes: int) -> bool:
        if self.limit is None:
            return False
        if probes > 1 and self.edge_count:
            return self._setbacks > 1 or known.count >= self.edge_count.count
        is_close = self.limit.lower() - known.value < self.spacing * _CLOSEST_TO_CONTINUUM
        return self._setbacks > 1 or (is_close and not self.accumulates)

    def _by_power_law(self, under: Count | None, over: Count | None, turns: float) -> tuple[arb, arb] | None:
        """For a high index, which floats cannot resolve: the secant through the two nearest counts, on log scales."""
        wanted = arb(turns)
        by_count = {known.count: known for known in self.counts if known.count > _HIGH_INDEX / 10}
        nearest = sorted(by_count.values(), key=lambda known: abs(known.count - turns))[:2]
        if turns < _HIGH_INDEX or len(nearest) < 2:
            return None
        lowest = min(known.value for known in nearest)
        base = self.limit.lower() if self.limit is not None else min(arb(0), 2 * lowest)
        (x, count), (other_x, other_count) = ((known.value - base, arb(known.count) + 0.5) for known in nearest)
        power = (x / other_x).log() / (count / other_count).log()
        offset = x * ((wanted / count).log() * power).exp()
        guess, gap = (base + offset).mid(), abs(offset * power / wanted).mid()
        room = [(guess - end.value) * side for end, side in ((under, 1), (over, -1)) if end]
        is_inside = guess.is_finite() and gap > 0 and all(each > 0 for each in room)
        return (guess, min([gap, *(each.mid() for each in room)]) / 8) if is_inside else None

    def _between(self, under: Count, over: Count, turns: float) -> arb:
        """By linear interpolation of the count against the WKB phase."""
        first, last = (self.landscape.phase(known.value) for known in (under, over))
        share = (turns - 0.5 - under.count) / (over.count - under.count)
        guess = self.landscape.level_of(first + share * (last - first))
        return guess if under.value < guess < over.value else (under.value + over.value) / 2

    def _next_probe(self, under: Count | None, over: Count | None, turns: float, probes: int) -> tuple[arb, arb]:
        phase, wanted = self.landscape.phase, turns
        nearest = min(filter(None, (under, over)), key=lambda known: abs(known.count - turns), default=None)
        if nearest and probes:  # the last count tells how far off the WKB count is
            turns += phase(nearest.value) / math.pi - nearest.count - 0.5
        guess = self.landscape.level_of(max(turns, 0.01) * math.pi)
        gap = abs(self.landscape.level_of((max(turns, 0) + 1) * math.pi) - guess).mid()
        low, high = under.value if under else None, over.value if over else None
        if high is None and self.limit is not None:
            ceiling = self.limit.lower()
            start = ceiling - self.spacing if low is None else low
            if self._setbacks or not (
                guess < ceiling - (ceiling - start) / 2**20 and (low is None or (guess > low and probes < 6))
            ):
                guess = ceiling - (ceiling - start) / (
                    1 if low is None else 8 if self._setbacks else 2 ** min(3 + probes**2, 20)
                )
            return guess, min(ceiling - guess, guess - low if low else ceiling - guess, gap + self.spacing / 2**60) / 8
        trusted = probes < 4 and abs(guess) < HUGE / 2
        if not (trusted and (low is None or guess > low) and (high is None or guess < high)):
            stride = arb(self.spacing) * arb(2) ** (probes + probes**2 // 8)
            if under and over:
                guess = self._between(under, over, wanted) if probes % 2 else (under.value + over.value) / 2
            else:
                guess = low + stride if low is not None else high - stride if high is not None else arb(0)
        room = [abs(guess - end) for end in (low, high) if end is not None]
        return guess, min([*room, gap if trusted and gap > 0 else arb(self.spacing) + sum(room)]) / 8
