"""An eigenfunction, shot from both ends so that each half is followed in the direction in which it grows."""

import math
from dataclasses import dataclass
from functools import reduce

from spps_mp.balls.exact import Ball, log2_size, sign_of
from spps_mp.balls.precision import precision
from spps_mp.proof.legs import Leg, Matrix, Vector, factors, states
from spps_mp.proof.route import Extent, Route
from spps_mp.proof.trajectory import Arc, arcs_along

Path = list[Vector]


@dataclass(frozen=True, eq=False)
class Shot:
    """One solution: its arcs in order of x, and its (u, p u') at the cuts behind which it decays, if any."""

    arcs: list[Arc]
    bits: int
    left_cut: Vector | None = None
    right_cut: Vector | None = None


def matched(route: Route, extent: Extent) -> Shot | None:
    """The eigenfunction; None if the precision is too low to join the two halves.

    Assumes that the centre of the route's disk, of radius 0, holds an eigenvalue, and that the cuts lie behind
    barriers. It starts from the route's initial values, or is positive at a left cut.
    """
    (first_start, first_condition), (last_start, last_condition) = route.ends[0], route.ends[-1]
    starts = [first_start, last_start] if extent.left else [first_start]
    conditions = [first_condition, last_condition] if extent.right else [first_condition]
    scalar = route.disk.scalar
    with precision(route.bits):
        forward, backward = factors(route.legs), _inverses(route.legs)[:0:-1]  # the first may have rank 1
        lefts = [states(forward, (scalar(u), scalar(flux))) for u, flux in starts]
        rights = [states(backward, (scalar(gamma), -scalar(beta)))[::-1] for beta, gamma in conditions]
        joint, entry = _best_joint(lefts, rights)
        left = [path[: joint + 1] for path in lefts]
        head = between(left, [path[-1][entry] for path in left]) if extent.left else left[0]
        right = [path[joint - 1 :] for path in rights]
        tail = between(right, [path[0][entry] for path in right])
        if head is None or tail is None:
            return None
        if extent.left:
            head = _scaled(head, sign_of(left[0][-1][entry]))
        path = head + _scaled(tail[1:], head[-1][entry])
    return Shot(
        arcs_along(route.legs, path), route.bits, path[0] if extent.left else None, path[-1] if extent.right else None
    )


def between(paths: list[Path], values: list[Ball]) -> Path | None:
    """Holds u/f(u) for each u ≠ 0 that combines the paths with factors ≥ 0, where the linear f has these `values`.

    If the values share a sign, that is a convex combination of the path/value. None unless they are proved to.
    Several paths must be real.
    """
    if any(value.contains(0) for value in values) or len({sign_of(value.real) for value in values}) > 1:
        return None
    scaled = [_scaled(path, 1 / value) for path, value in zip(paths, values, strict=True)]
    return [reduce(lambda a, b: (a[0].union(b[0]), a[1].union(b[1])), each) for each in zip(*scaled, strict=True)]


def _scaled(path: Path, factor: Ball | int) -> Path:
    return [(y * factor, z * factor) for y, z in path]


def _inverses(legs: list[Leg]) -> list[Matrix]:
    """Of `factors(legs)`. Without r1 the system has trace 0, so its matrices have determinant 1."""
    inverses: list[Matrix] = []
    for leg in legs:
        for a, b, c, d in factors([leg]):
            share = 1 if leg.interior and not leg.interior.chart.has_drift else 1 / (a * d - b * c)
            inverses.append((d * share, -b * share, -c * share, a * share))
    return inverses


def _best_joint(lefts: list[Path], rights: list[Path]) -> tuple[int, int]:
    """The state, not the first, and the entry of it that both shots know best. Any choice is valid."""

    def accuracy(place: tuple[int, int]) -> float:
        joint, entry = place
        sides = [path[joint] for path in lefts], [path[joint - 1] for path in rights]
        if any(state[entry].contains(0) for side in sides for state in side):
            return -math.inf
        slopes = [[state[1 - entry] / state[entry] for state in side] for side in sides]
        opening = max(log2_size(side[0].union(side[-1]).rad()) for side in slopes)  # of the wider cone
        return min(-opening, *(state[entry].rel_accuracy_bits() for side in sides for state in side))

    return max(((joint, entry) for joint in range(1, len(lefts[0])) for entry in (0, 1)), key=accuracy)
