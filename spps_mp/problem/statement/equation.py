"""`equation`: from f (P u')' + b u' + c u + λ (d u + e u') = 0 to p, q, r0 and r1. docs/equations.md derives it.

With g = b/(f P), the part G' of g that has a real integral goes into the factor exp(G). The rest is taken out by the
change of unknown u = y·exp(-½∫rest).
"""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp

from spps_mp.balls.constants import has_only_real_constants, is_zero
from spps_mp.balls.functions import with_reduced_bessel
from spps_mp.balls.germs import decays, deep_germ
from spps_mp.balls.laurent import S, near
from spps_mp.errors import ProblemError
from spps_mp.problem.statement.calculus import (
    AnalyticPart,
    analytic_parts,
    derivative,
    integrated,
    jumps,
    limit,
    oriented,
    sample,
)
from spps_mp.problem.statement.conditions import LambdaPolynomial
from spps_mp.problem.statement.linear import Expander, Key, Terms, collected, is_coefficient
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.statement.structure import Pair
from spps_mp.problem.syntax.delta_terms import has_delta, split_deltas
from spps_mp.problem.syntax.tree import ONE, ZERO, Tree, negated, reciprocal, substituted, summed, times
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.values.builder import build
from spps_mp.problem.values.written import NO_NAMES, confirm_same, tree_of

_HALF = tree_of(sp.S.Half)
_MOST_FACTORED = 30  # operations


class Reduction(NamedTuple):
    """The trees of p, q, r0 and r1, and the g of u = y·exp(-½∫g) if there is one."""

    trees: dict[str, Tree]
    rest: Tree | None


@dataclass(frozen=True)
class _TermCollector:
    """The place of a term is the order 0 or 1 of its derivative, or the tree P for (P u')'."""

    scope: Scope
    interval: Pair

    @property
    def expander(self) -> Expander:
        name = self.scope.unknown
        advice = f"write it as a sum of multiples of {name}, {name}' and {name}''"
        return Expander(self.scope, self.leaf, f"the equation is nonlinear; {advice}")

    def leaf(self, node: Tree) -> Terms:
        if node.kind == "unknown":
            return {(0, 0): ONE}
        inner = self.expander.terms(node.parts[0])
        return collected(term for key, tree in inner.items() for term in self.differentiated(key, tree))

    def differentiated(self, key: Key, tree: Tree) -> Iterator[tuple[Key, Tree]]:
        place, power = key
        varies = self.scope.varies(tree)
        if isinstance(place, Tree):
            raise ProblemError("there is a derivative of third order or higher; only second order is supported")
        if place == 1:
            yield ((tree, power), ONE) if varies else ((ONE, power), tree)
            return
        if place == 0:
            yield (1, power), tree
        if varies:
            yield key, derivative(tree, self.scope, self.interval)

    def resolved(self, node: Tree) -> Tree:
        """With the derivatives of coefficients carried out."""
        node = node._replace(parts=tuple(map(self.resolved, node.parts)))
        is_known = node.kind == "derivative" and is_coefficient(node)
        return derivative(node.parts[0], self.scope, self.interval) if is_known else node

    def terms(self, sides: Tree) -> Terms:
        """Without those that are 0, and with at most one of second order."""
        terms = self.nonzero(self.expander.difference(*map(self.resolved, sides.parts)))
        if sum(isinstance(place, Tree) for place, _ in terms) > 1:
            terms = self.nonzero(collected(each for key, tree in terms.items() for each in self.opened(key, tree)))
        return terms

    def opened(self, key: Key, tree: Tree) -> Iterator[tuple[Key, Tree]]:
        place, power = key
        if isinstance(place, Tree) and place != ONE:
            yield (ONE, power), times(tree, place)
            yield (1, power), times(tree, derivative(place, self.scope, self.interval))
        else:
            yield key, tree

    def nonzero(self, terms: Terms) -> Terms:
        return {key: tree for key, tree in terms.items() if key in ((0, 0), (0, 1)) or not self.is_zero(tree)}

    def is_zero(self, tree: Tree) -> bool:
        if has_delta(tree) or build(tree, self.scope.values) != 0:
            return False
        confirm_same(self.scope.written, self.scope.expanded(tree), sp.S.Zero, self.interval)
        return True


