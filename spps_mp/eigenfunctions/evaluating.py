"""Shooting again, further out or with more bits, until a value is as accurate as was asked."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeVar

import sympy as sp
from flint import acb, arb

from spps_mp.balls.constants import is_zero, real_ball
from spps_mp.balls.exact import Ball, log2_size
from spps_mp.balls.precision import BOUND_BITS, bits_for, precision
from spps_mp.eigenfunctions.shooting import MAX_DEPTH, UNDERFLOW_DEPTH, Attempt, EigenShooter, Shooter
from spps_mp.errors import ProblemError, ProofError
from spps_mp.proof.eigenfunctions.pointwise import Corner, PlacedArc
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.plan import LEFT, RIGHT

_GUARD_BITS = 56
_FLOAT_BITS = 53
_MAX_EXTRA_BITS = 12_000
_MOST_BITS_FOR_A_GAP = 300  # between two eigenvalues, beyond which they are taken for a double one
_NOWHERE = arb("inf"), arb("-inf")

Result = TypeVar("Result")


def wanted_bits(digits: int) -> int:
    return bits_for(digits) + 4


def first_bits(wanted: int) -> int:
    """The precision of the first shot, which should serve for floats too."""
    return max(wanted, _FLOAT_BITS) + _GUARD_BITS


class Evaluator:
    """Keeps the latest attempt, which serves every later question that it can."""

    def __init__(self, domain: Domain, shooter: Shooter, wanted: int) -> None:
        self.domain, self.shooter, self.wanted = domain, shooter, wanted
        self._latest: Attempt | None = None

    def until_accurate(
        self,
        answer: Callable[[Attempt], tuple[Result, float]],
        points: tuple[arb, arb] = _NOWHERE,
        depth: int = MAX_DEPTH,
        least_bits: int = 0,
    ) -> Result:
        """`answer` gives a result, and the number of bits that it lacks."""
        with precision(BOUND_BITS):  # threads take turns here
            low, high = self.shooter.reach(*points, depth)
            attempt, bits = self._latest, max(first_bits(self.wanted), least_bits)
            if attempt and not (attempt.low <= low and high <= attempt.high):
                low, high = min(low, attempt.low), max(high, attempt.high)
                attempt = None
            attempt = attempt if attempt and attempt.bits >= least_bits else None
            while bits < 4 * self.wanted + (
                _MAX_EXTRA_BITS if self._latest or not self.domain.coupling else _MOST_BITS_FOR_A_GAP
            ):
                missing = math.inf
                if attempt := attempt or self.shooter.shoot(bits, low, high):
                    self._latest, bits = attempt, attempt.bits
                    with precision(attempt.profile.shot.passage.bits + 32):
                        result, missing = answer(attempt)
                    if missing <= 0 or not self.shooter.is_exact:
                        return result
                attempt, bits = None, bits + math.ceil(min(missing + 24, bits))
        if self.domain.coupling:
            raise ProofError(
                "the eigenvalue cannot be told from a double one, so its eigenfunction is not determined. For a "
                "symmetric potential, take Dirichlet or Neumann ends on half the period."
            )
        raise ProofError("the function is too sensitive to enclose at any precision tried. Ask for fewer digits.")

    def attempt_for(self, bits: int, depth: int, points: Sequence[arb]) -> Attempt:
        """Of an eigenfunction, with at least so many bits, and reaching to that depth and past the points."""
        assert isinstance(self.shooter, EigenShooter)
        low, high = self.shooter.edges(depth)
        extremes = min([low, *(x.lower() for x in points)]), max([high, *(x.upper() for x in points)])
        return self.until_accurate(lambda attempt: (attempt, 0), extremes, least_bits=bits)

    def at_point(self, x: sp.Expr | arb, derivative: bool) -> Ball:
        # At a breakpoint, u' is taken from the right; at the last end, from the left.
        pieces = self.domain.pieces
        corners = [*(Corner(number, LEFT) for number in range(len(pieces))), Corner(len(pieces) - 1, RIGHT)]
        corner = next((each for each in corners if coincide(x, pieces[each.piece].point(each.side))), None)

        def answer(attempt: Attempt) -> tuple[Ball, float]:
            ball = x if isinstance(x, arb) else real_ball(x)
            value = attempt.profile.enclose(ball, derivative, corner) * attempt.scale
            if not value.is_finite():
                self._refuse_an_end(x, "u'" if derivative else "u")
            nearby = _accuracy(attempt, (placed for placed, _ in attempt.profile.meeting(ball)))
            if nearby == math.inf or (isinstance(x, arb) and not x.is_exact()):
                return value, self.wanted + 8 - nearby
            # What cannot be told from 0 is measured against the size of the solution nearby.
            return value, 2 * self.wanted - nearby if value.contains(0) else self.wanted - value.rel_accuracy_bits()

        with precision(BOUND_BITS):
            ball = x if isinstance(x, arb) else real_ball(x)
            return self.until_accurate(answer, (ball.lower(), ball.upper()))

    def _refuse_an_end(self, x: sp.Expr | arb, name: str) -> None:
        for end in (self.domain.left, self.domain.right):
            touches = not end.point.is_infinite and isinstance(x, arb) and x.overlaps(real_ball(end.point))
            if end.side not in end.piece.analytic_sides and (touches or coincide(x, end.point)):
                raise ProblemError(f"{name} is unbounded at {end.point}, or not proved bounded. Take a point inside.")

    def on_grid(self, x: Any, derivative: bool) -> Any:
        """For an array of floats that lie in the interval."""
        import numpy as np

        from spps_mp.eigenfunctions.grid import by_arc, sample

        order = np.argsort(x, axis=None, kind="stable")
        points = x.ravel()[order]

        def answer(attempt: Attempt) -> tuple[Any, float]:
            met = by_arc(attempt.profile, points)
            accuracy = _accuracy(attempt, (placed for placed, _ in met))
            if not self.shooter.is_exact and accuracy < 10:
                raise ProofError("the ball of λ is too wide to tell the solution at these points. Give more digits.")
            return sample(attempt.profile, attempt.scale, points, derivative), _FLOAT_BITS + 4 - accuracy

        extremes = (arb(float(points[0])), arb(float(points[-1]))) if points.size else _NOWHERE
        values = self.until_accurate(answer, extremes, UNDERFLOW_DEPTH)
        result = np.empty_like(values)
        result[order] = values
        return result.reshape(x.shape)


def coincide(x: sp.Expr | arb, end: sp.Expr) -> bool:
    if end.is_infinite:
        return False
    if not isinstance(x, arb):
        return is_zero(x - end)
    with precision(BOUND_BITS):
        return x == real_ball(end)


def _accuracy(attempt: Attempt, arcs: Iterable[PlacedArc]) -> float:
    """The fewest correct bits of the pair (y, z) at the ends of the arcs, leaving out those near a cut.

    Infinite if none is left.
    """
    least = math.inf
    for placed in arcs:
        if placed.end < attempt.low or placed.start > attempt.high:
            continue
        for tau in (placed.arc.interior.first, 1):
            pair = [acb(value * attempt.scale) for value in placed.values(arb(tau))]
            if not all(part.is_finite() for part in pair):
                return -math.inf
            size, error = max(log2_size(part.mid()) for part in pair), max(log2_size(part.rad()) for part in pair)
            least = min(least, size - error, 2**30)
    return least
