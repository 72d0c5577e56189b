"""What each name in a problem stands for: the variable, a parameter, or a mistake."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter

import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.problem.limits import MAX_NODES, check_written
from spps_mp.problem.messages import quoted, reading, suggestion
from spps_mp.problem.statement.source import KEYS, Source
from spps_mp.problem.syntax.condition_parser import parse_condition
from spps_mp.problem.syntax.delta_terms import DeltaTerm, split_deltas
from spps_mp.problem.syntax.equation_parser import parse_equation
from spps_mp.problem.syntax.lenient import parse_leniently
from spps_mp.problem.syntax.tree import VARIABLE, Tree
from spps_mp.problem.syntax.vocabulary import CONSTANTS, USUAL_VARIABLES, X
from spps_mp.problem.tables.tabulated import Tabulated
from spps_mp.problem.values.builder import build
from spps_mp.problem.values.written import Written, confirm_number

_EIGENVALUE_NAMES = ("lambda", "lamda", "lam")
_Field = tuple[str, str]  # what messages call it, and its text


class Scope:
    """The parsed formulas of a source and the values of their names. Raises ProblemError if a name has none."""

    def __init__(self, source: Source) -> None:
        self.source, self.functions = source, source.functions
        self.doubts: list[str] = []  # readings that the user is to be warned of
        coefficients = [(key, text) for key, text in source.coefficients.items() if isinstance(text, str)]
        varying, constants = self.varying_and_constant(coefficients)
        self.trees: dict[str, Tree] = {}
        for what, text in varying + constants:
            with reading(what, text):
                self.trees[text] = self.parsed(what, text)
        self.unknown, self.eigenvalue = self.find_unknown(), self.find_eigenvalue()
        if source.equation is None and re.fullmatch(r"[dD]\w|\w+_[xrt]", self.unknown):
            self.doubts.append(f"{self.unknown} is read as the name of the unknown; a derivative is written as u'")
        self.unused = set(source.parameters).difference(*(tree.names() for tree in self.trees.values()))
        self.check_constants(constants)
        self.variable = self.find_variable([text for _, text in varying])
        for what, text in varying + constants:
            with reading(what, text):
                self.check_numerals(what, text)
                self.check_arguments(what, text)
        self.smooth: dict[str, Tree] = {"l": self.trees[source.l]}
        self.delta_terms: dict[str, list[DeltaTerm]] = {}
        self.evaluate_names()
        for key, text in coefficients:
            with reading(key, text):
                self.set_coefficient(key, self.trees[text])
        for what, text in varying + constants:
            self.doubt_euler_number(what, text)

    def varying_and_constant(self, coefficients: list[_Field]) -> tuple[list[_Field], list[_Field]]:
        """The fields that may hold the variable, and the others."""
        source = self.source
        parameters = {name: (f"parameter {name}", text) for name, text in source.parameters.items()}
        varying = coefficients + [each for name, each in parameters.items() if name in self.functions]
        varying += [] if source.equation is None else [("equation", source.equation)]
        constants = [("l", source.l), ("rotate", source.rotate)]
        constants += [(key, text) for key, pair in source.pairs.items() for text in pair]
        constants += [each for name, each in parameters.items() if name not in self.functions]
        constants += [] if isinstance(source.conditions, str) else [("condition", text) for text in source.conditions]
        return varying, constants

    def evaluate_names(self) -> None:
        """Give a value to the variable, to each table, and to each parameter after those that it uses."""
        source, texts, order = self.source, self.source.parameters, self.parameters_in_order()
        self.values: dict[str, sp.Expr] = {name: sp.Symbol(name) for name in source.symbolic}
        if self.variable:
            self.values[self.variable] = X
        numbers = {name: self.trees[texts[name]] for name in order if name not in self.functions}
        self.written = Written({}, numbers, source.symbolic)
        for label, table in source.tables.items():
            with reading(label.strip("<>")):
                self.values[label] = _expression_of(table)
        self.bodies: dict[str, Tree] = {}  # of the parameters that are functions, expanded
        for name in order:
            self.values[name] = self.value(f"parameter {name}", texts[name], may_be_infinite=True)
            if name in self.functions:
                self.bodies[name] = self.expanded(self.trees[texts[name]])
        for name in numbers:  # only now is it known that all are within the limits
            with reading(f"parameter {name}", texts[name]):
                confirm_number(self.written, numbers[name], self.values[name])

    def parsed(self, what: str, text: str) -> Tree:
        source = self.source
        if text in source.tables:
            return Tree("table", text)
        if what == "equation":
            return parse_equation(text, source.declared, self.functions, source.eigenvalue_names)
        if what == "condition":
            unknown = None if source.equation is None else self.find_unknown()
            return parse_condition(text, source.declared, source.eigenvalue_names, unknown)
        tree = self.formula(what, text)
        if source.eigenvalue and (names := tree.names() & source.eigenvalue_names):
            raise ProblemError(f"the eigenvalue {min(names)} may stand only in equation and in conditions")
        return tree

    def formula(self, what: str, text: str) -> Tree:
        numbers = {*self.source.parameters, *self.source.symbolic} - self.functions
        tree, doubts = parse_leniently(text, self.source.declared, self.functions, numbers)
        self.doubts += [f"{what}: {doubt}" for doubt in doubts]
        return tree

    def set_coefficient(self, key: str, tree: Tree) -> None:
        self.smooth[key], self.delta_terms[key] = split_deltas(key, tree)
        trees = {"l": self.smooth["l"], **self.written.trees, key: self.expanded(self.smooth[key])}
        self.written = replace(self.written, trees=trees)

    def expanded(self, tree: Tree) -> Tree:
        """With the variable marked, and the parameters that are functions of it written out."""

        def visit(node: Tree) -> Tree:
            if node.kind == "table":
                return self.source.tables[node.text]._tree
            if node.kind == "name":
                return VARIABLE if node.text == self.variable else self.bodies.get(node.text, node)
            return Tree(node.kind, node.text, tuple(map(visit, node.parts)))

        tree = visit(tree)
        if self.bodies:
            check_written(tree.walk(), 3 * MAX_NODES)
        return tree

    def written_as(self, tree: Tree) -> Written:
        """The parameters, with this tree under the name "it"."""
        return replace(self.written, trees={"it": self.expanded(tree)})

    def varies(self, tree: Tree) -> bool:
        return self.expanded(tree).has("variable")

    def texts_of(self, kind: str) -> list[str]:
        return sorted({node.text.rstrip("'") for t in self.trees.values() for node in t.walk() if node.kind == kind})

    def find_unknown(self) -> str:
        first, *others = self.texts_of("unknown") or ["u"]
        if others:
            where = "conditions" if self.source.equation is None else "equation and conditions"
            raise ProblemError(f"the {where} call the unknown both {first} and {others[0]}; use one name")
        return first

    def find_eigenvalue(self) -> str:
        source = self.source
        if source.equation is not None and not self.texts_of("eigenvalue"):
            names = self.trees[source.equation].names()
            free = sorted(names & {"E"} - source.parameters.keys() or self.free_names(source.equation))
            example = next((name for name in free if name not in USUAL_VARIABLES), "E")
            raise ProblemError(
                f"the equation does not hold the eigenvalue {source.eigenvalue or 'lambda (a name without a value)'}; "
                f'name it, as in eigenvalue = "{example}" or --eigenvalue {example}'
            )
        return source.eigenvalue or min(source.eigenvalue_names, default="lambda")

    def check_constants(self, constants: list[_Field]) -> None:
        source = self.source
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
                    f"{what}: the eigenvalue may stand in conditions, under the name {self.eigenvalue}, as in "
                    f'conditions = ["u(0) = 0", "u\'(1) = {self.eigenvalue}*u(1)"]; '
                    "any other symbol needs a value in parameters"
                )
            if free:
                remedy = "; if it is the eigenvalue, name it in `eigenvalue`" if what == "condition" else ""
                if free == {self.source.variable or "x"}:
                    raise ProblemError(f"{what} needs a number, but holds the variable {min(free)}")
                raise self.no_value(free, f" in {what}", remedy)
            if names := self.trees[text].names() & self.functions:
                free = self.free_names(source.parameters[min(names)])
                cause = f"depends on {min(free)}, which has no value" if free else "is a function of the variable"
                raise ProblemError(f"{what} needs a number, but the parameter {min(names)} {cause}")

    def check_arguments(self, what: str, text: str) -> None:
        """Refuse u(t) and V(t) unless t is the variable. V(x) for a number V is a product, but seldom meant so."""
        variables = {self.variable} if self.variable else set(USUAL_VARIABLES) - self.source.declared
        if what == "condition" and (others := set(self.trees[text].text.split()) - variables):
            raise ProblemError(f"{min(others)} is not the variable; write it like u'(1) = 0, or name it in `variable`")
        for kind, name, parts in self.trees[text].walk() if what != "condition" else ():
            for argument in parts if kind in ("name", "unknown") else parts[1:] if kind == "derivative" else ():
                if argument.text != self.variable:
                    raise ProblemError(f"{name or 'd/d'}({argument.text}): {argument.text} is not the variable")
        for name in self.trees[text].names() & self.source.parameters.keys() - self.functions:
            if re.search(rf"\b{name} ?[(\[]{self.variable}[)\]]", text):
                doubt = f"{name} is a number, so {name}({self.variable}) would be {name}*{self.variable}"
                if what == "equation":
                    raise ProblemError(f"{doubt}; write that, or {name} alone")
                self.doubts.append(f"{what}: {doubt}, and is read so; write that, or {name} alone")

    def value(self, what: str, text: str, *, may_be_infinite: bool = False) -> sp.Expr:
        """A field, without its deltas."""
        with reading(what, text):
            return build(self.smooth.get(what, self.trees[text]), self.values, may_be_infinite=may_be_infinite)

    def number(self, tree: Tree, *, may_be_infinite: bool = False) -> sp.Expr:
        """The value of a constant tree, confirmed."""
        number = build(tree, self.values, may_be_infinite=may_be_infinite)
        confirm_number(self.written, tree, number)
        return number

    def constant(self, what: str, text: str, *, may_be_infinite: bool = False) -> sp.Expr:
        """The value of a constant field, confirmed."""
        with reading(what, text):
            return self.number(self.trees[text], may_be_infinite=may_be_infinite)

    def check_numerals(self, what: str, text: str) -> None:
        """Refuse 2j where the letter is a symbol too. 2e-3 gives a warning then, or in an equation is refused too."""
        symbols = {*self.source.declared, *self.source.eigenvalue_names, self.variable}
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
            is_unclear = e + exponent in symbols or (mantissa.isdigit() and not re.match("[-+]0", exponent))
            if is_unclear and what in ("equation", "condition"):
                raise ProblemError(f"{numeral} is ambiguous beside a symbol of that name; {advice}")
            symbol = e + exponent if e + exponent in symbols else e
            self.doubts.append(f"{what}: {numeral} is read as a number, though {symbol} is a symbol; {advice}")

    def free_names(self, text: str) -> set[str]:
        constants = CONSTANTS.keys() - self.source.declared
        return self.trees[text].names() - constants - {*self.source.parameters, *self.source.symbolic}

    def find_variable(self, texts: list[str]) -> str | None:
        """The one name left without a value. An unusual one may be a forgotten parameter, so it is never silent."""
        if "x" in self.source.symbolic:
            raise ProblemError("x is the variable and cannot be listed in symbolic; remove it")
        free = set().union(*map(self.free_names, texts))
        arguments = sorted(self.arguments() & free)
        variable = self.source.variable or next((n for n in (*arguments, *USUAL_VARIABLES) if n in free), None)
        if variable is None and len(free) == 1:
            (name,) = free
            is_bare = all(_is_multiple_of_name(self.trees[text]) for text in texts if self.free_names(text))
            is_bare |= not any(
                name in self.free_names(text) for text in texts if text in self.source.coefficients.values()
            )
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

    def arguments(self) -> set[str]:
        """The names that stand as in u(t), V(t) or d/dt."""
        nodes = (node for tree in self.trees.values() for node in tree.walk())
        called = (node for node in nodes if node.kind in ("name", "unknown", "derivative") and node.parts)
        return {node.parts[-1].text for node in called if node.kind != "derivative" or node.parts[1:]}

    def no_value(self, names: Iterable[str], place: str, remedy: str = "") -> ProblemError:
        first, *others = sorted(names)
        listed = ", ".join(map(quoted, [first, *others[:9]]))
        subject = f"the free symbols {listed}{place} have" if others else f"the free symbol {listed}{place} has"
        if first in _EIGENVALUE_NAMES and self.source.equation is None:
            return ProblemError(
                f"{first} stands for the eigenvalue, which is not written in a coefficient: its coefficient is r0. "
                f"Or give the whole equation as `equation`; a parameter called {first} needs a value in parameters"
            )
        if len(first) > 1 and first.endswith("x"):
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

    def doubt_euler_number(self, what: str, text: str) -> None:
        if what != "interval" and (e := self.stray_euler_number(self.trees[text])):
            self.doubts.append(
                f"{what}: {e} is read as 2.718...; write exp(1) for that, or give {e} a value as a parameter"
            )

    def stray_euler_number(self, node: Tree) -> str | None:
        """The name e or E, where it may be a charge or a field: anywhere but in an exponential such as e^(-x)."""
        if node.kind == "name" and node.text in ("e", "E") and node.text not in self.values:
            return node.text
        is_exponential = node.kind == "power" and node.parts[0].kind == "name" and node.parts[1].names()
        parts = node.parts[1:] if is_exponential else node.parts
        return next(filter(None, map(self.stray_euler_number, parts)), None)


@lru_cache(maxsize=8)
def _expression_of(table: Tabulated) -> sp.Expr:
    """Kept, since a sweep reads the same table at every point."""
    return build(table._tree, {})


def _is_multiple_of_name(tree: Tree) -> bool:
    kinds = [node.kind for node in tree.walk()]
    return kinds.count("name") == 1 and set(kinds) <= {"name", "number", "product"}
