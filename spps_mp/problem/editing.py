"""Changing the keyword arguments of a problem, before it is built."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from spps_mp.errors import ProblemError
from spps_mp.problem.messages import quoted, suggestion, warn
from spps_mp.problem.statement.source import COEFFICIENTS, FORMULA_KEYS, listed_names, named_values
from spps_mp.problem.syntax.tokens import plain_name, plain_text, renamed, words_in
from spps_mp.problem.syntax.vocabulary import USUAL_VARIABLES
from spps_mp.problem.values.numbers import symbol_names


def with_fields(fields: Mapping[str, Any], changes: Mapping[str, Any], valued: Iterable[str] = ()) -> dict[str, Any]:
    """The fields with some replaced, and without the name and the parameters that no longer apply.

    `valued` are names that are about to get values, so that none of them is taken for the variable.
    """
    kept = {key: value for key, value in fields.items() if key not in changes and key != "name"}
    if changes.get("equation") is not None:
        kept = {key: value for key, value in kept.items() if key not in ("l", *COEFFICIENTS)}
    if changes.get("conditions"):
        kept = {key: value for key, value in kept.items() if key not in ("left", "right")}
    elif changes.get("left") is not None and changes.get("right") is not None:
        kept.pop("conditions", None)
    parameters = named_values((kept | dict(changes)).get("parameters"))
    before, after = _declared(fields), _declared(kept | dict(changes))
    for unit in sorted({"i", "I"} & (before ^ after) & _mentioned(kept)):
        now, earlier = ("a symbol", "sqrt(-1)") if unit in after else ("sqrt(-1)", "a symbol")
        warn(f"{unit} now stands for {now}, also in the fields that are kept, where it was {earlier}")
    variables = [plain_name(name) for name in (changes.get("variable"), kept.get("variable")) if name]
    variables += [name for name in USUAL_VARIABLES if name not in {*after, *map(plain_name, valued)}]
    old = _first_mentioned([name for name in variables if name not in before], fields)
    new = _first_mentioned(variables, changes)
    # New formulas in x meet old ones in r.
    if old and new and old != new and old not in _mentioned(changes) and new not in _mentioned(kept):
        kept |= {key: renamed(kept[key], old, new) for key in COEFFICIENTS if isinstance(kept.get(key), str)}
        kept.pop("variable", None)
        if "parameters" not in changes:
            parameters = {k: renamed(v, old, new) if isinstance(v, str) else v for k, v in parameters.items()}
    merged = kept | dict(changes)
    if "parameters" not in changes:
        used = _mentioned(merged)
        while more := _words([parameters[name] for name in used & parameters.keys()]) - used:
            used |= more
        merged["parameters"] = {name: value for name, value in parameters.items() if name in used}
    return merged


def with_values(fields: Mapping[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
    """The fields with these values for parameters. A value for l sets the field, unless l is a symbol."""
    fields, values = dict(fields), named_values(values)
    if not values:
        return fields
    parameters = named_values(fields.get("parameters"))
    if "l" in values and "l" not in {*parameters, *_mentioned(fields), *_words(parameters.values())}:
        fields["l"] = values.pop("l")
    if isinstance(fields.get("symbolic"), list):
        fields["symbolic"] = [name for name in fields["symbolic"] if name not in values]
    return fields | {"parameters": parameters | values}


def check_used(fields: Mapping[str, Any], values: Mapping[str, Any]) -> None:
    """Refuse a value for a parameter that nothing mentions: a misspelt name would silently change nothing."""
    parameters, values = named_values(fields.get("parameters")), named_values(values)
    known = _mentioned(fields) | _words([*parameters.values(), *values.values()]) | {"l"}
    for name in values.keys() - known:
        raise no_such_parameter(name, parameters)


def no_such_parameter(name: str, known: Iterable[str]) -> ProblemError:
    names = list(dict.fromkeys([*known, "l"]))
    hint = suggestion(name, names) or f"; it has {', '.join(names)}"
    return ProblemError(f"the problem has no parameter {quoted(name)}{hint}")


def _declared(fields: Mapping[str, Any]) -> set[str]:
    return {*named_values(fields.get("parameters")), *listed_names(fields.get("symbolic"))}


def _first_mentioned(names: list[str], fields: Mapping[str, Any]) -> str | None:
    words = _words([fields.get(key) for key in COEFFICIENTS])
    return next((name for name in names if name in words), None)


def _mentioned(fields: Mapping[str, Any]) -> set[str]:
    values = [
        fields.get(key) for key in FORMULA_KEYS if key not in COEFFICIENTS or not isinstance(fields.get(key), Mapping)
    ]
    for value in list(values):
        values += value.values() if isinstance(value, Mapping) else value if isinstance(value, list | tuple) else []
    return _words(values)


def _words(values: Iterable[Any]) -> set[str]:
    texts = (value if isinstance(value, str) else " ".join(symbol_names(value)) for value in values)
    return {word for text in texts for word in words_in(plain_text(re.sub(r"[\\{}]", "", text)))}
