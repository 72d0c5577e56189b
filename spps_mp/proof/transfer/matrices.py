"""Transfer matrices, and their products."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from flint import arb, ctx, fmpq

from spps_mp.balls.exact import power_of_two
from spps_mp.proof.equation.charts import Chart
from spps_mp.proof.equation.ends import FrobeniusEnd
from spps_mp.proof.transfer.models import Disk, Model

Vector = tuple[Model, Model]
Matrix = tuple[Model, Model, Model, Model]
"""By rows."""

# Two stations are less than this apart in Prüfer angle; it must be below π/2.
STATION_PHASE = fmpq(3, 2)


@dataclass(frozen=True, eq=False)
class Interior:
    """The solutions within a step, at one λ: t = center + step·τ for first ≤ τ ≤ 1."""

    chart: Chart
    center: fmpq
    step: fmpq
    first: int
    columns: tuple[Any, Any, Any, Any]
    """A matrix of polynomials in τ, remainders included. Times the step's inner state, it gives (y, z) at τ."""
    stations: Callable[[], list[fmpq]]
    """Values of τ, the last being 1. For a real problem without r1, from the start to the first and from each to
    the next, y and z never both vanish."""
    end: FrobeniusEnd | None = None
    """If the step leaves this end, the columns give v and θv/τ in place of y and z."""

    @property
    def is_gap(self) -> bool:
        """The step is the gap between the chart's end and t = center, and its columns are constant."""
        return self.step == 0


@dataclass(frozen=True, eq=False)
class Transfer:
    """The state at the step's start, times `enter`, is its inner state; that, times `leave`, is the one at its end."""

    enter: Matrix | None
    leave: Matrix
    interior: Interior | None = None
    phase: Any = None
    """The PhaseRun, if the step is one. On a real disk of positive radius it also stands in place of `leave`."""


def adjugate(matrix: Matrix) -> Matrix:
    a, b, c, d = matrix
    return d, -b, -c, a


def wronskian(left: Vector, right: Vector) -> Model:
    return left[1] * right[0] - left[0] * right[1]


def gauge_matrix(chart: Chart, t: fmpq, disk: Disk) -> Matrix:
    """Takes the chart's (y, z) at t to (u, p u'). Its determinant is 1."""
    gauge, decay = chart.gauge_at(t)
    a, b, c, d = map(disk.constant, (gauge, 0, -chart.system.direction * decay / gauge, 1 / gauge))
    return a, b, c, d


def apply(matrix: Matrix, vector: Vector) -> Vector:
    return matrix[0] * vector[0] + matrix[1] * vector[1], matrix[2] * vector[0] + matrix[3] * vector[1]


def multiply(later: Matrix, earlier: Matrix) -> Matrix:
    a, b, c, d = later
    e, f, g, h = earlier
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h


def factors(transfers: Sequence[Transfer]) -> list[Matrix]:
    """In the order in which they act."""
    return [matrix for step in transfers for matrix in (step.enter, step.leave) if matrix is not None]


def product(matrices: Sequence[Matrix], times: Callable[[Matrix, Matrix], Matrix] = multiply) -> Matrix:
    """By halves: radii then grow with the logarithm of the number of factors, and not with the number."""
    if len(matrices) == 1:
        return matrices[0]
    middle = len(matrices) // 2
    return times(product(matrices[middle:], times), product(matrices[:middle], times))


def model_product(disk: Disk, matrices: Sequence[Matrix]) -> Matrix:
    """The product, with the powers of μ that rounding has swamped moved into the radii."""

    def times(later: Matrix, earlier: Matrix) -> Matrix:
        entries = multiply(later, earlier)
        a, b, c, d = (disk.trimmed(entry, disk.size(entry) * power_of_two(-ctx.prec), arb(0)) for entry in entries)
        return a, b, c, d

    return product(matrices, times)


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
