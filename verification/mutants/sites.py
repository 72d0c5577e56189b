"""Finds the guards and radii of a module by rules on its syntax tree, and puts a switch on each."""

import ast
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

SWITCH = "__switch__"
_RADIUS_WORDS = (
    "tail|error|remainder|rest|bound|growth|rate|omitted|deviation|residual|defect|slack|drift|spread|majorant|change"
    "|diameter|loop|skew"
)
_RADIUS_NAME = re.compile(rf"(^|_)({_RADIUS_WORDS})s?($|_)")
_HANDED_ON = re.compile(r"(^|_)(tail|error|spread|skew)$")
_CLAIM_NAME = re.compile(r"_?(is|has)_")
_CHECK_NAME = re.compile(r"_?(check|require|confirm)_")
_RADIUS_CLASS = re.compile(r"Growth|Bound|Tail|Majorant|Remainder")
_NUMBER_TYPE = re.compile(r"(arb|acb|Ball|Fraction|fmpq)( \| None)?")
_NO_NUMBER = re.compile(r"\w+\(0?\)|field\(.*|sp\..*|arb\('inf'\)")
_NOT_FINITE = re.compile(r"\b(NOT_ANALYTIC|NOT_FINITE|UNBOUNDED|NAN)\b|^(arb|acb)\b.*\b(nan|inf|pos_inf)\b")
_RADIUS_ARGUMENTS = {"arb": (1, "rad"), "square": (0, "radius"), "widened": (1, "error"), "trimmed": (2, "error")}
_OPPOSITES = {"upper": "lower", "lower": "upper", "abs_upper": "abs_lower", "abs_lower": "abs_upper", "ceil": "floor"}
_LEAVES = (ast.Name, ast.Constant, ast.expr_context, ast.operator, ast.cmpop, ast.alias)  # no rule starts at these

Rule = tuple[ast.expr, str]
"""A node, and what to make of it: "True", "False", "0", "self", "skipped" or the name of another method."""


@dataclass(frozen=True)
class Site:
    file: str
    function: str
    mutation: str
    """The source text and what becomes of it, numbered if the function has it more than once."""
    line: int

    @property
    def key(self) -> str:
        return key_of(self.file, self.function, self.mutation)


def key_of(file: str, function: str, mutation: str) -> str:
    return f"{file} {function}: {mutation}"


def instrument(source: str, file: str) -> tuple[ast.Module, list[Site]]:
    """The module with a call of `SWITCH` at each site, and the sites."""
    tree = ast.parse(source)
    found: dict[ast.AST, tuple[Site, str]] = {}
    repeats: Counter[tuple[str, str]] = Counter()
    for function, (node, change) in _rules(tree, (), False, ""):
        if node not in found:
            text = f"{ast.unparse(node)} -> {change}"
            repeats[function, text] += 1
            text += f" #{repeats[function, text]}" if repeats[function, text] > 1 else ""
            found[node] = Site(file, function, text, node.lineno), change

    class Switches(ast.NodeTransformer):
        def visit(self, node: Any) -> Any:
            if not isinstance(node, _LEAVES):
                self.generic_visit(node)
            if node not in found:
                return node
            site, change = found[node]
            is_whole = change in ("True", "False", "0", "skipped")
            operands = [node] if is_whole else [node.func.value, ast.Constant(node.func.attr), *node.args]
            arguments = [ast.Constant(site.key), ast.Constant(change), *operands]
            return ast.copy_location(ast.Call(ast.Name(SWITCH, ast.Load()), arguments, []), node)

    sites = sorted((site for site, _ in found.values()), key=lambda site: site.line)
    return ast.fix_missing_locations(Switches().visit(tree)), sites


def _rules(node: ast.AST, scope: tuple[str, ...], returns_radius: bool, result: str) -> Iterator[tuple[str, Rule]]:
    """`result` is the annotation of what the enclosing function returns."""
    if isinstance(node, ast.FunctionDef):
        is_named = _RADIUS_NAME.search(node.name) or "upper" in node.name or (scope and _RADIUS_CLASS.search(scope[-1]))
        result = ast.unparse(node.returns) if node.returns else ""
        returns_radius = bool(is_named and (_NUMBER_TYPE.fullmatch(result) or _RADIUS_CLASS.search(result)))
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        scope += (node.name,)
    radii = (*(_returned_radii(node) if returns_radius else ()), *_named_radii(node), *_ball_calls(node))
    for rule in (*_guards(node), *_claims(node, result), *radii, *_shares(node, result)):
        yield ".".join(scope) or "<module>", rule
    for child in ast.iter_child_nodes(node):
        if not isinstance(child, _LEAVES):
            yield from _rules(child, scope, returns_radius, result)


