"""The value of a formula's tree, by the definitions of its functions. Nothing here simplifies, or uses sympy.

Every result encloses the true value at the current precision. A condition is 1 or 0, and a ball around both if it is
not decided; what has no value is NaN. Rational numbers stay exact, so that ties between them are decided.
"""

import math
import operator
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial, reduce
from typing import Any

from flint import acb, acb_poly, arb, fmpq

from spps_mp.errors import ProblemError
from spps_mp.problem.syntax.tree import Tree, negated

TreeValue = fmpq | acb
Bindings = Mapping[str, TreeValue]
Folded = Any  # a Tree, in which `restricted` may have put polynomials in the variable for some parts

NAN = acb(arb("nan"), arb("nan"))
_EITHER = acb(arb(0.5, 0.5))
_MAX_FOLDED_DEGREE = 16
_RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_RELATIONS |= {"==": operator.eq, "!=": operator.ne, "eq": operator.eq, "ne": operator.ne}
_STEPS = {*_RELATIONS, "heaviside", "sign", "sgn", "and", "or", "not", "floor", "ceiling", "ceil"}
SWITCHES = _STEPS | {"abs", "fabs", "min", "max", "mod"}

_CONSTANTS: dict[str, Callable[[], Any]] = {
    **dict.fromkeys(["pi", "Pi", "PI"], acb.pi),
    **dict.fromkeys(["oo", "inf", "Inf", "infinity", "Infinity"], arb.pos_inf),
    **dict.fromkeys(["I", "i"], lambda: 1j),
    **dict.fromkeys(["E", "e"], arb.const_e),
    **dict.fromkeys(["True", "true", "otherwise"], lambda: 1),
    **dict.fromkeys(["False", "false"], lambda: 0),
    "EulerGamma": arb.const_euler,
}


def _of_reciprocal(name: str) -> Callable[[acb], acb]:
    return lambda z: getattr(1 / z, name)()


def _heaviside(z: acb, at_zero: Any = 0.5) -> Any:
    return at_zero if z.is_zero() else 1 if z.real > 0 else 0 if z.real < 0 else _EITHER.union(acb(at_zero))


def _extreme(better: Callable[[arb, arb], arb], *parts: acb) -> Any:
    return reduce(better, (z.real for z in parts)) if all(z.imag.contains(0) for z in parts) else NAN


_CIRCULAR = [name + h for name in ("sin", "cos", "tan", "cot", "sec", "csc") for h in ("", "h")]
_INVERSES = {name: getattr(acb, "a" + name) for name in _CIRCULAR[:6]} | {
    name + h: _of_reciprocal(f"a{other}{h}")
    for name, other in (("cot", "tan"), ("sec", "cos"), ("csc", "sin"))
    for h in ("", "h")
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(acb, name) for name in (*_CIRCULAR, "exp", "sqrt", "erf", "erfc", "erfi", "gamma", "sinc")},
    **{prefix + name: inverse for name, inverse in _INVERSES.items() for prefix in ("a", "ar", "arc")},
    **dict.fromkeys(["log", "ln"], lambda z, base=None: z.log() if base is None else z.log() / base.log()),
    **dict.fromkeys(["abs", "fabs"], abs),
    **dict.fromkeys(["sign", "sgn"], acb.sgn),
    "log10": lambda z: z.log() / acb(10).log(),
    "log2": lambda z: z.log() / acb(2).log(),
    "cbrt": lambda z: z ** (acb(1) / 3),
    "cosec": acb.csc,
    "cosech": acb.csch,
    "factorial": lambda z: (z + 1).gamma(),
    "airyai": acb.airy_ai,
    "airybi": acb.airy_bi,
    "airyaiprime": lambda z: z.airy_ai(derivative=1),
    "airybiprime": lambda z: z.airy_bi(derivative=1),
    "besselj": lambda order, z: z.bessel_j(order),
    "bessely": lambda order, z: z.bessel_y(order),
    "besseli": lambda order, z: z.bessel_i(order),
    "besselk": lambda order, z: z.bessel_k(order),
    "re": lambda z: z.real,
    "im": lambda z: z.imag,
    "conjugate": acb.conjugate,
    "arg": acb.arg,  # this and the next two are not in the grammar, but sympy's rewriting brings them in
    "atan2": lambda y, x: arb.atan2(y.real, x.real),
    "ite": lambda test, yes, no: yes if test == 1 else no if test.is_zero() else _EITHER,
    "rational": operator.truediv,
    "heaviside": _heaviside,
    "min": partial(_extreme, arb.min),
    "max": partial(_extreme, arb.max),
    "and": lambda *parts: 0 if any(z.is_zero() for z in parts) else 1 if all(z == 1 for z in parts) else _EITHER,
    "or": lambda *parts: 1 if any(z == 1 for z in parts) else 0 if all(z.is_zero() for z in parts) else _EITHER,
    "not": lambda z: 1 - z,
}


def value(node: Folded, names: Bindings, x: acb = NAN) -> TreeValue:
    """The tree's value where the variable is `x`. `names` hide the constants."""
    if isinstance(node, acb_poly):
        return node(x) if node.degree() > 0 else node[0]
    kind, text, parts = node
    if kind == "number":
        number = fmpq(*Decimal(text.rstrip("ij")).as_integer_ratio())
        return acb(0, number) if text[-1] in "ij" else number
    if kind == "name":
        return names[text] if text in names else acb(_CONSTANTS[text]())
    if kind == "variable":
        return x
    if text == "piecewise":
        for piece in parts:
            holds = acb(value(piece.parts[1], names, x))
            if not holds.is_zero():
                return value(piece.parts[0], names, x) if holds == 1 else NAN
        return NAN
    return _applied(kind, text, [value(part, names, x) for part in parts])


