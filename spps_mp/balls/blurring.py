"""Formulas that switch infinitely often toward an infinite end, as |sin x| and floor(x) do.

The switches are resolved up to a horizon. Beyond it each is replaced by a formula with an unknown number between 0 and
1, which at any one point gives the true value for some choice of that number. So what is proved there of values and
signs, for every choice, holds for the true formula. Nothing that is proved of derivatives does.
"""

from itertools import islice
from typing import Any

import sympy as sp
from flint import acb

from spps_mp.balls.constants import has_only_real_constants
from spps_mp.balls.exact import span
from spps_mp.balls.real_line import Undecided
from spps_mp.balls.switches import Formulas, SmoothPart, smooth_parts

_STEPS_TO_HORIZON = 128
_DISTANCES = [sp.Integer(2) ** k for k in range(-4, 30)]


class Unknown(sp.AtomicExpr):
    """A number between 0 and 1 that stands for one switch."""

    is_real = is_finite = is_commutative = True
    __slots__ = ("switch",)

    def __new__(cls, switch: sp.Basic) -> "Unknown":
        unknown = super().__new__(cls)
        unknown.switch = switch
        return unknown

    def _hashable_content(self) -> tuple[Any, ...]:
        return (self.switch,)

    def enclosure(self) -> acb:
        return span(0, 1)

    def _sympystr(self, printer: Any) -> str:
        return "[0, 1]"


def parts_to_horizon(formulas: Formulas, start: sp.Expr, end: sp.Expr) -> list[SmoothPart]:
    """As `smooth_parts`, but a part with an infinite end may hold an `Unknown`. Raises Undecided."""
    middle = sp.S.Zero if start.is_infinite and end.is_infinite else end if start.is_infinite else start
    left = _outward(formulas, middle, -1) if start.is_infinite else []
    return left + (_outward(formulas, middle, 1) if end.is_infinite else [])


def _outward(formulas: Formulas, origin: sp.Expr, side: int) -> list[SmoothPart]:
    """In order of x."""
    parts: list[SmoothPart] = []
    horizon, far = origin, side * sp.oo
    for distance in _DISTANCES:
        low, high = (horizon, origin + side * distance)[::side]
        more = list(islice(smooth_parts(formulas, low, high), 4 * _STEPS_TO_HORIZON))
        if len(more) == 4 * _STEPS_TO_HORIZON:
            raise Undecided(far)
        parts, horizon = parts + more if side > 0 else more + parts, origin + side * distance
        if len(parts) > _STEPS_TO_HORIZON:
            break
    low, high = (horizon, far)[::side]
    beyond = low, high, tuple(_blurred(formula, low, high) for formula in formulas)
    return [*parts, beyond] if side > 0 else [beyond, *parts]


def _blurred(expr: sp.Expr, low: sp.Expr, high: sp.Expr) -> sp.Expr:
    if not expr.has(sp.Piecewise, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.floor):
        return expr
    try:
        if len(whole := list(islice(smooth_parts((expr,), low, high), 2))) == 1:
            return whole[0][2][0]
    except Undecided:
        pass
    if isinstance(expr, sp.Piecewise) and expr.args[-1].cond != sp.true:
        raise Undecided(high if high.is_infinite else low)
    parts = [_blurred(part.expr if isinstance(expr, sp.Piecewise) else part, low, high) for part in expr.args]
    if isinstance(expr, (sp.Piecewise, sp.Min, sp.Max)):  # any one of the values
        value = parts[0]
        for k, other in enumerate(parts[1:]):
            value += Unknown(sp.Tuple(expr, k)) * (other - value)
        return value
    if not isinstance(expr, (sp.floor, sp.Abs, sp.sign, sp.Heaviside)):
        return expr.func(*parts, evaluate=expr.is_Add or expr.is_Mul or expr.is_Pow)
    if not has_only_real_constants(parts[0]):
        raise Undecided(high if high.is_infinite else low)
    share = Unknown(expr)
    forms = {sp.floor: parts[0] - share, sp.Abs: (2 * share - 1) * parts[0], sp.sign: 2 * share - 1}
    return forms.get(expr.func, share)
