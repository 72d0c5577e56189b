"""The `Problem` class."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import sympy as sp

from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProblemError
from spps_mp.problem import display
from spps_mp.problem.appearances import looks_positive
from spps_mp.problem.catalog import catalog_fields
from spps_mp.problem.editing import check_used, no_such_parameter, with_fields, with_values
from spps_mp.problem.files import file_fields
from spps_mp.problem.messages import quoted, reading, warn
from spps_mp.problem.statement.attributes import Statement, attributes_of
from spps_mp.problem.statement.names import Scope
from spps_mp.problem.statement.source import COEFFICIENTS, Source, check_keys, is_function, named_values, read_source
from spps_mp.problem.syntax.spelling import spell
from spps_mp.problem.syntax.tokens import plain_name
from spps_mp.problem.syntax.vocabulary import X
from spps_mp.problem.tables.tabulated import Tabulated


class Problem(Statement):
    """The eigenvalue problem `-(p u')' + (l(l+1)/x² + q) u = λ (r1 u' + r0 u)` on an interval.

    A formula is a string, a number or a sympy expression. The attributes are exact sympy objects in the real symbol
    x, with the parameters put in and any term c/x² of `q` moved into `l`. Problems are immutable, and equal when
    these attributes are.

    Args:
        q: The potential: a formula in one variable, or a `Tabulated`. It may hold terms `f(x)*DiracDelta(x - c)`.
        interval: Two exact ends, which may be infinite.
        equation: In place of `p`, `q`, `r0`, `r1` and `l`: text such as `"-R''/2 - R'/r - R/r = E R"`, or a sympy `Eq`.
        eigenvalue: The name of the eigenvalue in `equation` and `conditions`, if that is not lambda.
        l: A real number, at least -1/2.
        r0: The weight, given as `q` is.
        r1: The factor of λ u'.
        p: The leading coefficient, which must be positive.
        left: `"dirichlet"` (the default), `"neumann"`, or a pair (β, γ) for β u + γ u' = 0.
        right: As `left`.
        conditions: In place of `left` and `right`: `"periodic"`, `"antiperiodic"`, or equations such as
            `"u'(1) = lambda*u(0)"`.
        rotate: An angle, as for `rotated`.
        parameters: The values of all other symbols: numbers, formulas or tables.
        variable: The name of the variable, if that is in doubt.
        symbolic: Names that stay without a value, which only the exact formal powers accept.
        name: A label for tables and plots.

    Raises:
        ProblemError: A field cannot be read, or the fields contradict each other. The message names the cause.

    Examples:
        >>> from spps_mp import Problem
        >>> problem = Problem(q="-Z/x + 2/x^2", interval=(0, "pi"), parameters={"Z": 2})
        >>> problem.q, problem.l
        (-2/x, 1)
        >>> Problem(equation="-(x y')' = λ y/x", interval=(1, 2)).r0
        1/x
    """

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
        _warn_of_assumptions([q, r0, r1, p, equation], scope.variable, self.interval[0])
        _warn_of_flux(self)
        for doubt in scope.doubts:
            warn(doubt)
        if scope.unused:
            warn(f"no formula uses the parameter {', '.join(sorted(scope.unused))}")

    def _read(self, source: Source, name: str | None) -> Scope:
        with precision(BOUND_BITS):  # threads take turns, because sympy sets and restores mpmath's global precision
            scope = Scope(source)
            vars(self).update(attributes_of(scope), name=name)
        return scope

    def __getstate__(self) -> dict[str, Any]:
        """Only the text is pickled: sympy would evaluate its expressions anew, with nothing to check it."""
        return {"_source": self._source, "name": self.name}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._read(state["_source"], state["name"])

    def title(self, *without: str) -> str:
        """One short line in the user's notation, for a plot. `without` names parameters or fields to leave out.

        Examples:
            >>> from spps_mp import Problem
            >>> Problem(q="g*r^2", interval=(0, 1), parameters={"g": 3}).title()
            'q = g*r^2 on (0, 1), g = 3'
        """
        return display.as_title(self, without)

    def in_symbols(self, result: Any, *symbols: sp.Symbol) -> Any:
        """A sympy result, such as `problem.q` or a formal power, in the caller's own symbols, matched by name.

        Raises:
            ProblemError: A symbol is neither the variable nor a parameter.

        Examples:
            >>> from spps_mp import Problem
            >>> import sympy
            >>> r = sympy.Symbol("r", positive=True)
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

    @classmethod
    def named(cls, name: str, /, **parameters: Any) -> "Problem":
        """A problem of the catalog (see `spps list`), with other values for its parameters if given.

        Raises:
            ProblemError: The catalog has no such problem, or the problem no such parameter.

        Examples:
            >>> from spps_mp import Problem
            >>> Problem.named("mathieu", h=5).q
            10*cos(2*x)
        """
        problem = cls(**catalog_fields(name))
        return problem.with_parameters(**parameters) if parameters else problem

    @classmethod
    def from_file(cls, path: str | os.PathLike[str], /, **parameters: Any) -> "Problem":
        """The problem in a TOML or JSON file, or in a saved result, with values for its parameters if given.

        Raises:
            ProblemError: The file cannot be read or states no problem, or nothing in it uses a given parameter.

        Examples:
            >>> from spps_mp import Problem
            >>> import pathlib, tempfile
            >>> with tempfile.TemporaryDirectory() as folder:
            ...     path = pathlib.Path(folder, "well.toml")
            ...     _ = path.write_text('q = "g*x"\\ninterval = [0, 1]')
            ...     Problem.from_file(path, g=3).q
            3*x
        """
        fields = file_fields(path)
        try:
            check_used(fields, parameters)
            return cls.from_dict(with_values(fields, parameters))
        except ProblemError as error:
            raise ProblemError(f"{os.fspath(path)}: {error}") from None

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "Problem":
        """The problem with these keyword arguments; the inverse of `to_dict`. It fails as `Problem` does.

        Examples:
            >>> from spps_mp import Problem
            >>> Problem.from_dict({"q": "x", "interval": [0, "pi"]}).interval
            (0, pi)
        """
        if not isinstance(fields, Mapping):
            raise ProblemError(f"a problem is a mapping of keys to values, not {quoted(fields)}")
        check_keys(fields)
        return cls(**fields)

    def to_dict(self) -> dict[str, Any]:
        """The fields as they were written, in strings ready for JSON or TOML, without the defaults.

        Examples:
            >>> from spps_mp import Problem
            >>> Problem(q="0.1 x", interval=(0, 1)).to_dict()
            {'q': '0.1 x', 'interval': ['0', '1']}
        """
        return dict(_saved(self._fields()))

    def replace(self, **fields: Any) -> "Problem":
        """The problem that these keyword arguments would have given in place of the original ones.

        So a term c/x² that was written in `q` goes when `q` is replaced. The name goes too, unless it is given again.

        Examples:
            >>> from spps_mp import Problem
            >>> Problem.named("boyd").replace(right="neumann")
            Problem(q='-1/x', interval=['0', '1'], right='neumann')
        """
        check_keys(fields)
        return Problem(**with_fields(self._fields(), fields))

    def with_parameters(self, /, **values: Any) -> "Problem":
        """The same problem with other values for some parameters, or for `l`.

        Raises:
            ProblemError: The problem has no such parameter, or cannot take the value.

        Examples:
            >>> from spps_mp import Problem
            >>> Problem(q="-Z/x", interval=(0, "oo"), parameters={"Z": 1}).with_parameters(Z=2).q
            -2/x
        """
        for name in named_values(values):
            self.check_parameter(name)
        return Problem(**with_values(self._fields(), values))

    def rotated(self, angle: Any) -> "Problem":
        """The complex problem along x·exp(i·angle), whose eigenvalues are bound states and resonances of this one.

        A half-line turns about its end, and angles add up.

        Raises:
            ProblemError: The coefficients are not proved analytic, with good tails, in the whole sector swept.

        Examples:
            >>> from spps_mp import Problem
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


def _warn_of_flux(problem: Problem) -> None:
    """An equation says u', but where p has no finite positive limit, only p u' has one."""
    source = problem._source
    if source.equation is None and (isinstance(source.conditions, str) or not source.conditions):
        return
    for side, end, (beta, gamma) in zip((-1, 1), problem.interval, (problem.left, problem.right), strict=True):
        has_slope = gamma != 0 and (beta != 0 or bool(source.conditions))
        has_slope |= any(condition.at(side)[1] for condition in problem.conditions)
        if has_slope and not looks_positive(problem, end, -side):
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


def _warn_of_assumptions(coefficients: list[Any], variable: str | None, start: sp.Expr) -> None:
    """sympy has already simplified |x| to x if it was told that x is positive."""
    symbols = set().union(*(value.free_symbols for value in coefficients if isinstance(value, sp.Expr | sp.Eq)))
    for symbol in symbols:
        if symbol.name == variable and symbol.is_nonnegative and start.is_extended_negative:
            warn(f"{symbol} is declared positive but the interval is not, so sympy may have dropped an absolute value")
