"""`formal_powers`: check the arguments, settle the shift, and hand over to a method."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, get_args

import sympy as sp

from spps_mp.arguments import whole_number
from spps_mp.errors import ProblemError, SppsError
from spps_mp.powers.arguments import MAX_DIGITS, PowersMethod, method_name, moderate_number
from spps_mp.powers.equation import PaperForm, paper_form
from spps_mp.powers.exact.powers import ExactPowers
from spps_mp.powers.interface import FormalPowers, Recipe
from spps_mp.powers.numeric.panels import MAX_POINTS, Panels, VanishingError, resolved_panels
from spps_mp.powers.numeric.powers import NumericPowers, panels_for
from spps_mp.powers.numeric.scales import reach
from spps_mp.powers.numeric.scout import locate, seems_indexed
from spps_mp.powers.numeric.table import CoefficientTable, table_for
from spps_mp.problem import Problem, X
from spps_mp.problem.messages import warn
from spps_mp.problem.statement.source import is_function
from spps_mp.problem.values.numbers import symbol_names

MAX_POWERS = 1000
MAX_ORDER = 1000
_OPTIONS = {"order": ("exact",), "digits": ("mpmath",), "M": ("double", "mpmath")}


def formal_powers(
    problem: Problem,
    n: int,
    method: PowersMethod = "exact",
    *,
    shift: Any = None,
    u0: Any = None,
    order: int | None = None,
    digits: int | None = None,
    M: int | None = None,
) -> FormalPowers:
    """The formal powers X̃^(0) to X̃^(n), with u0, the solution's series up to degree n // 2 in λ, and Φ_N.

    Args:
        problem: In the paper's form: p = 1 on (0, b], with u ~ x^(l+1).
        n: The number of the last formal power, at most 1000.
        method: `"exact"` for series at 0 as sympy expressions, `"mpmath"` for quadrature to `digits` digits, or
            `"double"` for six-point Newton-Cotes.
        shift: The center λ0 of the series in λ. By default 0, unless u0 then vanishes in (0, b]: that gives a warning,
            and a shift that avoids it.
        u0: Your own, a formula or a function. It is checked against the Ỹ series.
        order: For `"exact"`, the powers of x that each series keeps from its first term on. Without it, a sum at a
            number takes as many as it needs.
        digits: For `"mpmath"`; 30 by default, and at most 100.
        M: For the two quadrature methods, about how many points to use.

    Raises:
        ProblemError: The problem is outside the paper's form, the work is past the limits, `u0` is wrong, or with a
            quadrature method u0 has a zero at the shift that was given.

    Examples:
        >>> from spps_mp import Problem, formal_powers
        >>> formal_powers(Problem(l=1, interval=(0, 1)), 4).X(4)
        x**4/280
        >>> round(formal_powers(Problem(q=1, interval=(0, 1)), 4, "double").u0(1), 8)  # sinh(1)
        1.17520119
    """
    method_name(method, get_args(PowersMethod))
    equation = paper_form(problem, symbolic=method == "exact")
    for name, value in (("order", order), ("digits", digits), ("M", M)):
        if value is not None and method not in _OPTIONS[name]:
            raise ProblemError(f"{name} belongs to method={_OPTIONS[name][0]!r}, not to method={method!r}")
    is_symbolic_shift = method == "exact" and isinstance(shift, sp.Expr) and bool(shift.free_symbols)
    recipe = Recipe(
        problem,
        whole_number(n, "n", 0, MAX_POWERS),
        method,
        shift if is_symbolic_shift else moderate_number(0 if shift is None else shift, "shift"),
        None if u0 is None else _read_u0(problem, u0),
        None if order is None else whole_number(order, "order", 1, MAX_ORDER),
        None if digits is None else whole_number(digits, "digits", 1, MAX_DIGITS),
        None if M is None else whole_number(M, "M", 6, MAX_POINTS),
    )
    may_move = shift is None and u0 is None
    if method != "exact":
        table = table_for(equation, method, recipe.digits)
        recipe, panels = _with_safe_shift(recipe, table, may_move, lambda at: panels_for(table, at, recipe.n))
        return NumericPowers(recipe, equation, panels)
    if not (problem.symbolic or problem.has_callables or is_symbolic_shift):
        recipe = _checked_for_series(recipe, equation, may_move)
    return ExactPowers(recipe, equation)


def _read_u0(problem: Problem, u0: Any) -> Any:
    """A function as it is; a formula in X, read as the problem's own formulas are."""
    if is_function(u0) and not isinstance(u0, sp.FunctionClass):
        return u0
    parameters = {name: value for name, value in problem.parameters.items() if not value.has(X)}
    if problem.l.is_number and re.search(r"\bl\b", u0 if isinstance(u0, str) else " ".join(symbol_names(u0))):
        parameters = {"l": problem.l} | parameters
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "no formula uses")
            l = "l" if "l" in parameters else 0
            return Problem(r1=u0, l=l, interval=(0, 1), parameters=parameters, symbolic=problem.symbolic).r1
    except ProblemError as error:
        raise ProblemError(str(error).replace("r1", "u0")) from None


def _checked_for_series(recipe: Recipe, equation: PaperForm, may_move: bool) -> Recipe:
    """The series at 0 exist whatever u0 does further on, so here a zero of u0 is at worst a warning."""
    try:
        table = CoefficientTable(equation)
        return _with_safe_shift(recipe, table, may_move, lambda at: resolved_panels(table, at, 0, zeros_only=True))[0]
    except SppsError as error:
        warn(f"{error}. The series at 0 are computed all the same.")
        return recipe


def _with_safe_shift(
    recipe: Recipe, table: CoefficientTable, may_move: bool, panels_at: Callable[[complex], Panels]
) -> tuple[Recipe, Panels]:
    """The panels that accept a shift are the ones to compute with: about a zero next to b, two may disagree."""
    try:
        return recipe, panels_at(complex(recipe.shift))
    except VanishingError as zero:
        fact = f"u0 vanishes near x = {zero.x:.3g} at the shift {recipe.shift}, so the formal powers end there"
    for better in _candidates(table, recipe.shift):
        try:
            panels = panels_at(complex(better))
        except VanishingError:
            continue
        if not may_move:
            raise ProblemError(f"{fact}; shift={better} avoids that")
        warn(f"{fact}; using the shift {better} instead")
        return replace(recipe, shift=better), panels
    raise ProblemError(f"{fact}, and no shift nearby avoids that; the proved solver does not need u0")


def _candidates(table: CoefficientTable, shift: sp.Expr) -> Iterator[sp.Expr]:
    """Round shifts to try: below the spectrum if that keeps a real problem real, else in the complex plane."""

    def rounded(value: float) -> sp.Expr:
        return sp.Rational(f"{value:.1e}")

    if shift == 0 and seems_indexed(table):
        lowest = locate(table, [0])[0]
        yield from (rounded(lowest - abs(lowest) / 20 - reach(table, lowest, phase)) for phase in (0.5, 2))
    for phase in (1, 2, 4):
        step = rounded(reach(table, complex(shift), phase))
        yield from (shift + step * direction for direction in (sp.I, -sp.I, -1, 1))
