"""The checks and limits that the public functions share. A bad argument raises a ProblemError that names `what`."""

import numbers
from typing import Any

import sympy as sp

from spps_mp.balls.constants import exact_sign, has_only_real_constants
from spps_mp.errors import ProblemError
from spps_mp.problem import Problem, exact_number
from spps_mp.problem.messages import quoted

MAX_DIGITS = 10_000
MAX_COUNT = 100_000
MAX_INDEX = 10**15


def check_problem(problem: Any) -> None:
    if not isinstance(problem, Problem):
        raise ProblemError(f"expected a Problem, not {quoted(problem)}. For a catalog name use Problem.named(name).")


def whole_number(value: Any, what: str, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise ProblemError(f"{what} must be a whole number from {least} to {most}, not {quoted(value)}")
    return int(value)


def finite_number(value: Any, what: str) -> sp.Expr:
    number = exact_number(value, what, quiet=True)
    if number.is_infinite or number.has(sp.oo, -sp.oo):
        raise ProblemError(f"{what} must be finite")
    return number


def positive_number(value: Any, what: str) -> sp.Expr:
    number = finite_number(value, what)
    if not has_only_real_constants(number) or exact_sign(number) <= 0:
        raise ProblemError(f"{what} must be a positive real number, not {number}")
    return number
