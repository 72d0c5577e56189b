"""From the tree of a formula to an exact sympy expression, within the limits. `written.py` checks the result."""

import time
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal, InvalidOperation

import sympy as sp
from mpmath.libmp import NoConvergence
from sympy.logic.boolalg import Boolean

from spps_mp.balls.sealed import sealed, with_delicate_calls_sealed, with_settled_sum
from spps_mp.errors import ProblemError
from spps_mp.problem import limits
from spps_mp.problem.syntax.tree import Tree
from spps_mp.problem.syntax.vocabulary import CONSTANTS, FUNCTIONS, RELATIONS, X
from spps_mp.problem.values.decisions import SWITCHES, decided, floor, indicator, piecewise
from spps_mp.problem.values.written import NO_NAMES, differ, tree_of

_SYMPY_FAILURES = (TypeError, ValueError, ArithmeticError, AttributeError, NotImplementedError, NoConvergence)
_ROOTS = {"sqrt": sp.Rational(1, 2), "cbrt": sp.Rational(1, 3)}


def build(tree: Tree, values: Mapping[str, sp.Expr], *, may_be_infinite: bool = False) -> sp.Expr:
    """The expression of a tree, with these values for its names. If allowed, the whole of it may be ±oo."""
    try:
        expression = _Builder(values).quantity(tree)
    except ProblemError:
        raise
    except _SYMPY_FAILURES as error:
        raise ProblemError(f"the formula has no value ({str(error).strip()[:200]})") from None
    if may_be_infinite and expression in (sp.oo, -sp.oo):
        return expression
    if expression.has(sp.zoo, sp.nan, sp.AccumBounds):
        raise ProblemError("the value is undefined; look for a division by zero")
    if expression.has(sp.oo, -sp.oo):
        raise ProblemError("the value must be finite; for an infinite wall, end the interval there")
    return expression


def rational_of(text: str) -> sp.Rational:
    """The rational number that a decimal spells."""
    try:
        number = Decimal(text)
    except InvalidOperation:  # an exponent of more than 18 digits
        raise limits.too_large() from None
    if number and max(abs(number.adjusted()), len(number.as_tuple().digits)) > limits.MAX_DIGITS:
        raise limits.too_large()
    return limits.checked(sp.Rational(*number.as_integer_ratio())) if number else sp.S.Zero


class _Builder:
    def __init__(self, values: Mapping[str, sp.Expr]) -> None:
        self.values = values
        self.deadline = time.thread_time() + limits.MAX_SECONDS

    def quantity(self, node: Tree) -> sp.Expr:
        """A condition counts as 1 where it holds and 0 elsewhere, as in -50*(x < 1)."""
        value = self.value(node)
        return value if isinstance(value, sp.Expr) else indicator(value)

    def condition(self, node: Tree) -> Boolean:
        value = self.value(node)
        if isinstance(value, sp.Expr):
            raise ProblemError("expected a condition, such as x < 1 or True; a piece is written (value, condition)")
        return value

    def value(self, node: Tree) -> sp.Basic:
        value = limits.checked(self.unchecked(node))
        # Some of sympy's own simplifications double in cost with each level of nesting.
        if time.thread_time() > self.deadline:
            raise ProblemError(f"the formula takes more than the limit of {limits.MAX_SECONDS} s to read; simplify it")
        return value

    def unchecked(self, node: Tree) -> sp.Basic:
        match node.kind:
            case "number":
                return rational_of(node.text.rstrip("ij")) * (sp.I if node.text[-1] in "ij" else 1)
            case "name" | "table":
                return self.values[node.text] if node.text in self.values else CONSTANTS[node.text]
            case "variable":
                return self.values.get("", X)  # the name "" can put a point in its place
            case "sum":
                terms = [self.quantity(part) for part in node.parts]
                limits.check_numbers(terms)
                return with_settled_sum(sp.Add(*terms))
            case "product" | "reciprocal":
                factors = list(self.factors(node, 1))
                limits.check_numbers(factors)
                return sp.Mul(*factors)
            case "power":
                return _applied(node, _power, [self.quantity(part) for part in node.parts])
            case "relation":
                return decided(RELATIONS[node.text], [self.quantity(part) for part in node.parts])
            case "call":
                return self.call(node)
        raise ProblemError("unexpected comma; decimals take a point, as in 0.5")

    def factors(self, node: Tree, exponent: int) -> Iterator[sp.Expr]:
        """All factors at once: taken in pairs, sympy would multiply out 2*(x + 1)/x and change its form."""
        if node.kind in ("product", "reciprocal"):
            for part in node.parts:
                yield from self.factors(part, -exponent if node.kind == "reciprocal" else exponent)
        else:
            yield self.quantity(node) ** exponent

    def call(self, node: Tree) -> sp.Basic:
        _, name, parts = node
        if name == "piecewise":
            if any(part.kind != "tuple" or len(part.parts) != 2 for part in parts):
                raise ProblemError("write each piece as (value, condition): Piecewise((-1, x < 1), (0, True))")
            return piecewise([(self.quantity(part.parts[0]), self.condition(part.parts[1])) for part in parts])
        if name == "diracdelta":
            raise ProblemError("DiracDelta may stand only in q and r0")
        if name in ("and", "or", "not"):
            return FUNCTIONS[name].build(*map(self.condition, parts))
        arguments = [self.quantity(part) for part in parts]
        if name in _ROOTS:
            return _applied(node, lambda base: _power(base, _ROOTS[name]), arguments)
        limits.check_call(name, arguments)
        function = FUNCTIONS[name].build
        if function is sp.Mod:  # sympy's own rules for it are not safe
            return arguments[0] - arguments[1] * floor(arguments[0] / arguments[1])
        if function in (sp.floor, sp.ceiling):
            return floor(arguments[0]) if function is sp.floor else -floor(-arguments[0])
        if function in (sp.sinh, sp.cosh, sp.sech, sp.csch):  # of acoth(z), sympy gives these the wrong sign for z < -1
            arguments = [arguments[0].replace(sp.acoth, lambda z: sp.atanh(1 / z))]
        return decided(function, arguments) if function in SWITCHES else _applied(node, function, arguments)


def _applied(node: Tree, function: Callable[..., sp.Expr], arguments: list[sp.Expr]) -> sp.Expr:
    """The function of the node. Constants on which sympy fails, or finds a wrong value, are hidden from it."""
    if not all(argument.is_number for argument in arguments):
        value = function(*arguments)
        return with_delicate_calls_sealed(value) if node.text.startswith("log") else value  # log(x)/log(base)
    try:
        value = limits.checked(function(*arguments))
        meant, made = node._replace(parts=tuple(map(tree_of, arguments))), tree_of(value)
        is_wrong = meant != made and differ(lambda: (NO_NAMES.at(meant), NO_NAMES.at(made)))
    except ProblemError:
        raise
    except (*_SYMPY_FAILURES, RecursionError):
        is_wrong = True
    return with_delicate_calls_sealed(function(*map(sealed, arguments)) if is_wrong else value)


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    factors = [base]
    number, rest = base.as_coeff_Mul()
    if exponent.is_Rational and exponent.q > 100 and number.is_Rational and 0 < abs(number.p * number.q) < 10**30:
        # For 12**0.6666666667, sympy would form one integer with billions of digits; prime by prime it does not.
        primes = sp.factorrat(abs(number), limit=2**15)
        factors = [sp.sign(number) * rest, *(sp.Integer(prime) ** power for prime, power in primes.items())]
    for factor in factors:
        limits.check_power(factor, exponent)
    return sp.Mul(*(factor**exponent for factor in factors))