def _guards(node: ast.AST) -> Iterator[Rule]:
    if isinstance(node, ast.If) and _fails(node.body[-1]):
        yield from _forced(node.test, False)
    elif isinstance(node, ast.If) and node.orelse and _fails(node.orelse[-1]):
        yield from _forced(node.test, True)
    elif isinstance(node, ast.IfExp) and _is_failure(node.body) != _is_failure(node.orelse):
        yield from _forced(node.test, _is_failure(node.orelse))
    body = getattr(node, "body", None)
    if isinstance(body, list) and len(body) > 1 and _fails(body[-1]):
        # A guard the other way round: `if proved: return result`, perhaps ending a loop, and then the failure.
        last = body[-2].body[-1] if isinstance(body[-2], ast.For | ast.While) else body[-2]
        if isinstance(last, ast.If) and isinstance(last.body[-1], ast.Return) and not _fails(last.body[-1]):
            yield from _forced(last.test, True)
    if isinstance(node, ast.For) and node.orelse and _fails(node.orelse[-1]):
        for test in (each.test for each in node.body if isinstance(each, ast.If)):
            yield from _forced(test, True)
    elif isinstance(node, ast.If) and isinstance(node.body[-1], ast.Break) and isinstance(node.test, ast.UnaryOp):
        yield from _forced(node.test, False)
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call) and _CHECK_NAME.match(_name(node.value.func)):
        yield node.value.func, "skipped"


def _claims(node: ast.AST, result: str) -> Iterator[Rule]:
    """What must be proved for a predicate to hold, for an item to be kept, or for a ball to count as positive."""
    if isinstance(node, ast.Return) and node.value and result == "bool":
        yield from _forced(node.value, True) if isinstance(node.value, ast.Compare) else _operands(node.value, True)
    elif isinstance(node, ast.Assign) and _CLAIM_NAME.match(_name(node.targets[0])):
        yield from _operands(node.value, True)
    elif isinstance(node, ast.comprehension):
        for test in node.ifs:
            yield from _operands(test, True)
    elif isinstance(node, ast.If) and not _fails(node.body[-1]):
        for part in ast.walk(node.test):
            if (
                isinstance(part, ast.Compare)
                and isinstance(part.left, ast.NamedExpr)
                and isinstance(part.ops[0], ast.Gt)
            ):
                yield part, "True"


def _shares(node: ast.AST, result: str) -> Iterator[Rule]:
    """Parts of a bound that have no name of their own."""
    if isinstance(node, ast.AugAssign) and isinstance(node.op, ast.Add) and result == "arb":
        yield from _zeroed(node.value)
    elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Div) and isinstance(node.right, ast.BinOp):
        if isinstance(node.right.op, ast.Sub) and ast.unparse(node.right.left) == "1":  # the sum of a geometric series
            yield node.right.right, "0"
    elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        if _is_handed_on(node.left) or _is_handed_on(node.right):
            yield from _summands(node)
    elif isinstance(node, ast.Call | ast.Tuple) and not isinstance(getattr(node, "ctx", None), ast.Store):
        yield from (
            (part, "0") for part in (node.args if isinstance(node, ast.Call) else node.elts) if _is_handed_on(part)
        )


def _is_handed_on(node: ast.expr) -> bool:
    """Whether it is an error or a multiple of one."""
    if isinstance(node, ast.BinOp):
        return isinstance(node.op, ast.Mult | ast.Div) and _is_handed_on(node.left)
    return _name(node.func) == "rad" if isinstance(node, ast.Call) else bool(_HANDED_ON.search(_name(node)))


def _fails(statement: ast.stmt) -> bool:
    if isinstance(statement, ast.Return):
        return statement.value is None or _is_failure(statement.value)
    return isinstance(statement, ast.Raise)


def _is_failure(value: ast.expr) -> bool:
    if isinstance(value, ast.Constant):
        return value.value is None or value.value is False
    return not isinstance(value, ast.IfExp) and bool(_NOT_FINITE.search(ast.unparse(value)))


def _forced(test: ast.expr, outcome: bool) -> Iterator[Rule]:
    yield test, str(outcome)
    yield from _operands(test, outcome)


