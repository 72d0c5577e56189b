"""A problem as it was written: formula text for each field, before parameters are put in."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import sympy as sp

from spps_mp.errors import ProblemError
from spps_mp.problem.limits import MAX_PARAMETERS, check_tree
from spps_mp.problem.messages import quoted, reading, suggestion
from spps_mp.problem.syntax.condition_parser import parse_condition
from spps_mp.problem.syntax.equation_parser import parse_equation
from spps_mp.problem.syntax.spelling import checked_name, spell, spell_equation
from spps_mp.problem.syntax.tokens import JOINT, plain_name, plain_text, words_in
from spps_mp.problem.syntax.vocabulary import CONSTANTS, EIGENVALUE_NAMES, FUNCTIONS, RESERVED, X
from spps_mp.problem.tables.tabulated import Tabulated, as_table
from spps_mp.problem.values.numbers import symbol_names

COEFFICIENTS = {"q": "0", "r0": "1", "r1": "0", "p": "1"}
CONDITIONS = {"dirichlet": ("1", "0"), "neumann": ("0", "1")}
FORMULA_KEYS = ("equation", "l", *COEFFICIENTS, "interval", "left", "right", "conditions", "rotate")
KEYS = ("name", *FORMULA_KEYS, "parameters", "variable", "eigenvalue", "symbolic")
_RING_WORDS = ("periodic", "antiperiodic")

_OTHER_WORDS = {
    **dict.fromkeys(["v", "potential"], "q"),
    **dict.fromkeys(["w", "r", "weight", "rho", "ro"], "r0"),
    **dict.fromkeys(["domain", "range", "bounds", "a", "b"], "interval"),
    **dict.fromkeys(["bc", "bcs", "boundary"], "conditions"),
    **dict.fromkeys(["ode", "eq"], "equation"),
    **{"ell": "l", "params": "parameters", "title": "name", "angle": "rotate"},
}
_REQUEST_WORDS = ("digits", "count", "indices", "between", "radius", "center")


@dataclass(frozen=True)
class Source:
    """`sympy_names` are names that came as sympy symbols, and so never mean a constant such as E."""

    coefficients: dict[str, str | Callable[..., Any]]
    l: str
    pairs: dict[str, tuple[str, str]]
    conditions: str | tuple[str, ...]  # one of the two words, or equations
    rotate: str
    parameters: dict[str, str]
    symbolic: tuple[str, ...]
    variable: str | None
    sympy_names: frozenset[str]
    equation: str | None
    eigenvalue: str | None  # a name, or such as k^2
    tables: dict[str, Tabulated]  # by the label that stands for each as the text of a coefficient or a parameter

    @property
    def eigenvalue_names(self) -> frozenset[str]:
        if self.eigenvalue is None:
            return EIGENVALUE_NAMES - {*self.parameters, *self.symbolic, self.variable}
        name = self.eigenvalue.removesuffix("^2")
        return EIGENVALUE_NAMES if name in EIGENVALUE_NAMES else frozenset([name])

    @property
    def functions(self) -> set[str]:
        """The parameters that are functions of the variable."""
        return _functions(self.parameters, self.symbolic)

    @property
    def declared(self) -> set[str]:
        """Every name that is known to be a symbol."""
        return {*self.parameters, *self.symbolic, *self.sympy_names, *filter(None, [self.variable])}

    def fields(self) -> dict[str, Any]:
        """Keyword arguments that give this source again, without the defaults."""
        given = {"equation": self.equation, "eigenvalue": self.eigenvalue, "l": None if self.l == "0" else self.l}
        fields: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
        fields |= {key: self._given(value) for key, value in self.coefficients.items() if value != COEFFICIENTS[key]}
        fields["interval"] = list(self.pairs["interval"])
        for end in ("left", "right"):
            if self.pairs[end] != CONDITIONS["dirichlet"]:
                fields[end] = "neumann" if self.pairs[end] == CONDITIONS["neumann"] else list(self.pairs[end])
        if self.conditions:
            fields["conditions"] = self.conditions if isinstance(self.conditions, str) else list(self.conditions)
        if self.rotate != "0":
            fields["rotate"] = self.rotate
        parameters = {name: self._given(text) for name, text in self.parameters.items()}
        rest = {"variable": self.variable, "symbolic": list(self.symbolic), "parameters": parameters}
        return fields | {key: value for key, value in rest.items() if value}

    def _given(self, text: Any) -> Any:
        return self.tables.get(text, text) if isinstance(text, str) else text


def check_keys(keys: Iterable[Any]) -> None:
    """Refuse a key that is not a field of a problem, and suggest the one that was meant."""
    for key in keys:
        if key in KEYS:
            continue
        word = str(key).lower()
        if word in _REQUEST_WORDS:
            hint = f"; {word} belongs to the request: pass it to eigenvalues(), or as --{word}"
        else:
            hint = suggestion(_OTHER_WORDS.get(word, word), KEYS) or ";"
            hint += f" The keys are {', '.join(KEYS)}; values of symbols go under parameters"
        raise ProblemError(f"unknown key {quoted(key)}{hint.replace('; The', '. The')}")


def read_source(fields: Mapping[str, Any]) -> Source:
    """Check the shape of each field, and spell its values as formulas."""
    given = _unspelled(fields)
    if taken := given.eigenvalue_names & given.declared:
        raise ProblemError(f"{min(taken)} is the eigenvalue, so it cannot be a parameter or the variable; remove one")
    source = _spelled(replace(given, sympy_names=_sympy_names(given)))
    if source.equation is not None and (both := [key for key in ("l", *COEFFICIENTS) if key in source.fields()]):
        raise ProblemError(f"equation replaces p, q, r0, r1 and l, so {both[0]} cannot be given with it; remove one")
    return source


def _unspelled(fields: Mapping[str, Any]) -> Source:
    """A source that still holds the user's values in place of text. To spell them, all names must be known."""
    if fields["interval"] is None:
        raise ProblemError('the interval is missing; give its two ends, as in interval = ["0", "pi"]')
    coefficients = {key: _applied(key, fields[key]) for key in COEFFICIENTS}
    pairs = {"interval": _ends(fields["interval"]), **{end: _condition(end, fields[end]) for end in ("left", "right")}}
    conditions = _listed_conditions(fields["conditions"])
    if conditions and (ends := [end for end in ("left", "right") if fields[end] is not None]):
        raise ProblemError(f"conditions replaces left and right, so {ends[0]} cannot be given with it; remove one")
    parameters = named_values(fields["parameters"])
    tables = _take_tables(coefficients, "") | _take_tables(parameters, "parameter ")
    return Source(
        coefficients=coefficients,
        l=fields["l"],
        pairs=pairs,
        conditions=conditions,
        rotate=fields["rotate"],
        parameters=parameters,
        symbolic=listed_names(fields["symbolic"]),
        variable=None if fields["variable"] is None else checked_name(fields["variable"]),
        sympy_names=frozenset(),
        equation=fields["equation"],
        eigenvalue=_eigenvalue(fields["eigenvalue"]),
        tables=tables,
    )


