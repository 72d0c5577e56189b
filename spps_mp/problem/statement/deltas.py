"""The points and strengths of the deltas in q and r0."""

from functools import cmp_to_key
from typing import NamedTuple

import sympy as sp
from flint import acb, arb

from spps_mp.balls.build import build as analytic_node
from spps_mp.balls.constants import is_zero
from spps_mp.balls.precision import precision
from spps_mp.balls.real_line import Undecided, linear_parts
from spps_mp.balls.switches import smooth_parts
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem.messages import reading
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.statement.structure import Pair
from spps_mp.problem.syntax.tree import Tree
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.values.builder import build
from spps_mp.problem.values.decisions import real_sign
from spps_mp.problem.values.written import confirm_at, tree_of

_NEAR_BITS = 200  # a switch or pole within 2^-this of a delta counts as at its point


class Delta(NamedTuple):
    """The factors of DiracDelta(x - point) in q and in r0.

    Examples:
        >>> from spps_mp import Problem
        >>> Problem(q="3*DiracDelta(2x - 1)", interval=(0, 1)).deltas
        (Delta(point=1/2, q=3/2, r0=0),)
    """

    point: sp.Expr
    q: sp.Expr
    r0: sp.Expr


def read_deltas(scope: Scope, interval: Pair) -> tuple[Delta, ...]:
    """The deltas strictly inside the interval, in order, one for each point. One outside it is a doubt."""
    found = []
    for key, terms in scope.delta_terms.items():
        for factor, argument in terms:
            with reading(key):
                slope, point = _line(argument, scope)
                start, end = (int(sp.sign(at)) if at.is_infinite else real_sign(at - point) for at in interval)
                if start * end == 0:
                    raise ProblemError(
                        f"the delta at {point} is at an end of the interval, where it is unclear how much of it "
                        "counts; write it into the boundary condition, or, if the ends are joined, start the period "
                        "elsewhere"
                    )
                if start == end:
                    scope.doubts.append(f"{key}: the delta at {point} is outside the interval, and is dropped")
                    continue
                strength = _value_at(factor, point, scope) / (real_sign(slope) * slope)
                found.append(Delta(point, sp.S.Zero, sp.S.Zero)._replace(**{key: strength}))
    merged: list[Delta] = []
    for delta in sorted(found, key=cmp_to_key(_order)):
        if merged and _order(delta, merged[-1]) == 0:
            last = merged.pop()
            delta = Delta(last.point, last.q + delta.q, last.r0 + delta.r0)
        merged.append(delta)
    deltas = (Delta(delta.point, _tidied(delta.q), _tidied(delta.r0)) for delta in merged)
    return tuple(delta for delta in deltas if delta.q != 0 or delta.r0 != 0)


def delta_sum(deltas: tuple[Delta, ...], key: str) -> sp.Expr:
    return sp.Add(*(getattr(delta, key) * sp.DiracDelta(X - delta.point, evaluate=False) for delta in deltas))


def _order(first: Delta, second: Delta) -> int:
    return real_sign(first.point - second.point)


def _tidied(number: sp.Expr) -> sp.Expr:
    return sp.S.Zero if not number.free_symbols and is_zero(number) else number


def _line(argument: Tree, scope: Scope) -> Pair:
    """The slope and the zero of a delta's argument."""
    expr = build(argument, scope.values)
    line = linear_parts(sp.collect(sp.expand_mul(expr), X)) if expr.free_symbols == {X} else None
    if line is None:
        raise ProblemError(f"the argument of DiracDelta must be a*x - c with real numbers a and c, not {expr}")
    slope, offset = line
    if real_sign(slope) == 0:
        raise ProblemError(f"the argument of DiracDelta, {expr}, does not depend on the variable")
    point = -offset / slope
    for step in (sp.S.Zero, sp.sqrt(2), -sp.pi):
        confirm_at(scope.written, scope.expanded(argument), point + step, slope * step)
    return slope, point


def _value_at(factor: Tree, point: sp.Expr, scope: Scope) -> sp.Expr:
    """The value of a delta's factor, which is proved analytic at the point, or is a constant."""
    tree, expr = scope.expanded(factor), build(factor, scope.values)
    if tree.has("variable"):
        with precision(8 * _NEAR_BITS):
            around = scope.written.at(tree_of(point)).real + arb(0, arb(2) ** -_NEAR_BITS)
            if not (scope.written.at(tree, acb(around)).is_finite() and _is_analytic(expr, point, around)):
                raise ProblemError(
                    f"the factor of the delta at {point} has a switch, a pole or a branch point there; "
                    "write its value as a number"
                )
        expr = build(tree, scope.values | {"": point})
    confirm_at(scope.written, tree, point, expr)
    return expr


def _is_analytic(expr: sp.Expr, point: sp.Expr, around: arb) -> bool:
    expr = expr.xreplace(dict.fromkeys(expr.free_symbols - {X}, sp.EulerGamma))  # symbolic names are never solved for
    reach = sp.Rational(1, 2**_NEAR_BITS)
    try:
        (_, _, (formula,)), *others = smooth_parts((expr,), point - reach, point + reach)
        return not others and analytic_node(formula).value(acb(around)).is_finite()
    except (Undecided, ProofError):
        return False
