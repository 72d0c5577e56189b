"""A problem as a reader sees it: one line of text, or typeset mathematics."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import sympy as sp
from flint import acb

from spps_mp.balls.exact import power_of_two
from spps_mp.balls.precision import precision
from spps_mp.problem.source import is_function
from spps_mp.problem.vocabulary import X
from spps_mp.problem.written import tree_of

if TYPE_CHECKING:
    from spps_mp.problem.model import Problem

_TEXT = {"brackets": "({})", "lambda": "lambda", "principal": "u principal at {}", "power": "u ~ {} at 0"}
_LATEX = {
    "brackets": r"\left({}\right)",
    "lambda": r"\lambda",
    "principal": r"u \text{{ principal at }} {}",
    "power": r"u \sim {} \text{{ at }} 0",
}
_LAMBDA = sp.Symbol("lambda")
_DEPTH = 1000  # the coefficients are looked at 2^-this and 2^-(twice this) from an end


def function_label(function: Callable[..., Any]) -> str:
    return f"<Python function {getattr(function, '__name__', type(function).__name__)}>"


def as_text(problem: "Problem") -> str:
    """Such as  boyd: -u'' - (1/x) u = lambda u on (0, 1), u(0) = 0, u(1) = 0."""
    equation, interval, conditions = _parts(problem, str, _TEXT)
    label = "".join(c if c.isprintable() else " " for c in problem.name or "")
    values = ", ".join(f"{name} = {value}" for name, value in problem.parameters.items())
    title = f"{label} ({values})" if label and values else label or values
    if problem.rotate != 0:
        title = f"{title}{', ' * bool(title)}rotated by {problem.rotate}"
    return f"{title}{': ' * bool(title)}{equation} on {', '.join([interval, *conditions])}"


def as_latex(problem: "Problem") -> str:
    """The equation, the interval and the conditions, for math mode."""
    equation, interval, conditions = _parts(problem, _latex, _LATEX)
    turned = [rf"\text{{rotated by }} {_latex(problem.rotate)}"] if problem.rotate != 0 else []
    return r", \quad ".join([equation, rf"x \in {interval}", *conditions, *turned])


def _latex(expression: sp.Expr) -> str:
    return str(sp.latex(expression))


def _parts(problem: "Problem", show: Callable[[Any], str], forms: dict[str, str]) -> tuple[str, str, list[str]]:
    brackets, lam = forms["brackets"], forms["lambda"]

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

    def slope(end: sp.Expr, side: int, is_flux: bool = False) -> str:
        is_plain = not problem.p.has(X) if is_flux else has_positive_limit(problem, end, side)
        return f"u'({show(end)})" if is_plain else f"(p u')({show(end)})"

    conditions = []
    for condition in problem.conditions:
        unknowns = [f"u({show(a)})", slope(a, 1, condition.is_flux), f"u({show(b)})", slope(b, -1, condition.is_flux)]
        factors = [sp.Add(*(c * _LAMBDA**k for k, c in enumerate(part))) for part in condition.polynomials]
        conditions.append(combination(*zip(factors, unknowns, strict=True)) + " = 0")
    for end, side, (beta, gamma) in ((a, 1, problem.left), (b, -1, problem.right)):
        at = show(end)
        if len(problem.conditions) == 2 or any(any(condition.at(-side)) for condition in problem.conditions):
            continue
        if side == 1 and end == 0 and problem.l != 0:
            power = show(X ** (problem.l + 1)) if _is_bessel_like(problem) else None
            conditions.append(forms["principal"].format(at) if power is None else forms["power"].format(power))
        elif end.is_infinite and gamma == 0:
            continue
        elif problem.conditions or -side in problem.unconditioned:
            conditions.append(forms["principal"].format(at))
        elif has_positive_limit(problem, end, side):  # then the principal solution vanishes there
            conditions.append(combination((beta, f"u({at})"), (gamma, f"u'({at})")) + " = 0")
        elif gamma == 0:
            conditions.append(forms["principal"].format(at))
        else:
            conditions.append(combination((beta, f"u({at})"), (gamma, f"(p u')({at})")) + " = 0")
    equation = f"{left_side} = {lam} {right_side}" if weight else f"{left_side} = 0"
    return equation, brackets.format(f"{show(a)}, {show(b)}"), conditions


def _toward(problem: "Problem", expr: sp.Expr, end: sp.Expr, side: int) -> list[acb]:
    """The values at two points next to an end, the nearer last. `side` is 1 for the left end, and -1 for the right."""
    tree, written = tree_of(expr), problem.written
    distances = [power_of_two(-depth) for depth in (_DEPTH, 2 * _DEPTH)]
    points = [acb(-side / s) if end.is_infinite else written.at(tree_of(end)) + side * s for s in distances]
    return [written.at(tree, x) for x in points]


def has_positive_limit(problem: "Problem", end: sp.Expr, side: int) -> bool:
    """Whether p looks as if it had a finite limit above 0 at this end."""
    if not problem.p.has(X):
        return True
    with precision(10 * _DEPTH):
        near, nearer = _toward(problem, problem.p, end, side)
        return bool(abs(near - nearer) < abs(nearer) / 1000)


def _is_bessel_like(problem: "Problem") -> bool:
    """Whether p = 1, and the other coefficients look too mild at 0 to change the power x^(l+1)."""
    powers = [(problem.smooth_part(key), power) for key, power in (("q", 2), ("r0", 2), ("r1", 1))]
    scaled = [X**power * c for c, power in powers if not is_function(c)]
    with precision(10 * _DEPTH):
        sizes = [_toward(problem, expr, sp.S.Zero, 1) for expr in scaled]
        is_mild = all(abs(nearer) <= abs(near) / 3 or abs(nearer) < power_of_two(-100) for near, nearer in sizes)
    return problem.p == 1 and is_mild
