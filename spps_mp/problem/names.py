"""What each name in a problem stands for: the variable, a parameter, or a mistake."""

import re
from collections.abc import Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.problem.builder import build, reading
from spps_mp.problem.deltas import Term, split_deltas
from spps_mp.problem.messages import quoted, suggestion
from spps_mp.problem.parser import Node, parse, parse_condition
from spps_mp.problem.source import KEYS, Source
from spps_mp.problem.vocabulary import CONSTANTS, EIGENVALUE_NAMES, X
from spps_mp.problem.written import Written, confirm_number

# In order of preference, for naming the culprit when several symbols have no value.
USUAL_VARIABLES = "x r t s y z rho xi theta phi tau eta zeta chi X radius time position angle".split()  # noqa: SIM905
_EIGENVALUE_NAMES = ("lambda", "lamda", "lam")


class Scope:
    """The parsed formulas of a source and the values of their names. Raises ProblemError if a name has none."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.doubts: list[str] = []  # readings that the user is to be warned of
        coefficients = [(key, text) for key, text in source.coefficients.items() if isinstance(text, str)]
        constants = [("l", source.l), ("rotate", source.rotate)]
        constants += [(key, text) for key, pair in source.pairs.items() for text in pair]
        constants += [(f"parameter {name}", text) for name, text in source.parameters.items()]
        self.trees: dict[str, Node] = {}
        for what, text in coefficients + constants:
            with reading(what, text):
                self.trees[text] = parse(text, source.declared)
        equations = [] if isinstance(source.conditions, str) else [("condition", text) for text in source.conditions]
        for what, text in equations:
            with reading(what, text):
                eigenvalue_names = EIGENVALUE_NAMES - {*source.parameters, *source.symbolic, source.variable}
                self.trees[text] = parse_condition(text, source.declared, eigenvalue_names)
        nodes = (node for _, text in equations for node in self.trees[text].walk())
        if len(unknowns := sorted({node.text.rstrip("'") for node in nodes if node.kind == "unknown"})) > 1:
            raise ProblemError(f"the conditions call the unknown both {unknowns[0]} and {unknowns[1]}; use one name")
        constants += equations
        self.unused = set(source.parameters).difference(*(tree.names() for tree in self.trees.values()))
        # l = "l" uses the parameter l, but l = "0" beside a parameter l is a key in the wrong place.
        if misplaced := sorted(self.unused.intersection(KEYS)):
            raise ProblemError(
                f"{misplaced[0]} is a key of the problem, but stands among the parameters; "
                "in a file, put it above the [parameters] line"
            )
        if both := sorted(source.parameters.keys() & {*source.symbolic, source.variable}):
            raise ProblemError(f"{both[0]} has a value, so it cannot also be the variable or symbolic; remove one")
        for what, text in constants:
            free = self.free_names(text)
            if free & set(_EIGENVALUE_NAMES) and what in ("left", "right", "condition"):
                raise ProblemError(
                    f"{what}: the eigenvalue may stand in conditions, under the name lambda, as in "
                    f'conditions = ["u(0) = 0", "u\'(1) = lambda*u(1)"]; any other symbol needs a value in parameters'
                )
            if free:
                raise self.no_value(free, f" in {what}")
        self.variable = self.find_variable([text for _, text in coefficients])
        for what, text in coefficients + constants:
            with reading(what, text):
                self.check_numerals(what, text)
        self.values: dict[str, sp.Expr] = {name: sp.Symbol(name) for name in source.symbolic}
        if self.variable:
            self.values[self.variable] = X
        self.smooth: dict[str, Node] = {"l": self.trees[source.l]}
        self.delta_terms: dict[str, list[Term]] = {}
        for key, text in coefficients:
            with reading(key, text):
                self.smooth[key], self.delta_terms[key] = split_deltas(key, self.trees[text])
        self.written = Written(
            {key: tree.with_variable(self.variable) for key, tree in self.smooth.items()},
            {name: self.trees[source.parameters[name]] for name in self.parameters_in_order()},
            source.symbolic,
        )
        for name in self.written.parameters:
            self.values[name] = self.value(f"parameter {name}", source.parameters[name], may_be_infinite=True)
        for name in self.written.parameters:  # only now is it known that all are within the limits
            self.confirm(f"parameter {name}", source.parameters[name], self.values[name])
        for key, text in coefficients + constants:
            if key != "interval" and (e := self.doubtful_euler_number(self.trees[text])):
                self.doubts.append(
                    f"{key}: {e} is read as 2.718...; write exp(1) for that, or give {e} a value as a parameter"
                )

    def value(self, what: str, text: str, *, may_be_infinite: bool = False) -> sp.Expr:
        """A field, without its deltas."""
        with reading(what, text):
            return build(self.smooth.get(what, self.trees[text]), self.values, may_be_infinite=may_be_infinite)

    def number(self, tree: Node, *, may_be_infinite: bool = False) -> sp.Expr:
        """The value of a constant tree, confirmed."""
        number = build(tree, self.values, may_be_infinite=may_be_infinite)
        confirm_number(self.written, tree, number)
        return number

    def confirm(self, what: str, text: str, number: sp.Expr) -> sp.Expr:
        """The number, unless it is not the value of the text."""
        with reading(what, text):
            confirm_number(self.written, self.trees[text], number)
        return number

    def check_numerals(self, what: str, text: str) -> None:
        """Refuse 2j and 2e-3 where the letter is a symbol too. As 2.5e-3 is seldom meant so, that gives a warning."""
        symbols = {*self.source.declared, self.variable}
        numerals = [node.text for node in self.trees[text].walk() if node.kind == "number"]
        for numeral in numerals:
            if numeral[-1] in "ij" and numeral[-1] in symbols:
                number, name = numeral[:-1], numeral[-1]
                raise ProblemError(f"{numeral} is ambiguous beside {name}; write {number}*{name} or {number}*sqrt(-1)")
            if not (match := re.fullmatch(r"(.*)([eE])([-+]?[0-9]+)[ij]?", numeral)):
                continue
            mantissa, e, exponent = match.groups()
            is_plain_value = text.lstrip("-+ ") == numeral and (e not in self.unused or what.startswith("parameter"))
            if is_plain_value or not (e + exponent in symbols or (e in symbols and mantissa != "1")):
                continue
            advice = f"write {mantissa}*10^{exponent} for the number, or put * before the {e}"
            if e + exponent in symbols or (mantissa.isdigit() and not re.match("[-+]0", exponent)):
                raise ProblemError(f"{numeral} is ambiguous beside a symbol of that name; {advice}")
            self.doubts.append(f"{what}: {numeral} is read as a number, though {e} is a symbol; {advice}")

    def free_names(self, text: str) -> set[str]:
        constants = CONSTANTS.keys() - self.source.declared
        return self.trees[text].names() - constants - {*self.source.parameters, *self.source.symbolic}

    def find_variable(self, texts: list[str]) -> str | None:
        """The one name left without a value. An unusual one may be a forgotten parameter, so it is never silent."""
        if "x" in self.source.symbolic:
            raise ProblemError("x is the variable and cannot be listed in symbolic; remove it")
        free = set().union(*map(self.free_names, texts))
        variable = self.source.variable or next((name for name in USUAL_VARIABLES if name in free), None)
        if variable is None and len(free) == 1:
            (name,) = free
            is_bare = all(_is_multiple_of_name(self.trees[text]) for text in texts if self.free_names(text))
            is_run_together = name.endswith("x") and name not in self.source.sympy_names
            if is_bare or is_run_together or self.unused or name in (*_EIGENVALUE_NAMES, "l"):
                raise self.no_value(free, "", f'; if it is the variable, say variable = "{name}"')
            self.doubts.append(
                f'{name} is read as the variable; say variable = "{name}" to confirm, or give it a value as a parameter'
            )
            return name
        if free - {variable}:
            raise self.no_value(free.difference([variable]), f" (the variable is {variable})" if variable else "")
        return variable

    def no_value(self, names: Iterable[str], place: str, remedy: str = "") -> ProblemError:
        first, *others = sorted(names)
        listed = ", ".join(map(quoted, [first, *others[:9]]))
        subject = f"the free symbols {listed}{place} have" if others else f"the free symbol {listed}{place} has"
        if first in _EIGENVALUE_NAMES:
            remedy += "; the eigenvalue itself is not written in the equation: its coefficient is r0"
        elif len(first) > 1 and first.endswith("x"):
            remedy += "; a product needs *, and a function needs brackets"
        return ProblemError(
            f'{subject} no value; give one in parameters, as {{"{first[:60]}": 1}}, or with --parameter {first[:60]}=1'
            f"{remedy}{suggestion(first, self.unused)}"
        )

    def parameters_in_order(self) -> list[str]:
        texts: Mapping[str, str] = self.source.parameters
        needs = {name: self.trees[text].names() & texts.keys() for name, text in texts.items()}
        try:
            return list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            raise ProblemError(f"the parameter {error.args[1][0]} is defined by itself; give it a number") from None

    def doubtful_euler_number(self, node: Node) -> str | None:
        """The name e or E, where it may be a charge or a field: anywhere but in an exponential such as e^(-x)."""
        if node.kind == "name" and node.text in ("e", "E") and node.text not in self.values:
            return node.text
        is_exponential = node.kind == "power" and node.parts[0].kind == "name" and node.parts[1].names()
        parts = node.parts[1:] if is_exponential else node.parts
        return next(filter(None, map(self.doubtful_euler_number, parts)), None)


def _is_multiple_of_name(tree: Node) -> bool:
    kinds = [node.kind for node in tree.walk()]
    return kinds.count("name") == 1 and set(kinds) <= {"name", "number", "product"}
