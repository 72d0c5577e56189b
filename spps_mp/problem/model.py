"""The `Problem` class."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from types import MappingProxyType
from typing import Any

import sympy as sp

from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem import display
from spps_mp.problem.catalog import catalog_fields
from spps_mp.problem.editing import check_used, no_such_parameter, with_fields, with_values
from spps_mp.problem.files import file_fields
from spps_mp.problem.messages import quoted, warn
from spps_mp.problem.statement import rotation, structure
from spps_mp.problem.statement.conditions import Condition, read_conditions, separated
from spps_mp.problem.statement.deltas import Delta, delta_sum, read_deltas
from spps_mp.problem.statement.equation import conditions_for_y, first_order_term, reduce_equation
from spps_mp.problem.statement.extent import check_tables
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.statement.source import COEFFICIENTS, Source, check_keys, is_function, named_values, read_source
from spps_mp.problem.syntax.spelling import spell
from spps_mp.problem.syntax.tokens import plain_name
from spps_mp.problem.syntax.vocabulary import USUAL_VARIABLES, X
from spps_mp.problem.tables.tabulated import Tabulated
from spps_mp.problem.values.builder import build, reading
from spps_mp.problem.values.written import Written, confirm_coefficient


class Problem:
    """The eigenvalue problem  -(p u')' + (l(l+1)/x² + q) u = λ (r1 u' + r0 u)  on an interval.

    `q`, `r0`, `r1` and `p` are sympy expressions, numbers or formula strings in one variable; `variable` names it
    if that is in doubt. `interval` is two exact ends, which may be infinite. `left` and `right` are "dirichlet",
    "neumann" or (β, γ) for β u + γ u' = 0; the default is "dirichlet". `conditions` replaces both: "periodic",
    "antiperiodic", or equations such as "u'(1) = lambda*u(0)". `q` and `r0` may hold terms f(x)*DiracDelta(x - c).
    `parameters` gives the values of all other symbols, except those listed in `symbolic`, which only exact formal
    powers accept. `rotate` is an angle, as for `rotated`.

    `equation` replaces `p`, `q`, `r0`, `r1` and `l`: text such as "-R''/2 - R'/r - R/r = E R", or a sympy Eq.
    `eigenvalue` is the name of the eigenvalue in it and in `conditions`, if that is not lambda.

    >>> Problem(q="-Z/x + 2/x^2", interval=(0, "pi"), parameters={"Z": 2}).l
    1

    The attributes are exact sympy objects in the real symbol x, with the parameters put in and any term c/x² of q
    moved into l. Problems are immutable, and equal when these attributes are. Bad input raises ProblemError.
    """

    q: Any
    r0: Any
    r1: Any
    p: Any
    l: sp.Expr
    interval: structure.Pair
    left: structure.Pair
    right: structure.Pair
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
    _smooth: dict[str, Any]
    _source: Source
    _variable: str | None
    _notation: display.Notation
    _parameters: dict[str, sp.Expr]

    def __init__(
        self,
        q: Any = 0,
        *,
        interval: Any = None,
        equation: Any = None,
        eigenvalue: Any = None,
        l: Any = 0,
        r0: Any = 1,
        r1: Any = 0,
        p: Any = 1,
        left: Any = None,
        right: Any = None,
        conditions: Any = None,
        rotate: Any = 0,
        parameters: Mapping[Any, Any] | None = None,
        variable: Any = None,
        symbolic: Iterable[Any] = (),
        name: str | None = None,
        **unknown: Any,
    ) -> None:
        check_keys(unknown)
        if not isinstance(name, str | None):
            raise ProblemError(f"name must be a string, not {quoted(name)}")
        given = {"q": q, "r0": r0, "r1": r1, "p": p, "l": l, "interval": interval, "left": left, "right": right}
        given |= {"conditions": conditions, "parameters": parameters, "variable": variable, "symbolic": symbolic}
        given |= {"equation": equation, "eigenvalue": eigenvalue}
        scope = self._read(read_source(given | {"rotate": 0 if rotate is None else rotate}), name)
        _check_bound_variables({key: given[key] for key in COEFFICIENTS}, scope)
        _warn_of_assumptions([q, r0, r1, p, equation], self)
        _warn_of_flux(self)
        for doubt in scope.doubts:
            warn(doubt)
        if scope.unused:
            warn(f"no formula uses the parameter {', '.join(sorted(scope.unused))}")

    def _read(self, source: Source, name: str | None) -> Scope:
        with precision(BOUND_BITS):  # threads take turns, because sympy sets and restores mpmath's global precision
            scope = Scope(source)
            vars(self).update(_evaluated(source, scope), name=name, symbolic=source.symbolic, _variable=scope.variable)
        vars(self).update(
            _source=source if scope.variable in USUAL_VARIABLES else replace(source, variable=scope.variable),
            _notation=display.notation_of(scope),
            _parameters={key: scope.values[key] for key in source.parameters},
        )
        return scope

    def __getstate__(self) -> dict[str, Any]:
        """Only the text is pickled: sympy would evaluate its expressions anew, with nothing to check it."""
        return {"_source": self._source, "name": self.name}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._read(state["_source"], state["name"])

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

    def title(self, *without: str) -> str:
        """One short line in the user's notation, for a plot. `without` names parameters or fields to leave out."""
        return display.as_title(self, without)

    def in_symbols(self, result: Any, *symbols: sp.Symbol) -> Any:
        """A sympy result, such as `problem.q` or a formal power, in the caller's own symbols, matched by name.

        >>> r = sp.Symbol("r", positive=True)
        >>> problem = Problem(q="-1/r", interval=(0, 1))
        >>> problem.in_symbols(problem.q, r).diff(r)
        r**(-2)
        """
        if not all(isinstance(symbol, sp.Symbol) for symbol in symbols):
            raise ProblemError(f"in_symbols takes a result and then sympy symbols, not {quoted(symbols)}")
        own = {plain_name(symbol): symbol for symbol in symbols}
        if strays := own.keys() - {self.variable, "x", "lambda", *self.symbolic, *self._parameters}:
            raise ProblemError(f"{min(strays)} is neither the variable {self.variable} nor a parameter")
        if isinstance(result, list | tuple):
            return type(result)(self.in_symbols(each, *symbols) for each in result)
        result = sp.sympify(result, strict=True)
        changes = {symbol: own.get(plain_name(symbol), symbol) for symbol in result.free_symbols}
        return result.xreplace(changes | {X: own.get(self.variable, own.get("x", sp.Symbol(self.variable)))})

    @property
    def has_callables(self) -> bool:
        """Whether a coefficient is a Python function, which only the unproved methods take."""
        return any(is_function(getattr(self, key)) for key in COEFFICIENTS)

    def smooth_part(self, name: str) -> Any:
        """The coefficient "q", "r0", "r1" or "p" without its deltas."""
        return self._smooth[name]

    @classmethod
    def named(cls, name: str, /, **parameters: Any) -> "Problem":
        """A problem of the catalog (see `spps list`), with other values for its parameters if given."""
        problem = cls(**catalog_fields(name))
        return problem.with_parameters(**parameters) if parameters else problem

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], /, **parameters: Any) -> "Problem":
        """The problem in a TOML or JSON file, with values for its parameters if given."""
        fields = file_fields(path)
        try:
            check_used(fields, parameters)
            return cls.from_dict(with_values(fields, parameters))
        except ProblemError as error:
            raise ProblemError(f"{os.fspath(path)}: {error}") from None

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "Problem":
        """The problem with these keyword arguments; the inverse of `to_dict`."""
        if not isinstance(fields, Mapping):
            raise ProblemError(f"a problem is a mapping of keys to values, not {quoted(fields)}")
        check_keys(fields)
        return cls(**fields)

    def to_dict(self) -> dict[str, Any]:
        """The fields as they were written, in strings ready for JSON or TOML, without the defaults."""
        return dict(_saved(self._fields()))

    def replace(self, **fields: Any) -> "Problem":
        """The problem that these keyword arguments would have given in place of the original ones.

        So a term c/x² that was written in q goes when q is replaced. The name goes too, unless it is given again.
        """
        check_keys(fields)
        return Problem(**with_fields(self._fields(), fields))

    def with_parameters(self, /, **values: Any) -> "Problem":
        """The same problem with other values for some parameters, or for l."""
        for name in named_values(values):
            self.check_parameter(name)
        return Problem(**with_values(self._fields(), values))

    def rotated(self, angle: Any) -> "Problem":
        """The complex problem along x·exp(i·angle), whose eigenvalues are bound states and resonances of this one.

        A half-line turns about its end, and angles add up. Raises ProblemError unless the coefficients are proved
        analytic, with good tails, in the whole sector swept.

        >>> Problem(q="x^2", interval=("-oo", "oo")).rotated("1/2").q
        x**2*exp(2*I)
        """
        if self._source.rotate != "0":
            with reading("rotate"):
                angle = f"({self._source.rotate}) + ({spell(angle, 'rotate', self._source.declared)})"
        return self.replace(rotate=angle)

    def check_parameter(self, name: str) -> None:
        """Raise ProblemError unless `with_parameters` can set this name."""
        if name not in (*self._parameters, *self.symbolic, "l"):
            raise no_such_parameter(name, [*self._parameters, *self.symbolic])

    def _fields(self) -> dict[str, Any]:
        return ({} if self.name is None else {"name": self.name}) | self._source.fields()

    def _key(self) -> tuple[Any, ...]:
        unsaid = tuple(side for side in self.unconditioned if not self.interval[side > 0].is_infinite)
        equation = self.q, self.r0, self.r1, self.p, self.l, self.first_order_term
        return *equation, self.interval, self.left, self.right, self.conditions, unsaid

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Problem) else NotImplemented

    def __hash__(self) -> int:
        return hash(tuple(None if is_function(part) else part for part in self._key()))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"a Problem is immutable; use problem.replace({name}=...)")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Problem is immutable")

    def __repr__(self) -> str:
        return f"Problem({', '.join(f'{key}={value!r}' for key, value in self._fields().items())})"

    def __str__(self) -> str:
        return display.as_text(self)

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {display.as_latex(self)}$"


