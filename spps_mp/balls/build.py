"""From a sympy expression in one variable to a `Node`."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cache

import sympy as sp

from spps_mp.balls.constants import has_only_real_constants
from spps_mp.balls.functions import (
    BESSEL,
    FUNCTIONS,
    Function,
    Offset,
    ReducedBessel,
    bessel,
    in_basic_terms,
    reduced_bessel,
    unsupported,
)
from spps_mp.balls.guesses import rough_value
from spps_mp.balls.nodes import (
    Alternatives,
    Call,
    Composition,
    Constant,
    Node,
    Polynomial,
    Power,
    Product,
    Shared,
    Sum,
    Variable,
    WholePower,
)

_MAX_POLYNOMIAL_DEGREE = 64
_HYPERBOLIC = (sp.sinh, sp.cosh, sp.csch)


def build(expr: sp.Expr) -> Node:
    """The tree of `expr`, whose one symbol is the variable. Raises ProblemError for an unknown function."""
    if not expr.free_symbols:
        return Constant(expr)
    counts = Counter(sp.preorder_traversal(expr))

    @cache
    def tree(part: sp.Expr) -> Node:
        if not part.free_symbols:
            return Constant(part)
        node = _operation(in_analytic_terms(part), tree)
        return Shared(node) if counts[part] > 1 and part.args else node

    return tree(expr)


def _operation(expr: sp.Expr, tree: Callable[[sp.Expr], Node]) -> Node:
    if expr.is_Symbol:
        return Variable()
    if expr.is_Add:
        return _as_polynomial(expr) or Sum([tree(term) for term in expr.args])
    if expr.is_Mul:
        return Product([tree(factor) for factor in expr.args])
    if expr.is_Pow:
        return power(tree(expr.base), expr.exp)
    return Call(function_of(expr), tree(expr.args[-1]))


def in_analytic_terms(expr: sp.Expr) -> sp.Expr:
    """`expr` with its outermost operation in basic terms, and |z|, which sympy makes from sqrt(z²), as that root."""
    expr = in_basic_terms(expr)
    if expr.func is sp.Abs and has_only_real_constants(expr.args[0]):
        return sp.Pow(sp.Pow(expr.args[0], 2, evaluate=False), sp.S.Half, evaluate=False)
    return expr


def power(base: Node, exponent: sp.Expr) -> Node:
    if exponent == 0:
        return Constant(sp.S.One)
    return WholePower(base, int(exponent)) if exponent.is_Integer else Power(base, Constant(exponent))


def function_of(call: sp.Expr) -> Function:
    """The function that `call` applies to its last argument."""
    if call.func in FUNCTIONS and len(call.args) == 1:
        return FUNCTIONS[call.func]
    if call.func in BESSEL and not call.args[0].free_symbols:
        return bessel(call.func, call.args[0], Constant(call.args[0]).ball)
    if call.func is ReducedBessel and not call.args[1].free_symbols:
        return reduced_bessel(call.args[0], call.args[1], Constant(call.args[1]).ball)
    raise unsupported(call)


def polynomial_part(total: sp.Expr) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The coefficients of the whole powers of the variable in a sum, by degree; and its other terms."""
    (symbol,) = total.free_symbols
    coefficients: list[sp.Expr] = []
    rest = []
    for term in sp.Add.make_args(total):
        coefficient, monomial = term.as_independent(symbol, as_Add=False)
        base, degree = (symbol, sp.S.Zero) if monomial == 1 else monomial.as_base_exp()
        if base == symbol and degree.is_Integer and 0 <= degree <= _MAX_POLYNOMIAL_DEGREE:
            coefficients += [sp.S.Zero] * (int(degree) + 1 - len(coefficients))
            coefficients[degree] += coefficient
        else:
            rest.append(term)
    return coefficients, rest