def _take_tables(values: dict[str, Any], prefix: str) -> dict[str, Tabulated]:
    """The tables among the values, by the labels that are left in their places."""
    tables = {}
    for key, value in values.items():
        with reading(prefix + key):
            table = as_table(value)
            if prefix and not table and is_function(value):
                raise ProblemError("a Python function cannot be a parameter; give a formula, or a Tabulated")
        if table:
            values[key] = f"<the table of {prefix}{key}>"  # its words make it a function of the variable
            tables[values[key]] = table
    return tables


def _sympy_names(given: Source) -> frozenset[str]:
    values = [*given.coefficients.items(), ("l", given.l), ("rotate", given.rotate), *given.parameters.items()]
    names: set[str] = set()
    for key, value in values + [(key, value) for key, pair in given.pairs.items() for value in pair]:
        with reading(key):
            names |= set(map(plain_name, symbol_names(value)))
    for key, equation in [("equation", given.equation), *(("conditions", each) for each in given.conditions)]:
        if isinstance(equation, sp.Basic):
            with reading(key):
                check_tree(equation)
            names |= set(map(plain_name, equation.free_symbols)) - given.eigenvalue_names
    return frozenset(names)


def _spelled(given: Source) -> Source:
    declared, functions, eigenvalue_names = given.declared, given.functions, given.eigenvalue_names

    def text(what: str, value: Any) -> str:
        with reading(what):
            return spell(value, what, declared, functions)

    def equation(what: str, value: Any, parser: Callable[[str], object]) -> str:
        with reading(what):
            return spell_equation(value, what, declared | eigenvalue_names, parser)

    of_condition = partial(parse_condition, symbols=declared, eigenvalue_names=eigenvalue_names)
    of_equation = partial(parse_equation, symbols=declared, functions=functions, eigenvalue_names=eigenvalue_names)
    listed = given.conditions
    return replace(
        given,
        coefficients={key: each if is_function(each) else text(key, each) for key, each in given.coefficients.items()},
        l=text("l", given.l),
        pairs={key: (text(key, first), text(key, second)) for key, (first, second) in given.pairs.items()},
        conditions=listed
        if isinstance(listed, str)
        else tuple(equation("conditions", c, of_condition) for c in listed),
        rotate=text("rotate", given.rotate),
        parameters={name: text(f"parameter {name}", value) for name, value in given.parameters.items()},
        equation=None if given.equation is None else equation("equation", given.equation, of_equation),
    )


