"""dλ/dθ by Green's identity, which docs/proofs/sensitivities.md derives."""

from collections.abc import Callable
from dataclasses import replace

import sympy as sp
from flint import acb, acb_poly, arb

from spps_mp.balls.constants import constant_ball, exact_sign, real_ball
from spps_mp.errors import ProofError
from spps_mp.proof.eigenfunctions.envelopes import Envelope, envelopes
from spps_mp.proof.eigenfunctions.families import ConditionRow, Family, at_value, derivative, steady_ends
from spps_mp.proof.eigenfunctions.integrals import Integral, integral
from spps_mp.proof.eigenfunctions.integrands import Factor, Part
from spps_mp.proof.eigenfunctions.matching import Shot
from spps_mp.proof.eigenfunctions.pointwise import Corner, Profile
from spps_mp.proof.equation.domain import domain_of
from spps_mp.proof.equation.ends import RegularEnd
from spps_mp.proof.equation.pieces import Piece
from spps_mp.proof.plan import LEFT, RIGHT
from spps_mp.proof.transfer.arcs import follow
from spps_mp.proof.transfer.matrices import product


def eigenvalue_slope(family: Family, profile: Profile, bits: int) -> Integral:
    """Holds dλ/dθ, and is not finite unless λ is proved simple. Assumes an eigenfunction of the family's problem.

    Raises ProofError unless the derivative is proved to exist.
    """
    lam = acb(profile.shot.passage.disk.center)
    sides = _regular_sides(family, profile, lam)
    factors = _drift_factors(family, lam, bits)
    rows = [row for row in family.rows if any(any(row[1 + side : 3 + side]) for side in sides)]
    states = [entry for side in (LEFT, RIGHT) for entry in (_state(profile, side) if side in sides else [acb(0)] * 2)]
    if not all(_applied(_values(row, lam), states).contains(0) for row in rows):
        raise ProofError("the conditions take another form at its value than next to it")
    if family.is_coupled:
        adjoint, multipliers = _coupled_adjoint(profile, [_values(row, lam) for row in rows])
    else:
        last = factors[-1].value(acb(real_ball(family.pieces[-1].end))) if factors[-1] else acb(1)
        adjoint, multipliers = profile, [_multiplier(_values(row, lam), states, last) for row in rows]
    tails = arb(0)

    def over(formula: Callable[[Piece], sp.Expr], of_adjoint: bool, of_solution: bool) -> acb:
        nonlocal tails
        parts = [Part(p.start, p.end, at_value(formula(p)), e) for p, e in zip(family.pieces, factors, strict=True)]
        if all(part.formula == 0 for part in parts):
            return acb(0)
        found = integral(Factor(adjoint, of_adjoint), parts, Factor(profile, of_solution), bits)
        tails += found.tails
        return found.value

    # Green's identity reads change = mass·dλ/dθ.
    change = over(lambda p: derivative(p.q), False, False) + over(lambda p: derivative(p.p), True, True)
    change -= lam * over(lambda p: derivative(p.r0), False, False)
    change -= lam * over(lambda p: derivative(p.r1 / p.p) * p.p, False, True)
    mass = over(lambda p: p.r0, False, False) + over(lambda p: p.r1, False, True)
    for delta in family.deltas:
        x = real_ball(delta.point)
        factor = next(e for p, e in zip(family.pieces, factors, strict=True) if exact_sign(p.end - delta.point) >= 0)
        size = profile.enclose(x, False) * adjoint.enclose(x, False) * (factor.value(acb(x)) if factor else 1)
        change += size * (_ball(derivative(delta.q)) - lam * _ball(derivative(delta.r0)))
        mass += size * _ball(delta.r0)
    for row, multiplier in zip(rows, multipliers, strict=True):
        change += multiplier * _applied(_values(tuple(tuple(map(derivative, each)) for each in row), lam), states)
        mass -= multiplier * _applied([_polynomial(each).derivative()(lam) for each in row], states)
    return Integral(change / mass, tails / abs(mass))


