"""The exact attributes of a problem, and the order in which they are read and checked."""

from collections.abc import Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any, NamedTuple

import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.problem.messages import reading
from spps_mp.problem.statement import rotation, structure
from spps_mp.problem.statement.conditions import Condition, read_conditions, separated
from spps_mp.problem.statement.deltas import Delta, delta_sum, read_deltas
from spps_mp.problem.statement.equation import conditions_for_y, first_order_term, reduce_equation
from spps_mp.problem.statement.extent import check_tables
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.statement.source import COEFFICIENTS, Source, is_function
from spps_mp.problem.statement.structure import Pair
from spps_mp.problem.syntax.tree import Tree
from spps_mp.problem.syntax.vocabulary import USUAL_VARIABLES
from spps_mp.problem.values.builder import build
from spps_mp.problem.values.written import Written, confirm_coefficient


class Notation(NamedTuple):
    """The user's names, and the tree of each text of the source."""

    source: Source
    trees: Mapping[str, Tree]
    variable: str
    unknown: str
    eigenvalue: str


class Statement:
    """What a `Problem` holds, without the ways to make, change and show one."""

    q: Any
    """The potential. Like `r0` and `r1`, it is an expression in x, or the Python function that was given."""
    r0: Any
    r1: Any
    p: Any
    l: sp.Expr
    interval: Pair
    left: Pair
    """β and γ of β u + γ u' = 0, as `right` is."""
    right: Pair
    conditions: tuple[Condition, ...]
    """All the conditions, if `left` and `right` cannot express them; those are then unused."""
    unconditioned: tuple[int, ...]
    """If `conditions` became `left` or `right`: the side (-1 or 1) of which it said nothing."""
    deltas: tuple[Delta, ...]
    rotate: sp.Expr
    """The angle. The other attributes are those of the problem after the rotation."""
    first_order_term: sp.Expr | None
    """The g for which the user's unknown is y·exp(-½∫g), if the other attributes are those of an equation for y."""
    name: str | None
    symbolic: tuple[str, ...]
    written: Written
    """The formulas as trees, with which the proofs compare sympy's forms."""
    _smooth: dict[str, Any]
    _source: Source
    _notation: Notation
    _parameters: dict[str, sp.Expr]

    @property
    def parameters(self) -> Mapping[str, sp.Expr]:
        """The exact value of each parameter; an expression in x for one that is a function."""
        return MappingProxyType(self._parameters)

    @property
    def variable(self) -> str:
        """The user's name for the variable."""
        return self._notation.variable

    @property
    def unknown(self) -> str:
        """The user's name for the unknown function."""
        return self._notation.unknown

    @property
    def eigenvalue(self) -> str:
        """The user's name for the eigenvalue."""
        return self._notation.eigenvalue

    def smooth_part(self, name: str) -> Any:
        """The coefficient "q", "r0", "r1" or "p" without its deltas."""
        return self._smooth[name]


def attributes_of(scope: Scope) -> dict[str, Any]:
    """All the attributes of a `Statement` but its name. Raises ProblemError."""
    source = scope.source
    taken = {*source.parameters, scope.unknown, scope.eigenvalue}
    variable = scope.variable or next((name for name in "xtsz" if name not in taken), "x")
    return _evaluated(scope) | {
        "symbolic": source.symbolic,
        "_source": source if scope.variable in USUAL_VARIABLES else replace(source, variable=scope.variable),
        "_notation": Notation(source, scope.trees, variable, scope.unknown, scope.eigenvalue),
        "_parameters": {key: scope.values[key] for key in source.parameters},
    }


def _evaluated(scope: Scope) -> dict[str, Any]:
    source, fields = scope.source, _numbers(scope)
    interval = fields["interval"]
    check_tables(scope, interval)
    conditions = read_conditions(scope, interval)
    ends = ((-1, fields["left"]), (1, fields["right"]))
    stated = [side for side, (_, gamma) in ends if gamma != 0 or any(any(each.at(side)) for each in conditions)]
    coefficients, rest = _coefficients(scope, interval, stated, any(each.is_joining for each in conditions))
    fields |= coefficients | _placed(conditions) | {"deltas": read_deltas(scope, interval), "first_order_term": None}
    for side, end in zip(("left", "right"), interval, strict=True):
        structure.check_condition(side, fields[side], end, fields["p"])
    if rest:
        with reading("equation", source.equation):
            fields |= conditions_for_y(fields, stated, rest, scope)
            fields["first_order_term"] = first_order_term(rest, scope, interval)
    _check_coefficients(fields, any(each.degree for each in conditions))
    if interval[0] == 0 and fields["p"] == 1 and not is_function(fields["q"]):
        fields["l"], fields["q"] = structure.fold_inverse_square(fields["l"], fields["q"])
    for key in COEFFICIENTS:
        if not is_function(fields[key]):
            confirm_coefficient(scope.written, key, fields[key], fields["l"], interval)
    fields |= {"rotate": scope.constant("rotate", source.rotate), "written": scope.written}
    if fields["rotate"] != 0:
        with reading("rotate", source.rotate):
            fields |= rotation.rotate(fields)
    formulas = [key for key in ("q", "r0") if not is_function(fields[key])]
    with_deltas = {key: fields[key] + delta_sum(fields["deltas"], key) for key in formulas}
    return fields | with_deltas | {"_smooth": {key: fields[key] for key in COEFFICIENTS}}


def _numbers(scope: Scope) -> dict[str, Any]:
    """l, interval, left and right."""
    fields: dict[str, Any] = {"l": scope.constant("l", scope.source.l)}
    for key, pair in scope.source.pairs.items():
        fields[key] = tuple(scope.constant(key, text, may_be_infinite=key == "interval") for text in pair)
    structure.check_interval(fields["interval"])
    structure.check_l(fields["l"])
    return fields


def _coefficients(
    scope: Scope, interval: Pair, stated: list[int], is_joined: bool
) -> tuple[dict[str, Any], Tree | None]:
    """q, r0, r1 and p without deltas, and the rest that `reduce_equation` leaves, if any."""
    source = scope.source
    if source.equation is None:
        given = source.coefficients.items()
        return {key: scope.value(key, text) if isinstance(text, str) else text for key, text in given}, None
    coefficients = {}
    with reading("equation", source.equation):
        trees, rest = reduce_equation(scope, scope.trees[source.equation], interval, stated, is_joined)
        for key, tree in trees.items():
            scope.set_coefficient(key, tree)
            coefficients[key] = build(scope.smooth[key], scope.values)
    return coefficients, rest


def _placed(conditions: tuple[Condition, ...]) -> dict[str, Any]:
    """The conditions as `left` and `right`, if those can say the same."""
    if not (pairs := separated(conditions)):
        return {"conditions": conditions, "unconditioned": ()}
    ends = {"left" if side < 0 else "right": pair for side, pair in pairs.items()}
    return ends | {"conditions": (), "unconditioned": tuple(side for side in (-1, 1) if side not in pairs)}


def _check_coefficients(fields: dict[str, Any], is_eigenvalue_in_conditions: bool) -> None:
    is_elsewhere = any(delta.r0 != 0 for delta in fields["deltas"]) or is_eigenvalue_in_conditions
    if fields["r0"] == 0 and fields["r1"] == 0 and not is_elsewhere:
        raise ProblemError("r0 = r1 = 0 leaves no eigenvalue in the equation; make one of them nonzero")
    if is_function(fields["p"]):
        raise ProblemError("p must be a formula, not a Python function; write it as a string or a sympy expression")
    if fields["p"] == 0:
        raise ProblemError("p = 0 leaves no differential equation; p must be positive")
