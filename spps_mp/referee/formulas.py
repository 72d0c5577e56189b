"""Reads formula text into trees of a few operations. It refuses what is unknown, or can be read in two ways."""

import re
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from itertools import pairwise
from typing import Any, NamedTuple

from flint import fmpq


class NotCovered(Exception):
    """No statement is made."""


class Formula(NamedTuple):
    """number, pi, x, add, mul, power (to the rational `value`), exp, log, sin, cos, atan, floor, or if.

    if(g, a, b) is a where g > 0, b where g < 0, and between the two where g = 0.
    """

    op: str
    args: tuple["Formula", ...] = ()
    value: Any = None
    size: int = 1
    is_condition: bool = False


def node(op: str, *args: Formula, value: Any = None) -> Formula:
    size = 1 + sum(arg.size for arg in args)
    if size > 5000:
        raise NotCovered("a formula is too long")
    return Formula(op, args, value, size)


def number(top: Any, bottom: int = 1) -> Formula:
    value = fmpq(top) / bottom
    if value.height_bits() > 20_000:
        raise NotCovered("a number is too long")
    return Formula("number", value=value)


ZERO, HALF, ONE, X, PI = number(0), number(1, 2), number(1), Formula("x"), Formula("pi")


def add(a: Formula, b: Formula) -> Formula:
    return number(a.value + b.value) if a.op == b.op == "number" else node("add", a, b)


def mul(a: Formula, b: Formula) -> Formula:
    return number(a.value * b.value) if a.op == b.op == "number" else node("mul", a, b)


def neg(a: Formula) -> Formula:
    return mul(number(-1), a)


def sub(a: Formula, b: Formula) -> Formula:
    return add(a, neg(b))


def div(a: Formula, b: Formula) -> Formula:
    return mul(a, power(b, number(-1)))


def exp(a: Formula) -> Formula:
    return node("exp", a)


def power(a: Formula, b: Formula) -> Formula:
    if b.op != "number" or abs(b.value) > 1000:
        return exp(b if a == exp(ONE) else mul(b, node("log", a)))
    if a.op == "number" and b.value.q == 1 and a.value != 0:
        return number(a.value ** int(b.value.p))
    if a.op == "power" and b.value == -1:  # each division of series costs accuracy
        return node("power", *a.args, value=-a.value)
    return node("power", a, value=b.value)


def condition(a: Formula) -> Formula:
    return a._replace(is_condition=True)


def truth(a: Formula) -> Formula:
    if not a.is_condition:
        raise NotCovered("a number stands for a condition")
    return a


def compare(a: Formula, relation: str, b: Formula) -> Formula:
    gap = sub(a, b) if ">" in relation else sub(b, a)
    if gap.op == "number":
        return condition(ONE if gap.value > 0 or (gap.value == 0 and "=" in relation) else ZERO)
    return condition(node("if", gap, ONE, ZERO))


def both(a: Formula, b: Formula) -> Formula:
    return condition(mul(truth(a), truth(b)))


def opposite(a: Formula) -> Formula:
    return condition(sub(ONE, truth(a)))


def either(a: Formula, b: Formula) -> Formula:
    return opposite(both(opposite(a), opposite(b)))


