"""Constants whose sign sympy could get wrong.

sympy simplifies Abs(c), sign(c), Max and c > 0 from a value of c at a few bits. For most functions it rounds the
argument first and does not track the loss, so that it takes J0(2.404826), which is negative, for positive, and
log(1 + 10^-14) for 0.
"""

from collections.abc import Iterator
from typing import Any

import sympy as sp
from flint import acb, arb
from mpmath.libmp import from_man_exp

from spps_mp.balls.constants import constant_ball, is_zero
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError

_NUDGE = sp.Rational(1, 2**60)
# The condition numbers up to which sympy's digits hold. It gives most arguments five spare bits, and that of log ten.
_WORST_CONDITION = 16
_TRACKED = {sp.log: 2**8, **dict.fromkeys([sp.sin, sp.cos, sp.atan, sp.Abs, sp.Add], 2**50)}
_NEVER_SEALED = (sp.exp, sp.sign, sp.Heaviside, sp.Piecewise)
# sympy finds no end of splitting powers of these into real and imaginary parts.
_ENDLESS_IF_COMPLEX = (sp.erf, sp.erfc, sp.erfi)


class Sealed(sp.AtomicExpr):
    """A finite constant that prints as usual, but of which sympy learns only signs and digits that are proved."""

    is_number = is_finite = is_commutative = True
    __slots__ = ("call",)

    def __new__(cls, call: sp.Expr) -> "Sealed":
        sealed = super().__new__(cls)
        sealed.call = call
        return sealed

    def __getnewargs__(self) -> tuple[sp.Expr]:
        return (self.call,)

    def _hashable_content(self) -> tuple[sp.Expr]:
        return (self.call,)

    def _eval_is_extended_real(self) -> bool | None:
        imaginary = _ball(self.call).imag
        return True if imaginary.is_zero() else None if imaginary.contains(0) else False

    def _eval_is_extended_positive(self) -> bool | None:
        return self._has_sign(1)

    def _eval_is_extended_negative(self) -> bool | None:
        return self._has_sign(-1)

    def _has_sign(self, sign: int) -> bool | None:
        ball = _ball(self.call)
        if sign * ball.real <= 0 or not ball.imag.contains(0):
            return False
        return True if sign * ball.real > 0 and ball.imag.is_zero() else None

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        with precision(prec + 20):
            ball = constant_ball(self.call)
        if ball.rel_accuracy_bits() < prec:
            return None
        return _rounded(ball.real, prec) + sp.I * _rounded(ball.imag, prec)

    def _sympystr(self, printer: Any) -> Any:
        text = printer._print(self.call)
        return text if self.call.is_Function else f"({text})" if isinstance(text, str) else type(text)(*text.parens())

    _latex = _pretty = _pythoncode = _mpmathcode = _numpycode = _lambdacode = _sympystr


def _rounded(part: arb, bits: int) -> sp.Expr:
    if part.contains(0):
        return sp.S.Zero
    return sp.Float._new(from_man_exp(*map(int, part.mid().man_exp()), bits, "n"), bits)


def _ball(number: sp.Expr) -> acb:
    try:
        with precision(BOUND_BITS):
            return constant_ball(number)
    except ProblemError:  # a function without balls, about which nothing will be proved anyway
        return acb(arb("nan"))


def sealed(number: sp.Expr) -> sp.Expr:
    """The constant, sealed unless it is an atom or has no finite ball."""
    return number if number.is_Atom or not _ball(number).is_finite() else Sealed(number)


def calls_in(expr: sp.Basic) -> Iterator[sp.Expr]:
    """The outermost function values and powers among the constants of `expr`."""
    if isinstance(expr, sp.Function | sp.Pow) and expr.is_number:
        yield expr
    else:
        for argument in expr.args:
            yield from calls_in(argument)


def with_delicate_calls_sealed(expr: sp.Expr) -> sp.Expr:
    """`expr`, with each ill-conditioned function value among its constants sealed."""
    calls = (call for call in expr.atoms(sp.Function) if call.is_number and not isinstance(call, _NEVER_SEALED))
    return expr.xreplace({call: sealed(call) for call in calls if _is_delicate(call)})


def with_settled_sum(total: sp.Expr) -> sp.Expr:
    """The sum, with its constant terms dropped if they are proved to cancel, and sealed if they nearly do."""
    constants = [term for term in total.args if term.is_number] if total.is_Add else []
    if len(constants) < 2:
        return total
    constant = sp.Add(*constants)
    with precision(BOUND_BITS):
        size = sum((abs(_ball(term)) for term in constants), arb(0))
        if not size.is_finite() or abs(_ball(constant)) * _TRACKED[sp.Add] > size:
            return total
    rest = [term for term in total.args if not term.is_number]
    return sp.Add(*rest, sp.S.Zero if is_zero(constant) else sealed(constant))


def _is_delicate(call: sp.Expr) -> bool:
    value = _ball(call)
    if not value.is_finite():
        return False
    if isinstance(call, _ENDLESS_IF_COMPLEX) and not _ball(call.args[0]).imag.is_zero():
        return True
    with precision(BOUND_BITS):
        allowed = abs(value) * _TRACKED.get(call.func, _WORST_CONDITION) * constant_ball(_NUDGE).real
        for k in range(len(call.args)):
            nudged = [argument * (1 + _NUDGE) if j == k else argument for j, argument in enumerate(call.args)]
            if not abs(_ball(call.func(*nudged, evaluate=False)) - value) < allowed:
                return True
    return False
