"""Steps along the interval, and products of their 2×2 matrices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import acb, arb, fmpq

from spps_mp.balls.constants import real_ball
from spps_mp.proof.charts import Chart
from spps_mp.proof.disk import Disk, Model

Vector = tuple[Model, Model]
Matrix = tuple[Model, Model, Model, Model]
"""By rows."""

# Two stations are less than this apart in Prüfer angle; it must be below π/2.
STATION_PHASE = fmpq(3, 2)


@dataclass(frozen=True, eq=False)
class Interior:
    """The solutions within a leg, at one λ: t = center + step·τ for first ≤ τ ≤ 1, with x increasing in τ."""

    chart: Chart
    center: fmpq
    step: fmpq
    first: int
    columns: tuple[Any, Any, Any, Any]
    """A matrix of polynomials in τ, remainders included. Times the leg's inner state, it gives (y, z) at τ."""
    stations: Callable[[], list[fmpq]]
    """Values of τ, the last being 1. For a real problem without r1, from the start to the first and from each to
    the next, y and z never both vanish."""
    is_gap: bool = False
    """The leg is the tiny gap between the chart's anchor and t = center, and `columns` are constant."""


@dataclass(frozen=True, eq=False)
class Leg:
    """The state at the leg's start, times `enter`, is its inner state; that, times `leave`, is the state at its end."""

    enter: Matrix | None
    leave: Matrix
    interior: Interior | None = None


def apply(matrix: Matrix, vector: Vector) -> Vector:
    return matrix[0] * vector[0] + matrix[1] * vector[1], matrix[2] * vector[0] + matrix[3] * vector[1]


def multiply(later: Matrix, earlier: Matrix) -> Matrix:
    a, b, c, d = later
    e, f, g, h = earlier
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def factors(legs: Sequence[Leg]) -> list[Matrix]:
    """In the order in which they act."""
    return [matrix for leg in legs for matrix in (leg.enter, leg.leave) if matrix is not None]


def product(matrices: Sequence[Matrix], times: Callable[[Matrix, Matrix], Matrix] = multiply) -> Matrix:
    """By halves: radii then grow with the logarithm of the number of factors, and not with the number."""
    if len(matrices) == 1:
        return matrices[0]
    middle = len(matrices) // 2
    return times(product(matrices[middle:], times), product(matrices[:middle], times))


def states(matrices: Sequence[Matrix], start: Vector) -> list[Vector]:
    """`start`, and the state after each factor, each reached in logarithmically many steps."""
    if len(matrices) <= 1:
        return [start, *(apply(matrix, start) for matrix in matrices)]
    pairs = [multiply(later, earlier) for earlier, later in zip(matrices[::2], matrices[1::2], strict=False)]
    result = []
    for k, state in enumerate(states(pairs, start)):
        result.append(state)
        if 2 * k < len(matrices):
            result.append(apply(matrices[2 * k], state))
    return result


def to_physical(chart: Chart, t: arb, disk: Disk) -> Matrix:
    """Takes the (y, z) of a chart with an exponent m to u = x^m y and u' = x^(m-1) (m y + z)."""
    x, exponent = chart.coordinate.position(t), real_ball(chart.exponent)
    size = x**exponent
    a, b, c, d = (disk.constant(acb(entry)) for entry in (size, arb(0), exponent * size / x, size / x))
    return a, b, c, d


def even_stations(first: int, phase: arb) -> list[fmpq]:
    """Stations on first < τ ≤ 1, where the Prüfer angle moves by at most `phase` per unit of τ."""
    count = 1
    while not phase < STATION_PHASE * count:
        count *= 2
    return [fmpq(k, count) for k in range(first * count + 1, count + 1)]
