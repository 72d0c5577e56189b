"""From Python's, numpy's, mpmath's and sympy's values to formula text, so that all input takes one checked path."""

import numbers
from bisect import bisect_left
from collections.abc import Collection
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp
from mpmath import libmp
from sympy.logic.boolalg import BooleanAtom
from sympy.printing.str import StrPrinter

from spps_mp.balls.sealed import Sealed
from spps_mp.errors import ProblemError
from spps_mp.problem import limits
from spps_mp.problem.messages import quoted, warn
from spps_mp.problem.tokens import is_name, plain_name, plain_text
from spps_mp.problem.vocabulary import FUNCTIONS, RESERVED

_DIGITS_MEANT_EXACTLY = 12
_STRUCTURE = (sp.Number, sp.Symbol, BooleanAtom, sp.Add, sp.Mul, sp.Pow, sp.Rel, sp.Tuple)
_REMEDIES = {
    **dict.fromkeys(["Derivative", "Integral", "Sum", "Product", "UnevaluatedExpr"], "call .doit() first"),
    **dict.fromkeys(["floor", "ceiling", "Mod", "frac"], "write the steps with Piecewise"),
    "Order": "call .removeO() first",
    "DiracDelta": "at a point of symmetry, solve half the problem with a Robin condition there",
}
_KNOWN_CONSTANTS = ("Pi", "Exp1", "ImaginaryUnit", "EulerGamma", "GoldenRatio", "ComplexInfinity")


def spell(value: Any, what: str, symbols: Collection[str] = (), *, quiet: bool = False) -> str:
    """Plain formula text for a value. `symbols` are names that hide a constant or function of the same name.

    A float becomes its shortest decimal, with a warning about `what` (unless `quiet`) if that is long.
    """
    if isinstance(value, str):
        return plain_text(value)
    return _Speller(None if quiet else what, symbols).spell(value)


def checked_name(name: object) -> str:
    """The plain name of a parameter or variable."""
    plain = plain_name(name)
    if not is_name(plain) or plain in RESERVED:
        reason = "is taken by a constant" if plain in RESERVED else "is not a letter followed by letters, digits or _"
        raise ProblemError(f"the name {quoted(plain)} {reason}; choose another")
    return plain


class _Speller(StrPrinter):
    printmethod = "_spps_formula"  # no object prints itself

    def __init__(self, what: str | None, symbols: Collection[str]) -> None:
        super().__init__({"order": "none"})  # ordering terms would evaluate their constants
        self.what = what
        self.symbols = symbols

    def spell(self, value: Any) -> str:
        if getattr(value, "shape", None) == () and hasattr(value, "dtype"):
            value = value[()]
        if isinstance(value, sp.Basic):
            limits.check_tree(value)
            return plain_text(self.doprint(value.as_expr() if isinstance(value, sp.Poly) else value))
        if isinstance(value, Decimal):
            return self.decimal(str(value), exact=True)
        if isinstance(value, numbers.Rational) and not isinstance(value, bool):
            return self.spell(sp.Rational(int(value.numerator), int(value.denominator)))
        if type(value).__module__.startswith("flint"):
            if hasattr(value, "denominator"):
                return self.spell(Fraction(int(value.numerator), int(value.denominator)))
            raise ProblemError("a ball is not an exact number; give a string, a fraction or a sympy number")
        if hasattr(value, "_mpf_"):
            if type(value).__name__ == "constant":  # its digits would depend on mpmath's global precision
                return self.spell(self.mpmath_constant(value))
            return self.binary(value._mpf_, max(53, value._mpf_[3]))
        if isinstance(value, numbers.Real) and not isinstance(value, bool):
            return self.decimal(str(value).removesuffix(".0"))
        if isinstance(value, numbers.Complex) and not isinstance(value, bool):
            return f"{self.spell(value.real)} + {self.spell(value.imag)}*{self._print(sp.I)}".replace("+ -", "- ")
        raise ProblemError(f"expected a number, a formula string or a sympy expression, not {quoted(value)}")

    def mpmath_constant(self, value: Any) -> sp.Expr:
        known = {"pi": sp.pi, "e = exp(1)": sp.E}
        if value.name not in known:
            raise ProblemError(f"write mpmath's constant {value.name!r} as a formula")
        return known[value.name]

    def decimal(self, text: str, exact: bool = False) -> str:
        number = Decimal(text)
        if number.is_nan():
            raise ProblemError("the value is not a number (nan)")
        if number.is_infinite():
            return "oo" if number > 0 else "-oo"
        digits = "".join(map(str, number.as_tuple().digits)).strip("0")
        if self.what and not exact and len(digits) > _DIGITS_MEANT_EXACTLY:
            warn(f"{self.what}: the float {quoted(text)} is read as exactly that decimal; {_exact_spelling(number)}")
        return text

    def binary(self, raw: tuple[int, int, int, int], bits: int) -> str:
        """The shortest decimal that rounds to this mpmath number at `bits` bits."""
        if max(abs(raw[2] + raw[3]), raw[3]) > 3.3 * limits.MAX_DIGITS:
            raise limits.too_large()

        def rounds_back(digits: int) -> bool:
            return bool(libmp.from_str(libmp.to_str(raw, digits), bits, "n") == raw)

        digits = 1 + bisect_left(range(1, libmp.repr_dps(bits) + 1), True, key=rounds_back)
        return self.decimal(libmp.to_str(raw, digits).removesuffix(".0"))

    def _print(self, expr: Any, **settings: Any) -> str:
        expr = expr.call if isinstance(expr, Sealed) else expr
        name = type(expr).__name__
        is_structure = isinstance(expr, _STRUCTURE) or name in _KNOWN_CONSTANTS
        is_function = name.lower() in FUNCTIONS and not isinstance(expr, sp.core.function.AppliedUndef)
        if isinstance(expr, sp.Basic) and not (is_structure or is_function):
            remedy = _REMEDIES.get(name, "write it with elementary, error, gamma, Airy or Bessel functions")
            raise ProblemError(f"{name} is not supported; {remedy}")
        return str(super()._print(expr, **settings))

    def _print_Function(self, expr: sp.Function) -> str:
        name = type(expr).__name__
        return f"{name.upper() if name in self.symbols else name}({self.stringify(expr.args, ', ')})"

    def _print_Float(self, expr: sp.Float) -> str:
        return self.binary(expr._mpf_, expr._prec)

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return checked_name(expr)

    _print_Dummy = _print_Symbol

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_GoldenRatio(self, expr: sp.Expr) -> str:
        return "(1/2 + sqrt(5)/2)"

    def _print_ImaginaryUnit(self, expr: sp.Expr) -> str:
        return "sqrt(-1)" if "I" in self.symbols else "I"

    def _print_NaN(self, expr: sp.Expr) -> str:
        raise ProblemError("the value is undefined; look for a division by zero")

    _print_ComplexInfinity = _print_NaN


def _exact_spelling(number: Decimal) -> str:
    """Advice that names the fraction, multiple of pi or root that a long float most likely stands for."""
    value = float(number)
    if 1e-6 < abs(value) < 1e6:
        for unit in (sp.S.One, sp.pi, sp.sqrt(2), sp.sqrt(3), sp.sqrt(5), sp.E, sp.pi**2, 1 / sp.pi):
            guess = unit * sp.Rational(Fraction(value / float(unit)).limit_denominator(1000))
            if abs(float(guess) - value) < 1e-14 * abs(value):
                return f'if you mean {guess}, write the string "{guess}"'
    return 'write an exact value as a string, such as "1/3" or "pi"'
