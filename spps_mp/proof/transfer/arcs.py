"""One solution along the steps, at one λ."""

from dataclasses import dataclass
from typing import Any

from flint import arb

from spps_mp.balls.exact import Ball
from spps_mp.proof.transfer.matrices import Interior, Transfer, Vector, factors, states
from spps_mp.proof.transfer.models import Model
from spps_mp.proof.transfer.phase import PhaseRun


@dataclass(frozen=True, eq=False)
class Arc:
    """The solution on one step: the chart's y and z as functions of τ."""

    interior: Interior
    state: Vector

    def y(self) -> Model:
        """As a polynomial. At a single τ, `y_at` is tighter."""
        return self.interior.columns[0] * self.state[0] + self.interior.columns[1] * self.state[1]

    def z(self) -> Model:
        return self.interior.columns[2] * self.state[0] + self.interior.columns[3] * self.state[1]

    def y_at(self, tau: arb) -> Ball:
        """The columns are summed first: their terms cancel, but the radius of the state times them would not."""
        return self.interior.columns[0](tau) * self.state[0] + self.interior.columns[1](tau) * self.state[1]


@dataclass(frozen=True, eq=False)
class Wave:
    """The solution on a phase step, by its state at the start."""

    run: PhaseRun
    state: Vector


def arcs_along(transfers: list[Transfer], path: list[Vector]) -> list[Any]:
    """`path` is the state before the first of `factors(transfers)`, and after each."""
    arcs: list[Arc | Wave] = []
    position = 0
    for step in transfers:
        position += step.enter is not None
        if step.interior:
            arcs.append(Arc(step.interior, path[position]))
        elif step.phase:
            arcs.append(Wave(step.phase, path[position]))
        position += 1
    return arcs


def follow(transfers: list[Transfer], start: Vector) -> tuple[list[Any], Vector]:
    """The arcs of the solution from `start`, and its last state. Assumes transfers for a disk of radius 0."""
    path = states(factors(transfers), start)
    return arcs_along(transfers, path), path[-1]
