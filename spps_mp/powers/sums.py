"""Sums in powers of λ - shift, and estimates of what they lack. Nothing here is a bound."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from spps_mp.problem.messages import warn

Number = Any  # a float, a complex, or a number of mpmath or flint


class Doubts(NamedTuple):
    """Estimated relative errors of a value: from its coefficients, and from ending the series at degree N."""

    coefficients: float = 0.0
    degree: float = 0.0


def polynomial(coefficients: Sequence[Any], step: Any) -> Any:
    total = 0
    for coefficient in reversed(coefficients):
        total = total * step + coefficient
    return total


def doubts_of_sum(coefficients: Sequence[Number], step: Number, error: Number, floor: Number = 0) -> Doubts:
    """For Σ coefficients[k]·step^k, which the errors of the coefficients change by `error`.

    No sum has correct digits at its own zero, so there its change over a hundredth of the step stands for its size.
    """
    change = polynomial([k * c for k, c in enumerate(coefficients)], step) / 100
    size = max(abs(polynomial(coefficients, step)), abs(change), floor)
    # Two terms, since every other one may vanish.
    last = [abs(c) * (k >= max(1, len(coefficients) - 2)) for k, c in enumerate(coefficients)]
    tail = polynomial(last, abs(step)) if len(coefficients) > 1 else size * bool(step)
    return Doubts(ratio(error, size), ratio(tail, size))


def ratio(error: Number, size: Number) -> float:
    """Infinite after an overflow."""
    quotient = float(error / size) if 0 < size < math.inf else math.inf if error else 0.0
    return math.inf if math.isnan(quotient) else quotient


def loss(doubt: float) -> str:
    return f"an estimated relative error of {doubt:.0e}" if doubt < 0.1 else "perhaps no correct digit"


def warn_of_degree(doubt: float, degree: int) -> None:
    warn(
        f"the series in λ has not converged by the degree {degree}: as a value of the whole series, this sum has "
        f"{loss(doubt)}; raise n, or take a shift nearer to λ"
    )
