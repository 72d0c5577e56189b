"""A formula near s = 0 in the variable t = log2 s.

Powers and logarithms of s become entire in t, so disks in t may be large, though s winds round 0 many times on them.
"""

import sympy as sp

from spps_mp.balls.build import function_of, in_analytic_terms, in_every_form, power
from spps_mp.balls.constants import exact_sign, has_only_real_constants
from spps_mp.balls.functions import FUNCTIONS
from spps_mp.balls.laurent import laurent_forms
from spps_mp.balls.nodes import Call, Composition, Constant, Node, Product, Sum, Variable

_NEAR_THE_END = sp.Rational(1, 10_000)


def build_logarithmic(expr: sp.Expr) -> Node:
    """The tree of t -> expr(2^t), for an expression in the positive symbol S."""
    return in_every_form(lambda form: _joined(*_split(form)), expr, (_NEAR_THE_END,))


def _log_of_power(exponent: sp.Expr) -> Node:
    return Product([Constant(exponent * sp.log(2)), Variable()])


def _power_of_s(exponent: sp.Expr) -> Node:
    return Call(FUNCTIONS[sp.exp], _log_of_power(exponent))


def _joined(exponent: sp.Expr, rest: Node) -> Node:
    return rest if exponent == 0 else Product([_power_of_s(exponent), rest])


def _split(expr: sp.Expr) -> tuple[sp.Expr, Node]:
    """A real exponent and a tree with expr = s^exponent · tree, the power of s being kept out of every branch cut."""
    if not expr.free_symbols:
        return sp.S.Zero, Constant(expr)
    expr = in_analytic_terms(expr)
    if expr.is_Symbol:
        return sp.S.One, Constant(sp.S.One)
    if expr.is_Mul:
        factors = [_split(factor) for factor in expr.args]
        return sp.Add(*(exponent for exponent, _ in factors)), Product([rest for _, rest in factors])
    if expr.is_Pow:
        if not has_only_real_constants(expr.exp):
            return _split(sp.exp(expr.exp * sp.log(expr.base), evaluate=False))
        exponent, rest = _split(expr.base)
        return exponent * expr.exp, power(rest, expr.exp)
    if series := laurent_forms(expr):
        d, (form,) = series
        return sp.Rational(form.valuation, d), Composition(form.unit, _power_of_s(sp.Rational(1, d)))
    if expr.is_Add:
        terms = [_split(term) for term in expr.args]
        least = terms[0][0]
        for exponent, _ in terms[1:]:
            least = exponent if exact_sign(exponent - least) < 0 else least
        return least, Sum([_joined(exponent - least, rest) for exponent, rest in terms])
    exponent, rest = _split(expr.args[-1])
    if expr.func is sp.log:
        return sp.S.Zero, Sum([_log_of_power(exponent), Call(FUNCTIONS[sp.log], rest)])
    return sp.S.Zero, Call(function_of(expr), _joined(exponent, rest))