_UNARY: dict[str, Callable[[Formula], Formula]] = {
    "exp": exp,
    "log": lambda a: node("log", a),
    "sin": lambda a: node("sin", a),
    "cos": lambda a: node("cos", a),
    "atan": lambda a: node("atan", a),
    "floor": lambda a: node("floor", a),
    "ceiling": lambda a: neg(node("floor", neg(a))),
    "sqrt": lambda a: power(a, HALF),
    "cbrt": lambda a: power(a, number(1, 3)),
    "log10": lambda a: div(node("log", a), node("log", number(10))),
    "log2": lambda a: div(node("log", a), node("log", number(2))),
    "tan": lambda a: div(node("sin", a), node("cos", a)),
    "cot": lambda a: div(node("cos", a), node("sin", a)),
    "sec": lambda a: div(ONE, node("cos", a)),
    "csc": lambda a: div(ONE, node("sin", a)),
    "sinh": lambda a: mul(HALF, sub(exp(a), exp(neg(a)))),
    "cosh": lambda a: mul(HALF, add(exp(a), exp(neg(a)))),
    "tanh": lambda a: sub(ONE, div(number(2), add(exp(mul(number(2), a)), ONE))),
    "coth": lambda a: div(ONE, _UNARY["tanh"](a)),
    "sech": lambda a: div(ONE, _UNARY["cosh"](a)),
    "csch": lambda a: div(ONE, _UNARY["sinh"](a)),
    "asin": lambda a: mul(number(2), node("atan", div(a, add(ONE, power(sub(ONE, mul(a, a)), HALF))))),
    "acos": lambda a: sub(mul(HALF, PI), _UNARY["asin"](a)),
    "asinh": lambda a: node("log", add(a, power(add(ONE, mul(a, a)), HALF))),
    "acosh": lambda a: mul(number(2), _UNARY["asinh"](power(mul(HALF, sub(a, ONE)), HALF))),
    "atanh": lambda a: mul(HALF, node("log", div(add(ONE, a), sub(ONE, a)))),
    "abs": lambda a: node("if", a, a, neg(a)),
    "sign": lambda a: node("if", a, ONE, number(-1)),
    "heaviside": lambda a: node("if", a, ONE, ZERO),
    "not": opposite,
}
_UNARY |= {"ln": _UNARY["log"], "ceil": _UNARY["ceiling"], "arctan": _UNARY["atan"]}
_FOLDED: dict[str, Callable[[Formula, Formula], Formula]] = {
    "max": lambda a, b: node("if", sub(a, b), a, b),
    "min": lambda a, b: node("if", sub(a, b), b, a),
    "and": both,
    "or": either,
}
_CONSTANTS = {"pi": PI, "E": exp(ONE), "e": exp(ONE), "True": condition(ONE), "False": condition(ZERO)}
_VARIABLES = {"x", "r", "t", "s", "y", "z", "rho", "xi", "theta", "phi", "tau", "eta", "zeta", "chi", "X"}
_RESERVED = "l pi Pi PI True true False false otherwise oo inf Inf infinity Infinity EulerGamma and or not"
_RUN_ON_EXPONENT = re.compile(r"(\b\d[\d.]*|\([\d.]+\))\s*(\^|\*\*)\s*\d+[^\W\d]")  # 10^2x
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z]\w*|\*\*|[<>]=|\S", re.ASCII)
_SPELLINGS = str.maketrans({"−": "-", "·": "*", "×": "*", "π": " pi "})


def decimal(text: Any) -> fmpq:
    if not re.fullmatch(r"[-+]?(\d{1,2000}\.?\d{0,2000}|\.\d{1,2000})([eE][-+]?\d{1,4})?", str(text), re.ASCII):
        raise NotCovered(f"{str(text)[:40]!r} is not a decimal of a covered size")
    return fmpq(*Fraction(str(text)).as_integer_ratio())


class Names:
    """The parameters of one problem, and its variable: the one named, or else the first usual name without a value."""

    def __init__(self, parameters: dict[str, Any], variable: str | None) -> None:
        for name in [*parameters, variable or "x"]:
            if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or name in _RESERVED.split():
                raise NotCovered(f"the name {name!r}")
        self.parameters, self.variable, self.values = parameters, variable, dict[str, Formula]()

    def read(self, text: Any, is_constant: bool = True) -> Formula:
        if type(text) not in (str, int):
            raise NotCovered("a table, or another value that is no formula")
        if _RUN_ON_EXPONENT.search(str(text)):
            raise NotCovered("a product without * that can be read in two ways")
        reader = _FormulaReader(str(text), self, is_constant)
        tree = reader.formula()
        reader.expect("")
        return tree

    def meaning(self, name: str, is_constant: bool) -> Formula:
        if name in self.parameters:
            self.values[name] = self.values.get(name) or self.read(self.parameters[name])
            return self.values[name]
        if self.variable is None and name in _VARIABLES:
            self.variable = name
        if name == self.variable and not is_constant:
            return X
        if name == self.variable or name not in _CONSTANTS:
            raise NotCovered(f"{name[:40]!r} in a {'constant' if is_constant else 'formula'}")
        return _CONSTANTS[name]


