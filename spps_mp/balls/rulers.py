"""A center and a unit of length, from which an infinite or long interval is measured."""

from dataclasses import dataclass

import sympy as sp
from flint import fmpq

from spps_mp.balls.constants import has_only_real_constants, real_ball
from spps_mp.balls.exact import to_fmpq, to_rational
from spps_mp.balls.precision import BOUND_BITS, precision
from spps_mp.errors import ProofError

_LONG = 12  # units, on which exponentials can outgrow their own enclosures


@dataclass(frozen=True)
class Ruler:
    """Every proof holds for any ruler. A poor one only makes it slow, or fail."""

    center: sp.Expr = sp.S.Zero
    octaves: int = 0
    """The unit is 2^octaves."""

    def __post_init__(self) -> None:
        if self.center.free_symbols or not has_only_real_constants(self.center):
            raise ProofError("the center of a ruler is not a real number")

    @property
    def unit(self) -> sp.Rational:
        return sp.Integer(2) ** self.octaves

    def rounded(self) -> "Ruler":
        """With a rational center, as `at` and `units` need."""
        with precision(2 * BOUND_BITS):
            return (
                self if self.center.is_Rational else Ruler(to_rational(to_fmpq(real_ball(self.center))), self.octaves)
            )

    def at(self, units: fmpq) -> fmpq:
        """The x that many units from the center."""
        return fmpq(self.center.p, self.center.q) + fmpq(2) ** self.octaves * units

    def units(self, x: fmpq) -> fmpq:
        return (x - self.at(fmpq(0))) / fmpq(2) ** self.octaves

    def far_points(self, start: sp.Expr, end: sp.Expr) -> tuple[sp.Expr, ...]:
        """Points toward the two ends, for `build_along`; none if the interval is short."""
        with precision(BOUND_BITS):
            if not (start.is_infinite or end.is_infinite or real_ball((end - start) / self.unit) > _LONG):
                return ()
        return tuple(self.center + 10_000 * self.unit * sp.sign(x) if x.is_infinite else x for x in (start, end))
