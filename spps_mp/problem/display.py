"""A problem as a reader sees it, in the notation in which it was written: text, typeset mathematics, or a title."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from typing import Any

import sympy as sp

from spps_mp.balls.precision import precision
from spps_mp.errors import ProblemError
from spps_mp.problem.appearances import BITS, looks_bessel_like, looks_bounded, looks_positive
from spps_mp.problem.statement.attributes import Notation, Statement
from spps_mp.problem.syntax.notation import Latex, Text, signed
from spps_mp.problem.syntax.parser import parse
from spps_mp.problem.syntax.tokens import renamed
from spps_mp.problem.syntax.tree import ATOM, ONE, SUM, ZERO, Tree, negated, reciprocal, summed
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.values.written import tree_of

_TWO = Tree("number", "2")
_LONGEST_READING = 150  # operations in a coefficient that is shown after an equation
_LONGEST_TITLE = 60  # characters of one formula


def function_label(function: Callable[..., Any]) -> str:
    return f"<Python function {getattr(function, '__name__', type(function).__name__)}>"


def as_text(problem: Statement) -> str:
    """Such as  boyd: -u'' - (1/x) u = lambda u on (0, 1), u(0) = 0, u(1) = 0."""
    view = _view(problem, Text)
    label, values = _label(problem), ", ".join(view.values())
    title = ", ".join(filter(None, [f"{label} ({values})" if label and values else label or values, *view.rotation()]))
    statement = f"{view.equation()} on {', '.join([view.interval(), *view.conditions()])}"
    return "; ".join([f"{title}{': ' * bool(title)}{statement}", *view.remarks(), *view.tables()])


def as_latex(problem: Statement) -> str:
    """The equation, the interval, the conditions and the parameters, for math mode."""
    view = _view(problem, Latex)
    interval = rf"{view.printer.name(problem.variable)} \in {view.interval()}"
    parts = [view.equation(), interval, *view.conditions(), *view.values(), *view.rotation()]
    lines = [r", \quad ".join(parts), *view.remarks(), *view.tables()]  # a notebook does not wrap a formula
    return lines[0] if len(lines) == 1 else r"\begin{aligned} &" + r" \\ &".join(lines) + r" \end{aligned}"


def as_title(problem: Statement, without: Collection[str]) -> str:
    """The name, or else the equation or the coefficients; then what is not the default."""
    view, source = _view(problem, Text), problem._notation.source
    given = source.fields()
    if problem.name:
        head = _label(problem)
    elif source.equation is not None:
        head = f"{_shortened(view.equation())} on {view.interval()}"
    else:
        keys = [key for key in ("q", "l", "p", "r0", "r1") if key in given and key not in without] or ["q"]
        head = ", ".join(_shortened(f"{key} = {view.printer.show(view.field(key))}") for key in keys)
        head += f" on {view.interval()}"
    parts = view.values(without)
    if "conditions" not in without and given.keys() & {"left", "right", "conditions"}:
        parts += (
            [source.conditions] if isinstance(source.conditions, str) else [] if problem.name else view.conditions()
        )
    parts += ["interpolated"] * bool(source.tables)
    title = ", ".join(map(_shortened, ["", *parts, *view.rotation()]))
    return (head if problem.name else head.replace("**", "^")) + title.replace("**", "^")


def typeset_names(problem: Statement) -> tuple[str, str, str]:
    """The variable, the unknown and the eigenvalue, for math mode."""
    printer = _view(problem, Latex).printer
    name, _, square = problem.eigenvalue.partition("^")
    return printer.name(problem.variable), printer.name(problem.unknown), printer.name(name) + "^2" * bool(square)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_TITLE else text[: _LONGEST_TITLE - 3] + "..."


def _label(problem: Statement) -> str:
    return "".join(c if c.isprintable() else " " for c in problem.name or "")


def _view(problem: Statement, kind: type[Text]) -> "_View":
    notation = problem._notation
    has_carets = any("^" in text for text in notation.trees) or notation.source.equation is not None
    symbols = {*notation.source.declared, *notation.source.eigenvalue_names, notation.unknown}
    return _View(problem, notation, kind(symbols, "^" if has_carets else "**"))


@dataclass(frozen=True)
class _View:
    problem: Statement
    notation: Notation
    printer: Text

    def written(self, text: str) -> str:
        return self.printer.show(self.notation.trees[text])

    def field(self, key: str) -> Tree:
        source = self.notation.source
        text = source.l if key == "l" else source.coefficients[key]
        if isinstance(text, str) and text not in source.tables:
            return self.notation.trees[text]
        return Tree("name", key, (Tree("name", self.notation.variable),))

    def computed(self, expr: sp.Expr) -> Tree:
        """The tree of what the user did not write."""
        variable = self.notation.variable
        return parse(renamed(str(expr), "x", variable), [variable, *self.problem.symbolic])

    def values(self, without: Collection[str] = ()) -> list[str]:
        source = self.notation.source
        formulas = {
            key: text for key, text in source.parameters.items() if key not in without and text not in source.tables
        }
        return [f"{self.printer.name(key)} = {self.written(text)}" for key, text in formulas.items()]

    def tables(self) -> list[str]:
        source, printer = self.notation.source, self.printer
        given = [*source.coefficients.items(), *source.parameters.items()]
        tables = [(key, source.tables[text]) for key, text in given if isinstance(text, str) and text in source.tables]
        shown = [printer.name(key) + printer.words(f" is the {table}") for key, table in tables]
        return shown and [*shown, printer.words("results hold for that interpolant, not for what was sampled")]

    def rotation(self) -> list[str]:
        angle = self.written(self.notation.source.rotate)
        return [self.printer.words("rotated by ") + angle] if self.problem.rotate != 0 else []

    def interval(self) -> str:
        return self.printer.brackets(", ".join(map(self.written, self.notation.source.pairs["interval"])))

    def combination(self, *terms: tuple[Tree, str]) -> str:
        text = ""
        for factor, unknown in terms:
            if factor != ZERO:
                is_negative, factor = signed(factor)
                shown = "" if factor == ONE else self.printer.show(factor, ATOM) + " "
                text += f" {'-' if is_negative else '+'} {shown}{unknown}"
        return re.sub(r"^ (?:\+|(-)) ", r"\1", text)

    def equation(self) -> str:
        if (text := self.notation.source.equation) is not None:
            return " = ".join(map(self.printer.show, self.notation.trees[text].parts))
        l, q = self.field("l"), self.field("q")
        if l != ZERO:
            below = reciprocal(Tree("power", "", (Tree("name", self.notation.variable), _TWO)))
            above = Tree("product", "", (l, summed(l, ONE)))
            if l.kind == "number" and l.text.isdigit():
                above = Tree("number", str(int(l.text) * (int(l.text) + 1)))
            others = [] if q == ZERO else q.parts if q.kind == "sum" else [q]
            q = summed(Tree("product", "", (above, below)), *others)
        return self.standard(self.notation.unknown, self.field("p"), q, self.field("r0"), self.field("r1"))

    def standard(self, unknown: str, p: Tree, q: Tree, r0: Tree, r1: Tree) -> str:
        u, brackets = self.printer.name(unknown), self.printer.brackets
        second = f"-{u}''" if p == ONE else "-" + brackets(self.combination((p, f"{u}'"))) + "'"
        weight = self.combination((r1, f"{u}'"), (r0, u))
        is_plain = r1 == ZERO and not weight.startswith("-") or weight == f"{u}'"
        right = f"{self.printer.show(parse(self.notation.eigenvalue, self.printer.symbols))} "
        right += weight if is_plain else brackets(weight)
        return f"{self.combination((ONE, second), (q, u))} = {right if weight else 0}"

    def remarks(self) -> list[str]:
        """How an equation was read."""
        problem, printer, unknown = self.problem, self.printer, self.notation.unknown
        if self.notation.source.equation is None:
            return []
        coefficients = {key: getattr(problem, key) for key in ("p", "q", "r0", "r1")}
        coefficients["q"] += sp.expand(problem.l * (problem.l + 1)) / X**2
        new = unknown if problem.first_order_term is None else "w" if unknown == "y" else "y"
        text = printer.words("read as ") + self.standard(new, *(self.short(*each) for each in coefficients.items()))
        if problem.first_order_term is not None:
            g = self.short("g", problem.first_order_term)
            integral = Tree("name", "integral", (g,))
            factor = Tree("call", "exp", (negated(Tree("product", "", (integral, reciprocal(_TWO)))),))
            text += f"{printer.words(' for ')}{printer.name(unknown)} = {printer.name(new)} {printer.show(factor, SUM)}"
        return [text]

    def short(self, name: str, expr: sp.Expr) -> Tree:
        """A formula too long for one line stands as the name of the attribute that holds it."""
        if next(islice(sp.preorder_traversal(expr), _LONGEST_READING, None), None) is None:
            with suppress(ProblemError):
                return self.computed(expr)
        return Tree("name", name, (Tree("name", self.notation.variable),))

    def at_end(self, order: int, side: int, is_flux: bool | None = None) -> str:
        """u, u' or p u' at the left end (-1) or the right."""
        u = self.printer.name(self.notation.unknown) + "'" * order
        if is_flux is None:
            is_flux = not looks_positive(self.problem, self.problem.interval[side > 0], -side)
        at = self.written(self.notation.source.pairs["interval"][side > 0])
        return f"(p {u})({at})" if order and is_flux else f"{u}({at})"

    def conditions(self) -> list[str]:
        problem, source = self.problem, self.notation.source
        if isinstance(source.conditions, str):
            is_flux = problem.p.has(X) if source.equation is None else None
            sign = "" if source.conditions == "periodic" else "-"
            return [f"{self.at_end(k, 1, is_flux)} = {sign}{self.at_end(k, -1, is_flux)}" for k in (0, 1)]
        sides = [self.notation.trees[text].parts for text in source.conditions]
        shown = [" = ".join(self.printer.show(self.with_flux(side)) for side in each) for each in sides]
        if sum(len(each) - 1 for each in sides) == 2:
            return shown
        said = {self.side_of(node) for each in sides for s in each for node in s.walk() if node.kind == "unknown"}
        return shown + [text for side in (-1, 1) if side not in said for text in self.end_condition(side, bool(shown))]

    def side_of(self, unknown: Tree) -> int:
        written, start = self.problem.written, self.problem.interval[0]
        with precision(BITS):
            return -1 if written.at(unknown.parts[0]).overlaps(written.at(tree_of(start))) else 1

    def with_flux(self, node: Tree) -> Tree:
        """A side of a condition, with each u' that is read as p u' shown so."""
        is_slope = node.kind == "unknown" and node.text.endswith("'")
        if is_slope and (text := self.at_end(1, self.side_of(node))).startswith("(p "):
            return Tree("shown", text)
        return node._replace(parts=tuple(map(self.with_flux, node.parts)))

    def end_condition(self, side: int, is_unsaid: bool) -> list[str]:
        problem, printer, source = self.problem, self.printer, self.notation.source
        key, end, u = "left" if side < 0 else "right", problem.interval[side > 0], printer.name(self.notation.unknown)
        principal = [u + printer.words(" principal at ") + self.written(source.pairs["interval"][side > 0])]
        is_default = getattr(problem, key)[1] == 0
        if is_default and not end.is_infinite and not looks_bounded(problem, problem.first_order_term, end, -side):
            return principal
        if side < 0 and end == 0 and problem.l != 0 and is_default:
            if not looks_bessel_like(problem):
                return principal
            power = printer.show(self.short("power", X ** (problem.l + 1)))
            return [f"{u} {printer.relation('~')} {power}{printer.words(' at ')}0"]
        if is_default and end.is_infinite:
            return []
        if is_unsaid or (is_default and not looks_positive(problem, end, -side)):
            return principal
        beta, gamma = (self.notation.trees[text] for text in source.pairs[key])
        return [self.combination((beta, self.at_end(0, side)), (gamma, self.at_end(1, side))) + " = 0"]
