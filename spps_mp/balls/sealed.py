"""Constants whose sign sympy could get wrong.

sympy simplifies Abs(c), sign(c), Max and c > 0 from a value of c at a few bits. For most functions it rounds the
argument first and does not track the loss, so that it takes J0(2.404826), which is negative, for positive.
"""

from typing import Any

import sympy as sp

from spps_mp.balls.constants import constant_ball
from spps_mp.balls.exact import to_fmpq, to_rational
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError

_TRACKED_BY_SYMPY = (sp.exp, sp.log, sp.sin, sp.cos, sp.atan, sp.Abs, sp.sign, sp.Heaviside, sp.Piecewise)
_NUDGE = sp.Rational(1, 2**60)
_WORST_CONDITION = 16  # sympy gives arguments five spare bits


class Sealed(sp.AtomicExpr):
    """A function value that prints as usual, but that sympy can only ask for digits that are proved."""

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
        with precision(BOUND_BITS):
            imaginary = constant_ball(self.call).imag
        return True if imaginary.is_zero() else None if imaginary.contains(0) else False

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        with precision(prec + 20):
            ball = constant_ball(self.call)
        if ball.rel_accuracy_bits() < prec:
            return None
        real, imaginary = (
            0 if part.contains(0) else to_rational(to_fmpq(part))._eval_evalf(prec) for part in (ball.real, ball.imag)
        )
        return real + sp.I * imaginary

    def _sympystr(self, printer: Any) -> Any:
        return printer._print(self.call)

    _latex = _pretty = _pythoncode = _mpmathcode = _numpycode = _lambdacode = _sympystr


def seal_delicate_constants(expr: sp.Expr) -> sp.Expr:
    """`expr`, with each ill-conditioned function value among its constants sealed."""
    calls = (call for call in expr.atoms(sp.Function) if call.is_number and not isinstance(call, _TRACKED_BY_SYMPY))
    return expr.xreplace({call: Sealed(call) for call in calls if _is_delicate(call)})


def _is_delicate(call: sp.Expr) -> bool:
    try:
        with precision(BOUND_BITS):
            value = constant_ball(call)
            for k in range(len(call.args)):
                nudged = [argument * (1 + _NUDGE) if j == k else argument for j, argument in enumerate(call.args)]
                change = abs(constant_ball(call.func(*nudged, evaluate=False)) - value)
                if value.is_finite() and not change < abs(value) * _WORST_CONDITION * constant_ball(_NUDGE).real:
                    return True
    except ProblemError:  # a function without balls, about which nothing will be proved anyway
        pass
    return False
