"""Terms f(x)·DiracDelta(a·x - c) of q and r0. They are parted from the rest as trees, before sympy sees them."""

from functools import cmp_to_key
from typing import TYPE_CHECKING, NamedTuple

import sympy as sp
from flint import acb, arb

from spps_mp.balls.build import build as analytic_node
from spps_mp.balls.constants import is_zero
from spps_mp.balls.precision import precision
from spps_mp.balls.real_line import Undecided, linear_parts
from spps_mp.balls.switches import smooth_parts
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem.builder import build, reading
from spps_mp.problem.decisions import real_sign
from spps_mp.problem.limits import MAX_DELTAS
from spps_mp.problem.parser import ONE, Node, joined
from spps_mp.problem.structure import Pair
from spps_mp.problem.vocabulary import X
from spps_mp.problem.written import confirm_at, tree_of

if TYPE_CHECKING:
    from spps_mp.problem.names import Scope

_NEAR_BITS = 200  # a switch or pole within 2^-this of a delta counts as at its point


class Delta(NamedTuple):
    """The factors of DiracDelta(x - point) in q and in r0."""

    point: sp.Expr
    q: sp.Expr
    r0: sp.Expr


class Term(NamedTuple):
    """factor·DiracDelta(argument)"""

    factor: Node
    argument: Node


def split_deltas(key: str, tree: Node) -> tuple[Node, list[Term]]:
    """A coefficient without its deltas, and those."""
    if has_delta(tree) and key not in ("q", "r0"):
        raise ProblemError("DiracDelta may stand only in q and r0")
    smooth, terms = _split(tree)
    if len(terms) > MAX_DELTAS:
        raise ProblemError(f"there are more deltas than the limit of {MAX_DELTAS}")
    return smooth or Node("number", "0"), terms


def has_delta(node: Node) -> bool:
    return any(part.kind == "call" and part.text == "diracdelta" for part in node.walk())


def _split(node: Node) -> tuple[Node | None, list[Term]]:
    if not has_delta(node):
        return node, []
    if node.kind == "sum":
        parts = [_split(part) for part in node.parts]
        rest = [smooth for smooth, _ in parts if smooth]
        return joined("sum", "", rest) if rest else None, [term for _, terms in parts for term in terms]
    if node.kind == "product":
        singular, *others = filter(has_delta, node.parts)
        if others:
            raise ProblemError("a product of deltas has no meaning")
        factors = [part for part in node.parts if part is not singular]
        smooth, terms = _split(singular)
        terms = [Term(Node("product", "", (*factors, factor)), argument) for factor, argument in terms]
        return smooth and Node("product", "", (*factors, smooth)), terms
    if node.text != "diracdelta" or has_delta(node.parts[0]):
        raise ProblemError(
            "a DiracDelta inside a function, a power or a divisor is not supported; write a sum of terms "
            "f(x)*DiracDelta(x - c)"
        )
    if node.parts[1:] not in ((), (Node("number", "0"),)):
        raise ProblemError("derivatives of DiracDelta are not supported")
    return None, [Term(ONE, node.parts[0])]


def read_deltas(scope: "Scope", interval: Pair) -> tuple[Delta, ...]:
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


def _line(argument: Node, scope: "Scope") -> Pair:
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


def _value_at(factor: Node, point: sp.Expr, scope: "Scope") -> sp.Expr:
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