def _operands(test: ast.expr, outcome: bool) -> Iterator[Rule]:
    """Each operand that pushes the test toward the outcome, but for those that would settle it alone."""
    if isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not):
        yield from _operands(test.operand, not outcome)
    elif isinstance(test, ast.BoolOp):
        for operand in test.values:
            yield from (_operands if isinstance(test.op, ast.Or) == outcome else _forced)(operand, outcome)


def _returned_radii(node: ast.AST) -> Iterator[Rule]:
    """In a function that returns a radius."""
    if isinstance(node, ast.Return) and node.value:
        is_record = isinstance(node.value, ast.Call) and _RADIUS_CLASS.search(_name(node.value.func))
        for value in getattr(node.value, "args", []) if is_record else [node.value]:
            yield from _zeroed(value)
    elif isinstance(node, ast.AugAssign) and isinstance(node.op, ast.Add):
        yield from _zeroed(node.value)


def _named_radii(node: ast.AST) -> Iterator[Rule]:
    """What is given the name of a radius, or is added to one."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        if _is_radius(node.left) or _is_radius(node.right):
            yield from _summands(node)
    elif isinstance(node, ast.Assign):
        for target in node.targets:
            yield from _assigned(target, node.value)
    elif isinstance(node, ast.AnnAssign | ast.AugAssign | ast.NamedExpr) and node.value:
        yield from _assigned(node.target, node.value)


def _ball_calls(node: ast.AST) -> Iterator[Rule]:
    """Calls that widen a ball, join two, or take one of its ends."""
    if not isinstance(node, ast.Call):
        return
    name = _name(node.func)
    if name in _RADIUS_ARGUMENTS:
        position, keyword = _RADIUS_ARGUMENTS[name]
        for argument in (*node.args[position : position + 1], *(k.value for k in node.keywords if k.arg == keyword)):
            yield from _zeroed(argument)
    elif isinstance(node.func, ast.Attribute) and name == "union":
        yield node, "self"
    elif isinstance(node.func, ast.Attribute) and name in _OPPOSITES and _has_direction(node, node.func):
        yield node, _OPPOSITES[name]


def _has_direction(call: ast.Call, method: ast.Attribute) -> bool:
    """Whether the opposite would be unsafe by more than a rounding error, which no test could see."""
    if method.attr == "ceil":  # of a radius, and not of a number of steps
        return any(isinstance(part, ast.Name) and _is_radius(part) for part in ast.walk(call))
    is_stored = isinstance(method.value, ast.Name | ast.Attribute | ast.Subscript)
    return method.attr.startswith("abs") or (is_stored and not _is_radius(method.value))


def _is_radius(node: ast.expr) -> bool:
    name = _name(node.func if isinstance(node, ast.Call) else node)
    return name in ("radius", "rad") or bool(_RADIUS_NAME.search(name))


def _name(node: ast.expr) -> str:
    return node.id if isinstance(node, ast.Name) else node.attr if isinstance(node, ast.Attribute) else ""


def _assigned(target: ast.expr, value: ast.expr) -> Iterator[Rule]:
    if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
        for one_target, one_value in zip(target.elts, value.elts, strict=False):
            yield from _assigned(one_target, one_value)
    elif _RADIUS_NAME.search(_name(target)):
        yield from _zeroed(value.elt if isinstance(value, ast.ListComp | ast.GeneratorExp) else value)


def _zeroed(value: ast.expr) -> Iterator[Rule]:
    is_plain = isinstance(value, ast.Constant | ast.Starred | ast.List | ast.Tuple | ast.Dict | ast.Compare)
    if not is_plain and not _NO_NUMBER.fullmatch(ast.unparse(value)):
        yield value, "0"
        yield from _summands(value)


def _summands(value: ast.expr, is_in_sum: bool = False) -> Iterator[Rule]:
    """The terms of the sums in a bound, looking through products, numerators, upper() and max()."""
    if isinstance(value, ast.BinOp) and isinstance(value.op, ast.Add):
        yield from _summands(value.left, True)
        yield from _summands(value.right, True)
        return
    if is_in_sum:
        yield value, "0"
    if isinstance(value, ast.BinOp) and isinstance(value.op, ast.Mult | ast.Div):
        yield from _summands(value.left)
        if isinstance(value.op, ast.Mult):
            yield from _summands(value.right)
    elif isinstance(value, ast.Call) and isinstance(value.func, ast.Attribute):
        if value.func.attr == "max":
            for operand in (value.func.value, *value.args):
                yield from _summands(operand, True)
        elif value.func.attr in ("upper", "abs_upper", "exp", "expm1", "sqrt"):
            yield from _summands(value.func.value)
