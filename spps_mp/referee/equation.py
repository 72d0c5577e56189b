"""The saved problem, as (p u')' = (v - λ r) u with two ends."""

from typing import Any, NamedTuple

from flint import arb

from .formulas import ONE, ZERO, Formula, Names, NotCovered, X, add, div, mul, number, sub
from .germs import CONSTANT, ball, constant
from .series import enclose, is_nonnegative

_FIELDS = {"name", "p", "q", "r0", "r1", "l", "interval", "left", "right", "parameters", "variable"}


class SavedEnd(NamedTuple):
    inward: int
    place: Formula | None
    """None at infinity."""
    slope: Formula | None
    """The inward derivative over u, or None for the principal solution, which at a regular end has u = 0."""


class SavedEquation(NamedTuple):
    p: Formula
    v: Formula
    r: Formula
    ends: tuple[SavedEnd, SavedEnd]
    level: Formula = ZERO
    """λ"""

    @property
    def b(self) -> Formula:
        return sub(self.v, mul(self.level, self.r))

    def ranges(self, x: arb) -> tuple[arb, arb]:
        """Of p and b on x. Raises NotCovered unless the hypotheses of the count hold there."""
        p, b = enclose(self.p, x), enclose(self.b, x)
        if not p > 0:
            raise NotCovered("p is not proved positive")
        if not (enclose(self.r, x) > 0 or (is_nonnegative(self.r, x) and is_nonnegative(self.v, x))):
            raise NotCovered("r0 is not proved positive, nor r0 and the potential nonnegative")
        return p, b


def value(tree: Formula) -> arb:
    return ball(constant(tree).at(CONSTANT))


def read_equation(fields: dict[str, Any]) -> SavedEquation:
    if unknown := sorted(fields.keys() - _FIELDS):
        raise NotCovered(f"the field {unknown[0]!r}")
    parameters, variable, interval = fields.get("parameters", {}), fields.get("variable"), fields.get("interval")
    if not (isinstance(parameters, dict) and isinstance(variable, str | None) and _is_pair(interval)):
        raise NotCovered("the form of the interval, the parameters or the variable")
    names = Names(parameters, variable)
    p, v, r, r1 = (
        names.read(fields.get(key, usual), False) for key, usual in {"p": 1, "q": 0, "r0": 1, "r1": 0}.items()
    )
    if r1 != ZERO:
        raise NotCovered("the field 'r1'")
    if (l := names.read(fields.get("l", 0))) != ZERO:
        if not value(add(l, number(1, 2))) >= 0:
            raise NotCovered("l below -1/2")
        v = add(v, div(mul(l, add(l, ONE)), mul(X, X)))
    left = _end(names, 1, fields["interval"][0], fields.get("left", "dirichlet"))
    return SavedEquation(p, v, r, (left, _end(names, -1, fields["interval"][1], fields.get("right", "dirichlet"))))


def _is_pair(field: Any) -> bool:
    return isinstance(field, list) and len(field) == 2


def _end(names: Names, inward: int, text: Any, condition: Any) -> SavedEnd:
    infinite = ("-oo", "-inf", "-∞") if inward > 0 else ("oo", "inf", "∞", "+oo")
    place = None if text in infinite else names.read(text)
    if condition == "dirichlet":
        return SavedEnd(inward, place, None)
    if place is None or not (condition == "neumann" or _is_pair(condition)):
        raise NotCovered("this condition at an end")
    beta, gamma = (ZERO, ONE) if condition == "neumann" else map(names.read, condition)
    if gamma == ZERO and not value(beta).contains(0):
        return SavedEnd(inward, place, None)
    return SavedEnd(inward, place, div(mul(number(-inward), beta), gamma))