def _applied(kind: str, text: str, values: list[Any]) -> Any:
    if kind == "sum":
        return sum(values[1:], values[0])
    if kind == "product":
        return math.prod(values[1:], start=values[0])
    if kind == "reciprocal":
        return NAN if values[0] == 0 else 1 / values[0]
    if text in _RELATIONS:
        return _truth(_RELATIONS[text], *values)
    if text == "floor":
        return _floor(values[0])
    if text in ("ceiling", "ceil"):
        return -_floor(-values[0])
    if text == "mod":
        return NAN if values[1] == 0 else values[0] - values[1] * _floor(values[0] / values[1])
    balls = [acb(part) for part in values]
    if not all(ball.is_finite() for ball in balls):
        return NAN
    if kind == "call" and text not in _FUNCTIONS:
        raise ProblemError(f"sympy rewrites the formula with {text}, which is not supported; write it in another form")
    return balls[0] ** balls[1] if kind == "power" else acb(_FUNCTIONS[text](*balls))


def _floor(z: TreeValue) -> TreeValue:
    if isinstance(z, fmpq):
        return fmpq(z.floor())
    return acb(z.real.floor()) if z.is_finite() and z.imag.contains(0) else NAN


def _truth(relation: Callable[[Any, Any], bool], left: TreeValue, right: TreeValue) -> TreeValue:
    gap = acb(left - right)
    if relation in (operator.eq, operator.ne) and not gap.contains(0):
        return fmpq(int(relation(1, 0)))
    if gap.is_zero() or gap.real > 0 or gap.real < 0:
        return fmpq(int(relation(gap.real, 0)))
    return _EITHER


def restricted(node: Folded, names: Bindings, cell: acb) -> Folded:
    """A tree with the same values for all x in the real ball `cell`, without the switches that are decided there.

    Its polynomial parts are multiplied out, so that thousands of steps or ramps leave only a few nodes.
    """
    if isinstance(node, acb_poly):
        return node
    kind, text, parts = node
    if not parts:
        return acb_poly([0, 1] if kind == "variable" else [acb(value(node, names))])
    if text == "piecewise":
        return _restricted_cases(node, names, cell)
    node = Tree(kind, text, tuple(restricted(part, names, cell) for part in parts))
    folded = _multiplied_out(node)
    return _restricted_switch(node, names, cell) if folded is node and text in SWITCHES else folded


def _restricted_cases(node: Tree, names: Bindings, cell: acb) -> Folded:
    """A Piecewise without the cases that fail on the cell, or follow one that holds there."""
    pieces = []
    for piece in node.parts:
        condition = restricted(piece.parts[1], names, cell)
        holds = condition[0] if isinstance(condition, acb_poly) else _EITHER
        if not holds.is_zero():
            pieces.append(Tree("tuple", "", (restricted(piece.parts[0], names, cell), condition)))
        if holds == 1:
            return node._replace(parts=tuple(pieces)) if pieces[1:] else pieces[0].parts[0]
    return node._replace(parts=tuple(pieces)) if pieces else acb_poly([NAN])


def _multiplied_out(node: Folded) -> Folded:
    """The node with those of its parts joined that are polynomials, or else the node itself."""
    kind, text, parts = node
    plain = [part for part in parts if isinstance(part, acb_poly)]
    others = [part for part in parts if not isinstance(part, acb_poly)]
    degree = sum(max(part.degree(), 0) for part in plain)
    if plain and (kind == "sum" or (kind == "product" and degree <= _MAX_FOLDED_DEGREE)):
        folded = _applied(kind, text, plain)
        is_whole = not others or (kind == "product" and folded.length() == 0)
        return folded if is_whole else Tree(kind, text, (folded, *others))
    if not others and not degree:
        return acb_poly([acb(_applied(kind, text, [part[0] for part in parts]))])
    if kind == "power" and not others and parts[1].degree() == 0 and parts[1][0].is_exact():
        exponent = parts[1][0].unique_fmpz()
        if exponent is not None and 0 < exponent * degree <= _MAX_FOLDED_DEGREE:
            return parts[0] ** int(exponent)
    return node


def _restricted_switch(node: Tree, names: Bindings, cell: acb) -> Folded:
    """The value of a step, or the branch of Abs, Min or Max, if that is the same on the whole cell. Else the node."""
    kind, text, parts = node
    values = [acb(value(part, names, cell)) for part in parts]
    if text in _STEPS:
        outcome = acb(_applied(kind, text, values))
        return acb_poly([outcome]) if outcome.is_exact() and outcome.is_finite() else node
    if len(parts) == 1 + (text in ("min", "max")) and all(z.imag.is_zero() for z in values):
        first, second = (z.real for z in (*values, -values[0])[:2])  # |z| is the larger of z and -z
        if first > second or first < second:
            if (first > second) != (text == "min"):
                return parts[0]
            return parts[1] if parts[1:] else restricted(negated(parts[0]), names, cell)
    return node