def _eigenvalue(value: Any) -> str | None:
    if value is None:
        return None
    name, *square = re.split(r" ?(?:\^|\*\*) ?2$", plain_name(value))
    with reading("eigenvalue"):
        if re.search(r"[-+*/^(]", name):
            raise ProblemError(
                f"it must be a name or its square; for a formula such as {quoted(value)}, write lambda in its place"
            )
        return checked_name(name) + "^2" * len(square)


def _functions(parameters: Mapping[str, Any], symbolic: Collection[str]) -> set[str]:
    """The parameters in whose formulas a name without a value stands, which can only be the variable."""
    words = {
        name: words_in(plain_text(value)) if isinstance(value, str) else set(map(plain_name, symbol_names(value)))
        for name, value in parameters.items()
    }
    known = {*parameters, *symbolic, *CONSTANTS, *RESERVED}
    found = {name for name, used in words.items() if any(word.lower() not in FUNCTIONS for word in used - known)}
    while more := {name for name, used in words.items() if used & found} - found:
        found |= more
    return found


def named_values(parameters: Any) -> dict[str, Any]:
    """The parameters under their plain names."""
    if parameters is None:
        return {}
    if not isinstance(parameters, Mapping):
        raise ProblemError(f'parameters must map names to values, as in {{"Z": 2}}, not {quoted(parameters)}')
    if len(parameters) > MAX_PARAMETERS:
        raise ProblemError(
            f"there are more parameters than the limit of {MAX_PARAMETERS}; write some into the formulas"
        )
    values = {checked_name(name): value for name, value in parameters.items()}
    if len(values) < len(parameters):
        raise ProblemError("a parameter is given twice, in two spellings; remove one")
    return values


def is_function(value: Any) -> bool:
    """Whether a coefficient is a plain Python function. Symbols and mpmath's constants are callable too."""
    is_constant = isinstance(value, sp.Basic) or hasattr(value, "_mpf_") or hasattr(value, "_mpi_")
    return callable(value) and not is_constant


