"""∫ conj(u)·f·v·w, where the weight w is r0 ≥ 0 or 1. The norm is the case f = 1 and v = u."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import islice, pairwise

import sympy as sp
from flint import acb, arb

from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball, exact_sign, is_zero, real_ball
from spps_mp.balls.functions import with_reduced_bessel
from spps_mp.balls.germs import exact_limit
from spps_mp.balls.laurent import near
from spps_mp.balls.real_line import MAX_SPECIAL_POINTS, Undecided, irregular_points
from spps_mp.balls.switches import smooth_parts
from spps_mp.errors import ProblemError
from spps_mp.problem.observables import Observable
from spps_mp.proof.eigenfunctions.integrals import Integral, integral
from spps_mp.proof.eigenfunctions.integrands import Factor, Part, is_same, overlaps
from spps_mp.proof.eigenfunctions.pointwise import Profile
from spps_mp.proof.equation.domain import Domain
from spps_mp.proof.plan import LEFT, RIGHT


def squared_norm(profile: Profile, bits: int) -> arb:
    """Assumes the profile of an eigenfunction. Raises ProofError if the integral is not proved finite."""
    return inner_product(profile, [Part(*profile.domain.problem.interval, sp.S.One)], profile, bits).value.real


def inner_product(first: Profile, formula: Sequence[Part], second: Profile, bits: int) -> Integral:
    """With the weight of the first, point masses included. Assumes profiles of eigenfunctions.

    Raises Divergence unless it is proved to converge absolutely.
    """
    weight, masses = _weight(first.domain)
    parts = [Part(a, b, formula[k].formula * weight[n].formula) for a, b, (k, n) in overlaps(formula, weight)]
    total, tails = integral(Factor(first, conjugate=True), parts, Factor(second), bits)
    for point, mass in masses:
        u, v = (acb(profile.enclose(real_ball(point), derivative=False)) for profile in (first, second))
        total += constant_ball(mass * _value_at(formula, point)) * u.conjugate() * v
    return Integral(total, tails)


def _weight(domain: Domain) -> tuple[list[Part], list[tuple[sp.Expr, sp.Expr]]]:
    parts = [Part(piece.start, piece.end, piece.r0 if domain.has_weight else sp.S.One) for piece in domain.pieces]
    return parts, [(delta.point, delta.r0) for delta in domain.deltas.values() if domain.has_weight and delta.r0 != 0]


def _value_at(formula: Sequence[Part], point: sp.Expr) -> sp.Expr:
    before, after = (
        exact_limit(near(next(part for part in formula[::-side] if _passes(part, point, side)).formula, point, side))
        for side in (sp.Integer(LEFT), sp.Integer(RIGHT))
    )
    if before is None or after is None or not is_zero(before - after):
        raise ProblemError(f"f is not continuous at {point}, where the weight has a point mass.")
    return before


def _passes(part: Part, point: sp.Expr, side: int) -> bool:
    """Whether the part starts (side 1) or ends (-1) at the point, or on the other side of it."""
    return side * exact_sign(point - (part.start if side == RIGHT else part.end)) >= 0


def require_same_weight(first: Domain, second: Domain) -> None:
    """Raises ProblemError unless the intervals and the weights are proved equal."""
    if not all(map(is_same, first.problem.interval, second.problem.interval)):
        raise ProblemError(
            f"u and v must share their interval, but one has {first.problem.interval} and the other "
            f"{second.problem.interval}."
        )
    (ours, masses), (theirs, others) = _weight(first), _weight(second)
    differences = (ours[m].formula - theirs[n].formula for _, _, (m, n) in overlaps(ours, theirs))
    has_same_masses = len(masses) == len(others) and all(map(is_same, sum(masses, ()), sum(others, ())))
    if not (has_same_masses and all(each == 0 or sp.cancel(each) == 0 for each in differences)):
        raise ProblemError("u and v must share their weight, and u.weight is not proved equal to v.weight.")


@lru_cache(maxsize=64)
def parts_of(observable: Observable) -> tuple[Part, ...]:
    """The formula without its switches, each part compared with the text. Raises ProblemError if none are found."""
    formulas, parts = (with_reduced_bessel(observable.formula),), []
    try:
        for start, end, (formula,) in islice(smooth_parts(formulas, *observable.interval), MAX_SPECIAL_POINTS + 1):
            if formula.has(sp.nan, sp.zoo):
                raise ProblemError(f"f has no value between {start} and {end}. End a Piecewise with (value, True).")
            build(formula)  # names any function that is not supported
            points = [start, *islice(irregular_points(formula, start, end), MAX_SPECIAL_POINTS), end]
            points[1:1] = [sp.S.Zero] * (points == [-sp.oo, sp.oo])
            parts += [Part(low, high, formula) for low, high in pairwise(points)]
            if len(parts) > MAX_SPECIAL_POINTS:
                raise ProblemError(f"f has more than {MAX_SPECIAL_POINTS} breakpoints and singular points. Use fewer.")
    except Undecided as failure:
        raise ProblemError(
            f"f has breakpoints that cannot be located, a pole or a branch cut, or cannot be bounded, near "
            f"x = {failure.where}. Write it in a simpler form."
        ) from None
    for part in parts:
        observable.confirm(part.formula, part.start, part.end)
    return tuple(parts)