def reduce_equation(scope: Scope, sides: Tree, interval: Pair, stated: list[int], is_joined: bool) -> Reduction:
    """Raises ProblemError unless the equation is linear, homogeneous, of second order and of first degree in λ.

    `stated` are the sides, -1 or 1, whose condition is not the default.
    """
    terms = _TermCollector(scope, interval).terms(sides)
    inner = _check_terms(terms, scope)
    outer, drift = terms[inner, 0], terms.get((1, 0))
    primitive, rest = sp.S.Zero, None
    if drift is not None:
        primitive, rest = _split(times(drift, reciprocal(times(outer, inner))), scope, interval)
    for side in stated:
        if rest is not None:
            primitive, rest = _without_pole(primitive, rest, side, scope, interval)
    if rest is not None and is_joined:
        primitive, rest = _levelled(primitive, rest, scope, interval)
    factor = sp.Mul(*map(_exponential, sp.Add.make_args(primitive)))
    confirm_same(NO_NAMES, Tree("call", "exp", (tree_of(primitive),)), factor, interval)
    size, multiplier = _multiplier(outer, inner, factor, scope, interval)
    p = times(tree_of(size * factor), inner)
    q, r0, r1 = (times(multiplier, terms[key]) if key in terms else ZERO for key in ((0, 0), (0, 1), (1, 1)))
    q = negated(q)
    if rest is not None:
        flux = times(_HALF, p, rest)
        q = summed(q, derivative(flux, scope, interval), times(_HALF, flux, rest))
        r0 = r0 if r1 == ZERO else summed(r0, negated(times(_HALF, r1, rest)))
    return Reduction({"q": q, "r0": r0, "r1": r1, "p": p}, rest)


def _check_terms(terms: Terms, scope: Scope) -> Tree:
    """The P of the term of second order."""
    u, name = scope.unknown, scope.eigenvalue
    places: set[Hashable] = {place for place, _ in terms}
    if None in places:
        raise ProblemError(f"the equation is inhomogeneous; every term must hold {u} or one of its derivatives")
    if (degree := max((power for _, power in terms), default=0)) > 1:
        is_even = all(power in (0, 2) for _, power in terms)
        advice = f'say eigenvalue = "{name}^2"' if is_even else "only the first degree is supported"
        raise ProblemError(f"the equation has degree {degree} in the eigenvalue {name}; {advice}")
    inner = next((place for place in places if isinstance(place, Tree)), None)
    if inner is None:
        raise ProblemError(f"the equation has no term in {u}''; only second order is supported")
    if (inner, 1) in terms:
        raise ProblemError(f"the eigenvalue may multiply {u} and {u}', but not {u}''; divide by that factor")
    if has_delta(inner) or any(has_delta(tree) for (place, _), tree in terms.items() if place != 0):
        raise ProblemError(
            f"a DiracDelta, or the derivative of a jump, may multiply only {u}; "
            f"for a leading coefficient that jumps, write one term (p*{u}')'"
        )
    for tree in terms.values():
        split_deltas("q", tree)
    return inner


def _split(ratio: Tree, scope: Scope, interval: Pair) -> tuple[sp.Expr, Tree | None]:
    """G and the rest, with ratio = G' + rest on the whole interval, and G real and analytic."""
    parts = analytic_parts(ratio, scope, interval)
    list(jumps(parts))  # a pole may drop out of the equation for y, but not out of that for u
    if len(parts) > 1:
        return sp.S.Zero, ratio
    primitive, rest = integrated(parts[0])
    if primitive == 0 or not has_only_real_constants(primitive):
        return sp.S.Zero, None if parts[0].formula == 0 else ratio
    return primitive, None if rest == 0 else tree_of(rest)


def _without_pole(primitive: sp.Expr, rest: Tree, side: int, scope: Scope, interval: Pair) -> tuple[sp.Expr, Tree]:
    """The same split with any simple real pole at this end in G, so that a condition there carries over to y."""
    end, formula = interval[side > 0], analytic_parts(rest, scope, interval)[-(side > 0)].formula
    residue = None if end.is_infinite else limit((X - end) * formula, end, -side)
    if residue is None or is_zero(residue) or not has_only_real_constants(residue):
        return primitive, rest
    return primitive + residue * sp.log(side * (end - X)), summed(rest, tree_of(residue / (end - X)))


def _levelled(primitive: sp.Expr, rest: Tree, scope: Scope, interval: Pair) -> tuple[sp.Expr, Tree]:
    """The same split with a rest that is equal at the two ends, so that a periodic u gives a periodic y."""
    (start, end), parts = interval, analytic_parts(rest, scope, interval)
    if start.is_infinite or end.is_infinite:
        return primitive, rest
    first, last = limit(parts[0].formula, start, 1), limit(parts[-1].formula, end, -1)
    if first is None or last is None or is_zero(last - first) or not has_only_real_constants(last - first):
        return primitive, rest
    slope, offset = (last - first) / (end - start), X - (start + end) / 2
    return primitive + slope * offset**2 / 2, summed(rest, tree_of(-slope * offset))


def _exponential(term: sp.Expr) -> sp.Expr:
    constant, shape = term.as_independent(X, as_Add=False)
    return shape.args[0] ** constant if shape.func is sp.log else sp.exp(term)