def _applied(key: str, value: Any) -> Any:
    """sympy's own functions, such as sympy.sin or a Lambda, are formulas."""
    if not isinstance(value, sp.Lambda | sp.FunctionClass):
        return value
    if 1 not in value.nargs:
        raise ProblemError(f"{key} must be a function of one variable")
    return value.expr if isinstance(value, sp.Lambda) else value(X)


def listed_names(names: Any) -> tuple[str, ...]:
    """The plain names in a list, or in a string that lists them."""
    names = names.replace(",", " ").split() if isinstance(names, str) else () if names is None else names
    return tuple(dict.fromkeys(map(checked_name, names if isinstance(names, Iterable) else [names])))


def _ends(value: Any) -> tuple[Any, Any]:
    if isinstance(value, sp.Interval):
        return value.start, value.end
    if pair := _pair(value):
        return pair
    raise ProblemError(f'the interval must be two ends, as in ["0", "pi"], not {quoted(value)}')


def _listed_conditions(value: Any) -> str | tuple[Any, ...]:
    """One of the two words, or the equations one by one."""
    given = value if isinstance(value, list | tuple | sp.Tuple) else () if value is None else (value,)
    listed: list[Any] = []
    for part in given:
        listed += split_list(part.replace(";", ",")) if isinstance(part, str) else [part]
    words = [part.lower().replace("anti-", "anti") if isinstance(part, str) else "=" for part in listed]
    if len(set(words)) == 1 and words[0] in _RING_WORDS:
        return words[0]
    for word in words:
        if word in _RING_WORDS:
            raise ProblemError(f"{word} is two conditions already, and cannot be given with another")
        if "=" not in word and re.search(r"finite|bounded|regular|< ?(?:oo|inf|∞)", word):
            raise ProblemError(
                f"leave out {quoted(word)}: at a singular end the solution is the principal one, and where only one "
                "solution is bounded, it is that one"
            )
        if "=" not in word:
            hint = "; give that as left or right" if word in CONDITIONS else suggestion(word, _RING_WORDS)
            raise ProblemError(
                'conditions must be "periodic", "antiperiodic" or equations such as "u(1) = 2*u(0)", '
                f"not {quoted(word)}{hint}"
            )
    if len(listed) > 2:
        raise ProblemError(f"an equation of second order takes at most two conditions, not {len(listed)}")
    return tuple(listed)


def _condition(end: str, value: Any) -> tuple[Any, Any]:
    word = value.strip().lower() if isinstance(value, str) else "dirichlet" if value is None else ""
    if word in CONDITIONS:
        return CONDITIONS[word]
    if isinstance(value, Mapping) and set(map(plain_name, value)) == {"beta", "gamma"}:
        return named_values(value)["beta"], named_values(value)["gamma"]
    if pair := _pair(value):
        return pair
    if "periodic" in word or "=" in word:
        raise ProblemError(f"{end} cannot be {quoted(value)}; give that as conditions, or with --condition")
    raise ProblemError(
        f'{end} must be "dirichlet", "neumann" or a pair (beta, gamma) for beta u + gamma u\' = 0, '
        f"not {quoted(value)}{suggestion(word, CONDITIONS)}"
    )


def _pair(value: Any) -> tuple[Any, Any] | None:
    if isinstance(value, str):
        text = plain_text(value, joint=JOINT)
        value = split_list(text)
        if len(value) == 1 and re.fullmatch(r"[(\[].*[)\]]", text):
            value = split_list(text[1:-1])
    is_sequence = isinstance(value, list | tuple | sp.Tuple) or getattr(value, "shape", None) == (2,)
    return (value[0], value[1]) if is_sequence and len(value) == 2 else None


def split_list(text: str) -> list[str]:
    """Split text at the commas that are outside all brackets."""
    parts, level, start = [], 0, 0
    for position, character in enumerate(text):
        level += (character in "([{") - (character in ")]}")
        if character == "," and level == 0:
            parts.append(text[start:position].strip())
            start = position + 1
    return [*parts, text[start:].strip()]
