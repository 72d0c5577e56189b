"""From Python's, numpy's, mpmath's and sympy's values to formula text, so that all input takes one checked path."""

import numbers
import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Collection
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import sympy as sp
from mpmath import libmp
from sympy.core.function import AppliedUndef

from spps_mp.balls.sealed import Sealed
from spps_mp.errors import ProblemError
from spps_mp.problem import limits
from spps_mp.problem.messages import quoted, warn
from spps_mp.problem.syntax.lenient import parse_leniently
from spps_mp.problem.syntax.tokens import JOINT, is_name, plain_name, plain_text
from spps_mp.problem.syntax.tree import ATOM, CONDITION, POWER, PRODUCT, SUM
from spps_mp.problem.syntax.vocabulary import FUNCTIONS, RESERVED

_DIGITS_MEANT_EXACTLY = 12
_REMEDIES = {
    **dict.fromkeys(["Derivative", "Integral", "Sum", "Product", "UnevaluatedExpr"], "call .doit() first"),
    "frac": "write Mod(x, 1)",
    "Order": "call .removeO() first",
}
_CONSTANTS = {
    **{constant: str(constant) for constant in (sp.pi, sp.EulerGamma, sp.oo, sp.true, sp.false)},
    sp.E: "exp(1)",  # a parameter may be called E
    sp.GoldenRatio: "(1/2 + sqrt(5)/2)",
    -sp.oo: "-oo",
}


def spell(
    value: Any, what: str, symbols: Collection[str] = (), functions: Collection[str] = (), *, quiet: bool = False
) -> str:
    """Plain formula text for a value. `symbols` are names that hide a constant or function of the same name.

    A float becomes its shortest decimal, with a warning about `what` (unless `quiet`) if that is long.
    """
    if isinstance(value, str):
        if JOINT in (text := plain_text(value, joint=JOINT)):
            parse_leniently(text, symbols, functions)  # e^-αx is refused as e^-2x is, which e^-alpha x no longer shows
        return text.replace(JOINT, " ")
    return _Speller(None if quiet else what, symbols).spell(value)


def spell_equation(value: Any, what: str, symbols: Collection[str], parser: Callable[[str], object]) -> str:
    """Plain text for a condition or a differential equation. A sympy expression is set equal to 0."""
    if isinstance(value, str):
        if JOINT in (text := plain_text(_without_dots(value, symbols), joint=JOINT)):
            parser(text)
        return text.replace(JOINT, " ")
    if not isinstance(value, sp.Eq | sp.Expr):
        raise ProblemError(f"expected an equation, as text or a sympy Eq, not {quoted(value)}")
    sides = value.args if isinstance(value, sp.Eq) else (value, 0)
    return " = ".join(map(_EquationSpeller(what, symbols).spell, sides))


def _without_dots(text: str, symbols: Collection[str]) -> str:
    """Newton's dots as primes, unless the letter stands in the name of a symbol, or inside a word."""

    def with_primes(match: re.Match[str]) -> str:
        letter, *marks = list(unicodedata.normalize("NFD", match[0]))
        if marks not in (["\u0307"], ["\u0308"]) or any(plain_text(match[0]) in name for name in symbols):
            return match[0]
        return letter + ("'" if marks == ["\u0307"] else "''")

    return re.sub(r"\w[\u0307\u0308]|[^\x00-\x7f](?!\w)", with_primes, text)


def checked_name(name: object) -> str:
    """The plain name of a parameter or variable."""
    plain = plain_name(name)
    if not is_name(plain) or plain in RESERVED:
        reason = "is taken by a constant" if plain in RESERVED else "is not a letter followed by letters, digits or _"
        raise ProblemError(f"the name {quoted(plain)} {reason}; choose another")
    return plain