def _multiplier(outer: Tree, inner: Tree, factor: sp.Expr, scope: Scope, interval: Pair) -> tuple[sp.Expr, Tree]:
    """A real constant k with k·P > 0, and the tree of k·factor/f. k keeps the scale in which f was written."""
    leading = build(outer, scope.values)
    size = leading.as_independent(X, as_Add=False)[0]
    size = size if size.is_number and has_only_real_constants(size) else sp.S.One
    size = -size if sample(size * build(inner, scope.values), *interval).real < 0 else size
    tree = times(tree_of(size * factor), reciprocal(outer))
    if factor == 1 or not leading.is_polynomial(X) or sp.count_ops(leading) > _MOST_FACTORED:
        return size, tree
    tidy = size * factor / leading
    if tidy.has(leading):  # (1 - x)^a (1 + x)^b over 1 - x², with the powers joined
        for each in sp.Mul.make_args(sp.factor(leading)):
            base, power = each.as_base_exp()
            turned = oriented(base, *interval) if base.has(X) else base
            tidy = tidy / turned**power * (1 if turned == base else (-1) ** power)
        tidy *= leading
    confirm_same(scope.written, scope.expanded(tree), tidy, interval)
    return size, tree_of(tidy)


def conditions_for_y(fields: dict[str, Any], stated: list[int], rest: Tree, scope: Scope) -> dict[str, Any]:
    """The fields that change if they are to speak of y. Raises ProblemError where that cannot be kept exact."""
    interval, conditions = fields["interval"], fields["conditions"]
    parts = analytic_parts(rest, scope, interval)
    changed: dict[str, Any] = {"unconditioned": ()}
    for side, key, end in zip((-1, 1), ("left", "right"), interval, strict=True):
        value = None if end.is_infinite else limit(parts[-(side > 0)].formula, end, -side)
        if side in fields["unconditioned"] and value is not None:  # else y may be regular where u is not
            changed["unconditioned"] += (side,)
        beta, gamma = fields[key]
        is_joined = any(each.is_joining for each in conditions)
        has_slope = gamma != 0 or is_joined or any(each.at(side)[1] for each in conditions)
        is_harmless = side not in stated or value is not None
        if not has_slope and (is_harmless or _keeps_zero(parts[-(side > 0)].formula, end, side)):
            continue
        p = None if value is None else limit(_end_formula(scope, interval, side), end, -side)
        if value is None or p is None:
            raise ProblemError(
                f"the equation is singular at {end} and its integrating factor has no closed form, so the only "
                "condition there is the default, the principal solution; leave the condition out"
            )
        shift = sp.S.Zero if is_zero(p) else -value / 2  # where p vanishes, the condition is on p u'
        changed[key] = (beta + shift * gamma, gamma)
        conditions = tuple(
            each._replace(**{f"{key}_value": _sum(each.at(side)[0], shift, each.at(side)[1])}) for each in conditions
        )
    if any(each.is_joining for each in conditions):
        ratio = sp.exp(-sp.Add(*map(_integral, parts)) / 2)
        conditions = tuple(
            each._replace(right_value=_sum((), ratio, each.right_value), right_slope=_sum((), ratio, each.right_slope))
            for each in conditions
        )
    return changed | {"conditions": conditions}


def _keeps_zero(rest: sp.Expr, end: sp.Expr, side: int) -> bool:
    """True only if exp(-½∫rest) is bounded toward the end, so that u tends to 0 if y does."""
    outward = side * (1 / S if end.is_infinite else S) * near(with_reduced_bessel(rest), end, sp.Integer(-side))
    germ = deep_germ(outward)
    return has_only_real_constants(sp.expand_mul(sp.I * rest)) or decays(outward) or bool(germ and germ.sign > 0)


def _end_formula(scope: Scope, interval: Pair, side: int) -> sp.Expr:
    return analytic_parts(scope.smooth["p"], scope, interval)[-(side > 0)].formula


def _sum(first: LambdaPolynomial, factor: sp.Expr, second: LambdaPolynomial) -> LambdaPolynomial:
    """first + factor·second"""
    total = [sp.Add(*first[k : k + 1], factor * sp.Add(*second[k : k + 1])) for k in range(len(first + second))]
    while total and is_zero(total[-1]):
        total.pop()
    return tuple(total)


def _integral(part: AnalyticPart) -> sp.Expr:
    start, end, _ = part
    if _cancels(part):
        return sp.S.Zero
    primitive, rest = integrated(part)
    low, high = limit(primitive, start, 1), limit(primitive, end, -1)
    if low is None or high is None or not _cancels(part._replace(formula=rest)):
        raise ProblemError(
            "conditions that join the ends need the integral of (factor of u')/(factor of u'') in closed form, and "
            "none is found; write the equation with (p*u')'"
        )
    return high - low


def _cancels(part: AnalyticPart) -> bool:
    """Whether the formula is odd about the middle, or changes its sign over half the length."""
    start, end, formula = part
    for image, stop in ((start + end - X, end), (X + (end - start) / 2, (start + end) / 2)):
        if sp.expand(formula + formula.xreplace({X: image})) == 0:
            confirm_same(NO_NAMES, substituted(tree_of(formula), tree_of(image)), -formula, (start, stop))
            return True
    return False


def first_order_term(rest: Tree, scope: Scope, interval: Pair) -> sp.Expr:
    """The expression of the rest, compared with its tree."""
    expr = build(rest, scope.values)
    confirm_same(scope.written, scope.expanded(rest), expr, interval)
    return expr
