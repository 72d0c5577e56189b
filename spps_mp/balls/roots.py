"""A simple zero without a name, as an exact number that can be enclosed to any precision."""

from typing import Any

import sympy as sp
from flint import acb, fmpq

from spps_mp.balls.build import build
from spps_mp.balls.constants import constant_ball
from spps_mp.balls.exact import to_fmpq, to_rational
from spps_mp.balls.precision import precision


class IsolatedRoot(sp.AtomicExpr):
    """The one zero of `function` between `low` and `high`, where it changes sign and its derivative does not."""

    is_real = is_finite = is_number = is_commutative = True
    __slots__ = ("function", "low", "high")

    def __new__(cls, function: sp.Expr, low: fmpq, high: fmpq) -> "IsolatedRoot":
        root = super().__new__(cls)
        root.function, root.low, root.high = function, to_rational(low), to_rational(high)
        return root

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.function, self.low, self.high

    def residual(self) -> sp.Expr:
        """An expression that is 0 by definition."""
        return self.function.xreplace(dict.fromkeys(self.function.free_symbols, self))

    def enclosure(self) -> acb:
        """By interval Newton steps, each of which keeps the zero."""
        node = build(self.function)
        ball = constant_ball(self.low).real.union(constant_ball(self.high).real)
        while True:
            slope = node.taylor(acb(ball), acb(1), 2)[1].real
            step = ball.mid() - node.value(acb(ball.mid())).real / slope
            if not (step.is_finite() and ball.intersection(step).rad() < ball.rad() * 0.9):
                return acb(ball)
            ball = ball.intersection(step)

    def _eval_evalf(self, prec: int) -> sp.Float:
        with precision(prec + 20):
            return to_rational(to_fmpq(self.enclosure().real))._eval_evalf(prec)

    def _sympystr(self, printer: Any) -> str:
        return str(self.evalf(15))
