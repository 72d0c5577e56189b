"""Answering each kind of request for a problem with indices. Call within `search_precision`."""

from collections.abc import Sequence
from decimal import ROUND_FLOOR, Context

import sympy as sp
from flint import acb, arb

from spps_mp.balls.constants import constant_ball, real_ball
from spps_mp.balls.exact import to_fmpq
from spps_mp.errors import ProblemError, ProofError
from spps_mp.progress import progress_bar
from spps_mp.proof.atlas import Region, regions_of
from spps_mp.proof.barriers import has_plain_tails
from spps_mp.proof.domain import Domain
from spps_mp.proof.fences import Fence
from spps_mp.results import Eigenvalue
from spps_mp.spectrum.counting import Counter
from spps_mp.spectrum.indexed import IndexedSearch
from spps_mp.spectrum.request import MAX_COUNT, MAX_INDEX, Request
from spps_mp.spectrum.selection import Excess, nearest_by_index, outside_disk, outside_interval, within

_ROUND_DOWN = Context(prec=6, rounding=ROUND_FLOOR)
_PARTIAL_COUNT = 20  # how many to prove of a request that reaches into the continuous spectrum


class IndexedSolver:
    """A ProofError from any method carries a list of the eigenvalues proved so far."""

    def __init__(self, domain: Domain, digits: int, progress: bool) -> None:
        self.counter, self.digits, self.progress = Counter(domain), digits, progress

    def answer(self, request: Request) -> list[Eigenvalue]:
        center = constant_ball(request.center or sp.S.Zero)
        if request.between:
            low, high = (None if end.is_infinite else real_ball(end) for end in request.between)
            return self._in_range(low, high, outside_interval(low, high))
        if request.radius is not None:
            radius = real_ball(request.radius)
            if abs(center.imag) > radius:
                return []
            half_chord = (radius * radius - center.imag * center.imag).abs_upper().sqrt()
            return self._in_range(center.real - half_chord, center.real + half_chord, outside_disk(center, radius))
        if request.center is not None:
            return self._nearest(center, request.count or 1)
        return self.by_index(request.indices or range(request.count or 1))

    def by_index(self, indices: Sequence[int]) -> list[Eigenvalue]:
        found, last = self._existing(indices)
        if last:
            raise ProofError(self._continuum_message(last), found)
        return found

    def _existing(self, indices: Sequence[int]) -> tuple[list[Eigenvalue], Fence | None]:
        """Those that were found; and if the continuous spectrum came first, the last fence below it."""
        with progress_bar("Eigenvalues", len(indices), self.progress) as advance:
            search = IndexedSearch(self.counter, indices, self.digits, advance)

            def found() -> list[Eigenvalue]:
                return [Eigenvalue(ball, index, digits=self.digits) for index, ball in sorted(search.balls.items())]

            try:
                last = search.run() if indices else None
            except ProofError as error:
                raise ProofError(str(error), found()) from None
        return found(), last

    def _continuum_message(self, last: Fence) -> str:
        states = "1 bound state lies" if last.count == 1 else f"{last.count} bound states lie"
        return (
            f"exactly {states} below {last.value.str(20, radius=False)}, and no higher one could be proved: "
            f"{self._continuum()}. " + (f"Ask for at most {last.count}." if last.count else "Try a deeper potential.")
        )

    def _continuum(self) -> str:
        limit = self.counter.limit
        if limit is None:
            return "the solutions are not proved to decay further up"
        if limit.rad() < 1e-20 * (1 + abs(limit)) and has_plain_tails(self.counter.domain):
            return f"the continuous spectrum begins at {float(limit):.15g}"
        lower = to_fmpq(limit.lower())
        return f"the continuous spectrum begins at or above {_ROUND_DOWN.divide(int(lower.p), int(lower.q))}"

    def _fence_beyond(self, value: arb, side: int) -> Fence:
        """A fence just above (side 1) or below (-1) all of `value`, which must be below the continuous spectrum."""
        edge, limit = value.upper() if side > 0 else value.lower(), self.counter.limit
        landscape = self.counter.landscape
        if landscape.phase(float(edge)) > 3.2 * (MAX_INDEX + 100):
            raise ProblemError(
                f"λ = {edge.str(6, radius=False)} lies past the limit of index {MAX_INDEX}. Ask for lower eigenvalues."
            )
        if side < 0 or edge < landscape.level_of(0.01):  # far below the spectrum a count would be needless and slow
            lowest = self.counter.fence_below(0, 0)
            if lowest.value > edge:
                return lowest
        slack = arb(self.counter.spacing) / 32
        slack = slack if limit is None else min(slack, (limit.lower() - edge) / 4).mid()
        fence = self.counter.fence_near(edge + 2 * side * slack, slack)
        if not side * (fence.value - edge) > 0:
            raise ProofError(f"cannot count just beyond {edge.str(6, radius=False)}. Ask for more digits.")
        return fence

    def _in_range(self, low: arb | None, high: arb | None, excess: Excess) -> list[Eigenvalue]:
        limit = self.counter.limit
        if limit is None and high is None:
            raise ProblemError("there are infinitely many eigenvalues in that interval. Give it a finite upper end.")
        if limit is not None and low is not None and not low < limit.lower():
            raise ProofError(f"no eigenvalue can be proved there: {self._continuum()}.", [])
        first = 0 if low is None else self._fence_beyond(low, -1).count
        if limit is not None and (high is None or not high < limit.lower()):
            found, last = self._existing(range(first, first + _PARTIAL_COUNT))
            reason = self._continuum_message(last) if last else f"{self._continuum()}. End the request below it."
            raise ProofError(f"the request reaches past the bound states: {reason}", within(found, excess))
        assert high is not None
        stop = self._fence_beyond(high, 1).count
        if stop - first > MAX_COUNT:
            raise ProblemError(
                f"that range holds about {stop - first} eigenvalues; the limit is {MAX_COUNT}. Narrow it."
            )
        try:
            return within(self.by_index(range(first, stop)), excess)
        except ProofError as error:
            raise ProofError(str(error), within(error.partial, excess)) from None

    def count_below(self, value: sp.Expr) -> int:
        point, limit = real_ball(value), self.counter.limit
        if limit is not None and not point < limit.lower():
            raise ProofError(f"cannot count the eigenvalues below {value}: {self._continuum()}.")
        first, stop = (self._fence_beyond(point, side).count for side in (-1, 1))
        close = self.by_index(range(first, stop))
        if any(eigenvalue.ball.overlaps(point) for eigenvalue in close):
            raise ProofError(f"{value} is an eigenvalue to {self.digits} digits. Count below a value next to it.")
        return first + sum(eigenvalue.ball.real < point for eigenvalue in close)

    def _nearest(self, center: acb, count: int) -> list[Eigenvalue]:
        limit = self.counter.limit
        if limit is not None and not center.real < limit.lower():
            raise ProofError(f"no eigenvalue can be proved near that centre: {self._continuum()}.", [])
        first, stop = (self._fence_beyond(center.real, side).count for side in (-1, 1))
        found, last = self._existing(range(max(0, first - count), stop + count))
        chosen = nearest_by_index(found, center, count, range(first, stop))
        if last and (len(chosen) < count or not all(abs(e.ball - center) < abs(last.value - center) for e in chosen)):
            raise ProofError(self._continuum_message(last), chosen)
        return chosen


def lowest_index_is_zero(domain: Domain) -> bool:
    """Whether some λ is proved to have no eigenvalue below it. That can fail only if r0 vanishes on a whole piece."""
    if all(_has_weight(region) for region in regions_of(domain)):
        return True
    counter = Counter(domain)
    try:
        value = arb(counter.landscape.level_of(0.1))
        return any(counter.fence_near(value - step, step / 4).count == 0 for step in _strides(counter.spacing))
    except ProofError:
        return False


def _has_weight(region: Region) -> bool:
    """Then r0, being analytic on the piece, has only isolated zeros."""
    return any(region.chart.b1.value(acb(t)).abs_lower() > 0 for t in (0.4142, 0.7321))


def _strides(spacing: float) -> list[arb]:
    return [arb(spacing) * 16**k for k in range(6)]
