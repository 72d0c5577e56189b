"""Derivatives, one-sided limits and simple integrals of coefficients. sympy guesses, and balls confirm."""

from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

import sympy as sp
from flint import acb

from spps_mp.balls.build import build as analytic_node
from spps_mp.balls.constants import constant_ball, is_zero
from spps_mp.balls.functions import with_reduced_bessel
from spps_mp.balls.germs import exact_limit
from spps_mp.balls.laurent import S, substituted
from spps_mp.balls.real_line import MAX_SPECIAL_POINTS, Undecided, irregular_points
from spps_mp.balls.switches import smooth_parts
from spps_mp.errors import ProblemError, ProofError
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.statement.structure import Pair
from spps_mp.problem.syntax.tree import VARIABLE, Tree, negated, summed, times
from spps_mp.problem.syntax.vocabulary import FUNCTIONS, X
from spps_mp.problem.values.builder import build
from spps_mp.problem.values.written import NO_NAMES, confirm_at, confirm_part, confirm_slope, inner_points, tree_of

_MOST_OPERATIONS = 60  # in a formula whose integral is looked for
_HIGHEST_DEGREE = 12
_QUOTIENTS = {
    sp.tan: lambda z: sp.sin(z) / sp.cos(z),
    sp.cot: lambda z: sp.cos(z) / sp.sin(z),
    sp.tanh: lambda z: sp.sinh(z) / sp.cosh(z),
    sp.coth: lambda z: sp.cosh(z) / sp.sinh(z),
}
_PARTNERS = {sp.sin: sp.cos, sp.cos: sp.sin, sp.sinh: sp.cosh, sp.cosh: sp.sinh, sp.exp: sp.exp}


class AnalyticPart(NamedTuple):
    """A formula that is analytic between two points."""

    start: sp.Expr
    end: sp.Expr
    formula: sp.Expr


def analytic_parts(tree: Tree, scope: Scope, interval: Pair) -> list[AnalyticPart]:
    """Parts that tile the interval, each compared with the tree. Raises ProblemError if they are not found."""
    expr = build(tree, scope.values)
    if expr.free_symbols - {X} or any(end.free_symbols for end in interval):
        raise ProblemError("with symbolic names, write the equation as -u'' + q*u = lambda*(r1*u' + r0*u)")
    written, parts = scope.written_as(tree), []
    try:
        for start, end, (formula,) in islice(smooth_parts((expr,), *interval), MAX_SPECIAL_POINTS + 1):
            if formula.has(sp.nan, sp.zoo):
                raise ProblemError(f"a coefficient has no value between {start} and {end}")
            confirm_part(written, "it", with_reduced_bessel(formula), sp.S.Zero, start, end)
            cuts = islice(irregular_points(with_reduced_bessel(formula), start, end), MAX_SPECIAL_POINTS + 1)
            parts += [AnalyticPart(low, high, formula) for low, high in pairwise([start, *cuts, end])]
        if len(parts) > MAX_SPECIAL_POINTS:
            raise ProblemError(f"a coefficient has more than {MAX_SPECIAL_POINTS} breakpoints")
    except (Undecided, ProofError):
        raise ProblemError(f"the breakpoints and poles of {_short(expr)} are not found; write it simpler") from None
    return parts


def limit(formula: sp.Expr, point: sp.Expr, side: int) -> sp.Expr | None:
    """The limit of an analytic formula at a finite point, from above (1) or below (-1). None unless it is proved."""
    if analytic_node(formula).value(constant_ball(point)).is_finite():
        value = formula.xreplace({X: point})
        confirm_at(NO_NAMES, tree_of(formula), point, value)
        return value
    return exact_limit(substituted(with_reduced_bessel(formula), point + side * S))


def jumps(parts: list[AnalyticPart]) -> Iterator[Pair]:
    """Each point at which the parts do not join, and the jump. Raises ProblemError unless all limits are finite."""
    for before, after in pairwise(parts):
        below, above = limit(before.formula, before.end, -1), limit(after.formula, after.start, 1)
        if below is None or above is None:
            raise ProblemError(
                f"the equation is singular inside the interval, at {before.end}; solve each side of that point alone"
            )
        if not is_zero(above - below):
            yield before.end, above - below


def derivative(tree: Tree, scope: Scope, interval: Pair) -> Tree:
    """The derivative on the interval, with a delta for each jump. Raises ProblemError at a pole inside."""
    parts = analytic_parts(tree, scope, interval)
    deltas = [
        times(_tree(jump), Tree("call", "diracdelta", (summed(VARIABLE, negated(_tree(point))),)))
        for point, jump in jumps(parts)
    ]
    pieces = []
    for start, end, formula in parts:
        slope = _tree(formula.diff(X))
        confirm_slope(tree_of(formula), slope, start, end)
        is_last = end == interval[1]
        holds = Tree("name", "True") if is_last else Tree("relation", "<", (VARIABLE, _tree(end)))
        pieces.append(Tree("tuple", "", (slope, holds)))
    slopes = {piece.parts[0] for piece in pieces}
    return summed(Tree("call", "piecewise", tuple(pieces)) if len(slopes) > 1 else slopes.pop(), *deltas)


