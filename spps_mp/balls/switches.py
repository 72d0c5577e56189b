"""Cut an interval where Piecewise, Abs, sign, Heaviside, Min, Max or floor switch, and resolve them on each part.

The interval is halved at the median of the known cuts. Each half keeps only the switches that still change in it,
so n switches cost about n log n steps.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise

import sympy as sp
from sympy.core.relational import Relational

from spps_mp.balls.constants import has_only_real_constants, real_ball
from spps_mp.balls.exact import sign_of
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.balls.real_line import MAX_SPECIAL_POINTS, Stretch, Undecided, linear_parts, signs
from spps_mp.balls.steps import level_and_cuts
from spps_mp.errors import ProblemError

_SWITCHES = (Relational, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max, sp.floor)
_WITH_BALLS = (sp.Abs, sp.Min, sp.Max)  # as constants, these need no decision
_TRUE_FOR_SIGN = {-1: ("<", "<=", "!="), 0: ("<=", "==", ">="), 1: (">", ">=", "!=")}

Formulas = tuple[sp.Expr, ...]
SmoothPart = tuple[sp.Expr, sp.Expr, Formulas]
_Signs = dict[sp.Expr, list[Stretch]]
"""For some tests, their signs across one interval."""


def smooth_parts(formulas: Formulas, start: sp.Expr, end: sp.Expr) -> Iterator[SmoothPart]:
    """Each part's two ends, and what the formulas are inside it. Raises Undecided where a sign is not proved."""
    parts = _parts(formulas, start, end)
    start, end, formulas = next(parts)
    for next_start, next_end, next_formulas in parts:
        if next_formulas != formulas:
            yield start, end, formulas
            start, formulas = next_start, next_formulas
        end = next_end
    yield start, end, formulas


def _parts(formulas: Formulas, start: sp.Expr, end: sp.Expr) -> Iterator[SmoothPart]:
    pending: list[tuple[SmoothPart, _Signs]] = [((start, end, formulas), {})]
    first_levels: dict[sp.Basic, sp.Integer] = {}
    while pending:
        (start, end, formulas), known = pending.pop()
        switches = dict.fromkeys(switch for formula in formulas for switch in _ready_switches(formula))
        if not switches:
            yield start, end, formulas
            continue
        tests = {switch: _test_of(switch) for switch in switches if not isinstance(switch, sp.floor)}
        if not tests:  # floor comes last, since it may drop out
            step = next(iter(switches))
            level, cuts = level_and_cuts(step.args[0], start, end)
            if abs(level - first_levels.setdefault(step, level)) > MAX_SPECIAL_POINTS:
                raise Undecided(start)
            formulas = formulas if cuts else tuple(_replaced(formula, {step: level}) for formula in formulas)
            pending += [((low, high, formulas), {}) for low, high in pairwise([start, *cuts, end])][::-1]
            continue
        known = _signs_of(list(dict.fromkeys(test for test, _ in tests.values())), known, start, end)
        outcomes = {
            switch: _outcome(switch, side * known[test][0].sign)
            for switch, (test, side) in tests.items()
            if len(known.get(test, ())) == 1
        }
        if outcomes:
            pending.append(((start, end, tuple(_replaced(formula, outcomes) for formula in formulas)), known))
        else:
            cut, before, after = _halves(known)
            pending += [((cut, end, formulas), after), ((start, cut, formulas), before)]


def _signs_of(tests: list[sp.Expr], known: _Signs, start: sp.Expr, end: sp.Expr) -> _Signs:
    """The signs of at least one test. Hard ones wait, since they may drop out: Max(sin x, 0)·(|x| < 7)."""
    found = {test: known[test] for test in tests if test in known}
    easy = [test for test in tests if test not in found and _is_easy(test)]
    failure: Exception | None = None
    for test in easy if easy or found else tests:
        try:
            if not has_only_real_constants(test):
                raise ProblemError(f"a switch on {test} needs a real argument. Write its real and imaginary parts out.")
            found[test] = signs(test, start, end)
        except (Undecided, ProblemError) as error:
            failure = failure or error
    if failure and not found:
        raise failure
    return found


def _halves(known: _Signs) -> tuple[sp.Expr, _Signs, _Signs]:
    """A cut, and the signs before and after it. A test is left out if its own cuts are not told from that one."""
    with precision(BOUND_BITS):
        balls = {stretch.end: real_ball(stretch.end) for stretches in known.values() for stretch in stretches[:-1]}
        cut = sorted(balls, key=lambda point: balls[point].mid())[len(balls) // 2]
        before, after = {}, {}
        for test, stretches in known.items():
            points = [stretch.end for stretch in stretches[:-1]]
            if cut in points:
                count = points.index(cut) + 1
                before[test], after[test] = stretches[:count], stretches[count:]
            elif all(sides := [sign_of(balls[point] - balls[cut]) for point in points]):
                count = sides.count(-1)
                before[test], after[test] = stretches[: count + 1], stretches[count:]
    return cut, before, after


@lru_cache(maxsize=2**15)
def _ready_switches(expr: sp.Basic) -> tuple[sp.Basic, ...]:
    """The switches with none inside them. A branch of a Piecewise waits, as it may be undefined elsewhere."""
    parts = [case.cond for case in expr.args] if isinstance(expr, sp.Piecewise) else expr.args
    inner = tuple(switch for part in parts for switch in _ready_switches(part))
    if inner or not isinstance(expr, _SWITCHES) or (isinstance(expr, _WITH_BALLS) and not expr.free_symbols):
        return inner
    return (expr,)


@lru_cache(maxsize=2**15)
def _test_of(switch: sp.Basic) -> tuple[sp.Expr, int]:
    """A formula and a factor ±1 whose product decides the switch by its sign."""
    test = switch.args[0] - switch.args[1] if isinstance(switch, (Relational, sp.Min, sp.Max)) else switch.args[0]
    return (-test, -1) if not _is_easy(test) and test.could_extract_minus_sign() else (test, 1)


def _is_easy(test: sp.Expr) -> bool:
    return not test.free_symbols or linear_parts(test) is not None


def _outcome(switch: sp.Basic, sign: int) -> sp.Basic:
    if isinstance(switch, Relational):
        return sp.true if switch.rel_op in _TRUE_FOR_SIGN[sign] else sp.false
    if isinstance(switch, (sp.Min, sp.Max)):
        first_wins = (sign > 0) == isinstance(switch, sp.Max)
        return switch.func(switch.args[0 if first_wins else 1], *switch.args[2:], evaluate=False)
    if isinstance(switch, sp.Abs):
        return sign * switch.args[0]
    return switch.func(sp.Integer(sign), *switch.args[1:])


def _replaced(expr: sp.Basic, outcomes: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    """Like xreplace, but sympy is not let decide a switch whose argument has changed."""
    if expr in outcomes or not _ready_switches(expr):
        return outcomes.get(expr, expr)
    if isinstance(expr, sp.Piecewise):
        cases = []
        for case in expr.args:
            condition = _replaced(case.cond, outcomes)
            if condition is not sp.false:
                cases.append(case if condition is case.cond else (case.expr, condition))
            if condition is sp.true:
                return sp.Piecewise(*cases, evaluate=False) if len(cases) > 1 else case.expr
        return sp.Piecewise(*cases, evaluate=False) if cases else sp.nan
    arguments = tuple(_replaced(argument, outcomes) for argument in expr.args)
    if arguments == expr.args:
        return expr
    return expr.func(*arguments, evaluate=False) if isinstance(expr, _SWITCHES) else expr.func(*arguments)
