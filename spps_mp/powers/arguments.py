"""Checks of the arguments that the functions of this package share."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any, Literal

import sympy as sp

from spps_mp.arguments import finite_number
from spps_mp.errors import ProblemError
from spps_mp.powers.approximations import Approximation
from spps_mp.problem.messages import quoted, suggestion
from spps_mp.results import Eigenvalue

PowersMethod = Literal["exact", "mpmath", "double"]
QuadratureMethod = Literal["double", "mpmath"]

MAX_DIGITS = 100
DEFAULT_DIGITS = 30
LARGEST = 1e100


def moderate_number(value: Any, what: str, *, real: bool = False) -> sp.Expr:
    """The exact sympy number, which floats can also hold."""
    if isinstance(value, Approximation | Eigenvalue):
        value = value.value if isinstance(value, Approximation) else value.to_mpmath()
    number = finite_number(value, what)
    if not abs(complex(number)) < LARGEST or (real and complex(number).imag):
        raise ProblemError(f"{what} must be a {'real ' * real}number of size below {LARGEST:g}, not {quoted(value)}")
    return number


def is_ordinary_float(value: Any) -> bool:
    return isinstance(value, float | complex) and abs(value) < LARGEST


def list_of_shifts(values: Any, most: int, *, floats: bool) -> list[Any]:
    """Exact numbers; with `floats`, Python's numbers stay as they are, which is much quicker."""
    is_list = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)
    entries = list(islice(values, most + 1)) if is_list else []
    if not 0 < len(entries) <= most:
        raise ProblemError(f"shifts must list from 1 to {most} numbers, as in [0, 50+2j], not {quoted(values)}")
    return [z if floats and is_ordinary_float(z) else moderate_number(z, "a shift") for z in entries]


def method_name(method: Any, choices: tuple[str, ...]) -> str:
    if not isinstance(method, str) or method not in choices:
        hint = "; proved eigenvalues come from `eigenvalues`" if str(method) == "proved" else ""
        hint = hint or suggestion(str(method), choices)
        raise ProblemError(f"method must be {' or '.join(map(repr, choices))}, not {quoted(method)}{hint}")
    return method