def integrated(part: AnalyticPart) -> tuple[sp.Expr, sp.Expr]:
    """G and a rest with formula = G' + rest, where G is proved analytic on the part. G may be 0."""
    start, end, formula = part
    if sp.count_ops(formula) > _MOST_OPERATIONS or any(_is_high(power) for power in formula.atoms(sp.Pow)):
        return sp.S.Zero, formula
    plain = formula.replace(lambda call: call.func in _QUOTIENTS, lambda call: _QUOTIENTS[call.func](*call.args))
    found, rest = [], []
    for term in [plain] if _primitive(plain, part) is not None else _summands(plain):
        if (primitive := _primitive(term, part)) is None:
            rest.append(term)
        else:
            found.append(primitive)
    if not found:
        return sp.S.Zero, formula
    total, left = sp.Add(*found), sp.Add(*rest)
    confirm_slope(tree_of(total), summed(tree_of(formula), negated(tree_of(left))), start, end)
    return total, left


def oriented(expr: sp.Expr, start: sp.Expr, end: sp.Expr) -> sp.Expr:
    """The formula or its negative, whichever is positive at a point between the two."""
    return -expr if sample(expr, start, end).real < 0 else expr


def sample(expr: sp.Expr, start: sp.Expr, end: sp.Expr) -> acb:
    """The value at a point between the two, with 1 for any symbolic name."""
    expr, start, end = (e.xreplace(dict.fromkeys(e.free_symbols - {X}, sp.S.One)) for e in (expr, start, end))
    return NO_NAMES.at(tree_of(expr), inner_points(start, end)[0])


def _is_high(power: sp.Pow) -> bool:
    return bool(power.exp.is_Rational and abs(power.exp) > _HIGHEST_DEGREE)


def _summands(formula: sp.Expr) -> list[sp.Expr]:
    rational, others = [], []
    for term in sp.Add.make_args(sp.expand_mul(formula, deep=False)):
        constant, shape = term.as_independent(X, as_Add=False)
        if shape.is_rational_function(X) and all(atom == X or atom.is_Rational for atom in shape.atoms()):
            is_plain = not shape.atoms(sp.Function) and all(power.exp.is_Integer for power in shape.atoms(sp.Pow))
            if is_plain and sp.degree(sp.denom(sp.together(shape)), X) <= _HIGHEST_DEGREE:
                rational += [constant * each for each in sp.Add.make_args(sp.apart(shape, X))]
                continue
        others.append(term)
    return [*sp.Add.make_args(sp.Add(*rational)), *others] if rational else others


def _primitive(term: sp.Expr, part: AnalyticPart) -> sp.Expr | None:
    """A constant times a function that stands in the term, or its power or logarithm, if one has this derivative."""
    start, end, _ = part
    candidates = [X]
    for factor in sp.Mul.make_args(term):
        base, power = (factor, sp.S.One) if factor.func is sp.exp else factor.as_base_exp()
        if base.has(X) and not power.has(X):
            candidates.append(sp.log(oriented(base, start, end)) if power == -1 else base ** (power + 1))
        if factor.func in _PARTNERS and factor.has(X):
            candidates.append(_PARTNERS[factor.func](*factor.args))
    points, size = inner_points(start, end), tree_of(term)
    for candidate in candidates:
        slope = candidate.diff(X)
        try:
            first, second = (NO_NAMES.at(size, x) / NO_NAMES.at(tree_of(slope), x) for x in points)
            if first.is_finite() and first.overlaps(second) and not (ratio := _cancelled(term / slope)).has(X):
                return None if any(True for _ in irregular_points(candidate, start, end)) else ratio * candidate
        except (Undecided, ProofError, ProblemError):
            continue
    return None


def _cancelled(quotient: sp.Expr) -> sp.Expr:
    """With calls and roots as symbols: to sympy, exp(10^9 x) is a polynomial of that degree."""
    roots = (power for power in quotient.atoms(sp.Pow) if not power.exp.is_Integer)
    masks = {part: sp.Dummy() for part in (*quotient.atoms(sp.Function), *roots)}
    return sp.cancel(quotient.xreplace(masks)).xreplace({mask: part for part, mask in masks.items()})


def _tree(expr: sp.Expr) -> Tree:
    """A tree that can be built again."""
    for call in expr.atoms(sp.Function, sp.Derivative):
        if not hasattr(call, "call") and type(call).__name__.lower() not in FUNCTIONS:
            raise ProblemError(f"a derivative is needed that holds {type(call).__name__}, which is not supported")
    if expr.is_number and not NO_NAMES.at(tree_of(expr)).is_finite():
        raise ProblemError("a coefficient that must be differentiated has a breakpoint without a closed form")
    return tree_of(expr)


def _short(expr: sp.Expr) -> str:
    return str(sp.sstr(expr, order="none"))[:100]