def _as_polynomial(total: sp.Expr) -> Node | None:
    """A sum of several powers of the variable as one node."""
    coefficients, rest = polynomial_part(total)
    is_worthwhile = not rest and sum(each != 0 for each in coefficients[1:]) > 1
    return Polynomial([Constant(each) for each in coefficients]) if is_worthwhile else None


def recentered(expr: sp.Expr, center: sp.Expr) -> sp.Expr:
    """The same function, in powers of an `Offset` from the center. Products can then be multiplied out."""
    if not expr.free_symbols:
        return expr
    if not (expr.is_Symbol or expr.is_Add):
        return expr.func(*(recentered(argument, center) for argument in expr.args))
    (symbol,), (coefficients, rest) = expr.free_symbols, polynomial_part(expr)
    offset = Offset(symbol - center)
    binomials = ((c * math.comb(k, j), k, j) for k, c in enumerate(coefficients) for j in range(k + 1))
    terms = (factor * center ** (k - j) * offset**j for factor, k, j in binomials)
    return sp.Add(*terms, *(recentered(term, center) for term in rest))


def build_along(expr: sp.Expr, start: sp.Expr, scale: sp.Expr, far_points: tuple[sp.Expr, ...] = ()) -> Node:
    """The tree of t -> expr(start + scale·t), written so that it also encloses well around `far_points`."""
    if not expr.free_symbols:
        return Constant(expr)
    inner: Node = Variable() if scale == 1 else Product([Constant(scale), Variable()])
    return Composition(in_every_form(build, expr, far_points), inner if start == 0 else Sum([Constant(start), inner]))


def in_every_form(tree: Callable[[sp.Expr], Node], expr: sp.Expr, far_points: tuple[sp.Expr, ...]) -> Node:
    """The formula's tree, together with those of other forms of it, which enclose better around the points."""
    forms = dict.fromkeys([expr, *(_without_large_exponentials(expr, point) for point in far_points)])
    return tree(expr) if len(forms) == 1 else Alternatives([tree(form) for form in forms])


def _without_large_exponentials(expr: sp.Expr, point: sp.Expr) -> sp.Expr:
    """The same function, with 1/(1 + e^y) written e^-y/(e^-y + 1) where y is large at `point`.

    A wide complex ball for e^y holds 0, so the first form has no finite enclosure on large disks.
    """

    def exponent_of(term: sp.Expr) -> sp.Expr:
        return sp.Add(*(factor.args[0] for factor in sp.Mul.make_args(term) if factor.func is sp.exp))

    def size(exponent: sp.Expr) -> float:
        return rough_value(exponent.xreplace(masks), point)

    def is_divisor(part: sp.Expr) -> bool:
        if part.func is sp.csch:
            return True
        return bool(part.is_Pow and part.exp.is_Integer and part.exp < 0 and part.base.has(sp.exp, *_HYPERBOLIC))

    def rescale(part: sp.Expr) -> sp.Expr:
        base, exponent = (sp.sinh(part.args[0]), -1) if part.func is sp.csch else part.args
        terms = sp.Add.make_args(base.rewrite(_HYPERBOLIC, sp.exp))
        largest = max(map(exponent_of, terms), key=size)
        if size(largest) < 5:
            return part
        rest = sp.Add(*(sp.powsimp(term * sp.exp(-largest), combine="exp") for term in terms))
        return sp.exp(exponent * largest) * rest**exponent

    # sympy would pull e^-y out from under a root, which changes its branch off the real axis.
    roots = {part: sp.Dummy() for part in expr.atoms(sp.Pow) if part.free_symbols and not part.exp.is_Integer}
    masked, masks = expr.xreplace(roots), {mask: root for root, mask in roots.items()}
    rescaled = masked.replace(is_divisor, rescale)
    if rescaled == masked:
        return expr
    rescaled = sp.powsimp(rescaled, combine="exp", deep=True)
    if rescaled.count(sp.log) != masked.count(sp.log):  # it takes log(e^y) for y, which is another branch too
        return expr
    return rescaled.xreplace(masks)