def _regular_sides(family: Family, profile: Profile, lam: acb) -> list[int]:
    """At the others the family has the principal solution, which the profile must have too."""
    sides = []
    for end in steady_ends(family, lam):
        own = domain_of(profile.domain.problem).end(end.side)
        if isinstance(end, RegularEnd):
            sides.append(end.side)
        elif isinstance(own, RegularEnd) and not own.is_dirichlet:
            raise ProofError(f"the end at {end.point} is regular only at its value")
    return sides


def _drift_factors(family: Family, lam: acb, bits: int) -> list[Envelope] | list[None]:
    """μ = exp(λ∫r1/p) on each piece; None stands for 1."""
    if all(piece.r1 == 0 for piece in family.pieces):
        return [None] * len(family.pieces)
    parts = [Part(piece.start, piece.end, at_value(piece.r1 / piece.p)) for piece in family.pieces]
    for piece, part in zip(family.pieces, parts, strict=True):
        if len(replace(piece, q=part.formula, r0=sp.S.Zero, r1=sp.S.Zero, p=sp.S.One).analytic_sides) < 2:
            raise ProofError("with r1, the interval must be finite, and r1/p analytic up to the ends and breakpoints")
    return envelopes(parts, lam, parts[0].start, bits)


def _state(profile: Profile, side: int) -> list[acb]:
    """u and p u' at a regular end."""
    end, placed = domain_of(profile.domain.problem).end(side), profile.arcs[-(side > 0)]
    assert isinstance(end, RegularEnd)
    if side in end.piece.analytic_sides or placed.arc.interior.end:
        u, slope = (profile.enclose(real_ball(end.point), each, Corner(end.number, side)) for each in (False, True))
        return [acb(u), slope * constant_ball(end.p0)]
    if placed.chart.name.is_normal or (profile.shot.passage.left if side == LEFT else profile.shot.passage.right).cut:
        raise ProofError(f"the eigenfunction was not followed to the end at {end.point}")
    tau = arb(placed.arc.interior.first if side == LEFT else 1)
    return [acb(value) for value in placed.values(tau)]


def _ball(number: sp.Expr) -> acb:
    return constant_ball(at_value(number))


def _polynomial(coefficients: tuple[sp.Expr, ...]) -> acb_poly:
    return acb_poly([_ball(each) for each in coefficients])


def _values(row: ConditionRow, lam: acb) -> list[acb]:
    return [_polynomial(each)(lam) for each in row]


def _applied(row: list[acb], states: list[acb]) -> acb:
    return sum((factor * state for factor, state in zip(row, states, strict=True)), acb(0))


def _multiplier(row: list[acb], states: list[acb], last: acb) -> acb:
    """The m with m·(β, γ) = (p u', -u) at the left end, or μ·(-p u', u) at the right, where μ is `last`."""
    targets = [states[1], -states[0], -last * states[3], last * states[2]]
    entry = max(range(4), key=lambda k: abs(row[k]).mid())
    return targets[entry] / row[entry]


def _coupled_adjoint(profile: Profile, rows: list[list[acb]]) -> tuple[Profile, list[acb]]:
    """Multipliers m with m(A + B M) = 0, and the solution v with m A = (p v', -v) at the left end."""
    passage = profile.shot.passage
    transfer = product(passage.factors())
    columns = [[row[k] + row[2] * transfer[k] + row[3] * transfer[2 + k] for row in rows] for k in (0, 1)]
    top, bottom = max(columns, key=lambda column: (abs(column[0]) + abs(column[1])).lower())
    multipliers = [bottom, -top]
    flux, value = (_applied([row[k] for row in rows], multipliers) for k in (0, 1))
    return Profile(Shot(passage, follow(passage.steps, (-value, flux))[0], {})), multipliers