def _saved(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _saved(each) for key, each in value.items()}
    if isinstance(value, Tabulated):
        return value.to_dict()
    return display.function_label(value) if is_function(value) else value


def _evaluated(source: Source, scope: Scope) -> dict[str, Any]:
    fields: dict[str, Any] = {"l": scope.confirm("l", source.l, scope.value("l", source.l))}
    for key, pair in source.pairs.items():
        fields[key] = tuple(scope.confirm(key, t, scope.value(key, t, may_be_infinite=key == "interval")) for t in pair)
    structure.check_interval(fields["interval"])
    structure.check_l(fields["l"])
    check_tables(scope, fields["interval"])
    conditions, reduction = read_conditions(scope, fields["interval"]), None
    ends = ((-1, fields["left"]), (1, fields["right"]))
    stated = [side for side, (_, gamma) in ends if gamma != 0 or any(any(each.at(side)) for each in conditions)]
    if source.equation is None:
        fields |= {
            k: scope.value(k, text) if isinstance(text, str) else text for k, text in source.coefficients.items()
        }
    else:
        with reading("equation", source.equation):
            is_joined = any(each.is_joining for each in conditions)
            reduction = reduce_equation(scope, scope.trees[source.equation], fields["interval"], stated, is_joined)
            for key, tree in reduction.trees.items():
                scope.set_coefficient(key, tree)
                fields[key] = build(scope.smooth[key], scope.values)
    fields |= {"conditions": conditions, "unconditioned": (), "deltas": read_deltas(scope, fields["interval"])}
    if pairs := separated(conditions):
        fields |= {"left" if side < 0 else "right": pair for side, pair in pairs.items()}
        fields |= {"conditions": (), "unconditioned": tuple(side for side in (-1, 1) if side not in pairs)}
    for side, end in zip(("left", "right"), fields["interval"], strict=True):
        structure.check_condition(side, fields[side], end, fields["p"])
    fields["first_order_term"] = None
    if reduction and reduction.rest:
        with reading("equation", source.equation):
            fields |= conditions_for_y(fields, stated, reduction.rest, scope)
            fields["first_order_term"] = first_order_term(reduction.rest, scope, fields["interval"])
    is_elsewhere = any(delta.r0 != 0 for delta in fields["deltas"]) or any(each.degree for each in conditions)
    if fields["r0"] == 0 and fields["r1"] == 0 and not is_elsewhere:
        raise ProblemError("r0 = r1 = 0 leaves no eigenvalue in the equation; make one of them nonzero")
    if is_function(fields["p"]):
        raise ProblemError("p must be a formula, not a Python function; write it as a string or a sympy expression")
    if fields["p"] == 0:
        raise ProblemError("p = 0 leaves no differential equation; p must be positive")
    if fields["interval"][0] == 0 and fields["p"] == 1 and not is_function(fields["q"]):
        fields["l"], fields["q"] = structure.fold_inverse_square(fields["l"], fields["q"])
    for key in COEFFICIENTS:
        if not is_function(fields[key]):
            confirm_coefficient(scope.written, key, fields[key], fields["l"], fields["interval"])
    fields["rotate"] = scope.confirm("rotate", source.rotate, scope.value("rotate", source.rotate))
    fields["written"] = scope.written
    if fields["rotate"] != 0:
        with reading("rotate", source.rotate):
            changes, fields["written"] = rotation.rotate(fields, scope.written)
        fields |= changes
    fields["_smooth"] = {key: fields[key] for key in COEFFICIENTS}
    for key in ("q", "r0"):
        if not is_function(fields[key]):
            fields[key] += delta_sum(fields["deltas"], key)
    return fields