class _Speller:
    """sympy's own printer is of no use here: it writes the unevaluated -1/(1/2) as -1/1/2."""

    def __init__(self, what: str | None, symbols: Collection[str]) -> None:
        self.what = what
        self.symbols = symbols

    def spell(self, value: Any) -> str:
        if hasattr(value, "dtype") and getattr(value, "shape", None) == ():
            value = value[()]
        if isinstance(value, sp.Basic):
            limits.check_tree(value)
            return plain_text(self.text(value.as_expr() if isinstance(value, sp.Poly) else value))
        if isinstance(value, Decimal):
            return self.decimal(str(value), exact=True)
        if isinstance(value, numbers.Rational) and not isinstance(value, bool):
            return self.spell(sp.Rational(int(value.numerator), int(value.denominator)))
        if type(value).__module__.startswith("flint") and hasattr(value, "denominator"):
            return self.spell(Fraction(int(value.numerator), int(value.denominator)))
        if type(value).__module__.startswith("flint") or hasattr(value, "_mpi_") or hasattr(value, "_mpci_"):
            raise ProblemError("a ball or interval is not an exact number; give a string, a fraction or a sympy number")
        return self.floating(value)

    def floating(self, value: Any) -> str:
        if hasattr(value, "_mpf_"):
            if type(value).__name__ == "constant":  # its digits would depend on mpmath's global precision
                return self.spell(self.mpmath_constant(value))
            return self.binary(value._mpf_, max(53, value._mpf_[3]))
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return self.decimal(str(value).removesuffix(".0"))
        if isinstance(value, numbers.Complex) and not isinstance(value, bool):
            return f"{self.spell(value.real)} + {self.spell(value.imag)}*{self.text(sp.I)}".replace("+ -", "- ")
        raise ProblemError(f"expected a number, a formula string or a sympy expression, not {quoted(value)}")

    def mpmath_constant(self, value: Any) -> sp.Expr:
        known = {"pi": sp.pi, "e = exp(1)": sp.E}
        if value.name not in known:
            raise ProblemError(f"write mpmath's constant {value.name!r} as a formula")
        return known[value.name]

    def decimal(self, text: str, exact: bool = False) -> str:
        try:
            number = Decimal(text)
        except InvalidOperation:
            raise ProblemError(f"cannot read the number {quoted(text)}; give it as a string") from None
        if number.is_nan():
            raise ProblemError("the value is not a number (nan)")
        if number.is_infinite():
            return "oo" if number > 0 else "-oo"
        digits = "".join(map(str, number.as_tuple().digits)).strip("0")
        if self.what and not exact and len(digits) > _DIGITS_MEANT_EXACTLY:
            warn(f"{self.what}: the float {quoted(text)} is read as exactly that decimal; {_exact_spelling(number)}")
        if any(re.fullmatch("[eE][0-9]*", name) for name in self.symbols):
            return re.sub(r"(.*)[eE]\+?(.*)", r"(\1*10**\2)", text)
        return text

    def binary(self, raw: tuple[int, int, int, int], bits: int) -> str:
        """The shortest decimal that rounds to this mpmath number at `bits` bits."""
        if max(abs(raw[2] + raw[3]), raw[3]) > 3.3 * limits.MAX_DIGITS:
            raise limits.too_large()

        def rounds_back(digits: int) -> bool:
            return bool(libmp.from_str(libmp.to_str(raw, digits), bits, "n") == raw)

        digits = 1 + bisect_left(range(1, libmp.repr_dps(bits) + 1), True, key=rounds_back)
        return self.decimal(libmp.to_str(raw, digits).removesuffix(".0"))

    def text(self, expr: sp.Basic, needed: int = CONDITION) -> str:
        """The expression, in brackets unless it holds together as tightly as is needed."""
        text, tightness = self.loose_text(expr)
        tightness = min(tightness, PRODUCT) if text.startswith("-") else tightness
        return text if tightness >= needed else f"({text})"

    def loose_text(self, expr: sp.Basic) -> tuple[str, int]:
        if isinstance(expr, Sealed):
            return self.loose_text(expr.call)
        if isinstance(expr, sp.Add):
            first, *others = (self.text(term, PRODUCT) for term in expr.args)
            return first + "".join(f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in others), SUM
        if isinstance(expr, sp.Mul) or (isinstance(expr, sp.Pow) and expr.exp in (-1, -sp.S.Half)):
            return self.product(sp.Mul.make_args(expr)), PRODUCT
        if isinstance(expr, sp.Pow):
            return self.power(*expr.args), POWER
        if isinstance(expr, sp.Rel) and not isinstance(expr, sp.Eq | sp.Ne):
            return f"{self.text(expr.lhs, SUM)} {expr.rel_op} {self.text(expr.rhs, SUM)}", CONDITION
        if isinstance(expr, sp.And | sp.Or):
            sign = " & " if isinstance(expr, sp.And) else " or "
            return sign.join(self.text(part, ATOM) for part in expr.args), CONDITION
        if isinstance(expr, sp.Rational):
            return str(expr), ATOM if expr.q == 1 else PRODUCT
        return self.atom(expr), ATOM

    def product(self, factors: tuple[sp.Expr, ...]) -> str:
        sign, above, below = "", [], []
        for k, factor in enumerate(factors):
            if k == 0 and factor.is_Number and factor.is_negative:
                sign, factor = "-", -factor
            if factor.is_Rational:
                above += [self.text(sp.Integer(factor.p), POWER)] * (factor.p != 1)
                below += [str(factor.q)] * (factor.q != 1)
            elif factor.is_Pow and factor.exp.is_Rational and factor.exp < 0:
                below.append(
                    self.text(factor.base, POWER) if factor.exp == -1 else self.power(factor.base, -factor.exp)
                )
            else:
                above.append(self.text(factor, POWER))
        divisor = f"/({'*'.join(below)})" if below[1:] else f"/{below[0]}" if below else ""
        return sign + ("*".join(above) or "1") + divisor

    def power(self, base: sp.Expr, exponent: sp.Expr) -> str:
        if exponent is sp.S.Half:
            return self.call("sqrt", [base])
        return f"{self.text(base, ATOM)}**{self.text(exponent, ATOM)}"

    def call(self, name: str, arguments: Collection[sp.Basic]) -> str:
        return f"{name.upper() if name in self.symbols else name}({', '.join(map(self.text, arguments))})"

    def atom(self, expr: sp.Basic) -> str:
        if isinstance(expr, sp.Symbol):
            return checked_name(expr)
        if isinstance(expr, sp.Float):
            return self.binary(expr._mpf_, expr._prec)
        if expr is sp.I:
            return self.call("sqrt", [sp.S.NegativeOne]) if "I" in self.symbols else "I"
        if expr is sp.nan or expr is sp.zoo:
            raise ProblemError("the value is undefined; look for a division by zero")
        if expr in _CONSTANTS:
            return _CONSTANTS[expr]
        if isinstance(expr, sp.Tuple):
            return self.call("", expr.args)
        name = {sp.Eq: "Eq", sp.Ne: "Ne"}.get(type(expr), type(expr).__name__)
        if name.lower() not in FUNCTIONS or type(expr) is not getattr(sp, name, None):
            remedy = _REMEDIES.get(name, "write it with elementary, error, gamma, Airy or Bessel functions")
            raise ProblemError(f"{name} is not supported; {remedy}")
        return self.call(name, expr.pargs if isinstance(expr, sp.Heaviside) else expr.args)


