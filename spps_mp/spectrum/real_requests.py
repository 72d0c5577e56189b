"""Gathering the counts that answer a request for a problem with indices. Call within `search_precision`."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import lru_cache, partial
from typing import TypeVar

import sympy as sp
from flint import arb

from spps_mp.arguments import MAX_COUNT, MAX_INDEX
from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.errors import ProblemError, ProofError
from spps_mp.progress import progress_bar
from spps_mp.proof.answers.answer import Answer
from spps_mp.proof.answers.indexed import CountPair, IndexedEvidence, real_chord
from spps_mp.proof.counting.sturm import Count
from spps_mp.proof.equation.domain import Domain
from spps_mp.search.counting import Counter
from spps_mp.search.indexed import IndexedSearch
from spps_mp.spectrum.edge import counted_edge
from spps_mp.spectrum.messages import bound_states_ran_out, continuum_clause, resonance_advice
from spps_mp.spectrum.request import Request
from spps_mp.stopping import keeping

_PARTIAL_COUNT = 20  # how many to prove of a request that reaches into the continuous spectrum

Result = TypeVar("Result")


class IndexedSolver:
    """A ProofError from any method carries a list of the eigenvalues proved so far."""

    def __init__(self, domain: Domain, digits: int, progress: bool) -> None:
        self.domain, self.counter, self.digits, self.progress = domain, Counter(domain), digits, progress
        self._brackets: dict[int, CountPair] = {}
        is_massless = all(piece.r0 == 0 for piece in domain.pieces)
        self._most = sum(delta.r0 != 0 for delta in domain.deltas.values()) if is_massless else math.inf

    def answer(self, request: Request) -> Answer:
        center = constant_ball(request.center or sp.S.Zero)
        if request.between:
            low, high = (None if end.is_infinite else real_ball(end) for end in request.between)
            return self._prove(lambda: self._find_range(low, high), lambda facts: facts.between(low, high))
        if request.radius is not None:
            radius = real_ball(request.radius)
            chord = real_chord(center, radius)
            search = partial(self._find_range, *chord) if chord else lambda: None
            return self._prove(search, lambda facts: facts.in_disk(center, radius))
        count = request.count or 1
        if request.center is not None:
            return self._prove(
                lambda: self._find_around(center.real, count), lambda facts: facts.nearest(center, count)
            )
        indices = request.indices or range(count)
        return self._prove(lambda: self._find(indices), lambda facts: facts.by_index(indices))

    def count_below(self, value: sp.Expr) -> int:
        point = real_ball(value)
        return self._prove(lambda: self._find_around(point, 0), lambda facts: facts.count_below(point))

    def bound_states(self) -> Answer:
        try:
            edge, count = counted_edge(self.domain, self.counter)
        except ProofError as error:
            with suppress(ProofError):  # the levels that are clear of the edge are still of use
                self._find(range(_PARTIAL_COUNT))
            raise ProofError(str(error), self._evidence().by_index(self._brackets).eigenvalues) from None
        if count.count > MAX_COUNT:
            raise ProblemError(f"there are {count.count} bound states; the limit is {MAX_COUNT}. Ask for indices.")
        return self._prove(lambda: self._find(range(count.count)), lambda facts: facts.all_below(edge, count))

    def _prove(self, search: Callable[[], None], conclude: Callable[[IndexedEvidence], Result]) -> Result:
        """The kernel alone says whether the search found enough. If not, the search knows best why."""
        reason = None
        with keeping(lambda _: self._proved_so_far(conclude)):
            try:
                search()
            except ProofError as error:
                reason = str(error)
            try:
                return conclude(self._evidence())
            except ProofError as error:
                raise ProofError(reason or str(error), error.partial) from None

    def _proved_so_far(self, conclude: Callable[[IndexedEvidence], object]) -> object:
        try:
            return getattr(conclude(self._evidence()), "eigenvalues", None)
        except ProofError as error:
            return error.partial

    def _evidence(self) -> IndexedEvidence:
        lowest = None if self.domain.is_definite else lowest_count(self.domain)
        return IndexedEvidence(
            self.domain, self.digits, self._brackets, [*self.counter.counts, *filter(None, [lowest])]
        )

    def _find(self, indices: Sequence[int]) -> None:
        most = self._most
        with progress_bar("Eigenvalues", len(indices), self.progress) as advance:
            possible = [index for index in indices if index < most]
            search = IndexedSearch(self.counter, possible, self.digits, advance)
            self._brackets = search.brackets
            if possible and search.run():
                raise ProofError(bound_states_ran_out(self._evidence(), self.counter))
        if len(possible) < len(indices):
            raise ProofError(f"r0 consists of point masses, {most} in all, so there are at most as many eigenvalues.")

    def _find_range(self, low: arb | None, high: arb | None) -> None:
        limit = self.counter.limit
        if limit is not None and low is not None and not low < limit.lower():
            cause = f"{continuum_clause(self.domain)}.{resonance_advice(self.domain)}"
            raise ProofError(f"no eigenvalue can be proved there: {cause}")
        if limit is None and high is None and self._most < math.inf:
            raise ProblemError(f"give the interval a finite upper end, or ask for the first {self._most} eigenvalues.")
        if limit is None and high is None:
            raise ProblemError("there are infinitely many eigenvalues in that interval. Give it a finite upper end.")
        first = 0 if low is None else self._count_beyond(low, -1)
        if high is None or (limit is not None and not high < limit.lower()):
            try:
                self._find(range(first, first + _PARTIAL_COUNT))
                reason = f"{continuum_clause(self.domain)}. End the request below it."
            except ProofError as error:
                reason = str(error)
            raise ProofError(f"the request reaches past the bound states: {reason}")
        stop = self._count_beyond(high, 1)
        if stop - first > MAX_COUNT:
            raise ProblemError(
                f"{stop - first} eigenvalues lie in or next to that range; the limit is {MAX_COUNT}. Narrow it."
            )
        self._find(range(first, stop))

    def _find_around(self, value: arb, count: int) -> None:
        """Those next to the value, and that many more on each side."""
        if self.counter.limit is not None and not value < self.counter.limit.lower():
            raise ProofError(f"no eigenvalue can be proved or counted near there: {continuum_clause(self.domain)}.")
        first, stop = (self._count_beyond(value, side) for side in (-1, 1))
        self._find(range(max(0, first - count), stop + count))

    def _count_beyond(self, value: arb, side: int) -> int:
        """Just above (side 1) or below (-1) all of `value`, which must be below the continuous spectrum."""
        edge, limit = value.upper() if side > 0 else value.lower(), self.counter.limit
        landscape = self.counter.landscape
        if (phase := landscape.phase(edge)) > 3.2 * (MAX_INDEX + 100):
            raise _past_the_limit(edge)
        # Far below the spectrum a count would be needless and slow.
        if (side < 0 or edge < landscape.level_of(0.01)) and self.counter.count_under(0, 0).value > edge:
            return 0
        local = float(landscape.level_of(1.01 * phase) - edge) * 300 / phase if phase > 3000 else 0.0
        slack = arb(max(local, self.counter.spacing)) / 32
        slack = slack if limit is None else min(slack, (limit.lower() - edge) / 4).mid()
        while landscape.phase(edge + 4 * side * slack) > 2 * phase + 30 and slack > abs(landscape.offset(edge)) / 2**40:
            slack /= 8  # on a long interval, a crowd of levels may begin just beyond
        count = self.counter.count_near(edge + 2 * side * slack, slack).count
        if count > MAX_INDEX + 100:
            raise _past_the_limit(edge)
        if limit is not None and count > 1000:  # the levels crowd together
            slack = min(slack, (limit.lower() - edge) / (8 * count)).mid()
            count = self.counter.count_near(edge + 2 * side * slack, slack).count
        return count


def _past_the_limit(value: arb) -> ProblemError:
    shown = value.str(6, radius=False)
    return ProblemError(f"λ = {shown} seems to lie past the limit of index {MAX_INDEX}. Ask for lower eigenvalues.")


@lru_cache(maxsize=64)
def lowest_count(domain: Domain) -> Count | None:
    """A λ with no eigenvalue below it. Where r0 vanishes on a whole piece, there may be none."""
    counter = Counter(domain)
    try:
        value, strides = counter.landscape.level_of(0.1), [arb(counter.spacing) * 16**k for k in range(6)]
        counts = (counter.count_near(value - stride, stride / 4) for stride in strides)
        return next((count for count in counts if count.count == 0), None)
    except ProofError:
        return None
