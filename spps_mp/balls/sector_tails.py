"""That the solution which is wanted at each tip of a sector stays one analytic function as the ray turns.

The equation is u'' + (k/z) u' = (potential - λ·weight) u - λ·drift·u', with z measured from the vertex. All three
are assumed to have passed `prove_analytic`. So what has a limit along both edges has it in the whole sector
(Phragmén and Lindelöf), and only the edges are looked at. docs/proofs/rotation.md has the derivation.
"""

from typing import NamedTuple

import sympy as sp

from spps_mp.balls.constants import constant_ball, exact_sign, is_zero, real_ball
from spps_mp.balls.functions import Bracket
from spps_mp.balls.germs import decays, deep_germ, exact_limit
from spps_mp.balls.laurent import S
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.sectors import VERTEX, Sector
from spps_mp.errors import ProblemError


class SectorCoefficients(NamedTuple):
    """(l(l+1)/x² + q)/p, r0/p and r1/p"""

    potential: sp.Expr
    weight: sp.Expr
    drift: sp.Expr


def prove_good_tip(coefficients: SectorCoefficients, sector: Sector, tip: int) -> None:
    """Raises ProblemError unless the tip is at most regular singular, or a power of z leads and keeps its decay."""
    place = str(sector.vertex if tip == VERTEX else sector.side * sp.oo)
    edges = [_on_ray(coefficients, sector.position(tip, phi), tip) for phi in (sp.S.Zero, sector.angle)]
    if tip == VERTEX and all(map(_is_regular_singular, edges)):
        return
    growth = sp.S.Zero  # times z², the potential or the weight is about S^-growth, and neither is larger
    for germ in map(deep_germ, edges[0][:2]):
        if germ and not germ.ball.is_zero() and germ.power is not None and exact_sign(-germ.power - growth) > 0:
            growth = -germ.power
    scales = (S**growth, S**growth, S ** (growth / 2))
    limits = [exact_limit(expr * scale) for edge in edges for expr, scale in zip(edge, scales, strict=True)]
    potential, weight, drift = (sp.nan if limit is None else limit for limit in limits[:3])
    if growth == 0 or None in limits or not is_zero(drift) or all(map(_may_vanish, (potential, weight))):
        raise ProblemError(
            f"the tail toward {place} is not proved to be good in the sector: the potential or the weight must behave "
            "like a power of x there, and r1 must be small beside them"
        )
    # The leading term of the equation turns by this much, and no solution decays where it is negative.
    turn = -tip * growth * sector.angle
    is_continuum = not _may_vanish(weight)
    with precision(BOUND_BITS):
        if is_continuum:
            start = sp.S.Zero
        elif is_zero(sp.im(potential)) and constant_ball(potential).imag.contains(0):
            start = sp.S.Zero if exact_sign(sp.re(potential)) > 0 else -exact_sign(turn) * sp.pi
        else:
            start = sp.log(potential, evaluate=False) / sp.I
        if not abs(real_ball(start) + real_ball(turn)) < real_ball(sp.pi):
            most = (real_ball(sp.pi) - exact_sign(turn) * real_ball(start)) / real_ball(growth)
            raise ProblemError(
                f"the decay of the solutions toward {place} is lost on the way, at an angle of modulus "
                f"{most.str(6, radius=False)}; take a smaller one"
            )


def _on_ray(coefficients: SectorCoefficients, position: sp.Expr, tip: int) -> SectorCoefficients:
    """In S, and times r², r² and r, which makes them those of the equation in log z."""
    potential, weight, drift = (Bracket(f.xreplace(dict.fromkeys(f.free_symbols, position))) for f in coefficients)
    return SectorCoefficients(potential * S ** (2 * tip), weight * S ** (2 * tip), drift * S**tip)


def _may_vanish(number: sp.Expr) -> bool:
    with precision(BOUND_BITS):
        return constant_ball(number).contains(0)


def _is_regular_singular(edge: SectorCoefficients) -> bool:
    limit = exact_limit(edge.potential)
    return limit is not None and all(map(decays, (edge.potential - limit, edge.weight, edge.drift)))
