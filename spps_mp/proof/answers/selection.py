"""Which of the enclosed eigenvalues answer a request, and in what order."""

from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import Protocol, TypeVar

from flint import acb, arb

from spps_mp.results import Eigenvalue

Excess = Callable[[acb], arb]
"""How far a ball lies outside the region that was asked for; negative inside."""


class _Placed(Protocol):
    @property
    def ball(self) -> arb | acb: ...
    @property
    def multiplicity(self) -> int: ...


Placed = TypeVar("Placed", bound=_Placed)
"""An `Eigenvalue`, or a root that the unproved methods select in the same way."""


def outside_disk(center: acb, radius: arb) -> Excess:
    return lambda ball: abs(ball - center) - radius


def outside_interval(low: arb | None, high: arb | None) -> Excess:
    """None is an infinite end. A ball that is not proved real is at best on the boundary."""

    def excess(ball: acb) -> arb:
        total = arb(-1) if ball.imag.is_zero() else abs(ball.imag)
        total = total if low is None else total.max(low - ball.real)
        return total if high is None else total.max(ball.real - high)

    return excess


def within(found: Iterable[Eigenvalue], excess: Excess) -> list[Eigenvalue]:
    """Those not proved outside, flagged unless they are proved inside."""
    measured = [(eigenvalue, excess(acb(eigenvalue.ball))) for eigenvalue in found]
    return [
        Eigenvalue(eigenvalue.ball, eigenvalue.index, eigenvalue.multiplicity, not beyond < 0, eigenvalue.digits)
        for eigenvalue, beyond in measured
        if not beyond > 0
    ]


def by_distance(found: Iterable[Placed], center: acb) -> list[list[Placed]]:
    """Groups whose distances from `center` overlap, nearest first, each ordered by imaginary and then real part."""
    groups: list[list[Placed]] = []
    reach = arb(-1)
    for eigenvalue in sorted(found, key=lambda e: abs(e.ball - center).lower()):
        distance = abs(eigenvalue.ball - center)
        if not groups or distance.lower() > reach:
            groups.append([])
        groups[-1].append(eigenvalue)
        reach = max(reach, distance.upper())
    for group in groups:
        group.sort(key=lambda e: e.ball.real.mid())
        if not all(e.ball.imag.overlaps(group[0].ball.imag) for e in group):
            group.sort(key=lambda e: e.ball.imag.mid())
    return groups


def nearest(found: Iterable[Placed], center: acb, count: int) -> list[Placed]:
    """The `count` nearest, with multiplicity; a tie is taken whole."""
    chosen: list[Placed] = []
    for group in by_distance(found, center):
        if sum(eigenvalue.multiplicity for eigenvalue in chosen) >= count:
            break
        chosen += group
    return chosen


def nearest_by_index(found: list[Eigenvalue], center: acb, count: int, doubtful: range) -> list[Eigenvalue]:
    """Those for which `count` others are not proved nearer. Indices outside `doubtful` lie left or right of `center`.

    On either side the indices give the order, however wide the balls are, so only opposite sides can tie.
    """
    left = [e for e in found if (e.index or 0) < doubtful.start][::-1]
    right = [e for e in found if (e.index or 0) >= doubtful.stop]
    middle = found[len(left) : len(found) - len(right)]
    chosen = list(middle)
    for side, others in ((left, right + middle), (right, left + middle)):
        farthest = sorted(abs(other.ball - center).upper() for other in others)
        chosen += [e for k, e in enumerate(side) if k + bisect_left(farthest, abs(e.ball - center).lower()) < count]
    return sorted(chosen, key=lambda eigenvalue: eigenvalue.index or 0)
