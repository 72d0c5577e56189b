"""`rotate`: the problem for v(x) = u(a + (x - a)·exp(i·angle)), where a is the finite end, or 0 on the line."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp

from spps_mp.balls.constants import has_only_real_constants
from spps_mp.balls.sector_tails import SectorCoefficients, prove_good_tip
from spps_mp.balls.sectors import INFINITY, VERTEX, Obstacle, Sector, is_analytic_at, prove_analytic
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem.statement.source import COEFFICIENTS, is_function
from spps_mp.problem.syntax.tree import MINUS_ONE, ONE, VARIABLE, Tree, reciprocal, substituted, summed
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.values.decisions import real_sign
from spps_mp.problem.values.written import confirm_coefficient, tree_of

_NOT_ANALYTIC = (sp.Piecewise, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.floor, sp.re, sp.im, sp.conjugate)
_DERIVATIVES = {"q": 0, "r0": 0, "r1": 1}  # of u, beside each


def rotate(fields: dict[str, Any]) -> dict[str, Any]:
    """The fields that change, the formulas as written among them. Raises ProblemError unless that is sound."""
    angle, (start, end), written = fields["rotate"], fields["interval"], fields["written"]
    if written.symbolic or any(is_function(fields[key]) for key in COEFFICIENTS):
        raise ProblemError("every coefficient must be a formula, and every parameter must have a value")
    if not (sign := real_sign(angle)):
        return {}
    if real_sign(sp.pi / 2 - sign * angle) <= 0:
        raise ProblemError("the angle is in radians, and its modulus must be below pi/2")
    sides = [side for side, at in ((-1, start), (1, end)) if at.is_infinite]
    if not sides:
        raise ProblemError("only a problem on a half-line or the line can be rotated")
    if fields["deltas"]:
        raise ProblemError("a DiracDelta is not analytic, so the problem cannot be rotated")
    if fields["first_order_term"] is not None:
        raise ProblemError("an equation whose integrating factor has no real closed form cannot be rotated")
    vertex = sp.S.Zero if len(sides) == 2 else end if start.is_infinite else start
    power, l = _power_of(fields["p"], vertex, len(sides) == 2), fields["l"]
    formulas, trees = {key: fields[key] for key in _DERIVATIVES}, dict(written.trees)
    potential = formulas["q"] + sp.expand(l * (l + 1)) / X**2
    _prove(
        SectorCoefficients(potential, formulas["r0"], formulas["r1"]),
        fields["p"],
        *(Sector(vertex, s, angle) for s in sides),
    )
    if l != 0 and (vertex != 0 or power != 0):  # otherwise l(l+1)/x² turns into itself
        square = reciprocal(Tree("product", "", (VARIABLE, VARIABLE)))
        centrifugal = Tree("product", "", (trees["l"], summed(trees["l"], ONE), square))
        trees |= {"q": summed(trees["q"], centrifugal), "l": tree_of(sp.S.Zero)}
        formulas["q"], l = potential, sp.S.Zero
    turn = sp.exp(sp.I * angle)
    offset = summed(VARIABLE, Tree("product", "", (MINUS_ONE, tree_of(vertex))))
    position = summed(tree_of(vertex), Tree("product", "", (tree_of(turn), offset)))
    for key, order in _DERIVATIVES.items():
        factor = sp.exp(sp.I * angle * (2 - power - order))
        terms = sp.Add.make_args(formulas[key].xreplace({X: vertex + turn * (X - vertex)}))
        formulas[key] = sp.Add(*(factor * term for term in terms))
        trees[key] = Tree("product", "", (tree_of(factor), substituted(trees[key], position)))
    written = replace(written, trees=trees)
    for key, formula in formulas.items():
        confirm_coefficient(written, key, formula, l, fields["interval"])
    return formulas | {"l": l, "written": written} | _conditions(fields, sp.exp(sp.I * angle * (power - 1)))


def _conditions(fields: dict[str, Any], factor: sp.Expr) -> dict[str, Any]:
    """The slope in a condition is u' for a constant p, and p u' for a power; `factor` is old slope over new."""
    changed = {"conditions": fields["conditions"]}
    for key, end in zip(("left", "right"), fields["interval"], strict=True):
        if not end.is_infinite:
            beta, gamma = fields[key]
            changed[key] = (beta, gamma if beta == 0 else gamma * factor)
            changed["conditions"] = tuple(
                each._replace(**{f"{key}_slope": tuple(factor * c for c in getattr(each, f"{key}_slope"))})
                for each in changed["conditions"]
            )
    return changed


def _power_of(p: sp.Expr, vertex: sp.Expr, is_line: bool) -> sp.Expr:
    if not p.has(X):
        return sp.S.Zero
    base, power = sp.factor_terms(p).as_independent(X, as_Add=False)[1].as_base_exp()
    if is_line or base not in (X - vertex, vertex - X) or power.has(X) or not has_only_real_constants(power):
        allowed = "constant" if is_line else f"constant or a power of {X - vertex}"
        raise ProblemError(f"p must be {allowed} to stay real along the ray, and it is {p}")
    return power


@lru_cache(maxsize=64)
def _prove(formulas: SectorCoefficients, p: sp.Expr, *sectors: Sector) -> None:
    for name, formula in zip(_DERIVATIVES, formulas, strict=True):
        if switch := next((part for part in formula.atoms(*_NOT_ANALYTIC) if part.has(X)), None):
            raise ProblemError(f"{name} holds {type(switch).__name__}, which is not analytic, so it cannot be rotated")
    try:
        for name, formula in zip(_DERIVATIVES, formulas, strict=True):
            if len(sectors) == 2 and not is_analytic_at(formula, sp.S.Zero):
                raise ProblemError(f"{name} is not proved analytic at 0, about which the line turns")
            for sector in sectors:
                _prove_analytic(name, formula, sector)
        for sector in sectors:
            for tip in (VERTEX, INFINITY)[len(sectors) - 1 :]:
                prove_good_tip(SectorCoefficients(*(formula / p for formula in formulas)), sector, tip)
    except ProofError as error:
        raise ProblemError(str(error)) from None


def _prove_analytic(name: str, formula: sp.Expr, sector: Sector) -> None:
    try:
        prove_analytic(formula, sector)
    except Obstacle as obstacle:
        if isinstance(obstacle.where, int):
            tip = sector.vertex if obstacle.where == VERTEX else sector.side * sp.oo
            cause = f"toward {tip} it may have poles, or its tail may grow faster than any power"
        else:
            cause = f"it may have a pole or a branch cut near x = {complex(obstacle.where):.4g}"
        raise ProblemError(
            f"{name} is not proved analytic, with good tails, in the sector swept: {cause}; try a smaller angle"
        ) from None
