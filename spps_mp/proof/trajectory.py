"""One solution along the whole interval, at one λ."""

from dataclasses import dataclass

from flint import arb

from spps_mp.balls.exact import Ball, sign_of
from spps_mp.balls.precision import precision
from spps_mp.proof.disk import Model
from spps_mp.proof.legs import Interior, Leg, Vector, factors, states
from spps_mp.proof.route import Route


@dataclass(frozen=True, eq=False)
class Arc:
    """The solution on one leg: the chart's y and z as functions of τ."""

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


def arcs_along(legs: list[Leg], path: list[Vector]) -> list[Arc]:
    """`path` is the state before the first of `factors(legs)`, and after each."""
    arcs, position = [], 0
    for leg in legs:
        position += leg.enter is not None
        if leg.interior:
            arcs.append(Arc(leg.interior, path[position]))
        position += 1
    return arcs


class Trajectory:
    """The solution that meets the left condition, on a route built for a disk of radius 0."""

    def __init__(self, route: Route, which_end: int = 0) -> None:
        self.bits = route.bits
        start, condition = ([route.disk.scalar(entry) for entry in pair] for pair in route.ends[which_end])
        with precision(self.bits):
            path = states(factors(route.legs), (start[0], start[1]))
            self.final: Vector = path[-1]
            self.mismatch: Ball = condition[0] * self.final[0] + condition[1] * self.final[1]
        self.arcs = arcs_along(route.legs, path)

    def zeros(self) -> int | None:
        """The number of zeros of u inside the interval, or None if a sign was not proved.

        Assumes a real problem without r1, at a real λ. Then u is positive just after the start, and at most one zero
        lies within two steps from station to station, so every other station may be passed over.
        """
        with precision(self.bits):
            stations = [(arc, tau) for arc in self.arcs for tau in arc.interior.stations()]
            reached, sign, zeros = -1, 1, 0
            while reached < len(stations) - 1:
                for ahead in (min(reached + 2, len(stations) - 1), reached + 1):
                    arc, tau = stations[ahead]
                    if found := sign_of(arc.y_at(arb(tau)).real):
                        break
                else:
                    return None
                zeros += found != sign
                reached, sign = ahead, found
            return zeros