class _EquationSpeller(_Speller):
    def atom(self, expr: sp.Basic) -> str:
        inner, at = (expr.expr, dict(zip(*expr.args[1:], strict=True))) if isinstance(expr, sp.Subs) else (expr, {})
        call, variables = (inner.expr, inner.variables) if isinstance(inner, sp.Derivative) else (inner, ())
        if variables and not at and not isinstance(call, AppliedUndef):
            text = self.text(call)
            for variable in variables:
                text = f"d/d{checked_name(variable)}({text})"
            return f"({text})"
        if not isinstance(call, AppliedUndef) or len(call.args) != 1 or not {*variables, *at} <= set(call.args):
            return super().atom(expr)
        primes = "'" * len(variables)
        return f"{checked_name(call.func)}{primes}({self.text(at.get(call.args[0], call.args[0]))})"


def _exact_spelling(number: Decimal) -> str:
    """Advice that names the fraction, multiple of pi or root that a long float most likely stands for."""
    value = float(number)
    if 1e-6 < abs(value) < 1e6:
        for unit in (sp.S.One, sp.pi, sp.sqrt(2), sp.sqrt(3), sp.sqrt(5), sp.E, sp.pi**2, 1 / sp.pi):
            guess = unit * sp.Rational(Fraction(value / float(unit)).limit_denominator(1000))
            if abs(float(guess) - value) < 1e-14 * abs(value):
                return f'if you mean {guess}, write the string "{guess}"'
    return 'write an exact value as a string, such as "1/3" or "pi"'
