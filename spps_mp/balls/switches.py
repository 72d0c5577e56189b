"""Cut an interval where Piecewise, Abs, sign, Heaviside, Min or Max switch, and resolve them on each part."""

from collections.abc import Iterator

import sympy as sp
from sympy.core.relational import Relational

from spps_mp.balls.constants import has_only_real_constants
from spps_mp.balls.real_line import signs
from spps_mp.errors import ProblemError

_SWITCHES = (Relational, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max)

Part = tuple[sp.Expr, sp.Expr, tuple[sp.Expr, ...]]


def smooth_parts(formulas: tuple[sp.Expr, ...], start: sp.Expr, end: sp.Expr) -> Iterator[Part]:
    """Each part's two ends, and what the formulas are inside it. Raises Undecided where a sign is not proved."""
    switch = next(filter(lambda found: found is not None, map(_first_switch, formulas)), None)
    if switch is None:
        yield start, end, formulas
        return
    test = _test_of(switch)
    if not has_only_real_constants(test):
        raise ProblemError(f"{switch} needs a real argument. Write its real and imaginary parts out.")
    # All that switch with this test go at once: an enclosed zero could not be recognised a second time.
    twins = {
        s: 1 if _test_of(s) == test else -1
        for f in formulas
        for s in f.atoms(*_SWITCHES)
        if _test_of(s) in (test, -test)
    }
    for stretch in signs(test, start, end):
        outcomes = {twin: _outcome(twin, side * stretch.sign) for twin, side in twins.items()}
        yield from smooth_parts(tuple(f.xreplace(outcomes) for f in formulas), stretch.start, stretch.end)


def _first_switch(expr: sp.Basic) -> sp.Basic | None:
    """A switch with none inside it. Conditions come first, as a branch may be undefined where it does not apply."""
    if not expr.free_symbols and not isinstance(expr, (Relational, sp.Piecewise)):
        return None
    for part in [expr.args[0].cond] if isinstance(expr, sp.Piecewise) else expr.args:
        if (found := _first_switch(part)) is not None:
            return found
    return expr if isinstance(expr, _SWITCHES) else None


def _test_of(switch: sp.Basic) -> sp.Expr:
    """The formula whose sign decides the switch."""
    return switch.args[0] - switch.args[1] if isinstance(switch, (Relational, sp.Min, sp.Max)) else switch.args[0]


def _outcome(switch: sp.Basic, sign: int) -> sp.Basic:
    if isinstance(switch, Relational):
        return switch.func(sp.Integer(sign), 0)
    if isinstance(switch, (sp.Min, sp.Max)):
        first_wins = (sign > 0) == isinstance(switch, sp.Max)
        return switch.func(switch.args[0 if first_wins else 1], *switch.args[2:])
    if isinstance(switch, sp.Abs):
        return sign * switch.args[0]
    return switch.func(sp.Integer(sign), *switch.args[1:])