class _FormulaReader:
    """Recursive descent, from the loosest operator to the tightest."""

    def __init__(self, text: str, names: Names, is_constant: bool) -> None:
        self.tokens = ["", *reversed(_TOKEN.findall(text.translate(_SPELLINGS)))]
        self.standing_alone = {token for after, token in pairwise(self.tokens) if after != "("}
        self.names, self.is_constant = names, is_constant
        self.is_open_ended = False  # whether a factor that follows might belong to the last exponent

    def take(self, *choices: str) -> str:
        return self.tokens.pop() if self.tokens[-1] in choices else ""

    def expect(self, token: str) -> None:
        if self.tokens[-1] != token:
            raise NotCovered(f"{self.tokens[-1][:40]!r} at this place in a formula")
        self.tokens.pop()

    def formula(self) -> Formula:
        tree = self.conjunction()
        while self.take("|", "or"):
            tree = either(tree, self.conjunction())
        return tree

    def conjunction(self) -> Formula:
        tree = self.comparison()
        while self.take("&", "and"):
            tree = both(tree, self.comparison())
        return tree

    def comparison(self) -> Formula:
        last, links = self.sum(), []
        while relation := self.take("<", "<=", ">", ">="):
            links.append(compare(last, relation, last := self.sum()))
        return reduce(both, links) if links else last

    def sum(self) -> Formula:
        tree = self.product()
        while sign := self.take("+", "-"):
            tree = (add if sign == "+" else sub)(tree, self.product())
        return tree

    def product(self) -> Formula:
        tree, sign = self.signed(), ""
        while True:
            ahead = self.tokens[-1]
            if ahead == "(" or (ahead[:1].isalpha() and ahead not in ("and", "or")):
                if sign == "/" or self.is_open_ended or ahead in ("i", "j", "I", "J"):
                    raise NotCovered("a product without * that can be read in two ways")
            elif not (sign := self.take("*", "/")):
                return tree
            tree = (div if sign == "/" else mul)(tree, self.signed())

    def signed(self) -> Formula:
        if sign := self.take("+", "-"):
            return neg(self.signed()) if sign == "-" else self.signed()
        tree = self.atom()
        self.is_open_ended = False
        if self.take("^", "**"):
            is_plain = self.tokens[-1].isdigit() and self.tokens[-2] not in ("^", "**") and tree != exp(ONE)
            tree = power(tree, self.signed())
            self.is_open_ended = not is_plain
        return tree

    def atom(self) -> Formula:
        if opening := self.take("(", "|"):
            tree = self.formula() if opening == "(" else _UNARY["abs"](self.sum())
            self.expect(")" if opening == "(" else "|")
            return tree
        if not self.tokens[-1]:
            raise NotCovered("a formula that breaks off")
        token = self.tokens.pop()
        if token[0] in "0123456789.":
            return number(decimal(token))
        return self.before_bracket(token) if self.tokens[-1] == "(" else self.names.meaning(token, self.is_constant)

    def before_bracket(self, name: str) -> Formula:
        """A call, or the first factor of x(1 - x). zeta(2) is neither, unless zeta also stands alone."""
        if name in self.names.parameters:
            raise NotCovered(f"the parameter {name} before a bracket")
        is_function = name.lower() in (*_UNARY, *_FOLDED, "piecewise")
        if is_function and name not in (self.names.variable, "and", "or", "not"):
            self.expect("(")
            return self.pieces() if name.lower() == "piecewise" else self.call(name.lower())
        if name in ("x", *_CONSTANTS) or (name in self.standing_alone and (len(name) == 1 or name in _VARIABLES)):
            return self.names.meaning(name, self.is_constant)
        raise NotCovered(f"the function {name[:40]!r}")

    def call(self, name: str) -> Formula:
        tree = self.formula()
        while name in _FOLDED and self.take(","):
            tree = _FOLDED[name](tree, self.formula())
        self.expect(")")
        return tree if name in _FOLDED else _UNARY[name](tree)

    def pieces(self) -> Formula:
        self.expect("(")
        value = self.formula()
        self.expect(",")
        test = truth(self.formula())
        self.expect(")")
        if self.take(","):
            return node("if", sub(test, HALF), value, self.pieces())
        if test != condition(ONE):
            raise NotCovered("a Piecewise whose last condition is not True")
        self.expect(")")
        return value
