"""A problem as a reader sees it: one line of text, or typeset mathematics."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy as sp

from spps_mp.problem.source import is_function
from spps_mp.problem.vocabulary import X

if TYPE_CHECKING:
    from spps_mp.problem.model import Problem


def function_label(function: Callable[..., Any]) -> str:
    return f"<Python function {getattr(function, '__name__', type(function).__name__)}>"


def as_text(problem: "Problem") -> str:
    """Such as  boyd: -u'' - (1/x) u = lambda u on (0, 1), u(0) = 0, u(1) = 0."""
    equation, interval, conditions = _parts(problem, str, "({})", "lambda")
    label = "".join(c if c.isprintable() else " " for c in problem.name or "")
    values = ", ".join(f"{name} = {value}" for name, value in problem.parameters.items())
    title = f"{label} ({values})" if label and values else label or values
    return f"{title}{': ' * bool(title)}{equation} on {', '.join([interval, *conditions])}"


def as_latex(problem: "Problem") -> str:
    """The equation, the interval and the conditions, for math mode."""
    equation, interval, conditions = _parts(problem, _latex, r"\left({}\right)", r"\lambda")
    return r", \quad ".join([equation, rf"x \in {interval}", *conditions])


def _latex(expression: sp.Expr) -> str:
    return str(sp.latex(expression))


def _parts(problem: "Problem", show: Callable[[Any], str], brackets: str, lam: str) -> tuple[str, str, list[str]]:
    def combination(*terms: tuple[sp.Expr, str]) -> str:
        text = ""
        for factor, unknown in terms:
            if factor != 0:
                negative = not factor.is_Add and factor.could_extract_minus_sign()
                factor = -factor if negative else factor
                shown = show(factor) if factor.is_Atom or factor.is_Function else brackets.format(show(factor))
                text += f" {'-' if negative else '+'} {'' if factor == 1 else shown + ' '}{unknown}"
        return re.sub(r"^ (?:\+|(-)) ", r"\1", text)

    q, r0, r1 = (
        sp.Function(key)(X) if is_function(getattr(problem, key)) else getattr(problem, key)
        for key in ("q", "r0", "r1")
    )
    a, b = problem.interval
    derivative = "-u''" if problem.p == 1 else "-" + brackets.format(combination((problem.p, "u'"))) + "'"
    left_side = combination((sp.S.One, derivative), (sp.expand(problem.l * (problem.l + 1)) / X**2 + q, "u"))
    weight = combination((r1, "u'"), (r0, "u"))
    right_side = weight if r1 == 0 and not weight.startswith("-") or weight == "u'" else brackets.format(weight)
    conditions = [
        combination((beta, f"u({show(end)})"), (gamma, f"u'({show(end)})")) + " = 0"
        for end, (beta, gamma) in ((a, problem.left), (b, problem.right))
        if not end.is_infinite
    ]
    if a == 0 and problem.l != 0:
        power = X ** (problem.l + 1)
        conditions[0] = f"u ~ {power} at 0" if show is str else rf"u \sim {show(power)} \text{{ at }} 0"
    return f"{left_side} = {lam} {right_side}", brackets.format(f"{show(a)}, {show(b)}"), conditions
