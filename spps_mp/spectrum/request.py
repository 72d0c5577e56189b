"""Which eigenvalues were asked for, checked against the limits."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

import sympy as sp

from spps_mp.arguments import MAX_COUNT, MAX_DIGITS, MAX_INDEX, finite_number, positive_number, whole_number
from spps_mp.balls.constants import exact_sign, has_only_real_constants
from spps_mp.errors import ProblemError
from spps_mp.problem import exact_number
from spps_mp.problem.messages import quoted

DEFAULT_COUNT = 10


@dataclass(frozen=True)
class Request:
    """Exactly one of the first four is set."""

    count: int | None
    indices: tuple[int, ...] | None
    between: tuple[sp.Expr, sp.Expr] | None
    radius: sp.Expr | None
    center: sp.Expr | None
    digits: int


def request_for(count: Any, indices: Any, between: Any, radius: Any, center: Any, digits: Any) -> Request:
    selections = {"count": count, "indices": indices, "between": between, "radius": radius}
    given = [name for name, value in selections.items() if value is not None]
    if len(given) > 1:
        raise ProblemError(f"{' and '.join(given)} were both given. Choose one of count, indices, between and radius.")
    if center is not None and (indices is not None or between is not None):
        raise ProblemError(f"center goes with count or radius, not with {given[0]}.")
    return Request(
        whole_number(count if given else DEFAULT_COUNT, "count", 1, MAX_COUNT) if given in ([], ["count"]) else None,
        None if indices is None else _indices(indices),
        None if between is None else _interval(between),
        None if radius is None else positive_number(radius, "radius"),
        None if center is None else finite_number(center, "center"),
        whole_number(digits, "digits", 1, MAX_DIGITS),
    )


def _indices(indices: Any) -> tuple[int, ...]:
    listed = list(islice(indices, MAX_COUNT + 1)) if isinstance(indices, Iterable) else [indices]
    if not 0 < len(listed) <= MAX_COUNT:
        raise ProblemError(f"indices must list from 1 to {MAX_COUNT} whole numbers.")
    return tuple(sorted({whole_number(index, "an index", 0, MAX_INDEX) for index in listed}))


def _interval(between: Any) -> tuple[sp.Expr, sp.Expr]:
    ends = [] if isinstance(between, str) or not isinstance(between, Iterable) else list(islice(between, 3))
    if len(ends) != 2:
        raise ProblemError(f"between must be two real numbers, as in between=(0, 500), not {quoted(between)}")
    low, high = (exact_number(end, "an end of `between`", quiet=True) for end in ends)
    if not all(end in (sp.oo, -sp.oo) or has_only_real_constants(end) for end in (low, high)):
        raise ProblemError("the ends of `between` must be real. For complex eigenvalues give a radius and a center.")
    if low == sp.oo or high == -sp.oo or exact_sign(high - low) < 0:
        raise ProblemError(f"between = ({low}, {high}) is reversed or empty. Put the lower end first.")
    return low, high