def _warn_of_flux(problem: Problem) -> None:
    """An equation says u', but where p has no finite positive limit, only p u' has one."""
    source = problem._source
    if source.equation is None and (isinstance(source.conditions, str) or not source.conditions):
        return
    for side, end, (beta, gamma) in zip((-1, 1), problem.interval, (problem.left, problem.right), strict=True):
        has_slope = gamma != 0 and (beta != 0 or bool(source.conditions))
        has_slope |= any(condition.at(side)[1] for condition in problem.conditions)
        if has_slope and not display.has_positive_limit(problem, end, -side):
            warn(f"p has no finite positive limit at {end}, so u'({end}) in the conditions is read as (p u')({end})")


def _check_bound_variables(coefficients: dict[str, Any], scope: Scope) -> None:
    """The argument of a Lambda, or of sympy.sin, must be what the other fields make the variable."""
    for key, function in coefficients.items():
        if isinstance(function, sp.Lambda | sp.FunctionClass):
            argument = plain_name(function.variables[0]) if isinstance(function, sp.Lambda) else "x"
            names = scope.trees[str(scope.source.coefficients[key])].names()
            if argument != scope.variable and names & {argument, scope.variable}:
                raise ProblemError(
                    f"{key} is a function of {argument}, which is not the variable; write it as a formula"
                )


def _warn_of_assumptions(coefficients: list[Any], problem: Problem) -> None:
    """sympy has already simplified |x| to x if it was told that x is positive."""
    symbols = set().union(*(value.free_symbols for value in coefficients if isinstance(value, sp.Expr | sp.Eq)))
    for symbol in symbols:
        if symbol.name == problem._variable and symbol.is_nonnegative and problem.interval[0].is_extended_negative:
            warn(f"{symbol} is declared positive but the interval is not, so sympy may have dropped an absolute value")
