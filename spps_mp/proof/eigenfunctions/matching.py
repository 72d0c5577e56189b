"""Solutions from the ends. An eigenfunction is shot from both, so that each half is followed as it grows."""

from dataclasses import dataclass
from functools import reduce

from flint import acb, arb

from spps_mp.balls.exact import Ball, sign_of
from spps_mp.balls.precision import precision
from spps_mp.errors import ProofError
from spps_mp.proof.answers.answer import Answer
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.facts import require_about
from spps_mp.proof.plan import LEFT, RIGHT
from spps_mp.proof.transfer.arcs import Arc, Wave, arcs_along, follow
from spps_mp.proof.transfer.conditions import coupling_matrices
from spps_mp.proof.transfer.matrices import Matrix, Transfer, Vector, adjugate, factors, multiply, product, states
from spps_mp.proof.transfer.propagator import Boundary, Propagator

Path = list[Vector]


@dataclass(frozen=True, eq=False)
class Shot:
    """One solution: its arcs in order of x, and by side its (y, z) at each cut behind which it decays."""

    passage: Propagator
    arcs: list[Arc | Wave]
    cut_states: dict[int, Vector]


def shot_from_left(passage: Propagator) -> Shot:
    """The solution that the left end allows, up to a cut or a regular right end. Else raises ProofError."""
    if (
        passage.domain.coupling
        or passage.left.cut
        or (passage.right.transfers and not passage.right.cut)
        or not passage.disk.is_point
    ):
        raise ProofError("a solution is followed from the left end itself, at one λ, to a cut or a regular end")
    with precision(passage.bits):
        (start,) = passage.left.vectors(passage.disk.center)
        return Shot(passage, follow(passage.left.transfers + passage.steps, start)[0], {})


def matched(passage: Propagator, answer: Answer, row: int) -> Shot | None:
    """The eigenfunction of that row; None if the precision is too low to join the two halves.

    It starts as the left end's solution, or is positive at a real left cut. Raises ProofError unless the passage is
    for a ball that holds the eigenvalue, and its cuts are valid there.
    """
    require_about(passage.domain.subject, Answer, [answer])
    lam, left, right = passage.disk.center, passage.left, passage.right
    if passage.disk.is_real and passage.domain.coupling and passage.domain.coupling.multiplier not in (None, 1, -1):
        raise ProofError("a Bloch function is complex")
    if not (passage.disk.is_point and acb(lam).contains(acb(answer.eigenvalues[row].ball))):
        raise ProofError("the solutions were not computed for this eigenvalue")
    if passage.domain.coupling:
        return _coupled(passage, answer.eigenvalues[row].index)
    with precision(passage.bits):
        forward, backward = factors(passage.steps), _inverses(passage.steps)[::-1]
        lefts, rights = _paths(left, forward, lam), [path[::-1] for path in _paths(right, backward, lam)]
        before, after = len(factors(left.transfers)), len(factors(right.transfers))
        joint, entry = _best_joint([path[before:] for path in lefts], [path[: len(path) - after] for path in rights])
        heads, tails = [path[: before + joint + 1] for path in lefts], [path[joint:] for path in rights]
        head = between(heads, [path[-1][entry] for path in heads]) if len(heads) > 1 else heads[0]
        tail = between(tails, [path[0][entry] for path in tails])
        if head is None or tail is None:
            return None
        if len(heads) > 1:
            head = _scaled(head, sign_of(heads[0][-1][entry]))
        path = head + _scaled(tail[1:], head[-1][entry])
    arcs = arcs_along(left.transfers + passage.steps, path) + arcs_along(right.transfers, path[::-1])
    return Shot(passage, arcs, {side: path[-(side > 0)] for side, end in ((LEFT, left), (RIGHT, right)) if end.cut})


def _coupled(passage: Propagator, index: int | None) -> Shot | None:
    """From a null vector of A + B M. It starts with u = 1; or with p u' = 1, if u is 2^20 times smaller than that."""
    domain, disk = passage.domain, passage.disk
    with precision(passage.bits):
        one, zero = disk.constant(1), disk.constant(0)
        if index is not None and _has_closed_gaps(domain):  # cosines first, and then sines
            is_periodic = domain.coupling is not None and domain.coupling.multiplier == 1
            start = (one, zero) if index == 0 or index % 2 == is_periodic else (zero, one)
        else:
            a, b = coupling_matrices(domain, disk)
            whole = [x + y for x, y in zip(a, multiply(b, product(passage.factors())), strict=True)]
            nulls = [(second, -first) for first, second in (whole[:2], whole[2:])]
            starts = [(one, z / y) for y, z in nulls if abs(y) * 2**20 > abs(z)]
            starts += [(y / z, one) for y, z in nulls if abs(y) * 2**20 < abs(z)]
            if not starts:
                return None
            start = min(starts, key=lambda vector: (vector[0].rad() + vector[1].rad()).mid())
        return Shot(passage, follow(passage.steps, start)[0], {})


def _has_closed_gaps(domain: Domain) -> bool:
    """Whether the coefficients are constant and the conditions periodic or antiperiodic: then every gap is closed."""
    (piece, *others), multiplier = domain.pieces, domain.coupling and domain.coupling.multiplier
    is_constant = not others and not any(c.free_symbols for c in (piece.q, piece.r0, piece.p))
    return domain.is_sturmian and is_constant and multiplier in (1, -1)


def _paths(boundary: Boundary, matrices: list[Matrix], lam: Ball) -> list[Path]:
    return [states(factors(boundary.transfers) + matrices, vector) for vector in boundary.vectors(lam)]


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


def _inverses(steps: list[Transfer]) -> list[Matrix]:
    """Of `factors(steps)`. Without r1 the system has trace 0, so its matrices have determinant 1."""
    inverses: list[Matrix] = []
    for step in steps:
        for matrix in factors([step]):
            a, b, c, d = adjugate(matrix)
            is_drifting = step.interior and step.interior.chart.has_drift and not step.interior.is_gap
            share = 1 / (a * d - b * c) if is_drifting else 1
            inverses.append((a * share, b * share, c * share, d * share))
    return inverses


def _best_joint(lefts: list[Path], rights: list[Path]) -> tuple[int, int]:
    """The state, and the entry of it, that both shots know best. Any choice is valid."""

    def accuracy(place: tuple[int, int]) -> tuple[bool, int]:
        joint, entry = place
        sides = [path[joint] for path in lefts], [path[joint] for path in rights]
        if any(state[entry].contains(0) for side in sides for state in side):
            return False, 0
        slopes = [[state[1 - entry] / state[entry] for state in side] for side in sides]
        cones = [arb(1, side[0].union(side[-1]).rad()) for side in slopes]
        return True, min(ball.rel_accuracy_bits() for ball in [*cones, *(s[entry] for side in sides for s in side)])

    return max(((joint, entry) for joint in range(len(lefts[0])) for entry in (0, 1)), key=accuracy)
